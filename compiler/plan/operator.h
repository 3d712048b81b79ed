/*
 * The physical plan of a statement: a tree of operators, which holds every decision about how it
 * runs. The planner builds it once. The emitter and `explain` only walk it.
 *
 * Rows flow from an operator's `input` to the operator. Below a projection, a row is the set of
 * sources that are bound so far, and expressions read their columns. A projection computes a list
 * of values, and the operators above it pass that list on.
 *
 * Invariants:
 *
 * - A NULL node yields one row that binds nothing, as a select without `from` does.
 * - An expression reads only sources that its operator's input or an enclosing query has bound.
 * - Every subquery in an expression of a plan has a plan of its own, in `sql_expr.plan`.
 * - A flagged scan reads a stored source directly, and its bits are checked before any write.
 * - Nothing changes a plan once it is built, so threads may share it.
 */
#ifndef COMPILER_PLAN_OPERATOR_H
#define COMPILER_PLAN_OPERATOR_H

#include "compiler/plan/schema.h"

typedef struct plan_node plan_node;
typedef LIST(const plan_node *) plan_nodes;
typedef struct plan_firing plan_firing; /* see firing.h */
typedef LIST(plan_firing *) plan_firings;

typedef enum plan_operator {
    /* The leaves, which have `access` and bind its source. */
    PLAN_PROBE,  /* one lookup in a unique index */
    PLAN_SCAN,   /* a range of an index, perhaps all of it */
    PLAN_SPOOL,  /* the rows of `build`, gathered and then hashed on `keys`, if there are any */
    PLAN_STREAM, /* a source that is not stored, computed where it is read */

    PLAN_FILTER,     /* the rows that pass all of `exprs`, which are tested in order */
    PLAN_JOIN,       /* for each row, the rows of `join.right` */
    PLAN_LEFT_JOIN,  /* the same, or a row of nulls if none passes `join.on` */
    PLAN_CHECK_BITS, /* waits or aborts if a flagged scan below has met an unstable row */
    PLAN_AGGREGATE,
    PLAN_PROJECT, /* computes `exprs` */
    PLAN_SORT,
    PLAN_DISTINCT, /* the first of the rows that are equal on `order` */
    PLAN_LIMIT,
    PLAN_UNION,
    PLAN_RECURSION,     /* its input's rows, and then those of each step */
    PLAN_WINDOW,        /* adds the values of window functions to rows that come in their order */
    PLAN_GROUPING_SETS, /* each row once for each set */
    PLAN_LOCK_TABLES,   /* takes intent locks, before any row is read */
    PLAN_LOCK_ROWS,

    /* These are only ever the root, or the action of a merge. */
    PLAN_INSERT,
    PLAN_UPDATE,
    PLAN_DELETE,
    PLAN_INSTEAD, /* gives each row to the triggers of a view */
    PLAN_MERGE,
    PLAN_TRUNCATE, /* deletes the rows of each of `all.branches` */
    PLAN_CALL,
} plan_operator;

/* A probe whose key is known early, so that its row can be fetched beside those of others. */
typedef struct plan_prefetch {
    const plan_index *index;
    sql_exprs key;     /* computing these cannot fail */
    sql_source *rows;  /* the source whose every row has such a probe, or NULL */
    size_t text_bytes; /* how far into the row's texts it may read */
    bool adds_entry;   /* it is no probe, but an index entry whose leaf is fetched */
} plan_prefetch;

typedef LIST(plan_prefetch) plan_prefetches;

/* A place in an index: the first `equal_count` of a scan's equal values, and then `values`. */
typedef struct plan_edge {
    size_t equal_count;
    sql_exprs values; /* NULL stands for the place of nulls */
    bool is_strict;   /* the rows at that place are outside the range */
    sql_exprs guards; /* it counts only if these hold, and none of its values is null */
} plan_edge;

typedef LIST(plan_edge) plan_edges;

/* A scan need not go beyond the outermost of `edges`, nor beyond any of the `next` bounds. */
typedef struct plan_bound {
    plan_edges edges;
    const struct plan_bound *next;
} plan_bound;

/* When a scan yields the rows that have a null in the column after its equal ones. */
typedef enum plan_nulls {
    PLAN_NULLS_IN_PLACE,
    PLAN_NULLS_SKIPPED,
    PLAN_NULLS_FIRST,
    PLAN_NULLS_LAST,
} plan_nulls;

/* How a leaf reads its source. */
typedef struct plan_access {
    sql_source *source;
    const plan_index *index;
    sql_exprs equal;      /* the values of the index's first columns, or of the spool's keys */
    uint64_t null_equals; /* bit i is set if a null in `equal[i]` matches nulls */
    const plan_bound *low, *high; /* in the index's order; a filter checks them again */
    plan_nulls nulls;
    bool backward;
    bool wants_few;        /* a limit will stop it after a few rows */
    bool is_left_by_sort;  /* the sort above ends it, once its later rows are of no use */
    bool is_exhaustive;    /* it may read every row of its relation */
    bool in_storage_order; /* it reads them from the relation's pages, not from `index` */
    bool is_filtered;      /* a condition tests its rows */
    bool is_flagged;       /* it yields every image of a row, with its bits */
    bool once;             /* `build` runs once for the statement, and its rows are kept */
    const bool *read;      /* for each column, whether anything reads it */
    const bool *compared;  /* the columns in which flagged images may differ; NULL for all */
    sql_exprs validated;   /* the conditions that a commit tests on rows that others changed */
    bool prefetches_rows;  /* each batch's rows, with this much of their texts: */
    size_t text_bytes;
    plan_prefetches prefetches; /* the later probes that each of its rows determines */
    const plan_node *build;     /* the rows of a spool, or of a stream's subquery */
    sql_exprs keys;             /* of a spool's rows */
    sql_exprs values;           /* of a stream of `values`, or the arguments of a series */
} plan_access;

/* A key of an order, and its place among the input's values; PLAN_NONE if it must be computed. */
typedef struct plan_order {
    sql_order by;
    size_t position;
} plan_order;

typedef LIST(plan_order) plan_orders;

typedef struct plan_aggregate {
    const sql_source *group; /* which it binds: the keys, and then the aggregates */
    sql_exprs keys;
    LIST(sql_aggregate) aggregates; /* an order key that equals the argument is the same node */
    const bool *is_implied;         /* for each key, whether the others determine it */
    const size_t *totals_from; /* for each aggregate, the first whose count and sum are its own */
    const plan_node *seeds;    /* rows that make a group, but count in no aggregate; or NULL */
} plan_aggregate;

typedef struct plan_sort {
    plan_orders order;
    sql_columns columns;
    sql_sources carried; /* their rows' addresses follow the columns, for the locks above */
    bool is_bounded;     /* it keeps only as many rows as the limit above it needs */
    size_t presorted;    /* how many of the keys are in order within the scan that it may leave */
    bool keeps_ties;     /* of the last row that the limit needs */
} plan_sort;

typedef struct plan_window {
    const sql_window *window; /* with a plan for each of its subqueries */
    sql_columns input, columns;
} plan_window;

typedef struct plan_recursion {
    const plan_node *step;
    const sql_source *working; /* the table through which a step reads the rows of the one before */
    sql_columns columns;
    bool is_distinct;
} plan_recursion;

typedef struct plan_grouping {
    const sql_grouping_sets *sets;
    sql_columns columns;
} plan_grouping;

typedef struct plan_lock {
    sql_sources sources;
    sql_row_lock strength;
    sql_lock_wait wait;
} plan_lock;

typedef struct plan_write {
    sql_source *target;
    sql_assignments set; /* a NULL value stands for the next one of the column's sequence */
    sql_exprs returning;
    string_list checked_views; /* as in sql_statement */
    bool may_repeat; /* the input may yield a target row several times, but it is written once */
    bool refuses_repeat; /* a row that the statement has written already is an error */
    sql_source *row;     /* which `set` reads: an insert's input, or the new key in a cascade */
    const sql_on_conflict *on_conflict;
    LIST(const plan_index *) conflict_keys; /* to probe before inserting */
    plan_firing *firing, *conflict_firing;  /* or NULL; the second is that of `do update` */
} plan_write;

typedef struct plan_merge_clause {
    bool matched;
    const sql_expr *condition; /* or NULL */
    const plan_node *action;   /* a write of one row, or NULL */
} plan_merge_clause;

typedef struct plan_merge {
    const plan_relation *target;
    const sql_expr *is_matched; /* whether the input's row has one of the target */
    LIST(plan_merge_clause) clauses;
} plan_merge;

typedef struct plan_argument {
    const sql_expr *value;
    const plan_node *rows; /* for a `rows` parameter; NULL for no rows */
} plan_argument;

/* In rough nanoseconds: what is spent once in a statement, and what in each run. */
typedef struct plan_cost {
    double setup, each;
} plan_cost;

struct plan_node {
    plan_operator kind;
    const plan_node *input;
    double rows;    /* how many it is expected to yield each time that it runs */
    plan_cost cost; /* only at the root of a query or a write, and with statistics */
    union {
        plan_access access;
        sql_exprs exprs;
        struct {
            const plan_node *right; /* of a left join, it is a leaf but not a stream */
            sql_exprs on;
        } join;
        plan_aggregate aggregate;
        plan_sort sort;
        plan_window window;
        plan_recursion recursion;
        plan_grouping grouping;
        plan_orders order;
        struct {
            const sql_expr *count, *offset; /* either may be NULL */
            /* If there are any, it passes the rows of the first `count` + `offset` runs of rows
             * that are equal on these, in whose order they come. */
            plan_orders runs;
            plan_orders ties; /* rows that equal the last on these pass too */
        } limit;
        struct {
            plan_nodes branches;
            sql_columns columns;
            bool restarts_identities; /* of a truncate's tables */
            plan_firings firings;     /* of those, in the statement's order */
        } all;
        plan_lock lock;
        plan_write write;
        plan_merge merge;
        struct {
            const sql_procedure *procedure;
            LIST(plan_argument) arguments;
        } call;
    };
};

typedef enum plan_subquery_kind {
    SUBQUERY_ONCE,       /* it reads no enclosing row, so its result is kept for the statement */
    SUBQUERY_CORRELATED, /* it runs whenever its value is needed */
    SUBQUERY_LOOKUP,     /* in a view or a foreign key: the first stable row settles it */
} plan_subquery_kind;

typedef struct plan_subquery {
    plan_subquery_kind kind;
    const plan_node *root;
    const sql_expr *value; /* what a scalar lookup takes from that row */
    sql_exprs
        keys; /* if any, its results are cached by these: the enclosing columns that it reads */
} plan_subquery;

#endif
