/* Writes: the rows of a statement's target, and the pipeline that follows them. */
#ifndef COMPILER_EMIT_WRITE_WRITE_H
#define COMPILER_EMIT_WRITE_WRITE_H

#include "compiler/emit/operator/operator.h"

/* ---- row.c. `values` has one for each column of the relation. ---- */

/* Evaluates assignments into `values`, and returns which columns they set, or have computed anew.
 */
bool *emit_assignments(emitter *e, const plan_relation *relation, const sql_assignments *set,
                       c_value *values);

/*
 * Computes the generated columns, checks not null and the checks, and then computes the hidden
 * columns of indexes. Of all these it does those that `set` affects, or every one if that is NULL.
 */
void emit_row_checks(emitter *e, const plan_relation *relation, c_value *values, const bool *set);

/* Its first step, or with `is_hidden` its last. */
void emit_computed(emitter *e, const plan_relation *relation, c_value *values, const bool *set,
                   bool is_hidden);

/*
 * Its two kinds of test, which blame `domain` for a failure unless that is NULL. Before the second,
 * the table's `row` must have been provided.
 */
void emit_not_null(emitter *e, const plan_relation *relation, c_value *values, size_t column,
                   const char *domain);
void emit_check(emitter *e, const plan_relation *relation, const c_value *values, size_t check,
                const char *domain);

/* A row that is to be replaced or removed, and what that sets off. */
typedef struct old_row {
    const plan_relation *relation;
    const char *image;
    const c_value *columns;
    const plan_firing *firing; /* or NULL */
} old_row;

/*
 * The first two return the new row's columns. An insert takes the next row id, unless it is given
 * one. The others fire their triggers, and go on in `rows` only if none of those skips the row.
 */
c_value *emit_insert(emitter *e, const plan_relation *relation, c_value *values);
c_value *emit_update(nest *rows, old_row old, const sql_assignments *set);
void emit_delete(nest *rows, old_row old);

/* Fills the members of `row` for which `values` has one, the texts by the function `set_texts`. */
void emit_fill(emitter *e, const plan_relation *relation, const char *row, const c_value *values,
               const char *set_texts);

/* A condition that holds when two rows differ in one of these columns. */
const char *rows_differ(emitter *e, const c_value *a, const c_value *b, const size_list *columns);

/* ---- foreign_key.c and maintenance.c: `before` and `after` point to a changed row ---- */

void emit_key_scan(emitter *e, const plan_key_scan *scan, const plan_effect *effect);

/* The spools in which a view's changes gather; NULL where one is not needed. */
typedef struct view_spools {
    const char *changes, *visited;
} view_spools;

/* A key of the records of the branch's sources, which have all been scanned. */
c_key_parts emit_tuple_identity(emitter *e, const plan_branch *branch);

void emit_delta(emitter *e, const plan_delta *delta, const plan_effect *effect,
                const view_spools *spools);

/* A value for each column of the key of the tuple's group, and none for the other columns. */
c_value *emit_group_key(emitter *e, const plan_delta *delta);
/* Adds the tuple to the totals of the row `group`, or takes it away unless `adding` holds. */
void emit_group_totals(emitter *e, const plan_delta *delta, const char *group, const char *adding);

/* ---- pipeline.c ---- */

void emit_write_intents(emitter *e, const plan_effect *effects); /* on each table that changes */

/* Runs on the writes from `start` on. `position`, if not NULL, is set to each one's as it is
 * checked. */
void emit_pipeline(emitter *e, const plan_pipeline *pipeline, const char *position);

/* ---- write.c ---- */

/* Takes a statement's rows. It may be asked to write its code more than once. */
typedef struct row_sink {
    void (*take)(struct row_sink *self, emitter *e, const c_value *values);
} row_sink;

/* Gives `sink`, which may be NULL, the rows of a query or a call, and counts them in `count`. */
void emit_rows(emitter *e, operator_writer *open, const plan_node *root, row_sink *sink,
               const char *count);

/* The same for a statement that writes. Unless it is a select, it counts the rows of its target. */
void emit_write(emitter *e, const plan_statement *statement, row_sink *sink, const char *count);

#endif
