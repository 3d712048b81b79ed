/* Dates, times and intervals: their functions, and what the compiler must know of their values. */
#ifndef TENON_FUNCTIONS_DATETIME_H
#define TENON_FUNCTIONS_DATETIME_H

#include "../builtins.h"

/* The last field that an interval keeps, as in `interval day to hour`. It is the type's scale. */
typedef enum tenon_interval_fields {
    TENON_FIELDS_ALL,
    TENON_FIELDS_TO_YEAR,
    TENON_FIELDS_TO_MONTH,
    TENON_FIELDS_TO_DAY,
    TENON_FIELDS_TO_HOUR,
    TENON_FIELDS_TO_MINUTE,
    TENON_FIELDS_MINUTE_TO_SECOND, /* it keeps all, but reads 1:30 as minutes and seconds */
} tenon_interval_fields;

/* How a date such as 01/02/03 is read. */
typedef enum tenon_date_order { TENON_MDY, TENON_DMY, TENON_YMD } tenon_date_order;

/* What the value of a date's or a time's text depends on. */
typedef enum tenon_moment_needs {
    TENON_NEEDS_NOTHING,
    TENON_NEEDS_OWN_ZONE, /* it is a timestamptz, and names none */
    TENON_NEEDS_TZDATA,   /* or the order of a date's fields */
    TENON_NEEDS_CLOCK,
} tenon_moment_needs;

tenon_moment_needs tenon_constant_needs(const char *text, size_t size, int kind);

/* The spellings of the unit that `word` is one of, each before a space, its name first; or NULL. */
const char *tenon_constant_unit(const char *word, size_t size);

/*
 * A row for timestamps comes before that for instants, and takes a call only if one of its
 * arguments is a timestamp and none is an instant.
 */
/* clang-format off */
#define TENON_DATETIME_FUNCTIONS(X) \
    X("isfinite", tenon_is_finite_timestamp, TYPE_BOOLEAN, TYPE_TIMESTAMP) \
    X("isfinite", tenon_is_finite_date, TYPE_BOOLEAN, TYPE_DATE) \
    X("isfinite", tenon_is_finite_timestamp, TYPE_BOOLEAN, TYPE_TIMESTAMPTZ) \
    X("isfinite", tenon_is_finite_interval, TYPE_BOOLEAN, TYPE_INTERVAL) \
    X("justify_days", tenon_justify_days, TYPE_INTERVAL, TYPE_INTERVAL) \
    X("justify_hours", tenon_justify_hours, TYPE_INTERVAL, TYPE_INTERVAL) \
    X("justify_interval", tenon_justify_interval, TYPE_INTERVAL, TYPE_INTERVAL) \
    X("age between", tenon_age, TYPE_INTERVAL, TYPE_TIMESTAMP, TYPE_TIMESTAMP) \
    X("make_interval", tenon_make_interval, TYPE_INTERVAL, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_DOUBLE) \
    X("make_time", tenon_make_time, TYPE_TIME, TYPE_BIGINT, TYPE_BIGINT, TYPE_DOUBLE) \
    X("make_timestamp", tenon_make_timestamp, TYPE_TIMESTAMP, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_DOUBLE) \
    X("make_timestamptz", tenon_make_instant, TYPE_TIMESTAMPTZ, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_DOUBLE) \
    X("make_timestamptz", tenon_make_instant_in_zone, TYPE_TIMESTAMPTZ, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT, TYPE_DOUBLE, TYPE_TEXT) \
    X("to_timestamp", tenon_instant_of_seconds, TYPE_TIMESTAMPTZ, TYPE_DOUBLE) \
    X("date_bin", tenon_date_bin, TYPE_TIMESTAMP, TYPE_INTERVAL, TYPE_TIMESTAMP, TYPE_TIMESTAMP) \
    X("date_bin", tenon_date_bin, TYPE_TIMESTAMPTZ, TYPE_INTERVAL, TYPE_TIMESTAMPTZ, TYPE_TIMESTAMPTZ) \
    X("date_trunc", tenon_truncate_timestamp, TYPE_TIMESTAMP, TYPE_TEXT, TYPE_TIMESTAMP) \
    X("date_trunc", tenon_truncate_instant, TYPE_TIMESTAMPTZ, TYPE_TEXT, TYPE_TIMESTAMPTZ) \
    X("date_trunc", tenon_truncate_interval, TYPE_INTERVAL, TYPE_TEXT, TYPE_INTERVAL) \
    X("date_trunc", tenon_truncate_in_zone, TYPE_TIMESTAMPTZ, TYPE_TEXT, TYPE_TIMESTAMPTZ, TYPE_TEXT) \
    X("timezone", tenon_local_in_zone, TYPE_TIMESTAMPTZ, TYPE_TEXT, TYPE_TIMESTAMP) \
    X("timezone", tenon_instant_in_zone, TYPE_TIMESTAMP, TYPE_TEXT, TYPE_TIMESTAMPTZ) \
    X("timezone", tenon_local_at_offset, TYPE_TIMESTAMPTZ, TYPE_INTERVAL, TYPE_TIMESTAMP) \
    X("timezone", tenon_instant_at_offset, TYPE_TIMESTAMP, TYPE_INTERVAL, TYPE_TIMESTAMPTZ) \
    X("field of", tenon_field_of_timestamp, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_TIMESTAMP) \
    X("field of", tenon_field_of_date, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_DATE) \
    X("field of", tenon_field_of_instant, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_TIMESTAMPTZ) \
    X("field of", tenon_field_of_time, TYPE_TEXT, TYPE_TEXT, TYPE_TIME) \
    X("field of", tenon_field_of_interval, TYPE_TEXT, TYPE_TEXT, TYPE_INTERVAL) \
    X("field of", tenon_field_of_timetz, TYPE_TEXT, TYPE_TEXT, TYPE_TIMETZ) \
    X("as timetz", tenon_timetz_of_time, TYPE_TIMETZ, TYPE_TIME) \
    X("as timetz", tenon_timetz_of_instant, TYPE_TIMETZ | GIVES_NULL, TYPE_TIMESTAMPTZ) \
    X("as time", tenon_time_of_timetz, TYPE_TIME, TYPE_TIMETZ) \
    X("timetz rounded", tenon_timetz_round, TYPE_TIMETZ, TYPE_TIMETZ, TYPE_BIGINT) \
    X("timetz +", tenon_timetz_add, TYPE_TIMETZ, TYPE_TIMETZ, TYPE_INTERVAL) \
    X("timetz +", tenon_timetz_on_date, TYPE_TIMESTAMPTZ, TYPE_TIMETZ, TYPE_DATE) \
    X("timetz -", tenon_timetz_subtract, TYPE_TIMETZ, TYPE_TIMETZ, TYPE_INTERVAL) \
    X("timezone", tenon_timetz_in_zone, TYPE_TIMETZ, TYPE_TEXT, TYPE_TIMETZ) \
    X("timezone", tenon_timetz_at_offset, TYPE_TIMETZ, TYPE_INTERVAL, TYPE_TIMETZ) \
    X("setof series of times", tenon_array_of_times, TYPE_ANY_ARRAY, TYPE_REST) \
    X("to_char", tenon_timestamp_to_char, TYPE_TEXT | GIVES_NULL, TYPE_TIMESTAMP, TYPE_TEXT) \
    X("to_char", tenon_instant_to_char, TYPE_TEXT | GIVES_NULL, TYPE_TIMESTAMPTZ, TYPE_TEXT) \
    X("to_char", tenon_interval_to_char, TYPE_TEXT | GIVES_NULL, TYPE_INTERVAL, TYPE_TEXT) \
    X("to_timestamp", tenon_to_timestamp, TYPE_TIMESTAMPTZ, TYPE_TEXT, TYPE_TEXT) \
    X("to_date", tenon_to_date, TYPE_DATE, TYPE_TEXT, TYPE_TEXT)
/* clang-format on */

#endif
