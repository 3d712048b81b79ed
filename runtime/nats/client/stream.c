#include "runtime/nats/client/session.h"

/* What the broker counts against a stream's size for each message, besides its bytes. */
enum { STORAGE_OVERHEAD_BYTES = 128 };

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

static stream_flaw flaw_of(const jsStreamConfig *config)
{
    if (config->Retention == js_InterestPolicy) return FLAW_INTEREST;
    if (config->Retention == js_WorkQueuePolicy) return FLAW_WORK_QUEUE;
    if (config->NoAck) return FLAW_NO_ACK;
    if (config->Sealed) return FLAW_SEALED;
    return config->Mirror ? FLAW_MIRROR : FLAW_NONE;
}

/* A message that exceeds the size of the whole stream would be acknowledged, and then dropped. */
static int64_t largest_message(const session *self, const jsStreamConfig *config)
{
    int64_t most = natsConnection_GetMaxPayload(self->connection);

    if (config->MaxMsgSize > 0 && config->MaxMsgSize < most) most = config->MaxMsgSize;
    if (config->MaxBytes > 0 && config->MaxBytes - STORAGE_OVERHEAD_BYTES < most)
        most = config->MaxBytes - STORAGE_OVERHEAD_BYTES;
    return most;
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
                            info->State.LastSeq, info->Created, largest_message(self, info->Config),
                            flaw_of(info->Config)};
    jsStreamInfo_Destroy(info);
    return (protocol_frame){REPLY_DONE, .bytes = {(const char *)state, sizeof *state}};
}

protocol_frame session_fetch(session *self, uint64_t sequence)
{
    natsStatus outcome =
        js_GetMsg(&self->message, self->jetstream, self->options.stream, sequence, NULL, NULL);

    if (outcome == NATS_NOT_FOUND) return absent;
    return outcome ? session_reply(self, outcome) : session_message(self, sequence);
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
