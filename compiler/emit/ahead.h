/* Fetching the rows of several probes side by side, before they are made. */
#ifndef COMPILER_EMIT_AHEAD_H
#define COMPILER_EMIT_AHEAD_H

#include "compiler/emit/query.h"
#include "compiler/plan/ahead.h"

/* At the start of a procedure's body. */
void emit_ahead_of_procedure(emitter *e, const sql_procedure *procedure);

/* In the loop of the join's level `scan`, which reads `cursor`: once for each of its batches. */
void emit_ahead_of_scan(emitter *e, const plan_join *join, size_t scan, const char *cursor);

/* In a pipeline's loop over its writes, where `at` is an insert into `store`: every few rows. */
void emit_ahead_of_inserts(emitter *e, const plan_pipeline *pipeline, const plan_store *store);

/* At the top of that loop, where the writes are of any kind, and to any table. */
void emit_ahead_of_writes(emitter *e, const plan_pipeline *pipeline);

#endif
