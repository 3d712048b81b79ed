/* Fetching the rows of several probes side by side, before they are made. */
#ifndef COMPILER_EMIT_OPERATOR_PREFETCH_H
#define COMPILER_EMIT_OPERATOR_PREFETCH_H

#include "compiler/emit/operator/operator.h"
#include "compiler/planner/prefetch.h"

/* At the start of a procedure's body. */
void emit_ahead_of_procedure(emitter *e, const sql_procedure *procedure);

/* In the loop of the join's level `scan`, which reads `cursor`: once for each of its batches. */
void emit_ahead_of_scan(emitter *e, const plan_join *join, size_t scan, const char *cursor);

/* At the top of a stage's loop over the writes: once for every few of them. It acts on those to
 * the `changed` stores. */
void emit_ahead_of_writes(emitter *e, const plan_pipeline *pipeline, size_t stage,
                          const plan_stores *changed);

#endif
