/* Transactions that are between statements. idle.c says why they matter. */
#ifndef RUNTIME_MVCC_VERSION_IDLE_H
#define RUNTIME_MVCC_VERSION_IDLE_H

#include "runtime/mvcc/version/garbage.h"

/*
 * A connection's `looking_since` is a time before which it took no pointer that it still has to an
 * index, or to another's uncommitted version. It is UINT64_MAX while it has none at all.
 */
static inline void idle_stop_looking(connection *self)
{
    /* Pairs with the search for the oldest look, which then frees what this one has read. */
    atomic_store_explicit(&self->shared.looking_since, UINT64_MAX, memory_order_release);
}

/* The transaction has no such pointer at this moment, and is about to take some. */
void idle_look_afresh(connection *self);

/*
 * Until idle_end, the transaction points only to its own writes, to the latest versions of rows
 * that it has written or locked, and to records that its snapshot sees. It has no use for any other
 * version but its snapshot's.
 */
static inline void idle_begin(connection *self)
{
    self->garbage.may_idle = self->garbage.is_idle = true;
    idle_stop_looking(self);
    /* Pairs with the claim. */
    atomic_store_explicit(&self->shared.idle_state, IDLE_UNCLAIMED, memory_order_release);
}

/* Waits while the transaction is claimed. */
void idle_end(connection *self);

/* Idle transactions that cannot go on for now. */
typedef struct idle_claims {
    connection *first; /* by next_claimed, in the order of their snapshots */
    uint64_t horizon;  /* no other transaction's snapshot is older */
    uint64_t oldest;   /* nor is any at all older than this */
} idle_claims;

/* Claims those that began before `stamp`. One connection at a time may have claims. */
idle_claims idle_claim(tenon_db *db, uint64_t stamp);
void idle_release(const idle_claims *claims);

/* Whether an item that is due by the horizon must stay for the claimed transactions. */
bool idle_needs(connection *self, const idle_claims *claims, const garbage *item);

#endif
