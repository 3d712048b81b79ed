/*
 * Rounding and converting floats, without libm. The C library converts digits correctly; it is
 * never shown a decimal point, nor is its own read, so the locale has no say.
 */
#include "runtime/base/value/value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No double lies so close to a tie that later digits matter, except by being all zero or not. */
enum { DECIDING_DIGITS = 800 };

double value_float_of_digits(const char *digits, size_t count, long exponent, tenon_kind kind)
{
    char text[DECIDING_DIGITS + 32] = "0";
    size_t size = 1;
    bool inexact = false;

    for (size_t at = 0; at < count; at++) {
        if (!value_is_digit(digits[at]) || (size == 1 && digits[at] == '0')) continue;
        if (size <= DECIDING_DIGITS) {
            text[size++] = digits[at];
        } else {
            inexact |= digits[at] != '0';
            exponent++;
        }
    }
    snprintf(text + size, sizeof text - size, "%de%ld", inexact, exponent - 1);
    return kind == TENON_REAL ? strtof(text, NULL) : strtod(text, NULL);
}

uint64_t value_float_digits(double value, int count, int *exponent)
{
    char text[64];
    snprintf(text, sizeof text, "%.*e", count - 1, value);

    const char *mark = strrchr(text, 'e');
    uint64_t digits = 0;
    for (const char *at = text; at < mark; at++)
        if (value_is_digit(*at)) digits = digits * 10 + (uint64_t)(*at - '0');
    *exponent = (int)strtol(mark + 1, NULL, 10) - (count - 1);
    return digits;
}

double tenon_wide_to_float(tenon_decimal128 value, int scale, tenon_kind kind)
{
    value_magnitude magnitude = value_magnitude_of(value);
    if (kind == TENON_DOUBLE && magnitude >> 53 == 0 && scale >= 0 && scale <= 18)
        return (double)(int64_t)value.low / (double)tenon_power_of_ten(scale);

    char digits[TENON_FORMAT_SIZE];
    size_t count = tenon_decimal_format(value, 0, digits, sizeof digits);
    double nearest = value_float_of_digits(digits, count, -(long)scale, kind);
    return value.high < 0 ? -nearest : nearest;
}

double tenon_decimal_to_double(tenon_decimal128 decimal, int scale)
{
    return tenon_wide_to_float(decimal, scale, TENON_DOUBLE);
}

double tenon_float_round(double value, tenon_rounding rounding)
{
    double magnitude = tenon_float_abs(value);
    if (!(magnitude < 0x1p52)) return value;

    int64_t whole = (int64_t)magnitude;
    double rest = magnitude - (double)whole;
    if (rounding == TENON_HALF_AWAY || rounding == TENON_HALF_EVEN)
        whole += rest > 0.5 || (rest == 0.5 && (rounding == TENON_HALF_AWAY || whole % 2 == 1));
    else
        whole += rest > 0 && rounding == (value < 0 ? TENON_DOWNWARD : TENON_UPWARD);
    return signbit(value) ? -(double)whole : (double)whole;
}

tenon_status tenon_float_to_integer(tenon_connection *conn, double value, tenon_kind kind,
                                    int64_t *result)
{
    double whole = tenon_float_round(value, TENON_HALF_EVEN);
    if (!(whole >= -0x1p63 && whole < 0x1p63)) {
        tenon_raise_out_of_range(conn, kind);
        return TENON_NUMERIC_VALUE_OUT_OF_RANGE;
    }
    *result = (int64_t)whole;
    return tenon_check_range(conn, *result, kind);
}

/* As in PostgreSQL, a real counts for 6 digits and a double for 15. */
tenon_status tenon_float_to_wide(tenon_connection *conn, double value, tenon_kind kind, int digits,
                                 int scale, tenon_decimal128 *result)
{
    if (!isfinite(value))
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "a decimal cannot hold %s",
                           isnan(value) ? "NaN" : "infinity");

    int exponent;
    uint64_t leading = value_float_digits(value, kind == TENON_REAL ? 6 : 15, &exponent);
    char text[TENON_FORMAT_SIZE];
    int size =
        snprintf(text, sizeof text, "%s%" PRIu64 "e%d", value < 0 ? "-" : "", leading, exponent);
    tenon_value parsed;
    if (value_parse_decimal((tenon_type){TENON_DECIMAL, digits, scale},
                            (tenon_text){text, (size_t)size}, &parsed) != TENON_OK)
        return value_decimal_overflow(tenon_error_of(conn), digits - scale);
    *result = parsed.as.decimal;
    return TENON_OK;
}
