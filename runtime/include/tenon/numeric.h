/*
 * Numerics: exact numbers that carry their own scale, with PostgreSQL's arithmetic, and NaN and
 * the infinities. Generated code holds a numeric as opaque bytes, and moves it
 * as it does text. No bytes at all mean zero.
 */
#ifndef TENON_NUMERIC_H
#define TENON_NUMERIC_H

#include "value.h"

TENON_API int tenon_numeric_order(tenon_text a, tenon_text b);
TENON_API int tenon_numeric_order_wide(tenon_text a, tenon_decimal128 b, int b_scale);

TENON_API tenon_status tenon_numeric_add(tenon_connection *conn, tenon_text a, tenon_text b,
                                         bool subtract, tenon_text *result);
TENON_API tenon_status tenon_numeric_multiply(tenon_connection *conn, tenon_text a, tenon_text b,
                                              tenon_text *result);
TENON_API tenon_status tenon_numeric_modulo(tenon_connection *conn, tenon_text a, tenon_text b,
                                            tenon_text *result);
TENON_API tenon_status tenon_numeric_negate(tenon_connection *conn, tenon_text value,
                                            tenon_text *result);
TENON_API tenon_status tenon_numeric_abs(tenon_connection *conn, tenon_text value,
                                         tenon_text *result);
TENON_API tenon_status tenon_numeric_sign(tenon_connection *conn, tenon_text value,
                                          tenon_text *result);

enum { TENON_OWN_SCALE = -1 }; /* the `shown_scale` of what is not shown as a decimal */

/* The quotient has PostgreSQL's scale, or six digits more than `shown_scale` if that is larger. */
TENON_API tenon_status tenon_numeric_divide(tenon_connection *conn, tenon_text a, tenon_text b,
                                            int shown_scale, tenon_text *result);

/* Rounds to `places` after the point, or before it if negative. */
TENON_API tenon_status tenon_numeric_round(tenon_connection *conn, tenon_text value, int64_t places,
                                           tenon_rounding rounding, tenon_text *result);

/* ---- Conversions ---- */

TENON_API tenon_status tenon_wide_to_numeric(tenon_connection *conn, tenon_decimal128 value,
                                             int scale, tenon_text *result);
TENON_API tenon_status tenon_numeric_to_wide(tenon_connection *conn, tenon_text value, int digits,
                                             int scale, tenon_decimal128 *result);
TENON_API tenon_status tenon_numeric_to_float(tenon_connection *conn, tenon_text value,
                                              tenon_kind kind, double *result);
TENON_API tenon_status tenon_numeric_to_integer(tenon_connection *conn, tenon_text value,
                                                tenon_kind kind, int64_t *result);
TENON_API tenon_status tenon_float_to_numeric(tenon_connection *conn, double value, tenon_kind kind,
                                              tenon_text *result);

/* Rounds `value` to numeric(digits, scale), which it must fit. */
TENON_API tenon_status tenon_numeric_fit(tenon_connection *conn, tenon_text value, int digits,
                                         int scale, tenon_text *result);

/* The nearest decimal of 38 digits with that `scale`. */
TENON_API tenon_decimal128 tenon_numeric_nearest(tenon_text value, int scale);

/* ---- Sums ---- */

/* A sum of quotients has a fixed scale, to which each term is cut. A term must be below 10^56. */
enum { TENON_NUMERIC_SUM_WORDS = 8, TENON_NUMERIC_SUM_SCALE = 72 };

TENON_API tenon_status tenon_sum_add_numeric(tenon_connection *conn, uint64_t *words,
                                             tenon_text value, bool subtract);

/* The sum, which has `sum_scale`, over a `divisor` above zero, as tenon_numeric_divide gives it. */
TENON_API tenon_status tenon_sum_to_numeric(tenon_connection *conn, const uint64_t *words,
                                            int word_count, int sum_scale, int64_t divisor,
                                            int shown_scale, tenon_text *result);

/* A scaled sum also knows the largest scale of its terms, and refuses one that it would cut. */
enum { TENON_SCALED_SUM_WORDS = 54 };

TENON_API tenon_status tenon_sum_add_scaled(tenon_connection *conn, uint64_t *words,
                                            tenon_text value, bool subtract);
TENON_API tenon_status tenon_sum_read_scaled(tenon_connection *conn, const uint64_t *words,
                                             int64_t count, bool averages, tenon_text *result);

/* A total has no limit. It starts empty, and grows in `region`. */
struct tenon_region;
TENON_API tenon_status tenon_total_add(tenon_connection *conn, struct tenon_region *region,
                                       tenon_text *total, tenon_text value);
/* For a total that gets all its terms from this function, which can also take one away again. */
TENON_API tenon_status tenon_total_slide(tenon_connection *conn, struct tenon_region *region,
                                         tenon_text *total, tenon_text value, bool subtract);
TENON_API tenon_status tenon_total_read(tenon_connection *conn, tenon_text total, int64_t count,
                                        bool averages, tenon_text *result);

/* ---- The moments of floats: three words for each argument, which start as zero ---- */

TENON_API tenon_status tenon_moments_add(tenon_connection *conn, uint64_t *words, double y);
TENON_API tenon_status tenon_moments_add_pair(tenon_connection *conn, uint64_t *words, double y,
                                              double x);
/* `more` has at least one value. */
TENON_API tenon_status tenon_moments_merge(tenon_connection *conn, uint64_t *words,
                                           const uint64_t *more, bool of_pairs);

#endif
