#include "runtime/mvcc/lock/lock.h"

#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/visibility.h"

#include <string.h>

enum { MODE_MASK = 0xf, RESTARTS_WITHOUT_LOCKS = 3 };

typedef struct lock_request {
    lock_target target;
    int mode;
    bool waits;
    lock_patience patience;
    /* What came of it: */
    lock_grant *grant;
    bool refused, waited;
    wait_verdict verdict;
    bool added; /* the grant did not have this mode before */
} lock_request;

static wait_verdict contend(connection *self, lock_request *request)
{
    lock_grant *grant = request->grant;
    wait_state *wait = &self->wait;

    lock_guard(grant, request->mode);
    wait->target = lock_is_on_name(request->target) ? grant->target : request->target;
    wait->grant = grant;
    wait->mode = request->mode;
    wait->upgrades =
        grant->held || (!request->target.record && lock_intents(self, request->target.relation));
    if (!lock_is_blocked(self)) {
        wait_take_lock(self);
        return WAIT_OVER;
    }
    request->refused = !request->waits;
    request->waited = request->waits;
    return request->waits ? wait_sleep(self, WAIT_FOR_LOCK) : WAIT_OVER;
}

/* Settles a request for a row, unless that takes a look at who waits for it. */
static bool settle_at_once(connection *self, lock_request *request)
{
    unsigned refusing = request->waits ? 0 : lock_conflicts(request->mode);
    grant_outcome outcome =
        grant_try_row(self, request->target, lock_bit(request->mode), refusing, &request->grant);

    request->added = outcome == GRANT_ADDED;
    request->refused = outcome == GRANT_REFUSED;
    return outcome != GRANT_CONTESTED;
}

/* A request that does not wait may be `refused`, which is no error yet. */
static tenon_status acquire(connection *self, lock_request *request)
{
    request->verdict = WAIT_OVER;
    if (request->target.record && settle_at_once(self, request)) return tenon_poll(&self->hot);
    platform_lock(&self->db->locks.wait_mutex);
    request->grant = grant_for(self, request->target);
    request->added = request->grant && !(request->grant->held & lock_bit(request->mode));
    self->wait.patience = request->patience;
    if (request->added) request->verdict = contend(self, request);
    self->wait.patience = (lock_patience){0};
    platform_unlock(&self->db->locks.wait_mutex);
    return request->grant ? wait_outcome(self, request->verdict) : TENON_OUT_OF_MEMORY;
}

static void give_back(connection *self, const lock_request *request)
{
    if (!request->added) return;
    platform_lock(&self->db->locks.wait_mutex);
    grant_set_modes(request->grant, request->grant->held & ~lock_bit(request->mode));
    wait_grant_locks(self->db);
    platform_unlock(&self->db->locks.wait_mutex);
}

static tenon_status not_available(connection *self, lock_target target)
{
    char what[sizeof self->error.message];

    lock_describe_target(self, target, what, sizeof what);
    tenon_raise(&self->hot, TENON_LOCK_NOT_AVAILABLE,
                "could not lock %s: another transaction holds or awaits a conflicting lock", what);
    failure_blame_row(self, target.relation, target.row);
    return TENON_LOCK_NOT_AVAILABLE;
}

/* Takes the link to the grant in the connection's list. */
static void release(connection *self, lock_grant **link)
{
    if (grant_remove_if_sole(link)) return;
    platform_lock(&self->db->locks.wait_mutex);
    grant_remove(link);
    wait_grant_locks(self->db);
    platform_unlock(&self->db->locks.wait_mutex);
}

void lock_release_all(connection *self)
{
    tenon_db *db = self->db;

    self->locks.any = false;
    /* Pairs with lock_intents. */
    for (size_t i = 0, words = 2 * self->locks.intent_words; i < words; i++)
        atomic_store_explicit(&self->hot.intents[i], 0, memory_order_release);
    if (TENON_LIKELY(!self->locks.grants)) return;
    self->locks.settled = NULL;
    while (grant_remove_if_sole(&self->locks.grants))
        if (!self->locks.grants) return;
    platform_lock(&db->locks.wait_mutex);
    while (self->locks.grants) grant_remove(&self->locks.grants);
    wait_grant_locks(db);
    platform_unlock(&db->locks.wait_mutex);
}

void lock_release_since(connection *self, uint64_t grants_made)
{
    lock_holdings *locks = &self->locks;

    while (locks->grants && locks->grants->number >= grants_made) {
        if (locks->settled == locks->grants) locks->settled = locks->grants->next_of_owner;
        release(self, &locks->grants);
    }
}

void lock_save_intents(const connection *self, uint64_t *saved)
{
    for (size_t i = 0; i < 2 * self->locks.intent_words; i++)
        saved[i] = atomic_load_explicit(&self->hot.intents[i], memory_order_relaxed);
}

void lock_restore_intents(connection *self, const uint64_t *saved, size_t saved_words)
{
    size_t words = self->locks.intent_words;

    for (size_t i = 0; i < 2 * words; i++) {
        uint64_t kept = i % words < saved_words ? saved[i / words * saved_words + i % words] : 0;

        /* Pairs with lock_intents. */
        atomic_fetch_and_explicit(&self->hot.intents[i], kept, memory_order_release);
    }
    wait_writes_ended(self);
}

/* ---- Lasting grants ---- */

tenon_status lock_try_name(connection *self, const char *name, int mode, bool waits, bool *is_taken)
{
    lock_request request = {{TENON_NO_RELATION, NULL, name}, mode, .waits = waits};
    tenon_status status = acquire(self, &request);

    *is_taken = status == TENON_OK && !request.refused;
    return status;
}

lock_grant *lock_find_name(const connection *self, const char *name)
{
    return grant_find(self, (lock_target){TENON_NO_RELATION, NULL, name});
}

void lock_add_lasting(connection *self, lock_grant *grant, const char *name)
{
    *grant = (lock_grant){.target = {TENON_NO_RELATION, NULL, name}, .owner = self};
    grant_add_lasting(grant);
}

void lock_keep_modes(connection *self, lock_grant *grant, unsigned modes)
{
    if (grant->held == modes) return;
    platform_lock(&self->db->locks.wait_mutex);
    grant_set_modes(grant, grant->held & modes);
    wait_grant_locks(self->db);
    platform_unlock(&self->db->locks.wait_mutex);
}

void lock_remove_lasting(connection *self, lock_grant *grant)
{
    lock_grant **link = &self->locks.lasting;

    assert(!grant->held);
    while (*link != grant) link = &(*link)->next_of_owner;
    grant_remove(link);
}

/* ---- Tables ---- */

static tenon_status lock_relation(connection *self, uint32_t relation, int mode, bool *waited)
{
    lock_request request = {
        {.relation = relation}, mode & MODE_MASK, .waits = !(mode & TENON_NOWAIT)};

    TENON_TRY(acquire(self, &request));
    *waited = request.waited;
    return request.refused ? not_available(self, request.target) : TENON_OK;
}

/* A step that takes a snapshot of its own must see what it has waited for. */
static tenon_status lock_relation_for_step(connection *self, uint32_t relation, int mode)
{
    bool waited = false;

    TENON_TRY(lock_relation(self, relation, mode, &waited));
    return waited && self->hot.snapshot_per_step ? TENON_RESTART : TENON_OK;
}

/* A revision of the table has waited for this lock, or else has been published by now. */
static inline tenon_status check_era(const connection *self)
{
    /* Pairs with era_advance. */
    if (TENON_LIKELY(atomic_load(&self->db->schema.era) == self->schema.era)) return TENON_OK;
    return self->schema.is_fixed ? TENON_OK : TENON_RESTART;
}

static TENON_COLD tenon_status declare_guarded_intent(connection *self, uint32_t relation, int mode,
                                                      bool was_shown)
{
    _Atomic uint64_t *word = lock_intent_word(self, relation, mode & MODE_MASK);
    uint64_t bit = (uint64_t)1 << relation % 64;

    if (was_shown) {
        /* Pairs with lock_intents. */
        atomic_fetch_and(word, ~bit);
        wait_writes_ended(self);
    }
    TENON_TRY(lock_relation_for_step(self, relation, mode));
    /* The grant already holds others off. */
    atomic_fetch_or_explicit(word, bit, memory_order_relaxed);
    return check_era(self);
}

static TENON_ALWAYS_INLINE tenon_status declare_intent(connection *self, uint32_t relation,
                                                       int mode)
{
    _Atomic uint32_t *guard = &stored_in(self, relation)->guard;
    _Atomic uint64_t *word = lock_intent_word(self, relation, mode & MODE_MASK);
    uint64_t others = atomic_load_explicit(word, memory_order_relaxed);
    uint64_t intents = others | (uint64_t)1 << relation % 64;

    if (intents == others) return TENON_OK;
    self->locks.any = true;
    if (atomic_load_explicit(guard, memory_order_relaxed))
        return declare_guarded_intent(self, relation, mode, false);
    /* These pair with lock_guard and lock_intents. */
    atomic_store(word, intents);
    if (TENON_LIKELY(!atomic_load(guard))) return check_era(self);
    return declare_guarded_intent(self, relation, mode, true);
}

tenon_status tenon_declare_intent(tenon_connection *conn, uint32_t relation)
{
    return declare_intent(connection_of(conn), relation, TENON_LOCK_ROW_EXCLUSIVE);
}

tenon_status tenon_intend_locks(tenon_connection *conn, uint32_t relation, int mode)
{
    return declare_intent(connection_of(conn), relation,
                          mode & TENON_NOWAIT ? TENON_LOCK_ROW_SHARE | TENON_NOWAIT
                                              : TENON_LOCK_ROW_SHARE);
}

static tenon_status find_table(connection *self, const char *name, uint32_t *number)
{
    EACH_RELATION (self, id) {
        const tenon_relation *relation = relation_of(self, id);

        if (!name || strcmp(relation->name, name) != 0) continue;
        *number = id;
        if (relation->kind == TENON_RELATION_TABLE) return TENON_OK;
        return tenon_raise(&self->hot, TENON_WRONG_OBJECT_TYPE, "cannot lock view \"%s\"", name);
    }
    return tenon_raise(&self->hot, TENON_UNDEFINED_TABLE, "table \"%s\" does not exist",
                       name ? name : "");
}

tenon_status lock_named_table(connection *self, const char *table, int mode)
{
    tenon_connection *conn = &self->hot;
    int strength = mode & ~TENON_NOWAIT;
    uint32_t relation = 0;
    bool waited;

    if (strength < TENON_LOCK_ROW_SHARE || strength > TENON_LOCK_EXCLUSIVE)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "%d is not a table lock mode",
                           mode);
    TENON_TRY(find_table(self, table, &relation));
    /* These two never wait for each other, so a deadlock always has a victim that may write. */
    if (self->transaction.read_only && strength != TENON_LOCK_ROW_SHARE &&
        strength != TENON_LOCK_SHARE)
        return tenon_raise(conn, TENON_READ_ONLY_SQL_TRANSACTION,
                           "a read-only transaction cannot lock a table in %s mode",
                           tenon_lock_mode_name(strength));

    atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
    /* The transaction stays idle while it waits, since a table's lock points to no row. */
    return lock_relation(self, relation, mode, &waited);
}

tenon_status lock_table_patiently(connection *self, uint32_t relation, int mode,
                                  lock_patience patience, bool *is_done)
{
    lock_request request = {{.relation = relation}, mode, .waits = true, .patience = patience};
    tenon_status status = acquire(self, &request);
    bool gives_up = request.verdict == WAIT_TIMED_OUT ||
                    (request.verdict == WAIT_DEADLOCK && !patience.outwaits);

    *is_done = status == TENON_OK;
    return patience.ns && gives_up ? TENON_OK : status;
}

/* ---- Names ---- */

tenon_status lock_name(connection *self, const char *name, int mode)
{
    lock_request request = {
        {TENON_NO_RELATION, NULL, name}, mode & MODE_MASK, .waits = !(mode & TENON_NOWAIT)};

    TENON_TRY(acquire(self, &request));
    return request.refused ? not_available(self, request.target) : TENON_OK;
}

/* ---- Rows ---- */

tenon_status lock_row_for_write(connection *self, const tenon_write *draft)
{
    lock_request request = {{draft->relation, draft->record, tenon_older(draft->version)},
                            TENON_LOCK_EXCLUSIVE,
                            .waits = true};

    return acquire(self, &request);
}

/* Counts a restart, and says whether the step has had too many in a row. */
static bool keeps_losing(connection *self)
{
    lock_holdings *locks = &self->locks;

    locks->restarts =
        connection_step_origin(self) == locks->restarted_step + 1 ? locks->restarts + 1 : 1;
    locks->restarted_step = self->hot.step_serial;
    return locks->restarts > RESTARTS_WITHOUT_LOCKS;
}

/*
 * A step of one row is over too soon to starve, unless it sleeps: a newcomer can take the row
 * before it has woken. Locks are handed over in order, so under PostgreSQL's rules it queues for
 * `wanted`.
 */
tenon_status lock_and_restart(connection *self, lock_target target, int wanted)
{
    const tenon_connection *conn = &self->hot;

    if (!keeps_losing(self)) return TENON_RESTART;
    if (wanted && self->settings.postgresql_rules && self->transaction.streak.queued)
        TENON_TRY(acquire(self, &(lock_request){target, wanted, .waits = true}));
    else if (conn->write_count > conn->step_start + 1)
        TENON_TRY(acquire(self, &(lock_request){target, TENON_LOCK_UPDATE, .waits = false}));
    return TENON_RESTART;
}

static tenon_status await_latest(connection *self, lock_target target, int wanted)
{
    tenon_connection *conn = &self->hot;
    uint32_t relation = target.relation;
    const tenon_record *record = target.record;
    const void *row = target.row;

    for (;;) {
        const tenon_version *head = tenon_head(record);

        if ((const void *)head == row || record_has_copy(record, head, row)) return TENON_OK;
        if (tenon_is_own_since(conn, head, 0)) return failure_overtaken(self, relation, row);
        pace_note_collision(&self->transaction.pace, conn->serial);
        for (const tenon_version *newer = head;
             (const void *)newer != row && !record_has_copy(record, newer, row);
             newer = tenon_older(newer))
            if (!(version_stamp(self, newer) & TENON_UNCOMMITTED))
                return conn->snapshot_per_step
                           ? lock_and_restart(self, target, wanted)
                           : failure_conflict(
                                 self, TENON_WRITE_CONFLICT, relation, row,
                                 "was written by another transaction after this one began");
        TENON_TRY(wait_for_write(self, relation, record, head));
    }
}

tenon_status tenon_await_latest(tenon_connection *conn, uint32_t relation,
                                const tenon_record *record, const void *row)
{
    return await_latest(connection_of(conn), (lock_target){relation, (tenon_record *)record, row},
                        TENON_LOCK_EXCLUSIVE);
}

static bool is_being_written(const connection *self, const tenon_record *record)
{
    uint64_t stamp;

    do stamp = version_stamp(self, tenon_head(record));
    while (stamp == STAMP_UNDONE);
    return (stamp & TENON_UNCOMMITTED) != 0;
}

/* Gets the grant at a moment when nobody has an uncommitted version of the row. */
static tenon_status acquire_row(connection *self, lock_request *request)
{
    lock_target target = request->target;

    for (;;) {
        if (request->waits) TENON_TRY(await_latest(self, target, request->mode));
        request->refused = !request->waits && is_being_written(self, target.record);
        if (!request->refused) TENON_TRY(acquire(self, request));
        if (request->refused) return TENON_OK;
        tenon_fence(); /* pairs with tenon_publish: it sees the mark, or this sees its version */
        if (!is_being_written(self, target.record)) return await_latest(self, target, 0);
        give_back(self, request);
    }
}

tenon_status tenon_lock_row(tenon_connection *conn, uint32_t relation, tenon_record *record,
                            const void *row, int mode, bool *locked)
{
    connection *self = connection_of(conn);
    lock_request request = {{relation, record, row},
                            mode & MODE_MASK,
                            .waits = !(mode & (TENON_NOWAIT | TENON_SKIP_LOCKED))};

    if (request.mode == TENON_LOCK_UPDATE && self->settings.postgresql_rules)
        request.mode = TENON_LOCK_EXCLUSIVE;
    if (!tenon_written_since(conn, record, 0)) TENON_TRY(acquire_row(self, &request));
    if (request.refused || request.waited)
        pace_note_collision(&self->transaction.pace, conn->serial);
    *locked = !request.refused;
    return request.refused && (mode & TENON_NOWAIT) ? not_available(self, request.target)
                                                    : TENON_OK;
}

/* Gives the link to the next grant, or NULL if this one is not settled. */
static lock_grant **settle_grant(connection *self, lock_grant **link)
{
    lock_grant *grant = *link;
    const tenon_record *record = grant->target.record;

    if (!record) return &grant->next_of_owner;
    if (grant->held && is_being_written(self, record) &&
        !tenon_written_since(&self->hot, record, 0))
        return NULL;
    const void *row = grant->held ? version_latest_committed(self, record) : NULL;
    if (!row) {
        release(self, link);
        return link;
    }
    if (row != grant->target.row) grant_set_row(grant, row);
    return &grant->next_of_owner;
}

bool lock_settle(connection *self)
{
    lock_holdings *locks = &self->locks;
    lock_grant **link = &locks->grants;

    if (TENON_LIKELY(*link == locks->settled)) return true;
    tenon_fence(); /* pairs with tenon_publish, as when a row is locked */
    while (link && *link != locks->settled) link = settle_grant(self, link);
    if (link) locks->settled = locks->grants;
    return link != NULL;
}

void tenon_set_lock_timeout(tenon_connection *conn, int64_t timeout_ms)
{
    connection_of(conn)->settings.lock_timeout_ms = timeout_ms < 0           ? 0
                                                    : timeout_ms > INT32_MAX ? INT32_MAX
                                                                             : timeout_ms;
}

int64_t tenon_lock_timeout(const tenon_connection *conn)
{
    return connection_of(conn)->settings.lock_timeout_ms;
}
