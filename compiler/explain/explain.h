/* Plans and schemas in words. */
#ifndef COMPILER_EXPLAIN_EXPLAIN_H
#define COMPILER_EXPLAIN_EXPLAIN_H

#include "compiler/explain/outline.h"
#include "compiler/plan/live.h"

outline explain_statement(arena *memory, const compiler_schema *schema,
                          const plan_statement *statement);
outline explain_procedure(arena *memory, const compiler_schema *schema,
                          const catalog_procedure *procedure);
outline explain_live(arena *memory, const compiler_schema *schema, const plan_live *plan);
const char *explain_on_one_line(arena *memory, const sql_text *sql);

/* ---- describe.c ---- */

outline describe_schema(arena *memory, const plan_schema *plan, bool with_procedures);

/* The declarations of that name or, without one, the first line of each. */
outline describe_part(const outline *schema, const char *name);

#endif
