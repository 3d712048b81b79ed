/*
 * How a numeric is held: a sign, a scale, and a magnitude in limbs of eight decimal digits.
 *
 * Limbs are aligned with the decimal point, and the limb at exponent e counts 10^(8e) times. They
 * go from the most significant down, and neither the first nor the last is zero. So a value has one
 * sequence of limbs, whatever its scale, and zero has none. The scale is the number of digits after
 * the point that PostgreSQL would print; it decides the precision of a later quotient.
 *
 * NaN and the infinities have no limbs and no scale.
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
    NUMERIC_WIDE_LIMBS = 6,     /* enough for any decimal */
    NUMERIC_RESULT_DIGITS = 16, /* the significant digits of an inexact result, in PostgreSQL */
    NUMERIC_MAX_RESULT_SCALE = 1000, /* of such a result, there too */
};

/* A stored row packs its texts without gaps, so a limb may lie at any address. */
typedef uint32_t numeric_limb __attribute__((aligned(1), may_alias));

/* In the order in which they sort, when none is negative. */
enum { NUMERIC_FINITE, NUMERIC_INFINITE, NUMERIC_NAN };

typedef struct numeric {
    const numeric_limb *limbs;
    int count;
    int weight; /* the exponent of the first limb */
    int scale;
    bool negative;
    uint8_t form;
    bool is_new; /* the word before its limbs is free, so it can be finished without a copy */
} numeric;

/*
 * From the top, the header has 16 bits of weight, a flag for what is not finite, 14 bits of scale
 * and the sign. With the flag, the form takes the weight's place.
 */
enum { NUMERIC_NOT_FINITE = 1 << 15 };

static inline uint32_t numeric_header(numeric value)
{
    if (value.form) return (uint32_t)value.form << 16 | NUMERIC_NOT_FINITE | value.negative;
    return (uint32_t)value.weight << 16 | (uint32_t)value.scale << 1 | value.negative;
}

static inline numeric numeric_of(tenon_text bytes)
{
    if (!bytes.size) return (numeric){0};
    const numeric_limb *words = (const void *)bytes.data;

    if (words[0] & NUMERIC_NOT_FINITE)
        return (numeric){.negative = words[0] & 1, .form = (uint8_t)(words[0] >> 16)};
    return (numeric){words + 1, (int)(bytes.size / sizeof *words) - 1, (int16_t)(words[0] >> 16),
                     (int)(words[0] & 0xffff) >> 1, .negative = words[0] & 1};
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

/* The exponent of the limb that holds the digit `places` after the point. */
static inline int numeric_exponent_of_place(int places)
{
    if (places <= 0) return -places / NUMERIC_LIMB_DIGITS;
    return -((places + NUMERIC_LIMB_DIGITS - 1) / NUMERIC_LIMB_DIGITS);
}

static inline bool numeric_is_zero(numeric value)
{
    return !value.count && !value.form;
}

static inline numeric numeric_with_sign(numeric value, bool negative)
{
    value.negative = negative && !numeric_is_zero(value) && value.form != NUMERIC_NAN;
    return value;
}

static inline numeric numeric_with_scale(numeric value, int scale)
{
    value.scale = scale;
    return value;
}

static inline numeric numeric_infinity(bool negative)
{
    return (numeric){.negative = negative, .form = NUMERIC_INFINITE};
}

#define NUMERIC_NOT_A_NUMBER ((numeric){.form = NUMERIC_NAN})

/* ---- What takes no memory ---- */

numeric numeric_trimmed(numeric value); /* without the zero limbs at its ends */
numeric numeric_of_wide(tenon_decimal128 value, int scale, numeric_limb room[NUMERIC_WIDE_LIMBS]);
int numeric_order(numeric a, numeric b); /* NaN equals itself, and sorts last */
int numeric_least_scale(numeric value);  /* that shows all its digits */
int numeric_whole_digits(numeric value); /* 0 for 0.5, and -1 for 0.05; `value` is not zero */
double numeric_roughly(numeric value);   /* to about 15 digits; it may be 0 or infinite */

/* The magnitude, rounded to `scale` and without its point. False if that has over `digits`. */
bool numeric_scale_magnitude(numeric value, int scale, int digits, value_magnitude *magnitude);

/* Whether `value`, which has the scale of `type`, fits its precision. */
tenon_status numeric_check_size(numeric value, tenon_type type, tenon_error *error);

/* Writes the header of a value that `is_new`. Fails if it has too many digits. */
tenon_status numeric_seal(numeric value, tenon_text *result, tenon_error *error);

/* PostgreSQL judges the size of a value by its first group of four digits. */
typedef struct numeric_group {
    int exponent; /* of 10000 */
    uint32_t digits;
} numeric_group;

numeric_group numeric_leading_group(numeric value);
int numeric_quotient_scale(numeric a, numeric b); /* PostgreSQL's */

/* ---- Arithmetic on finite values ---- */

/*
 * One computation, whose results lie in scratch memory. After a step has failed, the later ones
 * give zero, so only loops and numeric_finish need to look at the status.
 */
typedef struct numeric_work {
    tenon_connection *conn;
    tenon_status status;
} numeric_work;

#define NUMERIC_WORK(connection) (&(numeric_work){connection, TENON_OK})

/* `value` may be of any form, and come from anywhere. Fails if it has too many digits. */
tenon_status numeric_finish(numeric_work *work, numeric value, tenon_text *result);
tenon_status numeric_overflow(tenon_error *error);

/* tenon_numeric_divide, for values of any form. */
tenon_status numeric_quotient(tenon_connection *conn, numeric a, numeric b, int shown_scale,
                              tenon_text *result);

numeric numeric_copy(numeric_work *work, numeric value);
numeric numeric_integer(numeric_work *work, int64_t value);
numeric numeric_power_of_ten(numeric_work *work, int exponent);

/* These are exact, and have PostgreSQL's scales. */
numeric numeric_add(numeric_work *work, numeric a, numeric b);
numeric numeric_subtract(numeric_work *work, numeric a, numeric b);
numeric numeric_multiply(numeric_work *work, numeric a, numeric b);
numeric numeric_remainder(numeric_work *work, numeric a, numeric b);

/* The limbs of the quotient down to `last_exponent`, without rounding and without a scale. */
numeric numeric_cut_quotient(numeric_work *work, numeric a, numeric b, int last_exponent);
numeric numeric_divide(numeric_work *work, numeric a, numeric b, int scale);
numeric numeric_round(numeric_work *work, numeric value, int places, tenon_rounding rounding);

/* ---- Sums ---- */

enum { NUMERIC_TERM_LIMBS = 7 }; /* before the point, where a sum has a fixed size */

/* For each exponent, the sum of the terms' limbs, which has not been carried yet. */
typedef struct numeric_columns {
    const int64_t *columns;
    int count, weight; /* as for limbs */
    int scale;
    bool has_nan, has_infinity[2]; /* by sign */
} numeric_columns;

/* The sum of `count` terms, or their average. */
tenon_status numeric_read_columns(tenon_connection *conn, numeric_columns sum, int64_t count,
                                  bool averages, tenon_text *result);

#endif
