/* The loop over a client's messages. It answers all that have arrived before it writes. */
#include "server/protocol/protocol.h"

#include "server/session/news.h"
#include "server/session/watch.h"

/* Returns false once the client has said goodbye, or nonsense. */
static bool dispatch(session *self, message *received)
{
    char type = received->type;

    if (!type || !strchr("QPBDECHSXFdcf", type))
        return stream_fail(self, TENON_PROTOCOL_VIOLATION, "invalid frontend message type %d",
                           (unsigned char)type);
    self->awaits_sync = false;
    if (self->skips_to_sync && type != 'S') return type != 'X';
    switch (type) {
    case 'X': return false;
    case 'Q': protocol_query(self, &received->body); break;
    case 'S': protocol_finish(self); break;
    case 'H': return stream_flush(self);
    case 'F': protocol_call(self, &received->body); break;
    case 'd':
    case 'c':
    case 'f': break; /* the rest of a `copy` that has failed */
    default: protocol_extended(self, received); break;
    }
    return stream_relieve(self) != TENON_IO_ERROR;
}

static bool await_message(session *self, message *received)
{
    size_t most = self->server->options.max_message_bytes;

    if (stream_peek(self)) return stream_take(self, most, received);
    if (!self->awaits_sync && !stream_answer(self)) return false;
    if (tenon_in_transaction(self->conn))
        watch_enter(self, PHASE_IN_TRANSACTION, self->served->idle_in_transaction_timeout_ms);
    else
        watch_enter(self, PHASE_IDLE, self->served->idle_timeout_ms);
    stream_trim(self);
    if (!news_await_input(self) || !stream_take(self, most, received)) return false;
    watch_enter(self, PHASE_BUSY, 0);
    return true;
}

void protocol_serve(session *self)
{
    message received;

    watch_enter(self, PHASE_BUSY, 0);
    while (await_message(self, &received) && !watch_ending(self) && dispatch(self, &received))
        continue;
}

static void say_why_it_ends(session *self)
{
    tenon_status reason = watch_ending(self);
    const char *cause = reason == TENON_ADMIN_SHUTDOWN         ? "administrator command"
                        : reason == TENON_IDLE_SESSION_TIMEOUT ? "idle-session timeout"
                        : reason == TENON_IDLE_IN_TRANSACTION_SESSION_TIMEOUT
                            ? "idle-in-transaction timeout"
                            : NULL;

    if (cause) stream_fail(self, reason, "terminating connection due to %s", cause);
    stream_flush(self);
}

/* The locks go first, since the client may be slow to take its last message. */
void protocol_end(session *self)
{
    watch_enter(self, PHASE_CLOSING, 0);
    portal_close_all(self);
    statement_close_all(self);
    if (self->conn) {
        tenon_disconnect(self->conn);
        atomic_fetch_sub_explicit(&self->server->logged_in, 1, memory_order_relaxed);
    }
    pthread_mutex_lock(&self->server->mutex);
    self->role = 0;
    pthread_mutex_unlock(&self->server->mutex);
    stream_settle(self);
    say_why_it_ends(self);
    self->transport.methods->finish(&self->transport);
    registry_free(&self->portals);
    registry_free(&self->statements);
    coroutine_free(self->coroutine);
    pool_free(&self->work);
    wire_free(&self->reported);
    wire_free(&self->in);
    wire_free(&self->out);
    wire_free(&self->held.bytes);
}
