/* The functions of angles that need no libm. */
#include "runtime/functions/number/number.h"

#include <math.h>

static const double RADIANS_PER_DEGREE = M_PI / 180;

tenon_status tenon_pi(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)
{
    (void)conn, (void)arguments;
    result->as.real = M_PI;
    return TENON_OK;
}

tenon_status tenon_degrees(tenon_connection *conn, const tenon_value *arguments,
                           tenon_value *result)
{
    return tenon_float_divide(conn, arguments->as.real, RADIANS_PER_DEGREE, TENON_DOUBLE,
                              &result->as.real);
}

tenon_status tenon_radians(tenon_connection *conn, const tenon_value *arguments,
                           tenon_value *result)
{
    return tenon_float_multiply(conn, arguments->as.real, RADIANS_PER_DEGREE, TENON_DOUBLE,
                                &result->as.real);
}
