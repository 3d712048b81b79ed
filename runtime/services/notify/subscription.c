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
    tenon_field
        *fields; /* one block with the columns of the result, those of the news, and their names */
    char name[];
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
        case HUB_REVISED: status = result_renew(&self->result); break;
        case HUB_LEFT: return NULL;
        case HUB_NOTHING:
            if (!hub_wait(&self->member, deadline_ns)) return NULL;
        }
        if (status == TENON_RESTART) status = start(self, TENON_NOTIFY_RESTART);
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
    platform_free(self->fields);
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

/* The source's own go when it is renewed. */
static bool keep_columns(tenon_subscription *self)
{
    const tenon_watched *source = &self->result.source;
    size_t count = source->column_count, names = 0;

    for (size_t i = 0; i < count; i++) names += strlen(source->columns[i].name) + 1;
    self->fields = platform_alloc(
        count * (sizeof(tenon_field) + sizeof(tenon_notification_column)) + names + 1);
    if (!self->fields) return false;
    tenon_notification_column *columns = (tenon_notification_column *)(self->fields + count);
    char *name = (char *)(columns + count);

    for (size_t i = 0; i < count; i++) {
        self->fields[i] = (tenon_field){name, .type = source->columns[i].type};
        columns[i] = (tenon_notification_column){name, .type = source->columns[i].type};
        name = stpcpy(name, source->columns[i].name) + 1;
    }
    self->result.difference = self->result.rows =
        (row_bag){.columns = self->fields, .column_count = count};
    self->news = (tenon_notification){.columns = columns, .column_count = count};
    return true;
}

static tenon_subscription *create(tenon_db *db, const tenon_watched *watched, const char *name,
                                  const tenon_subscribe_options *options)
{
    tenon_subscription *self = platform_alloc(sizeof *self + strlen(name) + 1);

    if (!self) return NULL;
    self->db = db;
    if (options) self->options = *options;
    self->result = (watched_result){*watched, memcpy(self->name, name, strlen(name) + 1),
                                    .member = &self->member};
    if (!watched->relations)
        self->result.source.relations = &self->result.source.view; /* a table */
    self->member.backlog_rows =
        self->options.backlog_rows ? self->options.backlog_rows : DEFAULT_BACKLOG_ROWS;
    return self;
}

static tenon_status begin(tenon_subscription *self, tenon_error *error)
{
    TENON_TRY(ERROR_CHECK_RESERVED(&self->options, error));
    tenon_status status = tenon_connect(self->db, &self->result.conn);

    if (status != TENON_OK)
        return tenon_error_set(error, status, "there is no connection left for a subscription");
    tenon_set_name(self->result.conn, "subscription");
    self->joined = hub_join(self->db, &self->member);
    if (!self->joined)
        return tenon_error_set(error, TENON_PROGRAM_LIMIT_EXCEEDED,
                               "there is no file descriptor left for a subscription");
    status = result_renew(&self->result);
    if (status == TENON_OK || status == TENON_RESTART)
        status = keep_columns(self) ? start(self, TENON_NOTIFY_START)
                                    : folder_no_memory(tenon_error_of(self->result.conn));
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

static tenon_status subscribe(tenon_db *db, const tenon_watched *watched, const char *name,
                              const tenon_subscribe_options *options,
                              tenon_subscription **subscription, tenon_error *error)
{
    for (hub_member *left; (left = hub_claim_leftover(db, false));)
        destroy((tenon_subscription *)left);

    tenon_subscription *self = *subscription = create(db, watched, name, options);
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

tenon_status tenon_subscribe_to(tenon_db *db, const tenon_watched *watched,
                                const tenon_subscribe_options *options,
                                tenon_subscription **subscription, tenon_error *error)
{
    return subscribe(db, watched, "", options, subscription, error);
}

static bool find_relation(const tenon_program *program, const char *name, tenon_watched *watched)
{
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
                                   NULL,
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
    tenon_watched watched = {0};

    platform_lock(&db->schema.mutex);
    bool is_revised = db->schema.program->program != db->schema.origin;
    platform_unlock(&db->schema.mutex);
    *subscription = NULL;
    /* In a schema that has changed, the JIT finds it. */
    if (name && (is_revised || find_relation(db->schema.origin, name, &watched)))
        return subscribe(db, &watched, name, options, subscription, error);
    return tenon_error_set(error, TENON_UNDEFINED_TABLE, "there is no table or view \"%s\"",
                           name ? name : "");
}
