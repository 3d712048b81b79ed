/*
 * Threads that run short transactions on the same few rows can spend longer passing cache lines to
 * and fro than working, so that two get less done than one. Whether they do depends on the machine,
 * and on where it has put them, so the database measures it:
 *
 * 1. A connection is a *rival* if it runs transactions back to back, and several of its latest have
 *    collided with another's rows. Nothing here delays any other connection.
 * 2. While there are rivals, time passes in *phases*. In some they run freely. In the others they
 *    take *turns*: each books the next free millisecond, and sleeps until then.
 * 3. A long phase of the kind that has done better is followed by a short trial of the other. The
 *    commit clock tells which did more. Turns must win clearly, since they make calls wait.
 * 4. Each trial that loses makes the next long phase longer, so that trials cost little.
 *
 * A turn is only a time, and nobody hands it on. So a thread that blocks or leaves wastes the rest
 * of its turn, but holds up nobody beyond that.
 */
#include "runtime/mvcc/transaction/pace.h"

#include "runtime/mvcc/schema/schema.h"

enum { LEAST_COLLISIONS = 3, LONGEST_TRANSACTION_NS = 15000 };
enum { TRIAL_NS = 4000000, SHORTEST_PHASE_NS = 16000000, LONGEST_PHASE_NS = 256000000 };
enum { PHASE_GROWTH = 4 };

#define TURNS_MUST_GAIN 1.1

void turns_create(turn_table *table)
{
    platform_mutex_init(&table->mutex);
    platform_condition_init(&table->lifted);
}

void turns_destroy(turn_table *table)
{
    platform_mutex_destroy(&table->mutex);
    platform_condition_destroy(&table->lifted);
}

/* The atomics are written under the mutex. Without it, they are hints. */
static bool are_in_force(const turn_table *table)
{
    return atomic_load_explicit(&table->in_force, memory_order_relaxed);
}

static int64_t phase_end_ns(const turn_table *table)
{
    return atomic_load_explicit(&table->phase_end_ns, memory_order_relaxed);
}

static void start_next_phase(tenon_db *db, int64_t now_ns)
{
    turn_table *table = &db->turns;
    uint64_t clock = atomic_load_explicit(&db->clock.value, memory_order_relaxed);
    bool had_turns = are_in_force(table), has_turns = !had_turns;
    double merit = (double)(clock - table->began_at) / (double)(now_ns - table->began_ns + 1) /
                   (had_turns ? TURNS_MUST_GAIN : 1);
    bool rivals_left = !table->long_ns || now_ns > phase_end_ns(table) + SHORTEST_PHASE_NS;

    if (rivals_left || (table->is_trial && merit > table->merit)) {
        has_turns = had_turns && !rivals_left;
        table->long_ns = SHORTEST_PHASE_NS;
    } else if (table->is_trial && table->long_ns < LONGEST_PHASE_NS) {
        table->long_ns *= PHASE_GROWTH;
    }
    table->is_trial = !table->is_trial && !rivals_left;
    table->merit = merit;
    table->began_at = clock;
    table->began_ns = now_ns;
    atomic_store_explicit(&table->phase_end_ns,
                          now_ns + (table->is_trial ? TRIAL_NS : table->long_ns),
                          memory_order_relaxed);
    atomic_store_explicit(&table->in_force, has_turns, memory_order_relaxed);
    if (has_turns) return;
    table->booked_until_ns = 0;
    platform_broadcast(&table->lifted);
}

static void await_turn(connection *self, int64_t now_ns)
{
    turn_table *table = &self->db->turns;
    int64_t start_ns = table->booked_until_ns > now_ns ? table->booked_until_ns : now_ns;

    self->transaction.pace.turn_end_ns = table->booked_until_ns = start_ns + PACE_TURN_NS;
    while (start_ns > now_ns && are_in_force(table) &&
           platform_wait(&table->lifted, &table->mutex, start_ns))
        continue;
    if (!are_in_force(table)) self->transaction.pace.turn_end_ns = 0;
}

static bool needs_a_turn(const connection *self, int64_t now_ns)
{
    return are_in_force(&self->db->turns) && now_ns >= self->transaction.pace.turn_end_ns;
}

void turns_weigh(connection *self, size_t transactions)
{
    pace_state *pace = &self->transaction.pace;
    bool collides = pace->collisions >= LEAST_COLLISIONS;

    pace->collisions = 0;
    if (!collides && !pace->is_rival) return;
    int64_t took_ns = platform_monotonic_ns() - pace->looked_ns;

    pace->is_busy = took_ns < (int64_t)transactions * LONGEST_TRANSACTION_NS;
    /* Turns keep rivals from colliding, which does not make them any less rivals. */
    bool is_calm = !collides && !(pace->is_busy && are_in_force(&self->db->turns));
    pace->calm_ns = is_calm ? pace->calm_ns + took_ns : 0;
    pace->is_rival = pace->calm_ns < TRIAL_NS;
}

void turns_follow(connection *self)
{
    pace_state *pace = &self->transaction.pace;
    turn_table *table = &self->db->turns;

    if (!pace->is_rival) return;
    int64_t now_ns = pace->looked_ns = platform_monotonic_ns();

    if (!pace->is_busy || (now_ns < phase_end_ns(table) && !needs_a_turn(self, now_ns))) return;
    schema_abandon_garbage(self); /* as before a nap */
    platform_lock(&table->mutex);
    if (now_ns >= phase_end_ns(table)) start_next_phase(self->db, now_ns);
    if (needs_a_turn(self, now_ns)) await_turn(self, now_ns);
    platform_unlock(&table->mutex);
    pace->looked_ns = platform_monotonic_ns();
}
