#ifndef COMPILER_PLAN_IDS_H
#define COMPILER_PLAN_IDS_H

#include "compiler/plan/schema.h"

/* Gives every relation, index and sequence of a finished plan its id, and notes new ones in the
 * catalog. */
void plan_give_ids(arena *memory, plan_schema *schema);

#endif
