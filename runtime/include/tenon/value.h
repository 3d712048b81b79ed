/*
 * Scalar operations for generated code. Integers, dates, timestamps and decimals of up to 18 digits
 * are int64_t, and both floats double. A function that takes `conn` raises its failure there, and
 * takes the memory for new text from tenon_scratch. No operand is null, and text is valid UTF-8.
 */
#ifndef TENON_VALUE_H
#define TENON_VALUE_H

#include "builtins.h"
#include "program.h"

/* A user's condition may be always true or always false, and is no fault of the C made from it. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wtautological-compare"
#elif defined(__GNUC__) && !defined(__TINYC__)
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wtype-limits"
#pragma GCC diagnostic ignored "-Wbool-compare"
#endif

/* A local that holds a value, of which a statement may need only the null flag, or nothing. */
#define TENON_LOCAL __attribute__((unused))

#define TENON_STRING(literal) ((tenon_text){literal, sizeof(literal) - 1})

/*
 * From 4714-11-24 BC to the end of the year 5874897, and for timestamps of 294246. The infinities
 * are the least and greatest int32_t for dates, and int64_t for timestamps.
 */
#define TENON_DAY_MICROSECONDS ((int64_t)86400000000)
#define TENON_FIRST_DATE ((int64_t)-2440588)
#define TENON_LAST_DATE ((int64_t)2145042905)
#define TENON_FIRST_TIMESTAMP (TENON_FIRST_DATE * TENON_DAY_MICROSECONDS)
#define TENON_LAST_TIMESTAMP (106751982 * TENON_DAY_MICROSECONDS - 1)

typedef enum tenon_rounding {
    TENON_HALF_AWAY,
    TENON_HALF_EVEN, /* floats only */
    TENON_TOWARD_ZERO,
    TENON_DOWNWARD,
    TENON_UPWARD,
} tenon_rounding;

/* ---- What builtins.h and functions/all.h list ---- */

/* Unless its row says so, no argument is null, and neither is the result. */
typedef tenon_status tenon_function(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result);

#define TENON_DECLARE_FUNCTION(name, function, ...) TENON_API tenon_function function;

TENON_API int tenon_coded_order(tenon_kind kind, tenon_text a, tenon_text b);

/* ---- Arrays and records ---- */

typedef struct tenon_member {
    tenon_text name;
    tenon_type type;
} tenon_member;

TENON_API tenon_status tenon_make_array(tenon_connection *conn, tenon_kind kind, int precision,
                                        int scale, const tenon_value *elements, size_t count,
                                        tenon_text *result);
TENON_API tenon_status tenon_make_record(tenon_connection *conn, const tenon_member *members,
                                         const tenon_value *values, size_t count,
                                         tenon_text *result);
/* Gives its first `count` fields, which must have the members' types. */
TENON_API tenon_status tenon_open_record(tenon_connection *conn, tenon_text record,
                                         const tenon_member *members, size_t count,
                                         tenon_value *values);

/* ---- Failures ---- */

TENON_API TENON_COLD void tenon_raise_out_of_range(tenon_connection *conn, tenon_kind kind);
TENON_API TENON_COLD void tenon_raise_decimal_overflow(tenon_connection *conn, int whole_digits);
TENON_API TENON_COLD void tenon_raise_division_by_zero(tenon_connection *conn);

/* Names the parameter in the error just raised. */
TENON_API TENON_COLD void tenon_blame_parameter(tenon_connection *conn, const char *name);

/* ---- Integers: `kind` is the result's ---- */

/* Checks the range of an integer, a date, a time or a timestamp. */
TENON_INLINE tenon_status tenon_check_range(tenon_connection *conn, int64_t value, tenon_kind kind);
TENON_INLINE tenon_status tenon_integer_add(tenon_connection *conn, int64_t a, int64_t b,
                                            tenon_kind kind, int64_t *result);
TENON_INLINE tenon_status tenon_integer_subtract(tenon_connection *conn, int64_t a, int64_t b,
                                                 tenon_kind kind, int64_t *result);
TENON_INLINE tenon_status tenon_integer_multiply(tenon_connection *conn, int64_t a, int64_t b,
                                                 tenon_kind kind, int64_t *result);
TENON_INLINE tenon_status tenon_integer_divide(tenon_connection *conn, int64_t a, int64_t b,
                                               tenon_kind kind, int64_t *result);
TENON_INLINE tenon_status tenon_integer_modulo(tenon_connection *conn, int64_t a, int64_t b,
                                               int64_t *result);
TENON_INLINE tenon_status tenon_integer_abs(tenon_connection *conn, int64_t value, tenon_kind kind,
                                            int64_t *result);
TENON_INLINE int tenon_integer_order(int64_t a, int64_t b);
TENON_INLINE int64_t tenon_integer_clamp(int64_t value, int64_t least, int64_t most);

/* ---- Decimals: a `shift` or `digits` is a power of ten, from 0 to 38 ---- */

TENON_INLINE int64_t tenon_power_of_ten(int digits);                    /* up to 18 */
TENON_INLINE int64_t tenon_narrow_shift_down(int64_t value, int shift); /* half away; up to 18 */

/* Checks that `value`, which has `scale`, has at most `digits` digits. */
TENON_INLINE tenon_status tenon_narrow_check(tenon_connection *conn, int64_t value, int digits,
                                             int scale);
TENON_INLINE tenon_status tenon_wide_check(tenon_connection *conn, tenon_decimal128 value,
                                           int digits, int scale);

/* These cannot fail: the operands' precisions prove that the result fits. */
TENON_INLINE tenon_decimal128 tenon_wide_of(int64_t value);
TENON_INLINE bool tenon_wide_is_small(tenon_decimal128 value); /* it fits an int64_t */
TENON_INLINE tenon_decimal128 tenon_wide_product(int64_t a, int64_t b);
TENON_INLINE tenon_decimal128 tenon_wide_sum(tenon_decimal128 a, tenon_decimal128 b);
TENON_INLINE tenon_decimal128 tenon_wide_negate(tenon_decimal128 value);
TENON_INLINE tenon_decimal128 tenon_wide_abs(tenon_decimal128 value);
TENON_INLINE tenon_decimal128 tenon_wide_shift_up(tenon_decimal128 value, int shift);
TENON_INLINE tenon_decimal128 tenon_wide_shift_down(tenon_decimal128 value, int shift);
TENON_INLINE int tenon_wide_order(tenon_decimal128 a, tenon_decimal128 b);

/* The order of `a` shifted up, however large that is, and `b`. */
TENON_API int tenon_wide_order_shifted(tenon_decimal128 a, int shift, tenon_decimal128 b);

/* `value` shifted up (or down, if negative), and held to `digits` digits. */
TENON_API tenon_decimal128 tenon_wide_nearest(tenon_decimal128 value, int shift, int digits);
TENON_INLINE int64_t tenon_wide_clamp(tenon_decimal128 value, int64_t least, int64_t most);

/* These fail beyond 38 digits. `scale` is the result's, and tenon_wide_add shifts `a` up. */
TENON_INLINE tenon_status tenon_wide_add(tenon_connection *conn, tenon_decimal128 a, int shift,
                                         tenon_decimal128 b, int scale, tenon_decimal128 *result);
TENON_INLINE tenon_status tenon_wide_multiply(tenon_connection *conn, tenon_decimal128 a,
                                              tenon_decimal128 b, int scale,
                                              tenon_decimal128 *result);
TENON_API tenon_status tenon_wide_divide(tenon_connection *conn, tenon_decimal128 a, int a_scale,
                                         tenon_decimal128 b, int b_scale, int scale,
                                         tenon_decimal128 *result);
TENON_API tenon_status tenon_wide_modulo(tenon_connection *conn, tenon_decimal128 a, int a_scale,
                                         tenon_decimal128 b, int b_scale, tenon_decimal128 *result);

/* Rounds to `places` after the point, or before it if negative, and keeps the scale. */
TENON_API tenon_status tenon_wide_round(tenon_connection *conn, tenon_decimal128 value, int scale,
                                        int64_t places, tenon_rounding rounding,
                                        tenon_decimal128 *result);
TENON_INLINE tenon_status tenon_wide_to_integer(tenon_connection *conn, tenon_decimal128 value,
                                                tenon_kind kind, int64_t *result);
TENON_API double tenon_wide_to_float(tenon_decimal128 value, int scale, tenon_kind kind);

/* What the inline functions above call for operands beyond 64 bits. */
TENON_API tenon_status tenon_large_add(tenon_connection *conn, tenon_decimal128 a, int shift,
                                       tenon_decimal128 b, int scale, tenon_decimal128 *result);
TENON_API tenon_status tenon_large_multiply(tenon_connection *conn, tenon_decimal128 a,
                                            tenon_decimal128 b, int scale,
                                            tenon_decimal128 *result);
TENON_API tenon_decimal128 tenon_large_shift(tenon_decimal128 value, int shift);
TENON_API bool tenon_large_fits(tenon_decimal128 value, int digits);

/* ---- Floats: NaN equals itself and sorts last; `kind` is TENON_REAL or TENON_DOUBLE ---- */

TENON_INLINE int tenon_float_order(double a, double b);
TENON_INLINE bool tenon_float_opposite_zeros(double a, double b);
TENON_INLINE double tenon_float_from_bits(uint64_t bits);
TENON_INLINE double tenon_float_abs(double value);
TENON_INLINE double tenon_float_sign(double value);
TENON_INLINE tenon_status tenon_float_add(tenon_connection *conn, double a, double b,
                                          tenon_kind kind, double *result);
TENON_INLINE tenon_status tenon_float_multiply(tenon_connection *conn, double a, double b,
                                               tenon_kind kind, double *result);
TENON_INLINE tenon_status tenon_float_divide(tenon_connection *conn, double a, double b,
                                             tenon_kind kind, double *result);

/* Rounds `value` to `kind`. Becoming infinite or zero is a failure, unless that is allowed. */
TENON_INLINE tenon_status tenon_float_fit(tenon_connection *conn, double value, tenon_kind kind,
                                          bool may_be_infinite, bool may_be_zero, double *result);
TENON_INLINE tenon_status tenon_float_to_real(tenon_connection *conn, double value, double *result);
TENON_API double tenon_float_round(double value, tenon_rounding rounding);
TENON_API tenon_status tenon_float_to_integer(tenon_connection *conn, double value, tenon_kind kind,
                                              int64_t *result);
TENON_API tenon_status tenon_float_to_wide(tenon_connection *conn, double value, tenon_kind kind,
                                           int digits, int scale, tenon_decimal128 *result);

/* ---- Sums: two's complement integers, low word first ---- */

/* A sum of floats is three counts (+inf, -inf, NaN) and then a multiple of the least float. */
enum { TENON_REAL_SUM_WORDS = 9, TENON_DOUBLE_SUM_WORDS = 37 };

TENON_INLINE void tenon_sum_add_narrow(uint64_t *words, int64_t value, bool subtract); /* 2 words */
TENON_INLINE void tenon_sum_add_wide(uint64_t *words, tenon_decimal128 value,
                                     bool subtract); /* 3 */
TENON_API void tenon_sum_add_float(uint64_t *words, double value, tenon_kind kind, bool subtract);

TENON_API tenon_status tenon_sum_to_wide(tenon_connection *conn, const uint64_t *words,
                                         int word_count, int scale, tenon_decimal128 *result);

/* The sum over a `divisor` above zero. */
TENON_API tenon_status tenon_sum_to_float(tenon_connection *conn, const uint64_t *words,
                                          int word_count, int64_t divisor, tenon_kind kind,
                                          double *result);

/* ---- Text: places and lengths count characters, from 1 ---- */

/* These four take blobs too. */
TENON_INLINE bool tenon_text_equal(tenon_text a, tenon_text b);
TENON_INLINE int tenon_text_order(tenon_text a, tenon_text b);
TENON_API int tenon_text_order_bytes(tenon_text a, tenon_text b);
TENON_API tenon_status tenon_text_concat(tenon_connection *conn, tenon_text a, tenon_text b,
                                         tenon_text *result);

/* Checks that text from outside is UTF-8 without a NUL. */
TENON_INLINE tenon_status tenon_check_text(tenon_connection *conn, tenon_text text);
TENON_API tenon_status tenon_check_encoding(tenon_connection *conn, tenon_text text);
TENON_API tenon_status tenon_check_blob(tenon_connection *conn, tenon_text blob);

/* Holds `text` to a varchar or char of `length`: only spaces may be cut off. */
TENON_INLINE tenon_status tenon_text_fit(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                         int length, tenon_text *result);
TENON_API tenon_status tenon_text_shorten(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                          int length, tenon_text *result);
TENON_INLINE tenon_text tenon_text_unpad(tenon_text text);
TENON_API tenon_status tenon_text_pad_char(tenon_connection *conn, tenon_text text, int length,
                                           tenon_text *result);

/* Copies for a C function, with a NUL after it; and checked copies of what one returns. */
TENON_API tenon_status tenon_text_terminate(tenon_connection *conn, tenon_text text,
                                            const char **result);
TENON_API tenon_status tenon_text_adopt(tenon_connection *conn, tenon_text text,
                                        tenon_text *result);
TENON_API tenon_status tenon_string_adopt(tenon_connection *conn, const char *string,
                                          tenon_text *result); /* NULL stays NULL */

TENON_API int64_t tenon_text_length(tenon_text text);
TENON_API int64_t tenon_text_position(tenon_text text, tenon_text sought);
TENON_API tenon_text tenon_text_left(tenon_text text, int64_t count);
TENON_API tenon_text tenon_text_right(tenon_text text, int64_t count);
TENON_API tenon_text tenon_text_from(tenon_text text, int64_t start);
TENON_API tenon_text tenon_text_trim(tenon_text text, tenon_text characters, bool left, bool right);
TENON_API tenon_status tenon_text_substring(tenon_connection *conn, tenon_text text, int64_t start,
                                            int64_t count, tenon_text *result);
TENON_API tenon_status tenon_blob_substring(tenon_connection *conn, tenon_text blob, int64_t start,
                                            int64_t count, tenon_text *result);
TENON_API tenon_status tenon_text_replace(tenon_connection *conn, tenon_text text, tenon_text from,
                                          tenon_text to, tenon_text *result);
TENON_API tenon_status tenon_text_translate(tenon_connection *conn, tenon_text text,
                                            tenon_text from, tenon_text to, tenon_text *result);
TENON_API tenon_status tenon_text_split_part(tenon_connection *conn, tenon_text text,
                                             tenon_text separator, int64_t number,
                                             tenon_text *result);
TENON_API tenon_status tenon_text_reverse(tenon_connection *conn, tenon_text text,
                                          tenon_text *result);
TENON_API int64_t tenon_text_code_point(tenon_text text); /* its first; 0 if it is empty */
TENON_API tenon_status tenon_text_of_code_point(tenon_connection *conn, int64_t code,
                                                tenon_text *result);
TENON_API tenon_status tenon_text_repeat(tenon_connection *conn, tenon_text text, int64_t count,
                                         tenon_text *result);
TENON_API tenon_status tenon_text_pad(tenon_connection *conn, tenon_text text, int64_t length,
                                      tenon_text fill, bool left, tenon_text *result);
TENON_API tenon_status tenon_text_change_case(tenon_connection *conn, tenon_text text, bool upper,
                                              tenon_text *result);

/* A pattern escapes with a backslash; tenon_like_escape rewrites one that uses `escape`. */
TENON_API tenon_status tenon_like(tenon_connection *conn, tenon_text text, tenon_text pattern,
                                  bool ignore_case, bool *result);
TENON_API tenon_text tenon_like_start(tenon_text pattern); /* how every match starts */
TENON_API tenon_status tenon_like_escape(tenon_connection *conn, tenon_text pattern,
                                         tenon_text escape, tenon_text *result);

/* ---- UUIDs, which sort by their bytes ---- */

TENON_INLINE uint64_t tenon_uuid_half(tenon_uuid value, size_t half); /* 0 is the leading one */
TENON_INLINE int tenon_uuid_order(tenon_uuid a, tenon_uuid b);
TENON_API tenon_status tenon_random_uuid(tenon_connection *conn, tenon_uuid *result);
TENON_API tenon_status tenon_random_fraction(tenon_connection *conn,
                                             double *result); /* in [0, 1) */

/* ---- Casts to and from text ---- */

TENON_API tenon_status tenon_value_to_text(tenon_connection *conn, tenon_kind kind, int scale,
                                           const tenon_value *value, tenon_text *result);
TENON_API tenon_status tenon_text_to_value(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                           int digits, int scale, tenon_value *result);

/* ---- Dates and timestamps ---- */

typedef enum tenon_time_unit {
    TENON_UNIT_MICROSECOND,
    TENON_UNIT_MILLISECOND,
    TENON_UNIT_SECOND,
    TENON_UNIT_MINUTE,
    TENON_UNIT_HOUR,
    TENON_UNIT_DAY,
    TENON_UNIT_WEEK,
    TENON_UNIT_MONTH,
    TENON_UNIT_QUARTER,
    TENON_UNIT_YEAR,
    TENON_UNIT_DECADE,
    TENON_UNIT_CENTURY,
    TENON_UNIT_MILLENNIUM,
    TENON_UNIT_DOW, /* these four are for tenon_timestamp_extract alone */
    TENON_UNIT_ISODOW,
    TENON_UNIT_DOY,
    TENON_UNIT_ISOYEAR,
    TENON_UNIT_EPOCH, /* and the rest are not for it either */
    TENON_UNIT_JULIAN,
    TENON_UNIT_TIMEZONE,
    TENON_UNIT_TIMEZONE_HOUR,
    TENON_UNIT_TIMEZONE_MINUTE,
    TENON_UNIT_NONE,
} tenon_time_unit;

TENON_INLINE bool tenon_date_is_finite(int64_t date);
TENON_INLINE bool tenon_timestamp_is_finite(int64_t timestamp);
TENON_INLINE int64_t tenon_timestamp_to_date(int64_t timestamp);
TENON_API int64_t tenon_time_add(int64_t time, int64_t microseconds); /* round the clock */
TENON_INLINE tenon_status tenon_date_to_timestamp(tenon_connection *conn, int64_t date,
                                                  int64_t *result);
TENON_API tenon_status tenon_make_date(tenon_connection *conn, int64_t year, int64_t month,
                                       int64_t day, int64_t *result);
TENON_API tenon_status tenon_date_at(tenon_connection *conn, int64_t date, int64_t time,
                                     int64_t *result);
TENON_API tenon_status tenon_date_add(tenon_connection *conn, int64_t date, int64_t days,
                                      bool subtract, int64_t *result);
TENON_API tenon_status tenon_timestamp_truncate(tenon_connection *conn, int64_t timestamp,
                                                tenon_time_unit unit, int64_t *result);

/*
 * For a second or less, this gives the microseconds of the minute. An infinity gives INT32_MIN,
 * except that the years of the future give INT32_MAX.
 */
TENON_API int64_t tenon_timestamp_extract(int64_t timestamp, tenon_time_unit unit);

#ifndef TENON_OUT_OF_LINE
#include "value_inline.h"
#endif

#endif
