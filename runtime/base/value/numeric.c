/* The arithmetic of finite numerics, by the schoolbook methods. */
#include "runtime/base/value/numeric.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/spool.h>

enum { LONG_LIMBS = 256 }; /* a pass over so many is worth a look for a cancellation */

static const numeric ZERO = {0};

/* ---- Making a result ---- */

/* A result whose limbs are being written. They start as zeros, with room for a header before. */
typedef struct draft {
    numeric_limb *limbs;
    int count, weight;
} draft;

static bool start(numeric_work *work, int first_exponent, int last_exponent, draft *made)
{
    int count = MAX(first_exponent - last_exponent + 1, 0);
    size_t size = ((size_t)count + 1) * sizeof(numeric_limb);

    if (work->status != TENON_OK) return false;
    numeric_limb *words = tenon_scratch(work->conn, size);
    if (!words) {
        work->status = TENON_OUT_OF_MEMORY;
        return false;
    }
    memset(words, 0, size);
    *made = (draft){words + 1, count, first_exponent};
    return true;
}

/* Starts with the limbs of `value` that lie between the two exponents. */
static bool start_from(numeric_work *work, numeric value, int first_exponent, int last_exponent,
                       draft *made)
{
    if (!start(work, first_exponent, last_exponent, made)) return false;
    for (int at = 0; at < made->count; at++)
        made->limbs[at] = numeric_limb_at(value, first_exponent - at);
    return true;
}

static bool is_cancelled(numeric_work *work, int limbs)
{
    return limbs >= LONG_LIMBS && (work->status = tenon_poll(work->conn)) != TENON_OK;
}

numeric numeric_trimmed(numeric value)
{
    for (; value.count && !value.limbs[0]; value.count--, value.weight--) value.limbs++;
    while (value.count && !value.limbs[value.count - 1]) value.count--;
    if (value.count) return value;
    return (numeric){.limbs = value.limbs, .scale = value.scale, .is_new = value.is_new};
}

static numeric drafted(draft made, int scale, bool negative)
{
    return numeric_trimmed(
        (numeric){made.limbs, made.count, made.weight, scale, negative, .is_new = true});
}

numeric numeric_copy(numeric_work *work, numeric value)
{
    draft made;

    if (!start_from(work, value, value.weight, numeric_last_exponent(value), &made)) return ZERO;
    value.limbs = made.limbs;
    value.is_new = true;
    return value;
}

tenon_status numeric_overflow(tenon_error *error)
{
    return tenon_error_set(error, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                           "value overflows numeric format");
}

tenon_status numeric_seal(numeric value, tenon_text *result, tenon_error *error)
{
    assert(value.is_new && value.scale <= NUMERIC_MAX_SCALE);
    if (value.weight >= NUMERIC_MAX_WHOLE_DIGITS / NUMERIC_LIMB_DIGITS)
        return numeric_overflow(error);

    numeric_limb *header = (numeric_limb *)value.limbs - 1;
    *header = numeric_header(value);
    *result = (tenon_text){(const char *)header, ((size_t)value.count + 1) * sizeof *header};
    return TENON_OK;
}

tenon_status numeric_finish(numeric_work *work, numeric value, tenon_text *result)
{
    if (value.scale > NUMERIC_MAX_SCALE)
        value = numeric_round(work, value, NUMERIC_MAX_SCALE, TENON_HALF_AWAY);
    if (!value.is_new) value = numeric_copy(work, value);
    TENON_TRY(work->status);
    return numeric_seal(value, result, tenon_error_of(work->conn));
}

numeric numeric_integer(numeric_work *work, int64_t value)
{
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    return numeric_copy(work, numeric_of_wide(tenon_wide_of(value), 0, room));
}

numeric numeric_power_of_ten(numeric_work *work, int exponent)
{
    int weight = numeric_exponent_of_place(-exponent);
    draft made;

    if (!start(work, weight, weight, &made)) return ZERO;
    made.limbs[0] = (uint32_t)tenon_power_of_ten(exponent - weight * NUMERIC_LIMB_DIGITS);
    return drafted(made, MAX(-exponent, 0), false);
}

/* ---- Order and size ---- */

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
    int order = a.form || b.form ? tenon_integer_order(a.form, b.form) : magnitude_order(a, b);

    return a.negative ? -order : order;
}

int numeric_least_scale(numeric value)
{
    int scale = -numeric_last_exponent(value) * NUMERIC_LIMB_DIGITS;

    if (scale <= 0) return 0;
    for (uint32_t last = value.limbs[value.count - 1]; last % 10 == 0; last /= 10) scale--;
    return scale;
}

int numeric_whole_digits(numeric value)
{
    int digits = value.weight * NUMERIC_LIMB_DIGITS;

    for (uint32_t first = numeric_limb_at(value, value.weight); first; first /= 10) digits++;
    return digits;
}

numeric_group numeric_leading_group(numeric value)
{
    uint32_t limb = numeric_limb_at(value, value.weight);

    if (limb < 10000) return (numeric_group){2 * value.weight, limb};
    return (numeric_group){2 * value.weight + 1, limb / 10000};
}

int numeric_quotient_scale(numeric a, numeric b)
{
    numeric_group above = numeric_leading_group(a), below = numeric_leading_group(b);
    int groups = above.exponent - below.exponent - (above.digits <= below.digits);
    int scale = MAX(NUMERIC_RESULT_DIGITS - 4 * groups, MAX(a.scale, b.scale));

    return MIN(scale, NUMERIC_MAX_RESULT_SCALE);
}

/* ---- Rounding ---- */

numeric numeric_round(numeric_work *work, numeric value, int places, tenon_rounding rounding)
{
    int last = numeric_exponent_of_place(places);
    draft made;

    value.scale = MAX(places, 0);
    if (last < numeric_last_exponent(value)) return value;
    if (!start_from(work, value, MAX(value.weight, last) + 1, last, &made)) return ZERO;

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
    return drafted(made, value.scale, value.negative);
}

/* ---- Sums and products ---- */

numeric numeric_add(numeric_work *work, numeric a, numeric b)
{
    if (magnitude_order(a, b) < 0) return numeric_add(work, b, a);
    int sign = a.negative == b.negative ? 1 : -1, carry = 0;
    draft made;

    if (!start(work, a.weight + 1, MIN(numeric_last_exponent(a), numeric_last_exponent(b)), &made))
        return ZERO;
    for (int at = made.count - 1; at >= 0; at--) {
        int exponent = made.weight - at;
        int sum =
            (int)numeric_limb_at(a, exponent) + sign * (int)numeric_limb_at(b, exponent) + carry;

        carry = sum < 0 ? -1 : sum >= NUMERIC_BASE;
        made.limbs[at] = (uint32_t)(sum - carry * NUMERIC_BASE);
    }
    return drafted(made, MAX(a.scale, b.scale), a.negative);
}

numeric numeric_subtract(numeric_work *work, numeric a, numeric b)
{
    return numeric_add(work, a, numeric_with_sign(b, !b.negative));
}

/* Returns the limb of the products whose places add up to `column`, and updates the carry. */
static uint32_t sum_column(numeric a, numeric b, int column, uint64_t *carry)
{
    enum { PRODUCTS_IN_WORD = 1024 }; /* each is below 10^16 */
    int at = MAX(column - b.count + 1, 0), end = MIN(column + 1, a.count);
    uint64_t sum = *carry;

    *carry = 0;
    do {
        for (int stop = MIN(at + PRODUCTS_IN_WORD, end); at < stop; at++)
            sum += (uint64_t)a.limbs[at] * b.limbs[column - at];
        *carry += sum / NUMERIC_BASE;
        sum %= NUMERIC_BASE;
    } while (at < end);
    return (uint32_t)sum;
}

/* It goes by columns, so that few of the products need a division. */
numeric numeric_multiply(numeric_work *work, numeric a, numeric b)
{
    draft made;
    uint64_t carry = 0;

    if (!start(work, a.weight + b.weight + 1, numeric_last_exponent(a) + numeric_last_exponent(b),
               &made))
        return ZERO;
    for (int at = made.count - 1; at >= 0; at--) {
        if (is_cancelled(work, MIN(a.count, b.count))) return ZERO;
        made.limbs[at] = at ? sum_column(a, b, at - 1, &carry) : (uint32_t)carry;
    }
    return drafted(made, a.scale + b.scale, a.negative != b.negative);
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
    uint64_t guess = (uint64_t)(((value_magnitude)leading * NUMERIC_BASE + rest[2]) /
                                ((uint64_t)divisor.limbs[0] * NUMERIC_BASE + divisor.limbs[1]));

    if (!add_multiple(rest, divisor, -(int64_t)guess)) return (uint32_t)guess;
    add_multiple(rest, divisor, 1);
    return (uint32_t)guess - 1;
}

static void divide_by_limb(numeric dividend, uint32_t divisor, draft made)
{
    uint64_t rest = 0;

    for (int at = 0; at < made.count; at++) {
        rest = rest * NUMERIC_BASE + (at < dividend.count ? dividend.limbs[at] : 0);
        made.limbs[at] = (uint32_t)(rest / divisor);
        rest %= divisor;
    }
}

numeric numeric_cut_quotient(numeric_work *work, numeric a, numeric b, int last_exponent)
{
    draft rest, made;

    if (!b.count && work->status == TENON_OK) {
        tenon_raise_division_by_zero(work->conn);
        work->status = TENON_DIVISION_BY_ZERO;
    }
    if (!start(work, a.weight - b.weight, last_exponent, &made)) return ZERO;
    if (b.count == 1) {
        divide_by_limb(a, b.limbs[0], made);
        return drafted(made, 0, a.negative != b.negative);
    }
    if (!start_from(work, a, a.weight + 1, numeric_last_exponent(b) + last_exponent, &rest))
        return ZERO;
    for (int at = 0; at < made.count; at++) {
        if (is_cancelled(work, b.count)) return ZERO;
        made.limbs[at] = next_quotient_limb(rest.limbs + at, b);
    }
    return drafted(made, 0, a.negative != b.negative);
}

numeric numeric_divide(numeric_work *work, numeric a, numeric b, int scale)
{
    numeric quotient = numeric_cut_quotient(work, a, b, numeric_exponent_of_place(scale + 1));

    return numeric_round(work, quotient, scale, TENON_HALF_AWAY);
}

numeric numeric_remainder(numeric_work *work, numeric a, numeric b)
{
    return numeric_subtract(work, a,
                            numeric_multiply(work, numeric_cut_quotient(work, a, b, 0), b));
}
