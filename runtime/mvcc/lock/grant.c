/*
 * Grants lie in a hash table of many partitions, each with its own latch and cache line, so that
 * transactions which lock different rows do not take turns.
 *
 * 1. A partition's latch guards its chains, the modes of its grants, and the marks in their
 *    records. An owner changes its list of grants only under the latch of the grant in question.
 * 2. Whoever waits for a target has a grant for it, if only one without modes. So nobody waits for
 *    a row that has a single grant, and its owner takes and releases it with the latch alone.
 * 3. Every other change of modes needs the wait_mutex as well, which is taken first. Thus the
 *    holders of whatever is waited for hold still during a search for deadlocks.
 */
#include "runtime/mvcc/lock/grant.h"

void grant_table_create(lock_table *table)
{
    for (lock_partition *part = table->partitions; part < table->partitions + LOCK_PARTITIONS;
         part++) {
        part->buckets = part->first_buckets;
        part->bucket_count = LOCK_FIRST_BUCKETS;
    }
}

static void free_buckets(lock_partition *part, lock_grant **buckets)
{
    if (buckets != part->first_buckets) platform_free((void *)buckets);
}

void grant_table_destroy(lock_table *table)
{
    for (size_t i = 0; i < LOCK_PARTITIONS; i++)
        free_buckets(&table->partitions[i], table->partitions[i].buckets);
}

static uint64_t hash_of(lock_target target)
{
    const uint64_t odd = 0x9e3779b97f4a7c15U;
    uint64_t hash = (uintptr_t)target.record + target.relation;

    for (const uint8_t *at = lock_is_on_name(target) ? target.row : NULL; at && *at; at++)
        hash = hash * odd + *at;
    /* After one product alone, records that lie at some even distances all fall together. */
    hash *= odd;
    return (hash ^ hash >> 32) * odd;
}

static lock_partition *latch_partition(const connection *self, lock_target target)
{
    lock_partition *part = &self->db->locks.partitions[(hash_of(target) >> 56) % LOCK_PARTITIONS];

    latch_take(&part->latch);
    return part;
}

static lock_grant **bucket_of(const lock_partition *part, lock_target target)
{
    return &part->buckets[hash_of(target) >> 24 & (part->bucket_count - 1)];
}

static void link_grant(lock_partition *part, lock_grant *grant)
{
    lock_grant **bucket = bucket_of(part, grant->target);

    grant->next_in_bucket = *bucket;
    *bucket = grant;
}

/* Without memory, the chains just get longer. */
static void grow(lock_partition *part)
{
    lock_grant **old = part->buckets;
    size_t old_count = part->bucket_count;
    lock_grant **buckets = (lock_grant **)platform_alloc(2 * old_count * sizeof(lock_grant *));

    if (!buckets) return;
    part->buckets = buckets;
    part->bucket_count *= 2;
    for (size_t i = 0; i < old_count; i++) {
        for (lock_grant *grant = old[i], *next; grant; grant = next) {
            next = grant->next_in_bucket;
            link_grant(part, grant);
        }
    }
    free_buckets(part, old);
}

/* The grants for one target, as one connection sees them. */
typedef struct holders {
    lock_grant *own;
    bool has_others;
    unsigned held_by_others;
} holders;

static holders find_holders(const lock_partition *part, const connection *self, lock_target target)
{
    holders found = {0};

    for (lock_grant *grant = *bucket_of(part, target); grant; grant = grant->next_in_bucket) {
        if (!lock_is_same_target(grant->target, target)) continue;
        if (grant->owner == self) {
            found.own = grant;
        } else {
            found.has_others = true;
            found.held_by_others |= grant->held;
        }
    }
    return found;
}

static lock_grant *create(lock_partition *part, connection *self, lock_target target)
{
    size_t name = lock_is_on_name(target) ? strlen(target.row) + 1 : 0;
    lock_grant *grant =
        tenon_region_alloc(&self->hot, &self->transaction.memory, sizeof *grant + name);

    if (!grant) return NULL;
    if (name) target.row = memcpy(grant + 1, target.row, name);
    *grant = (lock_grant){.target = target,
                          .owner = self,
                          .next_of_owner = self->locks.grants,
                          .number = self->locks.grants_made++};
    self->locks.grants = grant;
    self->locks.any = true;
    if (++part->grant_count > part->bucket_count) grow(part);
    link_grant(part, grant);
    /* Pairs with tenon_is_locked. */
    if (target.record) atomic_fetch_or(&target.record->word, TENON_LOCKED);
    return grant;
}

lock_grant *grant_for(connection *self, lock_target target)
{
    lock_partition *part = latch_partition(self, target);
    lock_grant *grant = find_holders(part, self, target).own;

    if (!grant) grant = create(part, self, target);
    latch_drop(&part->latch);
    return grant;
}

lock_grant *grant_find(const connection *self, lock_target target)
{
    lock_partition *part = latch_partition(self, target);
    lock_grant *grant = find_holders(part, self, target).own;

    latch_drop(&part->latch);
    return grant;
}

void grant_add_lasting(lock_grant *grant)
{
    lock_partition *part = latch_partition(grant->owner, grant->target);

    grant->next_of_owner = grant->owner->locks.lasting;
    grant->owner->locks.lasting = grant;
    if (++part->grant_count > part->bucket_count) grow(part);
    link_grant(part, grant);
    latch_drop(&part->latch);
}

grant_outcome grant_try_row(connection *self, lock_target row, unsigned modes, unsigned refusing,
                            lock_grant **grant)
{
    lock_partition *part = latch_partition(self, row);
    holders found = find_holders(part, self, row);
    grant_outcome outcome = GRANT_CONTESTED;

    *grant = found.own || found.has_others ? found.own : create(part, self, row);
    if (*grant && ((*grant)->held & modes) == modes) {
        outcome = GRANT_HELD;
    } else if (found.held_by_others & refusing) {
        outcome = GRANT_REFUSED;
    } else if (*grant && !found.has_others) {
        (*grant)->held |= modes;
        outcome = GRANT_ADDED;
    }
    latch_drop(&part->latch);
    return outcome;
}

void grant_set_modes(lock_grant *grant, unsigned modes)
{
    lock_partition *part = latch_partition(grant->owner, grant->target);

    grant->held = modes;
    latch_drop(&part->latch);
}

void grant_set_row(lock_grant *grant, const void *row)
{
    lock_partition *part = latch_partition(grant->owner, grant->target);

    grant->target.row = row;
    latch_drop(&part->latch);
}

static bool take_out(lock_grant **of_owner, bool only_if_sole)
{
    lock_grant *grant = *of_owner;
    lock_target target = grant->target;
    lock_partition *part = latch_partition(grant->owner, target);
    bool is_sole = target.record && !find_holders(part, grant->owner, target).has_others;

    if (is_sole || !only_if_sole) {
        lock_grant **link = bucket_of(part, target);

        while (*link != grant) link = &(*link)->next_in_bucket;
        *link = grant->next_in_bucket;
        *of_owner = grant->next_of_owner;
        part->grant_count--;
    }
    /* Pairs with the load that lets a writer pass. */
    if (is_sole) atomic_fetch_and(&target.record->word, ~TENON_LOCKED);
    latch_drop(&part->latch);
    return is_sole;
}

void grant_remove(lock_grant **of_owner)
{
    const lock_grant *grant = *of_owner;

    take_out(of_owner, false);
    /* Pairs with the load that lets a writer pass. */
    if (grant->guards)
        atomic_fetch_sub(&stored_of(grant->owner->db, grant->target.relation)->guard, 1);
}

bool grant_remove_if_sole(lock_grant **of_owner)
{
    return take_out(of_owner, true);
}

bool grant_visit_holders(const connection *self, lock_target target, unsigned modes,
                         lock_visitor visit, void *context)
{
    lock_partition *part = latch_partition(self, target);
    bool ended = false;

    for (const lock_grant *grant = *bucket_of(part, target); grant && !ended;
         grant = grant->next_in_bucket)
        ended = grant->owner != self && lock_is_same_target(grant->target, target) &&
                (grant->held & modes) && visit(grant->owner, context);
    latch_drop(&part->latch);
    return ended;
}

void grant_freeze_all(lock_table *table)
{
    for (size_t i = 0; i < LOCK_PARTITIONS; i++) latch_take(&table->partitions[i].latch);
}

void grant_thaw_all(lock_table *table)
{
    for (size_t i = 0; i < LOCK_PARTITIONS; i++) latch_drop(&table->partitions[i].latch);
}
