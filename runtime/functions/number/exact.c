/* The functions of integers and numerics whose results are exact. */
#include "runtime/functions/number/number.h"

#include <string.h>
#include <tenon/scratch.h>
#include <tenon/spool.h>

enum { LARGEST_FACTORIAL = 32177 }; /* the last that a numeric can hold */

/* ---- Shifts. As in PostgreSQL on common processors, the count wraps around at the width. ---- */

#define SHIFT(name, expression)                                                                    \
    tenon_status name(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)   \
    {                                                                                              \
        int64_t value = arguments[0].as.integer, count = arguments[1].as.integer;                  \
                                                                                                   \
        (void)conn;                                                                                \
        result->as.integer = (expression);                                                         \
        return TENON_OK;                                                                           \
    }

SHIFT(tenon_smallint_shift_left, (int16_t)((uint64_t)value << (count & 31)))
SHIFT(tenon_integer_shift_left, (int32_t)((uint64_t)value << (count & 31)))
SHIFT(tenon_bigint_shift_left, (int64_t)((uint64_t)value << (count & 63)))
SHIFT(tenon_integer_shift_right, value >> (count & 31))
SHIFT(tenon_bigint_shift_right, value >> (count & 63))

/* ---- Divisors and multiples ---- */

static uint64_t magnitude_of(const tenon_value *integer)
{
    return integer->as.integer < 0 ? -(uint64_t)integer->as.integer : (uint64_t)integer->as.integer;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;

        a = b;
        b = rest;
    }
    return a;
}

static tenon_status integer_common(tenon_connection *conn, const tenon_value *arguments,
                                   bool is_multiple, tenon_kind kind, tenon_value *result)
{
    uint64_t a = magnitude_of(&arguments[0]), b = magnitude_of(&arguments[1]);
    value_magnitude common = common_divisor(a, b);

    if (is_multiple && common) common = a / common * b;
    result->as.integer = (int64_t)common;
    if (common <= (kind == TENON_INTEGER ? INT32_MAX : INT64_MAX)) return TENON_OK;
    tenon_raise_out_of_range(conn, kind);
    return TENON_NUMERIC_VALUE_OUT_OF_RANGE;
}

tenon_status tenon_integer_gcd(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return integer_common(conn, arguments, false, TENON_INTEGER, result);
}

tenon_status tenon_bigint_gcd(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    return integer_common(conn, arguments, false, TENON_BIGINT, result);
}

tenon_status tenon_integer_lcm(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return integer_common(conn, arguments, true, TENON_INTEGER, result);
}

tenon_status tenon_bigint_lcm(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    return integer_common(conn, arguments, true, TENON_BIGINT, result);
}

/* Euclid's steps may be many, so the remainders take turns in two rooms that any of them fits. */
static numeric numeric_divisor(numeric_work *work, numeric a, numeric b)
{
    size_t size = (size_t)(MAX(a.weight, b.weight) + 2 -
                           MIN(numeric_last_exponent(a), numeric_last_exponent(b)));
    numeric_limb *rooms = tenon_scratch(work->conn, 2 * size * sizeof *rooms);

    if (!rooms) work->status = TENON_OUT_OF_MEMORY;
    for (size_t turn = 0; b.count && work->status == TENON_OK; turn ^= 1)
        TENON_THEN_FREE (work->conn, mark) {
            numeric rest = numeric_remainder(work, a, b);

            if (rest.count)
                memcpy(rooms + turn * size, rest.limbs, (size_t)rest.count * sizeof *rooms);
            rest.limbs = rooms + turn * size;
            rest.is_new = false;
            a = b;
            b = rest;
            if (work->status == TENON_OK) work->status = tenon_poll(work->conn);
        }
    return a;
}

static tenon_status numeric_common(tenon_connection *conn, const tenon_value *arguments,
                                   bool is_multiple, tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric a = number_argument(arguments, 0), b = number_argument(arguments, 1);

    if (a.form || b.form) return number_give(conn, NUMERIC_NOT_A_NUMBER, result);
    numeric common = numeric_divisor(work, a, b);
    if (is_multiple && common.count)
        common = numeric_multiply(work, numeric_cut_quotient(work, a, common, 0), b);
    common = numeric_with_scale(numeric_with_sign(common, false), MAX(a.scale, b.scale));
    return numeric_finish(work, common, &result->as.text);
}

tenon_status tenon_numeric_gcd(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return numeric_common(conn, arguments, false, result);
}

tenon_status tenon_numeric_lcm(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return numeric_common(conn, arguments, true, result);
}

tenon_status tenon_numeric_divide_wholly(tenon_connection *conn, const tenon_value *arguments,
                                         tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric a = number_argument(arguments, 0), b = number_argument(arguments, 1);

    if (a.form || b.form) return numeric_quotient(conn, a, b, TENON_OWN_SCALE, &result->as.text);
    return numeric_finish(work, numeric_cut_quotient(work, a, b, 0), &result->as.text);
}

/* ---- factorial ---- */

/* Halving the range keeps the partial products few and short. */
static numeric product_of_range(numeric_work *work, int64_t first, int64_t last)
{
    int64_t middle = (first + last) / 2;

    if (first >= last) return numeric_integer(work, first);
    return numeric_multiply(work, product_of_range(work, first, middle),
                            product_of_range(work, middle + 1, last));
}

tenon_status tenon_factorial(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    int64_t last = arguments->as.integer;

    if (last < 0)
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                           "factorial of a negative number is undefined");
    if (last > LARGEST_FACTORIAL) return numeric_overflow(tenon_error_of(conn));
    return numeric_finish(work, product_of_range(work, 1, last), &result->as.text);
}

/* ---- Scales ---- */

tenon_status tenon_numeric_scale(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    numeric value = number_argument(arguments, 0);

    (void)conn;
    *result = (tenon_value){.null = value.form, .as.integer = value.scale};
    return TENON_OK;
}

tenon_status tenon_numeric_least_scale(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    numeric value = number_argument(arguments, 0);

    (void)conn;
    *result = (tenon_value){.null = value.form, .as.integer = numeric_least_scale(value)};
    return TENON_OK;
}

tenon_status tenon_numeric_trim_scale(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    numeric value = number_argument(arguments, 0);

    return number_give(conn, numeric_with_scale(value, numeric_least_scale(value)), result);
}
