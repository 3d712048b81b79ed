/*
 * One message is in flight at a time, so the commits that come meanwhile share the next. Each names
 * the number that the stream's last must have. A message that arrives late, or a second publisher,
 * thus makes one of them fail, and whoever fails resumes from what the stream really holds.
 *
 * A proxy on the way may swallow a whole message and pass it on slowly, which looks like silence.
 * So each connection starts with small messages, which grow while they are confirmed quickly.
 */
#include "runtime/nats/broker.h"
#include "runtime/nats/pace.h"

#include <stdio.h>

enum { LEAST_PACE_BYTES = 16 << 10, NATS_HEADER_BYTES = 256 };

typedef struct publisher {
    broker link;
    tenon_shipper *shipper;
    uint64_t until;
    stream_state stream;
    int64_t pace_bytes; /* the size of message that suits the link */
} publisher;

static tenon_status resume(publisher *self)
{
    broker *link = &self->link;
    stream_state before = self->stream;
    tenon_text last;
    uint64_t sequence;

    TENON_TRY(broker_look(link, true, &self->stream));
    /* A message has arrived, although its confirmation has not. */
    if (self->stream.created == before.created && self->stream.last > before.last)
        broker_note_progress(link);
    TENON_TRY(broker_fetch_last(link, &self->stream, &sequence, &last));
    self->pace_bytes = LEAST_PACE_BYTES;
    /* To the shipper, an empty one would mean none. */
    if (last.data && !last.size) last = (tenon_text){"", 1};
    TENON_TRY(tenon_shipper_resume(self->shipper, last, &link->error));
    return broker_check_until(link, "the stream", tenon_shipper_position(self->shipper));
}

static tenon_status send_message(publisher *self, tenon_text message)
{
    int64_t began_ms = pace_now_ms();

    TENON_TRY(broker_publish(&self->link, self->stream.last, message));
    self->stream.last++;
    if ((int64_t)message.size > self->pace_bytes / 2)
        self->pace_bytes =
            pace_adjust(self->pace_bytes, began_ms, LEAST_PACE_BYTES, PROTOCOL_MESSAGE_BYTES);
    return TENON_OK;
}

/* Notices new settings, and a loss of messages while there is nothing to send. */
static tenon_status check_stream(publisher *self)
{
    stream_state now;

    TENON_TRY(broker_look(&self->link, false, &now));
    if (now.last != self->stream.last || now.created != self->stream.created)
        return broker_obstacle(&self->link, "was changed by someone else");
    self->stream = now;
    return TENON_OK;
}

static size_t message_limit(const publisher *self)
{
    int64_t room = self->stream.most_bytes - NATS_HEADER_BYTES;

    return room < 0 ? 0 : (size_t)(room < self->pace_bytes ? room : self->pace_bytes);
}

static tenon_status publish(void *context)
{
    publisher *self = context;
    tenon_shipper *shipper = self->shipper;

    TENON_TRY(resume(self));
    if (self->until == TENON_ALL_COMMITS && self->link.options->until)
        self->until = tenon_shipper_durable_position(shipper);
    for (int64_t checked_ms = pace_now_ms();;) {
        tenon_text message;

        TENON_TRY(tenon_shipper_next(shipper, message_limit(self), self->until, BROKER_POLL_MS,
                                     &message, &self->link.error));
        if (message.size) TENON_TRY(send_message(self, message));
        broker_note_progress(&self->link);
        if (pace_now_ms() - checked_ms >= BROKER_CHECK_MS) {
            TENON_TRY(check_stream(self));
            checked_ms = pace_now_ms();
        }
        uint64_t position = tenon_shipper_position(shipper);
        if (!broker_report(&self->link, position, tenon_shipper_durable_position(shipper)))
            return TENON_OK;
        /* Asking once more tells the shipper that the last message has arrived. */
        if (position >= self->until && !message.size) return TENON_OK;
    }
}

tenon_status tenon_nats_publish(const char *path, const tenon_nats_options *options,
                                tenon_error *error)
{
    char cursor[sizeof "publish-" + BROKER_LONGEST_STREAM];
    publisher self = {0};
    tenon_status status = broker_open(&self.link, options);

    if (status == TENON_OK) {
        self.link.publishes = true;
        self.until = options->until ? options->until : TENON_ALL_COMMITS;
        snprintf(cursor, sizeof cursor, "publish-%s", options->stream);
        status =
            tenon_shipper_open(path, cursor, options->limit_bytes, &self.shipper, &self.link.error);
    }
    if (status == TENON_OK) status = broker_run(&self.link, publish, &self);
    tenon_shipper_close(self.shipper);
    return broker_close(&self.link, status, error);
}
