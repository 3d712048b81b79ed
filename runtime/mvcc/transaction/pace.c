/*
 * With more threads than processors, the system stops most of them in the middle of a transaction.
 * Each then keeps its snapshot and its locks until all the others have had their turns, so that
 * dead rows pile up, and the threads that run spend their time stepping over them. The cure is to
 * take turns *between* transactions, where a thread holds nothing:
 *
 * 1. Every few transactions, a connection notes which processor it is on. It does so sooner if it
 *    meets many rows that others hold, since those transactions may be slow.
 * 2. A writer then looks for a *straggler*: a connection on the same processor, which has been in
 *    one transaction since the last look and waits for no lock. It cannot be running, since this
 *    thread is.
 * 3. If there is one, the writer naps. The nap grows with the number of those who already nap
 *    there, so that they wake at about the rate at which the system would have switched threads.
 *    A yield would not do, since a fair scheduler holds the straggler's last turn against it.
 * 4. A transaction that outlasts the nap is simply long, and causes no second one.
 * 5. One that is between statements may be waiting for its application. Each nap in a row that such
 *    transactions outlast doubles the number of looks that pass them over.
 *
 * With a processor for each thread nobody naps, and a look reads only lines that seldom change.
 */
#include "runtime/mvcc/transaction/pace.h"

#include "runtime/mvcc/schema/schema.h"

#ifndef PACE_TRANSACTIONS_PER_LOOK /* the simulator lowers it */
#define PACE_TRANSACTIONS_PER_LOOK 32U
#endif

enum { FIRST_LOOKS_PAST_IDLE = 4, MOST_DOUBLINGS = 8 };
enum { SHORTEST_NAP_NS = 100000, MOST_TURNS = 32 };

typedef struct neighbours {
    const connection *straggler; /* the latest to begin, or NULL */
    uint64_t pinned;             /* the straggler's */
    uint64_t crowd;              /* the others who nap or straggle */
} neighbours;

/* Every load here is a hint, and orders nothing. */
static bool is_idle(const connection *other)
{
    return atomic_load_explicit(&other->shared.idle_state, memory_order_relaxed) != IDLE_NOT;
}

static bool straggles(const pace_state *pace, const connection *other, uint64_t pinned)
{
    return pinned < pace->looked_at && pinned >= pace->excused_before &&
           !atomic_load_explicit(&other->seat.is_blocked, memory_order_relaxed) &&
           !(pace->looks_past_idle && is_idle(other));
}

static neighbours survey(const connection *self, int processor)
{
    neighbours found = {0};

    EACH_AWAKE (self->db, other) {
        if (atomic_load_explicit(&other->seat.processor, memory_order_relaxed) != processor)
            continue;
        uint64_t pinned = atomic_load_explicit(&other->shared.pinned, memory_order_relaxed);
        found.crowd += atomic_load_explicit(&other->seat.is_napping, memory_order_relaxed);
        if (!straggles(&self->transaction.pace, other, pinned)) continue;
        found.crowd += found.straggler != NULL;
        if (pinned < found.pinned) continue;
        found.straggler = other;
        found.pinned = pinned;
    }
    return found;
}

static void nap(connection *self, const neighbours *around)
{
    pace_state *pace = &self->transaction.pace;
    const connection *straggler = around->straggler;
    uint64_t turns = around->crowd < MOST_TURNS ? around->crowd : MOST_TURNS;
    uint64_t mean_ns = SHORTEST_NAP_NS + turns * PACE_TURN_NS;
    bool was_idle = is_idle(straggler);

    schema_abandon_garbage(self); /* or the dead entries of all who nap would stay in the indexes */
    atomic_store_explicit(&self->seat.is_napping, true, memory_order_relaxed);
    platform_sleep_ns((int64_t)(mean_ns / 2 + connection_random(self) % mean_ns));
    atomic_store_explicit(&self->seat.is_napping, false, memory_order_relaxed);

    bool in_vain =
        atomic_load_explicit(&straggler->shared.pinned, memory_order_relaxed) == around->pinned;
    if (in_vain) pace->excused_before = around->pinned + 1;
    if (!was_idle) return;
    pace->naps_in_vain = in_vain ? pace->naps_in_vain + (pace->naps_in_vain < MOST_DOUBLINGS) : 0;
    pace->looks_past_idle = (unsigned)FIRST_LOOKS_PAST_IDLE << pace->naps_in_vain;
}

static int take_seat(connection *self)
{
    int processor = platform_processor();

    if (atomic_load_explicit(&self->seat.processor, memory_order_relaxed) != processor)
        atomic_store_explicit(&self->seat.processor, processor, memory_order_relaxed);
    return processor;
}

void pace_look_around(connection *self)
{
    pace_state *pace = &self->transaction.pace;
    /* Pairs with the store that adds a connection. */
    size_t connections = atomic_load(&self->db->connections.count);
    int processor = take_seat(self);

    /* The more there are to look at, the less often. */
    pace->until_look = PACE_TRANSACTIONS_PER_LOOK + connections / 4;
    if (!pace->has_written || connections == 1) return;

    neighbours around = processor >= 0 ? survey(self, processor) : (neighbours){0};

    turns_weigh(self, pace->until_look);
    if (pace->looks_past_idle) pace->looks_past_idle--;
    if (around.straggler) nap(self, &around);
    turns_follow(self);
    /* It may have slept, and woken elsewhere. */
    take_seat(self);
    pace->looked_at = atomic_load_explicit(&self->db->clock.value, memory_order_relaxed);
    pace->has_written = false;
}
