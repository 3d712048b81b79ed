/* What the functions of numbers share. */
#ifndef RUNTIME_FUNCTIONS_NUMBER_NUMBER_H
#define RUNTIME_FUNCTIONS_NUMBER_NUMBER_H

#include "runtime/base/value/numeric.h"

#include <sys/param.h>
#include <tenon/functions/number.h>

TENON_NUMBER_FUNCTIONS(TENON_DECLARE_FUNCTION)

static inline numeric number_argument(const tenon_value *arguments, size_t at)
{
    return numeric_of(arguments[at].as.text);
}

static inline tenon_status number_give(tenon_connection *conn, numeric value, tenon_value *result)
{
    return numeric_finish(NUMERIC_WORK(conn), value, &result->as.text);
}

#define NUMBER_ONE ((numeric){(const uint32_t[]){1}, .count = 1})

/* ---- approximate.c: each takes finite values, for which its function is defined ---- */

double number_rough_ln(numeric value);

numeric number_sqrt(numeric_work *work, numeric value, int scale); /* correctly rounded */

/* These two are right to so many significant digits, and the third to so many places. */
numeric number_exp(numeric_work *work, numeric value, int digits);
numeric number_whole_power(numeric_work *work, numeric base, uint32_t exponent, int digits);
numeric number_ln(numeric_work *work, numeric value, int places);

#endif
