/* The aggregates that statistics.c builds from simpler ones, and what it needs for that. */
#ifndef COMPILER_BIND_STATISTICS_H
#define COMPILER_BIND_STATISTICS_H

#include "compiler/bind/binder.h"

bool statistic_has_name(const char *name);
sql_expr *bind_statistic(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name);

/* ---- group.c ---- */

/* Reports a WITHIN GROUP that is missing, or out of place. */
bool group_check_within(binder *bind, const PgQuery__FuncCall *call, const char *name,
                        bool is_ordered_set);

/* Checks the ORDER BY of an aggregate on which it has no effect. */
bool group_ignore_order(binder *bind, scope *in, const PgQuery__FuncCall *call);

/* Gives `made` to its query. `random_calls` is the binder's count before the call. */
sql_expr *group_place_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                const char *name, sql_aggregate made, size_t random_calls);

#endif
