/*
 * Follows a statement's literals through the binder, to learn which of them may vary. Only the
 * constants of a template have an origin, and the functions here leave any other constant alone.
 */
#ifndef COMPILER_FUNCTIONS_TRACE_H
#define COMPILER_FUNCTIONS_TRACE_H

#include "compiler/functions/recipe.h"

typedef struct sql_trace sql_trace;

sql_trace *trace_create(arena *memory, const sql_shape *shape);

/* Turns each constant that may vary into a variable, and returns how to compute those. */
sql_recipe trace_finish(sql_trace *trace);

/* Each returns `constant`, which may be NULL. So may `trace`. */
sql_expr *trace_literal(sql_trace *trace, sql_expr *constant);
sql_expr *trace_step(const sql_expr *input, recipe_action action, data_type wanted,
                     sql_expr *constant);

/*
 * A constant's value. While binding, nothing may read that in another way: this pins its literal,
 * since the statement now depends on it.
 */
const sql_constant *sql_value_of(const sql_expr *constant);
void trace_pin_all(sql_trace *trace);

/* The statement depends on how many digits this integer has. */
void trace_digits(const sql_expr *constant);

/* The next use of this literal is its only one: a cast to a type that does not depend on it. */
void trace_assignment(const sql_expr *literal);
bool trace_awaits_assignment(const sql_expr *expr);

#endif
