/* What the files that outline a plan share. */
#ifndef COMPILER_EXPLAIN_EXPLAINER_H
#define COMPILER_EXPLAIN_EXPLAINER_H

#include "compiler/explain/explain.h"

typedef struct explainer {
    arena *memory;
    const compiler_schema *schema;
    outline out;
    int depth;
    const sql_step *step;
} explainer;

#define say_as(self, role, ...) outline_add(&(self)->out, (self)->depth, role, __VA_ARGS__)
#define say(self, ...) say_as(self, OUTLINE_OPERATOR, __VA_ARGS__)

/* ---- explain.c ---- */

const char *explain_columns(explainer *self, const sql_columns *columns, const bool *marked);
void explain_subqueries(explainer *self, const sql_expr *expr, const char *when);
void explain_expr(explainer *self, const sql_expr *expr);
void explain_exprs(explainer *self, const sql_exprs *exprs, bool nested);
outline_line *explain_stand_for(outline_line *line, const plan_node *node);
outline_line *explain_node(explainer *self, const plan_node *node);

/* ---- writes.c ---- */

void explain_merge(explainer *self, const plan_node *node);
void explain_one(explainer *self, const plan_statement *statement, bool returns);

#endif
