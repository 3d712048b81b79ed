/* Hash tables whose keys are expressions, compared by sql_expr_equal. NULL is a key too. */
#ifndef COMPILER_FUNCTIONS_EXPRESSION_MAP_H
#define COMPILER_FUNCTIONS_EXPRESSION_MAP_H

#include "catalog/base/map.h"
#include "compiler/tree/tree.h"

/* All zero is empty. */
typedef struct expression_map {
    hash_map map;
} expression_map;

/* The number of the first equal expression that was added, or `absent`. */
size_t expression_map_find(const expression_map *self, const sql_expr *expr, size_t absent);

/* The same, but an expression that is absent is added with `number`. */
size_t expression_map_add(arena *memory, expression_map *self, const sql_expr *expr, size_t number);

expression_map expression_map_of(arena *memory, const sql_exprs *exprs); /* to their positions */

#endif
