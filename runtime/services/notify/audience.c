/*
 * The result for one set of arguments, and the messages that tell of it.
 *
 * 1. A maintained result loses and gains the rows that its deltas yield.
 * 2. Any other keeps its rows. When a commit touches it, it is computed again and compared.
 * 3. Maintenance may evaluate an expression on a row that the query's own plan would never meet. So
 *    a result whose maintenance fails has *fallen*, and is rerun after every commit. Only if that
 *    fails too do its subscriptions end. It is built again at growing intervals.
 */
#include "runtime/services/notify/hub.h"

enum { MOST_PATIENCE = 1024 };

static tenon_connection *conn_of(const live_plan *plan)
{
    return &plan->state.conn->hot;
}

static row_bag empty_bag(const live_plan *plan)
{
    return (row_bag){.columns = plan->columns->fields, .column_count = plan->columns->count};
}

static tenon_status no_memory(live_plan *plan)
{
    return live_outcome(&plan->state, error_no_memory(conn_of(plan)));
}

static bool has_fallen(const audience *self)
{
    return self->is_started && !self->result->outer;
}

/* ---- Coming and going ---- */

static void drop_rows(audience *self)
{
    if (self->rows) bag_free(self->rows);
    platform_free(self->rows);
    self->rows = NULL;
}

static void stop(live_plan *plan, audience *self)
{
    plan->fallen_count -= has_fallen(self);
    self->is_started = false;
    live_unbuild(self->result);
    drop_rows(self);
}

static void destroy(live_plan *plan, audience *self)
{
    stop(plan, self);
    live_forget(self->result);
    LIST_REMOVE(self, link);
    platform_free(self);
}

bool audience_join(live_plan *plan, tenon_subscription *subscription, const tenon_value *arguments)
{
    live_instance *result = live_result_for(&plan->state, arguments);

    if (!result) return false;
    audience *self = result->audience;

    if (!self) {
        self = result->audience = platform_alloc(sizeof *self);
        if (!self) {
            live_forget(result);
            return false;
        }
        self->result = result;
        LIST_INSERT_HEAD(&plan->audiences, self, link);
    }
    subscription->audience = self;
    LIST_INSERT_HEAD(&self->listeners, subscription, in_audience);
    return true;
}

void audience_leave(live_plan *plan, tenon_subscription *subscription)
{
    audience *self = subscription->audience;

    if (!self) return;
    LIST_REMOVE(subscription, in_audience);
    subscription->audience = NULL;
    if (LIST_EMPTY(&self->listeners)) destroy(plan, self);
}

void audience_sweep(live_plan *plan)
{
    if (!plan->has_deserted) return;
    plan->has_deserted = false;
    for (audience *self = LIST_FIRST(&plan->audiences), *next; self; self = next) {
        next = LIST_NEXT(self, link);
        if (LIST_EMPTY(&self->listeners)) destroy(plan, self);
    }
}

/* ---- Failing ---- */

void audience_fail(live_plan *plan, tenon_subscription *subscription)
{
    notify_hub *hub = plan->db->hub;

    platform_lock(&hub->mutex);
    queue_post(plan);
    queue_fail(subscription, &plan->state.conn->error, plan->reached);
    platform_unlock(&hub->mutex);
    LIST_REMOVE(subscription, in_audience);
    plan->has_deserted |= LIST_EMPTY(&subscription->audience->listeners);
    subscription->audience = NULL;
}

static void fail_unless(live_plan *plan, audience *self, tenon_status status)
{
    while (status != TENON_OK && !LIST_EMPTY(&self->listeners))
        audience_fail(plan, LIST_FIRST(&self->listeners));
}

/* ---- Messages ---- */

static tenon_status send(live_plan *plan, message head, const row_bag *rows)
{
    static const uint64_t padding = 0;
    byte_buffer *out = &plan->outbox;
    size_t start = out->size;
    bool is_whole = bytes_append(out, &head, sizeof head) &&
                    bag_list(rows, -1, out, &head.removed_count) &&
                    bag_list(rows, 1, out, &head.added_count) &&
                    bytes_append(out, &padding, -out->size % sizeof padding);

    head.size = out->size - start;
    if (is_whole && (head.is_whole_result || head.removed_count || head.added_count))
        memcpy(out->data + start, &head, sizeof head);
    else
        out->size = start;
    return is_whole ? TENON_OK : no_memory(plan);
}

static tenon_status send_change(live_plan *plan, audience *self, const commit_note *note,
                                const row_bag *difference)
{
    return send(plan, (message){self, note->stamp, note->position, .written = note->written},
                difference);
}

/* ---- Rerunning ---- */

static tenon_status keep_rows(live_plan *plan, audience *self)
{
    if (self->rows) return TENON_OK;
    self->rows = platform_alloc(sizeof *self->rows);
    if (!self->rows) return no_memory(plan);
    *self->rows = empty_bag(plan);
    return live_read(self->result, self->rows);
}

static tenon_status rerun(live_plan *plan, audience *self, const commit_note *note)
{
    row_bag rows = empty_bag(plan), difference = empty_bag(plan);
    tenon_status status = live_read(self->result, &rows);

    if (status == TENON_OK)
        status = bag_merge(&difference, self->rows, -1) && bag_merge(&difference, &rows, 1)
                     ? send_change(plan, self, note, &difference)
                     : no_memory(plan);
    bag_free(&difference);
    bag_free(self->rows);
    *self->rows = rows;
    return status;
}

static void wait_longer(audience *self)
{
    self->patience = self->patience < MOST_PATIENCE ? 2 * self->patience + 1 : MOST_PATIENCE;
    self->reruns_left = self->patience;
}

static void rerun_fallen(live_plan *plan, audience *self, const commit_note *note)
{
    if (!self->reruns_left--) {
        plan->fallen_count -= live_build(self->result) == TENON_OK;
        wait_longer(self);
    }
    fail_unless(plan, self, rerun(plan, self, note));
    if (self->result->outer && !plan->is_rerun) drop_rows(self);
}

/* ---- Commits ---- */

/* What its subscribers have is still there to be read, as the state before the commit. */
static void save_failed(live_plan *plan, const commit_note *note)
{
    audience *self;

    live_look_at(&plan->state, note->stamp - STAMP_STEP);
    LIST_FOREACH (self, &plan->audiences, link)
        if (live_has_failed(self->result)) fail_unless(plan, self, keep_rows(plan, self));
}

static void fell_failed(live_plan *plan)
{
    audience *self;

    LIST_FOREACH (self, &plan->audiences, link) {
        if (!live_has_failed(self->result)) continue;
        live_unbuild(self->result);
        plan->fallen_count++;
        wait_longer(self);
    }
}

void audience_follow(live_plan *plan, const commit_note *note)
{
    live_state *state = &plan->state;
    audience *self;

    if (!live_follow(state, note->stamp, note_changes(note), note->count)) return;
    plan->reached = note->stamp;
    if (state->has_failures) save_failed(plan, note);
    live_finish(state);
    if (state->has_failures) fell_failed(plan);
    for (size_t i = 0; i < live_touched_count(state); i++) {
        const row_bag *difference;

        self = live_touched(state, i, &difference)->audience;
        if (has_fallen(self) || LIST_EMPTY(&self->listeners)) continue;
        fail_unless(plan, self,
                    plan->is_rerun ? rerun(plan, self, note)
                                   : send_change(plan, self, note, difference));
    }
    if (!plan->fallen_count) return;
    LIST_FOREACH (self, &plan->audiences, link)
        if (has_fallen(self) && !LIST_EMPTY(&self->listeners)) rerun_fallen(plan, self, note);
}

/* ---- Starting ---- */

/* It is started, and has no private rows. */
static tenon_status build_or_fall(live_plan *plan, audience *self)
{
    /* Kept rows may differ from those that maintenance would give, so they must be compared. */
    bool is_built = (plan->is_rerun || !self->rows) && live_build(self->result) == TENON_OK;

    plan->fallen_count -= is_built;
    return is_built && !plan->is_rerun ? TENON_OK : keep_rows(plan, self);
}

static tenon_status send_whole(live_plan *plan, audience *self, message head)
{
    row_bag rows = empty_bag(plan);
    tenon_status status = self->rows ? TENON_OK : live_read(self->result, &rows);

    if (status == TENON_OK) status = send(plan, head, self->rows ? self->rows : &rows);
    bag_free(&rows);
    return status;
}

void audience_start(live_plan *plan, tenon_subscription *subscription, const note_batch *mark)
{
    audience *self = subscription->audience;
    message head = {subscription, mark->stamp, mark->position, mark->written,
                    .is_whole_result = true};
    bool is_new = !self->is_started;

    self->is_started = true;
    plan->fallen_count += is_new;
    tenon_status status = is_new ? build_or_fall(plan, self) : TENON_OK;

    if (status == TENON_OK) status = send_whole(plan, self, head);
    if (status != TENON_OK && is_new && !self->rows && self->result->outer) {
        live_unbuild(self->result);
        plan->fallen_count++;
        status = keep_rows(plan, self);
        if (status == TENON_OK) status = send_whole(plan, self, head);
    }
    if (status == TENON_OK) return;
    if (is_new) stop(plan, self);
    audience_fail(plan, subscription);
}

void audience_unbuild_all(live_plan *plan, bool stops)
{
    audience *self;

    LIST_FOREACH (self, &plan->audiences, link) {
        plan->fallen_count += self->result->outer != NULL;
        live_unbuild(self->result);
        if (stops) stop(plan, self);
    }
}

void audience_resume_all(live_plan *plan)
{
    audience *self;

    LIST_FOREACH (self, &plan->audiences, link)
        if (self->is_started) fail_unless(plan, self, build_or_fall(plan, self));
}
