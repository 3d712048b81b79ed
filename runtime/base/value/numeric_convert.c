/* Conversions between numerics and the other numbers, text and keys. */
#include "runtime/base/value/numeric.h"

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
        (numeric){room + at, count, last_exponent + count - 1, scale, value.high < 0});
}

tenon_status tenon_wide_to_numeric(tenon_connection *conn, tenon_decimal128 value, int scale,
                                   tenon_text *result)
{
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    return numeric_copy(conn, numeric_of_wide(value, scale, room), result);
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

/* The magnitude, rounded to `scale` and without its point. Returns false if that does not fit. */
static bool scale_magnitude(numeric value, int scale, int digits, value_magnitude *magnitude)
{
    int last_whole = -scale / NUMERIC_LIMB_DIGITS;
    uint32_t kept = (uint32_t)tenon_power_of_ten(scale % NUMERIC_LIMB_DIGITS);
    uint32_t cut = (uint32_t)tenon_power_of_ten(NUMERIC_LIMB_DIGITS - scale % NUMERIC_LIMB_DIGITS);
    uint32_t last = numeric_limb_at(value, last_whole - 1);

    *magnitude = 0;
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

    if (!scale_magnitude(number, scale, digits, &magnitude))
        return value_decimal_overflow(tenon_error_of(conn), digits - scale);
    *result = value_signed(magnitude, number.negative);
    return TENON_OK;
}

tenon_decimal128 tenon_numeric_nearest(tenon_text value, int scale)
{
    numeric number = numeric_of(value);
    value_magnitude magnitude;

    if (!scale_magnitude(number, scale, VALUE_MAX_DIGITS, &magnitude))
        magnitude = value_power_of_ten(VALUE_MAX_DIGITS) - 1;
    return value_signed(magnitude, number.negative);
}

tenon_status tenon_numeric_to_float(tenon_connection *conn, tenon_text value, tenon_kind kind,
                                    double *result)
{
    numeric number = numeric_of(value);
    tenon_text printed;
    char *digits;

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

/* Each word has the weight, one limb and whether more follow. A negative number inverts them. */
static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    const uint64_t zero = (uint64_t)1 << 63;
    numeric number = numeric_of(value);
    uint64_t flip = descending != number.negative ? ~(uint64_t)0 : 0;
    uint64_t weight = (uint64_t)(number.weight - INT16_MIN) << 32;

    if (!number.count || !value_key_reserve(conn, key, (size_t)number.count))
        key->words[key->count++] = zero ^ flip;
    else
        for (int at = 0; at < number.count; at++)
            key->words[key->count++] =
                (zero | weight | number.limbs[at] << 1 | (at + 1 < number.count)) ^ flip;
    key->free_bits = 0;
}

static void format(value_output *out, tenon_type type, const tenon_value *value)
{
    tenon_value shown = {.as.decimal = tenon_numeric_nearest(value->as.text, type.scale)};

    value_decimal_codec.format(out, type, &shown);
}

const value_codec value_numeric_codec = {
    .format = format, .order = tenon_numeric_order, .pack = pack};
