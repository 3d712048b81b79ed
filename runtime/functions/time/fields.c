/*
 * extract and date_trunc, where the compiler does not know the unit or has no code for it. A field
 * is given as text, which it then casts to a numeric or a double.
 */
#include "runtime/functions/time/zones.h"

#include <math.h>
#include <tenon/numeric.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

#define UNITS(first, last) ((2U << TENON_UNIT_##last) - (1U << TENON_UNIT_##first))

/* Finds the unit that `name` spells, which must be one of the bits of `units`. */
static tenon_status find_unit(tenon_connection *conn, tenon_text name, unsigned units,
                              tenon_kind kind, tenon_time_unit *unit)
{
    *unit = time_unit_named(name);
    if (units >> *unit & 1) return TENON_OK;
    bool is_known = *unit != TENON_UNIT_NONE;

    name = tenon_text_left(name, 40);
    return tenon_raise(conn, is_known ? TENON_FEATURE_NOT_SUPPORTED : TENON_INVALID_PARAMETER_VALUE,
                       "unit \"%.*s\" not %s for type %s", (int)name.size, name.data,
                       is_known ? "supported" : "recognized", value_types[kind].name);
}

/* ---- Fields ---- */

static tenon_status give(tenon_connection *conn, time_span scaled, int scale, tenon_value *result)
{
    tenon_value decimal = {.as.decimal = {(uint64_t)scaled, (int64_t)(scaled >> 64)}};

    return tenon_value_to_text(conn, TENON_DECIMAL, scale, &decimal, &result->as.text);
}

/* For a second or less, and for the epoch, `field` is in microseconds. */
static tenon_status give_field(tenon_connection *conn, time_span field, tenon_time_unit unit,
                               tenon_value *result)
{
    bool has_six = unit == TENON_UNIT_SECOND || unit == TENON_UNIT_EPOCH;

    return give(conn, field, has_six ? 6 : unit == TENON_UNIT_MILLISECOND ? 3 : 0, result);
}

static tenon_status give_infinite(int64_t value, tenon_time_unit unit, tenon_value *result)
{
    result->null = !time_unit_grows(unit);
    result->as.text = value < 0 ? TENON_STRING("-Infinity") : TENON_STRING("Infinity");
    return TENON_OK;
}

/* The fraction has as many digits as PostgreSQL's division of microseconds by a day gives it. */
static tenon_status give_julian(tenon_connection *conn, int64_t local, tenon_value *result)
{
    int64_t time = time_floor_modulo(local, TENON_DAY_MICROSECONDS), leading = time;
    int scale = 24;

    for (; leading >= 10000; leading /= 10000) scale -= 4;
    if (leading <= 864) scale += 4;
    time_span unit = (time_span)value_power_of_ten(scale - 8);
    time_span fraction = (time * unit + 432) / 864;

    return give(conn,
                (tenon_timestamp_to_date(local) + TIME_JULIAN_1970) * unit * 100000000 + fraction,
                scale, result);
}

static tenon_status give_of_timestamp(tenon_connection *conn, int64_t instant,
                                      const time_zone *zone, tenon_time_unit unit,
                                      tenon_value *result)
{
    if (!tenon_timestamp_is_finite(instant)) return give_infinite(instant, unit, result);
    int32_t offset = zone_state_at(zone, instant)->offset;
    int64_t local = instant + offset * TIME_SECOND;

    switch (unit) {
    case TENON_UNIT_EPOCH: return give_field(conn, instant, unit, result);
    case TENON_UNIT_JULIAN: return give_julian(conn, local, result);
    case TENON_UNIT_TIMEZONE: return give(conn, offset, 0, result);
    case TENON_UNIT_TIMEZONE_HOUR: return give(conn, offset / 3600, 0, result);
    case TENON_UNIT_TIMEZONE_MINUTE: return give(conn, offset / 60 % 60, 0, result);
    default: return give_field(conn, tenon_timestamp_extract(local, unit), unit, result);
    }
}

tenon_status tenon_field_of_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(
        find_unit(conn, arguments->as.text, UNITS(MICROSECOND, JULIAN), TENON_TIMESTAMP, &unit));
    return give_of_timestamp(conn, arguments[1].as.integer, &zone_utc, unit, result);
}

tenon_status tenon_field_of_instant(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(find_unit(conn, arguments->as.text, UNITS(MICROSECOND, TIMEZONE_MINUTE),
                        TENON_TIMESTAMPTZ, &unit));
    return give_of_timestamp(conn, arguments[1].as.integer, time_zone_or_utc(conn), unit, result);
}

tenon_status tenon_field_of_date(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    int64_t date = arguments[1].as.integer;
    tenon_time_unit unit;

    TENON_TRY(find_unit(conn, arguments->as.text, UNITS(DAY, JULIAN), TENON_DATE, &unit));
    if (!tenon_date_is_finite(date)) return give_infinite(date, unit, result);
    return give(conn,
                unit == TENON_UNIT_EPOCH    ? date * TIME_DAY_SECONDS
                : unit == TENON_UNIT_JULIAN ? date + TIME_JULIAN_1970
                                            : time_extract_from_date(date, unit),
                0, result);
}

static time_span epoch_of(tenon_interval interval)
{
    const int64_t rest_of_year = 21 * TENON_DAY_MICROSECONDS / 4; /* beyond 360 days */

    return interval_span(interval) + (time_span)(interval.months / 12) * rest_of_year;
}

static int64_t field_of(tenon_interval interval, tenon_time_unit unit)
{
    switch (unit) {
    case TENON_UNIT_MINUTE: return interval.microseconds / TIME_MINUTE % 60;
    case TENON_UNIT_HOUR: return interval.microseconds / TIME_HOUR;
    case TENON_UNIT_DAY: return interval.days;
    case TENON_UNIT_MONTH: return interval.months % 12;
    case TENON_UNIT_QUARTER: return interval.months % 12 / 3 + 1;
    case TENON_UNIT_YEAR: return interval.months / 12;
    case TENON_UNIT_DECADE: return interval.months / 120;
    case TENON_UNIT_CENTURY: return interval.months / 1200;
    case TENON_UNIT_MILLENNIUM: return interval.months / 12000;
    default: return interval.microseconds % TIME_MINUTE;
    }
}

static tenon_status give_of_interval(tenon_connection *conn, tenon_interval interval,
                                     tenon_time_unit unit, tenon_value *result)
{
    return give_field(conn,
                      unit == TENON_UNIT_EPOCH ? epoch_of(interval) : field_of(interval, unit),
                      unit, result);
}

tenon_status tenon_field_of_time(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(find_unit(conn, arguments->as.text, UNITS(MICROSECOND, HOUR) | UNITS(EPOCH, EPOCH),
                        TENON_TIME, &unit));
    return give_of_interval(conn, (tenon_interval){.microseconds = arguments[1].as.integer}, unit,
                            result);
}

tenon_status tenon_field_of_timetz(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    tenon_zoned_time parts = timetz_parts(arguments[1].as.text);
    tenon_time_unit unit;

    TENON_TRY(
        find_unit(conn, arguments->as.text,
                  UNITS(MICROSECOND, HOUR) | UNITS(EPOCH, EPOCH) | UNITS(TIMEZONE, TIMEZONE_MINUTE),
                  TENON_TIMETZ, &unit));
    if (unit <= TENON_UNIT_HOUR)
        return give_of_interval(conn, (tenon_interval){.microseconds = parts.time}, unit, result);
    return give_of_timestamp(conn, parts.time - parts.offset * TIME_SECOND,
                             &(time_zone){.rule.standard.offset = parts.offset}, unit, result);
}

tenon_status tenon_field_of_interval(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(find_unit(conn, arguments->as.text,
                        UNITS(MICROSECOND, DAY) | UNITS(MONTH, MILLENNIUM) | UNITS(EPOCH, EPOCH),
                        TENON_INTERVAL, &unit));
    return give_of_interval(conn, tenon_interval_parts(arguments[1].as.text), unit, result);
}

/* ---- What generated code calls for a known unit ---- */

tenon_decimal128 tenon_interval_epoch(tenon_text interval)
{
    time_span epoch = epoch_of(tenon_interval_parts(interval));

    return (tenon_decimal128){(uint64_t)epoch, (int64_t)(epoch >> 64)};
}

int64_t tenon_interval_extract(tenon_text interval, tenon_time_unit unit)
{
    return field_of(tenon_interval_parts(interval), unit);
}

double tenon_timestamp_part(int64_t timestamp, tenon_time_unit unit)
{
    if (!tenon_timestamp_is_finite(timestamp)) return timestamp < 0 ? -INFINITY : INFINITY;
    if (unit == TENON_UNIT_EPOCH) return (double)timestamp / 1e6;
    return (double)tenon_timestamp_extract(timestamp, unit);
}

tenon_status tenon_growing_field(tenon_connection *conn, int64_t value, bool is_date,
                                 tenon_time_unit unit, tenon_text *result)
{
    tenon_value infinite;

    if (is_date ? tenon_date_is_finite(value) : tenon_timestamp_is_finite(value)) {
        if (unit != TENON_UNIT_EPOCH)
            value = time_extract_from_date(is_date ? value : tenon_timestamp_to_date(value), unit);
        else if (is_date)
            value *= TIME_DAY_SECONDS;
        return tenon_wide_to_numeric(conn, tenon_wide_of(value),
                                     unit == TENON_UNIT_EPOCH && !is_date ? 6 : 0, result);
    }
    give_infinite(value, unit, &infinite);
    TENON_TRY(tenon_text_to_value(conn, infinite.as.text, TENON_NUMERIC, 0, 0, &infinite));
    *result = infinite.as.text;
    return TENON_OK;
}

void tenon_raise_infinite_field(tenon_connection *conn)
{
    tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                "extract cannot give an infinite decimal: use date_part, or test isfinite first");
}

/* ---- date_trunc ---- */

/* PostgreSQL does not know the fields that only `extract` takes as units here. */
static tenon_status find_truncation(tenon_connection *conn, tenon_text name, tenon_kind kind,
                                    tenon_time_unit *unit)
{
    unsigned units = UNITS(MICROSECOND, MILLENNIUM);

    *unit = time_unit_named(name);
    if (*unit >= TENON_UNIT_DOW && *unit <= TENON_UNIT_JULIAN)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "unit \"%.*s\" not recognized for type %s", (int)name.size, name.data,
                           value_types[kind].name);
    if (kind == TENON_INTERVAL) units &= ~UNITS(WEEK, WEEK);
    return units >> *unit & 1 ? TENON_OK : find_unit(conn, name, units, kind, unit);
}

static tenon_status truncate_in(tenon_connection *conn, const tenon_value *arguments,
                                const time_zone *zone, tenon_kind kind, tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(find_truncation(conn, arguments->as.text, kind, &unit));
    return zones_truncate(conn, zone, arguments[1].as.integer, unit, &result->as.integer);
}

tenon_status tenon_truncate_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    return truncate_in(conn, arguments, NULL, TENON_TIMESTAMP, result);
}

tenon_status tenon_truncate_instant(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    return truncate_in(conn, arguments, time_zone_in_force(conn), TENON_TIMESTAMPTZ, result);
}

tenon_status tenon_truncate_in_zone(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    zone_search search;

    TENON_TRY(zones_find(conn, arguments[2].as.text, &search));
    return truncate_in(conn, arguments, search.found, TENON_TIMESTAMPTZ, result);
}

tenon_status tenon_truncate_interval(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    tenon_time_unit unit;

    TENON_TRY(find_truncation(conn, arguments->as.text, TENON_INTERVAL, &unit));
    tenon_interval cut = interval_truncated(tenon_interval_parts(arguments[1].as.text), unit);
    return interval_make(conn, cut.months, cut.days, cut.microseconds, &result->as.text);
}

/* ---- isfinite ---- */

tenon_status tenon_is_finite_date(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    (void)conn;
    result->as.integer = tenon_date_is_finite(arguments->as.integer);
    return TENON_OK;
}

tenon_status tenon_is_finite_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    (void)conn;
    result->as.integer = tenon_timestamp_is_finite(arguments->as.integer);
    return TENON_OK;
}

tenon_status tenon_is_finite_interval(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    (void)conn, (void)arguments;
    result->as.integer = true;
    return TENON_OK;
}
