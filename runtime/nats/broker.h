/*
 * Work on a stream, one connection at a time. Nothing is carried over an outage: the next
 * connection finds its place again from what the stream holds.
 */
#ifndef RUNTIME_NATS_BROKER_H
#define RUNTIME_NATS_BROKER_H

#include "runtime/nats/client.h"

#include <tenon/program.h>

/* In place of a status: `error` tells of something that may pass. */
#define BROKER_OBSTACLE ((tenon_status)0x7e)

enum { BROKER_LONGEST_STREAM = 55, BROKER_POLL_MS = 100, BROKER_CHECK_MS = 1000 };

typedef struct broker {
    nats_client client;
    const tenon_nats_options *options;
    bool has_connected;
    int64_t obstructed_since_ms; /* 0 while it gets on */
    tenon_nats_progress progress;
    tenon_error error;
} broker;

/* Checks the options. Whatever it returns, broker_close follows. */
tenon_status broker_open(broker *self, const tenon_nats_options *options);
tenon_status broker_close(broker *self, tenon_status status, tenon_error *error);

/* Runs `work` on a new connection for as long as it ends in an obstacle. */
tenon_status broker_run(broker *self, tenon_status (*work)(void *context), void *context);

/* Tells the application that the work gets on. False if that wants it to stop. */
bool broker_report(broker *self, uint64_t position, uint64_t primary_position);

tenon_status broker_obstacle(broker *self, const char *what);

/* A stream that is missing is made if `create`, and otherwise is an obstacle. */
tenon_status broker_look(broker *self, bool create, stream_state *state);

/* `last` is the sequence number that the stream's last message must have. */
tenon_status broker_publish(broker *self, uint64_t last, tenon_text message);
tenon_status broker_subscribe(broker *self, uint64_t first);

/* A message lasts until the next call. Its data is NULL if there is none, or none came in time. */
tenon_status broker_fetch(broker *self, uint64_t sequence, tenon_text *message);
/* With `asks_ahead`, the one after it is fetched meanwhile, and the next request must be for that.
 */
tenon_status broker_next(broker *self, bool asks_ahead, tenon_text *message);

int64_t broker_now_ms(void);

#endif
