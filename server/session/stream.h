/* A session's messages in, and its bytes out. After any failure here, the session must end. */
#ifndef SERVER_SESSION_STREAM_H
#define SERVER_SESSION_STREAM_H

#include "server/session/session.h"

/* It points into the input, and lasts until the session reads again. */
typedef struct message {
    char type; /* 0 for a start-up packet, which has none */
    wire_reader body;
} message;

/* Both send what is waiting before they wait, and refuse a body of over `most` bytes. */
bool stream_take_packet(session *self, size_t most, message *taken);
bool stream_take(session *self, size_t most, message *taken);

/* The type of the next message, if all of it has arrived, or else 0. */
char stream_peek(const session *self);

static inline bool stream_has_input(const session *self)
{
    return self->in_at < self->in.size;
}

/* Waits for the log if the output reports commits, and then sends it. */
bool stream_flush(session *self);

/* The same for a session that reads next. It may leave the output with the log's thread. */
bool stream_answer(session *self);

/* Waits until what it has left there is sent. */
void stream_settle(session *self);

/* For a long answer: flushes if enough has gathered. Raises an error if the session is lost. */
tenon_status stream_relieve(session *self);

tenon_status stream_raise_lost(session *self);

/* Tries to tell the client why, and loses the session. Returns false. */
bool stream_fail(session *self, tenon_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Frees the large buffers of a session that goes idle. */
void stream_trim(session *self);

/* After a lull: frees all that it can, and waits as transport_await_input does, however long. */
transport_event stream_rest(session *self, int bell);

#endif
