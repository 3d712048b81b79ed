/* Counting each statement's calls, time and failures. */
#ifndef RUNTIME_MVCC_TRANSACTION_METER_H
#define RUNTIME_MVCC_TRANSACTION_METER_H

#include "runtime/mvcc/state/database.h"

#include <tenon/usage.h>

/* The two slow cases of meter_start: its tally is another statement's, or has run down. */
int64_t meter_adopt_tally(connection *self, const tenon_routine *routine, meter_tally *tally,
                          uint64_t key);
int64_t meter_renew_tally(connection *self, const tenon_routine *routine, meter_tally *tally);

/* Counts a call. Gives the time if this one is to be timed, and else 0. */
static inline int64_t meter_start(connection *self, const tenon_routine *routine)
{
    const tenon_caption *caption = self->hot.caption;
    uint64_t key = caption ? caption->key : (uintptr_t)routine;
    meter_tally *tally = &self->meters.tallies[key / 8 % METER_TALLIES];

    self->meters.running = tally;
    if (TENON_UNLIKELY(tally->key != key)) return meter_adopt_tally(self, routine, tally, key);
    uint32_t left = atomic_load_explicit(&tally->left, memory_order_relaxed);

    if (TENON_UNLIKELY(!left)) return meter_renew_tally(self, routine, tally);
    atomic_store_explicit(&tally->left, left - 1, memory_order_relaxed);
    return 0;
}

/* For a call that was timed, or has failed. `began_ns` is what meter_start gave. */
void meter_end(connection *self, int64_t began_ns, tenon_status status);

/* An attempt at the running statement has ended for a cause of class 40, or TENON_RESTART. */
void meter_count_retry(connection *self, tenon_status cause);

void meter_free_all(tenon_db *db);

#endif
