/* Transactions as the application begins and ends them. */
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/pace.h"
#include "runtime/mvcc/transaction/pause.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/idle.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/mvcc/version/shrink.h"

#include <tenon/schema.h>

enum { WRITES_KEPT = 16384 };

/* A step cannot change its code, so it runs on the old snapshot, and fails. */
void tenon_renew_snapshot(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    uint64_t former = conn->snapshot;

    transaction_take_snapshot(self);
    if (TENON_LIKELY(schema_is_current(self)) || self->schema.is_fixed ||
        schema_is_still_latest(self))
        return;
    conn->snapshot = former;
    if (conn->failure == TENON_OK) conn->failure = TENON_STALE;
}

static TENON_COLD tenon_status renew_with_schema(connection *self)
{
    do {
        TENON_TRY(schema_follow(self));
        transaction_take_snapshot(self);
    } while (!self->schema.is_fixed && !schema_is_current(self) && !schema_is_still_latest(self));
    return TENON_OK;
}

tenon_status transaction_renew(connection *self)
{
    transaction_take_snapshot(self);
    return TENON_LIKELY(schema_is_current(self)) ? TENON_OK : renew_with_schema(self);
}

static TENON_COLD tenon_status start_with_schema(connection *self)
{
    tenon_status status = renew_with_schema(self);

    if (status == TENON_OK) return status;
    atomic_store_explicit(&self->shared.pinned, UINT64_MAX, memory_order_release);
    self->transaction.state = TRANSACTION_NONE;
    return status;
}

tenon_status transaction_start(connection *self, int mode, transaction_state state)
{
    _Atomic uint64_t *clock = &self->db->clock.value;

    if (mode & ~TENON_READ_ONLY) TENON_TRY(transaction_check_mode(self, mode));
    assert(atomic_load_explicit(&self->shared.pinned, memory_order_relaxed) == UINT64_MAX);
    self->transaction.state = state;
    if (state == TRANSACTION_OPEN) self->settings_at_begin = self->settings;
    transaction_use_mode(self, mode, transaction_default_mode(self));
    /* Pairs with the search for the oldest snapshot: that sees the pin, or read the clock earlier.
     */
    atomic_store(&self->shared.pinned, atomic_load_explicit(clock, memory_order_relaxed));
    transaction_take_snapshot(self);
    self->hot.serial++;
    self->transaction.first_step_serial = self->hot.step_serial;
    self->transaction.now = 0;
    return TENON_LIKELY(schema_is_current(self)) ? TENON_OK : start_with_schema(self);
}

tenon_status transaction_start_reading(connection *self)
{
    TENON_TRY(transaction_start(self, TENON_SNAPSHOT | TENON_READ_ONLY, TRANSACTION_OPEN));
    self->schema.is_fixed = true;
    return TENON_OK;
}

static void forget_tidying(connection *self)
{
    self->garbage.may_idle = self->garbage.has_only_discards = false;
    self->compaction = (compaction_state){0};
    dead_forget_own_marks(self);
}

void transaction_end(connection *self, size_t writes)
{
    tenon_connection *conn = &self->hot;
    bool had_locks = self->locks.any;

    assert(!conn->write_count || !tenon_is_own_since(conn, conn->writes[0].version, 0));
    action_settle(self, 0, ACTION_KEPT);
    if (had_locks && TENON_UNLIKELY(self->schema.staged || self->schema.replaced))
        schema_end_transaction(self);
    if (had_locks) lock_release_all(self);
    if (writes || had_locks) wait_writes_ended(self);
    if (conn->tracked || self->reads.latest) reads_forget(self);
    if (self->transaction.savepoints) transaction_drop_savepoints(self, NULL);
    self->transaction.side_effects = NULL;
    conn->timings = NULL;
    region_reset(&self->transaction.memory, conn->heap);
    atomic_store_explicit(&self->shared.rows_written, 0, memory_order_relaxed);
    if (conn->deltas.count) self->db->hooks.views.clear_deltas(self);
    if (self->db->storage.memory_limit)
        quota_end_transaction(self, writes);
    else
        garbage_collect(self, writes);
    if (shrink_is_due(self, writes)) {
        if (self->garbage.met_past_era) era_reclaim(self);
        shrink_now(self);
    }
    /* Pairs with the search for the oldest snapshot, which then frees what this one has read. */
    atomic_store_explicit(&self->shared.pinned, UINT64_MAX, memory_order_release);
    self->transaction.state = TRANSACTION_NONE;
    if (writes || self->garbage.may_idle || self->garbage.has_only_discards) forget_tidying(self);
    conn->write_count = 0;
    if (TENON_UNLIKELY(conn->write_capacity > WRITES_KEPT)) {
        heap_free(conn->heap, conn->writes, conn->write_capacity * sizeof *conn->writes);
        conn->writes = NULL;
        conn->write_capacity = 0;
    }
}

void transaction_rollback(connection *self, tenon_status cause)
{
    size_t writes = self->hot.write_count;

    transaction_resume(self);
    if (self->transaction.state == TRANSACTION_OPEN && self->settings_at_begin.postgresql_rules)
        connection_use_settings(self, self->settings_at_begin);
    self->transaction.awaits_savepoint = self->schema.is_fixed = false;
    if (cause != TENON_OK) activity_count_abort(self, cause);
    retry_note_end(self, cause);
    transaction_undo(self, (transaction_mark){0});
    if (writes && database_has_subscribers(self->db)) {
        uint64_t duties = self->db->hooks.subscribers.note(self, 0, writes);

        if (duties) self->db->hooks.subscribers.attend(self->db, duties);
    }
    /* Someone may wait for a write that an earlier restart undid. */
    transaction_end(self, writes + 1);
}

/* Rolls back an open transaction, which the application has yet to end. */
static void transaction_fail(connection *self, tenon_status cause)
{
    transaction_rollback(self, cause);
    self->transaction.state = TRANSACTION_FAILED;
}

void transaction_note_error(connection *self, tenon_status cause)
{
    if (self->transaction.state != TRANSACTION_OPEN || self->transaction.awaits_savepoint) return;
    if (self->settings.postgresql_rules && self->transaction.savepoints)
        transaction_await_savepoint(self);
    else if (self->settings.postgresql_rules || tenon_retryable(cause))
        transaction_fail(self, cause);
}

tenon_status tenon_note_error(tenon_connection *conn, tenon_status status)
{
    if (status != TENON_OK) transaction_note_error(connection_of(conn), status);
    return status;
}

bool transaction_settle_failure(connection *self)
{
    if (self->transaction.awaits_savepoint) transaction_fail(self, TENON_OK);
    return self->transaction.state == TRANSACTION_FAILED;
}

void transaction_go_back(connection *self, transaction_mark mark)
{
    if (self->hot.tracked) reads_expose(self, mark);
    transaction_undo(self, mark);
    wait_writes_ended(self);
}

tenon_status transaction_require_open(connection *self, const char *what)
{
    if (self->transaction.state == TRANSACTION_OPEN && !self->transaction.awaits_savepoint)
        return TENON_OK;
    if (transaction_has_failed(self))
        return tenon_raise(&self->hot, TENON_IN_FAILED_SQL_TRANSACTION,
                           "the transaction has failed: roll it back first");
    return tenon_raise(&self->hot, TENON_NO_ACTIVE_SQL_TRANSACTION, "%s needs an open transaction",
                       what);
}

tenon_status transaction_outcome(connection *self, tenon_status status)
{
    if (self->hot.failure == TENON_OK) return status;
    status = failure_raise(&self->hot);
    self->hot.failure = TENON_OK;
    return status;
}

int64_t tenon_now(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    if (!self->transaction.now) self->transaction.now = platform_wall_us();
    return self->transaction.now;
}

tenon_status tenon_begin(tenon_connection *conn, int mode)
{
    connection *self = connection_of(conn);

    if (transaction_has_failed(self)) return transaction_require_open(self, "begin");
    if (self->transaction.state != TRANSACTION_NONE)
        return tenon_raise(conn, TENON_ACTIVE_SQL_TRANSACTION, "a transaction is already open");
    if (TENON_UNLIKELY(self->chore.run)) TENON_TRY(tenon_do_chore(conn));
    if (self->transaction.streak.losses) retry_back_off(self, false);
    pace_before_transaction(self);
    TENON_TRY(transaction_start(self, mode, TRANSACTION_OPEN));
    if (self->settings.postgresql_rules) tenon_now(conn);
    idle_begin(self);
    return TENON_OK;
}

tenon_status tenon_commit(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    tenon_status status = TENON_OK;

    if (transaction_settle_failure(self)) {
        self->transaction.state = TRANSACTION_NONE;
        status = tenon_raise(conn, TENON_IN_FAILED_SQL_TRANSACTION,
                             "the transaction had failed, and was rolled back");
    } else if (self->transaction.state == TRANSACTION_OPEN) {
        atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
        transaction_resume(self);
        status = transaction_commit(self);
        if (status != TENON_OK) transaction_rollback(self, status);
        scratch_reset(conn);
        wait_statement_ended(self);
        if (self->db->hooks.log && status == TENON_OK) status = self->db->hooks.log->await(self);
    }
    return status;
}

tenon_status tenon_rollback(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    if (self->transaction.state == TRANSACTION_OPEN) transaction_rollback(self, TENON_OK);
    scratch_reset(conn);
    self->transaction.state = TRANSACTION_NONE;
    return TENON_OK;
}

bool tenon_in_transaction(const tenon_connection *conn)
{
    return connection_of(conn)->transaction.state != TRANSACTION_NONE;
}

/* The name may mean another table by the time that it has the lock. */
static tenon_status lock_present_table(connection *self, const char *table, int mode)
{
    do {
        TENON_TRY(tenon_refresh_schema(&self->hot));
        TENON_TRY(lock_named_table(self, table, mode));
    } while (!self->schema.is_fixed && !schema_is_current(self) && !schema_is_still_latest(self));
    return TENON_OK;
}

tenon_status tenon_lock_table(tenon_connection *conn, const char *table, int mode)
{
    connection *self = connection_of(conn);

    TENON_TRY(transaction_require_open(self, "a table lock"));
    return tenon_note_error(conn, transaction_outcome(self, lock_present_table(self, table, mode)));
}

tenon_status tenon_refresh_schema(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    return TENON_LIKELY(schema_is_current(self)) ? TENON_OK : schema_follow(self);
}
