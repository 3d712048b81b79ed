/* The code that a change of the schema needs. These work as the functions of compiler.h do. */
#ifndef COMPILER_REVISION_H
#define COMPILER_REVISION_H

#include "compiler/compiler.h"
#include "compiler/plan/revision.h"

/* A unit whose tenon_program has only these relations and sequences, in this order. */
const char *compiler_storage(arena *memory, const compiler_schema *schema,
                             const plan_relations *relations, const plan_sequences *sequences);

/*
 * Each column of `now` gets its item of `fills`, if that has a text, as an expression over the
 * former row. Otherwise it gets the value at its place in `sources`, or with PLAN_NONE its default.
 */
bool compiler_convert(arena *memory, const compiler_schema *schema, plan_conversion *conversion,
                      const size_t *sources, const sql_text *fills, diagnostics *found);

/* A unit for the task, or NULL if it has nothing to do. */
const char *compiler_task(arena *memory, const compiler_schema *schema,
                          const plan_revision *revision, plan_task task);

/*
 * A unit that evaluates expressions that read no row, into an array of tenon_value, in the form in
 * which an application receives them. They last until the statement's next step.
 */
const char *compiler_values(arena *memory, const compiler_schema *schema, const sql_exprs *values);

/* SERVICE_CHECK_DEFERRED for the writes to one relation, or NULL if those need none. */
const char *compiler_deferred_checks(arena *memory, const compiler_schema *schema, size_t relation);

#endif
