/*
 * The plan of a write's implicit actions. After the target's rows are written, a pipeline runs:
 *
 * 1. the cascades, in rounds until one writes nothing;
 * 2. for each changed row, its unique keys, its foreign keys and the deltas of the first stage;
 * 3. the writes of that stage's views, and then each later stage, which reads them.
 *
 * An *ordered* one has only the views in its stages. firing.h says how it does the rest.
 */
#ifndef COMPILER_PLAN_PIPELINE_H
#define COMPILER_PLAN_PIPELINE_H

#include "compiler/plan/operator.h"

/* What a statement may do to a relation. */
typedef struct plan_effect {
    bool inserts, deletes;
    bool *sets; /* for each column, if it updates */
} plan_effect;

static inline bool plan_effect_any(const plan_effect *effect)
{
    return effect->inserts || effect->deletes || effect->sets;
}

typedef enum plan_key_role {
    KEY_CASCADE_DELETE, /* the action that `on_delete` names */
    KEY_CASCADE_UPDATE,
    KEY_FIND_PARENT,  /* a new or changed child must have one */
    KEY_FIND_ORPHANS, /* a parent key that is gone must have no children */
} plan_key_role;

/* One flagged scan of a foreign key, from a row of one of its tables to the other. */
typedef struct plan_key_scan {
    const catalog_foreign_key *key;
    plan_key_role role;
    sql_source *row, *other;
    const catalog_key_parts *row_parts, *other_parts;
    sql_expr *match;         /* an `exists` of the other's rows, which a check evaluates */
    const plan_node *action; /* what a cascade does instead: a write above a check of the bits */
    sql_expr *no_successor;  /* for orphans: that no other parent has the key now, if one can */
    bool after_delete, after_update; /* for orphans: when to look */
    bool at_commit;                  /* and then a successor will do, whatever the action */
    bool unless_deferred; /* `set constraints` decides whether it runs, as for `at_commit` */
} plan_key_scan;

typedef LIST(plan_key_scan *) plan_key_scans;

/* What one changed row adds to a view or takes from it. planner/write/maintenance.c has the rule.
 */
typedef struct plan_delta {
    const plan_relation *view;
    const plan_branch *branch;
    size_t number; /* in its branch, where one subquery may appear at several depths */
    sql_source *changed;
    sql_exprs computed;    /* everything that the branch computes, so all that its sink reads */
    const plan_node *join; /* finds the tuples that have that row */
    sql_sources unchanged; /* those whose changed rows another delta accounts for */
    bool needs_old_child;  /* each tuple has an unchanged row that references the changed one */

    /* The sink tests the branch's guards, checks the bits, and writes `values` to the view. */
    const plan_node *sink;
    sql_exprs values;
    bool shares_sink; /* it has subqueries, so all of the branch's deltas call one copy of it */

    /* If `changed` is inside a subquery: that one, and for an `exists` the plan that tests it. */
    const sql_expr *exists, *flip;
    /* Perhaps a cheap test that flips with it, all that this reads of the changed row, and the
     * conditions under which the `exists` counts that row. */
    const sql_expr *shortcut;
    sql_exprs shortcut_keys, shortcut_conditions;
} plan_delta;

typedef LIST(plan_delta *) plan_deltas;

/* The probes that each row written to one relation leads to. */
typedef struct plan_row_prefetch {
    const sql_source *row;
    plan_prefetches probes;
} plan_row_prefetch;

/* One loop over the rows that have been written. */
typedef struct plan_stage {
    plan_key_scans keys;
    plan_deltas deltas;
    plan_relations changed; /* whose rows those act on */
    bool needs_fence;       /* it scans, and no fence has followed the latest writes */
    LIST(plan_row_prefetch) prefetches;
    LIST(const plan_relation *) views; /* which are written after the loop */
} plan_stage;

typedef enum pipeline_kind {
    PIPELINE_STATEMENT,
    PIPELINE_TRUNCATE, /* no action runs, and every key is checked at once */
    PIPELINE_REPLICA,  /* only the views, from all of the transaction's writes */
    PIPELINE_DEFERRED, /* only the deferred keys, from all of the transaction's writes */
    PIPELINE_REVISION, /* only some keys and views, which a change of the schema adds */
} pipeline_kind;

typedef struct plan_pipeline {
    pipeline_kind kind;
    plan_effect *effects; /* for each relation */
    bool writes_several;  /* its loops may meet the rows of more than one relation */
    plan_stage cascades;
    bool checks_unique;
    plan_stage deferrable;   /* the foreign keys that a statement checks unless they are deferred */
    LIST(plan_stage) stages; /* at least one; only the first has keys */
    bool is_ordered;
    plan_firings firings; /* if it is */
    size_t batch_count;
} plan_pipeline;

#endif
