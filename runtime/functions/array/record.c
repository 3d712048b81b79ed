/* The fields of records. */
#include "runtime/functions/array/array.h"

/* Whether a field can be read as one of the `wanted` type. */
static bool suits(tenon_type held, tenon_type wanted)
{
    return held.kind == wanted.kind && held.scale == wanted.scale &&
           (held.precision == wanted.precision || !wanted.precision);
}

/* The record, the field's position, and the kind, precision and scale that it should have. */
tenon_status tenon_record_field(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    tenon_text rest = args[0].as.text;
    tenon_type wanted = {(tenon_kind)args[2].as.integer, (int32_t)args[3].as.integer,
                         (int32_t)args[4].as.integer};
    int position = (int)args[1].as.integer;
    value_field field = {0};

    for (int i = 0; i <= position; i++)
        if (!value_record_next(&rest, &field))
            return tenon_raise(conn, TENON_DATATYPE_MISMATCH,
                               "a row has %d fields, but the query expects more", i);
    if (!field.value.null && !suits(field.type, wanted))
        return tenon_raise(conn, TENON_DATATYPE_MISMATCH,
                           "field %d of a row has another type than the query expects",
                           position + 1);
    *result = field.value;
    return TENON_OK;
}

/* Whether the null flag of every field equals the second argument. */
tenon_status tenon_record_null_test(tenon_connection *conn, const tenon_value *args,
                                    tenon_value *result)
{
    tenon_text rest = args[0].as.text;
    bool wanted = args[1].as.integer, holds = !args[0].null || wanted;

    (void)conn;
    for (value_field field; holds && !args[0].null && value_record_next(&rest, &field);)
        holds = field.value.null == wanted;
    result->as.integer = holds;
    return TENON_OK;
}
