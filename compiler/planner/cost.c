/*
 * What the operators cost. In memory, most of a probe's time is its cache misses, so the costs of
 * random access grow with the size of what is accessed, up to that of a miss at every step.
 */
#include "compiler/planner/cost.h"

#include <math.h>

static const double ROW_COST = 5, SEEK_COST = 50, PROBE_COST = 20, MISS_COST = 120;
static const double MISSES_PER_SEEK = 3, MISSES_PER_PROBE = 2, MISSES_PER_ENTRY = 0.5;
static const double MISSES_PER_ROW = 0.08, SPARED_IN_SEQUENCE = 0.7;
static const double GATHER_COST = 25, LOOKUP_COST = 10, MATCH_COST = 3;
static const double NODE_COST = 1, TEXT_FUNCTION_COST = 20, COMPARE_COST = 6;

/* At this many rows, half of the accesses miss the cache. */
static const double CACHED_ROWS = 100000;

static const double MANY_RUNS = 1e7, UNKNOWN_LIMIT = 20;

static double miss_cost(double rows)
{
    return MISS_COST * rows / (rows + CACHED_ROWS);
}

/* ---- Subqueries ---- */

/* A subquery's best plan depends on how often it runs. The two extremes stand for all between. */
typedef struct query_estimate {
    const plan_node *plans[2][2]; /* by whether it runs often, and whether one row is enough */
} query_estimate;

static const plan_node *trial_plan(const planner *self, const sql_query *query, bool often,
                                   bool first_row)
{
    estimates *all = self->estimates;
    size_t *place = map_add_by(self->memory, &all->queries, &MAP_ADDRESSES, query);
    planner trial = *self;

    if (!*place) {
        LIST_PUSH(self->memory, all->known, ARENA_NEW(self->memory, query_estimate));
        *place = all->known.count;
    }
    const plan_node **plan = &all->known.items[*place - 1]->plans[often][first_row];
    unsigned use = (tree_is_correlated(self->memory, query) ? USE_REPEATED : 0U) |
                   (first_row ? USE_FIRST_ROW : 0U);

    trial.is_trial = true;
    trial.runs = often ? MANY_RUNS : 1;
    if (!*plan) *plan = planner_query(&trial, query, use);
    return *plan;
}

double cost_query_rows(const planner *self, const sql_query *query)
{
    return trial_plan(self, query, false, false)->rows;
}

static plan_cost cost_of_query(const planner *self, const sql_query *query, bool first_row,
                               double runs)
{
    plan_cost seldom = trial_plan(self, query, false, first_row)->cost;

    if (runs <= 1 || !tree_is_correlated(self->memory, query)) return seldom;
    plan_cost often = trial_plan(self, query, true, first_row)->cost;
    return cost_total(often, runs) < cost_total(seldom, runs) ? often : seldom;
}

static plan_cost only_once(plan_cost cost)
{
    return (plan_cost){.setup = cost_total(cost, 1)};
}

/* Of one use, when there are `uses` of them. */
static plan_cost cost_of_subquery(const planner *self, const sql_expr *expr, double uses)
{
    bool first_row = expr->kind == SQL_EXISTS;

    if (!tree_is_correlated(self->memory, expr->query))
        return only_once(cost_of_query(self, expr->query, first_row, uses));
    sql_exprs keys = cache_keys_of(self->memory, expr->query);
    double runs = cache_runs(self, &keys, uses);
    plan_cost cost = cost_of_query(self, expr->query, first_row, runs);

    if (runs < uses) cost.each = cost.each * runs / uses + LOOKUP_COST;
    return cost;
}

plan_cost cost_of_exprs(const planner *self, const sql_exprs *exprs, double runs)
{
    plan_cost sum = {0};

    LIST_EACH (expr, *exprs) {
        if (!expr || !self->estimates) continue;
        cost_add(&sum, cost_of_exprs(self, &expr->args, runs), 1);
        if (expr->args.count)
            sum.each += expr->kind == SQL_FUNCTION && type_is_text(expr->args.items[0]->type)
                            ? TEXT_FUNCTION_COST
                            : NODE_COST;
        if (expr->query) cost_add(&sum, cost_of_subquery(self, expr, runs), 1);
    }
    return sum;
}

/* ---- Sources ---- */

static plan_cost cost_of_stream(const planner *self, const access_choice *choice, double runs)
{
    const sql_query *query = choice->level.source->query;

    if (choice->level.source->kind != SOURCE_SUBQUERY)
        return (plan_cost){.each = NODE_COST * choice->rows};
    plan_cost cost = cost_of_query(self, query, false, runs);
    /* No limit above it can spare the work of grouping or sorting. */
    bool blocks = query->group || query->order.count || query->window;
    return blocks && !tree_is_correlated(self->memory, query) ? only_once(cost) : cost;
}

plan_cost cost_of_path(const planner *self, access_choice *choice, double runs)
{
    const plan_access *level = &choice->level;
    double all = estimate_rows(self, level->source), miss = miss_cost(all);
    sql_exprs bounds = access_conditions(self->memory, &choice->bounds);

    choice->rows = all * estimate_share(self, level->source, &bounds);
    if (choice->method == PLAN_STREAM) return cost_of_stream(self, choice, runs);
    if (choice->method == PLAN_PROBE) {
        choice->rows = cost_least(choice->rows, 1);
        return (plan_cost){.each = PROBE_COST + MISSES_PER_PROBE * miss};
    }
    /* Rows tend to lie in memory in the order of their identity, but not in that of other keys. */
    bool is_scattered = level->index != level->index->relation->indexes.items[0];
    double row_cost =
        ROW_COST + (is_scattered ? NODE_COST + MISSES_PER_ENTRY * miss : MISSES_PER_ROW * miss);
    return (plan_cost){.each = SEEK_COST + MISSES_PER_SEEK * miss + choice->rows * row_cost};
}

double cost_spared_in_sequence(const planner *self, const access_choice *choice)
{
    double misses = choice->method == PLAN_PROBE ? MISSES_PER_PROBE : MISSES_PER_SEEK;

    return SPARED_IN_SEQUENCE * misses * miss_cost(estimate_rows(self, choice->level.source));
}

plan_cost cost_of_spool(double gathered, double found)
{
    double miss = miss_cost(gathered / 4); /* its items are smaller than rows */

    return (plan_cost){SEEK_COST + gathered * (GATHER_COST + miss / 2),
                       LOOKUP_COST + miss + found * (MATCH_COST + miss / 2)};
}

/* ---- Clauses ---- */

double cost_of_sort(double rows, double wanted)
{
    double kept = cost_least(rows, wanted);

    return rows * GATHER_COST / 2 + kept * (GATHER_COST + COMPARE_COST * log2(1 + kept));
}

static plan_cost cost_of_groups(const planner *self, const plan_node *node, double rows)
{
    plan_cost cost = {.each = node->rows * GATHER_COST};
    sql_exprs computed = {0};

    tree_append(self->memory, &computed, &node->aggregate.keys);
    LIST_EACH (aggregate, node->aggregate.aggregates)
        LIST_PUSH(self->memory, computed, aggregate.argument);
    cost_add(&cost, cost_of_exprs(self, &computed, self->runs * rows), rows);
    if (node->aggregate.keys.count) cost.each += rows * (LOOKUP_COST + miss_cost(node->rows / 2));
    return cost;
}

const plan_node *cost_of_clauses(const planner *self, const plan_node *root, const plan_node *join,
                                 plan_cost cost)
{
    if (!self->estimates) return root;
    plan_node *costed = arena_copy(self->memory, root, sizeof *root);

    for (const plan_node *node = root; node != join; node = node->input) {
        double rows = node->input ? node->input->rows : 1;

        if (node->kind == PLAN_FILTER || node->kind == PLAN_PROJECT)
            cost_add(&cost, cost_of_exprs(self, &node->exprs, self->runs * rows), rows);
        if (node->kind == PLAN_AGGREGATE) cost_add(&cost, cost_of_groups(self, node, rows), 1);
        if (node->kind == PLAN_SORT) cost.each += cost_of_sort(rows, root->rows);
    }
    costed->cost = cost;
    return costed;
}

double cost_rows_wanted(const sql_query *query)
{
    if (!query->limit) return INFINITY;
    return cost_most(1, sample_constant(query->limit, UNKNOWN_LIMIT)) +
           cost_most(0, sample_constant(query->offset, 0));
}
