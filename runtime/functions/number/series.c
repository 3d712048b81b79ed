/* generate_series over numerics. */
#include "runtime/functions/number/number.h"

#include "runtime/base/value/composite.h"

#include <tenon/spool.h>

enum { START, STOP, STEP };

static tenon_status check_series(tenon_connection *conn, const numeric *given)
{
    static const char *const names[] = {"start value", "stop value", "step size"};

    for (int at = START; at <= STEP; at++)
        if (given[at].form)
            return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "%s cannot be %s", names[at],
                               given[at].form == NUMERIC_NAN ? "NaN" : "infinity");
    if (given[STEP].count) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "step size cannot equal zero");
}

/* A count that no array could hold only has to be too large. */
static size_t count_values(numeric_work *work, const numeric *given)
{
    numeric span = numeric_subtract(work, given[STOP], given[START]);

    if (span.count && span.negative != given[STEP].negative) return 0;
    double steps = numeric_roughly(numeric_cut_quotient(work, span, given[STEP], 0));
    return (size_t)MIN(steps + 0.5, VALUE_MAX_TEXT_SIZE) + 1;
}

static tenon_status series(tenon_connection *conn, const tenon_value *arguments, numeric step,
                           tenon_value *result)
{
    numeric given[] = {number_argument(arguments, START), number_argument(arguments, STOP), step};
    value_context context = value_context_of(conn);
    numeric_work *work = NUMERIC_WORK(conn);
    tenon_value *values;

    TENON_TRY(check_series(conn, given));
    value_array shape = {{.kind = TENON_NUMERIC}, .lower = 1, .count = count_values(work, given)};
    TENON_TRY(work->status);
    TENON_TRY(value_take(&context, shape.count * sizeof *values, &values));
    for (size_t at = 0; at < shape.count; at++) {
        values[at] = arguments[START];
        if (!at) continue;
        TENON_TRY(tenon_poll(conn));
        TENON_TRY(numeric_finish(work, numeric_add(work, number_argument(values, at - 1), step),
                                 &values[at].as.text));
    }
    return value_new_array(&context, &shape, values, &result->as.text);
}

tenon_status tenon_numeric_series(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    return series(conn, arguments, NUMBER_ONE, result);
}

tenon_status tenon_numeric_series_by(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return series(conn, arguments, number_argument(arguments, STEP), result);
}
