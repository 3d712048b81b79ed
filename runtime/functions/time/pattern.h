/* The patterns of to_char, to_timestamp and to_date. */
#ifndef RUNTIME_FUNCTIONS_TIME_PATTERN_H
#define RUNTIME_FUNCTIONS_TIME_PATTERN_H

#include "runtime/base/value/time/time.h"

typedef enum pattern_field {
    PATTERN_TEXT, /* one character that is no field */
    PATTERN_SPACE,
    PATTERN_SEPARATOR,
    PATTERN_EXACT, /* FX */
    PATTERN_ERA,   /* from here on they are words */
    PATTERN_HALF_DAY,
    PATTERN_MONTH_NAME,
    PATTERN_ROMAN_MONTH,
    PATTERN_DAY_NAME,
    PATTERN_ZONE_NAME,
    PATTERN_OFFSET,
    PATTERN_ZONE_HOUR,
    PATTERN_ZONE_MINUTE, /* from here on they are numbers */
    PATTERN_CENTURY,
    PATTERN_YEAR,
    PATTERN_YEAR_WITH_COMMA,
    PATTERN_QUARTER,
    PATTERN_MONTH,
    PATTERN_WEEK,
    PATTERN_WEEK_OF_MONTH,
    PATTERN_DAY_OF_YEAR,
    PATTERN_DAY,
    PATTERN_WEEKDAY,
    PATTERN_JULIAN,
    PATTERN_HOUR_12,
    PATTERN_HOUR,
    PATTERN_MINUTE,
    PATTERN_SECOND,
    PATTERN_SECOND_OF_DAY,
    PATTERN_MILLISECOND,
    PATTERN_MICROSECOND,
    PATTERN_FRACTION,
    PATTERN_FIELD_COUNT,
} pattern_field;

typedef enum pattern_case { CASE_NONE, CASE_UPPER, CASE_LOWER, CASE_CAPITAL } pattern_case;

typedef struct pattern_piece {
    pattern_field field;
    int width;       /* its digits or letters */
    bool is_iso;     /* it counts by the weeks of ISO 8601 */
    bool is_bare;    /* FM: it has no padding */
    tenon_text text; /* as the pattern has it, without modifiers */
    pattern_case letters, ordinal;
} pattern_piece;

typedef struct pattern_reader {
    const char *at, *end;
    bool is_quoted;
} pattern_reader;

/* False at the end of the pattern. */
bool pattern_next(pattern_reader *in, pattern_piece *piece);

static inline bool pattern_is_separator(char letter)
{
    return letter > ' ' && letter <= '~' && !value_is_digit(letter) && !time_is_letter(letter);
}

extern const char *const pattern_roman_months[12];

#endif
