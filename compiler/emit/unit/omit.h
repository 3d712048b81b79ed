/*
 * Letting a view omit a tuple for which an expression fails; runtime/exec/view/omit.c says when it
 * may.
 *
 * What is omitted is the tuple of the innermost loop: a row of a subquery then does not match, and
 * an aggregate's argument counts as null. A tuple is left out whether one of its conditions is
 * false or fails, so the order of the conditions does not matter, and every plan omits the same.
 */
#ifndef COMPILER_EMIT_UNIT_OMIT_H
#define COMPILER_EMIT_UNIT_OMIT_H

#include "compiler/emit/unit/unit.h"

/* Until the nest closes, expressions are computed for `view`. The function has one tuple so far. */
void omit_begin(emitter *e, const plan_store *view);

/* As provide_row, for the stored row that the C expression `row` points to. */
void omit_provide_row(emitter *e, const sql_source *source, const char *row);

/* For the evaluator: leaves the tuple, if the runtime agrees, after a failure with `status`. */
void omit_on_failure(evaluator *eval, const char *status);

#endif
