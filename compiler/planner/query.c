/*
 * A query in normal form becomes these operators, from the bottom up, each only if it is needed:
 *
 *     sorted:    join, aggregate, having, project, sort, lock rows, distinct, limit, lock tables
 *     unsorted:  join, aggregate, having, lock rows, limit, lock tables, project
 *
 * Rows are locked after the sort and below the limit, so only those that are returned are locked.
 */
#include "compiler/functions/expression_map.h"
#include "compiler/planner/cost.h"

#include <assert.h>

planner planner_create(arena *memory, const compiler_schema *schema, diagnostics *found)
{
    planner made = {memory,
                    schema->plan,
                    schema->detect,
                    found,
                    .known = ARENA_NEW(memory, known_pipelines),
                    .notes = ARENA_NEW(memory, plan_notes),
                    .veto = schema->veto,
                    .runs = 1};

    if (schema->statistics)
        made.estimates = ARENA_MAKE(
            memory, estimates, .samples = sampler_create(memory, schema->plan, schema->statistics));
    return made;
}

/* Flagged joins have indexes that were added for the orders that guesses choose. */
planner planner_flagged(const planner *self, const sql_exprs *computed)
{
    return (planner){self->memory, self->schema, self->detect,         self->found, self->known,
                     true,         computed,     .notes = self->notes, .runs = 1};
}

planner planner_for_each(const planner *self, double rows)
{
    planner inner = *self;

    inner.runs *= rows;
    return inner;
}

rewriter planner_rewriter(const planner *self)
{
    return (rewriter){.memory = self->memory,
                      .schema = self->schema,
                      .found = self->found,
                      .options = self->rewrite_options,
                      .options_met = &self->notes->options_met};
}

plan_node *planner_node(const planner *self, plan_operator kind, const plan_node *input)
{
    return ARENA_MAKE(self->memory, plan_node, kind, .input = input,
                      .rows = input ? input->rows : 1);
}

const plan_node *planner_filter_to(const planner *self, const plan_node *input,
                                   sql_exprs conditions, double tested, double kept)
{
    if (!conditions.count) return input;
    plan_node *filter = planner_node(self, PLAN_FILTER, input);
    planner inner = planner_for_each(self, tested);

    filter->exprs = planner_exprs(&inner, conditions);
    filter->rows = kept;
    return filter;
}

const plan_node *planner_filter(const planner *self, const plan_node *input, sql_exprs conditions)
{
    double tested = input ? input->rows : 1, kept = tested;

    LIST_EACH (condition, conditions) kept *= estimate_guess(self, condition);
    return planner_filter_to(self, input, conditions, tested,
                             cost_most(kept, cost_least(tested, 1)));
}

/* ---- Subqueries in expressions ---- */

static plan_subquery subquery_of(const planner *self, const sql_expr *expr)
{
    const sql_query *query = expr->query;

    if (self->looks_up) {
        join_request request = join_request_for(self->memory, query);

        request.flagged = request.repeated = request.limited = true;
        return (plan_subquery){
            SUBQUERY_LOOKUP, join_plan(self, &request).root,
            .value = query->outputs.count ? planner_expr(self, query->outputs.items[0]) : NULL};
    }
    bool correlated = tree_is_correlated(self->memory, query);
    unsigned use =
        (correlated ? USE_REPEATED : 0U) | (expr->kind == SQL_EXISTS ? USE_FIRST_ROW : 0U);
    sql_exprs keys = correlated ? cache_keys_of(self->memory, query) : (sql_exprs){0};
    planner inner = *self;

    inner.runs = correlated ? cache_runs(self, &keys, self->runs) : 1;
    return (plan_subquery){correlated ? SUBQUERY_CORRELATED : SUBQUERY_ONCE,
                           planner_query(&inner, query, use), .keys = keys};
}

sql_expr *planner_expr(const planner *self, sql_expr *expr)
{
    if (!expr || self->is_trial) return expr;
    sql_exprs args = planner_exprs(self, expr->args);

    assert(expr->kind != SQL_ANY && !expr->plan);
    if (args.items == expr->args.items && !expr->query) return expr;
    sql_expr *copy = arena_copy(self->memory, expr, sizeof *expr);

    copy->args = args;
    if (expr->query) {
        plan_subquery plan = subquery_of(self, expr);

        if (expr->kind == SQL_EXISTS) unordered_allow(plan.root);
        copy->plan = arena_copy(self->memory, &plan, sizeof plan);
    }
    return copy;
}

sql_exprs planner_exprs(const planner *self, sql_exprs exprs)
{
    sql_exprs planned = {exprs.items, exprs.count, exprs.count};

    LIST_EACH (expr, exprs) {
        sql_expr *copy = planner_expr(self, expr);

        if (copy == expr) continue;
        if (planned.items == exprs.items)
            planned.items = arena_copy(self->memory, exprs.items, exprs.count * sizeof(sql_expr *));
        planned.items[expr_at] = copy;
    }
    return planned;
}

/* ---- Clauses ---- */

static sql_aggregate aggregate_of(const planner *self, const sql_aggregate *bound)
{
    sql_aggregate planned = *bound;

    planned.argument = planner_expr(self, bound->argument);
    planned.separator = planner_expr(self, bound->separator);
    planned.order = (sql_orders){0};
    LIST_EACH (order, bound->order) {
        order.key = sql_expr_equal(order.key, bound->argument) ? planned.argument
                                                               : planner_expr(self, order.key);
        LIST_PUSH(self->memory, planned.order, order);
    }
    return planned;
}

static const plan_node *add_groups(const planner *self, const plan_node *rows,
                                   const sql_query *query)
{
    if (!query->group) return rows;
    plan_node *groups = planner_node(self, PLAN_AGGREGATE, rows);
    planner inner = planner_for_each(self, groups->rows);

    groups->rows = estimate_groups(self, &query->keys, groups->rows);
    groups->aggregate = (plan_aggregate){query->group, .keys = planner_exprs(&inner, query->keys),
                                         .is_implied = groups_implied_keys(self->memory, query),
                                         .totals_from = groups_shared_totals(self->memory, query)};
    LIST_EACH (aggregate, query->aggregates)
        LIST_PUSH(self->memory, groups->aggregate.aggregates, aggregate_of(&inner, &aggregate));
    if (tree_has_grouping_sets(query)) grouping_sets_complete(self, query, groups);
    return planner_filter(self, groups,
                          (sql_exprs){(sql_expr **)&query->having, query->having != NULL, 0});
}

static const plan_node *add_projection(const planner *self, const plan_node *rows,
                                       const sql_query *query)
{
    plan_node *project = planner_node(self, PLAN_PROJECT, rows);
    planner inner = planner_for_each(self, project->rows);

    project->exprs = planner_exprs(&inner, query->outputs);
    return project;
}

/*
 * A key that is one of the outputs is not computed again, which a random one must not be. Two
 * random outputs may look alike, so the one from the key's place in the text comes first.
 */
static size_t output_of(const sql_query *query, const expression_map *outputs, const sql_expr *key)
{
    size_t found = expression_map_find(outputs, key, PLAN_NONE);

    if (found == PLAN_NONE || !tree_is_random(key)) return found;
    for (size_t at = found; at < query->outputs.count; at++) {
        const sql_expr *output = query->outputs.items[at];

        if (output->at.offset == key->at.offset && sql_expr_equal(output, key)) return at;
    }
    return found;
}

/* The first `count` keys of the query's order. */
static plan_orders order_of(const planner *self, const sql_query *query, size_t count)
{
    expression_map outputs = expression_map_of(self->memory, &query->outputs);
    plan_orders keys = {0};

    for (size_t i = 0; i < count; i++) {
        plan_order key = {query->order.items[i],
                          output_of(query, &outputs, query->order.items[i].key)};

        if (key.position == PLAN_NONE) key.by.key = planner_expr(self, key.by.key);
        LIST_PUSH(self->memory, keys, key);
    }
    return keys;
}

static const plan_node *add_sort(const planner *self, const plan_node *rows, const sql_query *query,
                                 const planned_join *join)
{
    plan_node *sort = planner_node(self, PLAN_SORT, add_projection(self, rows, query));

    /* Rows that are skipped do not count towards the limit, so the sort must keep them all. */
    sort->sort = (plan_sort){
        order_of(self, query, query->order.count),     query->columns,  join->locked,
        query->limit && query->lock_wait != LOCK_SKIP, join->presorted, query->with_ties};
    return sort;
}

static const plan_node *add_lock(const planner *self, plan_operator kind, const plan_node *rows,
                                 const sql_query *query, sql_sources locked)
{
    if (!locked.count) return rows;
    plan_node *lock = planner_node(self, kind, rows);

    lock->lock = (plan_lock){locked, query->lock, query->lock_wait};
    return lock;
}

/* Above a projection, the keys of a query with ties are among its outputs. */
static plan_orders ties_of(const planner *self, const sql_query *query, bool is_projected)
{
    sql_query keys = {.order = query->order};

    return order_of(self, is_projected ? query : &keys, query->order.count);
}

static const plan_node *add_limit(const planner *self, const plan_node *rows,
                                  const sql_query *query, bool is_projected)
{
    if (!query->limit && !query->offset) return rows;
    plan_node *limit = planner_node(self, PLAN_LIMIT, rows);

    limit->rows = cost_least(limit->rows, cost_rows_wanted(query));
    limit->limit.count = planner_expr(self, query->limit);
    limit->limit.offset = planner_expr(self, query->offset);
    if (query->with_ties) limit->limit.ties = ties_of(self, query, is_projected);
    return limit;
}

/* ---- Queries ---- */

static void add_branches(const planner *self, plan_node *all, const sql_query *query, unsigned use)
{
    if (query->kind == QUERY_UNION_ALL) {
        add_branches(self, all, query->left, use);
        add_branches(self, all, query->right, use);
    } else {
        const plan_node *branch = planner_query(self, query, use & USE_REPEATED);

        LIST_PUSH(self->memory, all->all.branches, branch);
        all->rows += branch->rows;
        cost_add(&all->cost, branch->cost, 1);
    }
}

static const plan_node *select_rows(const planner *self, const sql_query *query,
                                    const sql_query *limited, unsigned use);

/* The same query, with the first `count` keys of its order among its outputs. */
static sql_query with_keys_as_outputs(const planner *self, const sql_query *query, size_t count)
{
    expression_map outputs = expression_map_of(self->memory, &query->outputs);
    sql_query all = *query;

    all.outputs = (sql_exprs){0};
    all.columns = (sql_columns){0};
    LIST_EACH (output, query->outputs)
        tree_output(self->memory, &all, query->columns.items[output_at].name, output);
    for (size_t i = 0; i < count; i++) {
        sql_expr *key = query->order.items[i].key;

        if (expression_map_add(self->memory, &outputs, key, all.outputs.count) == all.outputs.count)
            tree_output(self->memory, &all, "key", key);
    }
    return all;
}

/* Reads the rows in order, and passes each key's first. */
static const plan_node *distinct_rows(const planner *self, const sql_query *query, unsigned use)
{
    sql_query all = with_keys_as_outputs(self, query, query->distinct_on);
    sql_exprs keys = {0};

    all.distinct_on = 0;
    all.limit = all.offset = NULL;
    for (size_t i = 0; i < query->distinct_on; i++)
        LIST_PUSH(self->memory, keys, query->order.items[i].key);
    plan_node *distinct = planner_node(self, PLAN_DISTINCT, select_rows(self, &all, query, use));

    distinct->order = order_of(self, &all, query->distinct_on);
    distinct->rows = estimate_groups(self, &keys, distinct->rows);
    return cost_of_clauses(self, add_limit(self, distinct, query, true), distinct->input,
                           distinct->input->cost);
}

/* `limited` is `query`, or the query whose `distinct on` and limit follow it. */
static const plan_node *select_rows(const planner *self, const sql_query *query,
                                    const sql_query *limited, unsigned use)
{
    join_request request = join_request_for(self->memory, query);

    request.repeated = use & USE_REPEATED;
    request.first_row = (use & USE_FIRST_ROW) && !query->group;
    runs_request(self, query, limited, &request);
    planned_join join = join_plan(self, &request);
    bool sorts = query->order.count && (query->group ? query->keys.count > 0 : !join.ordered);
    const plan_node *rows = add_groups(self, runs_limit(self, limited, &request, &join), query);

    if (unordered_groups_suit(query)) unordered_allow(rows);
    if (sorts) rows = add_sort(self, rows, query, &join);
    rows = add_lock(self, PLAN_LOCK_ROWS, rows, query, join.locked);
    rows =
        add_lock(self, PLAN_LOCK_TABLES, add_limit(self, rows, query, sorts), query, join.locked);
    return cost_of_clauses(self, sorts ? rows : add_projection(self, rows, query), join.root,
                           join.cost);
}

/* A correlated aggregate that runs often may do better to compute all of its groups at once. */
static const plan_node *cheaper_rows(const planner *self, const sql_query *query, unsigned use)
{
    const plan_node *plan = select_rows(self, query, query, use);

    if (!(use & USE_REPEATED) || !self->estimates) return plan;
    rewriter rewrite = planner_rewriter(self);
    const sql_query *as_join = correlate_as_join(&rewrite, query);
    const plan_node *other = as_join ? select_rows(self, as_join, as_join, use) : plan;

    return cost_total(other->cost, self->runs) < cost_total(plan->cost, self->runs) ? other : plan;
}

const plan_node *planner_query(const planner *self, const sql_query *query, unsigned use)
{
    if (query->working) return recursion_plan(self, query, use);
    if (query->window) return window_plan(self, query, use);
    if (query->sets) return grouping_sets_plan(self, query, use);
    if (query->with_ties) {
        sql_query keyed = with_keys_as_outputs(self, query, query->order.count);

        query = arena_copy(self->memory, &keyed, sizeof keyed);
    }
    if (query->kind == QUERY_SELECT)
        return query->distinct_on ? distinct_rows(self, query, use)
                                  : cheaper_rows(self, query, use);
    plan_node *all = planner_node(self, PLAN_UNION, NULL);

    assert(query->kind == QUERY_UNION_ALL);
    all->rows = 0;
    all->all.columns = query->columns;
    add_branches(self, all, query, use);
    return all;
}

plan_projection planner_projection(const planner *self, const char *name, const sql_query *query)
{
    const plan_node *rows = planner_filter(self, NULL, tree_conjuncts(self->memory, query->where));

    return (plan_projection){name, query, add_projection(self, rows, query)};
}
