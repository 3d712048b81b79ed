/*
 * A subscriber's queue. Plans post to it in their own time, so it is in order only for each plan.
 * The subscriber takes what all of its plans have passed, and sorts that by commit.
 */
#include "runtime/services/notify/hub.h"

#include <stdlib.h>

enum { MOST_CHANGE_BYTES = 64 << 20, KEPT_BYTES = 256 << 10 };

static tenon_error no_memory = {TENON_OUT_OF_MEMORY, "out_of_memory", "53200",
                                .message = "out of memory"};

static void ring(tenon_subscriber *self)
{
    sleeper_ring(self->db->hub, &self->sleeper);
}

/* ---- Posting ---- */

void queue_drop(tenon_subscriber *self)
{
    bytes_free(&self->arrived);
    self->change_bytes = 0;
    self->is_behind = true;
    ring(self);
}

static bool is_too_long(const tenon_subscriber *self, const tenon_subscription *to,
                        const message *one)
{
    return !one->is_whole_result && self->arrived.size &&
           (self->change_bytes > MOST_CHANGE_BYTES ||
            one->written > self->first_written + to->backlog_rows);
}

static void deliver(tenon_subscription *to, const message *one)
{
    tenon_subscriber *self = to->subscriber;
    size_t place = self->arrived.size;

    if (self->is_behind) return;
    if (is_too_long(self, to, one) || !bytes_append(&self->arrived, one, one->size)) {
        queue_drop(self);
        return;
    }
    ((message *)(self->arrived.data + place))->to = to;
    if (!one->is_whole_result) self->change_bytes += one->size;
    if (self->latest_stamp < one->stamp) self->latest_stamp = one->stamp;
    if (place) return;
    self->first_written = one->written;
    ring(self);
}

/* A whole result goes to the one subscription that asked, unless that has since asked again. */
void queue_post(live_plan *plan)
{
    tenon_subscription *listener;

    EACH_MESSAGE (one, plan->outbox) {
        if (plan->state_epoch != plan->epoch) break;
        if (!one->is_whole_result) {
            LIST_FOREACH (listener, &((audience *)one->to)->listeners, in_audience)
                if (listener->is_listening) deliver(listener, one);
        } else if (((tenon_subscription *)one->to)->due == one->stamp) {
            queue_cancel_request(one->to);
            ((tenon_subscription *)one->to)->is_listening = true;
            deliver(one->to, one);
        }
    }
    bytes_clear(&plan->outbox, KEPT_BYTES);
}

void queue_request(tenon_subscription *subscription, note_batch *mark)
{
    live_plan *plan = subscription->member->plan;

    queue_cancel_request(subscription);
    subscription->is_listening = false;
    subscription->due = mark->stamp;
    TAILQ_INSERT_TAIL(&plan->requests, subscription, in_requests);
    plan->is_behind = false;
    batch_enqueue(plan, mark);
}

void queue_cancel_request(tenon_subscription *subscription)
{
    if (subscription->due)
        TAILQ_REMOVE(&subscription->member->plan->requests, subscription, in_requests);
    subscription->due = 0;
}

/* ---- Failures, which need no memory ---- */

void queue_fail(tenon_subscription *subscription, const tenon_error *error, uint64_t stamp)
{
    tenon_subscriber *self = subscription->subscriber;
    tenon_subscription *later = TAILQ_FIRST(&self->failures);

    if (subscription->error) return;
    subscription->error = error ? platform_alloc(sizeof *error) : NULL;
    if (subscription->error)
        *subscription->error = *error;
    else
        subscription->error = &no_memory;
    queue_cancel_request(subscription);
    subscription->failed_at = stamp;
    subscription->is_failure_untold = true;
    while (later && later->failed_at < stamp) later = TAILQ_NEXT(later, in_failures);
    if (later)
        TAILQ_INSERT_BEFORE(later, subscription, in_failures);
    else
        TAILQ_INSERT_TAIL(&self->failures, subscription, in_failures);
    if (self->latest_stamp < stamp) self->latest_stamp = stamp;
    ring(self);
}

void queue_free_error(tenon_error *error)
{
    if (error != &no_memory) platform_free(error);
}

/* ---- Taking ---- */

static int compare_messages(const void *left, const void *right)
{
    const message *a = *(const message *const *)left, *b = *(const message *const *)right;

    return a->stamp != b->stamp ? (a->stamp > b->stamp) - (a->stamp < b->stamp) : (a > b) - (a < b);
}

/* Moves the messages up to the horizon to `ready`, in order, and closes the gaps. */
static bool sort_out(tenon_subscriber *self, size_t count)
{
    const message **due = (const message **)platform_alloc(count * sizeof(message *));
    size_t kept = 0;

    if (!due || !bytes_reserve(&self->ready, self->arrived.size)) {
        platform_free((void *)due);
        return false;
    }
    count = 0;
    EACH_MESSAGE (one, self->arrived)
        if (one->stamp <= self->horizon) due[count++] = one;
    qsort((void *)due, count, sizeof(message *), compare_messages);
    for (size_t i = 0; i < count; i++) bytes_append(&self->ready, due[i], due[i]->size);
    platform_free((void *)due);

    for (size_t at = 0; at < self->arrived.size;) {
        message one = *(const message *)(self->arrived.data + at);

        if (one.stamp > self->horizon) {
            if (!kept || one.written < self->first_written) self->first_written = one.written;
            if (!one.is_whole_result) self->change_bytes += one.size;
            memmove(self->arrived.data + kept, self->arrived.data + at, one.size);
            kept += one.size;
        }
        at += one.size;
    }
    self->arrived.size = kept;
    return true;
}

void queue_take(tenon_subscriber *self)
{
    const tenon_subscription *failed = TAILQ_FIRST(&self->failures);
    size_t due = 0;
    uint64_t previous = 0;
    bool is_sorted = true;

    bytes_clear(&self->ready, self->is_implied ? 0 : KEPT_BYTES);
    self->ready_at = 0;
    self->has_failures = failed && failed->failed_at <= self->horizon;
    EACH_MESSAGE (one, self->arrived) {
        due += one->stamp <= self->horizon;
        is_sorted &= previous <= one->stamp;
        previous = one->stamp;
    }
    if (!due) return;
    self->change_bytes = 0;
    if (is_sorted && previous <= self->horizon)
        bytes_swap(&self->ready, &self->arrived);
    else if (!sort_out(self, due))
        queue_drop(self);
}

void queue_forget(tenon_subscription *subscription)
{
    tenon_subscriber *self = subscription->subscriber;

    EACH_MESSAGE (one, self->arrived)
        if (one->to == subscription) one->to = NULL;
    EACH_MESSAGE (one, self->ready)
        if (one->to == subscription) one->to = NULL;
    if (subscription->is_failure_untold) TAILQ_REMOVE(&self->failures, subscription, in_failures);
    subscription->is_failure_untold = false;
}
