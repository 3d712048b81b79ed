/* Times, timestamps and intervals from numbers. */
#include "runtime/base/value/time/tokens.h"
#include "runtime/functions/time/zones.h"

#include <string.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

tenon_status tenon_make_interval(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    time_span parts[6];
    double microseconds = time_nearest(arguments[6].as.real * 1e6);

    if (!(tenon_float_abs(microseconds) < 0x1p63)) return time_out_of_range(conn, TENON_INTERVAL);
    for (size_t i = 0; i < 6; i++) parts[i] = arguments[i].as.integer;
    return interval_make(conn, parts[0] * 12 + parts[1], parts[2] * 7 + parts[3],
                         parts[4] * TIME_HOUR + parts[5] * TIME_MINUTE + (int64_t)microseconds,
                         &result->as.text);
}

tenon_status tenon_make_time(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    int64_t hour = arguments[0].as.integer, minute = arguments[1].as.integer;
    double microseconds = time_nearest(arguments[2].as.real * 1e6);

    if (hour >= 0 && hour <= 24 && minute >= 0 && minute <= 59 && microseconds >= 0 &&
        microseconds <= 60e6) {
        result->as.integer = hour * TIME_HOUR + minute * TIME_MINUTE + (int64_t)microseconds;
        if (result->as.integer <= TENON_DAY_MICROSECONDS) return TENON_OK;
    }
    char seconds[TENON_FORMAT_SIZE];

    tenon_value_format((tenon_type){.kind = TENON_DOUBLE}, &arguments[2], seconds, sizeof seconds);
    return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW,
                       "time field value out of range: %lld:%02lld:%s", (long long)hour,
                       (long long)minute, seconds);
}

tenon_status tenon_make_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    int64_t date;

    TENON_TRY(tenon_make_date(conn, arguments[0].as.integer, arguments[1].as.integer,
                              arguments[2].as.integer, &date));
    TENON_TRY(tenon_make_time(conn, arguments + 3, result));
    return tenon_date_at(conn, date, result->as.integer, &result->as.integer);
}

static tenon_status make_in(tenon_connection *conn, const time_zone *zone,
                            const tenon_value *arguments, tenon_value *result)
{
    TENON_TRY(tenon_make_timestamp(conn, arguments, result));
    return zones_result(conn, zone_from_local(zone, result->as.integer), &result->as.integer);
}

tenon_status tenon_make_instant(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return make_in(conn, time_zone_or_utc(conn), arguments, result);
}

/* Here, as in a literal and unlike in `at time zone`, an offset counts eastwards. */
tenon_status tenon_make_instant_in_zone(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    tenon_text name = arguments[6].as.text;
    char text[ZONE_NAME_SIZE] = "";
    zone_search search = {.found = &search.room};

    if (name.size && name.size < sizeof text) memcpy(text, name.data, name.size);
    tenon_status status = tokens_offset(text, &search.room.rule.standard.offset);
    if (value_is_digit(*text) || status == TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE)
        return zone_unknown(name, tenon_error_of(conn));
    if (status != TENON_OK) TENON_TRY(zones_find(conn, name, &search));
    return make_in(conn, search.found, arguments, result);
}

/* The seconds are counted from 2000 before they are rounded, as in PostgreSQL. */
tenon_status tenon_instant_of_seconds(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    double seconds = arguments->as.real;
    double since = time_nearest((seconds - TIME_DAYS_TO_2000 * 86400.0) * 1e6);

    result->as.integer = seconds < 0 ? INT64_MIN : INT64_MAX;
    if (__builtin_isinf(seconds)) return TENON_OK;
    if (tenon_float_abs(since) < 0x1p63 &&
        time_combine(TIME_DAYS_TO_2000, (int64_t)since, &result->as.integer))
        return TENON_OK;
    return time_out_of_range(conn, TENON_TIMESTAMP);
}
