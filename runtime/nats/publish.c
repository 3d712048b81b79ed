/*
 * One message is in flight at a time, so the commits that come meanwhile share the next. Each names
 * the number that the stream's last must have. A message that arrives late, or a second publisher,
 * thus makes one of them fail, and whoever fails resumes from what the stream really holds.
 */
#include "runtime/nats/broker.h"

#include <stdio.h>

enum { MESSAGE_BYTES = 256 << 10, NATS_HEADER_BYTES = 256 };

typedef struct publisher {
    broker link;
    tenon_shipper *shipper;
    uint64_t until;
    stream_state stream;
} publisher;

static tenon_status resume(publisher *self)
{
    broker *link = &self->link;
    tenon_text last = {0};

    TENON_TRY(broker_look(link, true, &self->stream));
    /* The last may have been deleted. */
    for (uint64_t at = self->stream.last; !last.data && at >= self->stream.first; at--)
        TENON_TRY(broker_fetch(link, at, &last));
    /* To the shipper, an empty one would mean none. */
    if (last.data && !last.size) last = (tenon_text){"", 1};
    return tenon_shipper_resume(self->shipper, last, &link->error);
}

static tenon_status send_message(publisher *self, tenon_text message)
{
    TENON_TRY(broker_publish(&self->link, self->stream.last, message));
    self->stream.last++;
    return TENON_OK;
}

/* With nothing to send, nothing else would show that the broker has lost messages. */
static tenon_status check_stream(publisher *self)
{
    stream_state now;

    TENON_TRY(broker_look(&self->link, false, &now));
    if (now.last == self->stream.last && now.created == self->stream.created) return TENON_OK;
    return broker_obstacle(&self->link, "was changed by someone else");
}

static size_t message_limit(const publisher *self)
{
    int64_t room = self->stream.most_bytes - NATS_HEADER_BYTES;

    return room < 0 ? 0 : room < MESSAGE_BYTES ? (size_t)room : MESSAGE_BYTES;
}

static tenon_status publish(void *context)
{
    publisher *self = context;
    tenon_shipper *shipper = self->shipper;

    TENON_TRY(resume(self));
    if (self->until == TENON_ALL_COMMITS && self->link.options->until)
        self->until = tenon_shipper_durable_position(shipper);
    for (int64_t heard_ms = broker_now_ms();;) {
        tenon_text message;

        TENON_TRY(tenon_shipper_next(shipper, message_limit(self), self->until, BROKER_POLL_MS,
                                     &message, &self->link.error));
        if (message.size || broker_now_ms() - heard_ms >= BROKER_CHECK_MS) {
            TENON_TRY(message.size ? send_message(self, message) : check_stream(self));
            heard_ms = broker_now_ms();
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
        self.until = options->until ? options->until : TENON_ALL_COMMITS;
        snprintf(cursor, sizeof cursor, "publish-%s", options->stream);
        status =
            tenon_shipper_open(path, cursor, options->limit_bytes, &self.shipper, &self.link.error);
    }
    if (status == TENON_OK) status = broker_run(&self.link, publish, &self);
    tenon_shipper_close(self.shipper);
    return broker_close(&self.link, status, error);
}
