/* Join orders and access paths. There are no statistics: the estimates come from keys alone. */
#ifndef COMPILER_PLANNER_JOIN_H
#define COMPILER_PLANNER_JOIN_H

#include "compiler/rewrite/rewrite.h"

typedef enum plan_access {
    ACCESS_KEY,    /* one probe of a unique index */
    ACCESS_RANGE,  /* a scan of an index, perhaps all of it */
    ACCESS_STREAM, /* a source that is not stored, computed in place */
    ACCESS_SPOOL,  /* the rows of `build`, gathered once and hashed on `keys` */
} plan_access;

/* One loop of a nest. */
typedef struct plan_level {
    sql_source *source;
    bool outer;
    plan_access access;
    const plan_index *index;
    sql_exprs equal;      /* the values of the index's first columns, or of the spool's keys */
    uint64_t null_equals; /* bit i is set if a null in `equal[i]` matches nulls */
    sql_expr *low, *high; /* bounds on the next column, which the filters check again */
    bool skips_nulls;     /* of that column */
    bool backward;
    struct plan_join *build;
    sql_exprs keys;
    bool *read; /* for each column, whether anything reads it */
    /* The conditions on this source's rows, first those that join it to the rows before. */
    sql_exprs matches;
    size_t joining_count;
    sql_exprs filters; /* what applies after an outer join's padding */
} plan_level;

typedef struct plan_join {
    sql_exprs filters; /* they read none of the levels */
    LIST(plan_level *) levels;
    bool ordered; /* it yields its rows in the order asked for */
    bool limited; /* only its first few rows are wanted */
    bool single;  /* it yields at most one */
} plan_join;

typedef struct join_request {
    plan_items items;
    sql_exprs conjuncts;
    sql_exprs uses; /* what is computed from its rows */
    const sql_order *order;
    size_t order_count;
    bool limited;  /* only the first few rows are wanted */
    bool repeated; /* it runs for each row of something else */
    bool flagged;
    bool trusts_view_keys;    /* though a stored database may have duplicates in them */
    const sql_source *target; /* a source whose records are needed, so that it is never spooled */
} join_request;

/* The request for a normal select's `from` and `where`. */
join_request join_request_for(arena *memory, const sql_query *query);

plan_join *join_plan(arena *memory, const join_request *request);

/* Whether a select whose join has this plan must sort its rows. */
bool join_needs_sort(const sql_query *query, const plan_join *join);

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

typedef struct access_choice {
    plan_level level;
    double rows;    /* that it meets each time */
    double setup;   /* the cost of building a spool */
    bool ordered;   /* as the first level, it gives the order */
    sql_exprs used; /* the conjuncts that need no checking again */
} access_choice;

/* A conjunct as `column comparison value`, where the value is known before the level. */
typedef struct access_term {
    sql_expr *conjunct, *column, *value;
    sql_comparison comparison;
    bool null_equals; /* it is `is null` or `is not distinct from` */
    bool derived;     /* `conjunct` implies it, alone or with another equality */
} access_term;

typedef LIST(access_term) access_terms;

access_terms access_find_terms(arena *memory, const access_request *request);
access_choice access_choose(arena *memory, const access_request *request);

#endif
