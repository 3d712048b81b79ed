/*
 * Dates, times and timestamps in the many forms that PostgreSQL takes.
 * Each token fills the fields that it can, given those that are filled already. No field may be
 * filled twice. The first number of a date is its year if it has three digits or more, and
 * otherwise what the order of DateStyle says, or its day if the month is a word.
 */
#include "runtime/base/value/time/tokens.h"

#include <string.h>

#define MALFORMED TENON_INVALID_DATETIME_FORMAT
#define OVERFLOWS TENON_DATETIME_FIELD_OVERFLOW

enum {
    YEAR = 1 << 0,
    MONTH = 1 << 1,
    DAY = 1 << 2,
    HOUR = 1 << 3,
    MINUTE = 1 << 4,
    SECOND = 1 << 5,
    ZONE = 1 << 6,
    DAYLIGHT = 1 << 7,
    WEEKDAY = 1 << 8,
    HALF_DAY = 1 << 9,
    ERA = 1 << 10,
    FIXED = 1 << 11,
    DATE = YEAR | MONTH | DAY,
    CLOCK = HOUR | MINUTE | SECOND,
};

enum { NO_LABEL = -1, TIME_LABEL = -2 };

typedef struct reader {
    written_moment *moment;
    const time_tokens *tokens;
    size_t at;
    bool wants_time; /* so that a number is more likely a time of day */
    unsigned filled;
    int label; /* what the word before says of the next number: a tenon_time_unit, or as above */
    int64_t year, month, day, day_of_year;
    written_clock clock;
    bool month_is_word, year_is_short, year_is_counted, is_bc;
    int half_day;
} reader;

static bool has(const reader *in, unsigned fields)
{
    return (in->filled & fields) == fields;
}

static tenon_status fill(reader *in, unsigned fields)
{
    if (in->filled & fields) return MALFORMED;
    in->filled |= fields;
    return TENON_OK;
}

static tenon_status set(reader *in, unsigned field, int64_t *member, int64_t value)
{
    *member = value;
    return fill(in, field);
}

static tenon_status set_date(reader *in, int64_t date)
{
    value_day day = value_day_of(date);

    in->year = day.year;
    in->month = day.month;
    in->day = day.day;
    in->year_is_counted = true;
    return fill(in, DATE);
}

static tenon_status set_clock(reader *in, int64_t microseconds)
{
    in->clock = (written_clock){microseconds / TIME_HOUR, microseconds / TIME_MINUTE % 60,
                                microseconds / TIME_SECOND % 60, microseconds % TIME_SECOND};
    return fill(in, CLOCK);
}

static tenon_status set_offset(reader *in, int64_t seconds)
{
    in->moment->has_offset = true;
    in->moment->offset += (int32_t)seconds;
    return fill(in, ZONE);
}

/* If it is a word, a name that means nothing is a mistake of syntax. */
static tenon_status set_zone_name(reader *in, const char *name, bool is_word)
{
    if (strlen(name) >= sizeof in->moment->zone) return MALFORMED;
    stpcpy(in->moment->zone, name);
    in->moment->zone_is_word = is_word;
    return fill(in, ZONE);
}

static tenon_status read_int32(const char **at, int64_t *number)
{
    return tokens_integer(at, number) && *number == (int32_t)*number ? TENON_OK : OVERFLOWS;
}

static tenon_status read_microseconds(reader *in, const char *text)
{
    double fraction;

    if (!tokens_fraction(text, &fraction)) return MALFORMED;
    if (*text) in->clock.microseconds = (int64_t)time_nearest(fraction * TIME_SECOND);
    return TENON_OK;
}

static tenon_status read_offset(reader *in, const char *text)
{
    int32_t seconds;

    TENON_TRY(tokens_offset(text, &seconds));
    return set_offset(in, seconds);
}

/* ---- Numbers ---- */

static int64_t digits_of(const char *text, size_t count)
{
    int64_t number = 0;

    for (size_t i = 0; i < count && number <= INT32_MAX; i++) number = number * 10 + text[i] - '0';
    return number;
}

/* YYYYMMDD or YYMMDD if the date is still open; or else HHMMSS or HHMM, perhaps with a fraction. */
static tenon_status read_run_of_digits(reader *in, const char *text, bool may_be_date)
{
    size_t size = strspn(text, "0123456789");

    if (!text[size] && may_be_date && !has(in, DATE) && size >= 6) {
        in->year = digits_of(text, size - 4);
        in->month = digits_of(text + size - 4, 2);
        in->day = digits_of(text + size - 2, 2);
        in->year_is_short = size == 6;
        return fill(in, DATE);
    }
    if (size != 6 && size != 4) return MALFORMED;
    in->clock = (written_clock){digits_of(text, 2), digits_of(text + 2, 2),
                                digits_of(text + 4, size - 4), 0};
    TENON_TRY(read_microseconds(in, text + size));
    return fill(in, CLOCK);
}

static tenon_status set_year(reader *in, int64_t year, size_t size)
{
    in->year_is_short = size <= 2;
    return set(in, YEAR, &in->year, year);
}

static tenon_date_order order_of(reader *in)
{
    in->moment->reads_order = true;
    return in->moment->order;
}

static tenon_status place_number(reader *in, int64_t number, size_t size, bool month_is_word)
{
    switch (in->filled & DATE) {
    case 0:
        if (size >= 3 || order_of(in) == TENON_YMD) return set_year(in, number, size);
        return order_of(in) == TENON_DMY ? set(in, DAY, &in->day, number)
                                         : set(in, MONTH, &in->month, number);
    case YEAR:
    case DAY: return set(in, MONTH, &in->month, number);
    case MONTH:
        if (month_is_word && (size >= 3 || order_of(in) == TENON_YMD))
            return set_year(in, number, size);
        return set(in, DAY, &in->day, number);
    case YEAR | MONTH:
        if (!month_is_word || size < 3 || !in->year_is_short) return set(in, DAY, &in->day, number);
        /* In `8 January 1999`, the day was taken for the year. */
        in->day = in->year;
        in->year_is_short = false;
        return set(in, DAY, &in->year, number);
    case MONTH | DAY: return set_year(in, number, size);
    default: return MALFORMED;
    }
}

static tenon_status read_number(reader *in, const char *text, bool month_is_word)
{
    const char *at = text;
    size_t size = strlen(text);
    int64_t number;

    TENON_TRY(read_int32(&at, &number));
    if (at == text) return MALFORMED;
    if (has(in, DATE) || (*at == '.' && at - text > 2)) return read_run_of_digits(in, text, false);
    TENON_TRY(read_microseconds(in, at));
    if (size == 3 && (in->filled & DATE) == YEAR && number >= 1 && number <= 366)
        return set(in, MONTH | DAY, &in->day_of_year, number);
    return place_number(in, number, size, month_is_word);
}

/* ---- Dates in one token ---- */

static bool is_alphanumeric(char letter)
{
    return value_is_digit(letter) || time_is_letter(letter);
}

/* Copies the runs of digits and of letters into `parts`, each with a NUL, and returns their end. */
static const char *split_date(const char *text, char parts[TOKENS_BYTES])
{
    while (*text) {
        while (*text && !is_alphanumeric(*text)) text++;
        if (!*text) return NULL;
        for (bool digits = value_is_digit(*text);
             is_alphanumeric(*text) && value_is_digit(*text) == digits;)
            *parts++ = *text++;
        *parts++ = '\0';
        text += *text != '\0';
    }
    return parts;
}

/* The month's name is taken first, since it tells what the numbers are. */
static tenon_status read_date(reader *in, const char *text)
{
    char parts[TOKENS_BYTES];
    const char *end = split_date(text, parts);
    bool month_is_word = false;

    if (!end) return MALFORMED;
    for (const char *part = parts; part < end; part += strlen(part) + 1) {
        if (value_is_digit(*part)) continue;
        time_word word = time_word_named((tenon_text){part, strlen(part)});

        if (word.kind != WORD_MONTH) return MALFORMED;
        TENON_TRY(set(in, MONTH, &in->month, word.number));
        month_is_word = true;
    }
    for (const char *part = parts; part < end; part += strlen(part) + 1)
        if (value_is_digit(*part)) TENON_TRY(read_number(in, part, month_is_word));
    return (in->filled & ~(unsigned)ZONE) == DATE ? TENON_OK : MALFORMED;
}

static bool is_before_clock(const reader *in)
{
    const time_token *next = &in->tokens->items[in->at + 1];
    const time_token *end = in->tokens->items + in->tokens->count;

    if (next < end && next->kind == TOKEN_WORD && strcmp(next->text, "t") == 0) next++;
    return next < end && next->kind == TOKEN_CLOCK;
}

/* For a time, a date counts only at the start, and before a clock or the name of a zone. */
static bool may_be_date_of_time(const reader *in, bool before_clock)
{
    const time_tokens *tokens = in->tokens;

    return in->at == 0 && tokens->count >= 2 &&
           (tokens->items[tokens->count - 1].kind == TOKEN_JOINED ||
            (before_clock && is_before_clock(in)));
}

/* As in 040506-08. */
static tenon_status read_clock_and_offset(reader *in, const char *text)
{
    char digits[TOKENS_BYTES] = "";
    size_t size = strcspn(text, "-");

    TENON_TRY(read_offset(in, text + size));
    return read_run_of_digits(in, memcpy(digits, text, size), !in->wants_time);
}

static tenon_status read_joined(reader *in, const char *text, int label)
{
    int64_t julian;

    if (label == TENON_UNIT_JULIAN) {
        TENON_TRY(read_int32(&text, &julian));
        TENON_TRY(set_date(in, julian - TIME_JULIAN_1970));
        TENON_TRY(set_clock(in, 0));
        return read_offset(in, text);
    }
    if (label != NO_LABEL) return label == TIME_LABEL ? read_clock_and_offset(in, text) : MALFORMED;
    if (in->wants_time ? may_be_date_of_time(in, true) : !has(in, MONTH | DAY))
        return read_date(in, text);
    return value_is_digit(*text) ? read_clock_and_offset(in, text) : set_zone_name(in, text, false);
}

/* As in y2001m02d04 h04mm05s06, or j2451187.5. */
static tenon_status read_labelled(reader *in, const char *text, int label)
{
    int64_t number;
    double fraction;

    if (label == TIME_LABEL) return read_run_of_digits(in, text, false);
    TENON_TRY(read_int32(&text, &number));
    if (!tokens_fraction(text, &fraction)) return MALFORMED;
    if (*text && label != TENON_UNIT_JULIAN && label != TENON_UNIT_SECOND) return MALFORMED;
    if (label == TENON_UNIT_MONTH && has(in, MONTH | HOUR)) label = TENON_UNIT_MINUTE;
    if (in->wants_time && label >= TENON_UNIT_DAY && label != TENON_UNIT_JULIAN) return MALFORMED;
    switch (label) {
    case TENON_UNIT_YEAR: return set(in, YEAR, &in->year, number);
    case TENON_UNIT_MONTH: return set(in, MONTH, &in->month, number);
    case TENON_UNIT_DAY: return set(in, DAY, &in->day, number);
    case TENON_UNIT_HOUR: return set(in, HOUR, &in->clock.hours, number);
    case TENON_UNIT_MINUTE: return set(in, MINUTE, &in->clock.minutes, number);
    case TENON_UNIT_SECOND:
        TENON_TRY(read_microseconds(in, text));
        return set(in, SECOND, &in->clock.seconds, number);
    default:
        TENON_TRY(set_date(in, number - TIME_JULIAN_1970));
        return *text ? set_clock(in, (int64_t)(fraction * TENON_DAY_MICROSECONDS)) : TENON_OK;
    }
}

static tenon_status read_unlabelled(reader *in, const char *text)
{
    const char *point = strchr(text, '.');
    size_t size = strlen(text);

    if (point && (in->wants_time ? may_be_date_of_time(in, false) : !(in->filled & DATE)))
        return read_date(in, text);
    if (in->wants_time) return read_run_of_digits(in, text, size == 8 && is_before_clock(in));
    if ((point && point - text > 2) ||
        (size >= 6 && (!(in->filled & DATE) || !(in->filled & CLOCK))))
        return read_run_of_digits(in, text, true);
    return read_number(in, text, in->month_is_word);
}

static tenon_status check_clock(const written_clock *clock)
{
    bool fits = clock->hours <= 24 && clock->minutes <= 59 && clock->seconds <= 60 &&
                clock->hours * TIME_HOUR + clock->minutes * TIME_MINUTE +
                        clock->seconds * TIME_SECOND + clock->microseconds <=
                    TENON_DAY_MICROSECONDS;

    return fits ? TENON_OK : OVERFLOWS;
}

static tenon_status read_clock(reader *in, const char *text, int label)
{
    if (label != NO_LABEL && label != TIME_LABEL) return MALFORMED;
    TENON_TRY(tokens_clock(text, false, &in->clock));
    TENON_TRY(check_clock(&in->clock));
    return fill(in, CLOCK);
}

/* ---- Words ---- */

/* In `8 January`, the number was taken for the month. */
static tenon_status read_month(reader *in, int month)
{
    bool follows_day =
        (in->filled & (MONTH | DAY)) == MONTH && !in->month_is_word && in->month <= 31 && in->month;

    if (follows_day) in->day = in->month;
    in->month_is_word = true;
    return set(in, follows_day ? DAY : MONTH, &in->month, month);
}

static tenon_status read_present(reader *in, time_word word)
{
    written_moment *moment = in->moment;
    int64_t local = moment->now + moment->offset_now * TIME_SECOND;

    moment->reads_clock = true;
    if (!in->wants_time) TENON_TRY(set_date(in, tenon_timestamp_to_date(local) + word.number));
    if (word.kind == WORD_NEAR_DAY) return in->wants_time ? MALFORMED : TENON_OK;
    TENON_TRY(set_clock(in, time_floor_modulo(local, TENON_DAY_MICROSECONDS)));
    return in->wants_time ? TENON_OK : set_offset(in, moment->offset_now);
}

static tenon_status read_time_follows(reader *in)
{
    size_t next = in->at + 1;

    in->label = TIME_LABEL;
    if (next == in->tokens->count || (!in->wants_time && !has(in, DATE))) return MALFORMED;
    token_kind kind = in->tokens->items[next].kind;
    return kind == TOKEN_WORD || kind == TOKEN_SIGNED ? MALFORMED : TENON_OK;
}

static tenon_status read_abbreviation(reader *in, const char *text, const zone_abbreviation *known)
{
    if (known->zone) return set_zone_name(in, text, true);
    if (known->is_daylight) TENON_TRY(fill(in, DAYLIGHT));
    return set_offset(in, (int64_t)known->minutes * 60);
}

static tenon_status read_word(reader *in, const char *text)
{
    tenon_text spelt = {text, strlen(text)};
    const zone_abbreviation *known = zone_abbreviation_named(spelt);

    if (known) return read_abbreviation(in, text, known);
    time_word word = time_word_named(spelt);
    if (in->wants_time && word.kind >= WORD_MONTH) return MALFORMED;
    switch (word.kind) {
    case WORD_NONE: return set_zone_name(in, text, true);
    case WORD_NOISE: return TENON_OK;
    case WORD_LABEL: in->label = word.number; return TENON_OK;
    case WORD_TIME_FOLLOWS: return read_time_follows(in);
    case WORD_HALF_DAY: in->half_day = word.number; return fill(in, HALF_DAY);
    case WORD_ERA: in->is_bc = word.number; return fill(in, ERA);
    case WORD_DAYLIGHT: in->moment->offset += 3600; return fill(in, DAYLIGHT);
    case WORD_MIDNIGHT: TENON_TRY(set_clock(in, 0)); return set_offset(in, 0);
    case WORD_NOW:
    case WORD_NEAR_DAY: return read_present(in, word);
    case WORD_MONTH: return read_month(in, word.number);
    case WORD_WEEKDAY: return fill(in, WEEKDAY);
    case WORD_FIXED: in->moment->infinity = word.number; return fill(in, FIXED);
    }
    return MALFORMED;
}

/* ---- The whole ---- */

static tenon_status read_token(reader *in, time_token token)
{
    int label = in->label;

    if (token.kind == TOKEN_WORD) return read_word(in, token.text);
    if (token.kind == TOKEN_SIGNED) return read_offset(in, token.text);
    in->label = NO_LABEL;
    if (token.kind == TOKEN_CLOCK) return read_clock(in, token.text, label);
    if (token.kind == TOKEN_JOINED) return read_joined(in, token.text, label);
    return label == NO_LABEL ? read_unlabelled(in, token.text)
                             : read_labelled(in, token.text, label);
}

/* A year of two digits lies from 1970 to 2069. */
static tenon_status settle_date(reader *in)
{
    if (has(in, YEAR) && !in->year_is_counted) {
        if (in->year == 0 && (in->is_bc || !in->year_is_short)) return OVERFLOWS;
        if (in->is_bc)
            in->year = 1 - in->year;
        else if (in->year_is_short)
            in->year += in->year < 70 ? 2000 : 1900;
    }
    if (in->day_of_year) {
        in->moment->date = value_date_of((value_day){in->year, 1, 1}) + in->day_of_year - 1;
        return TENON_OK;
    }
    if (has(in, MONTH) && (in->month < 1 || in->month > 12)) return OVERFLOWS;
    if (has(in, DAY) && (in->day < 1 || in->day > 31)) return OVERFLOWS;
    if (!has(in, DATE)) return TENON_OK;
    if (in->day > value_days_in_month(in->year, (int)in->month)) return OVERFLOWS;
    in->moment->date = value_date_of((value_day){in->year, (int)in->month, (int)in->day});
    return TENON_OK;
}

static tenon_status settle_clock(reader *in)
{
    written_clock *clock = &in->clock;

    if (has(in, HALF_DAY) && clock->hours > 12) return OVERFLOWS;
    if (has(in, HALF_DAY)) clock->hours = clock->hours % 12 + in->half_day;
    if (in->wants_time) TENON_TRY(check_clock(clock));
    in->moment->time = clock->hours * TIME_HOUR + clock->minutes * TIME_MINUTE +
                       clock->seconds * TIME_SECOND + clock->microseconds;
    return TENON_OK;
}

tenon_status moment_read_fields(tenon_text text, bool wants_time, written_moment *moment)
{
    time_tokens tokens;
    reader in = {moment, &tokens, .wants_time = wants_time, .label = NO_LABEL};

    if (!tokens_cut(text, &tokens)) return MALFORMED;
    for (; in.at < tokens.count; in.at++) TENON_TRY(read_token(&in, tokens.items[in.at]));
    TENON_TRY(settle_date(&in));
    TENON_TRY(settle_clock(&in));
    moment->has_date = has(&in, DATE);
    if (has(&in, FIXED)) {
        *moment = (written_moment){.infinity = moment->infinity, .has_offset = true};
        return in.filled == FIXED ? TENON_OK : MALFORMED;
    }
    if (has(&in, DAYLIGHT) && !moment->has_offset) return MALFORMED;
    return has(&in, wants_time ? CLOCK : DATE) ? TENON_OK : MALFORMED;
}
