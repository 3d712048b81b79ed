/*
 * A date is three parts, each a number or an English month, after an optional weekday. They are
 * put in the order year, month, day, and what follows them is left to the runtime. A date is read
 * only if every order that makes a day of it makes the same one, or if only one order fits all the
 * dates of its column.
 */
#include "jit/io/csv/value.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/moment.h>

enum {
    EVERY_ORDER = 1 << TENON_JIT_DATES_DMY | 1 << TENON_JIT_DATES_MDY | 1 << TENON_JIT_DATES_YMD
};

typedef struct date_part {
    long number;
    size_t width; /* in digits; 0 for a month's name */
} date_part;

typedef struct written_date {
    date_part parts[3];
    const char *rest;
} written_date;

typedef struct calendar_day {
    long year, month, day;
} calendar_day;

static const char *const months[] = {"january",  "february", "march",  "april",     "may",
                                     "june",     "july",     "august", "september", "october",
                                     "november", "december", NULL};
static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday",    NULL};
static const char *const ordinals[] = {"st", "nd", "rd", "th", NULL};

/* Takes at least `fewest` letters that start one of `words`, and gives its place from 1, or 0. */
static long take_word(const char **at, const char *const *words, size_t fewest)
{
    size_t size = 0;

    while (isalpha((unsigned char)(*at)[size])) size++;
    for (long i = 0; size >= fewest && words[i]; i++) {
        if (strncasecmp(*at, words[i], size) != 0) continue;
        *at += size;
        return i + 1;
    }
    return 0;
}

static bool split(const char *at, written_date *date)
{
    take_word(&at, weekdays, 3);
    for (date_part *part = date->parts; part < date->parts + 3; part++) {
        if (part > date->parts || *at != '-') at += strspn(at, " ,./-");
        *part = (date_part){.width = strspn(at, "0123456789")};
        part->number = part->width ? strtol(at, NULL, 10) : take_word(&at, months, 3);
        if (part->width > 7 || (!part->width && !part->number)) return false;
        at += part->width;
        take_word(&at, ordinals, 2);
    }
    date->rest = at + (*at == ',' || *at == '.');
    return *at != ':';
}

/* As in PostgreSQL, a year of two digits lies from 1970 to 2069. */
static bool arrange(const written_date *date, tenon_jit_date_order order, calendar_day *result)
{
    const date_part *parts = date->parts;
    date_part year = parts[order == TENON_JIT_DATES_YMD ? 0 : 2],
              month = parts[order != TENON_JIT_DATES_MDY];
    date_part day = parts[order == TENON_JIT_DATES_YMD ? 2 : order == TENON_JIT_DATES_MDY];

    if (year.width < 2 || !day.width || day.width > 2 || month.width > 2) return false;
    if (year.width == 2) year.number += year.number < 70 ? 2000 : 1900;
    *result = (calendar_day){year.number, month.number, day.number};
    return month.number <= 12 && day.number <= 31;
}

static bool is_all_digits(const written_date *date)
{
    return date->parts[0].width && date->parts[1].width && date->parts[2].width;
}

/* A date that no order fits is a mistake of its own, and says nothing of the others. */
void csv_date_survey(csv_column *column, const char *text)
{
    written_date date;
    calendar_day day;
    unsigned refuted = 0;

    if (!split(text, &date) || !is_all_digits(&date) || date.parts[0].width > 2) return;
    for (tenon_jit_date_order order = TENON_JIT_DATES_DMY; order <= TENON_JIT_DATES_YMD; order++)
        if (!arrange(&date, order, &day) || !day.month || !day.day) refuted |= 1U << order;
    if (refuted != EVERY_ORDER) column->refuted_orders |= refuted;
}

/* The one order that the survey has left, if it has. */
static tenon_jit_date_order settled_order(const csv_column *column)
{
    for (tenon_jit_date_order order = TENON_JIT_DATES_DMY; order <= TENON_JIT_DATES_YMD; order++)
        if ((column->refuted_orders ^ EVERY_ORDER) == 1U << order) return order;
    return TENON_JIT_DATES_AUTO;
}

static tenon_status ambiguous(const char *text, const char *why, tenon_error *error)
{
    tenon_error_set(error, TENON_INVALID_DATETIME_FORMAT, "\"%s\" is ambiguous: %s", text, why);
    return csv_value_hint(error, "give --date-order dmy, mdy or ymd");
}

static tenon_status choose_day(const written_date *date, tenon_jit_date_order order,
                               const char *text, calendar_day *day, tenon_error *error)
{
    const date_part *parts = date->parts;
    calendar_day other;

    if (parts[0].width > 2)
        order = TENON_JIT_DATES_YMD;
    else if (!parts[0].width)
        order = TENON_JIT_DATES_MDY;
    else if (!parts[1].width && parts[2].width > 2)
        order = TENON_JIT_DATES_DMY;
    if (order == TENON_JIT_DATES_AUTO && parts[2].width <= 2)
        return ambiguous(text, "it has no year of four digits", error);
    if (order == TENON_JIT_DATES_MDY && parts[0].width && !parts[1].width)
        order = TENON_JIT_DATES_DMY;

    bool found = arrange(date, order ? order : TENON_JIT_DATES_DMY, day);
    if (order == TENON_JIT_DATES_AUTO && arrange(date, TENON_JIT_DATES_MDY, &other)) {
        if (found && other.day != day->day)
            return ambiguous(text, "its day or its month may come first", error);
        *day = other;
        found = true;
    }
    if (found) return TENON_OK;
    return tenon_error_set(error, TENON_DATETIME_FIELD_OVERFLOW, "\"%s\" is not a date%s", text,
                           order == TENON_JIT_DATES_DMY   ? " with its day first"
                           : order == TENON_JIT_DATES_MDY ? " with its month first"
                                                          : "");
}

/* SQL would drop a date's time and a timestamp's zone without a word. */
static tenon_status check_nothing_is_lost(tenon_type type, const char *plain, const char *text,
                                          const tenon_value *value, tenon_error *error)
{
    bool is_date = type.kind == TENON_DATE;
    tenon_type fuller = {.kind = is_date ? TENON_TIMESTAMP : TENON_TIMESTAMPTZ,
                         .precision = type.precision};
    tenon_value full;

    if (csv_value_parse(fuller, plain, &full, NULL) != TENON_OK ||
        !tenon_timestamp_is_finite(full.as.integer))
        return TENON_OK;
    if (is_date ? full.as.integer % TENON_DAY_MICROSECONDS == 0
                : full.as.integer == value->as.integer)
        return TENON_OK;
    tenon_error_set(error, TENON_INVALID_DATETIME_FORMAT,
                    "\"%s\" has a %s, which this column would lose", text,
                    is_date ? "time of day" : "time zone");
    return csv_value_hint(error, is_date ? "declare the column as timestamp"
                                         : "declare the column as timestamptz");
}

tenon_status csv_date_read(csv_spelling *spelling, const csv_column *column, const char *text,
                           tenon_value *value, tenon_error *error)
{
    char respelt[2 * CSV_LONGEST_SPELLING];
    const char *plain = text;
    tenon_type type = column->type;
    tenon_jit_date_order order = spelling->options->date_order;
    written_date date;
    calendar_day day = {0};

    if (split(text, &date)) {
        if (order == TENON_JIT_DATES_AUTO && is_all_digits(&date)) order = settled_order(column);
        if (choose_day(&date, order, text, &day, error) != TENON_OK) {
            spelling->wants_survey = order == TENON_JIT_DATES_AUTO;
            return error->status;
        }
        char *out = respelt + snprintf(respelt, CSV_LONGEST_SPELLING, "%04ld-%02ld-%02ld", day.year,
                                       day.month, day.day);
        /* Some systems put a narrow space before AM and PM. */
        for (const char *at = date.rest; *at; at += csv_space_size(at) ? csv_space_size(at) : 1)
            *out++ = csv_space_size(at) ? (char)' ' : *at;
        *out = '\0';
        plain = respelt;
    } else if (strspn(text, "0123456789") == strlen("YYMMDD")) {
        return tenon_error_set(error, TENON_INVALID_DATETIME_FORMAT,
                               "\"%s\" is ambiguous: it has no year of four digits", text);
    }
    TENON_TRY(tenon_moment_parse(spelling->zones, type, (tenon_text){plain, strlen(plain)}, value,
                                 error));
    if (type.kind == TENON_TIMESTAMPTZ) return TENON_OK;
    return check_nothing_is_lost(type, plain, text, value, error);
}
