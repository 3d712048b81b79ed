/*
 * Locks are kept in three places, so that a transaction that asks for none shares no cache line:
 *
 * 1. A row's exclusive lock is its uncommitted version.
 * 2. The locks that writing or locking rows takes on their table are *intents*: bits in the
 *    transaction's own connection. Whoever wants a mode that excludes writers raises the table's
 *    *guard* and then reads every connection's bits; a connection sets its bit and then reads the
 *    guard. One of the two meets the other.
 * 3. All others are grants (grant.c). A row that has any is marked in its record, which sends its
 *    writers there too.
 *
 * A request waits for the holders that it conflicts with, and for the conflicting requests ahead of
 * it: those that came earlier, and upgrades. An upgrade waits for holders alone.
 */
#include "runtime/mvcc/lock/table.h"

enum {
    IS = 1 << TENON_LOCK_ROW_SHARE,
    IX = 1 << TENON_LOCK_ROW_EXCLUSIVE,
    S = 1 << TENON_LOCK_SHARE,
    SIX = 1 << TENON_LOCK_SHARE_ROW_EXCLUSIVE,
    X = 1 << TENON_LOCK_EXCLUSIVE,
    U = 1 << TENON_LOCK_UPDATE,
};

static const struct {
    const char *name;
    unsigned conflicts;
} modes[] = {
    [TENON_LOCK_ROW_SHARE] = {"row share", X},
    [TENON_LOCK_ROW_EXCLUSIVE] = {"row exclusive", S | SIX | X},
    [TENON_LOCK_SHARE] = {"share", IX | SIX | X},
    [TENON_LOCK_SHARE_ROW_EXCLUSIVE] = {"share row exclusive", IX | S | SIX | X},
    [TENON_LOCK_EXCLUSIVE] = {"exclusive", IS | IX | S | SIX | X | U},
    [TENON_LOCK_UPDATE] = {"update", U | X},
};

unsigned lock_conflicts(int mode)
{
    return modes[mode].conflicts;
}

const char *tenon_lock_mode_name(int mode)
{
    return mode >= TENON_LOCK_ROW_SHARE && mode <= TENON_LOCK_UPDATE ? modes[mode].name : NULL;
}

void lock_describe_target(const connection *reader, lock_target target, char *text, size_t capacity)
{
    if (lock_is_on_name(target)) {
        error_print(text, capacity, "%s", (const char *)target.row);
        return;
    }
    const tenon_relation *relation = common_relation(stored_of(reader->db, target.relation));
    char key[sizeof((tenon_error *)0)->key];

    if (!target.row || !connection_may_read(reader, relation->name)) {
        error_print(text, capacity, "%s \"%s\"", target.record || target.row ? "a row of" : "table",
                    relation->name);
        return;
    }
    row_describe_key(relation, &relation->indexes[0], target.row, key, sizeof key);
    error_print(text, capacity, "a row of \"%s\" (%s)", relation->name, key);
}

/* ---- Intents and guards ---- */

bool lock_fit_intents(connection *self, size_t relation_count)
{
    size_t former = self->locks.intent_words, words = relation_count / 64 + 1;
    _Atomic uint64_t *old = self->hot.intents, *sets = platform_alloc(2 * words * sizeof *sets);

    if (!sets) return false;
    for (size_t i = 0; i < 2 * former; i++)
        atomic_init(&sets[i / former * words + i % former],
                    atomic_load_explicit(&old[i], memory_order_relaxed));
    platform_lock(&self->db->locks.wait_mutex);
    self->hot.intents = sets;
    self->locks.intent_words = words;
    platform_unlock(&self->db->locks.wait_mutex);
    platform_free((void *)old);
    return true;
}

static bool excludes_writers(lock_target target, int mode)
{
    return !target.record && !lock_is_on_name(target) && (modes[mode].conflicts & IX);
}

void lock_guard(lock_grant *grant, int mode)
{
    if (grant->guards || !excludes_writers(grant->target, mode)) return;
    grant->guards = true;
    /* Pairs with the load in declare_intent. */
    atomic_fetch_add(&stored_of(grant->owner->db, grant->target.relation)->guard, 1);
}

/* ---- Who blocks whom ---- */

unsigned lock_intents(const connection *holder, uint32_t relation)
{
    unsigned held = 0;

    if (relation / 64 >= holder->locks.intent_words) return 0;
    for (int mode = TENON_LOCK_ROW_SHARE; mode <= TENON_LOCK_ROW_EXCLUSIVE; mode++)
        /* Pairs with the stores that declare and drop intents. */
        if (atomic_load(lock_intent_word(holder, relation, mode)) >> relation % 64 & 1)
            held |= lock_bit(mode);
    return held;
}

static bool visit_intents(const connection *waiter, lock_visitor visit, void *context)
{
    const tenon_db *db = waiter->db;
    uint32_t relation = waiter->wait.target.relation;
    unsigned conflicts = modes[waiter->wait.mode].conflicts;
    /* Pairs with the store that adds a connection. */
    size_t count = atomic_load(&db->connections.count);

    for (size_t i = 0; i < count; i++) {
        connection *holder = db->connections.items[i];

        if (holder == waiter || !(lock_intents(holder, relation) & conflicts)) continue;
        atomic_store_explicit(&holder->wait.has_waiters, true, memory_order_relaxed);
        tenon_fence(); /* pairs with wait_writes_ended */
        if ((lock_intents(holder, relation) & conflicts) && visit(holder, context)) return true;
    }
    return false;
}

static bool visit_requests_ahead(const connection *waiter, lock_visitor visit, void *context)
{
    const wait_state *wait = &waiter->wait;
    bool earlier = true;

    for (connection *other = waiter->db->locks.waiters; other; other = other->wait.next) {
        const wait_state *rival = &other->wait;

        earlier &= other != waiter;
        if (rival->kind == WAIT_FOR_LOCK && !rival->patience.outwaits &&
            (earlier || rival->upgrades) && lock_is_same_target(rival->target, wait->target) &&
            (lock_bit(rival->mode) & modes[wait->mode].conflicts) && visit(other, context))
            return true;
    }
    return false;
}

typedef struct outwaiting {
    uint64_t began_by;
    lock_visitor visit;
    void *context;
} outwaiting;

/* A prepared transaction has no pin. */
static bool visit_if_old(connection *blocker, void *context)
{
    const outwaiting *self = context;
    uint64_t began = atomic_load_explicit(&blocker->shared.pinned, memory_order_relaxed);

    return (began <= self->began_by || began == UINT64_MAX) && self->visit(blocker, self->context);
}

static bool visit_holders(const connection *waiter, lock_visitor visit, void *context)
{
    const wait_state *wait = &waiter->wait;

    return grant_visit_holders(waiter, wait->target, modes[wait->mode].conflicts, visit, context) ||
           (excludes_writers(wait->target, wait->mode) && visit_intents(waiter, visit, context));
}

bool lock_visit_blockers(const connection *waiter, wait_kind kind, lock_visitor visit,
                         void *context)
{
    const wait_state *wait = &waiter->wait;

    if (kind != WAIT_FOR_LOCK) return kind != WAIT_NONE && visit(wait->holder, context);
    if (wait->patience.outwaits)
        return visit_holders(waiter, visit_if_old,
                             &(outwaiting){wait->patience.outwaits, visit, context});
    return visit_holders(waiter, visit, context) ||
           (!wait->upgrades && visit_requests_ahead(waiter, visit, context));
}

static bool stop_at_first(connection *blocker, void *context)
{
    (void)blocker, (void)context;
    return true;
}

bool lock_is_blocked(const connection *waiter)
{
    /* In a long queue for a row, this settles it for most without the partition's latch. */
    if (waiter->wait.target.record && !waiter->wait.upgrades &&
        visit_requests_ahead(waiter, stop_at_first, NULL))
        return true;
    return lock_visit_blockers(waiter, WAIT_FOR_LOCK, stop_at_first, NULL);
}
