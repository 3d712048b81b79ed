/*
 * `tenon_subscribe`: a client's live queries, one for each channel, all with one subscriber. A
 * subscription starts at once, so that its statement gets its errors. Like `listen`, it takes
 * effect when the transaction commits, and then replaces any other on its channel.
 */
#include "runtime/base/value/composite.h"
#include "runtime/mvcc/schema/schema.h"
#include "runtime/services/notify/hub.h"
#include "runtime/services/session/session.h"

#include <tenon/functions/session.h>
#include <tenon/value.h>

typedef struct live_channel {
    struct live_channel *next;
    tenon_subscription *subscription;
    size_t request; /* while it is pending */
    char name[];
} live_channel;

TENON_SESSION_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* ---- Ending ---- */

/* Closing the database ends every subscription, before the sessions. */
static void end_channel(connection *self, live_channel **link)
{
    live_channel *channel = *link;

    *link = channel->next;
    if (self->db->hub) tenon_unsubscribe(channel->subscription);
    platform_free(channel);
}

void live_end(connection *self, const char *channel)
{
    for (live_channel **link = &self->session->live.channels; *link;)
        if (!channel || strcmp((*link)->name, channel) == 0)
            end_channel(self, link);
        else
            link = &(*link)->next;
}

void live_undo(connection *self, size_t request)
{
    live_user *user = &self->session->live;

    while (user->pending && user->pending->request >= request) end_channel(self, &user->pending);
}

void live_leave(connection *self)
{
    live_undo(self, 0);
    live_end(self, NULL);
    if (self->db->hub) tenon_subscriber_close(self->session->live.subscriber);
}

/* ---- Subscribing ---- */

void live_activate(connection *self, size_t request)
{
    live_user *user = &self->session->live;
    live_channel **link = &user->pending;

    while ((*link)->request != request) link = &(*link)->next;
    live_channel *channel = *link;

    *link = channel->next;
    live_end(self, channel->name);
    channel->next = user->channels;
    user->channels = channel;
}

/* Cancelling the connection's statement ends a query that runs only for it. */
static tenon_status open_subscriber(connection *self)
{
    TENON_TRY(channel_open_bell(self, "call tenon_subscribe"));
    live_user *user = &self->session->live;

    if (user->subscriber) return TENON_OK;
    TENON_TRY(tenon_subscriber_open(self->db, NULL, &user->subscriber, &self->error));
    user->subscriber->is_served = true;
    user->subscriber->sleeper.bell = self->session->served.bell;
    user->subscriber->stop = &self->wait.cancelled;
    return TENON_OK;
}

/* The query gives each argument its type, so they go to it as texts. */
static tenon_status make_wish(connection *self, tenon_text sql, tenon_text rest, tenon_wish **wish)
{
    value_context context = value_context_of(&self->hot);
    size_t count = value_record_count(rest);
    tenon_keeper *keeper = schema_keeper(self->db);
    tenon_value *texts;
    value_field field;

    TENON_TRY(value_take(&context, (count + 1) * sizeof *texts, &texts));
    for (tenon_value *text = texts; value_record_next(&rest, &field); text++) {
        *text = (tenon_value){.null = field.value.null};
        if (!text->null) TENON_TRY(value_print(&context, field.type, &field.value, &text->as.text));
    }
    return keeper->wish(keeper, &self->hot, sql, texts, count, wish);
}

static tenon_status subscribe(connection *self, tenon_text name, tenon_wish *wish)
{
    live_user *user = &self->session->live;
    live_channel *channel = platform_alloc(sizeof *channel + name.size + 1);

    if (!channel) {
        wish->release(wish);
        return session_no_memory(self);
    }
    memcpy(channel->name, name.data, name.size);
    channel->request = self->session->channels.pending.size;
    channel->next = user->pending;
    user->pending = channel;
    tenon_subscribe_options options = {.context = channel->name, .subscriber = user->subscriber};
    tenon_status status =
        tenon_subscribe_to(self->db, wish, &options, &channel->subscription, &self->error);

    self->error.position = 0; /* it is none in the statement */
    if (status == TENON_OK) status = channel_subscribe(self, name);
    if (status != TENON_OK) end_channel(self, &user->pending);
    return status;
}

tenon_status tenon_subscribe_function(tenon_connection *conn, const tenon_value *arguments,
                                      tenon_value *result)
{
    connection *self = connection_of(conn);
    tenon_wish *wish;

    result->as.text = TENON_STRING("");
    TENON_TRY(channel_check_name(self, arguments[0].null ? result->as.text : arguments[0].as.text));
    if (arguments[1].null)
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "the query must not be null");
    TENON_TRY(open_subscriber(self));
    TENON_TRY(make_wish(self, arguments[1].as.text, arguments[2].as.text, &wish));
    return subscribe(self, arguments[0].as.text, wish);
}

/* ---- Receiving ---- */

const tenon_notification *tenon_next_live(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    tenon_subscriber *subscriber = self->session->live.subscriber;

    if (!subscriber) return NULL;
    atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
    return tenon_subscriber_next(subscriber, 0);
}

void tenon_postpone_live(tenon_connection *conn)
{
    platform_bell_ring(connection_of(conn)->session->served.bell);
}
