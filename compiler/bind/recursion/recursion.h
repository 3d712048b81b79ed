/* What the files that bind `with recursive` share. */
#ifndef COMPILER_BIND_RECURSION_RECURSION_H
#define COMPILER_BIND_RECURSION_RECURSION_H

#include "compiler/bind/binder.h"

typedef struct search_builder search_builder;

typedef enum recursion_stage {
    STAGE_CLOSED,
    STAGE_PLAIN, /* in these three, the name's query is being bound */
    STAGE_ANCHOR,
    STAGE_STEP,
} recursion_stage;

/* What all the names of one `with recursive` share. */
typedef struct recursion_clause {
    scope *names;            /* in which all of them are visible */
    with_recursion *binding; /* the innermost of them that is being bound */
} recursion_clause;

/* One name of a `with recursive`. */
struct with_recursion {
    const PgQuery__CommonTableExpr *named;
    recursion_clause *clause;
    recursion_stage stage;
    bool is_plain; /* it is known not to read itself */

    /* While its step is being bound: */
    size_t with_depth; /* the binder's */
    sql_source *table;
    sql_columns columns;
    search_builder *search; /* NULL without `search` and `cycle` */
    bool is_read;
    sql_place read_at;
    sql_source *reader; /* NULL if it is read through an inner `with` */
};

/* ---- rules.c ---- */

/* Checks that `step` reads the recursion in a place where PostgreSQL allows it. */
bool recursion_check_step(binder *bind, const with_recursion *self, const sql_query *step);
bool recursion_check_clauses(binder *bind, const PgQuery__SelectStmt *select);
void *recursion_misplaced(binder *bind, const with_recursion *self, sql_place at,
                          const char *where);

/* ---- search.c ---- */

/* These add the clauses' columns, in this order: before the step is bound, in it, and after it. */
bool recursion_prepare_search(binder *bind, with_recursion *recursion);
bool recursion_extend_reader(const search_builder *self, sql_source *reader);
bool recursion_add_search(binder *bind, const with_recursion *recursion, sql_query *query);

#endif
