/*
 * A loser waits for a random time, so that rivals fall out of step.
 *
 * 1. Between a few threads, conflicts are brief: it tries again at once, then spins, and only then
 *    sleeps, for longer each time.
 * 2. In a crowd, that ends in a convoy. Losers hurry back to queue behind each other while holding
 *    rows, and each commit wakes them all to lose again. So one that has had to queue sleeps at its
 *    first loss, and every sleep grows with the number of pairs of connections that are asleep.
 * 3. A single statement keeps its turn among the waiters for its first retries, even in a crowd.
 */
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/mvcc/lock/wait.h"

enum { LOSSES_AT_ONCE = 2, LOSSES_SPINNING = 8, SLEEP_UNIT_NS = 8000, MOST_DOUBLINGS = 8 };
enum { SMALLEST_CROWD = 2, LARGEST_CROWD = 64 };

static void sleep_off(connection *self, uint64_t random, uint64_t crowd)
{
    _Atomic uint64_t *sleepers = &self->db->locks.sleepers.value;
    unsigned losses = self->transaction.streak.losses;
    unsigned doublings = losses > LOSSES_SPINNING ? losses - LOSSES_SPINNING - 1 : 0;
    uint64_t units = (uint64_t)1 << (doublings < MOST_DOUBLINGS ? doublings : MOST_DOUBLINGS);

    if (crowd > LARGEST_CROWD) crowd = LARGEST_CROWD;
    if (units < crowd * crowd) units = crowd * crowd;
    atomic_fetch_add_explicit(sleepers, 1, memory_order_relaxed);
    platform_sleep_ns((int64_t)(random % (units * SLEEP_UNIT_NS)));
    atomic_fetch_sub_explicit(sleepers, 1, memory_order_relaxed);
}

void retry_back_off(connection *self, bool has_turn)
{
    uint64_t random = connection_random(self);
    uint64_t crowd = atomic_load_explicit(&self->db->locks.sleepers.value, memory_order_relaxed);
    unsigned losses = self->transaction.streak.losses, turns = 0;
    bool sleeps =
        losses > LOSSES_SPINNING || (self->transaction.streak.queued && crowd >= SMALLEST_CROWD);

    if (losses <= LOSSES_AT_ONCE && (has_turn || !sleeps)) return;
    wait_statement_ended(self);
    if (sleeps)
        sleep_off(self, random, crowd);
    else
        for (uint64_t spins = random % (1U << (losses - 1)); spins; spins--) platform_spin(&turns);
}
