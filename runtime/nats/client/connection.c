#include "runtime/nats/client/session.h"
#include "runtime/nats/client/watchdog.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- Errors ---- */

static bool is_temporary(const session *self, natsStatus outcome)
{
    switch (outcome) {
    case NATS_CONNECTION_AUTH_FAILED:
    case NATS_NOT_PERMITTED:
    case NATS_SECURE_CONNECTION_WANTED:
    case NATS_SECURE_CONNECTION_REQUIRED:
    case NATS_NO_SERVER_SUPPORT:
    case NATS_INVALID_ARG:
    case NATS_NO_MEMORY: return false;
    /* A broker that dies in a handshake gives this too. */
    case NATS_SSL_ERROR: return self->has_connected;
    default: return true;
    }
}

/* libnats's own words may quote a URL, or a file of credentials, until it has connected. */
static const char *explain(const session *self, natsStatus outcome)
{
    bool is_safe = outcome == NATS_SSL_ERROR || (outcome == NATS_ERR && self->jetstream);
    const char *words = is_safe ? nats_GetLastError(NULL) : NULL;
    const char *past_place = words ? strstr(words, "): ") : NULL;

    if (past_place) return past_place + strlen("): ");
    if (outcome == NATS_NO_RESPONDERS)
        return "JetStream is off, or the stream does not take the subject tenon.STREAM";
    if (outcome == NATS_ERR && self->options.credentials_file)
        return "the credentials file may lack its JWT or its seed";
    return natsStatus_GetText(outcome);
}

protocol_frame session_refusal(protocol_reply code, const char *why)
{
    return (protocol_frame){code, .bytes = {why, strlen(why)}};
}

protocol_frame session_reply(const session *self, natsStatus outcome)
{
    if (outcome == NATS_OK) return (protocol_frame){.code = REPLY_DONE};
    if (self->denial) return session_refusal(REPLY_FAILED, self->denial);
    if (watchdog_has_fired()) outcome = NATS_TIMEOUT;
    return session_refusal(is_temporary(self, outcome) ? REPLY_OBSTACLE : REPLY_FAILED,
                           explain(self, outcome));
}

protocol_frame session_message(const session *self, uint64_t sequence)
{
    return (protocol_frame){
        REPLY_DONE,
        sequence,
        {natsMsg_GetData(self->message), (size_t)natsMsg_GetDataLength(self->message)}};
}

/*
 * The broker drops a request on a subject that it denies, and says so on the side. Any other error
 * makes the call that it spoils fail by itself.
 */
static void notice_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus outcome, void *context)
{
    session *self = context;
    const char *words = NULL;

    (void)subscription;
    if (outcome != NATS_NOT_PERMITTED || self->denial) return;
    natsConnection_GetLastError(connection, &words);
    self->denial = strdup(words && *words ? words : natsStatus_GetText(outcome));
    watchdog_disconnect();
}

/* ---- Setting up ---- */

static natsStatus set_servers(const session *self)
{
    char *list = strdup(self->options.server), *rest = list;
    const char *urls[PROTOCOL_MOST_SERVERS];
    int count = 0;

    if (!list) return NATS_NO_MEMORY;
    while (rest && count < PROTOCOL_MOST_SERVERS) urls[count++] = strsep(&rest, ",");
    natsStatus outcome = natsOptions_SetServers(self->settings, urls, count);
    free(list);
    return outcome;
}

static natsStatus set_security(session *self)
{
    const tenon_nats_options *given = &self->options;
    natsOptions *to = self->settings;
    natsStatus outcome = NATS_OK;

    if (given->user) outcome = natsOptions_SetUserInfo(to, given->user, given->password);
    if (!outcome && given->token) outcome = natsOptions_SetToken(to, given->token);
    if (!outcome && given->credentials_file) outcome = session_use_credentials(self);
    if (!outcome &&
        (given->ca_file || given->certificate_file || strcasestr(given->server, "tls://")))
        outcome = natsOptions_SetSecure(to, true);
    if (!outcome && given->ca_file)
        outcome = natsOptions_LoadCATrustedCertificates(to, given->ca_file);
    if (!outcome && given->certificate_file)
        outcome = natsOptions_LoadCertificatesChain(to, given->certificate_file, given->key_file);
    return outcome;
}

static natsStatus keep_options(session *self, tenon_text options)
{
    static char *kept;

    if (!(kept = malloc(options.size))) return NATS_NO_MEMORY;
    protocol_unpack_options(memcpy(kept, options.data, options.size), &self->options);
    return asprintf(&self->subject, "tenon.%s", self->options.stream) < 0 ? NATS_NO_MEMORY
                                                                          : NATS_OK;
}

protocol_frame session_set_up(session *self, uint64_t version, tenon_text options)
{
    if (version != PROTOCOL_VERSION)
        return session_refusal(REPLY_FAILED, PROTOCOL_PROGRAM " is of another version");
    natsStatus outcome = keep_options(self, options);

    if (!outcome) outcome = natsOptions_Create(&self->settings);
    if (!outcome) outcome = set_servers(self);
    if (!outcome) outcome = natsOptions_SetAllowReconnect(self->settings, false);
    if (!outcome) outcome = natsOptions_SetIgnoreDiscoveredServers(self->settings, true);
    if (!outcome) outcome = natsOptions_SetSendAsap(self->settings, true);
    if (!outcome) outcome = natsOptions_SetErrorHandler(self->settings, notice_error, self);
    if (!outcome) outcome = set_security(self);
    return outcome ? session_refusal(REPLY_FAILED, explain(self, outcome))
                   : session_reply(self, outcome);
}

protocol_frame session_connect(session *self, bool has_connected)
{
    jsOptions unhurried;

    jsOptions_Init(&unhurried);
    unhurried.Wait = INT32_MAX; /* the watchdog ends a request instead */
    natsConnection_Destroy(self->connection);
    self->connection = NULL;
    self->has_connected = has_connected;

    natsStatus outcome = natsConnection_Connect(&self->connection, self->settings);
    if (!outcome && !watchdog_attach()) outcome = NATS_CONNECTION_CLOSED;
    if (!outcome)
        outcome = natsConnection_JetStream(&self->jetstream, self->connection, &unhurried);
    if (!outcome) self->has_connected = true;
    return session_reply(self, outcome);
}
