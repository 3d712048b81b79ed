/*
 * Intervals and time zones, for generated code. The rules of value.h hold here too.
 *
 * The runtime works in UTC, whatever a connection's setting, except inside TENON_IN_ZONE. Only
 * statements use that, so views, checks, indexes and the log never depend on a connection.
 */
#ifndef TENON_MOMENT_H
#define TENON_MOMENT_H

#include "state.h"
#include "value.h"

/* ---- The connection's zone ---- */

#define TENON_IN_ZONE(conn, call) tenon_leave_zone(conn, ((conn)->heeds_zone = true, (call)))

TENON_INLINE tenon_status tenon_leave_zone(tenon_connection *conn, tenon_status status);

/* These always use the connection's zone. */
TENON_INLINE tenon_status tenon_to_local(tenon_connection *conn, int64_t instant, int64_t *result);
TENON_INLINE tenon_status tenon_from_local(tenon_connection *conn, int64_t local, int64_t *result);
TENON_API tenon_status tenon_shift_zone(tenon_connection *conn, int64_t value, bool to_local,
                                        int64_t *result);
TENON_API int64_t tenon_local_now(tenon_connection *conn);

/*
 * What a local time is compared with in place of `instant`: the first local time that is not before
 * it if `side` is 1, the last that is not after it if -1, and the one that is equal, if any, if 0.
 */
TENON_API int64_t tenon_local_bound(int64_t instant, int side, bool of_date,
                                    const tenon_connection *conn);

TENON_API tenon_status tenon_instant_truncate(tenon_connection *conn, int64_t instant,
                                              tenon_time_unit unit, int64_t *result);

/* tenon_value_parse of a date or a time, with the zones that a database has read. Any thread. */
TENON_API tenon_status tenon_moment_parse(struct zone_folder *folder, tenon_type type,
                                          tenon_text text, tenon_value *value, tenon_error *error);

/* ---- Clocks, fields and precision ---- */

TENON_API tenon_status tenon_clock_time(tenon_connection *conn, int64_t *result);
TENON_API int64_t tenon_statement_time(tenon_connection *conn);

/* Passes on a date or a timestamp, if a decimal can hold its year. */
TENON_INLINE tenon_status tenon_need_finite(tenon_connection *conn, int64_t value, tenon_kind kind,
                                            int64_t *result);
TENON_API TENON_COLD void tenon_raise_infinite_field(tenon_connection *conn);

/* The epoch, the year or a longer unit. Those of an infinite timestamp are infinite. */
TENON_API double tenon_timestamp_part(int64_t timestamp, tenon_time_unit unit);

/* The same of a date or a timestamp, as a numeric. */
TENON_API tenon_status tenon_growing_field(tenon_connection *conn, int64_t value, bool is_date,
                                           tenon_time_unit unit, tenon_text *result);

/* `precision` is that of a tenon_type. */
TENON_API tenon_status tenon_moment_round(tenon_connection *conn, int64_t value, tenon_kind kind,
                                          int64_t precision, int64_t *result);

/* ---- Intervals ---- */

/* Adds the interval so many `times`. The first calls the second unless that is plain arithmetic. */
TENON_INLINE tenon_status tenon_timestamp_move(tenon_connection *conn, int64_t timestamp,
                                               tenon_text interval, int64_t times, int64_t *result);
TENON_API tenon_status tenon_calendar_move(tenon_connection *conn, int64_t timestamp,
                                           tenon_text interval, int64_t times, int64_t *result);
TENON_API int64_t tenon_time_move(int64_t time, tenon_text interval, bool back);
TENON_API tenon_status tenon_date_subtract(tenon_connection *conn, int64_t end, int64_t start,
                                           int64_t *result);

/* The microseconds from one timestamp or time to another; and such a span as an interval. */
TENON_INLINE tenon_status tenon_time_between(tenon_connection *conn, int64_t end, int64_t start,
                                             int64_t *result);
TENON_API TENON_COLD void tenon_raise_endless_span(tenon_connection *conn, bool is_infinite);
TENON_API tenon_status tenon_interval_of(tenon_connection *conn, int64_t span, bool has_days,
                                         tenon_text *result);

TENON_API tenon_status tenon_interval_add(tenon_connection *conn, tenon_text a, tenon_text b,
                                          bool subtract, tenon_text *result);
TENON_API tenon_status tenon_interval_scale(tenon_connection *conn, tenon_text interval,
                                            double factor, bool divide, tenon_text *result);
TENON_API tenon_status tenon_interval_round(tenon_connection *conn, tenon_text interval,
                                            int64_t precision, int64_t fields, tenon_text *result);

/* In microseconds: as intervals are ordered, but within 64 bits; and as `extract` counts. */
TENON_INLINE int64_t tenon_interval_span(tenon_text interval);
TENON_API tenon_decimal128 tenon_interval_epoch(tenon_text interval);

/* For a second or less, this gives the microseconds of the minute. */
TENON_API int64_t tenon_interval_extract(tenon_text interval, tenon_time_unit unit);

/* A sum of intervals is one number, with its months, days and microseconds in words of their own.
 */
enum { TENON_INTERVAL_SUM_WORDS = 4 };

TENON_API void tenon_sum_add_interval(uint64_t *words, tenon_text interval, bool subtract);
TENON_API tenon_status tenon_sum_to_interval(tenon_connection *conn, const uint64_t *words,
                                             int64_t divisor, tenon_text *result);

/* generate_series by an interval. `value` is set by each step that returns true. */
typedef struct tenon_time_series {
    int64_t value, next, stop;
    uint64_t step[2], count;
    const struct time_zone *zone;
    int direction; /* 0 once it has ended */
} tenon_time_series;

TENON_API tenon_status tenon_time_series_start(tenon_connection *conn, tenon_time_series *series,
                                               int64_t start, int64_t stop, tenon_text step,
                                               bool in_zone);
TENON_API bool tenon_time_series_next(tenon_connection *conn, tenon_time_series *series);

#ifndef TENON_OUT_OF_LINE
#include "moment_inline.h"
#endif

#endif
