/*
 * A sort under a limit computes its outputs for every row, and then drops nearly all of them. If an
 * output has a subquery, it is better to sort the columns that the outputs read, and to compute the
 * outputs of only the rows that remain. An output with `nextval` must be computed that way, with or
 * without a limit, so that the rows are numbered in their order.
 */
#include "compiler/rewrite/rewrite.h"

#include "compiler/functions/expression_map.h"

#include <string.h>

static bool numbers_rows(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (numbers_rows(arg)) return true;
    return expr->kind == SQL_FUNCTION && expr->function->is_random &&
           strcmp(expr->function->name, "nextval") == 0;
}

static bool must_defer(const sql_query *query)
{
    bool numbers = false;

    if (!query->order.count || !query->from || query->distinct_on) return false;
    LIST_EACH (output, query->outputs) numbers |= numbers_rows(output);
    LIST_EACH (order, query->order) numbers = numbers && !tree_is_random(order.key);
    return numbers;
}

static bool can_defer(const sql_query *query)
{
    bool has_subquery = false;

    if (!query->limit || !query->order.count || !query->from || query->lock || query->distinct_on)
        return false;
    LIST_EACH (output, query->outputs) {
        if (tree_is_random(output)) return false;
        has_subquery |= tree_has_subquery(output);
    }
    LIST_EACH (order, query->order)
        if (tree_has_subquery(order.key) || tree_is_random(order.key)) return false;
    return has_subquery;
}

/* The same rows, with the keys of the order and then the columns that the outputs read. */
static sql_query *plain_rows(arena *memory, const sql_query *query)
{
    sql_query *rows = arena_copy(memory, query, sizeof *query);
    tree_parts parts = tree_parts_in(memory, query->outputs);
    expression_map listed = {0};

    rows->outputs = (sql_exprs){0};
    rows->columns = (sql_columns){0};
    rows->sample = rows->shared = NULL;
    LIST_EACH (order, query->order) tree_output(memory, rows, "key", order.key);
    LIST_EACH (part, parts.exprs) {
        size_t place = rows->outputs.count;

        if (part->kind != SQL_COLUMN ||
            !(query->group ? part->source == query->group
                           : tree_has_source(query->from, part->source)))
            continue;
        if (expression_map_add(memory, &listed, part, place) == place)
            tree_output(memory, rows, "value", part);
    }
    return rows;
}

/* Makes the columns among `rows`' outputs, from number `first` on, stand for those of `source`. */
static void bind_columns(rewriter *self, const sql_query *rows, size_t first, sql_source *source)
{
    hash_map places = {0}; /* from a source to 1 more than the place of its binding */

    for (size_t i = first; i < rows->outputs.count; i++) {
        const sql_expr *column = rows->outputs.items[i];
        size_t *place = map_add_by(self->memory, &places, &MAP_ADDRESSES, column->source);

        if (!*place) {
            rewrite_bind(self, column->source,
                         ARENA_ARRAY(self->memory, sql_expr *, column->source->columns.count));
            *place = self->bindings.count;
        }
        self->bindings.items[*place - 1].columns[column->column] =
            sql_column_of(self->memory, source, i);
    }
}

sql_query *defer_outputs(rewriter *self, const sql_query *query)
{
    arena *memory = self->memory;
    bool numbers = must_defer(query);

    if (!numbers && (!can_defer(query) || !rewrite_takes(self, REWRITE_DEFERS_OUTPUTS)))
        return NULL;
    const sql_query *rows = plain_rows(memory, query);
    sql_source *first = tree_subquery(memory, "first", rewrite_query(self, rows));
    sql_query *result = tree_select(memory, tree_from(memory, first), NULL);

    bind_columns(self, rows, query->order.count, first);
    result->at = query->at;
    LIST_EACH (output, query->outputs)
        tree_output(memory, result, query->columns.items[output_at].name,
                    rewrite_expr(self, output));
    LIST_EACH (order, query->order) {
        order.key = sql_column_of(memory, first, order_at);
        if (!numbers) LIST_PUSH(memory, result->order, order);
    }
    return result;
}
