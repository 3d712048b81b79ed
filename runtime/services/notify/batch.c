/*
 * From the inbox to the plans' queues. Notes arrive out of order. A connection's commit_stamp is
 * set from before it takes its stamp until it has stamped its versions, so all commits up to a
 * stamp have been noted once no connection shows an earlier one. Those notes become a batch.
 *
 * A *mark* is a batch that ends at a moment which somebody has chosen, and that goes to plans
 * whether it concerns them or not. That is how several of them start from one commit.
 */
#include "runtime/log/state.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/visibility.h"
#include "runtime/services/notify/hub.h"

#include <stdlib.h>

enum { KEPT_BYTES = 1 << 20, MOST_UNTOLD_WRITES = 64, UNTOLD_PER_BACKLOG = 8192 };

static size_t note_size(const commit_note *note)
{
    return sizeof *note + (note->many ? 0 : note->count * sizeof *note->few);
}

#define EACH_NOTE(one, buffer)                                                                     \
    for (commit_note *one = (commit_note *)(buffer).data;                                          \
         one && (uint8_t *)one < (buffer).data + (buffer).size;                                    \
         one = (commit_note *)((uint8_t *)one + note_size(one)))

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* ---- Keeping versions ---- */

static void keep_versions(tenon_db *db)
{
    notify_hub *hub = db->hub;
    uint64_t needed = TAILQ_EMPTY(&hub->batches) ? UINT64_MAX : TAILQ_FIRST(&hub->batches)->needed;

    EACH_NOTE (note, hub->early) needed = least(needed, note->stamp - STAMP_STEP);
    latch_take(&hub->inbox.latch);
    /* Pairs with the search for the oldest snapshot. */
    atomic_store_explicit(&db->garbage.oldest_note.value, least(needed, hub->inbox.needed),
                          memory_order_release);
    latch_drop(&hub->inbox.latch);
}

static void drop_notes(byte_buffer *notes)
{
    EACH_NOTE (note, *notes) platform_free(note->many);
    bytes_clear(notes, KEPT_BYTES);
}

static void free_batch(note_batch *batch)
{
    if (!batch) return;
    bytes_free(&batch->bytes);
    bytes_free(&batch->notes);
    platform_free(batch);
}

void batch_release(tenon_db *db, note_batch *batch)
{
    notify_hub *hub = db->hub;

    if (--batch->readers) return;
    bool was_oldest = batch == TAILQ_FIRST(&hub->batches);

    TAILQ_REMOVE(&hub->batches, batch, link);
    for (size_t i = 0; i < batch_note_count(batch); i++) platform_free(batch_note(batch, i)->many);
    bytes_clear(&batch->bytes, KEPT_BYTES);
    bytes_clear(&batch->notes, KEPT_BYTES);
    free_batch(hub->spare);
    hub->spare = batch;
    if (was_oldest) keep_versions(db);
}

void batch_free_all(tenon_db *db)
{
    notify_hub *hub = db->hub;
    byte_buffer notes = {0};

    latch_take(&hub->inbox.latch);
    bytes_swap(&notes, &hub->inbox.bytes);
    hub->inbox.is_open = false;
    hub->inbox.mask = hub->inbox.lost = 0;
    hub->inbox.needed = hub->inbox.expires_at = UINT64_MAX;
    latch_drop(&hub->inbox.latch);
    drop_notes(&notes);
    drop_notes(&hub->early);
    bytes_free(&notes);
    bytes_free(&hub->early);
    free_batch(hub->spare);
    hub->spare = NULL;
    keep_versions(db);
}

/* ---- The plans' queues ---- */

note_batch *batch_first(const live_plan *plan)
{
    return plan->first < plan->queue.size / sizeof(note_batch *)
               ? ((note_batch **)plan->queue.data)[plan->first]
               : NULL;
}

void batch_dequeue(live_plan *plan)
{
    note_batch *batch = batch_first(plan);
    size_t taken = ++plan->first * sizeof(note_batch *);

    if (2 * taken >= plan->queue.size) {
        plan->queue.size -= taken;
        memmove(plan->queue.data, plan->queue.data + taken, plan->queue.size);
        plan->first = 0;
    }
    plan->notes_done = 0;
    batch_release(plan->db, batch);
}

void batch_fall_behind(live_plan *plan)
{
    membership *member;

    while (batch_first(plan)) batch_dequeue(plan);
    plan->is_behind = true;
    plan->epoch++;
    LIST_FOREACH (member, &plan->members, in_plan) queue_drop(member->subscriber);
}

void batch_enqueue(live_plan *plan, note_batch *batch)
{
    const byte_buffer *queue = &plan->queue;

    if (batch_first(plan) && ((note_batch **)(queue->data + queue->size))[-1] == batch) return;
    if (!batch_first(plan))
        plan->done = (batch_note_count(batch) ? batch_note(batch, 0)->stamp : batch->stamp) - 1;
    if (bytes_append(&plan->queue, (void *)&batch, sizeof(note_batch *)))
        batch->readers++;
    else
        batch_fall_behind(plan);
}

/* The first note from `place` on that changes what the plan reads, or NULL. */
static const commit_note *first_concern(const live_plan *plan, const note_batch *batch,
                                        size_t place)
{
    for (; place < batch_note_count(batch); place++) {
        const commit_note *note = batch_note(batch, place);

        for (size_t i = 0; note->mask & plan->mask && i < note->count; i++)
            for (uint32_t read = 0; read < plan->read_count; read++)
                if (plan->reads[read] == note_changes(note)[i].relation) return note;
    }
    return NULL;
}

void batch_expire(tenon_db *db)
{
    notify_hub *hub = db->hub;
    note_inbox *inbox = &hub->inbox;
    uint64_t expires_at = UINT64_MAX, least_backlog = MOST_BACKLOG_ROWS;
    live_plan *plan;

    latch_take(&inbox->latch);
    uint64_t written = inbox->written;

    latch_drop(&inbox->latch);
    TAILQ_FOREACH (plan, &hub->plans, link) {
        const note_batch *batch = batch_first(plan);
        const commit_note *note = batch ? first_concern(plan, batch, plan->notes_done) : NULL;
        uint64_t since = note ? note->written : batch ? batch->written : written;

        least_backlog = least(least_backlog, plan->backlog_rows);
        if (written - since > plan->backlog_rows)
            batch_fall_behind(plan);
        else if (batch)
            expires_at = least(expires_at, since + plan->backlog_rows);
    }
    latch_take(&inbox->latch);
    inbox->least_backlog = least_backlog;
    inbox->expires_at = least(expires_at, written + least_backlog);
    latch_drop(&inbox->latch);
    atomic_store_explicit(&hub->most_untold,
                          least(MOST_UNTOLD_WRITES, least_backlog / UNTOLD_PER_BACKLOG),
                          memory_order_relaxed);
}

/* ---- Collecting ---- */

static int compare_stamps(const void *left, const void *right)
{
    uint64_t a = (*(const commit_note *const *)left)->stamp;
    uint64_t b = (*(const commit_note *const *)right)->stamp;

    return (a > b) - (a < b);
}

/* Lists the batch's notes in order, and keeps those that are too late for it. */
static bool sort_notes(notify_hub *hub, note_batch *batch, uint64_t *later_mask)
{
    bool is_sorted = true;
    uint64_t previous = 0;

    if (!bytes_append(&batch->bytes, hub->early.data, hub->early.size)) return false;
    hub->early.size = 0;
    if (!bytes_reserve(&batch->notes, batch->bytes.size / sizeof(commit_note) * sizeof(void *)))
        return false;
    EACH_NOTE (note, batch->bytes) {
        if (note->stamp > batch->stamp) {
            *later_mask |= note->mask;
            if (bytes_append(&hub->early, note, note_size(note))) continue;
            hub->early.size = 0;
            return false;
        }
        bytes_append(&batch->notes, (void *)&note, sizeof(commit_note *));
        is_sorted &= previous < note->stamp;
        previous = note->stamp;
    }
    if (!is_sorted)
        qsort(batch->notes.data, batch_note_count(batch), sizeof(commit_note *), compare_stamps);
    if (batch_note_count(batch)) batch->needed = batch_note(batch, 0)->stamp - STAMP_STEP;
    return true;
}

static void lose_notes(notify_hub *hub)
{
    live_plan *plan;

    TAILQ_FOREACH (plan, &hub->plans, link) batch_fall_behind(plan);
}

/*
 * Empties the inbox into the batch. False if a note is lost. A plan may start again at this very
 * batch, so the loss of a later note must also be met by the next one.
 */
static bool take_inbox(notify_hub *hub, note_batch *batch, uint64_t kept_mask)
{
    note_inbox *inbox = &hub->inbox;
    uint64_t later_mask = 0;

    latch_take(&inbox->latch);
    uint64_t lost = inbox->lost, latest = inbox->latest;

    bytes_swap(&batch->bytes, &inbox->bytes);
    batch->written = inbox->written;
    inbox->lost = 0;
    inbox->mask &= kept_mask;
    inbox->needed = UINT64_MAX;
    latch_drop(&inbox->latch);
    if (!sort_notes(hub, batch, &later_mask)) {
        drop_notes(&batch->bytes);
        drop_notes(&hub->early);
        batch->notes.size = 0;
        if (lost < latest) lost = latest;
    }
    if (lost > batch->stamp) later_mask |= MASK_OF_ALL;
    if (!later_mask) return !lost;
    latch_take(&inbox->latch);
    inbox->mask |= later_mask;
    if (lost > batch->stamp && inbox->lost < lost) inbox->lost = lost;
    latch_drop(&inbox->latch);
    return !lost;
}

/* Every commit up to `stamp` has been noted. The caller releases the batch. */
static note_batch *make_batch(tenon_db *db, uint64_t stamp, bool is_for_all)
{
    notify_hub *hub = db->hub;
    note_batch *batch = hub->spare ? hub->spare : platform_alloc(sizeof *batch);
    live_plan *plan;

    if (!batch) return NULL;
    hub->spare = NULL;
    batch->readers = 1;
    batch->is_mark = false;
    batch->needed = batch->stamp = hub->collected = stamp;
    bool is_whole = take_inbox(hub, batch, is_for_all ? 0 : MASK_OF_ALL);

    TAILQ_INSERT_TAIL(&hub->batches, batch, link);
    if (!is_whole) lose_notes(hub);
    TAILQ_FOREACH (plan, &hub->plans, link)
        if (!plan->is_behind && (is_for_all || first_concern(plan, batch, 0)))
            batch_enqueue(plan, batch);
    return batch;
}

/* No commit takes a stamp and a position together while the log's window is closed. */
static uint64_t read_clock(tenon_db *db, uint64_t *position)
{
    *position = 0;
    if (db->log) {
        platform_lock(&db->log->mutex);
        *position = log_close_window(db->log);
    }
    /* Pairs with each commit's increment. */
    uint64_t stamp = atomic_load(&db->clock.value);

    if (db->log) {
        log_open_window(db->log);
        platform_unlock(&db->log->mutex);
    }
    return stamp;
}

/* It holds the versions of its moment as a transaction does: first a pin, and then the clock. */
static note_batch *mark_now(tenon_db *db, bool is_for_all)
{
    note_inbox *inbox = &db->hub->inbox;
    _Atomic uint64_t *oldest = &db->garbage.oldest_note.value;
    uint64_t position;

    latch_take(&inbox->latch);
    inbox->needed = least(inbox->needed, atomic_load(&db->clock.value));
    /* Pairs with the search for the oldest snapshot: that sees it, or read the clock earlier. */
    atomic_store(oldest, least(inbox->needed, atomic_load_explicit(oldest, memory_order_relaxed)));
    latch_drop(&inbox->latch);
    uint64_t stamp = read_clock(db, &position);

    transaction_await_commits(db, stamp + STAMP_STEP);
    note_batch *mark = make_batch(db, stamp, is_for_all);

    if (!mark) return NULL;
    mark->is_mark = true;
    mark->position = position;
    return mark;
}

note_batch *batch_mark(tenon_db *db)
{
    return mark_now(db, false);
}

/* The stamp up to which all commits have been noted; or 0 while one has yet to show its own. */
static uint64_t settled_by_now(const tenon_db *db)
{
    /* These pair as in transaction_await_commits. */
    uint64_t settled = atomic_load(&db->clock.value);

    EACH_AWAKE (db, other) {
        uint64_t running = atomic_load_explicit(&other->shared.commit_stamp, memory_order_acquire);

        if (running == STAMP_COMMITTING) return 0;
        if (running) settled = least(settled, (running & ~STAMP_COMMITTING) - STAMP_STEP);
    }
    return settled;
}

/* The same once the commit with the latest note has ended. */
static uint64_t await_latest(const tenon_db *db, uint64_t latest)
{
    uint64_t settled = transaction_await_commits(db, latest + STAMP_STEP) - STAMP_STEP;

    return settled > db->hub->collected ? settled : db->hub->collected;
}

void batch_collect(tenon_db *db, bool may_wait)
{
    notify_hub *hub = db->hub;
    note_batch *batch;

    latch_take(&hub->inbox.latch);
    uint64_t mask = hub->inbox.mask, latest = hub->inbox.latest;
    bool is_due = mask || hub->inbox.needed != UINT64_MAX;

    latch_drop(&hub->inbox.latch);
    if (!is_due) return;
    if (may_wait && mask & MASK_OF_ALL) {
        batch = mark_now(db, true);
    } else {
        uint64_t settled = may_wait ? await_latest(db, latest) : settled_by_now(db);

        if (settled < hub->collected) return;
        batch = make_batch(db, settled, false);
    }
    if (batch)
        batch_release(db, batch);
    else
        lose_notes(hub);
}
