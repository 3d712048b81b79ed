/* What the files of this folder share. */
#ifndef RUNTIME_BASE_VALUE_VALUE_H
#define RUNTIME_BASE_VALUE_VALUE_H

#include "runtime/base/value/type.h"

enum { VALUE_MAX_DIGITS = 38, VALUE_MAX_TEXT_SIZE = (1 << 30) - 1 };

/* ---- Decimals, as a sign and a magnitude ---- */

__extension__ typedef unsigned __int128 value_magnitude;

value_magnitude value_power_of_ten(int digits); /* up to 38 */
value_magnitude value_magnitude_of(tenon_decimal128 decimal);
tenon_decimal128 value_signed(value_magnitude magnitude, bool negative);

/* Gives `*result` the number, or raises an overflow if it has over 38 digits. */
tenon_status value_decimal_result(tenon_connection *conn, value_magnitude magnitude, bool negative,
                                  int scale, tenon_decimal128 *result);
tenon_status value_decimal_overflow(tenon_error *error, int whole_digits);

/* ---- Floats ---- */

/* The nearest real or double to the integer that the digits in `digits` spell, times ten to the
 * `exponent`. */
double value_float_of_digits(const char *digits, size_t count, long exponent, tenon_kind kind);

/* The first `count` digits of a finite `value`, rounded; `*exponent` is that of the last. */
uint64_t value_float_digits(double value, int count, int *exponent);

/* ---- The proleptic Gregorian calendar, in which the year 0 is 1 BC ---- */

typedef struct value_day {
    int64_t year;
    int month, day;
} value_day;

int64_t value_date_of(value_day day);
value_day value_day_of(int64_t date);
int value_days_in_month(int64_t year, int month);

/* ---- Parsing ---- */

/* A number as written: its digits, with perhaps a point among them, times a power of ten. */
typedef struct value_numeral {
    bool negative;
    tenon_text digits;
    long count, exponent;
    bool plain; /* without a point or an exponent */
} value_numeral;

bool value_read_numeral(tenon_text text, value_numeral *number);
tenon_text value_without_spaces(tenon_text text);

/* Words the error of a `parse`. */
tenon_status value_explain(tenon_status status, tenon_type type, tenon_text text,
                           tenon_error *error);

/* These are the `parse` of their codecs. */
tenon_status value_parse_boolean(tenon_type type, tenon_text text, tenon_value *value);
tenon_status value_parse_integer(tenon_type type, tenon_text text, tenon_value *value);
tenon_status value_parse_decimal(tenon_type type, tenon_text text, tenon_value *value);
tenon_status value_parse_float(tenon_type type, tenon_text text, tenon_value *value);

/* Dates and times may need a zone or the clock, and word their own errors. `conn` may be NULL. */
tenon_status value_read_moment(tenon_connection *conn, tenon_type type, tenon_text text,
                               tenon_value *value, tenon_error *error);

/* These add the bytes that `text` spells to `storage`, which needs room for the text. */
tenon_status value_parse_hex(tenon_text text, char *storage, size_t *size, tenon_error *error);
tenon_status value_parse_escaped(tenon_text text, char *storage, size_t *size, tenon_error *error);

/* The usual integer or decimal, which needs no rounding. False says nothing of the text. */
bool value_parse_short_number(tenon_text text, tenon_type type, tenon_value *value);

/* The value of the `count` digits at `at`, or -1. */
int value_digits_at(tenon_text text, size_t at, size_t count, int base);

static inline bool value_is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

static inline bool value_is_space(char letter)
{
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

/* Whether `text`, in any case, is how the lower-case `word` starts, or is all of it. */
bool value_abbreviates(tenon_text text, const char *word);
bool value_spells(tenon_text text, const char *word);

/* ---- Text ---- */

tenon_status value_check_encoding(tenon_text text, tenon_error *error);
tenon_status value_shorten(tenon_text text, tenon_kind kind, int length, tenon_text *result,
                           tenon_error *error);

/* Gives `*result` new text of `size` bytes, which the caller fills through `*bytes`. */
tenon_status value_new_text(tenon_connection *conn, size_t size, char **bytes, tenon_text *result);

static inline size_t value_character_size(char first)
{
    unsigned char byte = (unsigned char)first;
    return byte < 0xC0 ? 1 : byte < 0xE0 ? 2 : byte < 0xF0 ? 3 : 4;
}

/* Reads the character at `*at`, and steps past it. */
uint32_t value_decode(tenon_text text, size_t *at);
char *value_encode(char *out, uint32_t character); /* returns the end */
uint32_t value_change_case(uint32_t character, bool upper);

#endif
