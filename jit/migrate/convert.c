/* A value changes its type by way of its text, so it is refused wherever an assignment would be. */
#include "jit/migrate/migration.h"

#include "compiler/functions/table.h"

#include <string.h>
#include <tenon/value.h>

/* The digits before the point that some value of the type has. */
static int digits_needed(data_type type)
{
    return type.kind == TYPE_BOOLEAN ? 1 : sql_whole_digits(type);
}

/* Every whole number of this many digits is exact in the type. */
static int digits_held(data_type type)
{
    if (type_is_float(type)) return type_representation(type) == TENON_AS_FLOAT ? 7 : 15;
    return digits_needed(type) - type_is_integer(type);
}

static bool is_wider_float(data_type from, data_type to)
{
    return type_is_float(from) && type_is_float(to) && digits_held(from) < digits_held(to);
}

bool migration_widens(data_type from, data_type to)
{
    if (type_equal(from, to) || to.kind == TYPE_CITEXT) return true;
    if (type_is_text(to)) {
        if (to.precision == 0) return true;
        return type_is_text(from) && from.precision && from.precision <= to.precision &&
               (to.kind != TYPE_CHAR || from.kind == TYPE_CHAR);
    }
    if (type_equal(to, PLAIN_TYPE(TYPE_NUMERIC)))
        return type_is_exact(from) || from.kind == to.kind;
    if (type_is_exact(from) || from.kind == TYPE_BOOLEAN)
        return type_is_number(to) && from.scale <= to.scale &&
               digits_needed(from) <= digits_held(to);
    if (type_has_fraction(to) && to.precision && (!from.precision || from.precision > to.precision))
        return false;
    if (type_is_timestamp(to)) return type_has_date(from);
    if (type_has_fraction(to)) return from.kind == to.kind && !to.scale;
    return is_wider_float(from, to);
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
    static const data_type whole = {.kind = TYPE_DECIMAL, .precision = CATALOG_MAX_DIGITS};

    if (value->null) return TENON_OK;
    /* The query that read a char has padded it with spaces. */
    if (from.kind == TYPE_CHAR) value->as.text = tenon_text_unpad(value->as.text);
    if (type_equal(from, to) || is_wider_float(from, to)) return TENON_OK;
    if (type_is_timestamp(from) && to.kind == TYPE_TIME &&
        tenon_timestamp_is_finite(value->as.integer)) {
        value->as.integer = tenon_time_add(0, value->as.integer);
        from = (data_type){.kind = TYPE_TIME};
    }
    /* An integer's text has no fraction, so that is rounded off first. */
    if (type_is_integer(to) && (from.scale || type_is_float(from) || type_is_numeric(from))) {
        TENON_TRY(migration_convert(from, whole, value, room, error));
        from = whole;
    }
    tenon_text text = spell(from, to, *value, room);
    if (!text.data) return jit_out_of_memory(error);
    return tenon_value_parse(jit_type(to), text, room->data, value, error);
}
