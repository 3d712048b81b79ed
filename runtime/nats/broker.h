/*
 * Work on a stream, one connection at a time. After an outage, the next connection checks its place
 * against what the stream holds.
 */
#ifndef RUNTIME_NATS_BROKER_H
#define RUNTIME_NATS_BROKER_H

#include "runtime/nats/client.h"

#include <tenon/program.h>

/* In place of a status: `error` describes a failure that may be temporary. */
#define BROKER_OBSTACLE ((tenon_status)0x7e)
/* Likewise: the application asked to stop while a request was waiting. */
#define BROKER_STOPPED ((tenon_status)0x7d)

enum { BROKER_LONGEST_STREAM = 55, BROKER_POLL_MS = 100, BROKER_CHECK_MS = 1000 };

typedef struct broker {
    nats_client client;
    const tenon_nats_options *options;
    bool publishes;
    bool has_connected, has_reported;
    int64_t progressed_ms; /* patience counts from here */
    tenon_nats_progress progress;
    tenon_error error;
} broker;

/* Checks the options. Whatever it returns, broker_close follows. */
tenon_status broker_open(broker *self, const tenon_nats_options *options);
tenon_status broker_close(broker *self, tenon_status status, tenon_error *error);

/* Runs `work` on a new connection for as long as it ends in an obstacle. */
tenon_status broker_run(broker *self, tenon_status (*work)(void *context), void *context);

/* Restarts the patience timer. Call it when the work advances or is idle, not on connecting. */
void broker_note_progress(broker *self);

/* Tells the application that it is connected, and where. False if that wants it to stop. */
bool broker_report(broker *self, uint64_t position, uint64_t primary_position);

tenon_status broker_obstacle(broker *self, const char *what);
tenon_status broker_hint(broker *self,
                         const char *hint); /* adds to `error`, and gives its status */

/* Fails if `what`, which is at `position`, has passed the one at which the call is to stop. */
tenon_status broker_check_until(broker *self, const char *what, uint64_t position);

/* A missing stream is made if `create`, and otherwise is an obstacle. An unfit one is refused. */
tenon_status broker_look(broker *self, bool create, stream_state *state);

/* `last` is the sequence number that the stream's last message must have. */
tenon_status broker_publish(broker *self, uint64_t last, tenon_text message);
tenon_status broker_subscribe(broker *self, uint64_t first);

/* A message lasts until the next call. Its data is NULL if there is none, or none came in time. */
tenon_status broker_fetch(broker *self, uint64_t sequence, tenon_text *message);
/* The last in `stream` that has not been deleted. */
tenon_status broker_fetch_last(broker *self, const stream_state *stream, uint64_t *sequence,
                               tenon_text *message);
/* With `prefetches`, the one after it is fetched meanwhile, and must be requested next. */
tenon_status broker_next(broker *self, bool prefetches, uint64_t *sequence, tenon_text *message);

#endif
