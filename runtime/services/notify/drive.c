/*
 * Driving a plan: one *slice* of its queue, in one transaction. A slice is some notes of the first
 * batch or, once those are done, one request that is due there. The transaction has the latest
 * schema, but reads the snapshots of those commits, whose versions the batch keeps.
 */
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/services/notify/hub.h"

enum { OUTBOX_BYTES_PER_SLICE = 1 << 20, ROWS_PREFETCHED = 16 };

typedef struct slice {
    tenon_live_task task; /* first, so that a pointer to it is one to this */
    tenon_overseer overseer;
    live_plan *plan;
    const atomic_bool *stop; /* or NULL */
    note_batch *batch;
    size_t next; /* of its notes */
    tenon_subscription *request;
    uint64_t epoch;
    tenon_watched *successor;
} slice;

static tenon_connection *conn_of(const slice *self)
{
    return &self->plan->state.conn->hot;
}

/* The snapshot that the plan's rows must be those of, before the slice. */
static uint64_t start_of(const slice *self)
{
    return self->next < batch_note_count(self->batch)
               ? batch_note(self->batch, self->next)->stamp - STAMP_STEP
               : self->batch->stamp;
}

/* ---- The schema ---- */

static void fail_all(live_plan *plan)
{
    audience *one;

    LIST_FOREACH (one, &plan->audiences, link)
        while (!LIST_EMPTY(&one->listeners)) audience_fail(plan, LIST_FIRST(&one->listeners));
}

static bool permits(live_plan *plan, tenon_subscription *listener)
{
    tenon_wish *wish = listener->wish;

    if (!wish->permit || wish->permit(wish, plan->watched, &plan->state.conn->hot) == TENON_OK)
        return true;
    audience_fail(plan, listener);
    return false;
}

static void check_permits(live_plan *plan)
{
    audience *one;

    LIST_FOREACH (one, &plan->audiences, link)
        for (tenon_subscription *listener = LIST_FIRST(&one->listeners), *next; listener;
             listener = next) {
            next = LIST_NEXT(listener, in_audience);
            permits(plan, listener);
        }
}

/* An id may have gone to another relation, whose rows are all later than the plan's. */
static bool reads_the_same(const live_plan *plan, const tenon_live_code *code)
{
    for (uint32_t i = 0; i < plan->read_count && i < code->read_count; i++)
        if (code->relations[i].id != plan->reads[i] ||
            index_of(plan->state.conn, code->relations[i].described->first_index)->built_at >
                (plan->reached | TENON_DELETED))
            return false;
    return code->read_count == plan->read_count && code->is_rerun == plan->is_rerun;
}

/* TENON_RESTART if the subscriptions need another plan. */
static tenon_status renew(slice *self)
{
    live_plan *plan = self->plan;
    tenon_watched *successor = NULL;

    TENON_TRY(plan->watched->renew(plan->watched, conn_of(self), &successor));
    if (!successor) return TENON_OK;
    if (!columns_match(plan->columns, successor->code) || !reads_the_same(plan, successor->code)) {
        successor->release(successor);
        return TENON_RESTART;
    }
    audience_unbuild_all(plan, false);
    bool is_open = live_open(&plan->state, successor->code);

    /* Once the old code is freed, another query's may get its address. */
    platform_lock(&plan->db->hub->mutex);
    plan->identity = NULL;
    platform_unlock(&plan->db->hub->mutex);
    plan->watched->release(plan->watched);
    plan->watched = self->successor = successor;
    return is_open ? TENON_OK : TENON_RESTART;
}

static tenon_status follow_schema(slice *self)
{
    live_plan *plan = self->plan;
    uint64_t era = plan->state.conn->schema.era->number + 1;

    if (era == plan->era) return TENON_OK;
    TENON_TRY(renew(self));
    plan->era = era;
    check_permits(plan);
    return TENON_OK;
}

/* ---- The work ---- */

/* The writer's processor still has those rows. */
static void prefetch_rows(const commit_note *note)
{
    const noted_change *changes = note_changes(note);

    for (size_t i = 0; i < note->count && i < ROWS_PREFETCHED; i++) {
        __builtin_prefetch(changes[i].before);
        __builtin_prefetch(changes[i].after);
    }
}

static void follow_notes(slice *self)
{
    live_plan *plan = self->plan;
    size_t count = batch_note_count(self->batch), end = self->next + NOTES_PER_SLICE;

    while (self->next < count && self->next < end && plan->outbox.size < OUTBOX_BYTES_PER_SLICE) {
        const commit_note *note = batch_note(self->batch, self->next++);

        if (!(note->mask & plan->mask)) continue;
        if (self->next < count) prefetch_rows(batch_note(self->batch, self->next));
        uint64_t polls = conn_of(self)->polls;

        audience_follow(plan, note);
        /* One that has read many rows is told at once, and its backlog is measured afresh. */
        if (conn_of(self)->polls - polls > NOTES_PER_SLICE) break;
    }
}

static tenon_status work(tenon_live_task *task, const tenon_live_code *code)
{
    slice *self = (slice *)task;
    live_plan *plan = self->plan;

    plan->state.code = code;
    plan->state.context = plan->watched;
    if (self->successor) audience_resume_all(plan);
    if (!self->request)
        follow_notes(self);
    else if (self->request->audience && permits(plan, self->request))
        audience_start(plan, self->request, self->batch);
    return TENON_OK;
}

static bool oversee(tenon_overseer *overseer)
{
    const slice *self = (const slice *)((char *)overseer - offsetof(slice, overseer));

    if (atomic_load_explicit(self->stop, memory_order_relaxed)) tenon_cancel(conn_of(self));
    return false;
}

static tenon_status run(slice *self)
{
    live_plan *plan = self->plan;
    connection *conn = plan->state.conn;

    if (plan->state_epoch != self->epoch) audience_unbuild_all(plan, true);
    plan->state_epoch = self->epoch;
    /* Without private rows, it has no past that a change of the schema could cut off. */
    if (!plan->state.root && !plan->fallen_count) plan->reached = start_of(self);
    atomic_store_explicit(&conn->wait.cancelled, false, memory_order_relaxed);
    TENON_TRY(transaction_start_reading(conn));
    live_look_at(&plan->state, start_of(self));
    TENON_TRY(follow_schema(self));
    plan->reached = start_of(self);
    conn->hot.overseer = self->stop ? &self->overseer : NULL;
    tenon_status status = plan->watched->run(plan->watched, &conn->hot, &self->task);

    conn->hot.overseer = NULL;
    return status;
}

/* ---- Slices ---- */

/* An earlier batch may have the same stamp as its mark, but does not know the log's position. */
static tenon_subscription *due_request(const live_plan *plan, const note_batch *batch)
{
    tenon_subscription *first = TAILQ_FIRST(&plan->requests);

    return first && batch->is_mark && first->due == batch->stamp ? first : NULL;
}

/* A driver that is told to stop ends a long query only if no other subscriber needs that. */
static bool begin_slice(slice *self, const tenon_subscriber *driver)
{
    live_plan *plan = self->plan;
    tenon_subscription *stale;

    self->batch = batch_first(plan);
    if (!self->batch) return false;
    self->batch->readers++;
    self->next = plan->notes_done;
    self->epoch = plan->epoch;
    /* These lost their marks when the plan fell behind, and will ask again. */
    while ((stale = TAILQ_FIRST(&plan->requests)) && stale->due < self->batch->stamp) {
        queue_drop(stale->subscriber);
        queue_cancel_request(stale);
    }
    if (self->next == batch_note_count(self->batch)) self->request = due_request(plan, self->batch);
    bool is_own = self->request ? self->request->subscriber == driver : plan->member_count == 1;

    self->stop = !driver ? &plan->db->hub->is_closing : is_own ? driver->stop : NULL;
    return true;
}

static void end_slice(const slice *self, tenon_status status)
{
    live_plan *plan = self->plan;
    note_batch *batch = self->batch;

    queue_post(plan);
    if (status != TENON_OK) plan->identity = NULL;
    if (status == TENON_RESTART) {
        plan->is_obsolete = true;
        batch_fall_behind(plan);
    } else if (plan->epoch == self->epoch) {
        bool has_notes = status == TENON_OK && self->next < batch_note_count(batch);

        plan->notes_done = self->next;
        plan->done = has_notes ? batch_note(batch, self->next)->stamp - 1 : batch->stamp;
        if (!has_notes && !due_request(plan, batch)) batch_dequeue(plan);
    }
    batch_release(plan->db, batch);
}

size_t drive_plan(live_plan *plan, const tenon_subscriber *driver)
{
    notify_hub *hub = plan->db->hub;
    slice self = {{work}, {oversee}, .plan = plan};

    platform_lock(&hub->mutex);
    bool has_work = begin_slice(&self, driver);

    platform_unlock(&hub->mutex);
    if (!has_work) return 0;
    size_t first = self.next;
    tenon_status status = run(&self);

    if (status != TENON_OK && status != TENON_RESTART) fail_all(plan);
    tenon_rollback(conn_of(&self));
    platform_lock(&hub->mutex);
    end_slice(&self, status);
    platform_unlock(&hub->mutex);
    audience_sweep(plan);
    return self.next - first;
}
