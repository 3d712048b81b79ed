#include "runtime/nats/client/session.h"

static const protocol_frame absent = {.code = REPLY_ABSENT};

static natsStatus create_stream(const session *self, jsStreamInfo **info)
{
    jsStreamConfig config;

    jsStreamConfig_Init(&config);
    config.Name = self->options.stream;
    config.Subjects = (const char *[]){self->subject};
    config.SubjectsLen = 1;
    return js_AddStream(info, self->jetstream, &config, NULL, NULL);
}

protocol_frame session_look(session *self, bool create)
{
    stream_state *state = &self->stream;
    jsStreamInfo *info = NULL;
    natsStatus outcome = js_GetStreamInfo(&info, self->jetstream, self->options.stream, NULL, NULL);

    if (outcome == NATS_NOT_FOUND && !create) return absent;
    if (outcome == NATS_NOT_FOUND) outcome = create_stream(self, &info);
    if (outcome) return session_reply(self, outcome);
    *state = (stream_state){info->State.Msgs ? info->State.FirstSeq : info->State.LastSeq + 1,
                            info->State.LastSeq, info->Created,
                            natsConnection_GetMaxPayload(self->connection)};
    if (info->Config->MaxMsgSize > 0 && info->Config->MaxMsgSize < state->most_bytes)
        state->most_bytes = info->Config->MaxMsgSize;
    jsStreamInfo_Destroy(info);
    return (protocol_frame){REPLY_DONE, .bytes = {(const char *)state, sizeof *state}};
}

static protocol_frame deliver(const session *self, natsStatus outcome)
{
    if (outcome) return session_reply(self, outcome);
    return (protocol_frame){REPLY_DONE, .bytes = {natsMsg_GetData(self->message),
                                                  (size_t)natsMsg_GetDataLength(self->message)}};
}

protocol_frame session_fetch(session *self, uint64_t sequence)
{
    natsStatus outcome =
        js_GetMsg(&self->message, self->jetstream, self->options.stream, sequence, NULL, NULL);

    return outcome == NATS_NOT_FOUND ? absent : deliver(self, outcome);
}

protocol_frame session_publish(session *self, uint64_t last, tenon_text message)
{
    jsPubOptions expected;

    jsPubOptions_Init(&expected);
    expected.ExpectStream = self->options.stream;
    expected.ExpectLastSeq = last;
    expected.ExpectNoMessage = last == 0;
    return session_reply(self, js_Publish(NULL, self->jetstream, self->subject, message.data,
                                          (int)message.size, &expected, NULL));
}

/* An ordered consumer leaves nothing behind on the broker: it expires. */
protocol_frame session_subscribe(session *self, uint64_t first)
{
    jsSubOptions how;

    jsSubOptions_Init(&how);
    how.Stream = self->options.stream;
    how.Ordered = true;
    how.Config.DeliverPolicy = js_DeliverByStartSequence;
    how.Config.OptStartSeq = first;
    return session_reply(self, js_SubscribeSync(&self->subscription, self->jetstream, self->subject,
                                                NULL, &how, NULL));
}

protocol_frame session_next(session *self, int64_t wait_ms)
{
    natsStatus outcome = natsSubscription_NextMsg(&self->message, self->subscription, wait_ms);

    return outcome == NATS_TIMEOUT ? absent : deliver(self, outcome);
}
