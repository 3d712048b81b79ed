/*
 * Decimal arithmetic beyond 64 bits. It works on magnitudes, which hold 3.4 times the largest
 * decimal; one that would overflow saturates, and so fails the check on the result.
 */
#include "runtime/base/value/numeric.h"

#define SATURATED (~(value_magnitude)0)

value_magnitude value_power_of_ten(int digits)
{
    value_magnitude power = 1;
    for (; digits > 18; digits -= 18) power *= (uint64_t)tenon_power_of_ten(18);
    return power * (uint64_t)tenon_power_of_ten(digits);
}

value_magnitude value_magnitude_of(tenon_decimal128 decimal)
{
    value_magnitude bits = (value_magnitude)(uint64_t)decimal.high << 64 | decimal.low;
    return decimal.high < 0 ? -bits : bits;
}

tenon_decimal128 value_signed(value_magnitude magnitude, bool negative)
{
    value_magnitude bits = negative ? -magnitude : magnitude;
    return (tenon_decimal128){(uint64_t)bits, (int64_t)(bits >> 64)};
}

tenon_status value_decimal_result(tenon_connection *conn, value_magnitude magnitude, bool negative,
                                  int scale, tenon_decimal128 *result)
{
    if (magnitude >= value_power_of_ten(VALUE_MAX_DIGITS))
        return value_decimal_overflow(tenon_error_of(conn), VALUE_MAX_DIGITS - scale);
    *result = value_signed(magnitude, negative);
    return TENON_OK;
}

static value_magnitude add(value_magnitude a, value_magnitude b)
{
    return a + b < a ? SATURATED : a + b;
}

static value_magnitude multiply(value_magnitude a, value_magnitude b)
{
    value_magnitude product;
    return __builtin_mul_overflow(a, b, &product) ? SATURATED : product;
}

static value_magnitude shift_up(value_magnitude magnitude, int shift)
{
    if (shift > VALUE_MAX_DIGITS) return magnitude ? SATURATED : 0;
    return multiply(magnitude, value_power_of_ten(shift));
}

static value_magnitude rescale(value_magnitude magnitude, int shift)
{
    if (shift >= 0) return shift_up(magnitude, shift);
    value_magnitude divisor = value_power_of_ten(-shift);
    return (magnitude + divisor / 2) / divisor;
}

/* `dividend` shifted up by as much as 76 digits, over `divisor`. */
static value_magnitude divide(value_magnitude dividend, int shift, value_magnitude divisor,
                              value_magnitude *rest)
{
    value_magnitude shifted = shift_up(dividend, shift);
    if (shifted != SATURATED) {
        *rest = shifted % divisor;
        return shifted / divisor;
    }

    /* Long division. Ten times the rest may not fit, so it is added up modulo the divisor. */
    value_magnitude quotient = dividend / divisor;
    *rest = dividend % divisor;
    for (; shift > 0; shift--) {
        value_magnitude tenfold = 0;
        unsigned digit = 0;
        for (int times = 0; times < 10; times++) {
            tenfold += *rest;
            if (tenfold < divisor) continue;
            tenfold -= divisor;
            digit++;
        }
        *rest = tenfold;
        quotient = add(multiply(quotient, 10), digit);
    }
    return quotient;
}

bool tenon_large_fits(tenon_decimal128 value, int digits)
{
    return value_magnitude_of(value) < value_power_of_ten(digits);
}

tenon_decimal128 tenon_large_shift(tenon_decimal128 value, int shift)
{
    return value_signed(rescale(value_magnitude_of(value), shift), value.high < 0);
}

tenon_decimal128 tenon_wide_nearest(tenon_decimal128 value, int shift, int digits)
{
    value_magnitude magnitude = rescale(value_magnitude_of(value), shift);
    value_magnitude most = value_power_of_ten(digits) - 1;
    return value_signed(magnitude < most ? magnitude : most, value.high < 0);
}

int tenon_wide_order_shifted(tenon_decimal128 a, int shift, tenon_decimal128 b)
{
    numeric_limb left[NUMERIC_WIDE_LIMBS], right[NUMERIC_WIDE_LIMBS];

    return numeric_order(numeric_of_wide(a, 0, left), numeric_of_wide(b, shift, right));
}

tenon_status tenon_large_add(tenon_connection *conn, tenon_decimal128 a, int shift,
                             tenon_decimal128 b, int scale, tenon_decimal128 *result)
{
    value_magnitude left = shift_up(value_magnitude_of(a), shift), right = value_magnitude_of(b);
    if ((a.high < 0) == (b.high < 0))
        return value_decimal_result(conn, add(left, right), a.high < 0, scale, result);
    if (left >= right) return value_decimal_result(conn, left - right, a.high < 0, scale, result);
    return value_decimal_result(conn, right - left, b.high < 0, scale, result);
}

tenon_status tenon_large_multiply(tenon_connection *conn, tenon_decimal128 a, tenon_decimal128 b,
                                  int scale, tenon_decimal128 *result)
{
    value_magnitude product = multiply(value_magnitude_of(a), value_magnitude_of(b));
    return value_decimal_result(conn, product, (a.high < 0) != (b.high < 0), scale, result);
}

tenon_status tenon_wide_divide(tenon_connection *conn, tenon_decimal128 a, int a_scale,
                               tenon_decimal128 b, int b_scale, int scale, tenon_decimal128 *result)
{
    value_magnitude divisor = value_magnitude_of(b), rest;
    if (divisor == 0) {
        tenon_raise_division_by_zero(conn);
        return TENON_DIVISION_BY_ZERO;
    }
    int shift = scale - a_scale + b_scale;
    if (shift < 0) divisor = shift_up(divisor, -shift);
    value_magnitude quotient = divide(value_magnitude_of(a), shift < 0 ? 0 : shift, divisor, &rest);
    quotient = add(quotient, rest >= divisor - rest);
    return value_decimal_result(conn, quotient, (a.high < 0) != (b.high < 0), scale, result);
}

tenon_status tenon_wide_modulo(tenon_connection *conn, tenon_decimal128 a, int a_scale,
                               tenon_decimal128 b, int b_scale, tenon_decimal128 *result)
{
    int scale = a_scale > b_scale ? a_scale : b_scale;
    value_magnitude divisor = shift_up(value_magnitude_of(b), scale - b_scale), rest;
    if (divisor == 0) {
        tenon_raise_division_by_zero(conn);
        return TENON_DIVISION_BY_ZERO;
    }
    divide(value_magnitude_of(a), scale - a_scale, divisor, &rest);
    *result = value_signed(rest, a.high < 0);
    return TENON_OK;
}

tenon_status tenon_wide_round(tenon_connection *conn, tenon_decimal128 value, int scale,
                              int64_t places, tenon_rounding rounding, tenon_decimal128 *result)
{
    int dropped = scale - (int)tenon_integer_clamp(places, -VALUE_MAX_DIGITS - 1, scale);
    bool negative = value.high < 0;
    value_magnitude magnitude = value_magnitude_of(value), unit = shift_up(1, dropped);
    value_magnitude rest = magnitude % unit;

    bool away = rounding == TENON_HALF_AWAY
                    ? rest >= unit - rest
                    : rest > 0 && rounding == (negative ? TENON_DOWNWARD : TENON_UPWARD);
    return value_decimal_result(conn, add(magnitude - rest, away ? unit : 0), negative, scale,
                                result);
}

tenon_decimal128 tenon_decimal_from_int64(int64_t scaled)
{
    return tenon_wide_of(scaled);
}

bool tenon_decimal_to_int64(tenon_decimal128 decimal, int64_t *scaled)
{
    if (!tenon_wide_is_small(decimal)) return false;
    *scaled = (int64_t)decimal.low;
    return true;
}
