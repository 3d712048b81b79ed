/* The size and the bounds of an array. An empty one has no dimension, and so no bounds. */
#include "runtime/base/value/value.h"
#include "runtime/functions/array/array.h"

#include <stdio.h>

static tenon_status measure(const value_array *array, int64_t dimension, int64_t number,
                            tenon_value *result)
{
    *result = (tenon_value){.null = !array->count || dimension != 1, .as.integer = number};
    return TENON_OK;
}

tenon_status tenon_array_cardinality(tenon_connection *conn, const tenon_value *args,
                                     tenon_value *result)
{
    (void)conn;
    result->as.integer = (int64_t)array_of(args).count;
    return TENON_OK;
}

tenon_status tenon_array_dimensions(tenon_connection *conn, const tenon_value *args,
                                    tenon_value *result)
{
    value_array array = array_of(args);

    (void)conn;
    return measure(&array, 1, 1, result);
}

tenon_status tenon_array_length(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    value_array array = array_of(args);

    (void)conn;
    return measure(&array, args[1].as.integer, (int64_t)array.count, result);
}

tenon_status tenon_array_lower(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    value_array array = array_of(args);

    (void)conn;
    return measure(&array, args[1].as.integer, array.lower, result);
}

tenon_status tenon_array_upper(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    value_array array = array_of(args);

    (void)conn;
    return measure(&array, args[1].as.integer, array_upper(&array), result);
}

tenon_status tenon_array_bounds(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    enum { ROOM = sizeof "[-2147483648:-2147483648]" };
    value_array array = array_of(args);
    char *text;

    if (!array.count) return array_gives_null(result);
    TENON_TRY(value_new_text(conn, ROOM, &text, &result->as.text));
    result->as.text.size =
        (size_t)snprintf(text, ROOM, "[%d:%d]", array.lower, (int)array_upper(&array));
    return TENON_OK;
}
