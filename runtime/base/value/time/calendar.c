/* The calendar, and arithmetic on dates and timestamps. The infinities pass through unchanged. */
#include "runtime/base/value/time/time.h"

enum { DAYS_IN_400_YEARS = 146097, DAYS_FROM_YEAR_0_TO_1970 = 719528 };

const int64_t time_unit_microseconds[] = {
    [TENON_UNIT_MICROSECOND] = 1,      [TENON_UNIT_MILLISECOND] = 1000,
    [TENON_UNIT_SECOND] = TIME_SECOND, [TENON_UNIT_MINUTE] = TIME_MINUTE,
    [TENON_UNIT_HOUR] = TIME_HOUR,     [TENON_UNIT_DAY] = TENON_DAY_MICROSECONDS,
};

static int days_before_month(int64_t year, int month)
{
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    /* With a February of 30 days, the months would be 367 / 12 days each, rounded. */
    return (367 * month - 362) / 12 - (month > 2 ? 2 - leap : 0);
}

static int64_t new_year(int64_t year)
{
    int64_t leap_years = time_floor_divide(year + 3, 4) - time_floor_divide(year + 99, 100) +
                         time_floor_divide(year + 399, 400);
    return year * 365 + leap_years - DAYS_FROM_YEAR_0_TO_1970;
}

int value_days_in_month(int64_t year, int month)
{
    return days_before_month(year, month + 1) - days_before_month(year, month);
}

int64_t value_date_of(value_day day)
{
    return new_year(day.year) + days_before_month(day.year, day.month) + day.day - 1;
}

/* Years start in March here, so that a leap day ends its year, its century and its 400 years. */
value_day value_day_of(int64_t date)
{
    enum { DAYS_IN_4_YEARS = 1461, DAYS_IN_5_MONTHS = 153, DAYS_BEFORE_MARCH = 60 };
    const int64_t cycles = 1 << 24; /* of 400 years, so that the count of days is never negative */
    uint64_t days = (uint64_t)(date + DAYS_FROM_YEAR_0_TO_1970 - DAYS_BEFORE_MARCH +
                               cycles * DAYS_IN_400_YEARS);
    uint64_t century = (4 * days + 3) / DAYS_IN_400_YEARS;
    unsigned in_century = (unsigned)(days - century * DAYS_IN_400_YEARS / 4);
    unsigned year = (4 * in_century + 3) / DAYS_IN_4_YEARS;
    unsigned in_year = in_century - year * DAYS_IN_4_YEARS / 4;
    unsigned month = (5 * in_year + 2) / DAYS_IN_5_MONTHS;

    return (value_day){(int64_t)(100 * century + year + (month >= 10)) - 400 * cycles,
                       (int)(month + 2) % 12 + 1,
                       (int)(in_year - (DAYS_IN_5_MONTHS * month + 2) / 5) + 1};
}

static int64_t days_since_monday(int64_t date)
{
    return time_floor_modulo(date + 3, 7);
}

tenon_status time_out_of_range(tenon_connection *conn, tenon_kind kind)
{
    return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW, "%s out of range",
                       value_types[kind].name);
}

/* A negative year is BC. */
tenon_status tenon_make_date(tenon_connection *conn, int64_t year, int64_t month, int64_t day,
                             int64_t *result)
{
    int64_t counted = year + (year < 0);

    if (year == 0 || year != (int32_t)year || month < 1 || month > 12 || day < 1 ||
        day > value_days_in_month(counted, (int)month))
        return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW,
                           "date field value out of range: %lld-%02lld-%02lld", (long long)year,
                           (long long)month, (long long)day);
    return tenon_date_add(conn, 0, value_date_of((value_day){counted, (int)month, (int)day}), false,
                          result);
}

bool time_combine(int64_t date, int64_t microseconds, int64_t *timestamp)
{
    return !__builtin_mul_overflow(date, TENON_DAY_MICROSECONDS, timestamp) &&
           !__builtin_add_overflow(*timestamp, microseconds, timestamp) &&
           time_in_range(*timestamp);
}

tenon_status tenon_date_at(tenon_connection *conn, int64_t date, int64_t time, int64_t *result)
{
    if (!tenon_date_is_finite(date)) return tenon_date_to_timestamp(conn, date, result);
    return time_combine(date, time, result) ? TENON_OK : time_out_of_range(conn, TENON_TIMESTAMP);
}

tenon_status tenon_date_add(tenon_connection *conn, int64_t date, int64_t days, bool subtract,
                            int64_t *result)
{
    *result = date;
    if (!tenon_date_is_finite(date)) return TENON_OK;
    bool overflows = subtract ? __builtin_sub_overflow(date, days, result)
                              : __builtin_add_overflow(date, days, result);
    if (overflows || *result < TENON_FIRST_DATE || *result > TENON_LAST_DATE)
        return time_out_of_range(conn, TENON_DATE);
    return TENON_OK;
}

tenon_status tenon_date_subtract(tenon_connection *conn, int64_t end, int64_t start,
                                 int64_t *result)
{
    *result = end - start;
    if (tenon_date_is_finite(end) && tenon_date_is_finite(start)) return TENON_OK;
    return tenon_raise(conn, TENON_DATETIME_FIELD_OVERFLOW, "cannot subtract infinite dates");
}

int64_t tenon_time_add(int64_t time, int64_t microseconds)
{
    return time_floor_modulo(time + microseconds % TENON_DAY_MICROSECONDS, TENON_DAY_MICROSECONDS);
}

/* A day that the new month lacks becomes its last. */
static int64_t add_months(int64_t date, int64_t months)
{
    value_day day = value_day_of(date);
    months += day.year * 12 + day.month - 1;
    day.year = time_floor_divide(months, 12);
    day.month = (int)time_floor_modulo(months, 12) + 1;
    int last = value_days_in_month(day.year, day.month);
    if (day.day > last) day.day = last;
    return value_date_of(day);
}

/* The same time on the clocks of `zone`, which is NULL for UTC, so many months or days later. */
static bool move_date(const time_zone *zone, int32_t months, int32_t days, int64_t *timestamp)
{
    int64_t local = zone ? zone_to_local(zone, *timestamp) : *timestamp;
    int64_t date = tenon_timestamp_to_date(local);
    int64_t time = time_floor_modulo(local, TENON_DAY_MICROSECONDS);

    date = months ? add_months(date, months) : date + days;
    if (zone)
        time -=
            zone_offset_of_local(zone, date * TIME_DAY_SECONDS + time / TIME_SECOND) * TIME_SECOND;
    return time_combine(date, time, timestamp);
}

bool time_move(const time_zone *zone, tenon_interval interval, int64_t *timestamp)
{
    if (!tenon_timestamp_is_finite(*timestamp)) return true;
    if (interval.months && !move_date(zone, interval.months, 0, timestamp)) return false;
    if (interval.days && !move_date(zone, 0, interval.days, timestamp)) return false;
    return !__builtin_add_overflow(*timestamp, interval.microseconds, timestamp) &&
           time_in_range(*timestamp);
}

/* As in PostgreSQL, a timestamp's half goes away from the start of the year 2000. */
bool time_round(tenon_kind kind, int precision, int64_t *value)
{
    bool is_timestamp = kind == TENON_TIMESTAMP || kind == TENON_TIMESTAMPTZ;
    int dropped = 7 - (int)tenon_integer_clamp(precision, 1, 7);
    int64_t origin = is_timestamp ? TIME_DAYS_TO_2000 * TENON_DAY_MICROSECONDS : 0;

    if (is_timestamp && !tenon_timestamp_is_finite(*value)) return true;
    if (__builtin_mul_overflow(tenon_narrow_shift_down(*value - origin, dropped),
                               tenon_power_of_ten(dropped), value))
        return false;
    *value += origin;
    return !is_timestamp || time_in_range(*value);
}

tenon_status tenon_moment_round(tenon_connection *conn, int64_t value, tenon_kind kind,
                                int64_t precision, int64_t *result)
{
    *result = value;
    return time_round(kind, (int)precision, result) ? TENON_OK : time_out_of_range(conn, kind);
}

static int64_t first_date_of(int64_t date, tenon_time_unit unit)
{
    value_day day = value_day_of(date);
    switch (unit) {
    case TENON_UNIT_WEEK: return date - days_since_monday(date);
    case TENON_UNIT_MONTH: return date - (day.day - 1);
    case TENON_UNIT_QUARTER:
        return value_date_of((value_day){day.year, (day.month - 1) / 3 * 3 + 1, 1});
    case TENON_UNIT_DECADE: return new_year(day.year - time_floor_modulo(day.year, 10));
    case TENON_UNIT_CENTURY: return new_year(day.year - time_floor_modulo(day.year - 1, 100));
    case TENON_UNIT_MILLENNIUM: return new_year(day.year - time_floor_modulo(day.year - 1, 1000));
    default: return new_year(day.year);
    }
}

tenon_status tenon_timestamp_truncate(tenon_connection *conn, int64_t timestamp,
                                      tenon_time_unit unit, int64_t *result)
{
    *result = timestamp;
    if (!tenon_timestamp_is_finite(timestamp)) return TENON_OK;
    if (unit > TENON_UNIT_DAY)
        return tenon_date_to_timestamp(
            conn, first_date_of(tenon_timestamp_to_date(timestamp), unit), result);
    *result = timestamp - time_floor_modulo(timestamp, time_unit_microseconds[unit]);
    return TENON_OK;
}

/* Years, centuries and millennia are counted without a zero. */
static int64_t period_of(int64_t year, int64_t length)
{
    int64_t period = time_floor_divide(year - 1, length);
    return period >= 0 ? period + 1 : period;
}

int64_t time_extract_from_date(int64_t date, tenon_time_unit unit)
{
    /* A week belongs to the year of its Thursday. */
    if (unit == TENON_UNIT_WEEK || unit == TENON_UNIT_ISOYEAR) date += 3 - days_since_monday(date);

    value_day day = value_day_of(date);
    switch (unit) {
    case TENON_UNIT_DAY: return day.day;
    case TENON_UNIT_WEEK: return (date - new_year(day.year)) / 7 + 1;
    case TENON_UNIT_MONTH: return day.month;
    case TENON_UNIT_QUARTER: return (day.month + 2) / 3;
    case TENON_UNIT_DECADE: return time_floor_divide(day.year, 10);
    case TENON_UNIT_CENTURY: return period_of(day.year, 100);
    case TENON_UNIT_MILLENNIUM: return period_of(day.year, 1000);
    case TENON_UNIT_DOW: return (days_since_monday(date) + 1) % 7;
    case TENON_UNIT_ISODOW: return days_since_monday(date) + 1;
    case TENON_UNIT_DOY: return date - new_year(day.year) + 1;
    default: return period_of(day.year, 1);
    }
}

int64_t tenon_timestamp_extract(int64_t timestamp, tenon_time_unit unit)
{
    if (!tenon_timestamp_is_finite(timestamp))
        return timestamp > 0 && time_unit_grows(unit) ? INT32_MAX : INT32_MIN;
    if (unit >= TENON_UNIT_DAY)
        return time_extract_from_date(tenon_timestamp_to_date(timestamp), unit);
    if (unit <= TENON_UNIT_SECOND)
        return time_floor_modulo(timestamp, time_unit_microseconds[TENON_UNIT_MINUTE]);
    return time_floor_modulo(timestamp, time_unit_microseconds[unit + 1]) /
           time_unit_microseconds[unit];
}
