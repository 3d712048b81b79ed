/* What compiler.c needs of live queries. */
#ifndef COMPILER_SUBSCRIPTION_H
#define COMPILER_SUBSCRIPTION_H

#include "compiler/compiler.h"
#include "compiler/plan/live.h"
#include "compiler/planner/planner.h"

/* The plan that a subscription would have, or NULL. `made` gets its statement and parameters. */
const plan_live *subscription_explained(const planner *base, const sql_text *text,
                                        compiler_unit *made);

#endif
