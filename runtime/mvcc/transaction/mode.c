/* Isolation levels and access modes: a connection's default, and a transaction's own. */
#include "runtime/mvcc/transaction/transaction.h"

tenon_status transaction_check_mode(connection *self, int mode)
{
    int level = mode & TRANSACTION_LEVEL, access = mode & ~TRANSACTION_LEVEL;

    if (level <= TENON_SERIALIZABLE &&
        (!access || access == TENON_READ_ONLY || access == TENON_READ_WRITE))
        return TENON_OK;
    return tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE, "%d is not a transaction mode",
                       mode);
}

/* `mode`, with the parts that it leaves out taken from `defaults`. */
static int overlay(int mode, int defaults)
{
    if (!(mode & TRANSACTION_LEVEL)) mode |= defaults & TRANSACTION_LEVEL;
    if (!(mode & ~TRANSACTION_LEVEL)) mode |= defaults & ~TRANSACTION_LEVEL;
    return mode;
}

static int complete(int mode)
{
    bool dirty = (mode & TRANSACTION_LEVEL) == TENON_READ_UNCOMMITTED;

    return overlay(mode, TENON_SNAPSHOT | (dirty ? TENON_READ_ONLY : TENON_READ_WRITE));
}

/* A procedure that declares repeatable read keeps Tenon's meaning of it. */
static bool checks_reads(const connection *self, int level, int asked)
{
    if (level != TENON_REPEATABLE_READ) return level == TENON_SERIALIZABLE;
    return !self->settings.postgresql_rules ||
           (self->transaction.state == TRANSACTION_IMPLICIT && (asked & TRANSACTION_LEVEL));
}

void transaction_use_mode(connection *self, int mode, int defaults)
{
    int asked = mode;

    /* Most calls ask for nothing, or only not to write, and the rest comes to this for them. */
    if (TENON_LIKELY(!(mode & ~TENON_READ_ONLY) && !defaults && !database_is_replica(self->db))) {
        self->transaction.mode = mode;
        self->transaction.read_only = mode != 0;
        self->hot.snapshot_per_step = false;
        self->hot.tracked = 0;
        atomic_store_explicit(&self->shared.mode, TENON_SNAPSHOT | (mode ? mode : TENON_READ_WRITE),
                              memory_order_relaxed);
        return;
    }
    self->transaction.mode = overlay(mode, defaults);
    mode = complete(self->transaction.mode);
    if (TENON_UNLIKELY(database_is_replica(self->db)))
        mode = (mode & TRANSACTION_LEVEL) | TENON_READ_ONLY;
    int level = mode & TRANSACTION_LEVEL;

    self->transaction.read_only = (mode & TENON_READ_ONLY) != 0;
    self->hot.snapshot_per_step = level <= TENON_READ_COMMITTED;
    atomic_store_explicit(&self->shared.mode, mode, memory_order_relaxed);
    /* One that has written, or that a savepoint can make writable again, is still checked. */
    bool may_write =
        !self->transaction.read_only || self->hot.write_count || self->transaction.savepoints;
    bool checked = may_write && checks_reads(self, level, asked);
    /* A transaction of one statement is never undone in part. */
    self->hot.tracked = !checked ? 0
                        : self->transaction.state == TRANSACTION_OPEN
                            ? TENON_READ_PLAIN | TENON_READ_AUXILIARY
                            : TENON_READ_PLAIN;
}

tenon_status tenon_set_transaction(tenon_connection *conn, int mode)
{
    connection *self = connection_of(conn);

    TENON_TRY(transaction_require_open(self, "set transaction"));
    TENON_TRY(transaction_check_mode(self, mode));
    int before = complete(self->transaction.mode),
        after = complete(overlay(mode, self->transaction.mode));
    const char *fixed = (before ^ after) & TRANSACTION_LEVEL ? "the isolation level"
                        : before & ~after & TENON_READ_ONLY  ? "read-write mode"
                                                             : NULL;

    if (fixed &&
        (conn->step_serial != self->transaction.first_step_serial || self->transaction.savepoints))
        return tenon_raise(conn, TENON_ACTIVE_SQL_TRANSACTION,
                           "%s must be set before any query or savepoint", fixed);
    transaction_use_mode(self, mode, self->transaction.mode);
    return TENON_OK;
}

int tenon_transaction_mode(const tenon_connection *conn)
{
    const connection *self = connection_of(conn);

    return complete(self->transaction.state == TRANSACTION_NONE ? transaction_default_mode(self)
                                                                : self->transaction.mode);
}

tenon_status tenon_set_default_mode(tenon_connection *conn, int mode)
{
    TENON_TRY(transaction_check_mode(connection_of(conn), mode));
    connection_of(conn)->settings.default_mode = mode;
    return TENON_OK;
}

int tenon_default_mode(const tenon_connection *conn)
{
    return connection_of(conn)->settings.default_mode;
}

void tenon_set_postgresql_rules(tenon_connection *conn, bool on)
{
    connection_of(conn)->settings.postgresql_rules = on;
}

bool tenon_postgresql_rules(const tenon_connection *conn)
{
    return connection_of(conn)->settings.postgresql_rules;
}
