/*
 * How a subscriber gets its news. It drives its plans, and then takes the messages up to its
 * *horizon*: the latest commit that all of them have passed. So its subscriptions advance together.
 * If it or one of its plans falls behind, all of them start again from one mark.
 */
#include "runtime/services/notify/hub.h"

enum { KEPT_VALUE_BYTES = 64 << 10, AHEAD_BYTES = 1 << 20 };

static notify_hub *hub_of(const tenon_subscriber *self)
{
    return self->db->hub;
}

/* ---- Starting, and starting again ---- */

static void fail(tenon_subscription *subscription, const tenon_error *error)
{
    notify_hub *hub = hub_of(subscription->subscriber);

    platform_lock(&hub->mutex);
    queue_fail(subscription, error, 0);
    platform_unlock(&hub->mutex);
}

static void replace_obsolete_plan(tenon_subscription *subscription)
{
    notify_hub *hub = hub_of(subscription->subscriber);
    tenon_error error;

    platform_lock(&hub->mutex);
    bool moves = !subscription->error && subscription->member->plan->is_obsolete;

    platform_unlock(&hub->mutex);
    if (!moves) return;
    plan_leave(subscription);
    if (plan_join(subscription, &error) != TENON_OK) fail(subscription, &error);
}

/* With the hub's mutex. A plan that the schema leaves behind meanwhile is noticed next time. */
static void request(tenon_subscription *subscription, note_batch *mark)
{
    if (subscription->error) return;
    if (!mark)
        queue_fail(subscription, NULL, 0);
    else if (subscription->member->plan->is_obsolete)
        queue_drop(subscription->subscriber);
    else
        queue_request(subscription, mark);
}

static void restart(tenon_subscriber *self)
{
    tenon_subscription *one;

    LIST_FOREACH (one, &self->subscriptions, in_subscriber) replace_obsolete_plan(one);
    platform_lock(&hub_of(self)->mutex);
    note_batch *mark = TAILQ_EMPTY(&hub_of(self)->plans) ? NULL : batch_mark(self->db);

    self->is_behind = false;
    LIST_FOREACH (one, &self->subscriptions, in_subscriber) request(one, mark);
    if (mark) batch_release(self->db, mark);
    platform_unlock(&hub_of(self)->mutex);
}

/* With the hub's mutex, which it gives up meanwhile. */
static void drive(tenon_subscriber *self, live_plan *plan)
{
    platform_unlock(&hub_of(self)->mutex);
    platform_lock(&plan->mutex);
    size_t notes = drive_plan(plan, self);

    platform_unlock(&plan->mutex);
    self->notes_seen += notes;
    platform_lock(&hub_of(self)->mutex);
}

/* ---- Taking news, with the hub's mutex ---- */

static uint64_t progress_of(const live_plan *plan)
{
    const tenon_subscription *request = TAILQ_FIRST(&plan->requests);

    if (!batch_first(plan)) return plan->db->hub->collected;
    return request && request->due <= plan->done ? request->due - 1 : plan->done;
}

/* Returns whether a plan still has work. */
static bool take(tenon_subscriber *self)
{
    const membership *member;
    bool has_work = false;

    self->horizon = UINT64_MAX;
    LIST_FOREACH (member, &self->plans, in_subscriber) {
        if (progress_of(member->plan) < self->horizon) self->horizon = progress_of(member->plan);
        has_work |= batch_first(member->plan) != NULL;
    }
    queue_take(self);
    return has_work;
}

static bool has_news(const tenon_subscriber *self)
{
    return self->arrived.size || !TAILQ_EMPTY(&self->failures);
}

/* A worker's plan is left to that, unless it keeps the news of another waiting. */
static bool should_drive(const tenon_subscriber *self, const live_plan *plan, bool catches_up)
{
    if (!batch_first(plan)) return false;
    if (self->arrived.size > AHEAD_BYTES && progress_of(plan) > self->horizon) return false;
    return catches_up || !plan->has_worker ||
           (has_news(self) && progress_of(plan) < self->latest_stamp);
}

/* The commits that it must hear of itself. */
static uint64_t own_mask(const tenon_subscriber *self, bool catches_up)
{
    const membership *member;
    uint64_t mask = 0;

    LIST_FOREACH (member, &self->plans, in_subscriber)
        if (catches_up || !member->plan->has_worker) mask |= member->plan->mask;
    return mask;
}

/* With the subscriber's mutex alone. Returns whether it has done anything. */
static bool pull(tenon_subscriber *self, bool catches_up)
{
    const membership *member;
    bool has_worked = false;

    platform_lock(&hub_of(self)->mutex);
    if (!self->has_backlog && own_mask(self, catches_up)) batch_collect(self->db, true);
    LIST_FOREACH (member, &self->plans, in_subscriber) {
        if (self->is_behind || !should_drive(self, member->plan, catches_up)) continue;
        drive(self, member->plan);
        has_worked = true;
    }
    bool is_behind = self->is_behind, had_backlog = self->has_backlog;

    self->has_backlog = !is_behind && take(self) && has_worked;
    platform_unlock(&hub_of(self)->mutex);
    if (is_behind) restart(self);
    return has_worked || is_behind || had_backlog || self->ready.size || self->has_failures;
}

void subscriber_await_start(tenon_subscription *subscription)
{
    tenon_subscriber *self = subscription->subscriber;
    notify_hub *hub = hub_of(self);

    platform_lock(&hub->mutex);
    note_batch *mark = batch_mark(self->db);

    request(subscription, mark);
    if (mark) batch_release(self->db, mark);
    while (!subscription->error && !subscription->is_listening) {
        if (!self->is_behind) {
            drive(self, subscription->member->plan);
            continue;
        }
        platform_unlock(&hub->mutex);
        restart(self);
        platform_lock(&hub->mutex);
    }
    /* Its first result then stays, however long it takes to ask. */
    if (self->is_implied && !self->is_behind) take(self);
    platform_unlock(&hub->mutex);
}

void subscriber_arm(tenon_subscriber *self)
{
    notify_hub *hub = hub_of(self);
    const membership *member;

    platform_lock(&hub->mutex);
    bool has_work = self->is_behind || has_news(self) || self->ready_at < self->ready.size;

    LIST_FOREACH (member, &self->plans, in_subscriber)
        if (!plan_is_crowded(member->plan) || !worker_take(member->plan))
            has_work |= batch_first(member->plan) != NULL;
    uint64_t mask = own_mask(self, false);

    /* A session empties its descriptor itself, which must then be rung afresh. */
    if (!has_work || self->is_served) sleeper_arm(hub, &self->sleeper, mask);
    if (has_work || inbox_has(hub, mask)) sleeper_ring(hub, &self->sleeper);
    platform_unlock(&hub->mutex);
}

/* ---- Notifications, with the subscriber's mutex ---- */

static const message *peek_message(tenon_subscriber *self)
{
    while (self->ready_at < self->ready.size) {
        const message *next = (const message *)(self->ready.data + self->ready_at);

        if (next->to) return next;
        self->ready_at += next->size;
    }
    return NULL;
}

/* The first failure up to the horizon. With `takes`, only one that comes before `next`. */
static tenon_subscription *peek_failure(tenon_subscriber *self, const message *next, bool takes)
{
    if (!self->has_failures) return NULL;
    platform_lock(&hub_of(self)->mutex);
    tenon_subscription *failed = TAILQ_FIRST(&self->failures);

    self->has_failures = failed && failed->failed_at <= self->horizon;
    if (!self->has_failures || (takes && next && next->stamp <= failed->failed_at)) failed = NULL;
    if (failed && takes) queue_forget(failed);
    platform_unlock(&hub_of(self)->mutex);
    return failed;
}

static void begin_news(tenon_subscriber *self, tenon_subscription *to, uint64_t stamp)
{
    const message *next = peek_message(self);
    const tenon_subscription *failed = peek_failure(self, NULL, false);

    self->current = to;
    self->news = (tenon_notification){.clock = stamp,
                                      .position = self->news.position,
                                      .columns = to->columns->shown,
                                      .column_count = to->columns->count,
                                      .subscription = to,
                                      .context = to->context,
                                      .last = !(next && next->stamp == stamp) &&
                                              !(failed && failed->failed_at == stamp)};
}

static void tell_failure(tenon_subscriber *self, tenon_subscription *failed)
{
    plan_leave(failed);
    begin_news(self, failed,
               failed->failed_at > self->news.clock ? failed->failed_at : self->news.clock);
    self->news.kind = TENON_NOTIFY_FAILED;
    self->news.error = failed->error;
}

static bool decode(tenon_subscriber *self, const message *one, const result_columns *columns)
{
    size_t rows = one->removed_count + one->added_count;
    byte_reader in = {(const uint8_t *)(one + 1), (const uint8_t *)one + one->size, false};

    if (!bytes_reserve(&self->values, rows * columns->count * sizeof(tenon_value) + 1))
        return false;
    tenon_value *value = (tenon_value *)self->values.data;

    for (size_t row = 0; row < rows; row++)
        for (size_t i = 0; i < columns->count; i++)
            *value++ = bag_take_value(&in, &columns->fields[i]);
    return true;
}

/* Its later messages go, since it ends without this one. */
static void fail_instead(tenon_subscriber *self, tenon_subscription *to, const tenon_error *error)
{
    platform_lock(&hub_of(self)->mutex);
    queue_forget(to);
    to->is_listening = false;
    queue_free_error(to->error);
    to->error = NULL;
    queue_fail(to, error, 0);
    platform_unlock(&hub_of(self)->mutex);
    self->has_failures = true;
}

static bool tell_message(tenon_subscriber *self, const message *one)
{
    tenon_subscription *to = one->to;
    tenon_error error;

    self->ready_at += one->size;
    if (tenon_wait_durable(self->db, one->position, &error) != TENON_OK) {
        fail_instead(self, to, &error);
        return false;
    }
    if (!decode(self, one, to->columns)) {
        fail_instead(self, to, NULL);
        return false;
    }
    begin_news(self, to, one->stamp);
    tenon_notification *news = &self->news;

    news->kind = !one->is_whole_result ? TENON_NOTIFY_CHANGE
                 : to->has_started     ? TENON_NOTIFY_RESTART
                                       : TENON_NOTIFY_START;
    to->has_started = true;
    news->position = one->position;
    news->removed = (const tenon_value *)self->values.data;
    news->added = news->removed + one->removed_count * news->column_count;
    news->removed_count = one->removed_count;
    news->added_count = one->added_count;
    return true;
}

/* Between two commits, news that is too old makes way for a new start. */
static bool has_expired(tenon_subscriber *self, const message *next)
{
    uint64_t written = atomic_load_explicit(&hub_of(self)->written, memory_order_relaxed);

    if (!self->news.last || next->is_whole_result ||
        written <= next->written + ((const tenon_subscription *)next->to)->backlog_rows)
        return false;
    self->ready.size = self->ready_at = 0;
    platform_lock(&hub_of(self)->mutex);
    queue_drop(self);
    platform_unlock(&hub_of(self)->mutex);
    return true;
}

static bool tell_next(tenon_subscriber *self)
{
    for (;;) {
        const message *next = peek_message(self);
        tenon_subscription *failed = peek_failure(self, next, true);

        if (failed) tell_failure(self, failed);
        if (failed || !next || has_expired(self, next)) return failed != NULL;
        if (tell_message(self, next)) return true;
    }
}

void subscriber_end_news(tenon_subscriber *self)
{
    if (self->has_current_ended) subscription_free(self->current);
    self->current = NULL;
    self->has_current_ended = false;
    bytes_clear(&self->values, self->is_implied ? 0 : KEPT_VALUE_BYTES);
}

static bool is_closing(const tenon_subscriber *self)
{
    return atomic_load_explicit(&self->is_closing, memory_order_relaxed);
}

/* Gives up the mutex meanwhile. False if the deadline passes. */
static bool sleep_until_rung(tenon_subscriber *self, int64_t deadline_ns)
{
    bool waits = !deadline_ns || platform_monotonic_ns() < deadline_ns;

    if (waits || self->sleeper.bell >= 0) subscriber_arm(self);
    if (!waits) return false;
    platform_unlock(&self->mutex);
    bool is_rung = is_closing(self) || sleeper_wait(hub_of(self), &self->sleeper, deadline_ns);

    platform_lock(&self->mutex);
    self->notes_seen = 0;
    return is_rung;
}

/* Others may want the mutex, and commits that change nothing may come for ever. */
static bool goes_on(tenon_subscriber *self, int64_t deadline_ns, uint64_t asked_at)
{
    bool is_late = deadline_ns && platform_monotonic_ns() >= deadline_ns;
    size_t notes = self->notes_seen;

    if (is_late && (self->horizon > asked_at || self->is_served)) return false;
    bool paces = !is_late && !self->has_backlog;

    platform_unlock(&self->mutex);
    if (paces) sleeper_pace(&notes);
    platform_lock(&self->mutex);
    self->notes_seen = notes;
    return true;
}

const tenon_notification *subscriber_next(tenon_subscriber *self, int64_t deadline_ns)
{
    bool catches_up = deadline_ns && !self->is_served, has_worked = self->news.kind != 0;
    uint64_t asked_at = 0;

    subscriber_end_news(self);
    while (!is_closing(self)) {
        if (tell_next(self)) return &self->news;
        if (!asked_at) {
            asked_at = atomic_load_explicit(&self->db->clock.value, memory_order_relaxed);
            if (has_worked && !deadline_ns) goes_on(self, 0, 0);
        } else if (!(has_worked ? goes_on(self, deadline_ns, asked_at)
                                : sleep_until_rung(self, deadline_ns))) {
            if (has_worked && self->sleeper.bell >= 0) subscriber_arm(self);
            break;
        }
        has_worked = pull(self, catches_up);
    }
    return NULL;
}
