/* Starting, undoing and ending transactions. */
#ifndef RUNTIME_MVCC_TRANSACTION_TRANSACTION_H
#define RUNTIME_MVCC_TRANSACTION_TRANSACTION_H

#include "runtime/mvcc/schema/schema.h"
#include "runtime/mvcc/version/undo.h"
#include "runtime/mvcc/version/visibility.h"

/* Takes the snapshot. `mode` is as for tenon_begin. */
tenon_status transaction_start(connection *self, int mode, transaction_state state);

/*
 * For the runtime's own readers, which keep rows and cursors outside statements. It is never idle,
 * and keeps the schema that it begins with.
 */
tenon_status transaction_start_reading(connection *self);

static inline void transaction_take_snapshot(connection *self)
{
    /* Pairs with each commit's and each garbage batch's increment. */
    self->hot.snapshot = atomic_load(&self->db->clock.value) | TENON_DELETED;
}

/* Between steps: takes a new snapshot, with the schema that belongs to it. */
tenon_status transaction_renew(connection *self);

tenon_status transaction_check_mode(connection *self, int mode);
/* Sets the transaction's mode, with the parts that `mode` leaves out from `defaults`. */
void transaction_use_mode(connection *self, int mode, int defaults);

/* Raises an error, which says that `what` needs one, unless a transaction is open and sound. */
tenon_status transaction_require_open(connection *self, const char *what);

/* Those after `kept`, or all if that is NULL. */
void transaction_drop_savepoints(connection *self, const struct savepoint *kept);

/* As tenon_draft, for a deletion. */
tenon_status transaction_draft_deletion(connection *self, uint32_t relation,
                                        const tenon_image *old);

/* Undoes statements whose outcome the application has seen, and wakes their waiters. */
void transaction_go_back(connection *self, transaction_mark mark);

/*
 * After TENON_RESTART from the hook `check_writes`: undoes the writes from number `kept` on, and
 * waits for the prepared transaction that was in the way.
 */
tenon_status transaction_give_way(connection *self, size_t kept);

/* Shows the commit as undecided, and takes its stamp. It may take a later one, or drop it. */
static inline uint64_t transaction_take_stamp(connection *self)
{
    /* The increment releases this to every snapshot that includes the commit. */
    atomic_store_explicit(&self->shared.commit_stamp, STAMP_COMMITTING, memory_order_relaxed);
    return atomic_fetch_add(&self->db->clock.value, 2) + 2;
}

static inline void transaction_drop_stamp(connection *self)
{
    /* Pairs with the load in version_stamp_by. */
    atomic_store_explicit(&self->shared.commit_stamp, 0, memory_order_release);
}

/* Waits until each commit that has a stamp by now is decided. The caller has no undecided one. */
void transaction_await_decisions(const tenon_db *db);

/* Waits until the commits before `stamp` have ended, and returns one up to which all have. */
uint64_t transaction_await_commits(const tenon_db *db, uint64_t stamp);

/* Gives the writes from number `start` on a stamp that every snapshot has, and forgets them. */
void transaction_settle_writes(connection *self, size_t start);

tenon_status transaction_check_deferred(connection *self, const size_t *start); /* or NULL */

/* Checks the unique keys that write number `at` added, but for those that are deferrable. */
tenon_status transaction_check_firm_keys(connection *self, size_t at);

/* Fires the deferred triggers that `chosen` marks as for tenon_set_constraints, or all if NULL. */
tenon_status transaction_fire_deferred(connection *self, const tenon_text *chosen);
bool transaction_has_deferred(const connection *self, uint32_t relation); /* still to fire */

/* Fires the deferred triggers, and checks the deferred keys and the assertions. */
tenon_status transaction_check(connection *self);
/* Checks those, then commits. After a failure the caller rolls back. */
tenon_status transaction_commit(connection *self);
/* The same without the checks, for rows that are known to pass them. */
tenon_status transaction_publish(connection *self);
void transaction_rollback(connection *self, tenon_status cause);

/* Fails an open transaction, if a statement's error does more than undo that statement. */
void transaction_note_error(connection *self, tenon_status cause);
/* Undoes what came after the latest savepoint, and accepts only a rollback from then on. */
void transaction_await_savepoint(connection *self);
/* An open transaction that has failed since a savepoint fails whole. Returns whether it is failed.
 */
bool transaction_settle_failure(connection *self);

static inline bool transaction_has_failed(const connection *self)
{
    return self->transaction.state == TRANSACTION_FAILED || self->transaction.awaits_savepoint;
}

static inline int transaction_default_mode(const connection *self)
{
    int mode = self->settings.default_mode;

    if (TENON_LIKELY(!self->settings.postgresql_rules) || (mode & TRANSACTION_LEVEL)) return mode;
    return mode | TENON_READ_COMMITTED;
}

/* Gives up the locks and the snapshot of a transaction that has no uncommitted writes left. */
void transaction_end(connection *self, size_t writes);

/* The outcome of a body, given what it returned and the connection's `failure`. */
tenon_status transaction_outcome(connection *self, tenon_status status);

/* Frees a connection, as its database closes. */
void connection_destroy(connection *self);
void connection_set_awake(connection *self, bool is_awake); /* outside a transaction */

/* ---- activity.c ---- */

/* Counts the connection's error, which is `cause`, as what ended its transaction. */
void activity_count_abort(connection *self, tenon_status cause);

void activity_free_tallies(connection *self);

/* ---- retry.c: pacing a connection whose transactions keep losing races ---- */

static inline void retry_note_end(connection *self, tenon_status cause)
{
    if (cause == TENON_OK || !tenon_retryable(cause))
        self->transaction.streak = (losing_streak){0};
    else if (self->transaction.streak.losses < UINT16_MAX)
        self->transaction.streak.losses++;
}

/* Call it between a transaction that lost and the next; `has_turn` if within one statement. */
void retry_back_off(connection *self, bool has_turn);

#endif
