/* What the files of the program that talks to the broker share. Its end frees what it holds. */
#ifndef RUNTIME_NATS_CLIENT_SESSION_H
#define RUNTIME_NATS_CLIENT_SESSION_H

#include "runtime/nats/protocol.h"

#include <nats/nats.h>

typedef struct session {
    tenon_nats_options options;
    char *subject;
    natsOptions *settings;
    bool has_connected; /* the caller has, through this process or an earlier one */
    natsConnection *connection;
    jsCtx *jetstream;
    natsSubscription *subscription;
    /* What the reply points to. */
    natsMsg *message;
    stream_state stream;
} session;

/* ---- connection.c ---- */

protocol_frame session_set_up(session *self, uint64_t version, tenon_text options);
protocol_frame session_connect(session *self, bool has_connected);

/* What libnats's `outcome` means to the caller. */
protocol_frame session_reply(const session *self, natsStatus outcome);

/* ---- stream.c ---- */

protocol_frame session_look(session *self, bool create);
protocol_frame session_fetch(session *self, uint64_t sequence);
protocol_frame session_publish(session *self, uint64_t last, tenon_text message);
protocol_frame session_subscribe(session *self, uint64_t first);
protocol_frame session_next(session *self, int64_t wait_ms);

#endif
