/*
 * The implicit actions of a write. After the target's rows, a pipeline runs:
 *
 * 1. the cascades, in rounds until one writes nothing;
 * 2. for each changed row, its unique keys, its foreign keys and the deltas of the first stage;
 * 3. the writes of that stage's views, and then each later stage, which reads them.
 */
#ifndef COMPILER_PLANNER_PIPELINE_H
#define COMPILER_PLANNER_PIPELINE_H

#include "compiler/planner/maintenance.h"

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
    sql_expr *match; /* an `exists` of the other's rows */
    sql_expr *heir;  /* for orphans: an `exists` of a parent that has the key now, if one can */
    bool after_delete, after_update; /* for orphans: when to look */
    bool at_commit;                  /* and then an heir will do, whatever the action */
} plan_key_scan;

typedef LIST(plan_key_scan *) plan_key_scans;

plan_key_scan *pipeline_key_scan(arena *memory, const plan_schema *schema,
                                 const catalog_foreign_key *key, plan_key_role role);

typedef struct plan_stage {
    plan_deltas deltas;
    LIST(const plan_store *) views;
} plan_stage;

typedef enum pipeline_kind {
    PIPELINE_STATEMENT,
    PIPELINE_TRUNCATE, /* no action runs, and every key is checked at once */
    PIPELINE_REPLICA,  /* only the views, from all of the transaction's writes */
    PIPELINE_DEFERRED, /* only the deferred keys, from all of the transaction's writes */
} pipeline_kind;

typedef struct plan_pipeline {
    pipeline_kind kind;
    plan_effect *effects; /* for each store */
    plan_key_scans cascades, checks;
    LIST(plan_stage) stages; /* at least one */
} plan_pipeline;

plan_effect *pipeline_no_effects(arena *memory, const plan_schema *schema);
void pipeline_sets(arena *memory, plan_effect *effects, const plan_store *store, size_t column);

/* `effects` are those of the target, and grow to all of the pipeline's. */
plan_pipeline *pipeline_plan(arena *memory, const plan_schema *schema, plan_effect *effects,
                             pipeline_kind kind);

/* A write statement in normal form. */
typedef struct plan_write {
    sql_statement normal; /* `target` is a store's; only an insert has a `query` */
    plan_join *join;      /* finds the rows to update or delete */
    plan_effect *effects; /* of the target alone, until there is a pipeline */
    plan_pipeline *pipeline;
} plan_write;

/* Only the normal form and the join, which is enough to find every mistake. */
plan_write *pipeline_rewrite_write(rewriter *rewrite, const sql_statement *statement);
plan_write *pipeline_plan_write(rewriter *rewrite, const sql_statement *statement);

#endif
