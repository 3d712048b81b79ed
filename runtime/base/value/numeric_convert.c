/* Conversions between numerics and the other numbers. */
#include "runtime/base/value/numeric.h"

#include <math.h>
#include <sys/param.h>

enum { DOUBLE_LIMBS = 50 }; /* no double is so many limbs away from the point */

/* Removes the low digits of `*magnitude` that lie below `unit`, and returns them. */
static uint32_t take_low_digits(value_magnitude *magnitude, uint32_t unit)
{
    value_magnitude whole = *magnitude;

    *magnitude = whole >> 64 ? whole / unit : (uint64_t)whole / unit;
    return (uint32_t)(whole - *magnitude * unit);
}

numeric numeric_of_wide(tenon_decimal128 value, int scale, numeric_limb room[NUMERIC_WIDE_LIMBS])
{
    value_magnitude magnitude = value_magnitude_of(value);
    uint32_t unit = (uint32_t)tenon_power_of_ten(scale % NUMERIC_LIMB_DIGITS);
    int at = NUMERIC_WIDE_LIMBS - 1;

    /* The last limb has the digits that do not fill one. */
    room[at] = take_low_digits(&magnitude, unit) * (NUMERIC_BASE / unit);
    while (magnitude) room[--at] = take_low_digits(&magnitude, NUMERIC_BASE);

    int count = NUMERIC_WIDE_LIMBS - at, last_exponent = -scale / NUMERIC_LIMB_DIGITS - 1;
    return numeric_trimmed(
        (numeric){room + at, count, last_exponent + count - 1, scale, .negative = value.high < 0});
}

tenon_status tenon_wide_to_numeric(tenon_connection *conn, tenon_decimal128 value, int scale,
                                   tenon_text *result)
{
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    return numeric_finish(NUMERIC_WORK(conn), numeric_of_wide(value, scale, room), result);
}

int tenon_numeric_order_wide(tenon_text a, tenon_decimal128 b, int b_scale)
{
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    return numeric_order(numeric_of(a), numeric_of_wide(b, b_scale, room));
}

/* Appends `digits`, which are below `unit`. Returns false if the magnitude then overflows. */
static bool append_digits(value_magnitude *magnitude, uint32_t unit, uint32_t digits)
{
    return !__builtin_mul_overflow(*magnitude, unit, magnitude) &&
           !__builtin_add_overflow(*magnitude, digits, magnitude);
}

bool numeric_scale_magnitude(numeric value, int scale, int digits, value_magnitude *magnitude)
{
    int last_whole = -scale / NUMERIC_LIMB_DIGITS;
    uint32_t kept = (uint32_t)tenon_power_of_ten(scale % NUMERIC_LIMB_DIGITS);
    uint32_t cut = (uint32_t)tenon_power_of_ten(NUMERIC_LIMB_DIGITS - scale % NUMERIC_LIMB_DIGITS);
    uint32_t last = numeric_limb_at(value, last_whole - 1);

    *magnitude = 0;
    if (value.form) return false;
    for (int exponent = value.weight; exponent >= last_whole; exponent--)
        if (!append_digits(magnitude, NUMERIC_BASE, numeric_limb_at(value, exponent))) return false;
    return append_digits(magnitude, kept, (last + cut / 2) / cut) &&
           *magnitude < value_power_of_ten(digits);
}

tenon_status tenon_numeric_to_wide(tenon_connection *conn, tenon_text value, int digits, int scale,
                                   tenon_decimal128 *result)
{
    numeric number = numeric_of(value);
    value_magnitude magnitude;

    if (number.form == NUMERIC_NAN)
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "a decimal cannot hold NaN");
    if (!numeric_scale_magnitude(number, scale, digits, &magnitude))
        return value_decimal_overflow(tenon_error_of(conn), digits - scale);
    *result = value_signed(magnitude, number.negative);
    return TENON_OK;
}

tenon_status tenon_numeric_to_integer(tenon_connection *conn, tenon_text value, tenon_kind kind,
                                      int64_t *result)
{
    numeric number = numeric_of(value);

    if (number.form)
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "cannot convert %s to %s",
                           number.form == NUMERIC_NAN ? "NaN" : "infinity", value_types[kind].name);
    return tenon_wide_to_integer(conn, tenon_numeric_nearest(value, 0), kind, result);
}

tenon_decimal128 tenon_numeric_nearest(tenon_text value, int scale)
{
    numeric number = numeric_of(value);
    value_magnitude magnitude;

    if (!numeric_scale_magnitude(number, scale, VALUE_MAX_DIGITS, &magnitude))
        magnitude = value_power_of_ten(VALUE_MAX_DIGITS) - 1;
    return value_signed(magnitude, number.negative);
}

tenon_status tenon_numeric_to_float(tenon_connection *conn, tenon_text value, tenon_kind kind,
                                    double *result)
{
    numeric number = numeric_of(value);
    tenon_text printed;
    char *digits;

    if (number.form) {
        *result = numeric_roughly(number);
        return TENON_OK;
    }
    TENON_TRY(value_new_text(conn, (size_t)number.count * NUMERIC_LIMB_DIGITS, &digits, &printed));
    for (int at = 0; at < number.count; at++) {
        uint32_t limb = number.limbs[at];

        for (int place = NUMERIC_LIMB_DIGITS; place-- > 0; limb /= 10)
            digits[at * NUMERIC_LIMB_DIGITS + place] = (char)('0' + limb % 10);
    }
    double magnitude = value_float_of_digits(
        digits, printed.size, (long)numeric_last_exponent(number) * NUMERIC_LIMB_DIGITS, kind);
    return tenon_float_fit(conn, number.negative ? -magnitude : magnitude, kind, false,
                           number.count == 0, result);
}

/* As in PostgreSQL, a real counts for 6 digits and a double for 15. */
tenon_status tenon_float_to_numeric(tenon_connection *conn, double value, tenon_kind kind,
                                    tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    int exponent;

    if (isnan(value)) return numeric_finish(work, NUMERIC_NOT_A_NUMBER, result);
    if (isinf(value)) return numeric_finish(work, numeric_infinity(value < 0), result);
    int64_t digits = (int64_t)value_float_digits(value, kind == TENON_REAL ? 6 : 15, &exponent);
    numeric number = numeric_multiply(work, numeric_integer(work, value < 0 ? -digits : digits),
                                      numeric_power_of_ten(work, exponent));

    return numeric_finish(work, numeric_with_scale(number, numeric_least_scale(number)), result);
}

double numeric_roughly(numeric value)
{
    double magnitude = value.form == NUMERIC_NAN ? NAN : value.form ? INFINITY : 0;

    for (int at = MIN(value.count, 3); at-- > 0;)
        magnitude = magnitude / NUMERIC_BASE + value.limbs[at];
    for (int up = MIN(value.weight, DOUBLE_LIMBS); up > 0; up--) magnitude *= NUMERIC_BASE;
    for (int down = MIN(-value.weight, DOUBLE_LIMBS); down > 0; down--) magnitude /= NUMERIC_BASE;
    return value.negative ? -magnitude : magnitude;
}

tenon_status numeric_check_size(numeric value, tenon_type type, tenon_error *error)
{
    int room = type.precision - type.scale;

    if (value.form == NUMERIC_INFINITE || (value.count && numeric_whole_digits(value) > room))
        return value_decimal_overflow(error, room);
    return TENON_OK;
}

tenon_status tenon_numeric_fit(tenon_connection *conn, tenon_text value, int digits, int scale,
                               tenon_text *result)
{
    TENON_TRY(tenon_numeric_round(conn, value, scale, TENON_HALF_AWAY, result));
    return numeric_check_size(numeric_of(*result), (tenon_type){TENON_NUMERIC, digits, scale},
                              tenon_error_of(conn));
}
