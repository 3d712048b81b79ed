/* The operators that write a statement's target, each in a file of its own. */
#ifndef COMPILER_EMIT_WRITE_TARGET_H
#define COMPILER_EMIT_WRITE_TARGET_H

#include "compiler/emit/write/trigger.h"

typedef struct target_writer {
    emitter *e;
    const plan_write *write;
    const plan_relation *relation;
    row_sink *sink;
    const char *count;
} target_writer;

/* Counts a written row, and gives its `returning` values to the sink. */
void report_row(const target_writer *self, const c_value *row);
/* Opens the loops over the rows to change, so that each comes once. */
old_row open_targets(const target_writer *self, nest *rows, const plan_node *input);

void write_inserts(const target_writer *self, const plan_node *node);
void write_updates(const target_writer *self, const plan_node *node);
void write_deletes(const target_writer *self, const plan_node *node);
void write_instead(const target_writer *self, const plan_node *node);
void write_merges(emitter *e, const plan_node *node, const char *count);
void write_truncates(emitter *e, const plan_node *node);

/* Any of those. `count` must start as zero. */
void write_rows(emitter *e, const plan_node *node, row_sink *sink, const char *count);

#endif
