/*
 * Locks are kept in three places, so that a transaction that asks for none shares no cache line:
 *
 * 1. A row's exclusive lock is its uncommitted version.
 * 2. A writer's lock on its table is an *intent*: a bit in its own connection. Whoever wants a mode
 *    that excludes writers raises the table's *guard* and then reads every connection's bit; a
 *    writer sets its bit and then reads the guard. One of the two meets the other.
 * 3. All others are grants, in a hash table. A row that has any is marked in its record, which
 *    sends its writers here too.
 *
 * A request waits for the holders that it conflicts with, and for the conflicting requests ahead of
 * it: those that came earlier, and upgrades. An upgrade waits for holders alone.
 */
#include "runtime/mvcc/lock/table.h"

enum { FIRST_BUCKET_COUNT = 64 };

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

const char *tenon_lock_mode_name(int mode)
{
    return mode >= TENON_LOCK_ROW_SHARE && mode <= TENON_LOCK_UPDATE ? modes[mode].name : NULL;
}

void lock_describe_target(const tenon_db *db, lock_target target, char *text, size_t capacity)
{
    const tenon_relation *relation = &db->program->relations[target.relation];
    char key[sizeof((tenon_error *)0)->key];

    if (!target.row) {
        error_print(text, capacity, "%s \"%s\"", target.record ? "a row of" : "table",
                    relation->name);
        return;
    }
    row_describe_key(relation, &relation->indexes[0], target.row, key, sizeof key);
    error_print(text, capacity, "a row of \"%s\" (%s)", relation->name, key);
}

/* ---- Grants ---- */

bool lock_table_create(lock_table *table, size_t relation_count)
{
    table->bucket_count = FIRST_BUCKET_COUNT;
    table->buckets = (lock_grant **)platform_alloc(table->bucket_count * sizeof(lock_grant *));
    table->guards = platform_alloc((relation_count + 1) * sizeof *table->guards);
    return table->buckets && table->guards;
}

void lock_table_destroy(lock_table *table)
{
    platform_free((void *)table->buckets);
    platform_free((void *)table->guards);
}

static bool is_same(lock_target a, lock_target b)
{
    return a.record == b.record && a.relation == b.relation;
}

static lock_grant **bucket_of(const lock_table *table, lock_target target)
{
    uint64_t hash = ((uintptr_t)target.record + target.relation) * 0x9e3779b97f4a7c15U;

    return &table->buckets[hash >> 32 & (table->bucket_count - 1)];
}

static void link_grant(lock_table *table, lock_grant *grant)
{
    lock_grant **bucket = bucket_of(table, grant->target);

    grant->next_in_bucket = *bucket;
    *bucket = grant;
}

/* Without memory, the chains just get longer. */
static void grow(lock_table *table)
{
    lock_grant **old = table->buckets;
    size_t old_count = table->bucket_count;
    lock_grant **buckets = (lock_grant **)platform_alloc(2 * old_count * sizeof(lock_grant *));

    if (!buckets) return;
    table->buckets = buckets;
    table->bucket_count *= 2;
    for (size_t i = 0; i < old_count; i++) {
        for (lock_grant *grant = old[i], *next; grant; grant = next) {
            next = grant->next_in_bucket;
            link_grant(table, grant);
        }
    }
    platform_free((void *)old);
}

/* The grant of `owner` or, if that is NULL, of anyone. */
static lock_grant *find_grant(const lock_table *table, lock_target target, const connection *owner)
{
    lock_grant *grant = *bucket_of(table, target);

    while (grant && !(is_same(grant->target, target) && (!owner || grant->owner == owner)))
        grant = grant->next_in_bucket;
    return grant;
}

lock_grant *lock_grant_for(connection *self, lock_target target)
{
    lock_table *table = &self->db->locks;
    lock_grant *grant = find_grant(table, target, self);

    if (grant) return grant;
    grant = tenon_region_alloc(&self->hot, &self->transaction.memory, sizeof *grant);
    if (!grant) return NULL;
    *grant = (lock_grant){.target = target, .owner = self, .next_of_owner = self->locks.grants};
    self->locks.grants = grant;
    self->locks.any = true;
    if (++table->grant_count > table->bucket_count) grow(table);
    link_grant(table, grant);
    /* Pairs with tenon_is_locked. */
    if (target.record) atomic_fetch_or(&target.record->word, TENON_LOCKED);
    return grant;
}

static bool excludes_writers(lock_target target, int mode)
{
    return !target.record && (modes[mode].conflicts & IX);
}

void lock_guard(lock_grant *grant, int mode)
{
    if (grant->guards || !excludes_writers(grant->target, mode)) return;
    grant->guards = true;
    /* Pairs with the load in tenon_declare_intent. */
    atomic_fetch_add(&grant->owner->db->locks.guards[grant->target.relation], 1);
}

void lock_remove_grant(lock_grant **of_owner)
{
    lock_grant *grant = *of_owner;
    lock_table *table = &grant->owner->db->locks;
    lock_target target = grant->target;
    lock_grant **link = bucket_of(table, target);

    *of_owner = grant->next_of_owner;
    while (*link != grant) link = &(*link)->next_in_bucket;
    *link = grant->next_in_bucket;
    table->grant_count--;
    /* These pair with the loads that let a writer pass. */
    if (grant->guards) atomic_fetch_sub(&table->guards[target.relation], 1);
    if (target.record && !find_grant(table, target, NULL))
        atomic_fetch_and(&target.record->word, ~TENON_LOCKED);
}

/* ---- Who blocks whom ---- */

bool lock_has_intent(const connection *holder, uint32_t relation)
{
    /* Pairs with the relations that declare and drop intents. */
    return atomic_load(&holder->hot.intents[relation / 64]) >> relation % 64 & 1;
}

static bool visit_holders(const connection *waiter, lock_visitor visit, void *context)
{
    const wait_state *wait = &waiter->wait;

    for (const lock_grant *grant = *bucket_of(&waiter->db->locks, wait->target); grant;
         grant = grant->next_in_bucket)
        if (grant->owner != waiter && is_same(grant->target, wait->target) &&
            (grant->held & modes[wait->mode].conflicts) && visit(grant->owner, context))
            return true;
    return false;
}

static bool visit_writers(const connection *waiter, lock_visitor visit, void *context)
{
    const tenon_db *db = waiter->db;
    uint32_t relation = waiter->wait.target.relation;
    /* Pairs with the relation that adds a connection. */
    size_t count = atomic_load(&db->connections.count);

    for (size_t i = 0; i < count; i++) {
        connection *writer = db->connections.items[i];

        if (writer == waiter || !lock_has_intent(writer, relation)) continue;
        atomic_store_explicit(&writer->wait.has_waiters, true, memory_order_relaxed);
        tenon_fence(); /* pairs with wait_writes_ended */
        if (lock_has_intent(writer, relation) && visit(writer, context)) return true;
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
        if (rival->kind == WAIT_FOR_LOCK && (earlier || rival->upgrades) &&
            is_same(rival->target, wait->target) &&
            (lock_bit(rival->mode) & modes[wait->mode].conflicts) && visit(other, context))
            return true;
    }
    return false;
}

bool lock_visit_blockers(const connection *waiter, wait_kind kind, lock_visitor visit,
                         void *context)
{
    const wait_state *wait = &waiter->wait;

    if (kind != WAIT_FOR_LOCK) return kind != WAIT_NONE && visit(wait->holder, context);
    return visit_holders(waiter, visit, context) ||
           (excludes_writers(wait->target, wait->mode) && visit_writers(waiter, visit, context)) ||
           (!wait->upgrades && visit_requests_ahead(waiter, visit, context));
}

static bool stop_at_first(connection *blocker, void *context)
{
    (void)blocker, (void)context;
    return true;
}

bool lock_is_blocked(const connection *waiter)
{
    return lock_visit_blockers(waiter, WAIT_FOR_LOCK, stop_at_first, NULL);
}
