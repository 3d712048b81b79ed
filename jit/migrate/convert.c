/* A value changes its type by way of its text, so it is refused wherever an assignment would be. */
#include "jit/migrate/migration.h"

#include <string.h>
#include <tenon/value.h>

/* The digits before the point that some value of the type has. */
static int digits_needed(data_type type)
{
    switch (type.kind) {
    case TYPE_BOOLEAN: return 1;
    case TYPE_SMALLINT: return 5;
    case TYPE_INTEGER: return 10;
    case TYPE_BIGINT: return 19;
    default: return type.precision - type.scale;
    }
}

/* Every whole number of this many digits is exact in the type. */
static int digits_held(data_type type)
{
    if (type_is_float(type)) return type.kind == TYPE_REAL ? 7 : 15;
    return digits_needed(type) - type_is_integer(type);
}

bool migration_widens(data_type from, data_type to)
{
    if (type_equal(from, to)) return true;
    if (type_is_text(to)) {
        if (to.precision == 0) return true;
        return type_is_text(from) && from.precision && from.precision <= to.precision &&
               (to.kind != TYPE_CHAR || from.kind == TYPE_CHAR);
    }
    if (type_is_exact(from) || from.kind == TYPE_BOOLEAN)
        return (type_is_exact(to) || type_is_float(to)) && from.scale <= to.scale &&
               digits_needed(from) <= digits_held(to);
    if (type_is_timestamp(to)) return type_is_timestamp(from) || from.kind == TYPE_DATE;
    return from.kind == TYPE_REAL && to.kind == TYPE_DOUBLE;
}

/* The text is in `room`, where parsing may overwrite it. Its data is NULL without memory. */
static tenon_text spell(data_type from, data_type to, tenon_value value, jit_text_buffer *room)
{
    static const char *const words[2][2] = {{"0", "1"}, {"false", "true"}};

    if (from.kind == TYPE_BOOLEAN) {
        const char *word = words[type_is_text(to)][value.as.integer != 0];

        value.as.text = (tenon_text){word, strlen(word)};
    }
    if (from.kind == TYPE_BOOLEAN || type_is_text(from)) from = (data_type){.kind = TYPE_TEXT};
    return jit_format_value(room, jit_type(from), &value);
}

tenon_status migration_convert(data_type from, data_type to, tenon_value *value,
                               jit_text_buffer *room, tenon_error *error)
{
    static const data_type whole = {TYPE_DECIMAL, CATALOG_MAX_DIGITS, 0};

    if (value->null) return TENON_OK;
    /* The query that read a char has padded it with spaces. */
    if (from.kind == TYPE_CHAR) value->as.text = tenon_text_unpad(value->as.text);
    if (type_equal(from, to) || (from.kind == TYPE_REAL && to.kind == TYPE_DOUBLE)) return TENON_OK;
    if (type_is_timestamp(from) && to.kind == TYPE_TIME) {
        value->as.integer = tenon_time_add(0, value->as.integer);
        return TENON_OK;
    }
    /* An integer's text has no fraction, so that is rounded off first. */
    if (type_is_integer(to) && (from.scale || type_is_float(from))) {
        TENON_TRY(migration_convert(from, whole, value, room, error));
        from = whole;
    }
    tenon_text text = spell(from, to, *value, room);
    if (!text.data) return jit_out_of_memory(error);
    return tenon_value_parse(jit_type(to), text, room->data, value, error);
}
