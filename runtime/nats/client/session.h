/* What the files of the program that talks to the broker share. Its end frees what it holds. */
#ifndef RUNTIME_NATS_CLIENT_SESSION_H
#define RUNTIME_NATS_CLIENT_SESSION_H

#include "runtime/nats/protocol.h"

#include <nats/nats.h>

typedef struct pull_state {
    natsInbox *inbox;
    natsSubscription *subscription;
    char subject[256];     /* where the consumer takes pulls */
    int64_t most_messages; /* that the broker allows in one, if positive */
    uint64_t delivered;    /* by this consumer */
    uint64_t next;         /* the sequence number at which another would start */
    int64_t window_bytes;
    /* The latest pull. */
    int64_t began_ms;
    int64_t awaited;     /* how many more messages it may bring; 0 once it has ended */
    int64_t spent_bytes; /* at least as many as the broker has counted */
} pull_state;

typedef struct session {
    tenon_nats_options options;
    char *subject;
    natsOptions *settings;
    bool has_connected; /* the caller has, through this process or an earlier one */
    natsConnection *connection;
    jsCtx *jetstream;
    pull_state pull;
    char *_Atomic
        denial; /* the broker's words, once it has denied a subject; set by libnats's thread */
    /* What the reply points to. */
    natsMsg *message;
    stream_state stream;
} session;

/* ---- connection.c ---- */

protocol_frame session_set_up(session *self, uint64_t version, tenon_text options);
protocol_frame session_connect(session *self, bool has_connected);

/* What libnats's `outcome` means to the caller. */
protocol_frame session_reply(const session *self, natsStatus outcome);
protocol_frame session_refusal(protocol_reply code, const char *why);
protocol_frame session_message(const session *self, uint64_t sequence); /* `self->message` */

/* ---- credentials.c ---- */

natsStatus session_use_credentials(session *self); /* those in `options.credentials_file` */

/* ---- stream.c ---- */

protocol_frame session_look(session *self, bool create);
protocol_frame session_fetch(session *self, uint64_t sequence);
protocol_frame session_publish(session *self, uint64_t last, tenon_text message);

/* ---- pull.c ---- */

protocol_frame session_subscribe(session *self, uint64_t first);
protocol_frame session_next(session *self, int64_t wait_ms);

#endif
