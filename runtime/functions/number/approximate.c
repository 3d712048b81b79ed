/*
 * Roots, powers and logarithms of numerics, to any precision.
 *
 * 1. A square root is found by Newton's method, and is exact before it is rounded.
 * 2. exp(x) halves x until it is small, adds up Taylor's series, and squares that as often.
 * 3. ln(x) takes a guess y from floating point. Then x * exp(-y) is very near 1, where the series
 *    of the logarithm needs few terms.
 *
 * A step keeps a fixed number of limbs, so its cost does not grow with the steps before it.
 */
#include "runtime/functions/number/number.h"

#include <string.h>

enum {
    SPARE_LIMBS = 3, /* one for a short first limb, and two for the errors of all the steps */
    GUESS_PLACES = 12,
};

static const double LN_2 = 0.693147180559945309, LN_BASE = 18.4206807439523655;

static int limbs_for(int digits)
{
    return MAX(digits, 0) / NUMERIC_LIMB_DIGITS + 1 + SPARE_LIMBS;
}

/* Its first limbs. The scale means nothing between the steps, and would only grow. */
static numeric leading(numeric value, int limbs)
{
    value.count = MAX(MIN(value.count, limbs), 0);
    return numeric_trimmed(numeric_with_scale(value, 0));
}

static numeric down_to(numeric value, int last_exponent)
{
    return leading(value, value.weight - last_exponent + 1);
}

static numeric over(numeric_work *work, numeric value, uint32_t divisor, int last_exponent)
{
    return numeric_cut_quotient(work, value, (numeric){&divisor, .count = 1}, last_exponent);
}

/* The value without its weight, from 1 to 10^8. */
static double rough_mantissa(numeric value)
{
    value.weight = 0;
    return numeric_roughly(numeric_with_sign(value, false));
}

double number_rough_ln(numeric value)
{
    double mantissa = rough_mantissa(value), sum = 0;
    int halvings = 0;

    for (; mantissa > 1.4; halvings++) mantissa /= 2;
    double ratio = (mantissa - 1) / (mantissa + 1);
    for (int odd = 23; odd > 0; odd -= 2) sum = sum * ratio * ratio + 1.0 / odd;
    return value.weight * LN_BASE + halvings * LN_2 + 2 * ratio * sum;
}

/* ---- Square roots ---- */

/* Halving the exponent in the bits of a double gives a first guess within a tenth. */
static double rough_root(double value)
{
    uint64_t bits;

    memcpy(&bits, &value, sizeof bits);
    double root = tenon_float_from_bits(bits / 2 + ((uint64_t)1023 << 51));
    for (int step = 0; step < 4; step++) root = (root + value / root) / 2;
    return root;
}

/* The usual root, whose square fits 128 bits once it has no point. */
static numeric short_root(numeric_work *work, value_magnitude square, int scale)
{
    value_magnitude root = (uint64_t)rough_root((double)square);
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    for (root = (root + square / root) / 2; root * root > square;) root--;
    root += square - root * root > root;
    return numeric_copy(work, numeric_of_wide(value_signed(root, false), scale, room));
}

static numeric guess_root(numeric_work *work, numeric value)
{
    double root = rough_root(rough_mantissa(value));

    return numeric_multiply(
        work, numeric_integer(work, (int64_t)(root * 1e14)),
        numeric_power_of_ten(work, value.weight * NUMERIC_LIMB_DIGITS / 2 - 14));
}

/* From any guess, this is at least the root, cut at the same exponent. */
static numeric improve_root(numeric_work *work, numeric value, numeric guess, int last_exponent)
{
    numeric other = numeric_cut_quotient(work, value, guess, last_exponent);

    return over(work, numeric_add(work, guess, other), 2, last_exponent);
}

numeric number_sqrt(numeric_work *work, numeric value, int scale)
{
    if (!value.count) return (numeric){.scale = scale};
    value_magnitude square;
    if (value.scale <= 2 * scale && scale <= VALUE_MAX_DIGITS / 2 &&
        numeric_scale_magnitude(value, 2 * scale, VALUE_MAX_DIGITS, &square))
        return short_root(work, square, scale);

    numeric root = guess_root(work, value);
    int last = MIN(numeric_exponent_of_place(scale + 1), root.weight - 1);

    for (int limbs = 4; root.weight - limbs > last; limbs = 2 * limbs - 1)
        root = improve_root(work, value, root, root.weight - limbs);
    root = improve_root(work, value, down_to(root, last), last);
    while (work->status == TENON_OK) {
        numeric next = improve_root(work, value, root, last);

        if (numeric_order(next, root) >= 0) break;
        root = next;
    }
    return numeric_round(work, root, scale, TENON_HALF_AWAY);
}

/* ---- Powers ---- */

numeric number_exp(numeric_work *work, numeric value, int digits)
{
    double size = tenon_float_abs(numeric_roughly(value));
    int halvings = 0;

    for (; size > 1.0 / 64; halvings++) size /= 2;
    int limbs = limbs_for(digits + halvings / 3), last = -limbs;
    numeric small = over(work, value, (uint32_t)1 << halvings, last), term = small,
            sum = NUMBER_ONE;

    for (uint32_t n = 2; term.count; n++) {
        sum = numeric_add(work, sum, term);
        term = over(work, numeric_multiply(work, term, small), n, last);
    }
    while (halvings--) sum = leading(numeric_multiply(work, sum, sum), limbs);
    return numeric_copy(work, sum);
}

numeric number_whole_power(numeric_work *work, numeric base, uint32_t exponent, int digits)
{
    int limbs = limbs_for(digits + 10); /* an error grows by the exponent, which has 10 digits */
    numeric product = numeric_integer(work, 1);

    for (base = leading(base, limbs); exponent; exponent /= 2) {
        if (exponent % 2) product = leading(numeric_multiply(work, product, base), limbs);
        if (exponent > 1) base = leading(numeric_multiply(work, base, base), limbs);
    }
    return product;
}

/* ---- Logarithms ---- */

numeric number_ln(numeric_work *work, numeric value, int places)
{
    int limbs = limbs_for(places), last = -limbs;
    double scaled = number_rough_ln(value) * (double)tenon_power_of_ten(GUESS_PLACES);
    numeric sum = numeric_multiply(work, numeric_integer(work, (int64_t)scaled),
                                   numeric_power_of_ten(work, -GUESS_PLACES));
    numeric inverse = number_exp(work, numeric_with_sign(sum, !sum.negative), places);
    numeric near_one = numeric_multiply(work, leading(value, limbs + 1), inverse);

    /* ln(1 - d) = -(d + d^2 / 2 + d^3 / 3 + ...) */
    numeric shortfall = down_to(numeric_subtract(work, NUMBER_ONE, near_one), last);
    numeric power = shortfall;
    for (uint32_t n = 1; power.count; n++) {
        sum = numeric_subtract(work, sum, over(work, power, n, last));
        power = down_to(numeric_multiply(work, power, shortfall), last);
    }
    return sum;
}
