/*
 * A query that cannot be maintained runs again, but only for the instances that a commit may have
 * changed. A row counts only where it passes the conditions of the select that reads it, so the
 * ties among those give it a route.
 */
#include "compiler/live/live.h"

#include <string.h>

typedef struct rerun_planner {
    live_planner *planner;
    const sql_query *whole;
    sql_sources done;
} rerun_planner;

/* A row that fails a condition which its padding passes still matters, since it prevents that. */
static void add_delta(rerun_planner *self, const plan_driver *from)
{
    live_planner *live = self->planner;
    plan_live_relation *result = plan_live_result(live->plan);
    size_t width = from->source->columns.count;
    bool *plain = memset(ARENA_ARRAY(live->memory, bool, width + 1), true, width);
    live_lead lead =
        ties_find(live, &(lead_request){from, .columns = from->source->padded ? plain : NULL});
    plan_live_delta delta = {from->source,
                             tree_columns_read_by(live->memory, self->whole, from->source),
                             .route = deltas_route(live, 0, result->scope, lead.ties)};

    LIST_PUSH(live->memory, result->deltas, delta);
    LIST_PUSH(live->memory, self->done, from->source);
}

static void add_selects(rerun_planner *self, const sql_query *query)
{
    arena *memory = self->planner->memory;

    if (!query) return;
    if (query->kind != QUERY_SELECT) {
        add_selects(self, query->left);
        add_selects(self, query->right);
        return;
    }
    plan_items items = rewrite_items(memory, query->from);
    plan_driver inner = {.conjuncts = tree_conjuncts(memory, query->where)};

    LIST_EACH (item, items)
        if (item.source->relation) LIST_PUSH(memory, inner.joined, item.source);
    LIST_EACH (item, items) {
        plan_driver from = inner;

        if (!item.source->relation) continue;
        from.source = item.source;
        from.conjuncts.capacity = from.conjuncts.count;
        tree_append(memory, &from.conjuncts, &item.on);
        add_delta(self, &from);
    }
}

void rerun_plan(live_planner *self, const sql_query *query)
{
    rerun_planner rerun = {.planner = self, .whole = query};
    tree_parts parts = tree_parts_of(self->memory, query);

    add_selects(&rerun, query);
    LIST_EACH (source, parts.sources) add_selects(&rerun, source->query);
    LIST_EACH (expr, parts.exprs) add_selects(&rerun, expr->query);
    LIST_EACH (source, parts.sources)
        if (source->relation && !LIST_HAS(rerun.done, source))
            add_delta(&rerun, &(plan_driver){source, .joined = {&source, 1, 1}});
}
