/* Conversions between instants and local times: in the connection's zone, and `at time zone`. */
#include "runtime/functions/time/zones.h"

#include <tenon/session.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

tenon_status zones_find(tenon_connection *conn, tenon_text name, zone_search *search)
{
    search->folder = conn->zone_folder;
    search->takes_abbreviations = true;
    TENON_TRY(zone_search_for(search, name, tenon_error_of(conn)));
    return search->found ? TENON_OK : zone_unknown(name, tenon_error_of(conn));
}

tenon_status zones_result(tenon_connection *conn, int64_t timestamp, int64_t *result)
{
    *result = timestamp;
    return tenon_check_range(conn, timestamp, TENON_TIMESTAMP);
}

typedef struct zone_listing {
    int64_t now;
    tenon_zone_visitor *visit;
    void *context;
} zone_listing;

static void describe_zone(void *context, const char *name, const time_zone *zone)
{
    const zone_listing *self = context;
    const zone_state *state = zone_state_at(zone, self->now);

    self->visit(self->context,
                &(tenon_zone_info){name, state->abbreviation, state->offset, state->is_daylight});
}

tenon_status tenon_list_zones(tenon_connection *conn, tenon_zone_visitor *visit, void *context)
{
    return zone_folder_list(conn->zone_folder, describe_zone,
                            &(zone_listing){tenon_now(conn), visit, context}, tenon_error_of(conn));
}

/* ---- The connection's zone ---- */

tenon_status tenon_shift_zone(tenon_connection *conn, int64_t value, bool to_local, int64_t *result)
{
    return zones_result(conn, (to_local ? zone_to_local : zone_from_local)(conn->zone, value),
                        result);
}

int64_t tenon_local_now(tenon_connection *conn)
{
    return conn->zone ? zone_to_local(conn->zone, tenon_now(conn)) : tenon_now(conn);
}

int64_t tenon_local_bound(int64_t instant, int side, bool of_date, const tenon_connection *conn)
{
    if (!conn->zone || !tenon_timestamp_is_finite(instant)) return instant;
    int64_t local = zone_to_local(conn->zone, instant);
    int64_t midnight = local - time_floor_modulo(local, TENON_DAY_MICROSECONDS);

    /* Some zones skip midnight, and the day then starts at the change. */
    if (of_date && zone_from_local(conn->zone, midnight) == instant) return midnight;
    if (zone_from_local(conn->zone, local) == instant) return local;
    return side ? zone_first_local(conn->zone, instant) - (side < 0) : TENON_FIRST_TIMESTAMP - 1;
}

/* Below a day, the result keeps the offset of `instant`, so a repeated hour stays two. */
tenon_status zones_truncate(tenon_connection *conn, const time_zone *zone, int64_t instant,
                            tenon_time_unit unit, int64_t *result)
{
    if (!zone || !tenon_timestamp_is_finite(instant))
        return tenon_timestamp_truncate(conn, instant, unit, result);
    int64_t local = zone_to_local(zone, instant), start;

    TENON_TRY(tenon_timestamp_truncate(conn, local, unit, &start));
    return zones_result(
        conn, unit < TENON_UNIT_DAY ? instant - (local - start) : zone_from_local(zone, start),
        result);
}

tenon_status tenon_instant_truncate(tenon_connection *conn, int64_t instant, tenon_time_unit unit,
                                    int64_t *result)
{
    return zones_truncate(conn, time_zone_in_force(conn), instant, unit, result);
}

/* ---- at time zone ---- */

static tenon_status in_named_zone(tenon_connection *conn, const tenon_value *arguments,
                                  int64_t (*convert)(const time_zone *zone, int64_t value),
                                  tenon_value *result)
{
    zone_search search;

    *result = arguments[1];
    if (!tenon_timestamp_is_finite(result->as.integer)) return TENON_OK;
    TENON_TRY(zones_find(conn, arguments[0].as.text, &search));
    return zones_result(conn, convert(search.found, result->as.integer), &result->as.integer);
}

tenon_status tenon_instant_in_zone(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return in_named_zone(conn, arguments, zone_to_local, result);
}

tenon_status tenon_local_in_zone(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return in_named_zone(conn, arguments, zone_from_local, result);
}

static tenon_status at_offset(tenon_connection *conn, const tenon_value *arguments, int sign,
                              tenon_value *result)
{
    tenon_interval offset = tenon_interval_parts(arguments[0].as.text);

    *result = arguments[1];
    if (!tenon_timestamp_is_finite(result->as.integer)) return TENON_OK;
    if (offset.months || offset.days)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "an interval that is a time zone cannot have months or days");
    offset.microseconds = offset.microseconds / TIME_SECOND * TIME_SECOND * sign;
    return time_move(NULL, offset, &result->as.integer) ? TENON_OK
                                                        : time_out_of_range(conn, TENON_TIMESTAMP);
}

tenon_status tenon_instant_at_offset(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return at_offset(conn, arguments, 1, result);
}

tenon_status tenon_local_at_offset(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return at_offset(conn, arguments, -1, result);
}
