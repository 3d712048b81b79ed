/*
 * A limit above `group by` or `distinct on` counts groups. If the join yields its rows in order of
 * some of the keys, each *run* of rows that are equal on those makes at least one group. So the
 * join can stop after as many runs as the limit takes, before the rows are grouped and sorted as
 * usual.
 */
#include "compiler/planner/cost.h"

/* With fewer groups than this for each that is wanted, most rows would be read anyway. */
static const double LEAST_GROUPS_PER_WANTED = 4;

/* The first keys of the order that are keys of the groups too, as the join has them. */
static sql_orders order_of_groups(arena *memory, const sql_query *query)
{
    sql_orders order = {0};

    if (!query->order.count && query->keys.count)
        LIST_PUSH(memory, order, (sql_order){query->keys.items[0], false, false});
    LIST_EACH (by, query->order) {
        if (!tree_is_column(by.key, query->group) || by.key->column >= query->keys.count) break;
        by.key = query->keys.items[by.key->column];
        if (by.key->kind != SQL_COLUMN) break;
        LIST_PUSH(memory, order, by);
    }
    return order;
}

/* How many rows the join must yield for the limit, or 0 if that is most of them. */
static double rows_needed(const planner *self, const sql_query *limited, sql_expr *first_key)
{
    double wanted = cost_rows_wanted(limited);

    if (!self->estimates) return wanted;
    double rows = estimate_rows(self, first_key->source);
    double groups = estimate_groups(self, &(sql_exprs){&first_key, 1, 1}, rows);

    return groups < LEAST_GROUPS_PER_WANTED * wanted ? 0 : (wanted + 1) * rows / groups;
}

static bool is_given(const planner *self, sql_expr *count)
{
    return !count || tree_is_given(self->memory, count);
}

void runs_request(const planner *self, const sql_query *query, const sql_query *limited,
                  join_request *request)
{
    if (!limited->limit || !is_given(self, limited->limit) || !is_given(self, limited->offset) ||
        query->having || query->lock || !query->group == !limited->distinct_on)
        return;
    sql_orders order = query->group ? order_of_groups(self->memory, query) : query->order;
    sql_expr *first = order.count ? order.items[0].key : NULL;

    if (!first || first->kind != SQL_COLUMN || !first->source->relation) return;
    double rows = rows_needed(self, limited, first);

    if (rows <= 0) return;
    request->order = order.items;
    request->order_count = order.count;
    request->wanted = rows;
    request->limited = request->skips_rows = true;
    request->run_keys = query->group ? order.count : limited->distinct_on;
}

const plan_node *runs_limit(const planner *self, const sql_query *limited,
                            const join_request *request, const planned_join *join)
{
    if (!join->run_keys || (limited->distinct_on && join->ordered)) return join->root;
    plan_node *limit = planner_node(self, PLAN_LIMIT, join->root);

    limit->rows = cost_least(limit->rows, request->wanted);
    limit->limit.count = limited->limit;
    limit->limit.offset = limited->offset;
    for (size_t i = 0; i < join->run_keys && i < request->run_keys; i++) {
        plan_order key = {request->order[i], PLAN_NONE};

        key.by.key = planner_expr(self, key.by.key);
        LIST_PUSH(self->memory, limit->limit.runs, key);
    }
    return limit;
}
