/* `min` and `max` as lookups of the first row in the order of an index. */
#include "compiler/rewrite/rewrite.h"

static sql_expr *first_value(arena *memory, const sql_query *query, const sql_aggregate *extreme)
{
    bool greatest = extreme->kind == AGGREGATE_MAX;
    sql_exprs conjuncts = tree_conjuncts(memory, query->where);

    if (extreme->argument->nullable)
        LIST_PUSH(memory, conjuncts, tree_is_not_null(memory, extreme->argument));
    sql_expr *scalar =
        tree_scalar(memory, query->from, tree_all(memory, &conjuncts), extreme->argument);

    scalar->query->at = query->at;
    LIST_PUSH(memory, scalar->query->order, (sql_order){extreme->argument, greatest, greatest});
    scalar->query->limit = sql_integer(memory, 1);
    return scalar;
}

/* Whether an index may give the order of `expr` in its source, or in each side of its union. */
static bool may_be_ordered(const rewriter *self, const sql_expr *expr)
{
    const sql_query *query = expr->kind == SQL_COLUMN ? expr->source->query : NULL;

    for (; query && query->kind == QUERY_UNION_ALL && !query->sample; query = query->left)
        if (query->right->kind != QUERY_SELECT ||
            !seek_is_indexed(self, query->right->outputs.items[expr->column]))
            return false;
    if (!query || query == expr->source->query) return seek_is_indexed(self, expr);
    return query->kind == QUERY_SELECT && seek_is_indexed(self, query->outputs.items[expr->column]);
}

static bool draws_values(arena *memory, const sql_query *query)
{
    tree_parts parts = tree_parts_of(memory, query);

    LIST_EACH (part, parts.exprs)
        if (tree_is_random(part)) return true;
    return false;
}

sql_query *seek_extremes(const rewriter *self, const sql_query *query)
{
    arena *memory = self->memory;

    if (query->keys.count || !query->aggregates.count || !query->from) return NULL;
    /* Each lookup has the whole `from` to itself. */
    if (!query->from->source && query->aggregates.count > 1) return NULL;
    LIST_EACH (aggregate, query->aggregates) {
        if (!sql_aggregate_is_extreme(aggregate.kind)) return NULL;
        if (!may_be_ordered(self, aggregate.argument) ||
            !tree_has_source(query->from, seek_first_source(aggregate.argument)))
            return NULL;
    }
    if (draws_values(memory, query)) return NULL;
    sql_source *row = tree_source(memory, SOURCE_VALUES, "extremes", query->group->columns);
    LIST_EACH (aggregate, query->aggregates)
        LIST_PUSH(memory, row->values, first_value(memory, query, &aggregate));

    sql_query *lookups = arena_copy(memory, query, sizeof *query);
    lookups->from = tree_from(memory, row);
    lookups->where = NULL;
    /* The same aggregates of that one row keep the query's outputs as they are. */
    lookups->aggregates.items = arena_copy(memory, query->aggregates.items,
                                           query->aggregates.count * sizeof(sql_aggregate));
    for (size_t i = 0; i < query->aggregates.count; i++)
        lookups->aggregates.items[i].argument = sql_column_of(memory, row, i);
    return lookups;
}
