/*
 * The functions of numbers. all.h explains the rows.
 *
 * Where a row for numerics comes before one for doubles, integers alone go to the second.
 */
#ifndef TENON_FUNCTIONS_NUMBER_H
#define TENON_FUNCTIONS_NUMBER_H

/* What "aggregate moments" reads. The variances are of one argument, and the others of two. */
typedef enum tenon_statistic {
    TENON_STATISTIC_VARIANCE,
    TENON_STATISTIC_SAMPLE_VARIANCE,
    TENON_STATISTIC_COUNT,
    TENON_STATISTIC_MEAN_X,
    TENON_STATISTIC_MEAN_Y,
    TENON_STATISTIC_SXX,
    TENON_STATISTIC_SXY,
    TENON_STATISTIC_SYY,
    TENON_STATISTIC_COVARIANCE,
    TENON_STATISTIC_SAMPLE_COVARIANCE,
    TENON_STATISTIC_SLOPE,
    TENON_STATISTIC_INTERCEPT,
    TENON_STATISTIC_R2,
} tenon_statistic;

/* clang-format off */
#define TENON_NUMBER_FUNCTIONS(X) \
    X("<<", tenon_smallint_shift_left, TYPE_SMALLINT, TYPE_SMALLINT, TYPE_INTEGER) \
    X("<<", tenon_integer_shift_left, TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER) \
    X("<<", tenon_bigint_shift_left, TYPE_BIGINT, TYPE_BIGINT, TYPE_INTEGER) \
    X(">>", tenon_integer_shift_right, TYPE_SMALLINT, TYPE_SMALLINT, TYPE_INTEGER) \
    X(">>", tenon_integer_shift_right, TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER) \
    X(">>", tenon_bigint_shift_right, TYPE_BIGINT, TYPE_BIGINT, TYPE_INTEGER) \
    X("gcd", tenon_integer_gcd, TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER) \
    X("gcd", tenon_bigint_gcd, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT) \
    X("gcd", tenon_numeric_gcd, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("lcm", tenon_integer_lcm, TYPE_INTEGER, TYPE_INTEGER, TYPE_INTEGER) \
    X("lcm", tenon_bigint_lcm, TYPE_BIGINT, TYPE_BIGINT, TYPE_BIGINT) \
    X("lcm", tenon_numeric_lcm, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("div", tenon_numeric_divide_wholly, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("factorial", tenon_factorial, TYPE_NUMERIC, TYPE_BIGINT) \
    X("scale", tenon_numeric_scale, TYPE_INTEGER | GIVES_NULL, TYPE_NUMERIC) \
    X("min_scale", tenon_numeric_least_scale, TYPE_INTEGER | GIVES_NULL, TYPE_NUMERIC) \
    X("trim_scale", tenon_numeric_trim_scale, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("width_bucket", tenon_numeric_bucket, TYPE_INTEGER, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_INTEGER) \
    X("width_bucket", tenon_double_bucket, TYPE_INTEGER, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_INTEGER) \
    X("width_bucket", tenon_array_bucket, TYPE_INTEGER, TYPE_ANY_ELEMENT, TYPE_ANY_ARRAY) \
    X("to_char", tenon_integer_to_char, TYPE_TEXT, TYPE_INTEGER, TYPE_TEXT) \
    X("to_char", tenon_bigint_to_char, TYPE_TEXT, TYPE_BIGINT, TYPE_TEXT) \
    X("to_char", tenon_numeric_to_char, TYPE_TEXT, TYPE_NUMERIC, TYPE_TEXT) \
    X("to_char", tenon_real_to_char, TYPE_TEXT, TYPE_REAL, TYPE_TEXT) \
    X("to_char", tenon_double_to_char, TYPE_TEXT, TYPE_DOUBLE, TYPE_TEXT) \
    X("to_number", tenon_to_number, TYPE_NUMERIC | GIVES_NULL, TYPE_TEXT, TYPE_TEXT) \
    X("setof generate_series", tenon_numeric_series, ARRAY_OF(TYPE_NUMERIC), TYPE_NUMERIC, TYPE_NUMERIC) \
    X("setof generate_series", tenon_numeric_series_by, ARRAY_OF(TYPE_NUMERIC), TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("aggregate moments", tenon_moments_read, TYPE_DOUBLE | GIVES_NULL, TYPE_BLOB, TYPE_BIGINT) \
    X("aggregate spread", tenon_spread_of_sums, TYPE_NUMERIC | GIVES_NULL, TYPE_BOOLEAN, TYPE_BOOLEAN, TYPE_BIGINT, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("aggregate spread", tenon_spread_of_values, TYPE_NUMERIC | GIVES_NULL, TYPE_BOOLEAN, TYPE_BOOLEAN, ARRAY_OF(TYPE_NUMERIC)) \
    X("aggregate percentile_disc", tenon_percentile_discrete, TYPE_ANY_ELEMENT | GIVES_NULL | TAKES_NULLS, TYPE_ANY_ARRAY, TYPE_DOUBLE) \
    X("aggregate percentile_disc", tenon_percentiles_discrete, TYPE_ANY_ARRAY, TYPE_ANY_ARRAY, ARRAY_OF(TYPE_DOUBLE)) \
    X("aggregate percentile_cont", tenon_percentile_continuous, TYPE_DOUBLE | GIVES_NULL | TAKES_NULLS, ARRAY_OF(TYPE_DOUBLE), TYPE_DOUBLE) \
    X("aggregate percentile_cont", tenon_percentiles_continuous, ARRAY_OF(TYPE_DOUBLE), ARRAY_OF(TYPE_DOUBLE), ARRAY_OF(TYPE_DOUBLE)) \
    X("aggregate percentile_cont", tenon_percentile_continuous, TYPE_INTERVAL | GIVES_NULL | TAKES_NULLS, ARRAY_OF(TYPE_INTERVAL), TYPE_DOUBLE) \
    X("aggregate percentile_cont", tenon_percentiles_continuous, ARRAY_OF(TYPE_INTERVAL), ARRAY_OF(TYPE_INTERVAL), ARRAY_OF(TYPE_DOUBLE)) \
    X("aggregate mode", tenon_mode, TYPE_ANY_ELEMENT, TYPE_ANY_ARRAY) \
    X("pi", tenon_pi, TYPE_DOUBLE, 0) \
    X("degrees", tenon_degrees, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("radians", tenon_radians, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("sqrt", tenon_numeric_sqrt, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("exp", tenon_numeric_exp, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("ln", tenon_numeric_ln, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("log10", tenon_numeric_log10, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("log", tenon_numeric_log10, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("log", tenon_numeric_log, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("power", tenon_numeric_power, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("pow", tenon_numeric_power, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC) \
    X("^", tenon_numeric_power, TYPE_NUMERIC, TYPE_NUMERIC, TYPE_NUMERIC)
/* clang-format on */

#endif
