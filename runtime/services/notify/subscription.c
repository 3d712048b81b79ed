/* A subscription's life, and its notifications. A callback is a thread that asks for each in turn.
 */
#include "runtime/log/state.h"
#include "runtime/services/notify/result.h"

enum { DEFAULT_BACKLOG_ROWS = 1000000, KEPT_VALUE_BYTES = 64 << 10 };

struct tenon_subscription {
    hub_member member; /* first: the hub's leftovers are subscriptions */
    tenon_db *db;
    tenon_subscribe_options options;
    watched_result result;
    bool joined;
    bool ends_itself; /* its callback has unsubscribed */
    bool ready;       /* `news` has yet to be given */
    platform_thread thread;
    tenon_notification news;
    byte_buffer values;
    tenon_notification_column columns[];
};

/* ---- Notifications ---- */

static void fail(tenon_subscription *self)
{
    self->news.kind = TENON_NOTIFY_FAILED;
    self->news.removed_count = self->news.added_count = 0;
    self->news.error = tenon_last_error(self->result.conn);
    /* A query that unsubscribing has cancelled is no news. */
    self->ready = hub_leave(self->db, &self->member);
}

/* Makes the result's difference the news. */
static tenon_status compose(tenon_subscription *self, tenon_notification_kind kind,
                            uint64_t position)
{
    const row_bag *difference = &self->result.difference;
    tenon_notification *news = &self->news;

    bytes_clear(&self->values, KEPT_VALUE_BYTES);
    if (!bytes_reserve(&self->values, 1) ||
        !bag_list(difference, -1, &self->values, &news->removed_count) ||
        !bag_list(difference, 1, &self->values, &news->added_count))
        return folder_no_memory(tenon_error_of(self->result.conn));
    news->kind = kind;
    news->clock = self->result.stamp;
    news->position = position;
    news->removed = (const tenon_value *)self->values.data;
    news->added = news->removed + news->removed_count * news->column_count;
    self->ready = kind != TENON_NOTIFY_CHANGE || news->removed_count || news->added_count;
    return TENON_OK;
}

static tenon_status start(tenon_subscription *self, tenon_notification_kind kind)
{
    TENON_TRY(result_start(&self->result));
    if (!self->db->log) return compose(self, kind, 0);

    /* A commit that the snapshot has may still be on its way to a position. */
    platform_lock(&self->db->log->mutex);
    uint64_t position = log_close_window(self->db->log);
    log_open_window(self->db->log);
    platform_unlock(&self->db->log->mutex);
    return compose(self, kind, position);
}

static tenon_status follow(tenon_subscription *self)
{
    uint64_t position = self->member.taken->position;
    tenon_status status = result_follow(&self->result, self->member.taken);

    hub_finish(self->db, &self->member);
    return status == TENON_OK ? compose(self, TENON_NOTIFY_CHANGE, position) : status;
}

static const tenon_notification *next(tenon_subscription *self, int64_t deadline_ns)
{
    uint64_t asked_at = atomic_load_explicit(&self->db->clock.value, memory_order_relaxed);

    while (!self->ready) {
        tenon_status status = TENON_OK;

        /* Commits that change nothing may come for ever. */
        if (deadline_ns && self->result.stamp > asked_at && platform_monotonic_ns() >= deadline_ns)
            return NULL;
        if (!deadline_ns) hub_linger(&self->member);
        switch (hub_take(self->db, &self->member)) {
        case HUB_NOTE: status = follow(self); break;
        case HUB_BEHIND: status = start(self, TENON_NOTIFY_RESTART); break;
        case HUB_LEFT: return NULL;
        case HUB_NOTHING:
            if (!hub_wait(&self->member, deadline_ns)) return NULL;
        }
        if (status != TENON_OK) fail(self);
    }
    if (self->news.error) return &self->news;
    self->ready = false;
    if (tenon_wait_durable(self->db, self->news.position, tenon_error_of(self->result.conn)) !=
        TENON_OK)
        fail(self);
    return &self->news;
}

const tenon_notification *tenon_subscription_next(tenon_subscription *subscription,
                                                  int64_t timeout_ms)
{
    return subscription->options.notify ? NULL
                                        : next(subscription, platform_deadline_ns(timeout_ms));
}

int tenon_subscription_descriptor(const tenon_subscription *subscription)
{
    return subscription->options.notify ? -1 : subscription->member.bell;
}

static void *serve(void *context)
{
    tenon_subscription *self = context;
    const tenon_notification *news;

    /* Once it has the mutex, `thread` is set. */
    platform_lock(&self->db->hub->mutex);
    platform_unlock(&self->db->hub->mutex);
    do {
        news = next(self, 0);
        if (news) self->options.notify(self->options.context, news);
    } while (news && !news->error);
    if (self->ends_itself) hub_abandon(self->db, &self->member);
    return NULL;
}

/* ---- Ending ---- */

static void destroy(tenon_subscription *self)
{
    const tenon_watched *source = &self->result.source;

    if (self->joined) {
        hub_leave(self->db, &self->member);
        tenon_cancel(self->result.conn);
        platform_thread_join(&self->thread);
        hub_remove(self->db, &self->member);
    }
    tenon_disconnect(self->result.conn);
    if (source->release) source->release(source->context);
    bag_free(&self->result.difference);
    bag_free(&self->result.rows);
    bytes_free(&self->values);
    platform_free(self);
}

void tenon_unsubscribe(tenon_subscription *subscription)
{
    if (!subscription) return;
    if (!subscription->options.notify || !platform_thread_is_current(&subscription->thread)) {
        destroy(subscription);
        return;
    }
    /* A thread cannot wait for itself: the next to subscribe or to close does that. */
    subscription->ends_itself = true;
    hub_leave(subscription->db, &subscription->member);
}

void notify_close(tenon_db *db)
{
    if (!db->hub) return;
    for (hub_member *left; (left = hub_claim_leftover(db, true));)
        destroy((tenon_subscription *)left);
    platform_mutex_destroy(&db->hub->mutex);
    platform_free(db->hub);
}

/* ---- Subscribing ---- */

static tenon_subscription *create(tenon_db *db, const tenon_watched *watched,
                                  const tenon_subscribe_options *options)
{
    tenon_subscription *self =
        platform_alloc(sizeof *self + watched->column_count * sizeof *self->columns);
    row_bag empty = {.columns = watched->columns, .column_count = watched->column_count};

    if (!self) return NULL;
    self->db = db;
    if (options) self->options = *options;
    self->result = (watched_result){.source = *watched, .difference = empty, .rows = empty};
    self->member.relations = watched->relations;
    self->member.relation_count = watched->relation_count;
    self->member.backlog_rows =
        self->options.backlog_rows ? self->options.backlog_rows : DEFAULT_BACKLOG_ROWS;
    for (size_t i = 0; i < watched->column_count; i++)
        self->columns[i] =
            (tenon_notification_column){watched->columns[i].name, .type = watched->columns[i].type};
    self->news =
        (tenon_notification){.columns = self->columns, .column_count = watched->column_count};
    return self;
}

static tenon_status begin(tenon_subscription *self, tenon_error *error)
{
    TENON_TRY(ERROR_CHECK_RESERVED(&self->options, error));
    if (self->result.source.program != self->db->program)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "the database belongs to another program");
    tenon_status status = tenon_connect(self->db, &self->result.conn);

    if (status != TENON_OK)
        return tenon_error_set(error, status, "there is no connection left for a subscription");
    tenon_set_name(self->result.conn, "subscription");
    self->joined = hub_join(self->db, &self->member);
    if (!self->joined)
        return tenon_error_set(error, TENON_PROGRAM_LIMIT_EXCEEDED,
                               "there is no file descriptor left for a subscription");
    status = start(self, TENON_NOTIFY_START);
    if (status != TENON_OK)
        return error_hand_over(status, tenon_last_error(self->result.conn), error);
    if (!self->options.notify) return TENON_OK;

    platform_mutex *mutex = &self->db->hub->mutex;
    platform_lock(mutex);
    bool started = platform_thread_start(&self->thread, serve, self);
    platform_unlock(mutex);
    if (started) return TENON_OK;
    return tenon_error_set(error, TENON_OUT_OF_MEMORY, "cannot start a thread for a subscription");
}

tenon_status tenon_subscribe_to(tenon_db *db, const tenon_watched *watched,
                                const tenon_subscribe_options *options,
                                tenon_subscription **subscription, tenon_error *error)
{
    for (hub_member *left; (left = hub_claim_leftover(db, false));)
        destroy((tenon_subscription *)left);

    tenon_subscription *self = *subscription = create(db, watched, options);
    if (!self) {
        if (watched->release) watched->release(watched->context);
        return folder_no_memory(error);
    }
    tenon_status status = begin(self, error);
    if (status == TENON_OK) return status;
    destroy(self);
    *subscription = NULL;
    return status;
}

static bool find_relation(const tenon_db *db, const char *name, tenon_watched *watched)
{
    const tenon_program *program = db->program;

    for (uint32_t i = 0; i < program->view_count; i++) {
        const tenon_view *view = &program->views[i];

        if (strcmp(view->name, name) != 0) continue;
        *watched = (tenon_watched){program,
                                   view->columns,
                                   view->column_count,
                                   &view->relation,
                                   1,
                                   .project = program->project_view,
                                   .view = i};
        return true;
    }
    for (uint32_t i = 0; i < program->relation_count; i++) {
        const tenon_relation *relation = &program->relations[i];

        if (relation->kind != TENON_RELATION_TABLE || strcmp(relation->name, name) != 0) continue;
        *watched = (tenon_watched){program,
                                   relation->row.fields,
                                   relation->shown_count,
                                   &db->storage.indexes[relation->first_index].relation_number,
                                   1,
                                   .project = result_project_table,
                                   .view = i};
        return true;
    }
    return false;
}

tenon_status tenon_subscribe(tenon_db *db, const char *name, const tenon_subscribe_options *options,
                             tenon_subscription **subscription, tenon_error *error)
{
    tenon_watched watched;

    *subscription = NULL;
    if (name && find_relation(db, name, &watched))
        return tenon_subscribe_to(db, &watched, options, subscription, error);
    return tenon_error_set(error, TENON_UNDEFINED_TABLE, "there is no table or view \"%s\"",
                           name ? name : "");
}
