/* The struct of a relation's rows, by its layout. */
#include "compiler/emit/expression/record.h"

/* The base's columns, under the names that they have now. */
static sql_columns base_columns(arena *memory, const plan_relation *relation)
{
    const plan_layout *layout = relation->layout;
    sql_columns base = {0};

    LIST_EACH (column, layout->base) {
        column.name = "dropped";
        if (type_is_bytes(column.type)) column.type = PLAIN_TYPE(TYPE_BLOB);
        LIST_PUSH(memory, base, column);
    }
    LIST_EACH (column, relation->columns)
        if (!plan_is_added(relation, column_at))
            base.items[layout->places[column_at].slot].name = column.name;
    return base;
}

static const char *representation_of(data_type type)
{
    static const char *const names[] = {
        [TENON_AS_BOOL] = "BOOL",     [TENON_AS_INT16] = "INT16",       [TENON_AS_INT32] = "INT32",
        [TENON_AS_INT64] = "INT64",   [TENON_AS_INT128] = "INT128",     [TENON_AS_FLOAT] = "FLOAT",
        [TENON_AS_DOUBLE] = "DOUBLE", [TENON_AS_16_BYTES] = "16_BYTES",
    };

    return type_is_bytes(type) ? "BYTES" : names[type_representation(type)];
}

static size_t text_number_of(const c_record *record, size_t slot)
{
    return record->base->text_count + slot - record->base->members.count;
}

static c_member declare_added(writer *out, name_scope *names, const c_record *record,
                              sql_column column, plan_place place)
{
    arena *memory = out->text.memory;
    c_member member = {column, .text_number = text_number_of(record, place.slot),
                       .added = fresh_name(names, "%s_%s", record->type, column.name)};

    line(out, "TENON_LOCAL static const tenon_added %s = {%s, %zu, TENON_AS_%s, {%s, %zu}, false};",
         member.added, record_extent(memory, record->base), member.text_number,
         representation_of(column.type), c_string(memory, place.missing, place.missing_size),
         place.missing_size);
    return member;
}

static void declare_flag(writer *out, name_scope *names, const c_record *record, size_t slot,
                         c_member *member)
{
    member->flag = fresh_name(names, "%s_%s_null", record->type, member->column.name);
    member->flag_number = text_number_of(record, slot);
    line(out,
         "TENON_LOCAL static const tenon_added %s = {%s, %zu, TENON_AS_BOOL, {\"\", 0}, true};",
         member->flag, record_extent(out->text.memory, record->base), member->flag_number);
}

c_record record_declare_stored(writer *out, name_scope *names, const char *type,
                               const plan_relation *relation)
{
    arena *memory = out->text.memory;
    const plan_layout *layout = relation->layout;
    sql_columns columns = layout ? base_columns(memory, relation) : relation->columns;
    c_record base = record_create(memory, type, &columns, RECORD_STORED);

    record_declare(out, &base, NULL);
    if (!layout) return base;
    c_record record = {.type = type,
                       .kind = RECORD_STORED,
                       .text_count = base.text_count + layout->slot_count - layout->base.count,
                       .base = arena_copy(memory, &base, sizeof base)};

    LIST_EACH (column, relation->columns) {
        plan_place place = layout->places[column_at];
        c_member member = plan_is_added(relation, column_at)
                              ? declare_added(out, names, &record, column, place)
                              : base.members.items[place.slot];

        member.column = column;
        if (!column.nullable) member.null = NULL; /* its bit stays zero */
        if (plan_has_added_flag(relation, column_at))
            declare_flag(out, names, &record, place.flag_slot, &member);
        LIST_PUSH(memory, record.members, member);
    }
    return record;
}
