/* Percentiles and the mode. Each gets a group's values in order and without nulls, or null. */
#include "runtime/functions/number/number.h"

#include "runtime/base/value/composite.h"

#include <tenon/moment.h>

enum { VALUES, FRACTION };

/* The value at `fraction` of the way through `values`, of which there is at least one. */
typedef tenon_status percentile(tenon_connection *conn, const value_array *values, double fraction,
                                tenon_value *result);

static tenon_status discrete(tenon_connection *conn, const value_array *values, double fraction,
                             tenon_value *result)
{
    size_t place = (size_t)tenon_float_round(fraction * (double)values->count, TENON_UPWARD);

    (void)conn;
    *result = value_array_at(values, place ? place - 1 : 0);
    return TENON_OK;
}

static tenon_status move_towards(tenon_connection *conn, tenon_text *interval, tenon_text other,
                                 double share)
{
    tenon_text gap;

    TENON_TRY(tenon_interval_add(conn, other, *interval, true, &gap));
    TENON_TRY(tenon_interval_scale(conn, gap, share, false, &gap));
    return tenon_interval_add(conn, gap, *interval, false, interval);
}

static tenon_status continuous(tenon_connection *conn, const value_array *values, double fraction,
                               tenon_value *result)
{
    double place = fraction * (double)(values->count - 1);
    size_t before = (size_t)place;
    double share = place - (double)before;

    *result = value_array_at(values, before);
    if (share == 0) return TENON_OK;
    tenon_value after = value_array_at(values, before + 1);
    if (values->element.kind == TENON_INTERVAL)
        return move_towards(conn, &result->as.text, after.as.text, share);
    result->as.real += share * (after.as.real - result->as.real);
    return TENON_OK;
}

static tenon_status find_one(tenon_connection *conn, const tenon_value *held, tenon_value fraction,
                             percentile *find, tenon_value *result)
{
    *result = (tenon_value){.null = true};
    if (fraction.null) return TENON_OK;
    if (!(fraction.as.real >= 0 && fraction.as.real <= 1)) {
        char shown[TENON_FORMAT_SIZE];

        tenon_value_format((tenon_type){.kind = TENON_DOUBLE}, &fraction, shown, sizeof shown);
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                           "percentile value %s is not between 0 and 1", shown);
    }
    if (held->null) return TENON_OK;
    value_array values = value_array_open(held->as.text);
    return find(conn, &values, fraction.as.real, result);
}

static tenon_status find_each(tenon_connection *conn, const tenon_value *arguments,
                              percentile *find, tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_array shape = value_array_open(arguments[FRACTION].as.text);
    tenon_value *found;

    TENON_TRY(value_take(&context, shape.count * sizeof *found, &found));
    for (size_t at = 0; at < shape.count; at++)
        TENON_TRY(find_one(conn, &arguments[VALUES], value_array_at(&shape, at), find, &found[at]));
    shape.element = value_array_open(arguments[VALUES].as.text).element;
    return value_new_array(&context, &shape, found, &result->as.text);
}

tenon_status tenon_percentile_discrete(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    return find_one(conn, &arguments[VALUES], arguments[FRACTION], discrete, result);
}

tenon_status tenon_percentile_continuous(tenon_connection *conn, const tenon_value *arguments,
                                         tenon_value *result)
{
    return find_one(conn, &arguments[VALUES], arguments[FRACTION], continuous, result);
}

tenon_status tenon_percentiles_discrete(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    return find_each(conn, arguments, discrete, result);
}

tenon_status tenon_percentiles_continuous(tenon_connection *conn, const tenon_value *arguments,
                                          tenon_value *result)
{
    return find_each(conn, arguments, continuous, result);
}

/* Of the values that are equally common, the first. */
tenon_status tenon_mode(tenon_connection *conn, const tenon_value *arguments, tenon_value *result)
{
    value_array values = value_array_open(arguments[VALUES].as.text);
    size_t most = 0;

    (void)conn;
    for (size_t start = 0, end; start < values.count; start = end) {
        tenon_value first = value_array_at(&values, start);

        for (end = start + 1; end < values.count; end++) {
            tenon_value next = value_array_at(&values, end);

            if (value_order(values.element.kind, &first, &next) != 0) break;
        }
        if (end - start <= most) continue;
        most = end - start;
        *result = first;
    }
    return TENON_OK;
}
