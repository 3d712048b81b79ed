/* width_bucket: the number of the bucket that a value falls in, or 0 if it is before the first. */
#include "runtime/functions/number/number.h"

#include "runtime/base/value/composite.h"

#include <math.h>

enum { VALUE, START, END, COUNT };

/* Where a value lies, by the order of each pair. */
typedef struct placing {
    int value_to_start, value_to_end, start_to_end;
    bool has_nan, has_infinite_bound;
} placing;

/* Gives -1 for a value between the bounds, whose bucket must be computed. */
static tenon_status place(tenon_connection *conn, placing at, int64_t count, int64_t *bucket)
{
    const char *fault = count <= 0              ? "count must be greater than zero"
                        : at.has_nan            ? "the value and the bounds cannot be NaN"
                        : at.has_infinite_bound ? "the bounds must be finite"
                        : !at.start_to_end      ? "the two bounds cannot be equal"
                                                : NULL;

    if (fault)
        return tenon_raise(conn, TENON_INVALID_ARGUMENT_FOR_WIDTH_BUCKET_FUNCTION, "%s", fault);
    *bucket = at.value_to_start == at.start_to_end ? 0
              : at.value_to_end != at.start_to_end ? count + 1
                                                   : -1;
    return tenon_check_range(conn, *bucket, TENON_INTEGER);
}

tenon_status tenon_numeric_bucket(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric value = number_argument(arguments, VALUE), start = number_argument(arguments, START),
            end = number_argument(arguments, END);
    int64_t count = arguments[COUNT].as.integer;
    placing at = {numeric_order(value, start), numeric_order(value, end), numeric_order(start, end),
                  MAX(value.form, MAX(start.form, end.form)) == NUMERIC_NAN,
                  start.form || end.form};

    TENON_TRY(place(conn, at, count, &result->as.integer));
    if (result->as.integer >= 0) return TENON_OK;
    numeric spread =
        numeric_multiply(work, numeric_subtract(work, value, start), numeric_integer(work, count));
    numeric before = numeric_cut_quotient(work, spread, numeric_subtract(work, end, start), 0);
    result->as.integer =
        (int64_t)numeric_limb_at(before, 1) * NUMERIC_BASE + numeric_limb_at(before, 0) + 1;
    return work->status;
}

tenon_status tenon_double_bucket(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    double value = arguments[VALUE].as.real, start = arguments[START].as.real,
           end = arguments[END].as.real;
    int64_t count = arguments[COUNT].as.integer;
    placing at = {tenon_float_order(value, start), tenon_float_order(value, end),
                  tenon_float_order(start, end), isnan(value) || isnan(start) || isnan(end),
                  isinf(start) || isinf(end)};

    TENON_TRY(place(conn, at, count, &result->as.integer));
    if (result->as.integer >= 0) return TENON_OK;
    double before = (double)count * (value - start) / (end - start);
    if (!isfinite(before) || isinf(end - start))
        before = (double)count * ((value / 2 - start / 2) / (end / 2 - start / 2));
    result->as.integer = MIN((int64_t)(before + 1), count);
    return TENON_OK;
}

tenon_status tenon_array_bucket(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    value_array bounds = value_array_open(arguments[1].as.text);
    size_t low = 0, high = bounds.count;

    for (size_t at = 0; bounds.nulls && at < bounds.count; at++)
        if (value_array_at(&bounds, at).null)
            return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED,
                               "the array of thresholds cannot contain nulls");
    while (low < high) {
        size_t middle = (low + high) / 2;
        tenon_value bound = value_array_at(&bounds, middle);

        if (value_order(bounds.element.kind, &arguments[0], &bound) < 0)
            high = middle;
        else
            low = middle + 1;
    }
    result->as.integer = (int64_t)low;
    return TENON_OK;
}
