/*
 * A sequence's *counter* says how far its next value lies from its first bound, which is `min` if
 * it counts up and `max` if it counts down. So a counter only grows, whatever the options, and the
 * log can reserve values by a limit on it. For a sequence that counts from 1, it is the last value
 * given.
 */
#ifndef RUNTIME_MVCC_TRANSACTION_SEQUENCE_H
#define RUNTIME_MVCC_TRANSACTION_SEQUENCE_H

#include "runtime/mvcc/state/database.h"

static inline uint64_t sequence_stride(const tenon_sequence *sequence)
{
    uint64_t increment = (uint64_t)sequence->increment;

    return sequence->increment < 0 ? -increment : increment;
}

static inline uint64_t sequence_span(const tenon_sequence *sequence)
{
    return (uint64_t)sequence->max - (uint64_t)sequence->min;
}

/* A counter stops at UINT64_MAX, which stands for no value. */
static inline uint64_t sequence_add(uint64_t count, uint64_t more)
{
    return count + more < count ? UINT64_MAX : count + more;
}

void sequence_forget_values(connection *self); /* those of currval and lastval */

/* Before a close records the counters, for a transaction that is still open or in doubt. */
void sequence_undo_restarts(const connection *self);

/* ---- For a revision that gives a sequence a new id ---- */

void sequence_restart(connection *self, uint32_t id, int64_t next);

/* Has it go on after the last value of `former`. It may be called again, as that goes on. */
void sequence_continue(connection *self, uint32_t id, uint32_t former);

/* Has whoever takes a value wait until the transaction ends, and then start again. */
tenon_status sequence_freeze(connection *self, uint32_t id);

#endif
