/*
 * How the changes of one statement reach a view's store.
 *
 * A branch loses each tuple of the state before the statement that has a changed row, and gains
 * each such tuple of the state after. A tuple is counted by the first of its changed rows alone, so
 * self joins and cascades need nothing more. Besides those, a tuple of unchanged rows comes or goes
 * when one of its `exists` flips, which a changed row inside that `exists` must have caused. A
 * scalar subquery is like an `exists` that flips with every such change.
 */
#ifndef COMPILER_PLANNER_MAINTENANCE_H
#define COMPILER_PLANNER_MAINTENANCE_H

#include "compiler/planner/join.h"

/* What a statement may do to a store. */
typedef struct plan_effect {
    bool inserts, deletes;
    bool *sets; /* for each column, if it updates */
} plan_effect;

bool plan_effect_any(const plan_effect *effect);

/* The scan that starts from one changed row. */
typedef struct plan_delta {
    const plan_store *view;
    const plan_branch *branch;
    size_t number; /* in its branch, where one subquery may appear at several depths */
    sql_source *changed;
    sql_exprs computed;    /* everything that the branch computes, so all that its sink reads */
    plan_join *join;       /* finds the tuples that have that row */
    sql_sources unchanged; /* those whose changed rows another delta accounts for */
    bool needs_old_child;  /* each tuple has an unchanged row that references the changed one */
    /* If `changed` is inside an `exists`: that one, and perhaps a cheap test that flips with it. */
    const sql_expr *exists, *shortcut;
    sql_exprs shortcut_keys; /* all that the shortcut reads of the changed row */
} plan_delta;

typedef LIST(plan_delta *) plan_deltas;

bool upkeep_has_subquery(const plan_branch *branch);

/* Marks the stores that `view` reads, and adds the indexes that its scans need. */
void upkeep_prepare(arena *memory, plan_store *view);

/* `effects` has one for each store. With `from_empty`, every row of every store is new. */
plan_deltas upkeep_plan(arena *memory, const plan_store *view, const plan_effect *effects,
                        bool from_empty);

#endif
