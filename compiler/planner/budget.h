/*
 * Some constructs double what is planned or emitted at each level of nesting: full joins, `not in`,
 * joins of unions. All such work allocates, so one bound on memory stops every kind of it.
 */
#ifndef COMPILER_PLANNER_BUDGET_H
#define COMPILER_PLANNER_BUDGET_H

#include "catalog/base/diagnostics.h"

/* Runs `work` on what `text` says, in `memory`. If that takes too much, abandons it and reports. */
bool budget_run(arena *memory, const sql_text *text, diagnostics *found,
                void (*work)(void *context), void *context);

#endif
