/*
 * A stored view must have the same rows however it came by them. So wherever an order decides its
 * rows or values, that order is made total: ties are broken by the values that could show them.
 */
#include "compiler/bind/binder.h"

static void extend_order(arena *memory, sql_orders *order, const sql_exprs *values)
{
    expression_map keys = {0};

    LIST_EACH (key, *order) expression_map_add(memory, &keys, key.key, key_at);
    LIST_EACH (value, *values)
        if (value && value->kind != SQL_CONSTANT &&
            expression_map_add(memory, &keys, value, order->count) == order->count)
            LIST_PUSH(memory, *order, (sql_order){.key = value});
}

static bool order_aggregate(binder *bind, sql_aggregate *aggregate)
{
    if (aggregate->kind != AGGREGATE_STRING) return true;
    sql_exprs values = binder_list(bind, aggregate->argument, aggregate->separator);

    if (!aggregate->order.count && !aggregate->distinct) {
        binder_error(bind, aggregate->argument->at, "0A000",
                     "in a view, an aggregate that collects its values needs an order");
        return binder_hint(bind, "add ORDER BY inside its parentheses");
    }
    extend_order(bind->memory, &aggregate->order, &values);
    return true;
}

static bool order_query(binder *bind, sql_query *query)
{
    if (!query) return true;
    if (query->kind != QUERY_SELECT)
        return order_query(bind, query->left) && order_query(bind, query->right);
    for (size_t i = 0; i < query->aggregates.count; i++)
        if (!order_aggregate(bind, &query->aggregates.items[i])) return false;
    if (!sql_takes_first_rows(query)) return true;
    if (!query->order.count)
        return binder_error(bind, (query->limit ? query->limit : query->offset)->at, "0A000",
                            "a view cannot use %s without ORDER BY",
                            query->limit ? "LIMIT" : "OFFSET");
    extend_order(bind->memory, &query->order, &query->outputs);
    return true;
}

bool ties_break(binder *bind, sql_query *query)
{
    tree_parts parts = tree_parts_of(bind->memory, query);

    LIST_EACH (source, parts.sources)
        if (!order_query(bind, source->query)) return false;
    LIST_EACH (expr, parts.exprs)
        if (!order_query(bind, expr->query)) return false;
    return order_query(bind, query);
}
