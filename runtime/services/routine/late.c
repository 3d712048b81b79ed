/* The statements of a function that are compiled when they are reached. The JIT does that. */
#include "runtime/base/value/composite.h"
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/transaction.h"

#include <tenon/functions/routine.h>
#include <tenon/routine.h>

TENON_ROUTINE_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* Records hold records only as deep as the compiler has nested them. */
static size_t describe(value_field field, tenon_late_field *described)
{
    tenon_value record = field.value;
    size_t count = 1;
    int32_t own = 0;

    if (field.type.kind == (TENON_ARRAY | TENON_RECORD) && !record.null) {
        value_array array = value_array_open(record.as.text);

        record = array.count ? value_array_at(&array, 0) : (tenon_value){.null = true};
    }
    bool has_fields =
        (field.type.kind | TENON_ARRAY) == (TENON_RECORD | TENON_ARRAY) && !record.null;

    for (value_field inner; has_fields && value_record_next(&record.as.text, &inner); own++)
        count += describe(inner, described ? described + count : NULL);
    if (described)
        *described = (tenon_late_field){field.name, field.type, has_fields ? own : -1, field.value};
    return count;
}

static const char *search_path_of(tenon_connection *conn)
{
    for (const tenon_activation *one = connection_of(conn)->routines.innermost; one;
         one = one->caller)
        if (one->search_path) return one->search_path;
    return tenon_search_path(conn);
}

tenon_status tenon_run_late(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    tenon_keeper *keeper = schema_keeper(connection_of(conn)->db);
    value_field variables = {.type.kind = TENON_RECORD, .value = args[2]}, wanted = variables;

    if (args[0].null)
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED,
                           "query string argument of EXECUTE is null");
    if (!keeper)
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "this statement needs the JIT: %.*s",
                           (int)args[4].as.text.size, args[4].as.text.data);
    wanted.value = args[3];
    size_t count = describe(variables, NULL) + describe(wanted, NULL);
    tenon_late_field *fields = tenon_scratch(conn, count * sizeof *fields);

    if (!fields) return TENON_OUT_OF_MEMORY;
    describe(wanted, fields + describe(variables, fields));
    tenon_late_call call = {
        args[0].as.text, (unsigned)args[1].as.integer, search_path_of(conn), fields,
        count,           .variables = args[2].as.text};

    TENON_TRY(keeper->run_late(keeper, conn, &call));
    result->as.text = call.rows;
    return call.rows.size ? TENON_OK
                          : tenon_make_array(conn, TENON_RECORD, 0, 0, NULL, 0, &result->as.text);
}

tenon_status tenon_late_count(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    (void)args;
    result->as.integer = (int64_t)conn->row_count;
    return TENON_OK;
}

tenon_status tenon_lock_table_late(tenon_connection *conn, const char *table, int mode)
{
    return lock_named_table(connection_of(conn), table, mode);
}

tenon_status tenon_late_text(tenon_connection *conn, const tenon_late_field *field,
                             tenon_text *text)
{
    value_context context = value_context_of(conn);

    return value_print(&context, field->type, &field->value, text);
}
