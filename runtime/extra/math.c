/* Roots, powers, logarithms and trigonometry of doubles, with PostgreSQL's errors. */
#include <math.h>
#include <tenon/functions/math.h>
#include <tenon/value.h>

TENON_MATH_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* ---- Roots, powers and logarithms ---- */

static tenon_status not_a_power(tenon_connection *conn, const char *message)
{
    return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION, "%s", message);
}

tenon_status tenon_extra_sqrt(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    if (arguments->as.real < 0)
        return not_a_power(conn, "cannot take square root of a negative number");
    result->as.real = sqrt(arguments->as.real);
    return TENON_OK;
}

tenon_status tenon_extra_exp(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    double x = arguments->as.real;

    return tenon_float_fit(conn, exp(x), TENON_DOUBLE, isinf(x), isinf(x), &result->as.real);
}

tenon_status tenon_extra_power(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    double base = arguments[0].as.real, exponent = arguments[1].as.real;
    bool is_limit = isinf(base) || isinf(exponent) || base == 0;

    if (base == 0 && exponent < 0)
        return not_a_power(conn, "zero raised to a negative power is undefined");
    if (base < 0 && !isnan(exponent) && floor(exponent) != exponent)
        return not_a_power(conn,
                           "a negative number raised to a fractional power is not a real number");
    return tenon_float_fit(conn, pow(base, exponent), TENON_DOUBLE, is_limit, is_limit,
                           &result->as.real);
}

/* Of the sums that regr_sxy, regr_sxx and regr_syy give. */
tenon_status tenon_extra_correlation(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    double sxx = arguments[1].as.real, syy = arguments[2].as.real;

    (void)conn;
    result->null = sxx == 0 || syy == 0;
    if (!result->null) result->as.real = arguments[0].as.real / sqrt(sxx * syy);
    return TENON_OK;
}

static tenon_status logarithm(tenon_connection *conn, double x, double (*function)(double),
                              tenon_value *result)
{
    if (x <= 0)
        return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_LOGARITHM,
                           "cannot take logarithm of %s", x < 0 ? "a negative number" : "zero");
    result->as.real = function(x);
    return TENON_OK;
}

tenon_status tenon_extra_ln(tenon_connection *conn, const tenon_value *arguments,
                            tenon_value *result)
{
    return logarithm(conn, arguments->as.real, log, result);
}

tenon_status tenon_extra_log10(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return logarithm(conn, arguments->as.real, log10, result);
}

/*
 * ---- Degrees ----
 *
 * Each function is measured against its own value at 30, 45 or 60 degrees, so that those angles
 * give exact results. The library must compute both values, so the compiler is kept from folding
 * one.
 */

static double at_run_time(double value)
{
    volatile double held = value;
    return held;
}

static double in_radians(double degrees)
{
    return at_run_time(degrees) * (M_PI / 180);
}

static double small_sine(double degrees) /* up to 30 */
{
    return sin(in_radians(degrees)) / sin(in_radians(30)) / 2;
}

static double small_cosine(double degrees) /* up to 60 */
{
    return 1 - (1 - cos(in_radians(degrees))) / (1 - cos(in_radians(60))) / 2;
}

/* An angle from 0 to 90 degrees, with the signs that the original's sine and cosine have. */
typedef struct folded_angle {
    double degrees, sine_sign, cosine_sign;
} folded_angle;

static folded_angle fold(double degrees)
{
    double turned = fmod(degrees, 360);
    folded_angle angle = {turned < 0 ? -turned : turned, turned < 0 ? -1 : 1, 1};

    if (angle.degrees > 180) angle = (folded_angle){360 - angle.degrees, -angle.sine_sign, 1};
    if (angle.degrees > 90) angle = (folded_angle){180 - angle.degrees, angle.sine_sign, -1};
    return angle;
}

static double sine_of_degrees(double degrees)
{
    folded_angle angle = fold(degrees);

    return angle.sine_sign *
           (angle.degrees <= 30 ? small_sine(angle.degrees) : small_cosine(90 - angle.degrees));
}

static double cosine_of_degrees(double degrees)
{
    folded_angle angle = fold(degrees);

    return angle.cosine_sign *
           (angle.degrees <= 60 ? small_cosine(angle.degrees) : small_sine(90 - angle.degrees));
}

/* These two take 0 to 0.5, and 0.5 to 1. */
static double small_arcsine(double x)
{
    return asin(x) / asin(at_run_time(0.5)) * 30;
}

static double small_arccosine(double x)
{
    return acos(x) / acos(at_run_time(0.5)) * 60;
}

static double arcsine_in_degrees(double x)
{
    if (x < 0) return -arcsine_in_degrees(-x);
    return x <= 0.5 ? small_arcsine(x) : 90 - small_arccosine(x);
}

static double arccosine_in_degrees(double x)
{
    return x <= 0.5 ? 90 - arcsine_in_degrees(x) : small_arccosine(x);
}

static double arctangent_in_degrees(double radians)
{
    return radians / atan(at_run_time(1)) * 45;
}

/* ---- The functions that fail only outside their domains ---- */

#define FUNCTION(name, is_outside, value)                                                          \
    tenon_status tenon_extra_##name(tenon_connection *conn, const tenon_value *arguments,          \
                                    tenon_value *result)                                           \
    {                                                                                              \
        double x = arguments->as.real;                                                             \
                                                                                                   \
        if (is_outside)                                                                            \
            return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "input is out of range");   \
        result->as.real = (value);                                                                 \
        return TENON_OK;                                                                           \
    }

FUNCTION(cbrt, false, cbrt(x))
FUNCTION(sin, isinf(x), sin(x))
FUNCTION(cos, isinf(x), cos(x))
FUNCTION(tan, isinf(x), tan(x))
FUNCTION(cot, isinf(x), 1 / tan(x))
FUNCTION(asin, fabs(x) > 1, asin(x))
FUNCTION(acos, fabs(x) > 1, acos(x))
FUNCTION(atan, false, atan(x))
FUNCTION(atan2, false, atan2(x, arguments[1].as.real))
FUNCTION(sind, isinf(x), sine_of_degrees(x))
FUNCTION(cosd, isinf(x), cosine_of_degrees(x))
FUNCTION(tand, isinf(x), sine_of_degrees(x) / cosine_of_degrees(x) + 0.0) /* never -0 */
FUNCTION(cotd, isinf(x), cosine_of_degrees(x) / sine_of_degrees(x) + 0.0)
FUNCTION(asind, fabs(x) > 1, arcsine_in_degrees(x))
FUNCTION(acosd, fabs(x) > 1, arccosine_in_degrees(x))
FUNCTION(atand, false, arctangent_in_degrees(atan(x)))
FUNCTION(atan2d, false, arctangent_in_degrees(atan2(x, arguments[1].as.real)))
FUNCTION(sinh, false, sinh(x))
FUNCTION(cosh, false, cosh(x))
FUNCTION(tanh, false, tanh(x))
FUNCTION(asinh, false, asinh(x))
FUNCTION(acosh, x < 1, acosh(x))
FUNCTION(atanh, fabs(x) > 1, atanh(x))
