/*
 * Probes whose keys are known early. A probe is a chain of cache misses, and a transaction spends
 * most of its time in those; but the chains of different probes can be fetched side by side.
 */
#ifndef COMPILER_PLANNER_PREFETCH_H
#define COMPILER_PLANNER_PREFETCH_H

#include "compiler/planner/pipeline.h"

typedef struct plan_ahead {
    const plan_index *index;
    sql_exprs key;     /* constants, variables and columns, so computing them cannot fail */
    sql_source *rows;  /* the `rows` parameter whose every row has such a probe, or NULL */
    size_t text_bytes; /* how far into the row's texts it may read */
} plan_ahead;

typedef LIST(plan_ahead) plan_aheads;

/* Those that a procedure's arguments alone determine. */
plan_aheads ahead_of_procedure(rewriter *rewrite, const sql_procedure *procedure);

/* Those of a join's later levels that each row of its level `scan` determines. */
plan_aheads ahead_of_scan(arena *memory, const plan_join *join, size_t scan);

/* Those of a pipeline's stage that `row`, a row that comes to a store or leaves it, determines. */
plan_aheads ahead_of_write(arena *memory, const plan_pipeline *pipeline, size_t stage,
                           sql_source *row);

#endif
