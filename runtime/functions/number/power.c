/*
 * sqrt, exp, ln, log and power of numerics: their domains, and the scales of their results.
 *
 * PostgreSQL aims at 16 significant digits, from an estimate of the result's size, and gives no
 * fewer places than an argument has. The estimates here agree with its own, so the texts do too.
 */
#include "runtime/functions/number/number.h"

enum {
    LARGEST_EXPONENT = 6000, /* of e; a result beyond that is an overflow, or zero */
    GUARD_DIGITS = 8,
};

static const double LOG10_E = 0.434294481903252;

static int result_scale(int whole_digits, int argument_scale)
{
    int scale = MAX(NUMERIC_RESULT_DIGITS - whole_digits, argument_scale);

    return MIN(scale, NUMERIC_MAX_RESULT_SCALE);
}

static tenon_status give_rounded(numeric_work *work, numeric value, int scale, tenon_value *result)
{
    return numeric_finish(work, numeric_round(work, value, scale, TENON_HALF_AWAY),
                          &result->as.text);
}

tenon_status tenon_numeric_sqrt(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric value = number_argument(arguments, 0);

    if (value.negative)
        return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "cannot take square root of a negative number");
    if (value.form) return number_give(conn, value, result);
    int scale = result_scale(2 * numeric_leading_group(value).exponent + 1, value.scale);
    return numeric_finish(work, number_sqrt(work, value, scale), &result->as.text);
}

/* ---- exp ---- */

static int whole_digits_of_exp(double exponent)
{
    return (int)(MAX(MIN(exponent, LARGEST_EXPONENT), -LARGEST_EXPONENT) * LOG10_E);
}

static numeric exp_to_scale(numeric_work *work, numeric value, int scale)
{
    double rough = numeric_roughly(value);

    if (rough >= LARGEST_EXPONENT) work->status = numeric_overflow(tenon_error_of(work->conn));
    if (tenon_float_abs(rough) >= LARGEST_EXPONENT) return (numeric){0};
    return number_exp(work, value, whole_digits_of_exp(rough) + scale + GUARD_DIGITS);
}

tenon_status tenon_numeric_exp(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric value = number_argument(arguments, 0);

    if (value.form) return number_give(conn, value.negative ? (numeric){0} : value, result);
    int scale = result_scale(whole_digits_of_exp(numeric_roughly(value)), value.scale);
    return give_rounded(work, exp_to_scale(work, value, scale), scale, result);
}

/* ---- Logarithms ---- */

static tenon_status check_logarithm(tenon_connection *conn, numeric value)
{
    if (!value.negative && !numeric_is_zero(value)) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_LOGARITHM, "cannot take logarithm of %s",
                       value.negative ? "a negative number" : "zero");
}

/* About the power of ten of the first digit of ln(value). */
static int size_of_ln(numeric_work *work, numeric value)
{
    static const uint32_t tenth_limb = NUMERIC_BASE / 10;
    int size = 0;

    if (value.weight == 0 || value.weight == -1) {
        numeric distance = numeric_with_sign(numeric_subtract(work, value, NUMBER_ONE), false);

        if (numeric_order(distance, (numeric){&tenth_limb, .count = 1, .weight = -1}) <= 0)
            return distance.count ? numeric_whole_digits(distance) - 1 : 0;
    }
    double ln = tenon_float_abs(number_rough_ln(value));
    for (; ln >= 10; ln /= 10) size++;
    return ln <= 0.1 ? -1 : size;
}

tenon_status tenon_numeric_ln(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric value = number_argument(arguments, 0);

    TENON_TRY(check_logarithm(conn, value));
    if (value.form) return number_give(conn, value, result);
    int scale = result_scale(size_of_ln(work, value), value.scale);
    return give_rounded(work, number_ln(work, value, scale), scale, result);
}

static tenon_status logarithm(tenon_connection *conn, numeric base, numeric value,
                              tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);

    if (base.form == NUMERIC_NAN || value.form == NUMERIC_NAN)
        return number_give(conn, NUMERIC_NOT_A_NUMBER, result);
    TENON_TRY(check_logarithm(conn, base));
    TENON_TRY(check_logarithm(conn, value));
    if (base.form)
        return number_give(conn, value.form ? NUMERIC_NOT_A_NUMBER : (numeric){0}, result);
    if (value.form) return number_give(conn, value, result);

    int base_size = size_of_ln(work, base), size = size_of_ln(work, value) - base_size;
    int scale = result_scale(size, MAX(base.scale, value.scale));
    int places = scale + MAX(size, 0) - base_size + GUARD_DIGITS;
    numeric quotient =
        numeric_divide(work, number_ln(work, value, places), number_ln(work, base, places), scale);
    return numeric_finish(work, quotient, &result->as.text);
}

tenon_status tenon_numeric_log(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return logarithm(conn, number_argument(arguments, 0), number_argument(arguments, 1), result);
}

tenon_status tenon_numeric_log10(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    static const uint32_t ten = 10;

    return logarithm(conn, (numeric){&ten, .count = 1}, number_argument(arguments, 0), result);
}

/* ---- power ---- */

static bool is_whole(numeric value)
{
    return numeric_last_exponent(value) >= 0;
}

static bool is_odd(numeric whole)
{
    return numeric_limb_at(whole, 0) % 2;
}

/* One of the two is not finite. */
static numeric limit_of_power(numeric base, numeric exponent, numeric one)
{
    int size = numeric_order(numeric_with_sign(base, false), one);

    if (numeric_is_zero(exponent) || numeric_order(base, one) == 0) return one;
    if (base.form == NUMERIC_NAN || exponent.form == NUMERIC_NAN) return NUMERIC_NOT_A_NUMBER;
    if (size == 0) return one;
    if ((size > 0) == exponent.negative) return (numeric){0};
    return numeric_infinity(base.negative && is_odd(exponent));
}

static tenon_status whole_power(numeric_work *work, numeric base, int64_t exponent,
                                tenon_value *result)
{
    int scale = result_scale(0, base.scale);

    if (!exponent) return give_rounded(work, NUMBER_ONE, scale, result);
    double size = base.count ? number_rough_ln(base) * LOG10_E * (double)exponent : 0;
    if (size > NUMERIC_MAX_WHOLE_DIGITS + 1) return numeric_overflow(tenon_error_of(work->conn));
    if (size < -scale - 2) return give_rounded(work, (numeric){0}, scale, result);

    numeric power = number_whole_power(work, base, (uint32_t)(exponent < 0 ? -exponent : exponent),
                                       (int)size + scale + GUARD_DIGITS);
    if (exponent < 0) power = numeric_divide(work, NUMBER_ONE, power, scale);
    return give_rounded(work, power, scale, result);
}

/* exp(exponent * ln(base)), for a base above zero. A first, rough product gives the size. */
static numeric general_power(numeric_work *work, numeric base, numeric exponent)
{
    int size = size_of_ln(work, base), rough_places = MAX(GUARD_DIGITS - size, 0);
    numeric ln =
        numeric_round(work, number_ln(work, base, rough_places), rough_places, TENON_HALF_AWAY);
    double rough = numeric_roughly(numeric_multiply(work, ln, exponent));

    if (tenon_float_abs(rough) > LARGEST_EXPONENT + 20) {
        if (rough > 0) work->status = numeric_overflow(tenon_error_of(work->conn));
        return (numeric){.scale = NUMERIC_MAX_RESULT_SCALE};
    }
    int whole_digits = whole_digits_of_exp(rough);
    int scale = result_scale(whole_digits, MAX(base.scale, exponent.scale));
    int places = MAX(whole_digits + scale, 0) + MAX(numeric_whole_digits(exponent), 0);

    if (ln.count) ln = number_ln(work, base, places + GUARD_DIGITS);
    return numeric_round(work, exp_to_scale(work, numeric_multiply(work, ln, exponent), scale),
                         scale, TENON_HALF_AWAY);
}

tenon_status tenon_numeric_power(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric base = number_argument(arguments, 0), exponent = number_argument(arguments, 1);

    if (numeric_is_zero(base) && exponent.negative)
        return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "zero raised to a negative power is undefined");
    if (base.negative && !is_whole(exponent))
        return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
                           "a negative number raised to a fractional power is not a real number");
    if (base.form || exponent.form)
        return number_give(conn, limit_of_power(base, exponent, NUMBER_ONE), result);

    int64_t whole =
        tenon_wide_clamp(tenon_numeric_nearest(arguments[1].as.text, 0), INT64_MIN, INT64_MAX);
    if (is_whole(exponent) && whole == (int32_t)whole)
        return whole_power(work, base, whole, result);
    if (!base.count) return give_rounded(work, base, NUMERIC_RESULT_DIGITS, result);
    numeric power = general_power(work, numeric_with_sign(base, false), exponent);
    return numeric_finish(work, numeric_with_sign(power, base.negative && is_odd(exponent)),
                          &result->as.text);
}
