/*
 * The type interval: months, days and microseconds, each with its own sign. Intervals are ordered
 * as if a month had 30 days, so two may be equal and yet differ in what they add to a date.
 */
#include "runtime/base/value/time/time.h"

#include <string.h>

time_span interval_span(tenon_interval interval)
{
    int64_t days = (int64_t)interval.months * TIME_MONTH_DAYS + interval.days;

    return (time_span)days * TENON_DAY_MICROSECONDS + interval.microseconds;
}

tenon_status interval_make(tenon_connection *conn, time_span months, time_span days,
                           time_span microseconds, tenon_text *result)
{
    tenon_interval interval = {(int64_t)microseconds, (int32_t)days, (int32_t)months};

    if (interval.months != months || interval.days != days || interval.microseconds != microseconds)
        return time_out_of_range(conn, TENON_INTERVAL);
    void *bytes = tenon_scratch(conn, sizeof interval);
    if (!bytes) return TENON_OUT_OF_MEMORY;
    *result = (tenon_text){memcpy(bytes, &interval, sizeof interval), sizeof interval};
    return TENON_OK;
}

/* ---- Fields and precision ---- */

tenon_time_unit interval_last_unit(tenon_interval_fields fields)
{
    switch (fields) {
    case TENON_FIELDS_TO_YEAR: return TENON_UNIT_YEAR;
    case TENON_FIELDS_TO_MONTH: return TENON_UNIT_MONTH;
    case TENON_FIELDS_TO_DAY: return TENON_UNIT_DAY;
    case TENON_FIELDS_TO_HOUR: return TENON_UNIT_HOUR;
    case TENON_FIELDS_TO_MINUTE: return TENON_UNIT_MINUTE;
    default: return TENON_UNIT_SECOND;
    }
}

tenon_interval interval_truncated(tenon_interval interval, tenon_time_unit unit)
{
    static const int32_t months[] = {
        [TENON_UNIT_MONTH] = 1,    [TENON_UNIT_QUARTER] = 3,    [TENON_UNIT_YEAR] = 12,
        [TENON_UNIT_DECADE] = 120, [TENON_UNIT_CENTURY] = 1200, [TENON_UNIT_MILLENNIUM] = 12000};

    if (unit >= TENON_UNIT_MONTH)
        return (tenon_interval){.months = interval.months - interval.months % months[unit]};
    interval.microseconds -= unit >= TENON_UNIT_DAY
                                 ? interval.microseconds
                                 : interval.microseconds % time_unit_microseconds[unit];
    return interval;
}

static bool fit(tenon_interval *interval, int precision, tenon_interval_fields fields)
{
    tenon_time_unit last = interval_last_unit(fields);

    if (last != TENON_UNIT_SECOND) *interval = interval_truncated(*interval, last);
    return !precision || time_round(TENON_INTERVAL, precision, &interval->microseconds);
}

tenon_status tenon_interval_round(tenon_connection *conn, tenon_text interval, int64_t precision,
                                  int64_t fields, tenon_text *result)
{
    tenon_interval parts = tenon_interval_parts(interval);

    if (!fit(&parts, (int)precision, (tenon_interval_fields)fields))
        return time_out_of_range(conn, TENON_INTERVAL);
    return interval_make(conn, parts.months, parts.days, parts.microseconds, result);
}

/* ---- The codec ---- */

static tenon_status read_text(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    tenon_interval_fields fields = (tenon_interval_fields)type.scale;
    tenon_interval interval;
    tenon_status status = interval_read(text, fields, &interval);
    void *bytes;

    if (status == TENON_OK && !fit(&interval, type.precision, fields))
        status = TENON_DATETIME_FIELD_OVERFLOW;
    if (status != TENON_OK) {
        tenon_text shown = tenon_text_left(text, 80);

        return tenon_error_set(context->error, status, "%s: \"%.*s%s\"",
                               status == TENON_INVALID_DATETIME_FORMAT
                                   ? "invalid input syntax for type interval"
                                   : "interval field value out of range",
                               (int)shown.size, shown.data, shown.size < text.size ? "..." : "");
    }
    TENON_TRY(value_take(context, sizeof interval, &bytes));
    *result = (tenon_text){memcpy(bytes, &interval, sizeof interval), sizeof interval};
    return TENON_OK;
}

/* A part that follows a negative one shows its plus sign. */
static void put_sign(value_output *out, int64_t *previous, int64_t part)
{
    if (*previous) value_put(out, " +", *previous < 0 && part > 0 ? 2 : 1);
    *previous = part;
}

static void put_part(value_output *out, int64_t *previous, int64_t part, const char *plural)
{
    if (part == 0) return;
    put_sign(out, previous, part);
    time_put_number(out, part, 1);
    value_put(out, plural, strlen(plural) - (part == 1));
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    tenon_interval interval = tenon_interval_parts(value->as.text);
    int64_t previous = 0, clock = interval.microseconds;

    (void)type;
    put_part(out, &previous, interval.months / 12, " years");
    put_part(out, &previous, interval.months % 12, " mons");
    put_part(out, &previous, interval.days, " days");
    if (previous && !clock) return;
    put_sign(out, &previous, clock);
    if (clock < 0) value_put(out, "-", 1);
    time_put_clock(out, clock < 0 ? -(uint64_t)clock : (uint64_t)clock);
}

static int order(tenon_text a, tenon_text b)
{
    time_span left = interval_span(tenon_interval_parts(a)),
              right = interval_span(tenon_interval_parts(b));

    return (left > right) - (left < right);
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    time_span span = interval_span(tenon_interval_parts(value));

    (void)conn;
    tenon_key_wide(key, (tenon_decimal128){(uint64_t)span, (int64_t)(span >> 64)}, descending);
}

const value_codec value_interval_codec = {
    .read = read_text, .format = format, .order = order, .pack = pack};
