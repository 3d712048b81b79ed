/* Arithmetic with intervals. */
#include "runtime/base/value/composite.h"
#include "runtime/base/value/time/time.h"

#include <string.h>
#include <tenon/spool.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

#define DAY TENON_DAY_MICROSECONDS

/* ---- Products, which are false if they overflow ---- */

static double to_millionths(double value)
{
    return value == 0 ? 0 : time_nearest(value * 1e6) / 1e6;
}

static double whole(double value)
{
    return (double)(int64_t)value;
}

/* The fraction of the months goes to the days, and theirs to the seconds, as in PostgreSQL. */
static bool scale(tenon_interval *interval, double factor, bool divide)
{
    double months = divide ? interval->months / factor : interval->months * factor;
    double days = divide ? interval->days / factor : interval->days * factor;
    double clock = (double)interval->microseconds;

    if (!(tenon_float_abs(months) <= 0x1p31 && tenon_float_abs(days) <= 0x1p31)) return false;
    double more_days = to_millionths((months - whole(months)) * TIME_MONTH_DAYS);
    double seconds = to_millionths((days - whole(days) + more_days - whole(more_days)) * 86400);
    double carried = whole(seconds / 86400);

    clock = time_nearest((divide ? clock / factor : clock * factor) +
                         (seconds - carried * 86400) * 1e6);
    if (!(clock >= -0x1p63 && clock < 0x1p63)) return false;
    interval->microseconds = (int64_t)clock;
    return !__builtin_add_overflow((int64_t)months, 0, &interval->months) &&
           !__builtin_add_overflow((int64_t)days, (int64_t)(carried + whole(more_days)),
                                   &interval->days);
}

/* PostgreSQL multiplies microseconds as doubles, which rounds the largest. */
static bool multiply(tenon_interval *interval, int64_t times)
{
    if (times != 1 && times != -1 && interval->microseconds)
        return scale(interval, (double)times, false);
    return !__builtin_mul_overflow(interval->months, times, &interval->months) &&
           !__builtin_mul_overflow(interval->days, times, &interval->days) &&
           !__builtin_mul_overflow(interval->microseconds, times, &interval->microseconds);
}

/* ---- With timestamps and times ---- */

tenon_status tenon_calendar_move(tenon_connection *conn, int64_t timestamp, tenon_text interval,
                                 int64_t times, int64_t *result)
{
    tenon_interval parts = tenon_interval_parts(interval);

    *result = timestamp;
    if (!multiply(&parts, times)) return time_out_of_range(conn, TENON_INTERVAL);
    return time_move(time_zone_in_force(conn), parts, result)
               ? TENON_OK
               : time_out_of_range(conn, TENON_TIMESTAMP);
}

int64_t tenon_time_move(int64_t time, tenon_text interval, bool back)
{
    int64_t microseconds = tenon_interval_parts(interval).microseconds % DAY;

    return tenon_time_add(time, back ? -microseconds : microseconds);
}

void tenon_raise_endless_span(tenon_connection *conn, bool is_infinite)
{
    tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW,
                is_infinite ? "cannot subtract infinite timestamps" : "interval out of range");
}

tenon_status tenon_interval_of(tenon_connection *conn, int64_t span, bool has_days,
                               tenon_text *result)
{
    return interval_make(conn, 0, has_days ? span / DAY : 0, has_days ? span % DAY : span, result);
}

/* A month that is borrowed has as many days as that of the earlier timestamp. */
tenon_status tenon_age(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)
{
    bool is_negative = arguments[0].as.integer < arguments[1].as.integer;
    int64_t end = arguments[is_negative].as.integer, start = arguments[!is_negative].as.integer;

    if (!tenon_timestamp_is_finite(end) || !tenon_timestamp_is_finite(start))
        return time_out_of_range(conn, TENON_TIMESTAMP);
    value_day last = value_day_of(tenon_timestamp_to_date(end));
    value_day first = value_day_of(tenon_timestamp_to_date(start));
    int64_t months = (last.year - first.year) * 12 + last.month - first.month;
    int64_t rest = (last.day - first.day) * DAY + tenon_time_add(0, end) - tenon_time_add(0, start);

    if (rest < 0) {
        months--;
        rest += value_days_in_month(first.year, first.month) * DAY;
    }
    if (is_negative) rest = -rest;
    return interval_make(conn, is_negative ? -months : months, rest / DAY, rest % DAY,
                         &result->as.text);
}

tenon_status tenon_date_bin(tenon_connection *conn, const tenon_value *arguments,
                            tenon_value *result)
{
    tenon_interval stride = tenon_interval_parts(arguments[0].as.text);
    time_span width = interval_span(stride);
    int64_t timestamp = arguments[1].as.integer, origin = arguments[2].as.integer, since;

    result->as.integer = timestamp;
    if (!tenon_timestamp_is_finite(timestamp)) return TENON_OK;
    if (!tenon_timestamp_is_finite(origin))
        return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW, "origin out of range");
    if (stride.months)
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                           "the stride of date_bin cannot have months or years");
    if (width <= 0)
        return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW, "stride must be greater than zero");
    if (width > INT64_MAX || __builtin_sub_overflow(timestamp, origin, &since))
        return time_out_of_range(conn, TENON_INTERVAL);
    if (!time_move(NULL,
                   (tenon_interval){.microseconds = -time_floor_modulo(since, (int64_t)width)},
                   &result->as.integer))
        return time_out_of_range(conn, TENON_TIMESTAMP);
    return TENON_OK;
}

/* ---- With intervals and numbers ---- */

tenon_status tenon_interval_add(tenon_connection *conn, tenon_text a, tenon_text b, bool subtract,
                                tenon_text *result)
{
    tenon_interval left = tenon_interval_parts(a), right = tenon_interval_parts(b);
    time_span sign = subtract ? -1 : 1;

    return interval_make(conn, left.months + sign * right.months, left.days + sign * right.days,
                         left.microseconds + sign * right.microseconds, result);
}

tenon_status tenon_interval_scale(tenon_connection *conn, tenon_text interval, double factor,
                                  bool divide, tenon_text *result)
{
    tenon_interval parts = tenon_interval_parts(interval);

    if (divide && factor == 0) return tenon_raise(conn, TENON_DIVISION_BY_ZERO, "division by zero");
    if (!scale(&parts, factor, divide)) return time_out_of_range(conn, TENON_INTERVAL);
    return interval_make(conn, parts.months, parts.days, parts.microseconds, result);
}

/* Moves whole multiples of `size` from `*small` to `*large`, and leaves the two with one sign. */
static void carry(int64_t *large, int64_t *small, int64_t size)
{
    *large += *small / size;
    *small %= size;
    int sign = *large > 0 && *small < 0 ? 1 : *large < 0 && *small > 0 ? -1 : 0;

    *large -= sign;
    *small += sign * size;
}

tenon_status tenon_justify_hours(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    tenon_interval given = tenon_interval_parts(arguments->as.text);
    int64_t days = given.days;

    carry(&days, &given.microseconds, DAY);
    return interval_make(conn, given.months, days, given.microseconds, &result->as.text);
}

tenon_status tenon_justify_days(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    tenon_interval given = tenon_interval_parts(arguments->as.text);
    int64_t months = given.months, days = given.days;

    carry(&months, &days, TIME_MONTH_DAYS);
    return interval_make(conn, months, days, given.microseconds, &result->as.text);
}

tenon_status tenon_justify_interval(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    time_span span = interval_span(tenon_interval_parts(arguments->as.text)), days = span / DAY;

    return interval_make(conn, days / TIME_MONTH_DAYS, days % TIME_MONTH_DAYS, span % DAY,
                         &result->as.text);
}

/* ---- Sums. A negative part borrows from the word above it, as in any two's complement number.
 * ----
 */

void tenon_sum_add_interval(uint64_t *words, tenon_text interval, bool subtract)
{
    tenon_interval term = tenon_interval_parts(interval);
    const int64_t parts[TENON_INTERVAL_SUM_WORDS] = {term.months, term.days, term.microseconds, 0};
    time_span carried = 0;

    for (size_t i = 0; i < TENON_INTERVAL_SUM_WORDS; i++, carried >>= 64) {
        carried += words[i] + (subtract ? -(time_span)parts[i] : parts[i]);
        words[i] = (uint64_t)carried;
    }
}

tenon_status tenon_sum_to_interval(tenon_connection *conn, const uint64_t *words, int64_t divisor,
                                   tenon_text *result)
{
    int64_t months = (int64_t)words[0], days = (int64_t)(words[1] + (months < 0));
    bool has_borrowed = days < 0 || (days == 0 && months < 0);
    time_span microseconds = (int64_t)words[3] * ((time_span)1 << 64) + words[2] + has_borrowed;

    TENON_TRY(interval_make(conn, months, days, microseconds, result));
    return divisor == 1 ? TENON_OK
                        : tenon_interval_scale(conn, *result, (double)divisor, true, result);
}

/* ---- Series. As in PostgreSQL, each value is a step from the one before. ---- */

tenon_status tenon_time_series_start(tenon_connection *conn, tenon_time_series *series,
                                     int64_t start, int64_t stop, tenon_text step, bool in_zone)
{
    tenon_interval parts = tenon_interval_parts(step);
    time_span span = interval_span(parts);

    if (span == 0)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "the step of generate_series cannot be zero");
    *series = (tenon_time_series){.next = start,
                                  .stop = stop,
                                  .zone = in_zone ? conn->zone : NULL,
                                  .direction = span > 0 ? 1 : -1};
    memcpy(series->step, &parts, sizeof parts);
    return TENON_OK;
}

bool tenon_time_series_next(tenon_connection *conn, tenon_time_series *series)
{
    tenon_interval step;

    if (!series->direction || tenon_integer_order(series->next, series->stop) == series->direction)
        return false;
    if (++series->count % 4096 == 0 && tenon_poll(conn) != TENON_OK) return false;
    memcpy(&step, series->step, sizeof step);
    series->value = series->next;
    if (!time_move(series->zone, step, &series->next)) series->direction = 0;
    return true;
}

/* The start, the stop, the step and the kind of the elements. */
tenon_status tenon_array_of_times(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder elements = {.context = &context};
    value_array shape = {.element.kind = (tenon_kind)arguments[3].as.integer, .lower = 1};
    tenon_time_series series = {0};

    TENON_TRY(tenon_time_series_start(conn, &series, arguments[0].as.integer,
                                      arguments[1].as.integer, arguments[2].as.text,
                                      conn->heeds_zone));
    for (; elements.status == TENON_OK && tenon_time_series_next(conn, &series); shape.count++)
        value_append(&elements, &(tenon_value){.as.integer = series.value}, sizeof(tenon_value));
    TENON_TRY(elements.status);
    return value_new_array(&context, &shape, (const tenon_value *)elements.bytes, &result->as.text);
}
