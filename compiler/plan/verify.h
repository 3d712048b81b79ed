/* What must hold of the data, as queries that share nothing with the code that keeps it so. */
#ifndef COMPILER_PLAN_VERIFY_H
#define COMPILER_PLAN_VERIFY_H

#include "compiler/plan/rewrite.h"

typedef struct verify_query {
    const char *name;
    sql_query *query;   /* in normal form; it has no rows */
    const char *fault;  /* what a row means */
    sql_query *instead; /* for data on which `query` itself is an error; or NULL */
} verify_query;

typedef LIST(verify_query) verify_queries;

verify_queries verify_plan(rewriter *rewrite);

#endif
