/*
 * A correlated subquery that aggregates or sorts reads all of its rows each time that it runs. Its
 * results are cached by the enclosing columns that it reads, so it runs once for each of their
 * values. With an index or a spool on the correlation, all runs together then read each row about
 * once, as a join with the subquery's groups would.
 *
 * Unlike that join (rewrite/correlate.c), the cache serves any correlation. It computes only the
 * groups that are asked for, and so raises no error for another.
 */
#include "compiler/functions/expression_map.h"
#include "compiler/planner/cost.h"

/* Equal floats or numerics may still print differently. */
static bool is_told_by_key(data_type type)
{
    return !type_is_float(type) && !type_is_coded(type) && type.kind != TYPE_ACCUMULATOR;
}

static bool gathers_rows(const sql_query *query, const sql_sources *sources)
{
    LIST_EACH (source, *sources)
        if (source->kind == SOURCE_ROW) return true; /* a group */
    return query->order.count > 0;
}

sql_exprs cache_keys_of(arena *memory, const sql_query *query)
{
    tree_parts parts = tree_parts_of(memory, query);
    hash_map own = {0};
    expression_map places = {0};
    sql_exprs keys = {0};

    if (!gathers_rows(query, &parts.sources)) return keys;
    LIST_EACH (source, parts.sources) {
        if (source->locked) return keys;
        map_add_by(memory, &own, &MAP_ADDRESSES, source);
    }
    LIST_EACH (expr, parts.exprs) {
        if (expr->kind == SQL_FUNCTION && expr->function->is_random) return (sql_exprs){0};
        if (expr->kind != SQL_COLUMN || map_find_by(&own, &MAP_ADDRESSES, expr->source)) continue;
        if (!is_told_by_key(expr->type) || expr->source->kind == SOURCE_WORKING)
            return (sql_exprs){0};
        if (expression_map_add(memory, &places, expr, keys.count) == keys.count)
            LIST_PUSH(memory, keys, expr);
    }
    return keys;
}

double cache_runs(const planner *self, const sql_exprs *keys, double uses)
{
    return keys->count && self->estimates ? estimate_groups(self, keys, uses) : uses;
}
