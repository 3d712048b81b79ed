/* The casts and operators of timetz. */
#include "runtime/functions/time/zones.h"

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

static tenon_status give(tenon_connection *conn, int64_t time, int32_t offset, tenon_value *result)
{
    value_context context = value_context_of(conn);

    return timetz_make(&context, (tenon_zoned_time){time, offset}, &result->as.text);
}

static int64_t within_day(int64_t time)
{
    return time_floor_modulo(time, TENON_DAY_MICROSECONDS);
}

/* ---- Casts ---- */

tenon_status tenon_timetz_of_time(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    return give(conn, arguments->as.integer, timetz_offset_today(conn, arguments->as.integer),
                result);
}

tenon_status tenon_timetz_of_instant(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    int64_t instant = arguments->as.integer;

    result->null = !tenon_timestamp_is_finite(instant);
    if (result->null) return TENON_OK;
    int32_t offset = zone_state_at(time_zone_or_utc(conn), instant)->offset;

    return give(conn, within_day(instant + offset * TIME_SECOND), offset, result);
}

tenon_status tenon_time_of_timetz(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    (void)conn;
    result->as.integer = timetz_parts(arguments->as.text).time;
    return TENON_OK;
}

tenon_status tenon_timetz_round(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    tenon_zoned_time parts = timetz_parts(arguments[0].as.text);

    time_round(TENON_TIME, (int)arguments[1].as.integer, &parts.time);
    return give(conn, parts.time, parts.offset, result);
}

/* ---- Arithmetic ---- */

static tenon_status move(tenon_connection *conn, tenon_text time, tenon_text interval, int sign,
                         tenon_value *result)
{
    tenon_zoned_time parts = timetz_parts(time);
    int64_t step = within_day(tenon_interval_parts(interval).microseconds);

    return give(conn, within_day(parts.time + sign * step), parts.offset, result);
}

tenon_status tenon_timetz_add(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    return move(conn, arguments[0].as.text, arguments[1].as.text, 1, result);
}

tenon_status tenon_timetz_subtract(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return move(conn, arguments[0].as.text, arguments[1].as.text, -1, result);
}

tenon_status tenon_timetz_on_date(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    tenon_zoned_time parts = timetz_parts(arguments[0].as.text);
    int64_t date = arguments[1].as.integer;

    result->as.integer = date < 0 ? INT64_MIN : INT64_MAX;
    if (!tenon_date_is_finite(date) ||
        time_combine(date, parts.time - parts.offset * TIME_SECOND, &result->as.integer))
        return TENON_OK;
    return time_out_of_range(conn, TENON_TIMESTAMP);
}

/* ---- at time zone ---- */

static tenon_status show_at(tenon_connection *conn, tenon_text time, int32_t offset,
                            tenon_value *result)
{
    tenon_zoned_time parts = timetz_parts(time);

    return give(conn, within_day(parts.time + (offset - parts.offset) * TIME_SECOND), offset,
                result);
}

/* The zone's offset is the one that it has now, so only a statement can use one that changes. */
tenon_status tenon_timetz_in_zone(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    zone_search search;

    TENON_TRY(zones_find(conn, arguments[0].as.text, &search));
    if (!conn->heeds_zone && !zone_is_fixed(search.found))
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                           "a stored timetz cannot be converted to a zone whose offset changes");
    int64_t now = conn->heeds_zone ? tenon_now(conn) : 0;

    return show_at(conn, arguments[1].as.text, zone_state_at(search.found, now)->offset, result);
}

tenon_status tenon_timetz_at_offset(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    tenon_interval offset = tenon_interval_parts(arguments[0].as.text);
    int64_t seconds = offset.microseconds / TIME_SECOND;

    if (offset.months || offset.days)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "an interval that is a time zone cannot have months or days");
    return show_at(conn, arguments[1].as.text,
                   (int32_t)tenon_integer_clamp(seconds, -TIMETZ_OFFSET_LIMIT, TIMETZ_OFFSET_LIMIT),
                   result);
}
