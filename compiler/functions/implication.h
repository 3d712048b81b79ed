/* Whether a query's expressions match those of an index. */
#ifndef COMPILER_FUNCTIONS_IMPLICATION_H
#define COMPILER_FUNCTIONS_IMPLICATION_H

#include "compiler/functions/tree.h"

/* `expr` on the row of `to` in place of `from`'s. It has no subquery. */
sql_expr *tree_moved(arena *memory, sql_expr *expr, const sql_source *from, sql_source *to);

/* `expr` without the casts around it that change no value, as from varchar to text. */
const sql_expr *tree_uncast(const sql_expr *expr);

/* Whether they are equal but for such casts, many of which PostgreSQL adds to what it prints. */
bool tree_same(const sql_expr *a, const sql_expr *b);

/* True only if `goal` is true wherever `fact`, which may be NULL, is. It may fail to see that. */
bool tree_implies(arena *memory, const sql_expr *fact, const sql_expr *goal);

#endif
