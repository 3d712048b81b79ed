/*
 * The cost model. Costs are rough nanoseconds of optimised code. All but the costs of clauses need
 * a planner that has statistics.
 */
#ifndef COMPILER_PLANNER_COST_H
#define COMPILER_PLANNER_COST_H

#include "compiler/estimate/sample.h"
#include "compiler/planner/join.h"

/* What the parts of one planner share of their estimates. */
struct estimates {
    sampler *samples;
    hash_map queries; /* from a subquery to 1 more than its place in `known` */
    LIST(struct query_estimate *) known;
};

static inline double cost_least(double a, double b)
{
    return a < b ? a : b;
}

static inline double cost_most(double a, double b)
{
    return a > b ? a : b;
}

/* For all of its runs in one statement. */
static inline double cost_total(plan_cost cost, double runs)
{
    return cost.setup + runs * cost.each;
}

/* Adds what happens `times` in each run. */
static inline void cost_add(plan_cost *sum, plan_cost more, double times)
{
    sum->setup += more.setup;
    sum->each += times * more.each;
}

/* ---- selectivity.c ---- */

double estimate_rows(const planner *self, const sql_source *source);

/* The share of a source's rows that pass `conditions`, for one row of whatever else they read. */
double estimate_share(const planner *self, const sql_source *source, const sql_exprs *conditions);

/*
 * The share of its range that a scan reads before any row passes `conditions`, if the sample shows
 * that they lie late in its order, or has none of them. Otherwise 0.
 */
double estimate_share_skipped(const planner *self, const access_choice *scan,
                              const sql_exprs *conditions);

/* The share of rows that pass a condition, going by its form and its subqueries. */
double estimate_guess(const planner *self, const sql_expr *condition);

/* How many groups `rows` rows fall into. It guesses without statistics. */
double estimate_groups(const planner *self, const sql_exprs *keys, double rows);

/* ---- cost.c ---- */

/* The rows that a subquery yields each time, when all of them are read. */
double cost_query_rows(const planner *self, const sql_query *query);

/* Of computing `exprs` once, in a statement that does so `runs` times. */
plan_cost cost_of_exprs(const planner *self, const sql_exprs *exprs, double runs);

/* Sets `choice->rows`, and returns the cost of finding them once, of `runs` times. Not a spool. */
plan_cost cost_of_path(const planner *self, access_choice *choice, double runs);

/* How much of that a probe or a seek saves if its keys come in ascending order. */
double cost_spared_in_sequence(const planner *self, const access_choice *choice);

/* Of gathering `gathered` rows, and then of finding `found` of them once. */
plan_cost cost_of_spool(double gathered, double found);

/* For one run. A sort keeps only the first `wanted` rows. */
double cost_of_sort(double rows, double wanted);

/* Returns `root` with its cost: that of the operators down to `join`, and `cost` for that one. */
const plan_node *cost_of_clauses(const planner *self, const plan_node *root, const plan_node *join,
                                 plan_cost cost);

/* How many rows a query's limit and offset take. */
double cost_rows_wanted(const sql_query *query);

/* ---- search.c ---- */

/* Whether a join has statistics, and sources that are large enough for them to matter. */
bool search_is_worthwhile(const planner *self, const join_request *request);

/*
 * Estimates `*order`, which guesses have chosen. With `may_change`, replaces it if another is
 * clearly cheaper.
 */
void search_by_cost(const planner *self, join_search *join, join_order *order, bool may_change);

/* Adds `b = 1` to a request that has `a = b` and `a = 1`, so that either source can start. */
void search_add_implied(arena *memory, join_request *request);

#endif
