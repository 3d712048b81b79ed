/* Warnings about what compiles, but will fail or be slow. */
#ifndef COMPILER_EXPLAIN_ADVICE_H
#define COMPILER_EXPLAIN_ADVICE_H

#include "catalog/base/diagnostics.h"
#include "compiler/plan/options.h"
#include "compiler/tree/tree.h"

/* Warns of an insert that leaves out a column which needs a value. */
void compiler_advise_statement(const sql_statement *statement, diagnostics *found);

/* Does that in each procedure, and warns of those that scan a whole table, and of views that will
 * be points of contention. */
void compiler_advise(arena *memory, const compiler_schema *schema, diagnostics *found);

#endif
