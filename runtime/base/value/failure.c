/* The errors that operations on values share. */
#include "runtime/base/value/value.h"

#include <stdio.h>

void tenon_raise_out_of_range(tenon_connection *conn, tenon_kind kind)
{
    bool is_time = value_types[kind].family == TENON_FAMILY_MOMENT;
    tenon_raise(conn, is_time ? TENON_DATETIME_FIELD_OVERFLOW : TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                "%s out of range", value_types[kind].name);
}

tenon_status value_decimal_overflow(tenon_error *error, int whole_digits)
{
    return tenon_error_set(
        error, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
        "numeric field overflow: the absolute value must round to less than 10^%d", whole_digits);
}

void tenon_raise_decimal_overflow(tenon_connection *conn, int whole_digits)
{
    value_decimal_overflow(tenon_error_of(conn), whole_digits);
}

void tenon_raise_division_by_zero(tenon_connection *conn)
{
    tenon_raise(conn, TENON_DIVISION_BY_ZERO, "division by zero");
}

void tenon_blame_parameter(tenon_connection *conn, const char *name)
{
    char cause[sizeof tenon_error_of(conn)->message];
    snprintf(cause, sizeof cause, "%s", tenon_error_of(conn)->message);
    tenon_raise(conn, tenon_error_of(conn)->status, "parameter \"%s\": %s", name, cause);
}
