/* Arithmetic on dates and timestamps. The only zone is UTC, so every day has 24 hours. */
#include "runtime/base/value/value.h"

enum { DAYS_IN_400_YEARS = 146097, DAYS_FROM_YEAR_0_TO_1970 = 719528 };

static const int64_t unit_microseconds[] = {
    [TENON_UNIT_MICROSECOND] = 1,   [TENON_UNIT_MILLISECOND] = 1000,
    [TENON_UNIT_SECOND] = 1000000,  [TENON_UNIT_MINUTE] = 60000000,
    [TENON_UNIT_HOUR] = 3600000000, [TENON_UNIT_DAY] = TENON_DAY_MICROSECONDS,
};

static int64_t floor_divide(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

static int64_t floor_modulo(int64_t a, int64_t b)
{
    return a % b + (a % b < 0 ? b : 0);
}

static int days_before_month(int64_t year, int month)
{
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    /* With a February of 30 days, the months would be 367 / 12 days each, rounded. */
    return (367 * month - 362) / 12 - (month > 2 ? 2 - leap : 0);
}

static int64_t new_year(int64_t year)
{
    int64_t leap_years =
        floor_divide(year + 3, 4) - floor_divide(year + 99, 100) + floor_divide(year + 399, 400);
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
    return floor_modulo(date + 3, 7);
}

static tenon_status out_of_range(tenon_connection *conn, tenon_kind kind)
{
    tenon_raise_out_of_range(conn, kind);
    return TENON_DATETIME_FIELD_OVERFLOW;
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

tenon_status tenon_date_at(tenon_connection *conn, int64_t date, int64_t time, int64_t *result)
{
    TENON_TRY(tenon_date_to_timestamp(conn, date, result));
    return tenon_timestamp_add(conn, *result, 0, time, result);
}

tenon_status tenon_date_add(tenon_connection *conn, int64_t date, int64_t days, bool subtract,
                            int64_t *result)
{
    if (subtract ? __builtin_sub_overflow(date, days, result)
                 : __builtin_add_overflow(date, days, result))
        return out_of_range(conn, TENON_DATE);
    return tenon_check_range(conn, *result, TENON_DATE);
}

int64_t tenon_time_add(int64_t time, int64_t microseconds)
{
    return floor_modulo(time + microseconds % TENON_DAY_MICROSECONDS, TENON_DAY_MICROSECONDS);
}

/* A day that the new month lacks becomes its last. */
static int64_t add_months(int64_t date, int64_t months)
{
    value_day day = value_day_of(date);
    months += day.year * 12 + day.month - 1;
    day.year = floor_divide(months, 12);
    day.month = (int)floor_modulo(months, 12) + 1;
    int last = value_days_in_month(day.year, day.month);
    if (day.day > last) day.day = last;
    return value_date_of(day);
}

tenon_status tenon_timestamp_add(tenon_connection *conn, int64_t timestamp, int64_t months,
                                 int64_t microseconds, int64_t *result)
{
    if (months != (int32_t)months) return out_of_range(conn, TENON_TIMESTAMP);
    if (months != 0) {
        int64_t midnight = 0, date = add_months(tenon_timestamp_to_date(timestamp), months);
        TENON_TRY(tenon_date_to_timestamp(conn, date, &midnight));
        timestamp = midnight + floor_modulo(timestamp, TENON_DAY_MICROSECONDS);
    }
    if (__builtin_add_overflow(timestamp, microseconds, result))
        return out_of_range(conn, TENON_TIMESTAMP);
    return tenon_check_range(conn, *result, TENON_TIMESTAMP);
}

int64_t tenon_timestamp_age(int64_t end, int64_t start, bool in_months)
{
    if (end < start) return -tenon_timestamp_age(start, end, in_months);

    value_day last = value_day_of(tenon_timestamp_to_date(end));
    value_day first = value_day_of(tenon_timestamp_to_date(start));
    int64_t months = (last.year - first.year) * 12 + last.month - first.month;
    int64_t rest = (last.day - first.day) * TENON_DAY_MICROSECONDS + tenon_time_add(0, end) -
                   tenon_time_add(0, start);

    if (rest >= 0) return in_months ? months : rest;
    return in_months ? months - 1
                     : rest + value_days_in_month(first.year, first.month) * TENON_DAY_MICROSECONDS;
}

static int64_t first_date_of(int64_t date, tenon_time_unit unit)
{
    value_day day = value_day_of(date);
    switch (unit) {
    case TENON_UNIT_WEEK: return date - days_since_monday(date);
    case TENON_UNIT_MONTH: return date - (day.day - 1);
    case TENON_UNIT_QUARTER:
        return value_date_of((value_day){day.year, (day.month - 1) / 3 * 3 + 1, 1});
    case TENON_UNIT_DECADE: return new_year(day.year - floor_modulo(day.year, 10));
    case TENON_UNIT_CENTURY: return new_year(day.year - floor_modulo(day.year - 1, 100));
    case TENON_UNIT_MILLENNIUM: return new_year(day.year - floor_modulo(day.year - 1, 1000));
    default: return new_year(day.year);
    }
}

tenon_status tenon_timestamp_truncate(tenon_connection *conn, int64_t timestamp,
                                      tenon_time_unit unit, int64_t *result)
{
    if (unit > TENON_UNIT_DAY)
        return tenon_date_to_timestamp(
            conn, first_date_of(tenon_timestamp_to_date(timestamp), unit), result);
    *result = timestamp - floor_modulo(timestamp, unit_microseconds[unit]);
    return TENON_OK;
}

/* Years, centuries and millennia are counted without a zero. */
static int64_t period_of(int64_t year, int64_t length)
{
    int64_t period = floor_divide(year - 1, length);
    return period >= 0 ? period + 1 : period;
}

static int64_t extract_from_date(int64_t date, tenon_time_unit unit)
{
    /* A week belongs to the year of its Thursday. */
    if (unit == TENON_UNIT_WEEK || unit == TENON_UNIT_ISOYEAR) date += 3 - days_since_monday(date);

    value_day day = value_day_of(date);
    switch (unit) {
    case TENON_UNIT_DAY: return day.day;
    case TENON_UNIT_WEEK: return (date - new_year(day.year)) / 7 + 1;
    case TENON_UNIT_MONTH: return day.month;
    case TENON_UNIT_QUARTER: return (day.month + 2) / 3;
    case TENON_UNIT_DECADE: return floor_divide(day.year, 10);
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
    if (unit >= TENON_UNIT_DAY) return extract_from_date(tenon_timestamp_to_date(timestamp), unit);
    if (unit <= TENON_UNIT_SECOND)
        return floor_modulo(timestamp, unit_microseconds[TENON_UNIT_MINUTE]);
    return floor_modulo(timestamp, unit_microseconds[unit + 1]) / unit_microseconds[unit];
}
