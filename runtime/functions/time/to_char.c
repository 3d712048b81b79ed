/* to_char of timestamps and intervals. */
#include "runtime/functions/time/pattern.h"

#include <stdlib.h>
#include <string.h>

TENON_DATETIME_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* An interval's parts may be negative, and its hours may pass 24. */
typedef struct shown {
    bool is_interval;
    int64_t year, month, day, date, clock;
    zone_state zone;
} shown;

static void put_string(value_output *out, const char *text)
{
    value_put(out, text, strlen(text));
}

/* At most the piece's width of `word`, which is capitalised, padded to that width unless bare. */
static void put_word(value_output *out, const pattern_piece *piece, const char *word)
{
    int size = 0;

    for (; word[size] && (size < piece->width || !piece->width); size++) {
        char letter = word[size];

        if (piece->letters != CASE_CAPITAL)
            letter = (piece->letters == CASE_UPPER ? time_upper : time_lower)(letter);
        value_put(out, &letter, 1);
    }
    for (; size < piece->width && !piece->is_bare; size++) put_string(out, " ");
}

static void put_offset(value_output *out, const pattern_piece *piece, int32_t offset)
{
    int32_t minutes = abs(offset) / 60;

    if (piece->field != PATTERN_ZONE_MINUTE) {
        put_string(out, offset < 0 ? "-" : "+");
        time_put_number(out, minutes / 60,
                        piece->is_bare && piece->field == PATTERN_OFFSET ? 1 : 2);
    }
    bool has_minutes = piece->field == PATTERN_OFFSET && offset % 3600;

    if (has_minutes) put_string(out, ":");
    if (has_minutes || piece->field == PATTERN_ZONE_MINUTE) time_put_number(out, minutes % 60, 2);
}

static void put_roman_month(value_output *out, const pattern_piece *piece, const shown *value)
{
    int64_t month = value->month ? value->month : value->year < 0 ? -12 : 12;

    if (value->month || value->year)
        put_word(out, piece, pattern_roman_months[month < 0 ? 12 + month : month - 1]);
}

static void put_name(value_output *out, const pattern_piece *piece, const shown *value)
{
    static const char *const halves[2][2] = {{"AM", "PM"}, {"A.M.", "P.M."}};
    static const char *const eras[2][2] = {{"AD", "BC"}, {"A.D.", "B.C."}};
    bool has_points = piece->width == 4;

    switch (piece->field) {
    case PATTERN_ERA: put_word(out, piece, eras[has_points][value->year <= 0]); break;
    case PATTERN_HALF_DAY:
        put_word(out, piece, halves[has_points][value->clock / TIME_HOUR % 24 >= 12]);
        break;
    case PATTERN_MONTH_NAME: put_word(out, piece, time_month_names[value->month - 1]); break;
    case PATTERN_ROMAN_MONTH: put_roman_month(out, piece, value); break;
    case PATTERN_DAY_NAME:
        put_word(out, piece, time_weekday_names[time_weekday(value->date)]);
        break;
    case PATTERN_ZONE_NAME: put_word(out, piece, value->zone.abbreviation); break;
    default: put_offset(out, piece, value->zone.offset);
    }
}

/* ---- Numbers ---- */

static int64_t day_of_year(const shown *value, bool is_iso)
{
    if (is_iso)
        return (time_extract_from_date(value->date, TENON_UNIT_WEEK) - 1) * 7 +
               time_extract_from_date(value->date, TENON_UNIT_ISODOW);
    if (value->is_interval) return (value->year * 12 + value->month) * TIME_MONTH_DAYS + value->day;
    return time_extract_from_date(value->date, TENON_UNIT_DOY);
}

static int64_t year_of(const shown *value, const pattern_piece *piece)
{
    int64_t year = value->is_interval || value->year > 0 ? value->year : 1 - value->year;

    if (piece->is_iso) year = llabs(time_extract_from_date(value->date, TENON_UNIT_ISOYEAR));
    return piece->width < 4 ? year % tenon_power_of_ten(piece->width) : year;
}

static int64_t number_of(const shown *value, const pattern_piece *piece)
{
    int64_t clock = value->clock, hour = clock / TIME_HOUR;

    switch (piece->field) {
    case PATTERN_CENTURY:
        return value->is_interval ? value->year / 100
                                  : time_extract_from_date(value->date, TENON_UNIT_CENTURY);
    case PATTERN_YEAR:
    case PATTERN_YEAR_WITH_COMMA: return year_of(value, piece);
    case PATTERN_QUARTER: return (value->month - 1) / 3 + 1;
    case PATTERN_MONTH: return value->month;
    case PATTERN_WEEK: return (day_of_year(value, piece->is_iso) - 1) / 7 + 1;
    case PATTERN_WEEK_OF_MONTH: return (value->day - 1) / 7 + 1;
    case PATTERN_DAY_OF_YEAR: return day_of_year(value, piece->is_iso);
    case PATTERN_DAY: return value->day;
    case PATTERN_WEEKDAY: return time_weekday(value->date - piece->is_iso) + 1;
    case PATTERN_JULIAN: return value->date + TIME_JULIAN_1970;
    case PATTERN_HOUR_12: return hour % 12 ? hour % 12 : 12;
    case PATTERN_HOUR: return hour;
    case PATTERN_MINUTE: return clock / TIME_MINUTE % 60;
    case PATTERN_SECOND: return clock / TIME_SECOND % 60;
    case PATTERN_SECOND_OF_DAY: return clock / TIME_SECOND;
    default: return clock % TIME_SECOND / tenon_power_of_ten(6 - piece->width);
    }
}

/* As in PostgreSQL, the sign of a negative number takes the place of a digit in some fields. */
static int digits_of(const shown *value, const pattern_piece *piece, int64_t number)
{
    pattern_field field = piece->field;

    if (field >= PATTERN_MILLISECOND) return piece->width - (number < 0);
    if (piece->is_bare || field == PATTERN_SECOND_OF_DAY) return 1;
    if (field == PATTERN_DAY || field == PATTERN_DAY_OF_YEAR || field == PATTERN_WEEK)
        return piece->width - (number < 0);
    bool expects_sign = field == PATTERN_YEAR
                            ? value->is_interval && value->year < 0
                            : field == PATTERN_HOUR_12 && value->clock <= -TIME_HOUR;
    return piece->width + (expects_sign && number >= 0);
}

static void put_number(value_output *out, const pattern_piece *piece, const shown *value)
{
    static const char *const ordinals[] = {"TH", "ST", "ND", "RD"};
    int64_t number = number_of(value, piece), last = llabs(number) % 10;

    if (piece->field == PATTERN_QUARTER && !value->month) return;
    if (piece->field == PATTERN_YEAR_WITH_COMMA) {
        time_put_number(out, number / 1000, 1);
        put_string(out, ",");
        time_put_number(out, number % 1000, number < 0 && number % 1000 ? 2 : 3);
    } else {
        time_put_number(out, number, digits_of(value, piece, number));
    }
    if (piece->ordinal)
        put_word(out, &(pattern_piece){.letters = piece->ordinal},
                 ordinals[last > 3 || llabs(number) / 10 % 10 == 1 ? 0 : last]);
}

/* ---- The whole pattern ---- */

static bool needs_calendar(const pattern_piece *piece)
{
    pattern_field field = piece->field;

    return piece->is_iso || field == PATTERN_JULIAN || field == PATTERN_ERA ||
           field == PATTERN_MONTH_NAME || field == PATTERN_WEEKDAY ||
           (field >= PATTERN_DAY_NAME && field <= PATTERN_ZONE_MINUTE);
}

static bool put_all(value_output *out, tenon_text pattern, const shown *value)
{
    pattern_reader in = {pattern.data, pattern.data + pattern.size, false};
    pattern_piece piece;

    while (pattern_next(&in, &piece)) {
        if (value->is_interval && needs_calendar(&piece)) return false;
        if (piece.field > PATTERN_ZONE_MINUTE)
            put_number(out, &piece, value);
        else if (piece.field >= PATTERN_ERA)
            put_name(out, &piece, value);
        else if (piece.field != PATTERN_EXACT)
            value_put(out, piece.text.data, piece.text.size);
    }
    return true;
}

/* Most results fit the first guess. The others are written again, once their size is known. */
static tenon_status show(tenon_connection *conn, const shown *value, tenon_text pattern,
                         tenon_value *result)
{
    value_output out = {.capacity = pattern.size + TENON_FORMAT_SIZE};

    result->null = pattern.size == 0;
    for (; !result->null; out = (value_output){.capacity = out.size + 1}) {
        TENON_TRY(value_new_text(conn, out.capacity, &out.buffer, &result->as.text));
        if (!put_all(&out, pattern, value))
            return tenon_raise(conn, TENON_INVALID_DATETIME_FORMAT,
                               "invalid format specification for an interval value");
        result->as.text.size = out.size;
        if (out.size < out.capacity) break;
    }
    return TENON_OK;
}

static tenon_status show_timestamp(tenon_connection *conn, const tenon_value *arguments,
                                   zone_state zone, tenon_value *result)
{
    result->null = !tenon_timestamp_is_finite(arguments->as.integer);
    if (result->null) return TENON_OK;
    int64_t local = arguments->as.integer + zone.offset * TIME_SECOND;
    int64_t date = tenon_timestamp_to_date(local);
    value_day day = value_day_of(date);

    return show(conn,
                &(shown){false, day.year, day.month, day.day, date, tenon_time_add(0, local), zone},
                arguments[1].as.text, result);
}

tenon_status tenon_timestamp_to_char(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return show_timestamp(conn, arguments, (zone_state){0}, result);
}

tenon_status tenon_instant_to_char(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return show_timestamp(conn, arguments,
                          *zone_state_at(time_zone_or_utc(conn), arguments->as.integer), result);
}

tenon_status tenon_interval_to_char(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    tenon_interval interval = tenon_interval_parts(arguments->as.text);

    return show(conn,
                &(shown){true,
                         interval.months / 12,
                         interval.months % 12,
                         interval.days,
                         0,
                         interval.microseconds,
                         {0}},
                arguments[1].as.text, result);
}
