#include "compiler/functions/time/call.h"

sql_expr *time_call(const sql_typing *typing, const sql_function *function, data_type type,
                    sql_place at, sql_expr *const *args, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!args[i]) return NULL;
    sql_expr *node = typing_node(typing->memory, SQL_FUNCTION, type, at, args, count);

    node->function = function;
    return node;
}

sql_expr *time_null_if(const sql_typing *typing, sql_expr *value, int64_t none)
{
    if (!value) return NULL;
    sql_expr *args[] = {value, typing_exact_constant(typing->memory, value->type, value->at, none)};
    sql_expr *node =
        typing_internal(typing->memory, FUNCTION_NULLIF, value->type, value->at, args, 2);

    node->nullable = true;
    return node;
}
