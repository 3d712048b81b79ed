/* The operators that generated code calls on numerics, with the rules for NaN and the infinities.
 */
#include "runtime/base/value/numeric.h"

#include <sys/param.h>

enum { GUARD_DIGITS = 6 }; /* what a quotient keeps beyond the digits that a result shows */

static tenon_status give(tenon_connection *conn, numeric value, tenon_text *result)
{
    return numeric_finish(NUMERIC_WORK(conn), value, result);
}

static bool either_is_nan(numeric a, numeric b)
{
    return a.form == NUMERIC_NAN || b.form == NUMERIC_NAN;
}

static tenon_status division_by_zero(tenon_connection *conn)
{
    tenon_raise_division_by_zero(conn);
    return TENON_DIVISION_BY_ZERO;
}

int tenon_numeric_order(tenon_text a, tenon_text b)
{
    return numeric_order(numeric_of(a), numeric_of(b));
}

tenon_status tenon_numeric_negate(tenon_connection *conn, tenon_text value, tenon_text *result)
{
    numeric number = numeric_of(value);

    return give(conn, numeric_with_sign(number, !number.negative), result);
}

tenon_status tenon_numeric_abs(tenon_connection *conn, tenon_text value, tenon_text *result)
{
    *result = value;
    return numeric_of(value).negative ? tenon_numeric_negate(conn, value, result) : TENON_OK;
}

tenon_status tenon_numeric_sign(tenon_connection *conn, tenon_text value, tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric number = numeric_of(value);

    if (number.form != NUMERIC_NAN)
        number = numeric_integer(work, numeric_order(number, (numeric){0}));
    return numeric_finish(work, number, result);
}

tenon_status tenon_numeric_round(tenon_connection *conn, tenon_text value, int64_t places,
                                 tenon_rounding rounding, tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric number = numeric_of(value);

    places = tenon_integer_clamp(places, -NUMERIC_MAX_WHOLE_DIGITS - 1, NUMERIC_MAX_SCALE);
    if (!number.form) number = numeric_round(work, number, (int)places, rounding);
    return numeric_finish(work, number, result);
}

tenon_status tenon_numeric_add(tenon_connection *conn, tenon_text a, tenon_text b, bool subtract,
                               tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric left = numeric_of(a), right = numeric_of(b);

    right.negative ^= subtract;
    if (!left.form && !right.form)
        return numeric_finish(work, numeric_add(work, left, right), result);
    if (either_is_nan(left, right) || (left.form && right.form && left.negative != right.negative))
        return give(conn, NUMERIC_NOT_A_NUMBER, result);
    return give(conn, left.form ? left : right, result);
}

tenon_status tenon_numeric_multiply(tenon_connection *conn, tenon_text a, tenon_text b,
                                    tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric left = numeric_of(a), right = numeric_of(b);

    if (!left.form && !right.form)
        return numeric_finish(work, numeric_multiply(work, left, right), result);
    if (either_is_nan(left, right) || numeric_is_zero(left) || numeric_is_zero(right))
        return give(conn, NUMERIC_NOT_A_NUMBER, result);
    return give(conn, numeric_infinity(left.negative != right.negative), result);
}

tenon_status numeric_quotient(tenon_connection *conn, numeric a, numeric b, int shown_scale,
                              tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);

    if (!a.form && !b.form) {
        int scale = numeric_quotient_scale(a, b);

        if (shown_scale != TENON_OWN_SCALE) scale = MAX(scale, shown_scale + GUARD_DIGITS);
        return numeric_finish(work, numeric_divide(work, a, b, scale), result);
    }
    if (either_is_nan(a, b) || (a.form && b.form)) return give(conn, NUMERIC_NOT_A_NUMBER, result);
    if (numeric_is_zero(b)) return division_by_zero(conn);
    return give(conn, a.form ? numeric_infinity(a.negative != b.negative) : (numeric){0}, result);
}

tenon_status tenon_numeric_divide(tenon_connection *conn, tenon_text a, tenon_text b,
                                  int shown_scale, tenon_text *result)
{
    return numeric_quotient(conn, numeric_of(a), numeric_of(b), shown_scale, result);
}

tenon_status tenon_numeric_modulo(tenon_connection *conn, tenon_text a, tenon_text b,
                                  tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric left = numeric_of(a), right = numeric_of(b);

    if (!left.form && !right.form)
        return numeric_finish(work, numeric_remainder(work, left, right), result);
    if (either_is_nan(left, right)) return give(conn, NUMERIC_NOT_A_NUMBER, result);
    if (numeric_is_zero(right)) return division_by_zero(conn);
    return give(conn, left.form ? NUMERIC_NOT_A_NUMBER : left, result);
}
