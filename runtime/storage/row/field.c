/* Reading, writing and comparing the members of rows. */
#include "runtime/storage/row/row.h"

#include <string.h>

static const struct {
    tenon_link link;
    tenon_version version;
} lone_deletion = {0, {TENON_DELETED}};

const tenon_version *const row_never_was = &lone_deletion.version;

size_t row_field_size(const tenon_field *field)
{
    switch (row_representation(field)) {
    case TENON_AS_BOOL: return sizeof(bool);
    case TENON_AS_INT16: return sizeof(int16_t);
    case TENON_AS_INT32:
    case TENON_AS_FLOAT: return sizeof(int32_t);
    case TENON_AS_INT64:
    case TENON_AS_DOUBLE: return sizeof(int64_t);
    case TENON_AS_WORDS: return (size_t)field->type.precision * sizeof(uint64_t);
    default: return sizeof(tenon_value){0}.as;
    }
}

static tenon_value boxed_integer(int64_t integer)
{
    return (tenon_value){.as.integer = integer};
}

/* The usual cases write the result in place: copying one that was just built stalls the processor.
 */
tenon_value tenon_field_get(const tenon_field *field, const void *structure)
{
    const void *member = (const char *)structure + field->offset;

    if (row_is_flagged(field, structure)) return (tenon_value){.null = true};
    switch (value_types[field->type.kind].representation) {
    case TENON_AS_BOOL: return boxed_integer(*(const bool *)member);
    case TENON_AS_INT16: return boxed_integer(*(const int16_t *)member);
    case TENON_AS_INT32: return boxed_integer(*(const int32_t *)member);
    case TENON_AS_INT64: return boxed_integer(*(const int64_t *)member);
    case TENON_AS_FLOAT: return (tenon_value){.as.real = *(const float *)member};
    case TENON_AS_BYTES: return (tenon_value){.as.text = *(const tenon_text *)member};
    case TENON_AS_INT128:
        if (row_representation(field) == TENON_AS_INT128) break;
        return (tenon_value){.as.decimal = tenon_decimal_from_int64(*(const int64_t *)member)};
    default: break;
    }
    tenon_value value = {.null = false};

    memcpy(&value.as, member, row_field_size(field));
    return value;
}

static void set_member(const tenon_field *field, void *member, const tenon_value *value)
{
    if (value->null) {
        memset(member, 0, row_field_size(field));
        return;
    }
    switch (value_types[field->type.kind].representation) {
    case TENON_AS_BOOL: *(bool *)member = value->as.integer != 0; break;
    case TENON_AS_INT16: *(int16_t *)member = (int16_t)value->as.integer; break;
    case TENON_AS_INT32: *(int32_t *)member = (int32_t)value->as.integer; break;
    case TENON_AS_FLOAT: *(float *)member = (float)value->as.real; break;
    /* A narrow decimal is the low half of a wide one. */
    default: memcpy(member, &value->as, row_field_size(field)); break;
    }
}

void tenon_field_set(const tenon_field *field, void *structure, const tenon_value *value)
{
    if (field->nullable) ((bool *)structure)[field->flag_offset] = value->null;
    set_member(field, (char *)structure + field->offset, value);
}

void row_set(const tenon_field *field, void *row, const tenon_value *value)
{
    if (field->nullable) row_set_null(field, row, value->null);
    set_member(field, (char *)row + field->offset, value);
}

static tenon_text text_of(const tenon_field *field, const void *row)
{
    return tenon_text_at((const uint8_t *)row + field->offset, field->text_number);
}

static inline tenon_value get_from_base(const tenon_field *field, const void *row)
{
    if (!row_field_is_text(field)) return tenon_field_get(field, row);
    return (tenon_value){.null = row_is_flagged(field, row), .as.text = text_of(field, row)};
}

/* A column that has been made `not null` may still be empty in an old version. */
__attribute__((noinline)) static tenon_value get_added(const tenon_field *field, const void *row)
{
    tenon_field unflagged = row_unflagged(field);
    tenon_value value = field->added->is_flag ? get_from_base(&unflagged, row)
                                              : tenon_added_value(field->added, row);

    value.null = row_is_null(field, row);
    return value;
}

tenon_value row_get(const tenon_field *field, const void *row)
{
    return TENON_UNLIKELY(field->added) ? get_added(field, row) : get_from_base(field, row);
}

static inline bool base_agrees(const tenon_field *field, const void *a, const void *b)
{
    if (row_is_flagged(field, a) || row_is_flagged(field, b))
        return row_is_flagged(field, a) == row_is_flagged(field, b);
    if (!row_field_is_text(field))
        return memcmp((const char *)a + field->offset, (const char *)b + field->offset,
                      row_field_size(field)) == 0;
    tenon_text left = text_of(field, a), right = text_of(field, b);

    return (left.data == right.data && left.size == right.size) || tenon_text_equal(left, right);
}

__attribute__((noinline)) static bool added_agrees(const tenon_field *field, const void *a,
                                                   const void *b)
{
    const tenon_added *added = field->added;
    tenon_field unflagged = row_unflagged(field);

    return tenon_text_equal(tenon_added_packed(added, a), tenon_added_packed(added, b)) &&
           (!added->is_flag || base_agrees(&unflagged, a, b));
}

static bool field_agrees(const tenon_field *field, const void *a, const void *b)
{
    return TENON_UNLIKELY(field->added) ? added_agrees(field, a, b) : base_agrees(field, a, b);
}

bool row_agree(const tenon_relation *relation, const void *a, const void *b, tenon_columns columns)
{
    for (size_t i = 0; columns ? columns[i] != TENON_END : i < relation->row.count; i++)
        if (!field_agrees(&relation->row.fields[columns ? columns[i] : i], a, b)) return false;
    return true;
}
