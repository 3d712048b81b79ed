/*
 * Draining the writers of the tables that a revision concerns. Whoever waits for a table's lock
 * holds up all who come later, so a statement that is alone in its transaction waits in two ways:
 *
 * 1. It asks for the locks as usual, but only for a short while.
 * 2. If that fails, it gives them all back, and waits for the transactions that were in its way to
 *    end. That holds nobody up. It then tries again, for twice as long.
 *
 * It is the one to give way in a deadlock with writers that came while it had some of the locks.
 */
#include "runtime/exec/revise/build.h"

#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/lock/wait.h"

enum { FIRST_PATIENCE_NS = 20000000, OUTWAITING_NS = 200000000, NS_PER_MS = 1000000 };
enum { MOST_RETREATS = 8 };

#define LARGE_BACKLOG (8 * BUILD_SMALL_BACKLOG)

typedef struct table_lock {
    uint32_t table;
    int mode;
} table_lock;

static bool keeps_columns(const tenon_relation_change *change, const tenon_relation *before)
{
    for (uint32_t i = 0; change->sources && i < change->relation->row.count; i++)
        if (change->sources[i] != i) return false;
    return change->relation->row.count == before->row.count;
}

/* The locks are numbered through the revision's changes, and then through its `drained`. */
static table_lock lock_number(const build *work, size_t at)
{
    const tenon_revision *revision = work->revision;

    if (at >= revision->relation_count)
        return (table_lock){revision->drained.items[at - revision->relation_count],
                            TENON_LOCK_SHARE_ROW_EXCLUSIVE};
    const tenon_relation_change *change = &revision->relations[at];
    const relation_edition *edition = work->stage->relations[at], *before = edition->previous;

    if (edition->declared.kind != TENON_RELATION_TABLE) return (table_lock){0};
    if (!change->relation) return (table_lock){change->id, TENON_LOCK_EXCLUSIVE};
    if (!before ||
        (edition->all_indexes == before->all_indexes && keeps_columns(change, &before->declared)))
        return (table_lock){0};
    return (table_lock){change->id, TENON_LOCK_SHARE_ROW_EXCLUSIVE};
}

/* `*missed` gets the lock for which its patience has run out, or no mode. */
static tenon_status take_locks(build *work, int64_t patience_ns, table_lock *missed)
{
    int64_t deadline_ns = patience_ns ? platform_monotonic_ns() + patience_ns : 0;

    for (size_t at = 0; at < work->revision->relation_count + work->revision->drained.count; at++) {
        bool is_done = true;

        *missed = lock_number(work, at);
        if (!missed->mode) continue;
        int64_t left_ns = patience_ns ? deadline_ns - platform_monotonic_ns() : 0;

        TENON_TRY(lock_table_patiently(work->self, missed->table, missed->mode,
                                       (lock_patience){patience_ns && left_ns < 1 ? 1 : left_ns, 0},
                                       &is_done));
        if (!is_done) return TENON_OK;
    }
    missed->mode = 0;
    return TENON_OK;
}

/* The part of `wanted_ns` that the connection's lock timeout leaves, which is at least 1. */
static int64_t within(int64_t wanted_ns, int64_t deadline_ns)
{
    int64_t left_ns = deadline_ns ? deadline_ns - platform_monotonic_ns() : wanted_ns;

    return left_ns < 1 ? 1 : left_ns < wanted_ns ? left_ns : wanted_ns;
}

static tenon_status outwait(build *work, table_lock missed, uint64_t began_by, int64_t deadline_ns)
{
    connection *self = work->self;

    for (bool is_done = false; !is_done;) {
        if (deadline_ns && platform_monotonic_ns() >= deadline_ns)
            return wait_outcome(self, WAIT_TIMED_OUT);
        TENON_TRY(lock_table_patiently(
            self, missed.table, missed.mode,
            (lock_patience){within(OUTWAITING_NS, deadline_ns), began_by}, &is_done));
        if (!is_done && work->is_online) TENON_TRY(build_catch_up(work));
    }
    return TENON_OK;
}

static tenon_status drain_alone(build *work)
{
    connection *self = work->self;
    int64_t timeout_ns = self->settings.lock_timeout_ms * NS_PER_MS, deadline_ns = 0;
    uint64_t grants_made = self->locks.grants_made;
    table_lock missed;

    for (int64_t patience_ns = FIRST_PATIENCE_NS, retreats = 0;;) {
        if (work->is_online) TENON_TRY(build_catch_up(work));
        if (timeout_ns && !deadline_ns) deadline_ns = platform_monotonic_ns() + timeout_ns;
        TENON_TRY(take_locks(work, within(patience_ns, deadline_ns), &missed));
        /* A large commit may have ended just now. */
        if (!missed.mode && (!work->is_online || build_backlog(work) <= LARGE_BACKLOG ||
                             retreats++ == MOST_RETREATS))
            return TENON_OK;
        /* Pairs with the pin of each transaction that begins later. */
        uint64_t began_by = atomic_fetch_add(&self->db->clock.value, 2);

        lock_release_since(self, grants_made);
        if (!missed.mode) continue;
        TENON_TRY(outwait(work, missed, began_by, deadline_ns));
        lock_release_since(self, grants_made);
        patience_ns *= 2;
    }
}

tenon_status build_drain(build *work, bool is_alone)
{
    TENON_TRY(is_alone ? drain_alone(work) : take_locks(work, 0, &(table_lock){0}));
    return work->is_online ? build_follow(work) : TENON_OK;
}
