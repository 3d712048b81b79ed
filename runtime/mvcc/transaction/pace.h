/* When a writer lets others go first, so that more threads do not mean less work done. */
#ifndef RUNTIME_MVCC_TRANSACTION_PACE_H
#define RUNTIME_MVCC_TRANSACTION_PACE_H

#include "runtime/mvcc/state/database.h"

enum { PACE_TURN_NS = 1000000 };

void pace_look_around(connection *self);

/* Call it before a transaction that the application starts. It may sleep. */
static inline void pace_before_transaction(connection *self)
{
    if (TENON_UNLIKELY(self->transaction.pace.until_look-- == 0)) pace_look_around(self);
}

/* For a connection that waits for a client between its statements: it neither naps nor straggles.
 */
static inline void pace_exempt(connection *self)
{
    self->transaction.pace.until_look = SIZE_MAX;
    atomic_store_explicit(&self->seat.processor, -1, memory_order_relaxed);
}

/* ---- turns.c ---- */

void turns_create(turn_table *table);
void turns_destroy(turn_table *table);

/* A look, `transactions` after the last, starts with the first. The second ends it, and may sleep.
 */
void turns_weigh(connection *self, size_t transactions);
void turns_follow(connection *self);

#endif
