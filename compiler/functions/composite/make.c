/* Expressions that build arrays and records. */
#include "compiler/functions/composite.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/typing.h"

#include <assert.h>
#include <string.h>

static sql_expr *construct(const sql_typing *typing, sql_internal_function function, data_type type,
                           sql_place at, const sql_exprs *args)
{
    sql_expr *node = typing_internal(typing->memory, function, type, at, args->items, args->count);

    node->nullable = false;
    return node;
}

sql_expr *sql_make_array(const sql_typing *typing, sql_place at, data_type element,
                         const sql_exprs *elements)
{
    sql_exprs args = {0};

    if (type_is_array(element)) return sql_refuse_dimensions(typing, at);
    LIST_EACH (given, *elements)
        if (!typing_append(typing, &args, sql_cast(typing, given, element, CAST_IMPLICIT, NULL)))
            return NULL;
    return construct(typing, FUNCTION_ARRAY, type_array_of(element), at, &args);
}

sql_expr *sql_make_record(const sql_typing *typing, sql_place at, const sql_exprs *values,
                          const char *const *names)
{
    arena *memory = typing->memory;
    type_fields *fields = ARENA_NEW(memory, type_fields);
    sql_exprs args = {0};

    LIST_EACH (given, *values) {
        sql_expr *value = sql_as_member(typing, given);

        if (!typing_append(typing, &args, value)) return NULL;
        const char *name = names ? names[given_at] : arena_format(memory, "f%zu", given_at + 1);
        LIST_PUSH(memory, fields->list, (type_field){name, value->type});
    }
    return construct(typing, FUNCTION_RECORD, (data_type){.kind = TYPE_RECORD, .fields = fields},
                     at, &args);
}

sql_expr *sql_record_of_nulls(const sql_typing *typing, sql_place at, const type_fields *fields)
{
    sql_exprs nulls = {0};

    LIST_EACH (field, fields->list)
        LIST_PUSH(typing->memory, nulls, sql_null(typing->memory, field.type));
    return construct(typing, FUNCTION_RECORD, (data_type){.kind = TYPE_RECORD, .fields = fields},
                     at, &nulls);
}

sql_expr *typing_exact_call(const sql_typing *typing, sql_place at, const char *name,
                            data_type type, sql_expr *const *args, size_t count)
{
    sql_expr *call = typing_node(typing->memory, SQL_FUNCTION, type, at, args, count);
    const sql_function *function = sql_functions;

    for (; strcmp(function->name, name) != 0; function++) assert(function[1].name);
    call->function = function;
    call->nullable = function->gives_null || (call->nullable && !function->takes_nulls);
    return moment_mark(typing, call);
}
