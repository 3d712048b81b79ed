/* Grouping sets: the operator that copies each row for each set, and the groups above it. */
#include "compiler/tree/grouping_sets.h"

#include "compiler/planner/cost.h"

/* Each estimate reads a sample, so with more sets than this the largest stands for all. */
enum { MOST_ESTIMATED_SETS = 32 };

const plan_node *grouping_sets_plan(const planner *self, const sql_query *query, unsigned use)
{
    const plan_node *input = planner_query(self, query->left, use & USE_REPEATED);
    plan_node *node = planner_node(self, PLAN_GROUPING_SETS, input);

    node->rows *= (double)query->sets->all.count;
    node->cost = input->cost;
    node->grouping = (plan_grouping){query->sets, query->columns};
    return node;
}

/* `has_key` is NULL for all keys. */
static double groups_of_set(const planner *self, const sql_query *query, const bool *has_key,
                            double rows)
{
    sql_exprs keys = {0};

    for (size_t i = 0; i < query->sets->key_count; i++)
        if (!has_key || has_key[i]) LIST_PUSH(self->memory, keys, query->left->outputs.items[i]);
    return estimate_groups(self, &keys, rows);
}

static double groups_of_all(const planner *self, const sql_query *query, double copies)
{
    double count = (double)query->sets->all.count, rows = copies / count, groups = 0;

    if (count > MOST_ESTIMATED_SETS) return count * groups_of_set(self, query, NULL, rows);
    LIST_EACH (set, query->sets->all) groups += groups_of_set(self, query, set.has_key, rows);
    return groups;
}

/* One row of `source` for each set without keys, or NULL if there is none. */
static const plan_node *empty_sets_of(const planner *self, sql_source *source)
{
    const sql_grouping_sets *sets = source->query->sets;
    sql_grouping_sets *empty = ARENA_MAKE(self->memory, sql_grouping_sets, sets->key_count,
                                          .mark_count = sets->mark_count);

    LIST_EACH (set, sets->all)
        if (set.is_empty) LIST_PUSH(self->memory, empty->all, set);
    if (!empty->all.count) return NULL;
    plan_node *rows = planner_node(self, PLAN_GROUPING_SETS, NULL);
    plan_node *leaf = planner_node(self, PLAN_STREAM, NULL);

    rows->grouping = (plan_grouping){empty, source->columns};
    leaf->access = (plan_access){.source = source, .build = rows};
    return leaf;
}

void grouping_sets_complete(const planner *self, const sql_query *query, plan_node *groups)
{
    sql_source *source = query->from->source;

    groups->rows = groups_of_all(self, source->query, groups->input->rows);
    groups->aggregate.seeds = empty_sets_of(self, source);
}
