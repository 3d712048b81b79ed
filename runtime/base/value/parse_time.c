/*
 * Dates, times and timestamps from text:
 *
 *     DATE [(T | spaces) H:M[:S[.fraction]] [am | pm] [zone]] [BC | AD]
 *
 * DATE is Y-M-D or M-D-Y, with `-`, `/` or `.` between, or YYYYMMDD; a year has at least three
 * digits. A `time` may leave out the date. As in PostgreSQL, only a `timestamptz` heeds the zone,
 * which is Z, UTC, GMT, or a sign and H[:M[:S]] or HHMM.
 */
#include "runtime/base/value/value.h"

#include <string.h>

typedef struct reader {
    const char *at, *end;
    bool malformed, out_of_range;
    int64_t zone; /* microseconds east of UTC */
} reader;

static bool take(reader *in, char letter)
{
    if (in->at == in->end || *in->at != letter) return false;
    in->at++;
    return true;
}

static bool at_digit(const reader *in)
{
    return in->at < in->end && value_is_digit(*in->at);
}

static void skip_spaces(reader *in)
{
    while (in->at < in->end && value_is_space(*in->at)) in->at++;
}

static bool take_word(reader *in, const char *word)
{
    size_t size = strlen(word);
    skip_spaces(in);
    if ((size_t)(in->end - in->at) < size || !value_spells((tenon_text){in->at, size}, word))
        return false;
    in->at += size;
    return true;
}

static int read_number(reader *in, int most)
{
    int64_t number = 0;
    in->malformed |= !at_digit(in);
    for (; at_digit(in); in->at++)
        if (number <= most) number = number * 10 + (*in->at - '0');
    in->out_of_range |= number > most;
    return number > most ? most : (int)number;
}

static value_day read_day(reader *in)
{
    const char *start = in->at;
    int first = read_number(in, 99999999);
    ptrdiff_t width = in->at - start;
    if (in->at == in->end || !strchr("-/.", *in->at)) {
        in->malformed |= width != 8;
        return (value_day){first / 10000, first / 100 % 100, first % 100};
    }

    char separator = *in->at++;
    int second = read_number(in, 99);
    in->malformed |= !take(in, separator);
    start = in->at;
    int third = read_number(in, 99999999);
    if (width >= 3) return (value_day){first, second, third};
    in->malformed |= in->at - start < 3;
    return (value_day){third, first, second};
}

/* In microseconds; a tie goes to the even one. */
static int64_t read_fraction(reader *in)
{
    int64_t tenths = 0;
    bool beyond = false;
    for (int64_t weight = 1000000; at_digit(in); in->at++, weight /= 10) {
        tenths += weight * (*in->at - '0');
        beyond |= weight == 0 && *in->at != '0';
    }
    int64_t whole = tenths / 10, rest = tenths % 10;
    return whole + (rest > 5 || (rest == 5 && (beyond || whole % 2 == 1)));
}

static int64_t read_zone(reader *in)
{
    if (take_word(in, "z") || take_word(in, "utc") || take_word(in, "gmt")) return 0;
    bool west = take(in, '-');
    if (!west && !take(in, '+')) return 0;

    const char *start = in->at;
    int hours = read_number(in, 1559), minutes = 0, seconds = 0;
    if (in->at - start > 2) {
        minutes = hours % 100;
        hours /= 100;
    } else if (take(in, ':')) {
        minutes = read_number(in, 59);
        if (take(in, ':')) seconds = read_number(in, 59);
    }
    in->out_of_range |= hours > 15 || minutes > 59;
    return ((hours * 60 + minutes) * 60 + seconds) * (int64_t)(west ? -1000000 : 1000000);
}

static int64_t read_time_of_day(reader *in)
{
    int64_t hour = read_number(in, 24), microseconds = 0;
    in->malformed |= !take(in, ':');
    int64_t minute = read_number(in, 59);
    if (take(in, ':')) {
        microseconds = read_number(in, 60) * (int64_t)1000000;
        if (take(in, '.')) microseconds += read_fraction(in);
    }

    bool afternoon = take_word(in, "pm");
    if (afternoon || take_word(in, "am")) {
        in->out_of_range |= hour > 12;
        hour = hour % 12 + (afternoon ? 12 : 0);
    }
    in->zone = read_zone(in);
    microseconds += (hour * 60 + minute) * 60000000;
    in->out_of_range |= microseconds > TENON_DAY_MICROSECONDS;
    return microseconds;
}

static bool exists(value_day day)
{
    return day.month >= 1 && day.month <= 12 && day.day >= 1 &&
           day.day <= value_days_in_month(day.year, day.month);
}

static bool starts_with_hour(reader in)
{
    read_number(&in, 24);
    return take(&in, ':');
}

static tenon_status combine(int64_t date, int64_t microseconds, int64_t *result)
{
    bool overflows = __builtin_mul_overflow(date, TENON_DAY_MICROSECONDS, result) ||
                     __builtin_add_overflow(*result, microseconds, result);
    return overflows || *result < TENON_FIRST_TIMESTAMP || *result > TENON_LAST_TIMESTAMP
               ? TENON_DATETIME_FIELD_OVERFLOW
               : TENON_OK;
}

tenon_status value_parse_moment(tenon_type type, tenon_text text, tenon_value *value)
{
    tenon_kind kind = type.kind;
    int64_t *result = &value->as.integer;

    if (value_spells(text, "epoch")) text = TENON_STRING("1970-01-01");

    reader in = {.at = text.data, .end = text.data + text.size};
    value_day day =
        kind == TENON_TIME && starts_with_hour(in) ? (value_day){1970, 1, 1} : read_day(&in);
    bool has_time = take_word(&in, "t") || at_digit(&in) || kind == TENON_TIME;
    int64_t time_of_day = has_time ? read_time_of_day(&in) : 0;
    in.out_of_range |= day.year == 0;
    if (take_word(&in, "bc"))
        day.year = 1 - day.year;
    else
        take_word(&in, "ad");
    if (in.malformed || in.at != in.end) return TENON_INVALID_DATETIME_FORMAT;
    if (in.out_of_range || !exists(day)) return TENON_DATETIME_FIELD_OVERFLOW;

    int64_t date = value_date_of(day);
    if (kind == TENON_TIMESTAMP || kind == TENON_TIMESTAMPTZ)
        return combine(date, time_of_day - (kind == TENON_TIMESTAMPTZ ? in.zone : 0), result);
    *result = kind == TENON_TIME ? time_of_day : date;
    return date < TENON_FIRST_DATE || date > TENON_LAST_DATE ? TENON_DATETIME_FIELD_OVERFLOW
                                                             : TENON_OK;
}
