/*
 * A full scan is quickest in storage order, which depends on the history of the database. Programs
 * may rely on key order, so a scan takes the other only where no result can tell the two apart.
 * That starts at an `exists`, at an aggregate without keys, or at a sort on all of a group's keys.
 * It passes down through each operator that, given the same rows in another order, yields the same
 * rows in some order. A sort, a limit, a `distinct on`, a lock and a random value do not.
 */
#include "compiler/planner/planner.h"

/* Of two zeros with different signs, or of 1.0 and 1.00, the first to come is the one shown. */
static bool equals_look_alike(const sql_expr *value)
{
    return !type_is_float(value->type) &&
           (!type_is_encoded(value->type) || value->type.kind == TYPE_ENUM);
}

static bool is_random(const sql_expr *expr)
{
    return expr && tree_is_random(expr);
}

static bool any_is_random(const sql_exprs *exprs)
{
    LIST_EACH (expr, *exprs)
        if (is_random(expr)) return true;
    return false;
}

/* Sums are exact, even those of floats. */
static bool aggregate_ignores_order(const sql_aggregate *aggregate)
{
    bool picks_one = sql_aggregate_is_extreme(aggregate->kind) ||
                     (aggregate->distinct && aggregate->kind != AGGREGATE_COUNT);

    if (aggregate->kind == AGGREGATE_MOMENTS) return false; /* each step rounds */
    return aggregate->kind != AGGREGATE_STRING && aggregate->kind != AGGREGATE_ARRAY &&
           !is_random(aggregate->argument) &&
           (!picks_one || equals_look_alike(aggregate->argument));
}

static bool groups_ignore_order(const plan_aggregate *groups)
{
    LIST_EACH (key, groups->keys)
        if (is_random(key) || !equals_look_alike(key)) return false;
    LIST_EACH (aggregate, groups->aggregates)
        if (!aggregate_ignores_order(&aggregate)) return false;
    return true;
}

/* A commuting view's scan adds the transaction's own deltas, which are in no page. */
static bool may_read_pages(const plan_access *scan)
{
    return scan->is_exhaustive && !scan->is_flagged && scan->nulls == PLAN_NULLS_IN_PLACE &&
           scan->index == scan->source->relation->indexes.items[0] && !scan->index->is_private &&
           scan->source->relation->kind != RELATION_COMMUTING;
}

void unordered_allow(const plan_node *rows)
{
    if (!rows) return;
    switch (rows->kind) {
    case PLAN_SCAN: /* the plan is still being built */
        ((plan_node *)rows)->access.in_storage_order = may_read_pages(&rows->access);
        return;
    case PLAN_SPOOL:
    case PLAN_STREAM:
        /* Rows that are computed once may be shared with readers that show their order. */
        if (!rows->access.source->query ||
            !(rows->access.source->query->sample || rows->access.source->query->shared))
            unordered_allow(rows->access.build);
        return;
    case PLAN_UNION:
        LIST_EACH (branch, rows->all.branches) unordered_allow(branch);
        return;
    case PLAN_JOIN:
    case PLAN_LEFT_JOIN:
        if (any_is_random(&rows->join.on)) return;
        unordered_allow(rows->join.right);
        break;
    case PLAN_FILTER:
    case PLAN_PROJECT:
        if (any_is_random(&rows->exprs)) return;
        break;
    case PLAN_AGGREGATE:
        if (!groups_ignore_order(&rows->aggregate)) return;
        break;
    default: return;
    }
    unordered_allow(rows->input);
}

static bool sorts_by(const sql_query *query, size_t key)
{
    LIST_EACH (order, query->order)
        if (tree_is_column(order.key, query->group) && order.key->column == key) return true;
    return false;
}

bool unordered_groups_suit(const sql_query *query)
{
    if (!query->group) return false;
    for (size_t key = 0; key < query->keys.count; key++)
        if (!sorts_by(query, key)) return false;
    LIST_EACH (order, query->order)
        if (is_random(order.key)) return false;
    return !query->keys.count || !any_is_random(&query->outputs);
}
