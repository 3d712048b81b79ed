/* Transactions as the application begins and ends them. */
#include "runtime/transaction/transaction.h"

#include "runtime/error.h"
#include "runtime/log/log.h"
#include "runtime/memory/garbage.h"
#include "runtime/memory/region.h"
#include "runtime/transaction/wait.h"
#include "runtime/view/view.h"

enum { LEVEL_MASK = 0xf, WRITES_KEPT = 16384 };

static tenon_status check_mode(connection *self, int mode)
{
    static const char *const levels[] = {
        [TENON_READ_UNCOMMITTED] = "read uncommitted",
        [TENON_READ_COMMITTED] = "read committed",
        [TENON_REPEATABLE_READ] = "repeatable read",
        [TENON_SERIALIZABLE] = "serializable",
    };
    int level = mode & LEVEL_MASK, access = mode & ~LEVEL_MASK;

    if (level > TENON_SERIALIZABLE ||
        (access && access != TENON_READ_ONLY && access != TENON_READ_WRITE))
        return tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE,
                           "%d is not a transaction mode", mode);
    if (levels[level])
        return tenon_raise(&self->hot, TENON_FEATURE_NOT_SUPPORTED,
                           "isolation level %s is not supported", levels[level]);
    return TENON_OK;
}

tenon_status transaction_start(connection *self, int mode, transaction_state state)
{
    _Atomic uint64_t *clock = &self->db->clock.value;

    if (mode & ~TENON_READ_ONLY) TENON_TRY(check_mode(self, mode));
    /* Pairs with the search for the oldest snapshot: that sees the pin, or read the clock earlier.
     */
    atomic_store(&self->pinned, atomic_load_explicit(clock, memory_order_relaxed));
    /* Pairs with each commit's and each garbage batch's increment. */
    self->hot.snapshot = atomic_load(clock) | TENON_DELETED;
    self->hot.serial++;
    self->state = state;
    self->read_only = (mode & TENON_READ_ONLY) != 0;
    self->now = 0;
    return TENON_OK;
}

void transaction_end(connection *self, size_t writes)
{
    tenon_connection *conn = &self->hot;

    if (writes) wait_writes_ended(self);
    view_forget_deltas(self);
    garbage_collect(self, writes);
    /* Pairs with the search for the oldest snapshot, which then frees what this one has read. */
    atomic_store_explicit(&self->pinned, UINT64_MAX, memory_order_release);
    self->state = TRANSACTION_NONE;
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

    if (tenon_retryable(cause)) self->aborts[cause]++;
    transaction_undo(self, (transaction_mark){0});
    /* Someone may wait for a write that an earlier restart undid. */
    transaction_end(self, writes + 1);
}

tenon_status transaction_outcome(connection *self, tenon_status status)
{
    if (self->hot.failure == TENON_OK) return status;
    status = error_raise_failure(&self->hot);
    self->hot.failure = TENON_OK;
    return status;
}

int64_t tenon_now(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    if (!self->now) self->now = platform_wall_us();
    return self->now;
}

tenon_status tenon_begin(tenon_connection *conn, int mode)
{
    connection *self = connection_of(conn);

    if (self->state == TRANSACTION_FAILED)
        return tenon_raise(conn, TENON_IN_FAILED_SQL_TRANSACTION,
                           "the transaction has failed: roll it back first");
    if (self->state != TRANSACTION_NONE)
        return tenon_raise(conn, TENON_ACTIVE_SQL_TRANSACTION, "a transaction is already open");
    return transaction_start(self, mode, TRANSACTION_OPEN);
}

tenon_status tenon_commit(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    tenon_status status = TENON_OK;

    if (self->state == TRANSACTION_FAILED) {
        self->state = TRANSACTION_NONE;
        status = tenon_raise(conn, TENON_IN_FAILED_SQL_TRANSACTION,
                             "the transaction had failed, and was rolled back");
    } else if (self->state == TRANSACTION_OPEN) {
        atomic_store_explicit(&self->cancelled, false, memory_order_relaxed);
        status = transaction_commit(self);
        if (status != TENON_OK) transaction_rollback(self, status);
        region_reset(&conn->scratch, conn->heap);
        wait_statement_ended(self);
        if (self->db->log && status == TENON_OK) status = log_await_commit(self);
    }
    return status;
}

tenon_status tenon_rollback(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    if (self->state == TRANSACTION_OPEN) transaction_rollback(self, TENON_OK);
    region_reset(&conn->scratch, conn->heap);
    self->state = TRANSACTION_NONE;
    return TENON_OK;
}

bool tenon_in_transaction(const tenon_connection *conn)
{
    return connection_of(conn)->state != TRANSACTION_NONE;
}
