/* Fetching the rows of several probes side by side, before they are made. */
#ifndef COMPILER_EMIT_OPERATOR_PREFETCH_H
#define COMPILER_EMIT_OPERATOR_PREFETCH_H

#include "compiler/emit/operator/operator.h"

/* At the start of a procedure's body. */
void emit_procedure_prefetch(emitter *e, const plan_prefetches *probes);

/* In the loop of a scan that reads `cursor`: once for each of its batches. */
void emit_scan_prefetch(emitter *e, const plan_access *scan, const char *cursor);

/* At the top of a stage's loop over the writes: once for every few of them. */
void emit_stage_prefetch(emitter *e, const plan_pipeline *pipeline, size_t stage);

#endif
