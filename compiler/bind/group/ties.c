/*
 * A stored view must have the same rows however it came by them. So wherever an order decides its
 * rows or values, that order is made total: ties are broken by the values that could show them.
 *
 * The only window that a view can maintain is a row_number that a condition bounds. That bound is
 * found here too.
 */
#include "compiler/bind/binder.h"

#include "compiler/tree/window.h"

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
    if (aggregate->kind != AGGREGATE_STRING && aggregate->kind != AGGREGATE_ARRAY) return true;
    sql_exprs values =
        binder_list(bind, aggregate->argument,
                    aggregate->kind == AGGREGATE_STRING ? aggregate->separator : NULL);

    if (!aggregate->order.count && !aggregate->distinct) {
        binder_error(bind, aggregate->argument->at, "0A000",
                     "in a view, an aggregate that collects its values needs an order");
        return binder_hint(bind, "add ORDER BY inside its parentheses");
    }
    extend_order(bind->memory, &aggregate->order, &values);
    return true;
}

/* ---- Row numbers ---- */

/* Follows a column down through the subqueries that only pass it on, perhaps to a row number. */
static bool bound_column(const sql_source *source, size_t column, uint64_t most)
{
    const sql_query *query = source->query;

    if (!query) return false;
    if (query->kind == QUERY_WINDOW && column == query->left->columns.count) {
        sql_window *window = query->window;

        if (!window->is_bounded || most < window->rows_kept) window->rows_kept = most;
        window->is_bounded = true;
        return true;
    }
    if (query->kind != QUERY_SELECT || query->group || !query->from || sql_takes_first_rows(query))
        return false;
    const sql_expr *output = query->outputs.items[column];

    return output->kind == SQL_COLUMN && tree_has_source(query->from, output->source) &&
           bound_column(output->source, output->column, most);
}

/* `condition` drops the rows of `from` that fail it. */
static void find_bounds(arena *memory, const sql_from *from, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(memory, condition);

    LIST_EACH (conjunct, conjuncts) {
        sql_rank_bound bound = sql_rank_bound_of(conjunct);

        if (bound.column && tree_has_source(from, bound.column->source) &&
            bound_column(bound.column->source, bound.column->column, bound.most))
            sql_value_of(conjunct->args.items[conjunct->args.items[0] == bound.column]);
    }
}

static void find_join_bounds(arena *memory, const sql_from *from)
{
    for (; !from->source; from = from->left) {
        if (from->join != JOIN_FULL)
            find_bounds(memory, from->join == JOIN_LEFT ? from->right : from, from->on);
        find_join_bounds(memory, from->right);
    }
}

static bool order_window(binder *bind, sql_query *query)
{
    sql_window *window = query->window;
    sql_query *input = query->left;

    if (window->calls.count != 1 || window->calls.items[0].function != WINDOW_ROW_NUMBER ||
        !window->is_bounded) {
        binder_error(bind, query->at, "0A000",
                     "a view cannot use a window function, except one row_number() with a bound");
        return binder_hint(bind, "number the rows in a subquery, and say WHERE n <= 3 around it");
    }
    extend_order(bind->memory, &input->order, &input->outputs);
    expression_map outputs = expression_map_of(bind->memory, &input->outputs);
    for (size_t i = window->keys.count; i < input->order.count; i++)
        LIST_PUSH(bind->memory, window->keys,
                  expression_map_find(&outputs, input->order.items[i].key, 0));
    return true;
}

/* ---- Queries, each before those inside it ---- */

static bool order_query(binder *bind, sql_query *query)
{
    if (!query) return true;
    if (query->kind == QUERY_WINDOW && !order_window(bind, query)) return false;
    if (query->kind != QUERY_SELECT)
        return order_query(bind, query->left) && order_query(bind, query->right);
    for (size_t i = 0; i < query->aggregates.count; i++)
        if (!order_aggregate(bind, &query->aggregates.items[i])) return false;
    if (query->from) {
        find_bounds(bind->memory, query->from, query->where);
        find_join_bounds(bind->memory, query->from);
    }
    if (!sql_takes_first_rows(query)) return true;
    if (query->with_ties) return binder_unsupported(bind, query->limit->at, "WITH TIES in a view");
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

    if (!order_query(bind, query)) return false;
    LIST_EACH (expr, parts.exprs)
        if (!order_query(bind, expr->query)) return false;
    LIST_EACH (source, parts.sources)
        if (!order_query(bind, source->query)) return false;
    return true;
}
