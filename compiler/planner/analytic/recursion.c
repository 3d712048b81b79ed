/*
 * Recursive queries. The step is planned as a query that is repeated, so what it joins to the
 * working table is either probed through an index or gathered in a spool once for all steps.
 */
#include "compiler/planner/cost.h"

static const double STEPS = 10, KEEP_COST = 25;

const plan_node *recursion_plan(const planner *self, const sql_query *query, unsigned use)
{
    planner repeated = planner_for_each(self, STEPS);
    const plan_node *anchor = planner_query(self, query->left, use & USE_REPEATED);
    const plan_node *step = planner_query(&repeated, query->right, USE_REPEATED);
    plan_node *node = planner_node(self, PLAN_RECURSION, anchor);

    node->rows += STEPS * step->rows;
    node->cost = anchor->cost;
    cost_add(&node->cost, step->cost, STEPS);
    if (self->estimates) node->cost.each += KEEP_COST * node->rows;
    node->recursion =
        (plan_recursion){step, query->working, query->columns, query->kind == QUERY_RECURSIVE};
    return node;
}

/* Whether the source's rows come from the working table of an enclosing recursion. */
static bool reads_working_table(arena *memory, const sql_source *source)
{
    if (source->kind != SOURCE_SUBQUERY) return source->kind == SOURCE_WORKING;
    tree_parts parts = tree_parts_of(memory, source->query);

    LIST_EACH (inner, parts.sources)
        if (inner->kind == SOURCE_WORKING && inner->values.count &&
            !LIST_HAS(parts.sources, inner->values.items[0]->source))
            return true;
    return false;
}

bool recursion_must_lead(arena *memory, const join_request *request, const sql_source *source)
{
    if (source->query && source->query->working && request->limited && !request->order_count)
        return true;
    return request->repeated && reads_working_table(memory, source);
}
