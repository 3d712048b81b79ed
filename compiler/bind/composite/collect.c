/* array_agg, and the aggregates that are functions of its result. */
#include "compiler/bind/composite.h"
#include "compiler/bind/statistics.h"

/* PostgreSQL removes duplicates by sorting, and users count on that order. */
static bool order_distinct(binder *bind, const sql_exprs *args, sql_aggregate *made)
{
    expression_map arguments = expression_map_of(bind->memory, args);

    LIST_EACH (order, made->order)
        if (expression_map_find(&arguments, order.key, args->count) == args->count)
            return binder_error(bind, order.key->at, "42P10",
                                "in an aggregate with DISTINCT, ORDER BY expressions must appear "
                                "in argument list");
    if (made->order.count < args->count)
        LIST_PUSH(bind->memory, made->order, (sql_order){.key = made->argument});
    return sql_compare(&bind->typing, made->argument->at, made->argument, SQL_EQUAL,
                       made->argument) != NULL;
}

static bool bind_filter(binder *bind, scope *in, const PgQuery__FuncCall *call,
                        const sql_exprs *required, sql_aggregate *made)
{
    sql_exprs tests = {0};

    if (call->agg_filter &&
        !typing_append(&bind->typing, &tests, bind_condition(bind, in, call->agg_filter, "FILTER")))
        return false;
    LIST_EACH (value, *required)
        if (value->nullable) LIST_PUSH(bind->memory, tests, tree_is_not_null(bind->memory, value));
    made->filter = tree_all(bind->memory, &tests);
    return true;
}

bool bind_collected(binder *bind, scope *in, const PgQuery__FuncCall *call,
                    const sql_collector *collector, sql_aggregate *made, sql_exprs *direct)
{
    sql_place at = binder_place(bind, call->location);
    sql_exprs written = {0}, args = {0};

    *made = (sql_aggregate){.kind = AGGREGATE_ARRAY, .distinct = call->agg_distinct};
    if (!group_check_within(bind, call, collector->name, collector->within_group) ||
        !bind_expressions(bind, in, call->args, call->n_args,
                          collector->within_group ? direct : &written) ||
        !bind_order(bind, in, call->agg_order, call->n_agg_order, NULL, &made->order))
        return false;
    if (collector->within_group)
        LIST_EACH (order, made->order) LIST_PUSH(bind->memory, written, order.key);
    tree_append(bind->memory, &args, &written);
    made->argument = sql_collected_value(&bind->typing, at, collector, &args);
    if (!made->argument || (made->distinct && !order_distinct(bind, &written, made))) return false;
    made->type = type_array_of(made->argument->type);
    return bind_filter(bind, in, call, collector->skips_nulls ? &args : &(sql_exprs){0}, made);
}

sql_expr *collector_result(binder *bind, const sql_collector *collector, sql_expr *array,
                           const sql_exprs *direct)
{
    sql_exprs args = {0};

    if (!typing_append(&bind->typing, &args, array)) return NULL;
    tree_append(bind->memory, &args, direct);
    return sql_collector_call(&bind->typing, array->at, collector, &args);
}
