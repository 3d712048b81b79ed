/* Reading, writing and comparing the members of rows. */
#include "runtime/row/row.h"

#include <string.h>

const tenon_version row_never_was = {.stamp = TENON_DELETED};

enum { NARROW_DIGITS = 18 };

size_t row_field_size(const tenon_field *field)
{
    if (field->type.kind == TENON_ACCUMULATOR) return (size_t)field->type.precision * 8;
    if (row_field_is_text(field)) return sizeof(tenon_text);
    switch (field->type.kind) {
    case TENON_BOOLEAN: return sizeof(bool);
    case TENON_SMALLINT: return sizeof(int16_t);
    case TENON_INTEGER:
    case TENON_DATE:
    case TENON_REAL: return sizeof(int32_t);
    case TENON_UUID: return sizeof(tenon_uuid);
    case TENON_DECIMAL:
        return field->type.precision > NARROW_DIGITS ? sizeof(tenon_decimal128) : sizeof(int64_t);
    default: return sizeof(int64_t);
    }
}

tenon_value tenon_field_get(const tenon_field *field, const void *structure)
{
    const void *member = (const char *)structure + field->offset;
    tenon_value value = {.null = row_is_null(field, structure)};

    if (value.null) return value;
    switch (field->type.kind) {
    case TENON_BOOLEAN: value.as.integer = *(const bool *)member; break;
    case TENON_SMALLINT: value.as.integer = *(const int16_t *)member; break;
    case TENON_INTEGER:
    case TENON_DATE: value.as.integer = *(const int32_t *)member; break;
    case TENON_REAL: value.as.real = *(const float *)member; break;
    case TENON_DECIMAL:
        value.as.decimal = field->type.precision > NARROW_DIGITS
                               ? *(const tenon_decimal128 *)member
                               : tenon_decimal_from_int64(*(const int64_t *)member);
        break;
    default: memcpy(&value.as, member, row_field_size(field)); break;
    }
    return value;
}

void tenon_field_set(const tenon_field *field, void *structure, const tenon_value *value)
{
    void *member = (char *)structure + field->offset;

    if (field->nullable) ((bool *)structure)[field->flag_offset] = value->null;
    if (value->null) {
        memset(member, 0, row_field_size(field));
        return;
    }
    switch (field->type.kind) {
    case TENON_BOOLEAN: *(bool *)member = value->as.integer != 0; break;
    case TENON_SMALLINT: *(int16_t *)member = (int16_t)value->as.integer; break;
    case TENON_INTEGER:
    case TENON_DATE: *(int32_t *)member = (int32_t)value->as.integer; break;
    case TENON_REAL: *(float *)member = (float)value->as.real; break;
    /* A narrow decimal is the low half of a wide one. */
    default: memcpy(member, &value->as, row_field_size(field)); break;
    }
}

tenon_value row_get(const tenon_field *field, const void *row)
{
    if (!row_field_is_text(field)) return tenon_field_get(field, row);
    return (tenon_value){.null = row_is_null(field, row),
                         .as.text = tenon_text_at(*row_texts(row), field->offset)};
}

static bool field_agrees(const tenon_field *field, const void *a, const void *b)
{
    if (row_is_null(field, a) || row_is_null(field, b))
        return row_is_null(field, a) == row_is_null(field, b);
    if (!row_field_is_text(field))
        return memcmp((const char *)a + field->offset, (const char *)b + field->offset,
                      row_field_size(field)) == 0;
    if (*row_texts(a) == *row_texts(b)) return true;

    tenon_text left = tenon_text_at(*row_texts(a), field->offset);
    tenon_text right = tenon_text_at(*row_texts(b), field->offset);
    return left.size == right.size && memcmp(left.data, right.data, left.size) == 0;
}

bool row_agree(const tenon_store *store, const void *a, const void *b, tenon_columns columns)
{
    for (size_t i = 0; columns ? columns[i] != TENON_END : i < store->row.count; i++)
        if (!field_agrees(&store->row.fields[columns ? columns[i] : i], a, b)) return false;
    return true;
}
