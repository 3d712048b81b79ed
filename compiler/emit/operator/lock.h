/* The locks that statements take: their tables' intent locks, and those of `for update`. */
#ifndef COMPILER_EMIT_OPERATOR_LOCK_H
#define COMPILER_EMIT_OPERATOR_LOCK_H

#include "compiler/emit/operator/operator.h"

/* For each table that `effects` changes. */
void emit_write_intents(emitter *e, const plan_effect *effects);

/* The rest do nothing for a query without a lock. */
void emit_lock_intents(emitter *e, const sql_query *query, const plan_join *join);

/*
 * Rows are locked after they are sorted, so each locked table adds two columns that lead back to
 * its row. The second function adds their values to the `count` that it is given.
 */
sql_columns columns_with_locks(emitter *e, const sql_columns *columns, const plan_join *join);
c_value *values_with_locks(emitter *e, const c_value *values, size_t count, const plan_join *join);

/* Locks the rows that `added`, the values of those columns, lead to. */
void emit_row_locks(nest *loops, const sql_query *query, const plan_join *join,
                    const c_value *added);

#endif
