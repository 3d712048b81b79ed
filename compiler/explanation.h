/* The `explain` statement, for compiler.c. */
#ifndef COMPILER_EXPLANATION_H
#define COMPILER_EXPLANATION_H

#include "compiler/compiler.h"
#include "compiler/explain/outline.h"
#include "compiler/parse/explain.h"
#include "compiler/plan/program.h"

typedef struct explanation {
    const sql_explain *options;
    int64_t began_ns; /* when the compiler started on the statement */
} explanation;

/* Its `options` are NULL after a mistake has been reported. */
explanation explanation_begin(arena *memory, const sql_text *text, diagnostics *found);

/* Gives `made`, which has the statement's parameters, its source, literals and `sized`. */
void explanation_finish(arena *memory, const compiler_schema *schema, explanation self,
                        const plan_statement *plan, compiler_unit *made);

/* The same for lines that explain no statement's run. */
void explanation_show(arena *memory, const compiler_schema *schema, explanation self,
                      const outline *lines, const plan_node *root, compiler_unit *made);

#endif
