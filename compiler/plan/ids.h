#ifndef COMPILER_PLAN_IDS_H
#define COMPILER_PLAN_IDS_H

#include "compiler/plan/schema.h"

/*
 * What is declared has its id in the catalog. The hidden tables of views, the added indexes and the
 * sequences of row ids get the ones that follow those.
 */
void plan_give_ids(plan_schema *schema);

#endif
