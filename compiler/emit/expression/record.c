#include "compiler/emit/expression/record.h"

#include <string.h>

enum { MOST_NAMED_MEMBERS = 256 };

static bool is_narrower_than_local(data_type type)
{
    return strcmp(c_type_of(type)->member, c_type_of(type)->local) != 0;
}

/* Returns the name of a new element in the record's array of this type. */
static const char *add_element(arena *memory, c_record *record, data_type type)
{
    int words = type.kind == TYPE_ACCUMULATOR ? type.precision : 0;
    c_array wanted = {NULL, words ? "uint64_t" : c_type_of(type)->member, words, 0};
    size_t at = 0;

    while (at < record->arrays.count && (record->arrays.items[at].words != words ||
                                         strcmp(record->arrays.items[at].type, wanted.type) != 0))
        at++;
    if (at == record->arrays.count) {
        wanted.name = arena_format(memory, "members_%zu", at);
        LIST_PUSH(memory, record->arrays, wanted);
    }
    c_array *array = &record->arrays.items[at];
    return arena_format(memory, "%s[%zu]", array->name, array->count++);
}

/* TinyCC searches a struct's members one by one, so a long list of them goes into a few arrays. */
static c_record create_in_arrays(arena *memory, const char *type, const sql_columns *columns)
{
    c_record record = {.type = type, .kind = RECORD_PRIVATE};

    LIST_EACH (column, *columns) {
        c_member member = {.column = column};

        if (column.name) member.name = add_element(memory, &record, column.type);
        if (column.name && column.nullable)
            member.null = add_element(memory, &record, PLAIN_TYPE(TYPE_BOOLEAN));
        LIST_PUSH(memory, record.members, member);
    }
    return record;
}

c_record record_create(arena *memory, const char *type, const sql_columns *columns,
                       record_kind kind)
{
    if (kind == RECORD_PRIVATE && columns->count > MOST_NAMED_MEMBERS)
        return create_in_arrays(memory, type, columns);
    c_record record = {.type = type, .kind = kind};
    name_scope *names = name_scope_create(memory, NULL);

    /* The names of the members that no column makes. */
    fresh_name(names, "%s", kind == RECORD_STORED ? "version" : "args");
    fresh_name(names, "texts");
    if (kind == RECORD_STORED) fresh_name(names, "nulls");
    LIST_EACH (column, *columns) {
        c_member member = {.column = column};
        bool is_stored_text = kind == RECORD_STORED && type_is_bytes(column.type);

        if (is_stored_text) member.text_number = record.text_count++;
        if (column.name && !is_stored_text)
            member.name = kind == RECORD_PUBLIC ? c_identifier(memory, column.name)
                                                : fresh_name(names, "%s", column.name);
        if (column.name && column.nullable && kind == RECORD_STORED) {
            member.null = arena_format(memory, "nulls[%zu]", record.null_bit_count / 8);
            member.null_bit = record.null_bit_count++ % 8;
        } else if (column.name && column.nullable) {
            const char *flag = arena_format(memory, "%s_null", column.name);
            member.null =
                kind == RECORD_PUBLIC ? c_identifier(memory, flag) : fresh_name(names, "%s", flag);
        }
        LIST_PUSH(memory, record.members, member);
    }
    return record;
}

static void declare_member(writer *out, const c_member *member)
{
    data_type type = member->column.type;

    if (member->rows)
        line(out, "const %s *%s;", member->rows->type, member->name);
    else if (type.kind == TYPE_ACCUMULATOR)
        line(out, "uint64_t %s[%d];", member->name, type.precision);
    else if (type.kind == TYPE_DECIMAL || type_is_moment(type) || type_is_coded(type))
        line(out, "%s %s; /* %s */", c_type_of(type)->member, member->name,
             type.labelled ? type_describe(type.kind)->name : type_name(out->text.memory, type));
    else
        line(out, "%s %s;", c_type_of(type)->member, member->name);
}

static void declare_flag(writer *out, const c_member *member)
{
    if (member->null) line(out, "%s %s;", member->rows ? "size_t" : "bool", member->null);
}

static void declare_array(writer *out, const c_array *array)
{
    if (array->words)
        line(out, "%s %s[%zu][%d];", array->type, array->name, array->count, array->words);
    else
        line(out, "%s %s[%zu];", array->type, array->name, array->count);
}

/* Widest first, so that there is no padding between them. */
static void declare_packed(writer *out, const c_record *record)
{
    for (int wanted = 8; wanted; wanted /= 2)
        LIST_EACH (member, record->members)
            if (member.name && c_type_of(member.column.type)->alignment == wanted)
                declare_member(out, &member);
    if (record->kind != RECORD_STORED) {
        LIST_EACH (member, record->members) declare_flag(out, &member);
        return;
    }
    if (record->null_bit_count) line(out, "uint8_t nulls[%zu];", (record->null_bit_count + 7) / 8);
    if (record->text_count) line(out, "tenon_texts texts;");
}

void record_declare(writer *out, const c_record *record, const string_list *extra)
{
    blank_line(out);
    open_block(out, "typedef struct %s", record->type);
    size_t empty = out->text.size;

    if (record->kind == RECORD_STORED) line(out, "tenon_version version;");
    for (size_t i = 0; extra && i < extra->count; i++) line(out, "%s;", extra->items[i]);
    LIST_EACH (array, record->arrays) declare_array(out, &array);
    if (record->kind < RECORD_ORDERED && !record->arrays.count) declare_packed(out, record);
    for (size_t i = 0; record->kind >= RECORD_ORDERED && i < record->members.count; i++) {
        declare_member(out, &record->members.items[i]);
        declare_flag(out, &record->members.items[i]);
    }
    if (out->text.size == empty) line(out, "char unused;");
    close_block_with(out, arena_format(out->text.memory, " %s;", record->type));
}

static const char *read_flag(arena *memory, const c_record *record, const char *prefix,
                             const c_member *member)
{
    if (member->flag)
        return arena_format(memory, "(tenon_added_packed(&%s, &%sversion).size != 0)", member->flag,
                            prefix);
    if (!member->null) return NULL;
    return record->kind == RECORD_STORED ? arena_format(memory, "((%s%s & %u) != 0)", prefix,
                                                        member->null, 1U << member->null_bit)
                                         : arena_format(memory, "%s%s", prefix, member->null);
}

/* `null` is NULL for a value that never is. */
static void assign_flag(writer *out, const c_record *record, const char *prefix,
                        const c_member *member, const char *null)
{
    const char *flag = arena_format(out->text.memory, "%s%s", prefix, member->null);
    unsigned bit = 1U << member->null_bit, others = UINT8_MAX - bit;

    if (record->kind != RECORD_STORED)
        line(out, "%s = %s;", flag, null ? null : C_FALSE);
    else if (null)
        line(out, "%s = (uint8_t)((%s & %u) | ((%s) ? %u : 0));", flag, flag, others, null, bit);
    else
        line(out, "%s &= %u;", flag, others);
}

static c_value read_added(arena *memory, const char *prefix, const c_member *member)
{
    const char *boxed =
        arena_format(memory, "tenon_added_value(&%s, &%sversion)", member->added, prefix);
    c_value value = c_unbox(memory, boxed, member->column.type, member->column.nullable);

    if (type_is_bytes(value.type)) value.form = FORM_STORED_TEXT;
    return value;
}

c_value *record_values(arena *memory, const c_record *record, const char *prefix)
{
    c_value *values = ARENA_ARRAY(memory, c_value, record->members.count);

    LIST_EACH (member, record->members) {
        c_value *value = &values[member_at];

        if (!member.column.name || member.rows) continue;
        if (member.added) {
            *value = read_added(memory, prefix, &member);
            continue;
        }
        const char *null = read_flag(memory, record, prefix, &member);
        *value = c_variable(member.name ? arena_format(memory, "%s%s", prefix, member.name) : NULL,
                            null, member.column.type);
        if (!member.name) {
            value->value =
                arena_format(memory, "tenon_text_at(%stexts, %zu)", prefix, member.text_number);
            value->form = FORM_STORED_TEXT;
        } else if (is_narrower_than_local(value->type)) {
            value->member = value->value;
            value->value =
                arena_format(memory, "(%s)%s", c_type_of(value->type)->local, value->member);
        }
    }
    return values;
}

void record_assign(writer *out, const c_record *record, const char *prefix, size_t number,
                   c_value value)
{
    const c_member *member = &record->members.items[number];
    data_type type = member->column.type;

    if (!member_is_nullable(member)) value.null = NULL;
    const char *code = c_or_zero(out->text.memory, value);
    if (member->name && is_narrower_than_local(type)) {
        /* A value that was just widened from such a member needs no cast back. */
        bool widened = value.member && !value.null && type_equal(type, value.type);

        line(out, "%s%s = (%s)%s;", prefix, member->name, c_type_of(type)->member,
             widened ? value.member : code);
    } else if (member->name && type.kind == TYPE_ACCUMULATOR) {
        line(out, "for (int word_ = 0; word_ < %d; word_++) %s%s[word_] = %s[word_];",
             type.precision, prefix, member->name, code);
    } else if (member->name) {
        line(out, "%s%s = %s;", prefix, member->name, code);
    }
    if (member->null) assign_flag(out, record, prefix, member, value.null);
}

static const char *offset_of(arena *memory, const c_record *record, const char *member)
{
    return member ? arena_format(memory, "offsetof(%s, %s)", record->type, member) : "0";
}

const char *record_texts_at(arena *memory, const c_record *record)
{
    return offset_of(memory, record,
                     record->text_count && !record_is_extended(record) ? "texts" : NULL);
}

const char *record_extent(arena *memory, const c_record *record)
{
    return arena_format(memory, "sizeof(%s), %s", record->type, record_texts_at(memory, record));
}

const char *record_describe(writer *out, name_scope *names, const c_record *record)
{
    arena *memory = out->text.memory;
    const char **nested = ARENA_ARRAY(memory, const char *, record->members.count);

    if (!record->members.count) return arena_format(memory, "{NULL, 0, sizeof(%s)}", record->type);
    LIST_EACH (member, record->members) {
        if (!member.rows) continue;
        const char *shape = record_describe(out, names, member.rows);
        nested[member_at] = fresh_name(names, "%s_shape", member.rows->type);
        line(out, "static const tenon_shape %s = %s;", nested[member_at], shape);
    }
    const char *fields = fresh_name(names, "%s_fields", record->type);

    blank_line(out);
    open_block(out, "static const tenon_field %s[] =", fields);
    LIST_EACH (member, record->members) {
        sql_column column = member.column;
        const char *added = member.added ? member.added : member.flag;

        line(out, "{%s, {%s, %d, %d}, %s, %u, %zu, %s, %s, %s%s, %s%s},",
             c_quoted(memory, column.name), member.rows ? "TENON_ROWS" : c_kind(column.type),
             column.type.precision, column.type.scale,
             c_boolean(member_is_nullable(&member) && !member.rows), member.null_bit,
             member.text_number,
             offset_of(memory, record, member.name || member.added ? member.name : "texts"),
             offset_of(memory, record, member.null), member.rows ? "&" : "",
             member.rows ? nested[member_at] : "NULL", added ? "&" : "", added ? added : "NULL");
    }
    close_block_with(out, ";");
    return arena_format(memory, "{%s, %zu, sizeof(%s)}", fields, record->members.count,
                        record->type);
}
