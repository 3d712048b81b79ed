/* What tells one row of a view from another. */
#ifndef COMPILER_PLAN_IDENTITY_H
#define COMPILER_PLAN_IDENTITY_H

#include "compiler/plan/schema.h"

/* Gives a store of rows its first index: the keys of its source rows, in hidden columns if need be.
 */
void identity_add(arena *memory, plan_store *store);

#endif
