/* Waiting for other transactions. */
#ifndef RUNTIME_MVCC_LOCK_WAIT_H
#define RUNTIME_MVCC_LOCK_WAIT_H

#include "runtime/mvcc/state/database.h"

/*
 * Returns TENON_OK once `pending`, a version of `record`, is committed or undone; TENON_RESTART if
 * the step had to be undone to let its writer pass; or an error.
 */
tenon_status wait_for_write(connection *self, uint32_t relation, const tenon_record *record,
                            const tenon_version *pending);

/* Sleeps as the connection's wait_state describes. Call all three with the wait_mutex. */
wait_verdict wait_sleep(connection *self, wait_kind kind);
void wait_grant_locks(tenon_db *db);     /* to each waiter that nobody blocks any more */
void wait_take_lock(connection *waiter); /* the one that its wait_state describes */

/* The error, if any, of the wait that has just ended so. */
tenon_status wait_outcome(connection *self, wait_verdict verdict);

void wait_wake(connection *self, bool queued_too);

/* Frees those who wait for writes or intents that the connection has just ended. */
static inline void wait_writes_ended(connection *self)
{
    /* Pairs with the fence in wait_for_write: it sees the new stamps, or this sees its flag. */
    tenon_fence();
    if (atomic_load_explicit(&self->wait.has_waiters, memory_order_relaxed)) wait_wake(self, false);
}

/* Has the waiters for writes that compaction has replaced or renumbered wait for the new ones. */
void wait_follow_compaction(connection *self);

/* Also frees those who were only queued behind the connection's statement. */
static inline void wait_statement_ended(connection *self)
{
    if (atomic_load_explicit(&self->wait.has_waiters, memory_order_relaxed)) wait_wake(self, true);
}

#endif
