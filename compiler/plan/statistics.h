/*
 * What the planner can ask about a database's rows. The compiler knows nothing of the runtime, so
 * its caller supplies these functions. Their answers sway the choice of a plan, and never what the
 * plan computes or what is stored.
 */
#ifndef COMPILER_PLAN_STATISTICS_H
#define COMPILER_PLAN_STATISTICS_H

#include "compiler/tree/tree.h"

typedef struct plan_sample {
    double rows; /* about how many the relation has */
    size_t size; /* how many were drawn; it equals `rows` only if all were */
} plan_sample;

typedef struct plan_statistics plan_statistics;

/* Relations are named by their ids. */
struct plan_statistics {
    /* Draws about `wanted` different rows at random, in place of the relation's last sample. */
    plan_sample (*draw)(plan_statistics *self, size_t relation, size_t wanted);
    /* A column of a row in that sample. Its bytes last as long as `self`. */
    sql_constant (*value)(plan_statistics *self, size_t relation, size_t row, size_t column);
    bool (*like)(plan_statistics *self, const sql_constant *text, const sql_constant *pattern,
                 bool ignore_case);
    /* The value that a variable has in the run that is about to start, if that is known. */
    bool (*argument)(plan_statistics *self, const sql_variable *variable, sql_constant *value);
    int64_t now; /* as a timestamp */
};

/* Names the indexes, by id, that only flagged scans may use. A first index is not asked about. */
typedef struct plan_veto {
    bool (*forbids)(const void *context, size_t index);
    const void *context;
} plan_veto;

static inline bool plan_forbids(const plan_veto *veto, size_t index)
{
    return veto && veto->forbids(veto->context, index);
}

#endif
