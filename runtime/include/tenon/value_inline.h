/*
 * The bodies of value.h's inline functions. They call neither libc nor the compiler's own library,
 * and return each failure as a constant, so that an optimiser sees that its path ends.
 */
#ifndef TENON_VALUE_INLINE_H
#define TENON_VALUE_INLINE_H

#include "value.h"

#define TENON_FAIL_IF(condition, raise, status)                                                    \
    do {                                                                                           \
        if (TENON_UNLIKELY(condition)) {                                                           \
            raise;                                                                                 \
            return status;                                                                         \
        }                                                                                          \
    } while (0)

#define TENON_IN_RANGE_UNLESS(condition, kind)                                                     \
    TENON_FAIL_IF(condition, tenon_raise_out_of_range(conn, kind), TENON_NUMERIC_VALUE_OUT_OF_RANGE)

#define TENON_DIVISIBLE_UNLESS(condition)                                                          \
    TENON_FAIL_IF(condition, tenon_raise_division_by_zero(conn), TENON_DIVISION_BY_ZERO)

/* ---- Integers ---- */

TENON_HELPER bool tenon_in_range(int64_t value, tenon_kind kind)
{
    if (kind == TENON_SMALLINT) return value == (int16_t)value;
    if (kind == TENON_INTEGER) return value == (int32_t)value;
    if (kind == TENON_DATE)
        return (value >= TENON_FIRST_DATE && value <= TENON_LAST_DATE) ||
               !tenon_date_is_finite(value);
    if (kind == TENON_OID) return value == (uint32_t)value;
    if (kind == TENON_TIME) return value >= 0 && value <= TENON_DAY_MICROSECONDS;
    return (kind != TENON_TIMESTAMP && kind != TENON_TIMESTAMPTZ) ||
           (value >= TENON_FIRST_TIMESTAMP && value <= TENON_LAST_TIMESTAMP) ||
           !tenon_timestamp_is_finite(value);
}

TENON_INLINE tenon_status tenon_check_range(tenon_connection *conn, int64_t value, tenon_kind kind)
{
    TENON_FAIL_IF(!tenon_in_range(value, kind), tenon_raise_out_of_range(conn, kind),
                  kind <= TENON_BIGINT || kind == TENON_OID ? TENON_NUMERIC_VALUE_OUT_OF_RANGE
                                                            : TENON_DATETIME_FIELD_OVERFLOW);
    return TENON_OK;
}

/* Operands are no wider than the result, so only a bigint can overflow 64 bits. */
TENON_INLINE tenon_status tenon_integer_add(tenon_connection *conn, int64_t a, int64_t b,
                                            tenon_kind kind, int64_t *result)
{
    TENON_IN_RANGE_UNLESS(__builtin_add_overflow(a, b, result) && kind == TENON_BIGINT, kind);
    return tenon_check_range(conn, *result, kind);
}

TENON_INLINE tenon_status tenon_integer_subtract(tenon_connection *conn, int64_t a, int64_t b,
                                                 tenon_kind kind, int64_t *result)
{
    TENON_IN_RANGE_UNLESS(__builtin_sub_overflow(a, b, result) && kind == TENON_BIGINT, kind);
    return tenon_check_range(conn, *result, kind);
}

TENON_INLINE tenon_status tenon_integer_multiply(tenon_connection *conn, int64_t a, int64_t b,
                                                 tenon_kind kind, int64_t *result)
{
    TENON_IN_RANGE_UNLESS(__builtin_mul_overflow(a, b, result) && kind == TENON_BIGINT, kind);
    return tenon_check_range(conn, *result, kind);
}

TENON_INLINE tenon_status tenon_integer_divide(tenon_connection *conn, int64_t a, int64_t b,
                                               tenon_kind kind, int64_t *result)
{
    TENON_DIVISIBLE_UNLESS(b == 0);
    if (b == -1) return tenon_integer_subtract(conn, 0, a, kind, result);
    *result = a / b;
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_integer_modulo(tenon_connection *conn, int64_t a, int64_t b,
                                               int64_t *result)
{
    TENON_DIVISIBLE_UNLESS(b == 0);
    *result = b == -1 ? 0 : a % b;
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_integer_abs(tenon_connection *conn, int64_t value, tenon_kind kind,
                                            int64_t *result)
{
    *result = value;
    return value < 0 ? tenon_integer_subtract(conn, 0, value, kind, result) : TENON_OK;
}

TENON_INLINE int tenon_integer_order(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

TENON_INLINE int64_t tenon_integer_clamp(int64_t value, int64_t least, int64_t most)
{
    return value < least ? least : value > most ? most : value;
}

/* ---- Decimals ---- */

TENON_INLINE int64_t tenon_power_of_ten(int digits)
{
    /* Written without a table, so that it folds for a constant and is never out of bounds. */
    return (int64_t)((digits & 1 ? 10U : 1U) * (uint64_t)(digits & 2 ? 100 : 1) *
                     (digits & 4 ? 10000U : 1U) * (digits & 8 ? 100000000U : 1U) *
                     (digits & 16 ? 10000000000000000U : 1U));
}

TENON_INLINE int64_t tenon_narrow_shift_down(int64_t value, int shift)
{
    int64_t divisor = tenon_power_of_ten(shift), twice_rest = value % divisor * 2;
    return value / divisor + (twice_rest >= divisor) - (twice_rest <= -divisor);
}

TENON_INLINE tenon_status tenon_narrow_check(tenon_connection *conn, int64_t value, int digits,
                                             int scale)
{
    if (digits > 18) return TENON_OK;
    int64_t limit = tenon_power_of_ten(digits);
    TENON_FAIL_IF(value >= limit || value <= -limit,
                  tenon_raise_decimal_overflow(conn, digits - scale),
                  TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_wide_check(tenon_connection *conn, tenon_decimal128 value,
                                           int digits, int scale)
{
    if (TENON_LIKELY(tenon_wide_is_small(value)))
        return tenon_narrow_check(conn, (int64_t)value.low, digits, scale);
    TENON_FAIL_IF(digits <= 18 || !tenon_large_fits(value, digits),
                  tenon_raise_decimal_overflow(conn, digits - scale),
                  TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    return TENON_OK;
}

TENON_INLINE tenon_decimal128 tenon_wide_of(int64_t value)
{
    return (tenon_decimal128){(uint64_t)value, value >> 63};
}

TENON_INLINE bool tenon_wide_is_small(tenon_decimal128 value)
{
    return value.high == (int64_t)value.low >> 63;
}

TENON_INLINE tenon_decimal128 tenon_wide_product(int64_t a, int64_t b)
{
    __extension__ __int128 product = (__int128)a * b;
    return (tenon_decimal128){(uint64_t)product, (int64_t)(product >> 64)};
}

TENON_INLINE tenon_decimal128 tenon_wide_sum(tenon_decimal128 a, tenon_decimal128 b)
{
    uint64_t low = a.low + b.low;
    return (tenon_decimal128){low, (int64_t)((uint64_t)a.high + (uint64_t)b.high + (low < a.low))};
}

TENON_INLINE tenon_decimal128 tenon_wide_negate(tenon_decimal128 value)
{
    return (tenon_decimal128){-value.low, (int64_t)(~(uint64_t)value.high + (value.low == 0))};
}

TENON_INLINE tenon_decimal128 tenon_wide_abs(tenon_decimal128 value)
{
    return value.high < 0 ? tenon_wide_negate(value) : value;
}

TENON_INLINE tenon_decimal128 tenon_wide_shift_up(tenon_decimal128 value, int shift)
{
    if (shift == 0) return value;
    if (TENON_UNLIKELY(shift > 18 || !tenon_wide_is_small(value)))
        return tenon_large_shift(value, shift);
    return tenon_wide_product((int64_t)value.low, tenon_power_of_ten(shift));
}

TENON_INLINE tenon_decimal128 tenon_wide_shift_down(tenon_decimal128 value, int shift)
{
    if (TENON_UNLIKELY(shift > 18 || !tenon_wide_is_small(value)))
        return tenon_large_shift(value, -shift);
    return tenon_wide_of(tenon_narrow_shift_down((int64_t)value.low, shift));
}

TENON_INLINE int tenon_wide_order(tenon_decimal128 a, tenon_decimal128 b)
{
    if (a.high != b.high) return a.high < b.high ? -1 : 1;
    return (a.low > b.low) - (a.low < b.low);
}

TENON_INLINE int64_t tenon_wide_clamp(tenon_decimal128 value, int64_t least, int64_t most)
{
    if (!tenon_wide_is_small(value)) return value.high < 0 ? least : most;
    return tenon_integer_clamp((int64_t)value.low, least, most);
}

/* Operands of 64 bits cannot make 38 digits, here or in a product. */
TENON_INLINE tenon_status tenon_wide_add(tenon_connection *conn, tenon_decimal128 a, int shift,
                                         tenon_decimal128 b, int scale, tenon_decimal128 *result)
{
    if (TENON_LIKELY(shift <= 18 && tenon_wide_is_small(a) && tenon_wide_is_small(b))) {
        *result = tenon_wide_sum(tenon_wide_shift_up(a, shift), b);
        return TENON_OK;
    }
    tenon_decimal128 large; /* so that `*result` can stay in registers */
    TENON_TRY(tenon_large_add(conn, a, shift, b, scale, &large));
    *result = large;
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_wide_multiply(tenon_connection *conn, tenon_decimal128 a,
                                              tenon_decimal128 b, int scale,
                                              tenon_decimal128 *result)
{
    if (TENON_LIKELY(tenon_wide_is_small(a) && tenon_wide_is_small(b))) {
        *result = tenon_wide_product((int64_t)a.low, (int64_t)b.low);
        return TENON_OK;
    }
    tenon_decimal128 large;
    TENON_TRY(tenon_large_multiply(conn, a, b, scale, &large));
    *result = large;
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_wide_to_integer(tenon_connection *conn, tenon_decimal128 value,
                                                tenon_kind kind, int64_t *result)
{
    TENON_IN_RANGE_UNLESS(!tenon_wide_is_small(value), kind);
    *result = (int64_t)value.low;
    return tenon_check_range(conn, *result, kind);
}

/* ---- Floats ---- */

TENON_INLINE int tenon_float_order(double a, double b)
{
    if (a < b) return -1;
    if (a > b) return 1;
    return (__builtin_isnan(a) != 0) - (__builtin_isnan(b) != 0);
}

TENON_INLINE bool tenon_float_opposite_zeros(double a, double b)
{
    uint64_t a_bits, b_bits;
    __builtin_memcpy(&a_bits, &a, sizeof a);
    __builtin_memcpy(&b_bits, &b, sizeof b);
    return a == 0 && b == 0 && a_bits != b_bits;
}

TENON_INLINE double tenon_float_from_bits(uint64_t bits)
{
    double value;
    __builtin_memcpy(&value, &bits, sizeof value);
    return value;
}

TENON_INLINE double tenon_float_abs(double value)
{
    return __builtin_fabs(value);
}

TENON_INLINE double tenon_float_sign(double value)
{
    return (value > 0) - (value < 0);
}

TENON_INLINE tenon_status tenon_float_fit(tenon_connection *conn, double value, tenon_kind kind,
                                          bool may_be_infinite, bool may_be_zero, double *result)
{
    if (kind == TENON_REAL) value = (float)value;
    TENON_IN_RANGE_UNLESS(
        (__builtin_isinf(value) && !may_be_infinite) || (value == 0 && !may_be_zero), kind);
    *result = value;
    return TENON_OK;
}

TENON_INLINE tenon_status tenon_float_to_real(tenon_connection *conn, double value, double *result)
{
    return tenon_float_fit(conn, value, TENON_REAL, __builtin_isinf(value), value == 0, result);
}

/* A double has over twice a real's bits, so rounding twice gives what real arithmetic would. */
TENON_INLINE tenon_status tenon_float_add(tenon_connection *conn, double a, double b,
                                          tenon_kind kind, double *result)
{
    return tenon_float_fit(conn, a + b, kind, __builtin_isinf(a) || __builtin_isinf(b), true,
                           result);
}

TENON_INLINE tenon_status tenon_float_multiply(tenon_connection *conn, double a, double b,
                                               tenon_kind kind, double *result)
{
    return tenon_float_fit(conn, a * b, kind, __builtin_isinf(a) || __builtin_isinf(b),
                           a == 0 || b == 0, result);
}

TENON_INLINE tenon_status tenon_float_divide(tenon_connection *conn, double a, double b,
                                             tenon_kind kind, double *result)
{
    TENON_DIVISIBLE_UNLESS(b == 0 && !__builtin_isnan(a));
    return tenon_float_fit(conn, a / b, kind, __builtin_isinf(a), a == 0 || __builtin_isinf(b),
                           result);
}

/* ---- Sums ---- */

TENON_INLINE void tenon_sum_add_narrow(uint64_t *words, int64_t value, bool subtract)
{
    tenon_decimal128 sum = {words[0], (int64_t)words[1]}, term = tenon_wide_of(value);
    sum = tenon_wide_sum(sum, subtract ? tenon_wide_negate(term) : term);
    words[0] = sum.low;
    words[1] = (uint64_t)sum.high;
}

TENON_INLINE void tenon_sum_add_wide(uint64_t *words, tenon_decimal128 value, bool subtract)
{
    if (subtract) value = tenon_wide_negate(value);
    __extension__ unsigned __int128 carried = (unsigned __int128)words[0] + value.low;
    words[0] = (uint64_t)carried;
    carried = (carried >> 64) + words[1] + (uint64_t)value.high;
    words[1] = (uint64_t)carried;
    words[2] += (uint64_t)(carried >> 64) + (uint64_t)(value.high >> 63);
}

/* ---- Text ---- */

/* A compiler makes each of these one load and a byte swap. */
TENON_HELPER uint32_t tenon_big_endian_32(const unsigned char *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

TENON_HELPER uint64_t tenon_big_endian_64(const unsigned char *at)
{
    return (uint64_t)at[0] << 56 | (uint64_t)at[1] << 48 | (uint64_t)at[2] << 40 |
           (uint64_t)at[3] << 32 | (uint64_t)at[4] << 24 | (uint64_t)at[5] << 16 |
           (uint64_t)at[6] << 8 | at[7];
}

/* Whether two texts of one size have the same first and last `width` bytes. */
TENON_HELPER bool tenon_ends_equal(tenon_text a, tenon_text b, size_t width)
{
    uint64_t ends[4] = {0, 0, 0, 0};

    __builtin_memcpy(&ends[0], a.data, width);
    __builtin_memcpy(&ends[1], b.data, width);
    __builtin_memcpy(&ends[2], a.data + b.size - width, width);
    __builtin_memcpy(&ends[3], b.data + b.size - width, width);
    return !((ends[0] ^ ends[1]) | (ends[2] ^ ends[3]));
}

TENON_INLINE bool tenon_text_equal(tenon_text a, tenon_text b)
{
    if (a.size != b.size) return false;
    if (b.size >= 8)
        return tenon_ends_equal(a, b, 8) && (b.size <= 16 || tenon_text_order_bytes(a, b) == 0);
    if (b.size >= 4) return tenon_ends_equal(a, b, 4);
    if (b.size >= 2) return tenon_ends_equal(a, b, 2);
    return b.size == 0 || a.data[0] == b.data[0];
}

TENON_INLINE int tenon_text_order(tenon_text a, tenon_text b)
{
    if (a.size > 0 && b.size > 0 && a.data[0] != b.data[0])
        return (unsigned char)a.data[0] - (unsigned char)b.data[0];
    return tenon_text_order_bytes(a, b);
}

/* A byte from 1 to 127 is the only kind whose top bit is clear both before and after taking 1. */
TENON_INLINE tenon_status tenon_check_text(tenon_connection *conn, tenon_text text)
{
    uint64_t seen = 0, word;
    size_t at = 0;
    if (TENON_UNLIKELY(!text.data || text.size > 256)) return tenon_check_encoding(conn, text);
    for (; at + sizeof word <= text.size; at += sizeof word) {
        __builtin_memcpy(&word, text.data + at, sizeof word);
        seen |= word | (word - 0x0101010101010101U);
    }
    for (; at < text.size; at++) {
        word = (unsigned char)text.data[at];
        seen |= word | (word - 1);
    }
    return seen & 0x8080808080808080U ? tenon_check_encoding(conn, text) : TENON_OK;
}

TENON_INLINE tenon_status tenon_text_fit(tenon_connection *conn, tenon_text text, tenon_kind kind,
                                         int length, tenon_text *result)
{
    if (TENON_UNLIKELY(text.size > (size_t)length))
        return tenon_text_shorten(conn, text, kind, length, result);
    *result = text;
    return TENON_OK;
}

TENON_INLINE tenon_text tenon_text_unpad(tenon_text text)
{
    while (text.size > 0 && text.data[text.size - 1] == ' ') text.size--;
    return text;
}

/* ---- Dates ---- */

TENON_INLINE tenon_status tenon_date_to_timestamp(tenon_connection *conn, int64_t date,
                                                  int64_t *result)
{
    if (TENON_LIKELY(date >= TENON_FIRST_DATE &&
                     date <= TENON_LAST_TIMESTAMP / TENON_DAY_MICROSECONDS)) {
        *result = date * TENON_DAY_MICROSECONDS;
        return TENON_OK;
    }
    TENON_FAIL_IF(tenon_date_is_finite(date), tenon_raise_out_of_range(conn, TENON_TIMESTAMP),
                  TENON_DATETIME_FIELD_OVERFLOW);
    *result = date < 0 ? -INT64_MAX - 1 : INT64_MAX;
    return TENON_OK;
}

TENON_INLINE bool tenon_date_is_finite(int64_t date)
{
    return date != 2147483647 && date != -2147483647 - 1;
}

TENON_INLINE bool tenon_timestamp_is_finite(int64_t timestamp)
{
    return timestamp != INT64_MAX && timestamp != -INT64_MAX - 1;
}

TENON_INLINE int64_t tenon_timestamp_to_date(int64_t timestamp)
{
    if (TENON_UNLIKELY(!tenon_timestamp_is_finite(timestamp))) return timestamp >> 32;
    return timestamp / TENON_DAY_MICROSECONDS - (timestamp % TENON_DAY_MICROSECONDS < 0);
}

/* ---- UUIDs ---- */

TENON_INLINE uint64_t tenon_uuid_half(tenon_uuid value, size_t half)
{
    return tenon_big_endian_64(value.bytes + 8 * half);
}

TENON_INLINE int tenon_uuid_order(tenon_uuid a, tenon_uuid b)
{
    size_t half = tenon_uuid_half(a, 0) == tenon_uuid_half(b, 0);
    uint64_t left = tenon_uuid_half(a, half), right = tenon_uuid_half(b, half);

    return (left > right) - (left < right);
}

#undef TENON_FAIL_IF
#undef TENON_IN_RANGE_UNLESS
#undef TENON_DIVISIBLE_UNLESS

#endif
