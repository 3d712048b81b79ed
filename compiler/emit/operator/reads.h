/*
 * Noting what a statement reads, for the levels that check it again at commit. In each function,
 * `null` is the condition under which nothing is looked up, or NULL for never.
 */
#ifndef COMPILER_EMIT_OPERATOR_READS_H
#define COMPILER_EMIT_OPERATOR_READS_H

#include "compiler/emit/operator/operator.h"

/* The names of a scan's bounds, each NULL if there is none. */
typedef struct scan_range {
    const char *low, *high;
} scan_range;

/* A probe for `values`. `record` is an expression for the record that it found, or for NULL. */
void note_key(emitter *e, const plan_index *index, const c_value *values, const char *null,
              const char *record);

/* Runs a probe, which is the condition `found`, and returns its outcome. */
const char *note_probe(emitter *e, const plan_access *access, const c_value *values,
                       const char *null, const char *image, const char *found);

/* Returns the condition to use in place of `next`, which fetches the scan's next row. */
const char *note_scan(const nest *loops, const plan_access *access, scan_range range,
                      const char *null, const char *image, const char *next);

#endif
