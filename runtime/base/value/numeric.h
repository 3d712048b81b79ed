/*
 * How a numeric is held: a sign, a scale, and a magnitude in limbs of eight decimal digits.
 *
 * Limbs are aligned with the decimal point, and the limb at exponent e counts 10^(8e) times. They
 * go from the most significant down, and neither the first nor the last is zero. So a value has one
 * sequence of limbs, whatever its scale, and zero has none. The scale is the number of digits after
 * the point that PostgreSQL would print; it decides the precision of a later quotient.
 *
 * As bytes, a header of one limb's size comes before the limbs. These bytes never reach a file.
 */
#ifndef RUNTIME_BASE_VALUE_NUMERIC_H
#define RUNTIME_BASE_VALUE_NUMERIC_H

#include "runtime/base/value/value.h"

#include <tenon/numeric.h>

enum {
    NUMERIC_BASE = 100000000,
    NUMERIC_LIMB_DIGITS = 8,
    NUMERIC_MAX_WHOLE_DIGITS = 131072, /* this limit and the next are PostgreSQL's */
    NUMERIC_MAX_SCALE = 16383,
    NUMERIC_WIDE_LIMBS = 6, /* enough for any decimal */
};

/* A stored row packs its texts without gaps, so a limb may lie at any address. */
typedef uint32_t numeric_limb __attribute__((aligned(1), may_alias));

typedef struct numeric {
    const numeric_limb *limbs;
    int count;
    int weight; /* the exponent of the first limb */
    int scale;
    bool negative;
} numeric;

/* The header has the weight in its upper half, and below that the scale and then the sign. */
static inline numeric numeric_of(tenon_text bytes)
{
    if (!bytes.size) return (numeric){0};
    const numeric_limb *words = (const void *)bytes.data;

    return (numeric){words + 1, (int)(bytes.size / sizeof *words) - 1, (int16_t)(words[0] >> 16),
                     (int)(words[0] & 0xffff) >> 1, words[0] & 1};
}

static inline int numeric_last_exponent(numeric value)
{
    return value.weight - value.count + 1;
}

static inline uint32_t numeric_limb_at(numeric value, int exponent)
{
    int at = value.weight - exponent;

    return at >= 0 && at < value.count ? value.limbs[at] : 0;
}

numeric numeric_trimmed(numeric value); /* without the zero limbs at its ends */
numeric numeric_of_wide(tenon_decimal128 value, int scale, numeric_limb room[NUMERIC_WIDE_LIMBS]);
int numeric_order(numeric a, numeric b);

/* These put their results in scratch memory. */
tenon_status numeric_copy(tenon_connection *conn, numeric value, tenon_text *result);
tenon_status numeric_divide(tenon_connection *conn, numeric a, numeric b, int shown_scale,
                            tenon_text *result);

#endif
