/*
 * The arithmetic of numerics, by the schoolbook methods. Sums, products and remainders are exact.
 * A quotient is rounded to the scale that PostgreSQL picks, so that both give the same digits.
 */
#include "runtime/base/value/numeric.h"

#include <string.h>
#include <sys/param.h>

enum {
    QUOTIENT_DIGITS = 16,      /* the significant digits that PostgreSQL gives a quotient */
    MAX_QUOTIENT_SCALE = 1000, /* PostgreSQL's too */
    GUARD_DIGITS = 6,          /* what a quotient keeps beyond the digits that a result shows */
};

/* ---- Making a result ---- */

/* A result whose limbs are being written. They start as zeros, with room for a header before. */
typedef struct draft {
    numeric_limb *limbs;
    int count, weight;
} draft;

static tenon_status start(tenon_connection *conn, int first_exponent, int last_exponent,
                          draft *made)
{
    int count = MAX(first_exponent - last_exponent + 1, 0);
    size_t size = ((size_t)count + 1) * sizeof(numeric_limb);
    numeric_limb *words = tenon_scratch(conn, size);

    if (!words) return TENON_OUT_OF_MEMORY;
    memset(words, 0, size);
    *made = (draft){words + 1, count, first_exponent};
    return TENON_OK;
}

/* Starts with the limbs of `value` that lie between the two exponents. */
static tenon_status start_from(tenon_connection *conn, numeric value, int first_exponent,
                               int last_exponent, draft *made)
{
    TENON_TRY(start(conn, first_exponent, last_exponent, made));
    for (int at = 0; at < made->count; at++)
        made->limbs[at] = numeric_limb_at(value, first_exponent - at);
    return TENON_OK;
}

numeric numeric_trimmed(numeric value)
{
    for (; value.count && !value.limbs[0]; value.count--, value.weight--) value.limbs++;
    while (value.count && !value.limbs[value.count - 1]) value.count--;
    if (!value.count) return (numeric){.limbs = value.limbs, .scale = value.scale};
    return value;
}

static numeric drafted(draft made, int scale, bool negative)
{
    return numeric_trimmed((numeric){made.limbs, made.count, made.weight, scale, negative});
}

static tenon_status finish(tenon_connection *conn, draft made, int scale, bool negative,
                           tenon_text *result)
{
    numeric value = drafted(made, scale, negative);
    numeric_limb *header = made.limbs + (value.limbs - made.limbs) - 1;

    if (value.weight >= NUMERIC_MAX_WHOLE_DIGITS / NUMERIC_LIMB_DIGITS) {
        tenon_raise_decimal_overflow(conn, NUMERIC_MAX_WHOLE_DIGITS);
        return TENON_NUMERIC_VALUE_OUT_OF_RANGE;
    }
    *header = (uint32_t)value.weight << 16 | (uint32_t)scale << 1 | value.negative;
    *result = (tenon_text){(const char *)header, ((size_t)value.count + 1) * sizeof *header};
    return TENON_OK;
}

tenon_status numeric_copy(tenon_connection *conn, numeric value, tenon_text *result)
{
    draft made;

    TENON_TRY(start_from(conn, value, value.weight, numeric_last_exponent(value), &made));
    return finish(conn, made, value.scale, value.negative, result);
}

/* ---- Order and signs ---- */

static int magnitude_order(numeric a, numeric b)
{
    if (!a.count || !b.count) return tenon_integer_order(a.count, b.count);
    if (a.weight != b.weight) return tenon_integer_order(a.weight, b.weight);
    for (int at = 0; at < a.count && at < b.count; at++)
        if (a.limbs[at] != b.limbs[at]) return tenon_integer_order(a.limbs[at], b.limbs[at]);
    return tenon_integer_order(a.count, b.count);
}

int numeric_order(numeric a, numeric b)
{
    if (a.negative != b.negative) return a.negative ? -1 : 1;
    return a.negative ? magnitude_order(b, a) : magnitude_order(a, b);
}

int tenon_numeric_order(tenon_text a, tenon_text b)
{
    return numeric_order(numeric_of(a), numeric_of(b));
}

tenon_status tenon_numeric_negate(tenon_connection *conn, tenon_text value, tenon_text *result)
{
    numeric negated = numeric_of(value);

    negated.negative = !negated.negative;
    return numeric_copy(conn, negated, result);
}

tenon_status tenon_numeric_abs(tenon_connection *conn, tenon_text value, tenon_text *result)
{
    *result = value;
    return numeric_of(value).negative ? tenon_numeric_negate(conn, value, result) : TENON_OK;
}

/* ---- Rounding ---- */

/* The exponent of the limb that holds the digit `places` after the point. */
static int exponent_of_place(int places)
{
    if (places <= 0) return -places / NUMERIC_LIMB_DIGITS;
    return -((places + NUMERIC_LIMB_DIGITS - 1) / NUMERIC_LIMB_DIGITS);
}

static tenon_status round_to(tenon_connection *conn, numeric value, int places,
                             tenon_rounding rounding, tenon_text *result)
{
    int last = exponent_of_place(places);
    draft made;

    value.scale = MAX(places, 0);
    if (last < numeric_last_exponent(value)) return numeric_copy(conn, value, result);
    TENON_TRY(start_from(conn, value, MAX(value.weight, last) + 1, last, &made));

    int at = made.count - 1;
    uint32_t unit = (uint32_t)tenon_power_of_ten(-places - last * NUMERIC_LIMB_DIGITS);
    uint32_t cut = made.limbs[at] % unit;
    bool from_half =
        unit > 1 ? cut >= unit / 2 : numeric_limb_at(value, last - 1) >= NUMERIC_BASE / 2;
    bool inexact = cut || (value.count && numeric_last_exponent(value) < last);
    bool away = rounding == TENON_HALF_AWAY
                    ? from_half
                    : inexact && rounding == (value.negative ? TENON_DOWNWARD : TENON_UPWARD);

    made.limbs[at] += (away ? unit : 0) - cut;
    for (; made.limbs[at] == NUMERIC_BASE; made.limbs[--at]++) made.limbs[at] = 0;
    return finish(conn, made, value.scale, value.negative, result);
}

tenon_status tenon_numeric_round(tenon_connection *conn, tenon_text value, int64_t places,
                                 tenon_rounding rounding, tenon_text *result)
{
    places = tenon_integer_clamp(places, -NUMERIC_MAX_WHOLE_DIGITS - 1, NUMERIC_MAX_SCALE);
    return round_to(conn, numeric_of(value), (int)places, rounding, result);
}

/* ---- Sums and products ---- */

static tenon_status add(tenon_connection *conn, numeric a, numeric b, tenon_text *result)
{
    if (magnitude_order(a, b) < 0) return add(conn, b, a, result);
    int sign = a.negative == b.negative ? 1 : -1, carry = 0;
    draft made;

    TENON_TRY(
        start(conn, a.weight + 1, MIN(numeric_last_exponent(a), numeric_last_exponent(b)), &made));
    for (int at = made.count - 1; at >= 0; at--) {
        int exponent = made.weight - at;
        int sum =
            (int)numeric_limb_at(a, exponent) + sign * (int)numeric_limb_at(b, exponent) + carry;

        carry = sum < 0 ? -1 : sum >= NUMERIC_BASE;
        made.limbs[at] = (uint32_t)(sum - carry * NUMERIC_BASE);
    }
    return finish(conn, made, MAX(a.scale, b.scale), a.negative, result);
}

tenon_status tenon_numeric_add(tenon_connection *conn, tenon_text a, tenon_text b, bool subtract,
                               tenon_text *result)
{
    numeric term = numeric_of(b);

    term.negative ^= subtract;
    return add(conn, numeric_of(a), term, result);
}

static tenon_status multiply(tenon_connection *conn, numeric a, numeric b, tenon_text *result)
{
    int scale = a.scale + b.scale;
    bool negative = a.negative != b.negative;
    draft made;

    TENON_TRY(start(conn, a.weight + b.weight + 1,
                    numeric_last_exponent(a) + numeric_last_exponent(b), &made));
    for (int i = a.count - 1; i >= 0; i--) {
        uint64_t carry = 0;

        for (int j = b.count - 1; j >= 0; j--) {
            carry += (uint64_t)a.limbs[i] * b.limbs[j] + made.limbs[i + j + 1];
            made.limbs[i + j + 1] = (uint32_t)(carry % NUMERIC_BASE);
            carry /= NUMERIC_BASE;
        }
        made.limbs[i] = (uint32_t)carry;
    }
    if (scale <= NUMERIC_MAX_SCALE) return finish(conn, made, scale, negative, result);
    return round_to(conn, drafted(made, scale, negative), NUMERIC_MAX_SCALE, TENON_HALF_AWAY,
                    result);
}

tenon_status tenon_numeric_multiply(tenon_connection *conn, tenon_text a, tenon_text b,
                                    tenon_text *result)
{
    return multiply(conn, numeric_of(a), numeric_of(b), result);
}

/* ---- Division ---- */

/*
 * Adds `times` the divisor to the limbs after `rest[0]`, carrying into that one. Returns whether
 * the outcome is negative.
 */
static bool add_multiple(numeric_limb *rest, numeric divisor, int64_t times)
{
    int64_t carry = 0;

    for (int at = divisor.count; at > 0; at--) {
        int64_t sum = rest[at] + times * divisor.limbs[at - 1] + carry, limb = sum % NUMERIC_BASE;

        carry = sum / NUMERIC_BASE - (limb < 0);
        rest[at] = (uint32_t)(limb < 0 ? limb + NUMERIC_BASE : limb);
    }
    rest[0] += (uint32_t)carry;
    return (int32_t)rest[0] < 0;
}

/* One step of long division. The guess from the leading limbs is right, or one too large. */
static uint32_t next_quotient_limb(numeric_limb *rest, numeric divisor)
{
    uint64_t leading = (uint64_t)rest[0] * NUMERIC_BASE + rest[1];
    uint64_t guess =
        divisor.count == 1
            ? leading / divisor.limbs[0]
            : (uint64_t)(((value_magnitude)leading * NUMERIC_BASE + rest[2]) /
                         ((uint64_t)divisor.limbs[0] * NUMERIC_BASE + divisor.limbs[1]));

    if (!add_multiple(rest, divisor, -(int64_t)guess)) return (uint32_t)guess;
    add_multiple(rest, divisor, 1);
    return (uint32_t)guess - 1;
}

/* The limbs of the quotient down to `last_exponent`, without rounding. */
static tenon_status divide(tenon_connection *conn, numeric a, numeric b, int last_exponent,
                           numeric *quotient)
{
    draft rest, made;

    if (!b.count) {
        tenon_raise_division_by_zero(conn);
        return TENON_DIVISION_BY_ZERO;
    }
    TENON_TRY(start(conn, a.weight - b.weight, last_exponent, &made));
    TENON_TRY(start_from(conn, a, a.weight + 1, numeric_last_exponent(b) + last_exponent, &rest));
    for (int at = 0; at < made.count; at++) made.limbs[at] = next_quotient_limb(rest.limbs + at, b);
    *quotient = drafted(made, 0, a.negative != b.negative);
    return TENON_OK;
}

/* PostgreSQL judges the size of a quotient by each operand's first group of four digits. */
typedef struct leading_group {
    int exponent;
    uint32_t digits;
} leading_group;

static leading_group leading_group_of(numeric value)
{
    uint32_t limb = numeric_limb_at(value, value.weight);

    if (limb < 10000) return (leading_group){2 * value.weight, limb};
    return (leading_group){2 * value.weight + 1, limb / 10000};
}

static int quotient_scale(numeric a, numeric b, int shown_scale)
{
    leading_group above = leading_group_of(a), below = leading_group_of(b);
    int groups = above.exponent - below.exponent - (above.digits <= below.digits);
    int scale = MAX(QUOTIENT_DIGITS - 4 * groups, MAX(a.scale, b.scale));

    return MIN(MAX(scale, shown_scale + GUARD_DIGITS), MAX_QUOTIENT_SCALE);
}

tenon_status numeric_divide(tenon_connection *conn, numeric a, numeric b, int shown_scale,
                            tenon_text *result)
{
    int scale = quotient_scale(a, b, shown_scale);
    numeric quotient;

    TENON_TRY(divide(conn, a, b, exponent_of_place(scale + 1), &quotient));
    return round_to(conn, quotient, scale, TENON_HALF_AWAY, result);
}

tenon_status tenon_numeric_divide(tenon_connection *conn, tenon_text a, tenon_text b,
                                  int shown_scale, tenon_text *result)
{
    return numeric_divide(conn, numeric_of(a), numeric_of(b), shown_scale, result);
}

tenon_status tenon_numeric_modulo(tenon_connection *conn, tenon_text a, tenon_text b,
                                  tenon_text *result)
{
    numeric whole;
    tenon_text multiple;

    TENON_TRY(divide(conn, numeric_of(a), numeric_of(b), 0, &whole));
    TENON_TRY(multiply(conn, whole, numeric_of(b), &multiple));
    return tenon_numeric_add(conn, a, multiple, true, result);
}
