/*
 * Changing a routine's variable in a loop. Each of these gives what its ordinary twin would, but
 * may take and give a loose array, and so costs no more for a longer one.
 */
#include "runtime/base/value/loose_array.h"
#include "runtime/functions/array/array.h"

enum { MOST_ARGUMENTS = 3 };

tenon_status tenon_array_settle(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    value_context context = value_context_of(conn);

    return value_loose_settle(&context, args[0].as.text, &result->as.text);
}

static tenon_status as_usual(tenon_connection *conn, tenon_function *twin, const tenon_value *args,
                             size_t count, tenon_value *result)
{
    tenon_value settled[MOST_ARGUMENTS];

    for (size_t i = 0; i < count; i++) settled[i] = args[i];
    if (!args[0].null) TENON_TRY(tenon_array_settle(conn, args, settled));
    return twin(conn, settled, result);
}

static tenon_status put_all(tenon_connection *conn, tenon_text array, int64_t subscript,
                            const value_array *source, tenon_value *result)
{
    value_context context = value_context_of(conn);

    for (size_t i = 0; i < source->count; i++) {
        tenon_value element = value_array_at(source, i);

        TENON_TRY(value_loose_put(&context, &array, subscript + (int64_t)i, &element));
    }
    *result = (tenon_value){.as.text = array};
    return TENON_OK;
}

tenon_status tenon_array_set_element(tenon_connection *conn, const tenon_value *args,
                                     tenon_value *result)
{
    value_array source = array_of(&args[2]);

    if (args[0].null || args[1].null ||
        !value_loose_suits(args[0].as.text, args[1].as.integer, args[2].as.text))
        return as_usual(conn, tenon_array_with_element, args, 3, result);
    return put_all(conn, args[0].as.text, args[1].as.integer, &source, result);
}

tenon_status tenon_array_extend(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    value_array array = array_of(&args[0]), source = array_of(&args[1]);
    int64_t next = array_upper(&array) + 1;

    if (args[0].null || args[1].null || !value_loose_suits(args[0].as.text, next, args[1].as.text))
        return as_usual(conn, tenon_array_concatenate, args, 2, result);
    return put_all(conn, args[0].as.text, next, &source, result);
}
