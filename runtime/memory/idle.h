/* Transactions that have only read, and are between statements. idle.c says why they matter. */
#ifndef RUNTIME_MEMORY_IDLE_H
#define RUNTIME_MEMORY_IDLE_H

#include "runtime/memory/garbage.h"

/* The transaction points to no row until idle_end, and has no use for any but its snapshot's. */
static inline void idle_begin(connection *self)
{
    self->is_idle = true;
    /* Pairs with the claim. */
    atomic_store_explicit(&self->idle_state, IDLE_UNCLAIMED, memory_order_release);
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
