/*
 * Sleeping until a write ends or a lock is granted. An uncommitted version is a lock, and this file
 * is touched only by those who meet one, or who ask for locks.
 *
 * Waiters for one write go on in the order that they came: each next one stays queued behind the
 * first until that one's statement ends or waits again. A lock is handed to its waiter by whoever
 * frees it, so that no newcomer can take it first.
 */
#include "runtime/mvcc/lock/wait.h"

#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/version/undo.h"
#include "runtime/mvcc/version/visibility.h"

/* Most holders are short transactions, and end sooner than a thread could sleep. */
enum { SPINS_BEFORE_SLEEP = 100 };

/* Statements that only spin can keep starting each other again: no search sees their cycle. */
enum { UNDOS_BEFORE_SLEEP = 4 };

/* ---- Waking ---- */

static void release(connection *waiter, wait_verdict verdict)
{
    connection **link = &waiter->db->locks.waiters;

    while (*link != waiter) link = &(*link)->wait.next;
    *link = waiter->wait.next;
    waiter->wait.kind = WAIT_NONE;
    waiter->wait.verdict = verdict;
    atomic_store_explicit(&waiter->seat.is_blocked, false, memory_order_relaxed);
    platform_broadcast(&waiter->wait.wake);
}

void wait_take_lock(connection *waiter)
{
    const wait_state *wait = &waiter->wait;

    if (!wait->patience.outwaits)
        grant_set_modes(wait->grant, wait->grant->held | lock_bit(wait->mode));
}

void wait_grant_locks(tenon_db *db)
{
    for (connection *waiter = db->locks.waiters, *next; waiter; waiter = next) {
        next = waiter->wait.next;
        if (waiter->wait.kind != WAIT_FOR_LOCK || lock_is_blocked(waiter)) continue;
        wait_take_lock(waiter);
        release(waiter, WAIT_OVER);
    }
}

/* Ends a wait that has not got what it wanted. Others may have been queued behind it. */
static void dismiss(connection *waiter, wait_verdict verdict)
{
    release(waiter, verdict);
    wait_grant_locks(waiter->db);
}

static bool waits_on(const connection *waiter, const connection *holder)
{
    return waiter->wait.kind != WAIT_FOR_LOCK && waiter->wait.holder == holder;
}

/* Lets `first` go on, and queues behind it those who came after it for the same row. */
static void release_in_turn(connection *first)
{
    for (connection *later = first->wait.next; later; later = later->wait.next) {
        if (!waits_on(later, first->wait.holder) ||
            later->wait.target.record != first->wait.target.record)
            continue;
        /* One that gave way must outwait the holder's statement, or it would be in its way again.
         */
        if (later->wait.kind == WAIT_GIVING_WAY && first->wait.kind != WAIT_GIVING_WAY) continue;
        later->wait.kind = WAIT_IN_TURN;
        later->wait.holder = first;
        atomic_store_explicit(&first->wait.has_waiters, true, memory_order_relaxed);
    }
    release(first, WAIT_OVER);
}

static void wake_locked(connection *self, bool queued_too)
{
    bool some_remain = false;

    for (connection *waiter = self->db->locks.waiters, *next; waiter; waiter = next) {
        const wait_state *wait = &waiter->wait;

        next = wait->next;
        if (!waits_on(waiter, self)) continue;
        bool has_turn = queued_too && (wait->kind == WAIT_IN_TURN || self->wait.kind == WAIT_NONE);
        if (wait->kind == WAIT_FOR_WRITE ? tenon_stamp(wait->pending) != wait->stamp : has_turn)
            release_in_turn(waiter);
        else
            some_remain = true;
    }
    atomic_store_explicit(&self->wait.has_waiters, some_remain, memory_order_relaxed);
    /* This sets the flag again for whoever still waits for an intent. */
    wait_grant_locks(self->db);
}

void wait_wake(connection *self, bool queued_too)
{
    platform_lock(&self->db->locks.wait_mutex);
    wake_locked(self, queued_too);
    platform_unlock(&self->db->locks.wait_mutex);
}

/* Waking them instead would cost them their turn, and start their timeouts again. */
void wait_follow_compaction(connection *self)
{
    tenon_fence(); /* as in wait_writes_ended */
    if (!atomic_load_explicit(&self->wait.has_waiters, memory_order_relaxed)) return;
    platform_lock(&self->db->locks.wait_mutex);
    for (connection *waiter = self->db->locks.waiters; waiter; waiter = waiter->wait.next) {
        wait_state *wait = &waiter->wait;

        if (wait->kind != WAIT_FOR_WRITE || wait->holder != self ||
            tenon_stamp(wait->pending) == wait->stamp ||
            !tenon_written_since(&self->hot, wait->target.record, 0))
            continue;
        wait->pending = tenon_head(wait->target.record);
        wait->stamp = tenon_stamp(wait->pending);
    }
    wake_locked(self, false);
    platform_unlock(&self->db->locks.wait_mutex);
}

/* ---- Sleeping ---- */

static void enter(connection *self, wait_kind kind)
{
    connection **link = &self->db->locks.waiters;
    wait_verdict verdict;

    assert(self->wait.kind == WAIT_NONE && (kind == WAIT_FOR_LOCK || self->wait.holder != self));
    while (*link) link = &(*link)->wait.next;
    *link = self;
    self->wait.next = NULL;
    self->wait.kind = kind;
    self->wait.verdict = WAIT_ON;
    atomic_store_explicit(&self->seat.is_blocked, true, memory_order_relaxed);
    verdict = deadlock_search(self);
    if (kind == WAIT_GIVING_WAY) {
        if (verdict != WAIT_ON) release(self, WAIT_OVER);
        return;
    }
    if (verdict != WAIT_YIELD) wake_locked(self, true);
    /* Waking only takes cycles away, but one wait may close several. */
    while (verdict != WAIT_ON && (verdict = deadlock_search(self)) != WAIT_ON)
        dismiss(deadlock_choose_loser(self, verdict), verdict);
}

wait_verdict wait_sleep(connection *self, wait_kind kind)
{
    wait_state *wait = &self->wait;
    platform_mutex *mutex = &self->db->locks.wait_mutex;
    int64_t timeout_ns =
        wait->patience.ns ? wait->patience.ns : self->settings.lock_timeout_ms * 1000000;
    int64_t deadline_ns = timeout_ns ? platform_monotonic_ns() + timeout_ns : 0;

    if (atomic_load_explicit(&self->wait.cancelled, memory_order_relaxed)) return WAIT_CANCELLED;
    self->transaction.streak.queued = true;
    enter(self, kind);
    if (wait->verdict == WAIT_ON && wait->notify) {
        platform_unlock(mutex);
        wait->notify(wait->context);
        platform_lock(mutex);
    }
    atomic_fetch_add_explicit(&self->db->locks.sleepers.value, 1, memory_order_relaxed);
    while (wait->verdict == WAIT_ON)
        if (!platform_wait(&wait->wake, mutex, deadline_ns) && wait->verdict == WAIT_ON)
            dismiss(self, WAIT_TIMED_OUT);
    atomic_fetch_sub_explicit(&self->db->locks.sleepers.value, 1, memory_order_relaxed);
    return wait->verdict;
}

static tenon_status timed_out(connection *self)
{
    char what[sizeof self->error.message];

    lock_describe_target(self, self->wait.target, what, sizeof what);
    tenon_raise(&self->hot, TENON_LOCK_NOT_AVAILABLE, "gave up waiting for %s after %lld ms", what,
                (long long)self->settings.lock_timeout_ms);
    return error_hint(&self->error, "lock_timeout sets how long a statement waits");
}

tenon_status wait_outcome(connection *self, wait_verdict verdict)
{
    if (verdict == WAIT_CANCELLED) self->hot.failure = TENON_QUERY_CANCELED;
    if (verdict != WAIT_DEADLOCK && verdict != WAIT_TIMED_OUT) return tenon_poll(&self->hot);
    tenon_status status = verdict == WAIT_TIMED_OUT ? timed_out(self) : TENON_DEADLOCK_DETECTED;

    failure_blame_row(self, self->wait.target.relation, self->wait.target.row);
    return status;
}

/* ---- Waiting for a write ---- */

static wait_verdict sleep_for_write(connection *self, lock_target target,
                                    const tenon_version *pending, uint64_t stamp)
{
    connection *holder = owner_of(self->db, stamp);

    atomic_store_explicit(&holder->wait.has_waiters, true, memory_order_relaxed);
    tenon_fence(); /* pairs with wait_writes_ended */
    if (tenon_stamp(pending) != stamp) return WAIT_OVER;

    self->wait.target = target;
    self->wait.holder = holder;
    self->wait.pending = pending;
    self->wait.stamp = stamp;
    return wait_sleep(self, WAIT_FOR_WRITE);
}

static wait_verdict await_end(connection *self, lock_target target, const tenon_version *pending)
{
    uint64_t stamp = tenon_stamp(pending);

    if (!(stamp & TENON_UNCOMMITTED) || stamp == STAMP_UNDONE) return WAIT_OVER;
    unsigned most_spins = self->wait.undos_met < UNDOS_BEFORE_SLEEP ? SPINS_BEFORE_SLEEP : 0;
    for (unsigned turns = 0, spins = 0; spins < most_spins; spins++) {
        platform_spin(&turns);
        if (tenon_stamp(pending) != stamp) return WAIT_OVER;
    }
    target.row = stamp & TENON_DELETED ? tenon_older(pending) : pending;
    platform_lock(&self->db->locks.wait_mutex);
    wait_verdict verdict = sleep_for_write(self, target, pending, stamp);
    platform_unlock(&self->db->locks.wait_mutex);
    return verdict;
}

/* Undoes the step, and waits until the rival's statement ends, if that is still under way. */
static wait_verdict give_way(connection *self)
{
    wait_verdict verdict = WAIT_OVER;

    transaction_undo_step(self);
    platform_lock(&self->db->locks.wait_mutex);
    connection *rival = self->wait.holder;
    bool under_way = rival->wait.kind != WAIT_NONE;

    wake_locked(self, true);
    if (under_way) {
        atomic_store_explicit(&rival->wait.has_waiters, true, memory_order_relaxed);
        verdict = wait_sleep(self, WAIT_GIVING_WAY);
    }
    platform_unlock(&self->db->locks.wait_mutex);
    return verdict;
}

tenon_status wait_for_write(connection *self, uint32_t relation, const tenon_record *record,
                            const tenon_version *pending)
{
    lock_target target = {relation, (tenon_record *)record, NULL};
    wait_verdict verdict = await_end(self, target, pending);
    tenon_status outcome = verdict == WAIT_YIELD ? TENON_RESTART : TENON_OK;

    self->wait.undos_met = tenon_stamp(pending) == STAMP_UNDONE ? self->wait.undos_met + 1 : 0;
    while (verdict == WAIT_YIELD) verdict = give_way(self);
    TENON_TRY(wait_outcome(self, verdict));
    return outcome;
}

/* ---- Watching and cancelling ---- */

bool tenon_is_waiting(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    platform_lock(&self->db->locks.wait_mutex);
    bool waiting = self->wait.kind != WAIT_NONE;
    platform_unlock(&self->db->locks.wait_mutex);
    return waiting;
}

void tenon_on_wait(tenon_connection *conn, void (*notify)(void *context), void *context)
{
    connection_of(conn)->wait.notify = notify;
    connection_of(conn)->wait.context = context;
}

void tenon_cancel(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    platform_lock(&self->db->locks.wait_mutex);
    atomic_store_explicit(&self->wait.cancelled, true, memory_order_relaxed);
    if (self->wait.kind != WAIT_NONE) dismiss(self, WAIT_CANCELLED);
    platform_unlock(&self->db->locks.wait_mutex);
}
