/* The errors that operations on values share. */
#include "runtime/value/value.h"

#include <stdio.h>

const char *value_kind_name(tenon_kind kind)
{
    static const char *const names[] = {
        [TENON_BOOLEAN] = "boolean",
        [TENON_SMALLINT] = "smallint",
        [TENON_INTEGER] = "integer",
        [TENON_BIGINT] = "bigint",
        [TENON_REAL] = "real",
        [TENON_DOUBLE] = "double precision",
        [TENON_DECIMAL] = "numeric",
        [TENON_TEXT] = "text",
        [TENON_VARCHAR] = "character varying",
        [TENON_CHAR] = "character",
        [TENON_BLOB] = "bytea",
        [TENON_DATE] = "date",
        [TENON_TIMESTAMP] = "timestamp",
        [TENON_ROWS] = "rows",
        [TENON_TIME] = "time",
        [TENON_TIMESTAMPTZ] = "timestamp with time zone",
        [TENON_UUID] = "uuid",
    };
    return kind >= TENON_BOOLEAN && kind <= TENON_UUID ? names[kind] : "unknown";
}

void tenon_raise_out_of_range(tenon_connection *conn, tenon_kind kind)
{
    bool is_time = kind == TENON_DATE || kind == TENON_TIME || kind == TENON_TIMESTAMP ||
                   kind == TENON_TIMESTAMPTZ;
    tenon_raise(conn, is_time ? TENON_DATETIME_FIELD_OVERFLOW : TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                "%s out of range", value_kind_name(kind));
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
