/*
 * to_timestamp and to_date. Unless the pattern has FX, they are as lenient as PostgreSQL's: spaces
 * around a field are skipped, any separator matches any other or none, and the text may end early.
 * The fields are gathered first, and then worked into a date. A field that is 0 counts as absent.
 */
#include "runtime/functions/time/pattern.h"

#include <string.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

typedef struct reader {
    tenon_connection *conn;
    const char *at, *end;
    pattern_reader pattern;
    pattern_piece piece;
    bool is_exact;
    int64_t spare; /* the characters that were skipped beyond those of the pattern */
    int64_t fields[PATTERN_FIELD_COUNT];
    bool is_iso, is_gregorian, has_12_hours;
    int year_digits, fraction_digits, zone_sign;
} reader;

static char peek(const reader *in)
{
    if (in->at == in->end) return '\0';
    return *in->at;
}

static tenon_status malformed(const reader *in, const char *fault)
{
    return tenon_raise(in->conn, TENON_INVALID_DATETIME_FORMAT, "%s for \"%.*s\"", fault,
                       (int)in->piece.text.size, in->piece.text.data);
}

static tenon_status out_of_range(const reader *in)
{
    return tenon_raise(in->conn, TENON_DATETIME_FIELD_OVERFLOW,
                       "date/time field value out of range");
}

static tenon_status set(reader *in, pattern_field field, int64_t value)
{
    if (in->fields[field] && in->fields[field] != value) return malformed(in, "conflicting values");
    in->fields[field] = value;
    return TENON_OK;
}

static int64_t skip_spaces(reader *in)
{
    const char *start = in->at;

    while (value_is_space(peek(in))) in->at++;
    return in->at - start;
}

static void skip_character(reader *in)
{
    if (in->at < in->end) in->at += value_character_size(*in->at);
}

/* ---- Fields ---- */

/* Whether a digit of something else may follow, so that the field has just its own width. */
static bool is_crowded(const reader *in)
{
    pattern_reader rest = in->pattern;
    pattern_piece next;

    if (in->piece.is_bare || in->piece.ordinal || !pattern_next(&rest, &next)) return false;
    return next.field >= PATTERN_ZONE_MINUTE ||
           (next.field == PATTERN_TEXT && value_is_digit(*next.text.data));
}

static tenon_status read_digits(reader *in, const char *end, int64_t *number)
{
    int sign = peek(in) == '-' ? -1 : 1;
    const char *first = in->at += in->at < end && (peek(in) == '-' || peek(in) == '+');

    for (*number = 0; in->at < end && value_is_digit(*in->at); in->at++)
        if (*number <= INT32_MAX) *number = *number * 10 + (*in->at - '0');
    if (in->at == first) return malformed(in, "invalid value");
    *number *= sign;
    return *number == (int32_t)*number ? TENON_OK : out_of_range(in);
}

/* `*size` counts the characters that it took. */
static tenon_status read_number(reader *in, int64_t *number, int64_t *size)
{
    const char *start = in->at;
    bool is_fixed = is_crowded(in);

    skip_spaces(in);
    if (is_fixed && in->end - in->at < in->piece.width) return malformed(in, "too short a value");
    TENON_TRY(read_digits(in, is_fixed ? in->at + in->piece.width : in->end, number));
    *size = in->at - start;
    return is_fixed && *size < in->piece.width ? malformed(in, "invalid value") : TENON_OK;
}

/* A short year is the one nearest to 2020. */
static int64_t full_year(int64_t year)
{
    if (year < 100) return year + (year < 70 ? 2000 : 1900);
    return year < 1000 ? year + (year < 520 ? 2000 : 1000) : year;
}

static tenon_status read_year_with_comma(reader *in)
{
    int64_t thousands, rest;

    skip_spaces(in);
    TENON_TRY(read_digits(in, in->end, &thousands));
    if (peek(in) != ',') return malformed(in, "invalid value");
    in->at++;
    TENON_TRY(read_digits(in, in->end - in->at < 3 ? in->end : in->at + 3, &rest));
    in->year_digits = 4;
    return set(in, PATTERN_YEAR, thousands * 1000 + rest);
}

static tenon_status read_numeric_field(reader *in)
{
    pattern_field field = in->piece.field;
    int width = in->piece.width;
    int64_t number = 0, size = 0;

    if (field == PATTERN_YEAR_WITH_COMMA) return read_year_with_comma(in);
    TENON_TRY(read_number(in, &number, &size));
    if (field == PATTERN_YEAR) in->year_digits = width;
    if (field == PATTERN_YEAR && width < 4 && size < 4) number = full_year(number);
    if (field == PATTERN_WEEKDAY && in->piece.is_iso) number = number >= 7 ? 1 : number + 1;
    if (field == PATTERN_FRACTION) {
        in->fraction_digits = width;
        field = PATTERN_MICROSECOND;
    }
    int places = field == PATTERN_MICROSECOND ? 6 : field == PATTERN_MILLISECOND ? 3 : 0;
    if (size < places) number *= tenon_power_of_ten(places - (int)size);
    in->has_12_hours |= field == PATTERN_HOUR_12;
    if (field == PATTERN_QUARTER) return TENON_OK;
    return set(in, field == PATTERN_HOUR_12 ? PATTERN_HOUR : field, number);
}

/* Sets `field` to `first` plus the place of the longest of `words` that comes next. */
static tenon_status read_word(reader *in, const char *const *words, int count, pattern_field field,
                              int first)
{
    size_t longest = 0;
    int found = 0;

    for (int i = 0; i < count; i++) {
        size_t size = strnlen(words[i], (size_t)in->piece.width), same = 0;

        while (same < size && in->at + same < in->end &&
               time_lower(in->at[same]) == time_lower(words[i][same]))
            same++;
        if (same < size || size <= longest) continue;
        longest = size;
        found = i;
    }
    in->at += longest;
    return longest ? set(in, field, first + found) : malformed(in, "invalid value");
}

/* A minus sign may have been taken for a separator. */
static tenon_status read_zone_hour(reader *in)
{
    bool has_sign = peek(in) == '+' || peek(in) == '-' || peek(in) == ' ';

    in->at += has_sign;
    in->zone_sign = (has_sign || in->spare > 0) && in->at[-1] == '-' ? -1 : 1;
    return read_numeric_field(in);
}

static tenon_status read_field(reader *in)
{
    static const char *const halves[2][2] = {{"AM", "PM"}, {"A.M.", "P.M."}};
    static const char *const eras[2][2] = {{"AD", "BC"}, {"A.D.", "B.C."}};
    pattern_field field = in->piece.field;

    in->has_12_hours |= field == PATTERN_HALF_DAY;
    switch (field) {
    case PATTERN_EXACT: in->is_exact = true; return TENON_OK;
    case PATTERN_ERA: return read_word(in, eras[in->piece.width == 4], 2, field, 0);
    case PATTERN_HALF_DAY: return read_word(in, halves[in->piece.width == 4], 2, field, 0);
    case PATTERN_MONTH_NAME: return read_word(in, time_month_names, 12, PATTERN_MONTH, 1);
    case PATTERN_ROMAN_MONTH: return read_word(in, pattern_roman_months, 12, PATTERN_MONTH, 1);
    case PATTERN_DAY_NAME: return read_word(in, time_weekday_names, 7, PATTERN_WEEKDAY, 1);
    case PATTERN_ZONE_HOUR: return read_zone_hour(in);
    case PATTERN_ZONE_NAME:
    case PATTERN_OFFSET:
        return tenon_raise(in->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "formatting field \"%.*s\" is only supported in to_char",
                           (int)in->piece.text.size, in->piece.text.data);
    default: break;
    }
    if (field == PATTERN_ZONE_MINUTE && !in->zone_sign) in->zone_sign = 1;
    TENON_TRY(read_numeric_field(in));
    for (int i = 0; i < 2 && in->piece.ordinal; i++) skip_character(in);
    return TENON_OK;
}

static tenon_status note_calendar(reader *in)
{
    pattern_field field = in->piece.field;
    bool is_of_date =
        field == PATTERN_MONTH_NAME || field == PATTERN_ROMAN_MONTH ||
        (field >= PATTERN_YEAR && field <= PATTERN_WEEKDAY && field != PATTERN_QUARTER);

    in->is_iso |= in->piece.is_iso;
    in->is_gregorian |= is_of_date && !in->piece.is_iso;
    return in->is_iso && in->is_gregorian ? malformed(in, "ISO and Gregorian fields are mixed")
                                          : TENON_OK;
}

static void pass_character(reader *in)
{
    if (in->is_exact) {
        skip_character(in);
    } else if (in->piece.field != PATTERN_TEXT) {
        bool matches = value_is_space(peek(in)) || pattern_is_separator(peek(in));

        in->at += matches;
        in->spare -= !matches;
    } else if (in->spare > 0) {
        in->spare--;
    } else {
        skip_character(in);
    }
}

static tenon_status read_fields(reader *in)
{
    for (bool is_first = true; peek(in) && pattern_next(&in->pattern, &in->piece);
         is_first = false) {
        pattern_field field = in->piece.field;

        if (!in->is_exact && field != PATTERN_EXACT && (is_first || field > PATTERN_EXACT))
            in->spare += skip_spaces(in);
        if (field < PATTERN_EXACT) {
            pass_character(in);
            continue;
        }
        TENON_TRY(note_calendar(in));
        TENON_TRY(read_field(in));
        if (!in->is_exact) in->spare = skip_spaces(in);
    }
    return TENON_OK;
}

/* ---- From fields to a date and a time ---- */

/* With the year 0 for 1 BC. A century goes only with a year of two digits, or with none. */
static int64_t year_of(const reader *in)
{
    int sign = in->fields[PATTERN_ERA] ? -1 : 1;
    int64_t year = in->fields[PATTERN_YEAR], century = in->fields[PATTERN_CENTURY] * sign;

    if (!century || (year && in->year_digits > 2)) return year * sign + (year * sign < 0);
    if (!year) return century > 0 ? century * 100 - 99 : century * 100 + 1;
    year %= 100;
    if (!year) return century * 100 + (century < 0);
    return century > 0 ? (century - 1) * 100 + year : (century + 1) * 100 - year + 1;
}

static int64_t first_iso_monday(int64_t year)
{
    int64_t fourth = value_date_of((value_day){year, 1, 4});

    return fourth - time_weekday(fourth - 1);
}

/* A day of the year gives the month and the day, unless those are there. */
static tenon_status use_day_of_year(const reader *in, int64_t count, value_day *day)
{
    int64_t first = value_date_of((value_day){day->year, 1, 1});

    if (!day->year && !in->fields[PATTERN_ERA])
        return tenon_raise(in->conn, TENON_INVALID_DATETIME_FORMAT,
                           "a day of the year needs a year");
    value_day found = value_day_of((in->is_iso ? first_iso_monday(day->year) : first) + count - 1);

    if (in->is_iso) *day = found;
    if (found.year != day->year) return out_of_range(in);
    if (day->month <= 1) day->month = found.month;
    if (day->day <= 1) day->day = found.day;
    return TENON_OK;
}

static tenon_status date_of(const reader *in, int64_t *date)
{
    const int64_t *fields = in->fields;
    int64_t week = fields[PATTERN_WEEK], count = fields[PATTERN_DAY_OF_YEAR];
    int64_t day_of_month =
        fields[PATTERN_WEEK_OF_MONTH] ? fields[PATTERN_WEEK_OF_MONTH] * 7 - 6 : fields[PATTERN_DAY];
    value_day day = {year_of(in), 1, 1};

    if (fields[PATTERN_JULIAN]) day = value_day_of(fields[PATTERN_JULIAN] - TIME_JULIAN_1970);
    if (week && in->is_iso)
        day = value_day_of(first_iso_monday(day.year) + (week - 1) * 7 +
                           (fields[PATTERN_WEEKDAY] ? (fields[PATTERN_WEEKDAY] + 5) % 7 : 0));
    else if (week)
        count = week * 7 - 6;
    if (day_of_month) day.day = (int)tenon_integer_clamp(day_of_month, 0, 32);
    if (fields[PATTERN_MONTH]) day.month = (int)fields[PATTERN_MONTH];
    if (count && (day.month <= 1 || day.day <= 1)) TENON_TRY(use_day_of_year(in, count, &day));
    if (day.month < 1 || day.month > 12 || day.day < 1 || day.day > 31) return out_of_range(in);

    /* As in PostgreSQL, the length of the month is checked only if there is a year. */
    bool has_year = fields[PATTERN_YEAR] || fields[PATTERN_CENTURY] || fields[PATTERN_JULIAN];
    if (has_year && day.day > value_days_in_month(day.year, day.month)) return out_of_range(in);
    *date = value_date_of(day);
    return TENON_OK;
}

static tenon_status time_of(const reader *in, int64_t *time)
{
    const int64_t *fields = in->fields, of_day = fields[PATTERN_SECOND_OF_DAY];
    int64_t hour = fields[PATTERN_HOUR] ? fields[PATTERN_HOUR] : of_day / 3600;
    int64_t minute = fields[PATTERN_MINUTE] ? fields[PATTERN_MINUTE] : of_day / 60 % 60;
    int64_t second = fields[PATTERN_SECOND] ? fields[PATTERN_SECOND] : of_day % 60;
    int64_t fraction = fields[PATTERN_MILLISECOND] * 1000 + fields[PATTERN_MICROSECOND];

    if (in->has_12_hours && (hour < 1 || hour > 12))
        return tenon_raise(in->conn, TENON_INVALID_DATETIME_FORMAT,
                           "hour \"%lld\" is invalid for the 12-hour clock", (long long)hour);
    if (in->has_12_hours) hour = hour % 12 + 12 * fields[PATTERN_HALF_DAY];
    if ((hour | minute | second | fraction) < 0 || hour > 23 || minute > 59 || second > 59 ||
        fraction >= TIME_SECOND)
        return out_of_range(in);
    *time = hour * TIME_HOUR + minute * TIME_MINUTE + second * TIME_SECOND + fraction;
    return TENON_OK;
}

static tenon_status read_all(reader *in, const tenon_value *arguments, int64_t *date, int64_t *time)
{
    tenon_text text = arguments[0].as.text, pattern = arguments[1].as.text;
    const int64_t *fields = in->fields;

    if (text.size && pattern.size) {
        in->at = text.data;
        in->end = text.data + text.size;
        in->pattern = (pattern_reader){pattern.data, pattern.data + pattern.size, false};
        TENON_TRY(read_fields(in));
    }
    TENON_TRY(time_of(in, time));
    TENON_TRY(date_of(in, date));
    if ((uint64_t)fields[PATTERN_ZONE_HOUR] > 15 || (uint64_t)fields[PATTERN_ZONE_MINUTE] > 59)
        return tenon_raise(in->conn, TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
                           "time zone displacement out of range");
    return TENON_OK;
}

tenon_status tenon_to_date(tenon_connection *conn, const tenon_value *arguments,
                           tenon_value *result)
{
    int64_t date = 0, time;

    TENON_TRY(read_all(&(reader){.conn = conn}, arguments, &date, &time));
    return tenon_date_add(conn, 0, date, false, &result->as.integer);
}

tenon_status tenon_to_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    reader in = {.conn = conn};
    int64_t date = 0, time = 0, *instant = &result->as.integer;

    TENON_TRY(read_all(&in, arguments, &date, &time));
    if (date < TENON_FIRST_DATE || date > TENON_LAST_DATE)
        return time_out_of_range(conn, TENON_TIMESTAMP);
    int64_t offset =
        in.zone_sign ? in.zone_sign *
                           (in.fields[PATTERN_ZONE_HOUR] * 60 + in.fields[PATTERN_ZONE_MINUTE]) * 60
                     : zone_offset_of_local(time_zone_or_utc(conn),
                                            date * TIME_DAY_SECONDS + time / TIME_SECOND);

    if (!time_combine(date, time - offset * TIME_SECOND, instant) ||
        (in.fraction_digits && !time_round(TENON_TIMESTAMPTZ, in.fraction_digits + 1, instant)))
        return time_out_of_range(conn, TENON_TIMESTAMP);
    return TENON_OK;
}
