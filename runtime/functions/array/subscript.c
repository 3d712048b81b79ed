/*
 * Reading and assigning elements and slices. A slice's missing bound comes as INT64_MIN or
 * INT64_MAX.
 */
#include "runtime/functions/array/array.h"

#include <sys/param.h>

tenon_status tenon_array_element(tenon_connection *conn, const tenon_value *args,
                                 tenon_value *result)
{
    (void)conn;
    value_array_element(args[0].as.text, args[1].as.integer, result);
    return TENON_OK;
}

/* The part of `array` within these bounds, counted from 1 again. */
static tenon_status slice(tenon_connection *conn, const value_array *array, int64_t lower,
                          int64_t upper, tenon_value *result)
{
    array_draft draft;

    lower = MAX(lower, array->lower);
    upper = MIN(upper, array_upper(array));
    TENON_TRY(array_start(conn, array->element, 1, MAX(upper - lower + 1, 0), &draft));
    array_copy(&draft, 0, array, (size_t)(lower - array->lower), draft.shape.count);
    return array_finish(conn, &draft, result);
}

tenon_status tenon_array_slice(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    value_array array = array_of(args);

    return slice(conn, &array, args[1].as.integer, args[2].as.integer, result);
}

tenon_status tenon_array_trim(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    value_array array = array_of(args);
    int64_t dropped = args[1].as.integer;

    if (dropped < 0 || (size_t)dropped > array.count)
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR,
                           "number of elements to trim must be between 0 and %zu", array.count);
    return slice(conn, &array, array.lower, array_upper(&array) - dropped, result);
}

/* ---- Assignment: the array grows to reach the subscripts, with nulls in any gap ---- */

static tenon_status assign(tenon_connection *conn, const value_array *array, int64_t lower,
                           int64_t upper, const value_array *source, tenon_value *result)
{
    int64_t first = array->count ? MIN(lower, array->lower) : lower;
    int64_t last = array->count ? MAX(upper, array_upper(array)) : upper;
    array_draft draft;

    if (upper < lower)
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR,
                           "upper bound cannot be less than lower bound");
    if ((int64_t)source->count <= upper - lower)
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR, "source array too small");
    TENON_TRY(array_start(conn, source->element, first, last - first + 1, &draft));
    for (size_t i = 0; i < draft.shape.count; i++)
        tenon_array_get(array, (size_t)(first + (int64_t)i - array->lower), &draft.elements[i]);
    array_copy(&draft, (size_t)(lower - first), source, 0, (size_t)(upper - lower + 1));
    return array_finish(conn, &draft, result);
}

static tenon_status null_subscript(tenon_connection *conn)
{
    return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED,
                       "array subscript in assignment must not be null");
}

/* The array, the subscript, and the element as an array of one. */
tenon_status tenon_array_with_element(tenon_connection *conn, const tenon_value *args,
                                      tenon_value *result)
{
    value_array array = array_of(&args[0]), source = array_of(&args[2]);

    if (args[1].null) return null_subscript(conn);
    return assign(conn, &array, args[1].as.integer, args[1].as.integer, &source, result);
}

/* The array, the two bounds, and the source, which changes nothing if it is null. */
tenon_status tenon_array_with_slice(tenon_connection *conn, const tenon_value *args,
                                    tenon_value *result)
{
    value_array array = array_of(&args[0]), source = array_of(&args[3]);
    int64_t lower = args[1].as.integer, upper = args[2].as.integer;

    if (args[1].null || args[2].null) return null_subscript(conn);
    if (args[3].null) {
        *result = args[0];
        return TENON_OK;
    }
    if (!array.count && (lower == INT64_MIN || upper == INT64_MAX))
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR,
                           "a slice of an empty array needs both bounds to be assigned");
    return assign(conn, &array, lower == INT64_MIN ? array.lower : lower,
                  upper == INT64_MAX ? array_upper(&array) : upper, &source, result);
}
