/* Join orders and access paths. cost.h has what statistics add to the guesses made here. */
#ifndef COMPILER_PLANNER_JOIN_H
#define COMPILER_PLANNER_JOIN_H

#include "compiler/planner/planner.h"

enum { PLAN_SYSTEM_ROWS = 1000 }; /* a guess for any table of pg_catalog */

typedef struct join_request {
    plan_items items;
    sql_exprs conjuncts;
    sql_exprs uses; /* what is computed from its rows */
    const sql_order *order;
    size_t order_count;
    bool limited;    /* only the first few rows are wanted */
    bool skips_rows; /* some of those will not count, so a sort cannot tell how many to keep */
    size_t run_keys; /* if not 0, the limit counts runs of rows, by so many keys of the order */
    bool first_row;  /* only its first row is wanted, which does not sway the search */
    bool repeated;   /* it runs for each row of something else */
    bool flagged;
    double wanted;            /* with `limited`, about how many rows */
    bool trusts_view_keys;    /* though a stored database may have duplicates in them */
    const sql_source *target; /* a source whose records are needed, so that it is never spooled */
    const plan_veto *veto;    /* or NULL */
} join_request;

/* The request for a normal select's `from` and `where`. */
join_request join_request_for(arena *memory, const sql_query *query);

/* The one for the sources that a changed row is joined with. */
join_request maintenance_request(arena *memory, const plan_driver *from);

typedef struct planned_join {
    const plan_node *root;
    sql_sources locked; /* its sources whose rows are to be locked, in the order of the join */
    bool ordered;       /* it yields its rows in the order asked for */
    size_t presorted;   /* otherwise, how many of its keys a scan gives that a sort may leave */
    size_t run_keys;    /* for a request that has any, how many keys of the order it gives */
    bool single;        /* it yields at most one */
    plan_cost cost;
} planned_join;

planned_join join_plan(const planner *self, const join_request *request);

/* Adds the indexes that would let a flagged join find its rows without scanning. */
void join_want_indexes(arena *memory, const join_request *request, const char *reason);

/* ---- access.c ---- */

/* What the choice of one level's access depends on. */
typedef struct access_request {
    const join_request *join;
    sql_sources sources; /* of the join's items */
    size_t item;
    uint64_t bound; /* the items before it */
} access_request;

/* A conjunct as `column comparison value`, where the value is known before the level. */
typedef struct access_term {
    sql_expr *conjunct, *column, *value;
    sql_comparison comparison;
    bool null_equals; /* it is `is null` or `is not distinct from` */
    bool derived;     /* `conjunct` implies it, alone or with another equality */
} access_term;

typedef LIST(access_term) access_terms;

typedef struct access_choice {
    plan_access level;
    plan_operator method;
    bool ordered;         /* as the first level, it gives the order, but for: */
    size_t unsorted_keys; /* the last so many keys, by which each run of its rows must be sorted */
    bool is_cut_short;    /* as a later level, it gives the order, so a sort ends each run of it */
    sql_exprs used;       /* the conjuncts that need no checking again */
    access_terms bounds;  /* the terms that narrow what it reads */
    /* path.c estimates these. */
    double rows;         /* that it meets each time */
    double setup;        /* the cost of building a spool */
    double tested, kept; /* with statistics: how many reach its subqueries, and pass all */
    double extra_share;  /* of its rows that it reads in vain, before a limit can stop it */
} access_choice;

const sql_exprs *access_conjuncts(const access_request *request); /* that the item must pass */
bool access_is_known(const access_request *request, const sql_expr *value); /* before the item */
bool access_compares(const access_term *term, size_t column);
sql_expr *access_tested_for_value(const sql_expr *condition); /* by `is not null`; or NULL */

access_terms access_find_terms(arena *memory, const access_request *request);

/* The terms of any one condition. Among these, `is not null` counts as less than null. */
access_terms access_terms_of(arena *memory, const access_request *request, sql_expr *condition);

access_choice access_by_index(arena *memory, const access_request *request,
                              const access_terms *terms, const plan_index *index);
access_choice access_stream(const access_request *request); /* of a source that is not stored */
access_choice access_spool(arena *memory, const access_request *request, const access_terms *terms);

/* ---- hidden.c ---- */

/* Lets partial and expression indexes serve a join that is not flagged. */
void hidden_match(arena *memory, join_request *request);

/* ---- range.c ---- */

/* Bounds a scan that has fewer equal values than its index has columns. */
void range_narrow(arena *memory, const access_request *request, const access_terms *terms,
                  access_choice *choice);
const plan_bound *range_with_plans(const planner *self, const plan_bound *bound); /* or NULL */

/* ---- order.c ---- */

/* Turns a scan to follow the join's order, and returns how many of its first keys it then gives. */
size_t order_follow(const access_request *request, const access_terms *terms, plan_access *level);

/*
 * For a limited join that needs a sort: marks the first of its leaves that gives some of the order
 * each time that it runs, and returns how many keys that is. `items` has each leaf's item.
 */
size_t order_mark_scan(arena *memory, access_request request, const size_list *items,
                       plan_node *const *leaves);

/* ---- runs.c: `limited` is the query that has the limit, and perhaps a `distinct on` ---- */

/* Asks the join of `query` for an order in which a limit on groups would let it stop early. */
void runs_request(const planner *self, const sql_query *query, const sql_query *limited,
                  join_request *request);

/* The join's root, with an operator above it that stops it early if it has such an order. */
const plan_node *runs_limit(const planner *self, const sql_query *limited,
                            const join_request *request, const planned_join *join);

/* ---- analytic/recursion.c ---- */

/*
 * A working table has no index and changes with each step, so the other sources are probed from it,
 * or hashed once for all steps. A recursion under a limit may be endless, so it is never gathered.
 */
bool recursion_must_lead(arena *memory, const join_request *request, const sql_source *source);

/* ---- path.c ---- */

access_choice access_choose(arena *memory, const access_request *request); /* by guesses */
bool access_has_rivals(arena *memory,
                       const access_request *request); /* more than one index serves */

bool access_must_spool(const access_request *request);
bool access_may_spool(arena *memory, const access_request *request);

/* Whether the index's equal values are the same for every row before this level. */
bool access_is_invariant(arena *memory, const plan_access *level);

sql_exprs access_conditions(arena *memory, const access_terms *terms); /* that they stand for */

/* ---- What join.c shares with guess.c and search.c ---- */

typedef struct join_search {
    arena *memory;
    access_request access;
    uint64_t *needs;          /* for each item, those that must come before it */
    uint64_t *conjunct_reads; /* for each conjunct */
} join_search;

typedef struct join_order {
    LIST(access_choice) choices;
    size_list items;
    uint64_t bound;
    double rows, cost; /* the cost only serves to compare orders */
    double share;      /* of its rows that are read before a limit stops it */
    plan_cost estimate;
} join_order;

join_order join_choose_order(const planner *self, const join_request *request);
bool join_can_follow(const join_search *search, uint64_t bound, size_t item);

/* The conjuncts that can be tested with the items in `bound`, but not without the `latest`. */
sql_exprs join_ready_conjuncts(const join_search *search, uint64_t bound, uint64_t latest);

/* Whether a condition can be tested on the source's rows alone, as they go into a spool. */
bool join_is_local(arena *memory, sql_source *source, sql_expr *condition);

/* ---- guess.c ---- */

join_order guess_order(join_search *search);
access_choice guess_access(join_search *search, uint64_t bound, size_t item);

#endif
