/*
 * An uncommitted version is a lock, and this file is touched only by those who meet one.
 *
 * A waiter waits for one holder, so the waits form chains, and a deadlock is found by following the
 * chain from the wait that closes it. Then:
 *
 * 1. If each member waits for a row of another's running statement, the statements only raced. The
 *    youngest undoes its statement, and runs it again once its rival's has ended. A row that a
 *    statement undid only to start again counts here, or rivals would wake each other for ever.
 * 2. Otherwise the member with the fewest writes to undo fails with deadlock_detected.
 *
 * Waiters for one row go on in the order that they came: each next one stays queued behind the
 * first until that one's statement ends or waits again.
 */
#include "runtime/transaction/wait.h"

#include "runtime/error.h"
#include "runtime/row/row.h"
#include "runtime/transaction/image.h"
#include "runtime/transaction/transaction.h"

/* Most holders are short transactions, and end sooner than a thread could sleep. */
enum { SPINS_BEFORE_SLEEP = 100 };

static void release(connection *waiter, wait_verdict verdict)
{
    connection **link = &waiter->db->waiters;

    while (*link != waiter) link = &(*link)->wait.next;
    *link = waiter->wait.next;
    waiter->wait.holder = NULL;
    waiter->wait.verdict = verdict;
    platform_broadcast(&waiter->wait.wake);
}

/* Lets `first` go on, and queues behind it those who came after it for the same row. */
static void release_in_turn(connection *first)
{
    for (connection *later = first->wait.next; later; later = later->wait.next) {
        if (later->wait.holder != first->wait.holder || later->wait.record != first->wait.record)
            continue;
        later->wait.holder = first;
        later->wait.pending = NULL;
        later->wait.yielded = false;
        atomic_store_explicit(&first->has_waiters, true, memory_order_relaxed);
    }
    release(first, WAIT_OVER);
}

static void wake_locked(connection *self, bool queued_too)
{
    bool some_remain = false;

    for (connection *waiter = self->db->waiters, *next; waiter; waiter = next) {
        const wait_state *wait = &waiter->wait;

        next = wait->next;
        if (wait->holder != self) continue;
        bool has_turn = queued_too && !(wait->yielded && self->wait.holder);
        if (wait->pending ? tenon_stamp(wait->pending) != wait->stamp : has_turn)
            release_in_turn(waiter);
        else
            some_remain = true;
    }
    atomic_store_explicit(&self->has_waiters, some_remain, memory_order_relaxed);
}

void wait_wake(connection *self, bool queued_too)
{
    platform_lock(&self->db->wait_mutex);
    wake_locked(self, queued_too);
    platform_unlock(&self->db->wait_mutex);
}

/* ---- Deadlocks. Every member of a cycle is asleep, so its state can be read. ---- */

static bool closes_cycle(const connection *self)
{
    const connection *member = self->wait.holder;

    while (member && member != self) member = member->wait.holder;
    return member != NULL;
}

static bool waits_for_running_step(const connection *waiter)
{
    const tenon_connection *holder = &waiter->wait.holder->hot;

    return !tenon_is_own(holder, waiter->wait.stamp, holder->step_start);
}

static void describe_cycle(connection *victim)
{
    size_t members = 1;

    for (const connection *member = victim->wait.holder; member != victim;
         member = member->wait.holder)
        members++;
    tenon_raise(
        &victim->hot, TENON_DEADLOCK_DETECTED,
        "deadlock: %zu transactions wait for each other, and this one had the least to undo",
        members);
    ERROR_PRINT(victim->error.hint, "run the transaction again");
}

static bool is_race(const connection *self)
{
    const connection *member = self;

    do {
        if (!waits_for_running_step(member)) return false;
        member = member->wait.holder;
    } while (member != self);
    return true;
}

static void break_cycle(connection *self)
{
    connection *youngest = self, *cheapest = self, *member = self;
    bool only_raced = is_race(self);

    do {
        if (member->hot.snapshot > youngest->hot.snapshot) youngest = member;
        if (member->hot.write_count < cheapest->hot.write_count) cheapest = member;
        member = member->wait.holder;
    } while (member != self);

    if (!only_raced) describe_cycle(cheapest);
    youngest->wait.rival = youngest->wait.holder;
    release(only_raced ? youngest : cheapest, only_raced ? WAIT_YIELD : WAIT_DEADLOCK);
}

/* ---- Waiting ---- */

static bool is_cancelled(const connection *self)
{
    return atomic_load_explicit(&self->cancelled, memory_order_relaxed);
}

static void enlist(connection *self, connection *holder, const tenon_record *record,
                   const tenon_version *pending)
{
    connection **link = &self->db->waiters;

    while (*link) link = &(*link)->wait.next;
    *link = self;
    self->wait.next = NULL;
    self->wait.holder = holder;
    self->wait.record = record;
    self->wait.pending = pending;
    self->wait.yielded = !pending;
    self->wait.verdict = WAIT_ON;
}

/* Joins the waiters, unless the write has ended meanwhile. */
static bool enter(connection *self, const tenon_record *record, const tenon_version *pending,
                  uint64_t stamp)
{
    connection *holder = owner_of(self->db, stamp);

    atomic_store_explicit(&holder->has_waiters, true, memory_order_relaxed);
    tenon_fence(); /* pairs with wait_writes_ended */
    if (tenon_stamp(pending) != stamp) return false;

    enlist(self, holder, record, pending);
    self->wait.stamp = stamp;
    if (!closes_cycle(self) || !is_race(self)) wake_locked(self, true);
    if (closes_cycle(self)) break_cycle(self);
    return true;
}

static wait_verdict sleep_until_verdict(connection *self)
{
    wait_state *wait = &self->wait;
    platform_mutex *mutex = &self->db->wait_mutex;

    if (wait->verdict == WAIT_ON && wait->notify) {
        platform_unlock(mutex);
        wait->notify(wait->context);
        platform_lock(mutex);
    }
    while (wait->verdict == WAIT_ON) {
        if (is_cancelled(self))
            release(self, WAIT_OVER);
        else
            platform_wait(&wait->wake, mutex, 0);
    }
    return wait->verdict;
}

static wait_verdict await_end(connection *self, const tenon_record *record,
                              const tenon_version *pending)
{
    uint64_t stamp = tenon_stamp(pending);

    if (!(stamp & TENON_UNCOMMITTED) || stamp == IMAGE_UNDONE) return WAIT_OVER;
    for (unsigned turns = 0, spins = 0; spins < SPINS_BEFORE_SLEEP; spins++) {
        platform_spin(&turns);
        if (tenon_stamp(pending) != stamp) return WAIT_OVER;
    }
    platform_lock(&self->db->wait_mutex);
    wait_verdict verdict =
        enter(self, record, pending, stamp) ? sleep_until_verdict(self) : WAIT_OVER;
    platform_unlock(&self->db->wait_mutex);
    return verdict;
}

/* Undoes the step, and waits until the rival's statement ends, if that is still under way. */
static wait_verdict give_way(connection *self)
{
    wait_verdict verdict = WAIT_OVER;

    transaction_undo_step(self);
    platform_lock(&self->db->wait_mutex);
    connection *rival = self->wait.rival;
    bool under_way = rival->wait.holder != NULL;

    wake_locked(self, true);
    if (under_way) {
        atomic_store_explicit(&rival->has_waiters, true, memory_order_relaxed);
        enlist(self, rival, NULL, NULL);
        if (closes_cycle(self)) release(self, WAIT_OVER);
        verdict = sleep_until_verdict(self);
    }
    platform_unlock(&self->db->wait_mutex);
    return verdict;
}

tenon_status wait_for_write(connection *self, uint32_t store, const tenon_record *record,
                            const tenon_version *pending)
{
    wait_verdict verdict = await_end(self, record, pending);
    tenon_status outcome = verdict == WAIT_YIELD ? TENON_RESTART : TENON_OK;

    while (verdict == WAIT_YIELD) verdict = give_way(self);
    if (verdict == WAIT_DEADLOCK) {
        const void *row = tenon_row_of(pending);
        if (row || pending->older) row_blame(self, store, row ? row : pending->older);
        return TENON_DEADLOCK_DETECTED;
    }
    TENON_TRY(tenon_poll(&self->hot));
    return outcome;
}

/* ---- Watching and cancelling ---- */

tenon_status tenon_poll(tenon_connection *conn)
{
    if (is_cancelled(connection_of(conn))) conn->failure = TENON_QUERY_CANCELED;
    return conn->failure == TENON_OK ? TENON_OK : error_raise_failure(conn);
}

bool tenon_is_waiting(tenon_connection *conn)
{
    connection *self = connection_of(conn);

    platform_lock(&self->db->wait_mutex);
    bool waiting = self->wait.holder != NULL;
    platform_unlock(&self->db->wait_mutex);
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

    platform_lock(&self->db->wait_mutex);
    atomic_store_explicit(&self->cancelled, true, memory_order_relaxed);
    if (self->wait.holder) release(self, WAIT_OVER);
    platform_unlock(&self->db->wait_mutex);
}
