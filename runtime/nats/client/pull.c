/*
 * Reading a stream in order, through a pull consumer that needs no acknowledgements. The broker
 * sends only what a pull asks for, and one pull is open at a time. It stays open until it has had
 * its count of messages, or the broker says that the next message exceeds what is left of its
 * bytes. So a new message leaves at once, and a backlog leaves at the link's pace.
 *
 * The pulls are JetStream's own requests, because libnats's fetch waits for a whole batch, within a
 * deadline. A pull whose bytes come out exactly ends unannounced, and brokers differ in what they
 * count. So once it may have run out, a pause is taken as its end, and a new consumer goes on.
 */
#include "runtime/nats/client/session.h"
#include "runtime/nats/pace.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    LEAST_WINDOW_BYTES = PROTOCOL_MESSAGE_BYTES + 4096,
    MOST_WINDOW_BYTES = 8 << 20,
    WINDOW_BYTES_PER_MESSAGE = 1024,
    MOST_OVERHEAD_BYTES = 512, /* of a message's subjects and headers */
    CONSUMER_LIFE_MS = 4000,   /* the broker removes a consumer five seconds after its last pull */
};

/* Each consumer has an inbox of its own, so nothing arrives from the one before. */
static natsStatus open_inbox(session *self)
{
    pull_state *pull = &self->pull;

    natsSubscription_Destroy(pull->subscription);
    natsInbox_Destroy(pull->inbox);
    pull->subscription = NULL;
    pull->inbox = NULL;

    natsStatus outcome = natsInbox_Create(&pull->inbox);
    return outcome
               ? outcome
               : natsConnection_SubscribeSync(&pull->subscription, self->connection, pull->inbox);
}

static natsStatus create_consumer(session *self)
{
    pull_state *pull = &self->pull;
    jsConsumerConfig config;
    jsConsumerInfo *info = NULL;

    jsConsumerConfig_Init(&config);
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = pull->next;
    config.AckPolicy = js_AckNone;
    config.FilterSubject = self->subject;
    config.MemoryStorage = true;
    config.Replicas = 1;

    natsStatus outcome = open_inbox(self);
    if (!outcome)
        outcome = js_AddConsumer(&info, self->jetstream, self->options.stream, &config, NULL, NULL);
    if (outcome) return outcome;
    snprintf(pull->subject, sizeof pull->subject, "$JS.API.CONSUMER.MSG.NEXT.%s.%s",
             self->options.stream, info->Name);
    pull->most_messages = info->Config->MaxRequestBatch;
    pull->delivered = 0;
    pull->awaited = 0;
    pull->began_ms = pace_now_ms();
    jsConsumerInfo_Destroy(info);
    return NATS_OK;
}

static natsStatus begin_pull(session *self)
{
    pull_state *pull = &self->pull;
    char request[80];

    if (pace_now_ms() - pull->began_ms >= CONSUMER_LIFE_MS) {
        natsStatus outcome = create_consumer(self);
        if (outcome) return outcome;
    }
    pull->awaited = pull->window_bytes / WINDOW_BYTES_PER_MESSAGE;
    if (pull->most_messages > 0 && pull->awaited > pull->most_messages)
        pull->awaited = pull->most_messages;
    pull->began_ms = pace_now_ms();
    pull->spent_bytes = 0;
    snprintf(request, sizeof request, "{\"batch\":%" PRId64 ",\"max_bytes\":%" PRId64 "}",
             pull->awaited, pull->window_bytes);
    return natsConnection_PublishRequestString(self->connection, pull->subject, pull->inbox,
                                               request);
}

/* The window must grow for a message that exceeds all of it, which no publisher of ours sends. */
static void end_pull(pull_state *pull)
{
    pull->awaited = 0;
    pull->window_bytes = pull->spent_bytes ? pace_adjust(pull->window_bytes, pull->began_ms,
                                                         LEAST_WINDOW_BYTES, MOST_WINDOW_BYTES)
                                           : pull->window_bytes * 2;
}

static protocol_frame deliver(session *self)
{
    pull_state *pull = &self->pull;
    jsMsgMetaData *about = NULL;
    natsStatus outcome = natsMsg_GetMetaData(&about, self->message);

    if (outcome) return session_reply(self, outcome);
    jsSequencePair sequence = about->Sequence;
    jsMsgMetaData_Destroy(about);
    if (sequence.Consumer != ++pull->delivered)
        return session_refusal(REPLY_OBSTACLE, "a message was lost on its way");
    pull->next = sequence.Stream + 1;
    pull->spent_bytes += natsMsg_GetDataLength(self->message) + MOST_OVERHEAD_BYTES;
    if (--pull->awaited == 0) end_pull(pull);
    return session_message(self, sequence.Stream);
}

static protocol_frame note_pause(session *self)
{
    bool may_have_ended = self->pull.spent_bytes >= self->pull.window_bytes;
    natsStatus outcome = may_have_ended ? create_consumer(self) : NATS_OK;

    return outcome ? session_reply(self, outcome) : (protocol_frame){.code = REPLY_ABSENT};
}

protocol_frame session_subscribe(session *self, uint64_t first)
{
    self->pull.next = first;
    self->pull.window_bytes = LEAST_WINDOW_BYTES;
    return session_reply(self, create_consumer(self));
}

protocol_frame session_next(session *self, int64_t wait_ms)
{
    for (pull_state *pull = &self->pull;;) {
        const char *notice = NULL;
        natsStatus outcome = pull->awaited ? NATS_OK : begin_pull(self);

        if (outcome) return session_reply(self, outcome);
        outcome = natsSubscription_NextMsg(&self->message, pull->subscription, wait_ms);
        if (outcome == NATS_TIMEOUT) return note_pause(self);
        if (outcome) return session_reply(self, outcome);
        /* A stream's message has a subject for replies, and a notice from the broker has none. */
        if (natsMsg_GetReply(self->message)) return deliver(self);
        natsMsgHeader_Get(self->message, "Description", &notice);
        if (!notice || !strcasestr(notice, "Exceeds MaxBytes"))
            return session_refusal(REPLY_OBSTACLE, notice ? notice : "the subscription has ended");
        end_pull(pull);
        natsMsg_Destroy(self->message);
        self->message = NULL;
    }
}
