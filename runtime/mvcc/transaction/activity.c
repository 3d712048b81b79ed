/*
 * A report of what the connections are doing. It is gathered under the wait_mutex, so its locks and
 * waits are those of one moment. Each connection counts its own aborts, and the report adds them
 * up.
 */
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/mvcc/lock/table.h"

#include <stdlib.h>
#include <string.h>

typedef struct abort_tally {
    struct abort_tally *earlier;
    _Atomic uint64_t count;
    tenon_status cause;
    char table[sizeof((tenon_error *)0)->table];
    char constraint[sizeof((tenon_error *)0)->constraint];
} abort_tally;

void activity_count_abort(connection *self, tenon_status cause)
{
    const tenon_error *error = &self->error;
    abort_tally *latest = atomic_load_explicit(&self->shared.tallies, memory_order_relaxed);
    abort_tally *tally = latest;

    if (tenon_retryable(cause)) self->transaction.aborts[cause]++;
    while (tally && (tally->cause != cause || strcmp(tally->table, error->table) != 0 ||
                     strcmp(tally->constraint, error->constraint) != 0))
        tally = tally->earlier;
    if (tally) {
        atomic_fetch_add_explicit(&tally->count, 1, memory_order_relaxed);
        return;
    }
    tally = platform_alloc(sizeof *tally);
    if (!tally) return;
    tally->earlier = latest;
    tally->cause = cause;
    atomic_init(&tally->count, 1);
    memcpy(tally->table, error->table, sizeof tally->table);
    memcpy(tally->constraint, error->constraint, sizeof tally->constraint);
    /* Pairs with the load in add_aborts. */
    atomic_store_explicit(&self->shared.tallies, tally, memory_order_release);
}

void activity_free_tallies(connection *self)
{
    abort_tally *tally = atomic_load_explicit(&self->shared.tallies, memory_order_relaxed);

    for (abort_tally *earlier; tally; tally = earlier) {
        earlier = tally->earlier;
        platform_free(tally);
    }
}

void tenon_set_name(tenon_connection *conn, const char *name)
{
    connection *self = connection_of(conn);

    platform_lock(&self->db->locks.wait_mutex);
    if (name && *name)
        ERROR_PRINT(self->wait.name, "%s", name);
    else
        ERROR_PRINT(self->wait.name, "connection %u", (unsigned)((conn->own << 1 >> 49) + 1));
    platform_unlock(&self->db->locks.wait_mutex);
}

/* ---- Gathering ---- */

#define COUNT_OF(list, type) ((list).size / sizeof(type))

typedef struct report {
    tenon_activity shown; /* first, so that a pointer to it is one to this */
    byte_buffer transactions, locks, waits, aborts, names;
    bool incomplete;          /* for lack of memory */
    const connection *waiter; /* whose blockers are being listed */
    size_t first_wait;        /* of those */
} report;

/* Adds a zeroed item, or gives NULL. */
static void *add(report *self, byte_buffer *list, size_t size)
{
    self->incomplete |= !bytes_reserve(list, size);
    if (self->incomplete) return NULL;
    list->size += size;
    return list->data + list->size - size;
}

/* The name of a table in a program outlives the report, but not that of one from a revision. */
static const char *keep_name(report *self, const char *name)
{
    char **kept = add(self, &self->names, sizeof *kept);

    if (kept) *kept = platform_alloc(strlen(name) + 1);
    self->incomplete |= !kept || !*kept;
    return self->incomplete ? "" : memcpy(*kept, name, strlen(name) + 1);
}

static void describe_lock(report *self, tenon_lock_info *lock, const connection *owner,
                          lock_target target, int mode)
{
    lock->connection = &owner->hot;
    memcpy(lock->name, owner->wait.name, sizeof lock->name);
    lock->mode = mode;
    if (lock_is_on_name(target)) {
        lock->table = "";
        ERROR_PRINT(lock->key, "%s", (const char *)target.row);
        return;
    }
    const tenon_relation *relation = common_relation(stored_of(owner->db, target.relation));

    lock->table =
        edition_of(relation)->links.owner ? keep_name(self, relation->name) : relation->name;
    if (target.row)
        row_describe_key(relation, &relation->indexes[0], target.row, lock->key, sizeof lock->key);
}

static void add_lock(report *self, const connection *owner, lock_target target, int mode)
{
    tenon_lock_info *lock = add(self, &self->locks, sizeof *lock);

    if (lock) describe_lock(self, lock, owner, target, mode);
}

static void add_intents(report *self, const connection *owner, int mode)
{
    for (uint32_t relation = 0; relation < 64 * owner->locks.intent_words; relation++)
        if (lock_intents(owner, relation) & lock_bit(mode))
            add_lock(self, owner, (lock_target){.relation = relation}, mode);
}

static void add_locks(report *self, const connection *owner)
{
    size_t first = COUNT_OF(self->locks, tenon_lock_info);

    add_intents(self, owner, TENON_LOCK_ROW_EXCLUSIVE);
    for (const lock_grant *grant = owner->locks.grants; grant; grant = grant->next_of_owner) {
        unsigned listed = grant->target.record ? 0 : lock_intents(owner, grant->target.relation);

        for (int mode = TENON_LOCK_UPDATE; mode >= TENON_LOCK_ROW_SHARE; mode--)
            if (grant->held & ~listed & lock_bit(mode)) add_lock(self, owner, grant->target, mode);
    }
    add_intents(self, owner, TENON_LOCK_ROW_SHARE);
    for (const lock_grant *grant = owner->locks.lasting; grant; grant = grant->next_of_owner)
        for (int mode = TENON_LOCK_EXCLUSIVE; mode >= TENON_LOCK_SHARE; mode--)
            if (grant->held & lock_bit(mode)) add_lock(self, owner, grant->target, mode);

    /* The grants come latest first. */
    tenon_lock_info *locks = (void *)self->locks.data;
    for (size_t low = first, high = COUNT_OF(self->locks, tenon_lock_info); low + 1 < high;
         low++, high--) {
        tenon_lock_info kept = locks[low];
        locks[low] = locks[high - 1];
        locks[high - 1] = kept;
    }
}

static void add_transaction(report *self, const connection *owner)
{
    uint64_t pinned = atomic_load_explicit(&owner->shared.pinned, memory_order_relaxed);

    if (pinned == UINT64_MAX) return;
    tenon_transaction_info *transaction = add(self, &self->transactions, sizeof *transaction);
    if (!transaction) return;
    transaction->connection = &owner->hot;
    memcpy(transaction->name, owner->wait.name, sizeof transaction->name);
    transaction->mode = atomic_load_explicit(&owner->shared.mode, memory_order_relaxed);
    transaction->waiting = owner->wait.kind != WAIT_NONE;
    transaction->snapshot = pinned / 2;
    transaction->rows_written =
        atomic_load_explicit(&owner->shared.rows_written, memory_order_relaxed);
    transaction->rows_built = atomic_load_explicit(&owner->shared.rows_built, memory_order_relaxed);
    transaction->rows_to_build =
        atomic_load_explicit(&owner->shared.rows_to_build, memory_order_relaxed);
    if (transaction->snapshot < self->shown.oldest_snapshot)
        self->shown.oldest_snapshot = transaction->snapshot;
}

static bool add_wait(connection *blocker, void *context)
{
    report *self = context;
    const wait_state *state = &self->waiter->wait;

    for (size_t i = self->first_wait; i < COUNT_OF(self->waits, tenon_wait_info); i++)
        if (((tenon_wait_info *)self->waits.data)[i].blocker == &blocker->hot) return false;
    tenon_wait_info *wait = add(self, &self->waits, sizeof *wait);
    if (!wait) return true;
    describe_lock(self, &wait->wanted, self->waiter, state->target,
                  state->kind == WAIT_FOR_LOCK ? state->mode : 0);
    wait->blocker = &blocker->hot;
    memcpy(wait->blocker_name, blocker->wait.name, sizeof wait->blocker_name);
    return false;
}

static tenon_abort_info *total_for(report *self, const abort_tally *tally)
{
    tenon_abort_info *totals = (void *)self->aborts.data;

    for (size_t i = 0; i < COUNT_OF(self->aborts, tenon_abort_info); i++)
        if (totals[i].cause == tally->cause && strcmp(totals[i].table, tally->table) == 0 &&
            strcmp(totals[i].constraint, tally->constraint) == 0)
            return &totals[i];
    tenon_abort_info *total = add(self, &self->aborts, sizeof *total);
    if (!total) return NULL;
    total->cause = tally->cause;
    memcpy(total->table, tally->table, sizeof total->table);
    memcpy(total->constraint, tally->constraint, sizeof total->constraint);
    return total;
}

static void add_aborts(report *self, const connection *owner)
{
    /* Pairs with the relation in activity_count_abort. */
    const abort_tally *tally = atomic_load_explicit(&owner->shared.tallies, memory_order_acquire);

    for (; tally; tally = tally->earlier) {
        tenon_abort_info *total = total_for(self, tally);
        if (total) total->count += atomic_load_explicit(&tally->count, memory_order_relaxed);
    }
}

static int compare_aborts(const void *left, const void *right)
{
    const tenon_abort_info *a = left, *b = right;
    int order = strcmp(a->constraint, b->constraint);

    if (a->count != b->count) return a->count > b->count ? -1 : 1;
    if (a->cause != b->cause) return a->cause < b->cause ? -1 : 1;
    return order ? order : strcmp(a->table, b->table);
}

static void gather(report *self, tenon_db *db)
{
    tenon_activity *shown = &self->shown;

    platform_lock(&db->schema.mutex); /* so that no edition that it meets is freed */
    platform_lock(&db->locks.wait_mutex);
    /* Pairs with the store that adds a connection. */
    size_t count = atomic_load(&db->connections.count);
    shown->oldest_snapshot = UINT64_MAX;
    grant_freeze_all(&db->locks);
    for (size_t i = 0; i < count; i++) {
        add_transaction(self, db->connections.items[i]);
        add_locks(self, db->connections.items[i]);
    }
    grant_thaw_all(&db->locks);
    for (self->waiter = db->locks.waiters; self->waiter; self->waiter = self->waiter->wait.next) {
        self->first_wait = COUNT_OF(self->waits, tenon_wait_info);
        lock_visit_blockers(self->waiter, self->waiter->wait.kind, add_wait, self);
    }
    platform_unlock(&db->locks.wait_mutex);
    platform_unlock(&db->schema.mutex);

    shown->clock = atomic_load_explicit(&db->clock.value, memory_order_relaxed) / 2;
    if (shown->oldest_snapshot > shown->clock) shown->oldest_snapshot = shown->clock;
    for (size_t i = 0; i < count; i++) add_aborts(self, db->connections.items[i]);
    if (self->aborts.size)
        qsort(self->aborts.data, COUNT_OF(self->aborts, tenon_abort_info), sizeof(tenon_abort_info),
              compare_aborts);
}

tenon_status tenon_get_activity(tenon_db *db, tenon_activity **activity)
{
    if (!db || !activity) return TENON_INVALID_PARAMETER_VALUE;
    report *self = platform_alloc(sizeof *self);

    *activity = NULL;
    if (!self) return TENON_OUT_OF_MEMORY;
    gather(self, db);
    if (self->incomplete) {
        tenon_activity_free(&self->shown);
        return TENON_OUT_OF_MEMORY;
    }
    tenon_activity *shown = *activity = &self->shown;
    shown->transactions = (void *)self->transactions.data;
    shown->transaction_count = COUNT_OF(self->transactions, tenon_transaction_info);
    shown->locks = (void *)self->locks.data;
    shown->lock_count = COUNT_OF(self->locks, tenon_lock_info);
    shown->waits = (void *)self->waits.data;
    shown->wait_count = COUNT_OF(self->waits, tenon_wait_info);
    shown->aborts = (void *)self->aborts.data;
    shown->abort_count = COUNT_OF(self->aborts, tenon_abort_info);
    return TENON_OK;
}

void tenon_activity_free(tenon_activity *activity)
{
    report *self = (report *)activity;

    if (!self) return;
    for (size_t i = 0; i < COUNT_OF(self->names, char *); i++)
        platform_free(((char **)(void *)self->names.data)[i]);
    bytes_free(&self->names);
    bytes_free(&self->transactions);
    bytes_free(&self->locks);
    bytes_free(&self->waits);
    bytes_free(&self->aborts);
    platform_free(self);
}
