/* The plan of a live query. tenon/live.h explains its scopes, instances and routes. */
#ifndef COMPILER_PLAN_LIVE_H
#define COMPILER_PLAN_LIVE_H

#include "compiler/plan/pipeline.h"

enum { PLAN_PRIVATE_INDEX = 1 << 30 }; /* TENON_LIVE_INDEX */

/* A condition that `value`, which reads one source and no variable, equals one of `given`. */
typedef struct plan_tie {
    sql_source *source;
    sql_expr *value;
    sql_exprs given; /* these read no row */
} plan_tie;

typedef LIST(plan_tie) plan_ties;

/* The instances of scope `to`, by the one of scope `from` around them and the values of `ties`. */
typedef struct plan_route {
    size_t number;
    size_t from, to;
    plan_ties ties;
} plan_route;

/*
 * What a changed row does to a relation. If their scopes differ, `lead` joins the row to those
 * that have its route's key, and the rest runs for each instance that the route gives.
 */
typedef struct plan_live_delta {
    sql_source *changed;
    const bool *read; /* the columns of that which matter */
    const plan_route *route;
    sql_sources led;
    const plan_node *lead;
    const plan_delta *rest; /* NULL for first rows, and for a result that is rerun */
} plan_live_delta;

typedef struct plan_live_relation {
    plan_relation *relation;
    size_t scope;
    LIST(plan_live_delta) deltas;
    plan_deltas fills; /* one for each branch; none has a changed row */
} plan_live_relation;

typedef struct plan_live {
    const plan_schema *schema; /* with room for the ids of its own relations */
    sql_variables variables;   /* the query's parameters, and then its literals */
    size_t parameter_count;
    sql_columns columns;
    LIST(const bool *) scopes; /* each marks variables */
    /* Copies of the database's, then the private ones, and last the result. */
    LIST(plan_live_relation *) relations;
    size_t read_count, index_count;
    LIST(const plan_route *) routes;
    const char *rerun_reason; /* NULL if it is maintained */
    const plan_node *query;
} plan_live;

static inline size_t plan_live_place(const plan_live *plan, const plan_relation *relation)
{
    size_t place = 0;

    while (plan->relations.items[place]->relation != relation) place++;
    return place;
}

static inline plan_live_relation *plan_live_result(const plan_live *plan)
{
    return plan->relations.items[plan->relations.count - 1];
}

#endif
