/* What tells one row of a view from another. */
#ifndef COMPILER_VIEWS_IDENTITY_H
#define COMPILER_VIEWS_IDENTITY_H

#include "compiler/plan/schema.h"

/* Gives a store of rows its first index: the keys of its source rows, in hidden columns if need be.
 */
void identity_add(arena *memory, plan_store *store);

/* Whether a normal query is an inner join that unique keys limit to one row. */
bool identity_is_single(arena *memory, const sql_query *query);

#endif
