/*
 * Live queries to plans. A live query is a view that nobody declared:
 *
 * 1. views/ turns it into relations and branches, with its parameters and literals as variables.
 * 2. A relation that is only ever read for a variable's value keeps only those rows (narrow.c).
 * 3. Each relation gets the scope of the variables that it depends on (scopes.c). So subscribers
 *    who agree on those share its rows, whatever their other values.
 * 4. Each delta that enters a larger scope gets a route (deltas.c), from the equalities between
 *    columns and variables that the changed row leads to (ties.c).
 *
 * The database's relations are never changed. The plan reads copies of their descriptions, and an
 * index that it adds to one of those is private. A query that views/ refuses is rerun (rerun.c).
 */
#ifndef COMPILER_LIVE_LIVE_H
#define COMPILER_LIVE_LIVE_H

#include "compiler/plan/live.h"
#include "compiler/planner/join.h"

typedef struct live_planner {
    arena *memory;
    planner planner;
    plan_schema *schema;
    plan_live *plan;
    plan_relation **copies; /* of the database's relations, by id */
} live_planner;

/* ---- query.c ---- */

typedef struct live_query {
    const sql_text *text;
    const sql_query *query;
    sql_variables variables;
    size_t parameter_count;
    const char *rerun_reason; /* if the binder has found one */
} live_query;

const plan_live *live_plan(const planner *base, const live_query *wanted);

static inline bool live_is_private(const live_planner *self, const plan_relation *relation)
{
    return plan_live_place(self->plan, relation) >= self->plan->read_count;
}

/* ---- ties.c ---- */

/* The ties that a driver's changed row leads to, and the join by which it gets there. */
typedef struct live_lead {
    plan_ties ties;
    sql_sources sources;
    sql_exprs equalities; /* each of two columns */
} live_lead;

typedef struct lead_request {
    const plan_driver *from;
    const bool *known;   /* the variables that are no use in a tie, or NULL */
    uint64_t usable;     /* the joined sources that the lead may pass through */
    const bool *columns; /* those of the changed row that it may start from; NULL for any */
    bool may_fan_out;    /* a join may give several rows, if no selective tie is nearer */
} lead_request;

live_lead ties_find(const live_planner *self, const lead_request *request);

/* ---- narrow.c ---- */

/* Also drops the private relations that nothing reads. */
void narrow_relations(live_planner *self);

/* ---- scopes.c ---- */

/* Marks the variables that `exprs` read. */
void scopes_mark(const live_planner *self, sql_exprs exprs, bool *variables);
bool scopes_include(const live_planner *self, const bool *outer, const bool *inner);
void scopes_assign(live_planner *self);

/* ---- deltas.c ---- */

/* NULL if the scopes are one. */
const plan_route *deltas_route(live_planner *self, size_t from, size_t to, plan_ties ties);
void deltas_plan(live_planner *self);

/* ---- rerun.c ---- */

/* Gives the result a delta for each source of the normal query. */
void rerun_plan(live_planner *self, const sql_query *query);

#endif
