/*
 * `listen` and `notify`. A transaction gathers its requests, and carries them out once it has
 * committed: first it changes its own channels, and then it copies each distinct notification to
 * the queue of every listener. All of that happens under one mutex, so listeners agree on the
 * order.
 *
 * A request, and an item of a queue, is a header, then the channel and the payload with their NULs.
 */
#include "runtime/services/session/session.h"

#include <stdlib.h>

enum {
    MOST_CHANNEL_BYTES = 63,
    MOST_PAYLOAD_BYTES = 7999,
    MOST_QUEUED_BYTES = 64 << 20,
    KEPT_BYTES = 4096,
};

typedef struct channel_hub {
    platform_mutex mutex;
    session_state *listeners;
} channel_hub;

typedef enum request_kind {
    NOTIFY,
    REPEATED,
    SUBSCRIBE,
    LISTEN,
    UNLISTEN,
    UNLISTEN_ALL
} request_kind;

/* It lies at any offset. */
typedef struct __attribute__((packed)) request {
    int32_t sender;
    uint16_t size; /* with its texts */
    uint8_t kind;
    char channel[];
} request;

#define EACH_REQUEST(one, buffer)                                                                  \
    for (request *one = (request *)(buffer).data;                                                  \
         one && (uint8_t *)one < (buffer).data + (buffer).size;                                    \
         one = (request *)((uint8_t *)one + one->size))

static const char *payload_of(const request *one)
{
    return one->channel + strlen(one->channel) + 1;
}

channel_hub *channel_create_hub(void)
{
    channel_hub *hub = platform_alloc(sizeof *hub);

    if (hub) platform_mutex_init(&hub->mutex);
    return hub;
}

void channel_destroy_hub(channel_hub *hub)
{
    if (hub) platform_mutex_destroy(&hub->mutex);
    platform_free(hub);
}

/* ---- With the hub's mutex ---- */

static char *find_channel(const channel_user *user, const char *name)
{
    for (size_t at = 0; at < user->channels.size;) {
        char *channel = (char *)user->channels.data + at;

        if (strcmp(channel, name) == 0) return channel;
        at += strlen(channel) + 1;
    }
    return NULL;
}

static void give_news(session_state *listener)
{
    if (!atomic_exchange_explicit(&listener->channels.has_news, true, memory_order_relaxed))
        platform_bell_ring(listener->served.bell);
}

/* The commit cannot fail any more, so the listener is told that it has missed something. */
static void overflow(session_state *listener)
{
    listener->channels.has_overflowed = true;
    bytes_free(&listener->channels.arrived);
    give_news(listener);
}

static void change_channels(session_state *session, const request *one)
{
    byte_buffer *channels = &session->channels.channels;
    char *known = find_channel(&session->channels, one->channel);
    size_t size = strlen(one->channel) + 1;

    if (one->kind == UNLISTEN_ALL) channels->size = 0;
    if (one->kind == LISTEN && !known && !bytes_append(channels, one->channel, size))
        overflow(session);
    if (one->kind != UNLISTEN || !known) return;
    channels->size -= size;
    memmove(known, known + size, channels->size - (size_t)(known - (char *)channels->data));
}

static void list_listener(channel_hub *hub, session_state *session)
{
    channel_user *user = &session->channels;
    session_state **link = &hub->listeners;

    if (user->is_listed == (user->channels.size > 0)) return;
    while (*link && *link != session) link = &(*link)->channels.next;
    user->is_listed = !user->is_listed;
    *link = user->is_listed ? session : user->next;
    user->next = NULL;
}

static void deliver(session_state *listener, const request *one)
{
    channel_user *user = &listener->channels;

    if (user->has_overflowed || !find_channel(user, one->channel)) return;
    if (user->arrived.size < MOST_QUEUED_BYTES && bytes_append(&user->arrived, one, one->size))
        give_news(listener);
    else
        overflow(listener);
}

/* ---- Committing ---- */

static int compare_texts(const request *a, const request *b)
{
    return a->size != b->size ? a->size - b->size
                              : memcmp(a->channel, b->channel, a->size - sizeof *a);
}

static int compare_requests(const void *left, const void *right)
{
    const request *a = *(const request *const *)left, *b = *(const request *const *)right;
    int order = compare_texts(a, b);

    return order ? order : (a > b) - (a < b);
}

/* Without memory, a notification may just arrive twice. */
static void mark_repeats(const byte_buffer *pending)
{
    size_t count = 0;

    EACH_REQUEST (one, *pending) count += one->kind == NOTIFY;
    request **sorted = count > 1 ? platform_alloc(count * sizeof(request *)) : NULL;

    if (!sorted) return;
    count = 0;
    EACH_REQUEST (one, *pending)
        if (one->kind == NOTIFY) sorted[count++] = one;
    qsort(sorted, count, sizeof(request *), compare_requests);
    for (size_t i = 1; i < count; i++)
        if (compare_texts(sorted[i - 1], sorted[i]) == 0) sorted[i]->kind = REPEATED;
    platform_free(sorted);
}

static void change_subscriptions(connection *self, const byte_buffer *pending)
{
    EACH_REQUEST (one, *pending) {
        if (one->kind == SUBSCRIBE) live_activate(self, (size_t)((uint8_t *)one - pending->data));
        if (one->kind >= UNLISTEN) live_end(self, one->kind == UNLISTEN ? one->channel : NULL);
    }
}

static void carry_out(connection *self)
{
    channel_hub *hub = self->db->channels;
    byte_buffer *pending = &self->session->channels.pending;

    if (!pending->size) return;
    change_subscriptions(self, pending);
    mark_repeats(pending);
    platform_lock(&hub->mutex);
    EACH_REQUEST (one, *pending)
        if (one->kind >= LISTEN) change_channels(self->session, one);
    list_listener(hub, self->session);
    for (session_state *listener = hub->listeners; listener; listener = listener->channels.next)
        EACH_REQUEST (one, *pending)
            if (one->kind == NOTIFY) deliver(listener, one);
    platform_unlock(&hub->mutex);
    bytes_clear(pending, KEPT_BYTES);
}

/* ---- Asking ---- */

/* The requests of one step. */
typedef struct batch {
    transaction_action action;
    size_t start;
} batch;

static void settle_batch(connection *self, transaction_action *action, action_outcome outcome)
{
    if (outcome == ACTION_KEPT) {
        carry_out(self);
    } else {
        self->session->channels.pending.size = ((batch *)action)->start;
        live_undo(self, ((batch *)action)->start);
    }
    platform_free(action);
}

static bool join_batch(connection *self, size_t start)
{
    const transaction_action *latest = self->transaction.actions;

    if (latest && latest->settle == settle_batch && latest->step_serial == self->hot.step_serial)
        return true;
    batch *made = platform_alloc(sizeof *made);

    if (!made) return false;
    *made = (batch){{.settle = settle_batch, .bars_preparing = true}, start};
    action_add(self, &made->action);
    return true;
}

static tenon_status ask(connection *self, request_kind kind, tenon_text channel, tenon_text payload)
{
    if (!session_of(self)) return TENON_OUT_OF_MEMORY;
    byte_buffer *pending = &self->session->channels.pending;
    size_t size = sizeof(request) + channel.size + payload.size + 2;

    if (!bytes_reserve(pending, size) ||
        (action_can_wait(self) && !join_batch(self, pending->size)))
        return session_no_memory(self);
    request *made = memset(pending->data + pending->size, 0, size);

    made->sender = tenon_process_id(&self->hot);
    made->size = (uint16_t)size;
    made->kind = (uint8_t)kind;
    if (channel.size) memcpy(made->channel, channel.data, channel.size);
    if (payload.size) memcpy(made->channel + channel.size + 1, payload.data, payload.size);
    pending->size += size;
    if (!action_can_wait(self)) carry_out(self);
    return TENON_OK;
}

tenon_status channel_check_name(connection *self, tenon_text channel)
{
    if (channel.size && channel.size <= MOST_CHANNEL_BYTES) return TENON_OK;
    return tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE, "channel name %s",
                       channel.size ? "too long" : "cannot be empty");
}

tenon_status channel_notify(connection *self, tenon_text channel, tenon_text payload)
{
    TENON_TRY(channel_check_name(self, channel));
    if (payload.size > MOST_PAYLOAD_BYTES)
        return tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE, "payload string too long");
    return ask(self, NOTIFY, channel, payload);
}

tenon_status channel_subscribe(connection *self, tenon_text channel)
{
    return ask(self, SUBSCRIBE, channel, (tenon_text){"", 0});
}

tenon_status tenon_notify(tenon_connection *conn, tenon_text channel, tenon_text payload)
{
    action_begin_command(connection_of(conn));
    return channel_notify(connection_of(conn), channel, payload);
}

static tenon_status ask_about(connection *self, request_kind kind, const char *channel)
{
    action_begin_command(self);
    return ask(self, kind, (tenon_text){channel, strnlen(channel, MOST_CHANNEL_BYTES)},
               (tenon_text){"", 0});
}

tenon_status channel_open_bell(connection *self, const char *deed)
{
    session_state *session = self->session;

    if (!session || !session->served.host)
        return tenon_raise(&self->hot, TENON_FEATURE_NOT_SUPPORTED,
                           "only a client of the server can %s", deed);
    if (session->served.bell < 0 && (session->served.bell = platform_bell_open()) < 0)
        return tenon_raise(&self->hot, TENON_TOO_MANY_CONNECTIONS, "too many files are open to %s",
                           deed);
    return TENON_OK;
}

tenon_status tenon_listen(tenon_connection *conn, const char *channel)
{
    TENON_TRY(channel_open_bell(connection_of(conn), "listen"));
    return ask_about(connection_of(conn), LISTEN, channel);
}

tenon_status tenon_unlisten(tenon_connection *conn, const char *channel)
{
    return ask_about(connection_of(conn), channel ? UNLISTEN : UNLISTEN_ALL,
                     channel ? channel : "");
}

/* ---- Receiving ---- */

tenon_status tenon_take_notifications(tenon_connection *conn, tenon_notification_visitor *visit,
                                      void *context)
{
    channel_hub *hub = connection_of(conn)->db->channels;
    channel_user *user = &connection_of(conn)->session->channels;
    byte_buffer taken = {0};

    /* News that this misses has rung the bell, or is about to. */
    if (!atomic_load_explicit(&user->has_news, memory_order_relaxed)) return TENON_OK;
    platform_lock(&hub->mutex);
    bool has_overflowed = user->has_overflowed;

    bytes_swap(&taken, &user->arrived);
    atomic_store_explicit(&user->has_news, false, memory_order_relaxed);
    platform_unlock(&hub->mutex);
    EACH_REQUEST (one, taken) visit(context, one->sender, one->channel, payload_of(one));
    bytes_free(&taken);
    if (!has_overflowed) return TENON_OK;
    return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                       "the connection fell %d MiB behind its notifications, and has lost some",
                       MOST_QUEUED_BYTES >> 20);
}

void channel_leave(connection *self)
{
    channel_hub *hub = self->db->channels;
    channel_user *user = &self->session->channels;

    platform_lock(&hub->mutex);
    bytes_free(&user->channels);
    list_listener(hub, self->session);
    platform_unlock(&hub->mutex);
    bytes_free(&user->arrived);
    bytes_free(&user->pending);
    if (self->session->served.bell >= 0) platform_bell_close(self->session->served.bell);
}
