/* What must hold of the data, as queries that share nothing with the code that keeps it so. */
#ifndef COMPILER_PLANNER_VERIFY_H
#define COMPILER_PLANNER_VERIFY_H

#include "compiler/rewrite/rewrite.h"

/* Two queries in normal form that have the same rows. Without `stored`, they have none. */
typedef struct verify_sides {
    sql_query *computed, *stored;
} verify_sides;

typedef struct verify_query {
    const char *name;
    const char *fault; /* what a difference means */
    verify_sides sides;
    verify_sides instead; /* for data on which those are an error; or all NULL */
} verify_query;

typedef LIST(verify_query) verify_queries;

/* For the foreign keys and the views. */
verify_queries verify_plan(rewriter *rewrite);

#endif
