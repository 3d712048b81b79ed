/* What a change of the schema must do to the rows that exist. tenon/schema.h has the tasks. */
#ifndef COMPILER_PLAN_REVISION_H
#define COMPILER_PLAN_REVISION_H

#include "compiler/plan/schema.h"

/* How each row of a table that is rewritten becomes one of its new relation. */
typedef struct plan_conversion {
    const plan_relation *before, *now;
    sql_source *row;     /* of `before`, which `set` reads */
    sql_assignments set; /* without the computed columns; with the row id, if that stays */
    bool is_proven;      /* a primary has run the checks, which may read more than the row */
} plan_conversion;

/* The rules that a table's rows have not yet been held to. */
typedef struct plan_row_test {
    const plan_relation *table;
    size_list not_null; /* columns */
    size_list checks;   /* by their places in the sql_table */
} plan_row_test;

typedef LIST(const catalog_foreign_key *) plan_foreign_keys;

typedef struct plan_revision {
    LIST(plan_conversion) conversions;
    LIST(plan_row_test) tests;
    plan_foreign_keys keys; /* that have yet to be checked */
    size_list built;        /* the ids of the new relations of views */
} plan_revision;

/* Numbered as tenon_task is. */
typedef enum plan_task {
    TASK_CONVERT,
    TASK_FILL,
    TASK_CHECK,
    TASK_CATCH_UP,
    TASK_KEEP_OLD,
    TASK_COUNT,
} plan_task;

#endif
