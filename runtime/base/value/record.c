/* Records: rows as values. Each field is a header, its name and its value, none of them aligned. */
#include "runtime/base/value/composite.h"

#include <string.h>

/* Records print and compare by recursion, and each level doubles the quotes of those inside it. */
enum { MAX_DEPTH = 12 };

typedef struct header {
    uint8_t kind;
    uint8_t null : 1, depth : 7; /* of the records in its value */
    int16_t scale;
    int32_t precision;
    uint32_t name_size, size;
} header;

static inline tenon_value value_at(const header *head, const char *bytes)
{
    tenon_value value = {.null = head->null};

    if (!value_fixed_size((tenon_kind)head->kind))
        value.as.text = (tenon_text){bytes, head->size};
    else if (head->size == sizeof(int64_t))
        memcpy(&value.as, bytes, sizeof(int64_t));
    else if (head->size)
        memcpy(&value.as, bytes, sizeof(tenon_uuid));
    return value;
}

bool value_record_next(tenon_text *record, value_field *field)
{
    header head;

    if (!record->size) return false;
    memcpy(&head, record->data, sizeof head);
    const char *name = record->data + sizeof head, *bytes = name + head.name_size;

    *field = (value_field){{name, head.name_size},
                           {(tenon_kind)head.kind, head.precision, head.scale},
                           value_at(&head, bytes)};
    record->size -= sizeof head + head.name_size + head.size;
    record->data = bytes + head.size;
    return true;
}

/* Whether a field can be read as one of the `wanted` type. */
static bool suits(const header *head, tenon_type wanted)
{
    return head->null || (head->kind == wanted.kind && head->scale == wanted.scale &&
                          (head->precision == wanted.precision || !wanted.precision));
}

tenon_status value_read_fields(tenon_connection *conn, tenon_text record, size_t first,
                               const tenon_member *members, size_t count, tenon_value *values)
{
    header head;

    for (size_t i = 0, at = 0; i < first + count; i++) {
        if (at == record.size)
            return tenon_error_set(tenon_error_of(conn), TENON_DATATYPE_MISMATCH,
                                   "a row has %zu fields, but the query expects more", i);
        memcpy(&head, record.data + at, sizeof head);
        at += sizeof head + head.name_size + head.size;
        if (i < first) continue;
        if (!suits(&head, members[i - first].type))
            return tenon_error_set(tenon_error_of(conn), TENON_DATATYPE_MISMATCH,
                                   "field %zu of a row has another type than the query expects",
                                   i + 1);
        values[i - first] = value_at(&head, record.data + at - head.size);
    }
    return TENON_OK;
}

tenon_status tenon_open_record(tenon_connection *conn, tenon_text record,
                               const tenon_member *members, size_t count, tenon_value *values)
{
    return value_read_fields(conn, record, 0, members, count, values);
}

size_t value_record_count(tenon_text record)
{
    size_t count = 0;

    for (value_field field; value_record_next(&record, &field);) count++;
    return count;
}

static inline tenon_text bytes_of(const value_field *field)
{
    size_t size = value_fixed_size(field->type.kind);

    if (field->value.null) return TENON_STRING("");
    return size ? (tenon_text){(const char *)&field->value.as, size} : field->value.as.text;
}

static unsigned depth_of_record(tenon_text record)
{
    unsigned deepest = 0;

    for (size_t at = 0; at < record.size;) {
        header head;

        memcpy(&head, record.data + at, sizeof head);
        if (head.depth > deepest) deepest = head.depth;
        at += sizeof head + head.name_size + head.size;
    }
    return deepest + 1;
}

static bool has_records(const value_field *field)
{
    return !field->value.null && (field->type.kind & ~(unsigned)TENON_ARRAY) == TENON_RECORD;
}

static unsigned depth_of(const value_field *field)
{
    unsigned deepest = 0;

    if (field->type.kind == TENON_RECORD) return depth_of_record(field->value.as.text);
    value_array array = value_array_open(field->value.as.text);

    for (size_t i = 0; i < array.count; i++) {
        unsigned depth = depth_of_record(value_array_at(&array, i).as.text);

        if (depth > deepest) deepest = depth;
    }
    return deepest + 1;
}

tenon_status value_new_record(const value_context *context, const value_field *fields, size_t count,
                              tenon_text *result)
{
    size_t size = count * sizeof(header);
    char *at = NULL;

    for (size_t i = 0; i < count; i++) size += fields[i].name.size + bytes_of(&fields[i]).size;
    TENON_TRY(value_take(context, size, &at));
    *result = (tenon_text){at, size};
    for (const value_field *field = fields; field < fields + count; field++) {
        tenon_text bytes = bytes_of(field);
        unsigned depth = has_records(field) ? depth_of(field) : 0;
        header head = {.kind = (uint8_t)field->type.kind,
                       .null = field->value.null,
                       .depth = depth & 0x7f,
                       .scale = (int16_t)field->type.scale,
                       .precision = field->type.precision,
                       .name_size = (uint32_t)field->name.size,
                       .size = (uint32_t)bytes.size};

        if (depth >= MAX_DEPTH)
            return tenon_error_set(context->error, TENON_PROGRAM_LIMIT_EXCEEDED,
                                   "rows are nested more than %d levels deep", MAX_DEPTH);
        at = mempcpy(at, &head, sizeof head);
        if (head.name_size) at = mempcpy(at, field->name.data, head.name_size);
        if (head.size) at = mempcpy(at, bytes.data, head.size);
    }
    return TENON_OK;
}

tenon_status tenon_make_record(tenon_connection *conn, const tenon_member *members,
                               const tenon_value *values, size_t count, tenon_text *result)
{
    value_context context = value_context_of(conn);
    value_field *fields = NULL;

    TENON_TRY(value_take(&context, count * sizeof *fields, &fields));
    for (size_t i = 0; i < count; i++)
        fields[i] = (value_field){members[i].name, members[i].type, values[i]};
    return value_new_record(&context, fields, count, result);
}

static tenon_status refuse_text(const value_context *context, tenon_type type, tenon_text text,
                                tenon_text *result)
{
    (void)type, (void)text, (void)result;
    return tenon_error_set(context->error, TENON_FEATURE_NOT_SUPPORTED,
                           "input of anonymous composite types is not implemented");
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    static const value_quoting quoting = {.special = "(),", .doubles = true};
    tenon_text rest = value->as.text;

    (void)type;
    value_put(out, "(", 1);
    for (value_field field; value_record_next(&rest, &field);) {
        if (!field.value.null) value_format_member(out, field.type, &field.value, &quoting);
        if (rest.size) value_put(out, ",", 1);
    }
    value_put(out, ")", 1);
}

static int order(tenon_text a, tenon_text b)
{
    for (value_field one, other;;) {
        bool has_one = value_record_next(&a, &one), has_other = value_record_next(&b, &other);

        if (!has_one || !has_other) return has_one - has_other;
        int found = value_order_members(one.type, &one.value, other.type, &other.value);
        if (found) return found;
    }
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    for (value_field field; value_record_next(&value, &field);)
        if (!value_pack_member(conn, key, field.type.kind, &field.value, descending)) break;
    value_pack_end(key, 0, descending);
}

const value_codec value_record_codec = {
    .read = refuse_text, .format = format, .order = order, .pack = pack};
