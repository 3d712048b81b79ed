/*
 * The lives of subscriptions and subscribers. A subscription that names no subscriber gets one of
 * its own. A callback is a thread that asks for each notification in turn.
 */
#include "runtime/log/folder.h"
#include "runtime/services/notify/hub.h"

enum { DEFAULT_BACKLOG_ROWS = 1000000 };

/* ---- Subscriptions, with their subscriber's mutex ---- */

void subscription_free(tenon_subscription *subscription)
{
    subscription->wish->release(subscription->wish);
    columns_release(subscription->columns);
    queue_free_error(subscription->error);
    platform_free(subscription);
}

static void end_subscription(tenon_subscription *subscription)
{
    tenon_subscriber *self = subscription->subscriber;

    plan_leave(subscription);
    platform_lock(&self->db->hub->mutex);
    queue_forget(subscription);
    platform_unlock(&self->db->hub->mutex);
    LIST_REMOVE(subscription, in_subscriber);
    if (self->current == subscription)
        self->has_current_ended = true;
    else
        subscription_free(subscription);
}

static tenon_status begin_subscription(tenon_subscription *subscription, tenon_error *error)
{
    tenon_subscriber *self = subscription->subscriber;

    LIST_INSERT_HEAD(&self->subscriptions, subscription, in_subscriber);
    TENON_TRY(plan_join(subscription, error));
    subscriber_await_start(subscription);
    /* Its subscriber may be asleep, and deaf to the commits of this plan. */
    sleeper_ring(self->db->hub, &self->sleeper);
    platform_lock(&self->db->hub->mutex);
    const tenon_error *failure = subscription->is_listening ? NULL : subscription->error;

    platform_unlock(&self->db->hub->mutex);
    return failure ? error_hand_over(failure->status, failure, error) : TENON_OK;
}

/* ---- Subscribers ---- */

static bool is_own_thread(const tenon_subscriber *self)
{
    return self->notify && platform_thread_is_current(&self->thread);
}

static void end_subscriptions(tenon_subscriber *self)
{
    platform_lock(&self->db->hub->mutex);
    queue_drop(self);
    platform_unlock(&self->db->hub->mutex);
    self->ready.size = self->ready_at = 0;
    while (!LIST_EMPTY(&self->subscriptions)) end_subscription(LIST_FIRST(&self->subscriptions));
}

static void destroy(tenon_subscriber *self)
{
    notify_hub *hub = self->db->hub;

    atomic_store_explicit(&self->is_closing, true, memory_order_relaxed);
    sleeper_ring(hub, &self->sleeper);
    platform_thread_join(&self->thread);
    end_subscriptions(self);
    subscriber_end_news(self);
    platform_lock(&hub->mutex);
    LIST_REMOVE(self, link);
    platform_unlock(&hub->mutex);
    sleeper_end(hub, &self->sleeper);
    if (self->sleeper.bell >= 0 && !self->is_served) platform_bell_close(self->sleeper.bell);
    bytes_free(&self->ready);
    bytes_free(&self->values);
    platform_condition_destroy(&self->returns);
    platform_mutex_destroy(&self->mutex);
    platform_free(self);
}

/* One that its callback has closed, or else `any`; or NULL. */
static tenon_subscriber *claim_leftover(notify_hub *hub, bool any)
{
    tenon_subscriber *found = NULL;

    platform_lock(&hub->mutex);
    if (any || hub->abandoned_count)
        LIST_FOREACH (found, &hub->subscribers, link)
            if (any || found->is_abandoned) break;
    if (found && found->is_abandoned) {
        found->is_abandoned = false;
        hub->abandoned_count--;
    }
    platform_unlock(&hub->mutex);
    return found;
}

static void *serve(void *context)
{
    tenon_subscriber *self = context;
    notify_hub *hub = self->db->hub;
    const tenon_notification *news;

    platform_lock(&self->mutex); /* and then `thread` is set */
    while ((news = subscriber_next(self, 0))) {
        platform_unlock(&self->mutex);
        self->notify(self->context, news);
        platform_lock(&self->mutex);
        self->calls_ended++;
        platform_broadcast(&self->returns);
    }
    platform_unlock(&self->mutex);
    if (!self->ends_itself) return NULL;
    platform_lock(&hub->mutex);
    self->is_abandoned = true;
    hub->abandoned_count++;
    platform_unlock(&hub->mutex);
    return NULL;
}

static tenon_subscriber *create(tenon_db *db, tenon_subscriber_options options)
{
    for (tenon_subscriber *left; (left = claim_leftover(db->hub, false));) destroy(left);
    tenon_subscriber *self = platform_alloc(sizeof *self);

    if (!self) return NULL;
    *self = (tenon_subscriber){db, options.notify, options.context, .stop = &self->is_closing};
    sleeper_init(&self->sleeper);
    TAILQ_INIT(&self->failures);
    platform_mutex_init(&self->mutex);
    platform_condition_init(&self->returns);
    platform_lock(&db->hub->mutex);
    LIST_INSERT_HEAD(&db->hub->subscribers, self, link);
    platform_unlock(&db->hub->mutex);
    return self;
}

static tenon_status start_thread(tenon_subscriber *self, tenon_error *error)
{
    platform_lock(&self->mutex);
    bool has_started = !self->notify || platform_thread_start(&self->thread, serve, self);

    platform_unlock(&self->mutex);
    if (has_started) return TENON_OK;
    return tenon_error_set(error, TENON_OUT_OF_MEMORY, "cannot start a thread for a subscription");
}

tenon_status tenon_subscriber_open(tenon_db *db, const tenon_subscriber_options *options,
                                   tenon_subscriber **subscriber, tenon_error *error)
{
    *subscriber = NULL;
    if (options) TENON_TRY(ERROR_CHECK_RESERVED(options, error));
    tenon_subscriber *self = create(db, options ? *options : (tenon_subscriber_options){0});
    tenon_status status = self ? start_thread(self, error) : folder_no_memory(error);

    if (status == TENON_OK)
        *subscriber = self;
    else if (self)
        destroy(self);
    return status;
}

void tenon_subscriber_close(tenon_subscriber *subscriber)
{
    if (!subscriber) return;
    if (!is_own_thread(subscriber)) {
        destroy(subscriber);
        return;
    }
    /* A thread cannot wait for itself: the next to subscribe or to close does that. */
    platform_lock(&subscriber->mutex);
    subscriber->ends_itself = true;
    atomic_store_explicit(&subscriber->is_closing, true, memory_order_relaxed);
    end_subscriptions(subscriber);
    platform_unlock(&subscriber->mutex);
}

const tenon_notification *tenon_subscriber_next(tenon_subscriber *subscriber, int64_t timeout_ms)
{
    if (subscriber->notify) return NULL;
    platform_lock(&subscriber->mutex);
    const tenon_notification *news = subscriber_next(subscriber, platform_deadline_ns(timeout_ms));

    platform_unlock(&subscriber->mutex);
    return news;
}

int tenon_subscriber_descriptor(tenon_subscriber *subscriber)
{
    notify_hub *hub = subscriber->db->hub;

    if (subscriber->notify) return -1;
    platform_lock(&subscriber->mutex);
    if (subscriber->sleeper.bell < 0) {
        platform_lock(&hub->sleepers_mutex);
        subscriber->sleeper.bell = platform_bell_open();
        subscriber->sleeper.is_rung = true;
        platform_unlock(&hub->sleepers_mutex);
        if (!(subscriber->is_implied && subscriber->news.error)) subscriber_arm(subscriber);
    }
    int bell = subscriber->sleeper.bell;

    platform_unlock(&subscriber->mutex);
    return bell;
}

/* ---- Subscribing ---- */

static tenon_status check_options(const tenon_db *db, const tenon_subscribe_options *options,
                                  tenon_error *error)
{
    TENON_TRY(ERROR_CHECK_RESERVED(options, error));
    if (!options->subscriber || (!options->notify && options->subscriber->db == db))
        return TENON_OK;
    return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "%s",
                           options->notify ? "a subscription with a subscriber has no callback"
                                           : "the subscriber is of another database");
}

/* It takes the wish. `*made` is set before any callback. */
static tenon_status subscribe(tenon_subscriber *self, tenon_wish *wish,
                              const tenon_subscribe_options *options, tenon_subscription **made,
                              tenon_error *error)
{
    tenon_subscription *subscription = self ? platform_alloc(sizeof *subscription) : NULL;
    uint64_t backlog_rows = options->backlog_rows ? options->backlog_rows : DEFAULT_BACKLOG_ROWS;

    if (!subscription) {
        wish->release(wish);
        return folder_no_memory(error);
    }
    *subscription = (tenon_subscription){
        self, wish, options->context,
        .backlog_rows = backlog_rows < MOST_BACKLOG_ROWS ? backlog_rows : MOST_BACKLOG_ROWS};
    platform_lock(&self->mutex);
    tenon_status status = begin_subscription(subscription, error);

    if (status == TENON_OK)
        *made = subscription;
    else
        end_subscription(subscription);
    platform_unlock(&self->mutex);
    return status;
}

tenon_status tenon_subscribe_to(tenon_db *db, tenon_wish *wish,
                                const tenon_subscribe_options *options,
                                tenon_subscription **subscription, tenon_error *error)
{
    tenon_subscribe_options given = options ? *options : (tenon_subscribe_options){0};
    tenon_status status = check_options(db, &given, error);

    *subscription = NULL;
    if (status != TENON_OK) {
        wish->release(wish);
        return status;
    }
    if (given.subscriber) return subscribe(given.subscriber, wish, &given, subscription, error);
    tenon_subscriber *own =
        create(db, (tenon_subscriber_options){given.notify, .context = given.context});

    if (own) own->is_implied = true;
    status = subscribe(own, wish, &given, subscription, error);
    if (status == TENON_OK) status = start_thread(own, error);
    if (status == TENON_OK) return status;
    if (own) destroy(own);
    *subscription = NULL;
    return status;
}

void tenon_unsubscribe(tenon_subscription *subscription)
{
    if (!subscription) return;
    tenon_subscriber *self = subscription->subscriber;

    if (self->is_implied) {
        tenon_subscriber_close(self);
        return;
    }
    platform_lock(&self->mutex);
    bool waits = self->notify && self->current == subscription && !is_own_thread(self);

    end_subscription(subscription);
    for (uint64_t calls = self->calls_ended; waits && calls == self->calls_ended;)
        platform_wait(&self->returns, &self->mutex, 0);
    platform_unlock(&self->mutex);
}

/* A failure is the last news, and stays. */
const tenon_notification *tenon_subscription_next(tenon_subscription *subscription,
                                                  int64_t timeout_ms)
{
    tenon_subscriber *self = subscription->subscriber;

    if (!self->is_implied || self->notify) return NULL;
    return self->news.error ? &self->news : tenon_subscriber_next(self, timeout_ms);
}

int tenon_subscription_descriptor(const tenon_subscription *subscription)
{
    tenon_subscriber *self = subscription->subscriber;

    return self->is_implied ? tenon_subscriber_descriptor(self) : -1;
}

/* ---- Opening and closing ---- */

bool notify_open(tenon_db *db)
{
    notify_hub *hub = db->hub = platform_alloc(sizeof *hub);

    atomic_init(&db->garbage.oldest_note.value, UINT64_MAX);
    if (!hub) return false;
    platform_mutex_init(&hub->mutex);
    platform_mutex_init(&hub->sleepers_mutex);
    TAILQ_INIT(&hub->batches);
    TAILQ_INIT(&hub->plans);
    for (size_t i = 0; i < 2; i++) {
        hub->workers[i] = (plan_worker){db, .drives_reruns = i};
        sleeper_init(&hub->workers[i].sleeper);
    }
    inbox_open(db);
    return true;
}

void notify_close(tenon_db *db)
{
    notify_hub *hub = db->hub;

    if (!hub) return;
    worker_stop_all(db);
    for (tenon_subscriber *left; (left = claim_leftover(hub, true));) destroy(left);
    for (size_t i = 0; i < 2; i++) sleeper_end(hub, &hub->workers[i].sleeper);
    heap_destroy(hub->memory);
    platform_mutex_destroy(&hub->sleepers_mutex);
    platform_mutex_destroy(&hub->mutex);
    platform_free(hub);
    db->hub = NULL;
}
