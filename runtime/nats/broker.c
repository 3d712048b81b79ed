#include "runtime/nats/broker.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

enum { MOST_SERVERS = 16, RETRY_NS = 100000000 };

/* Without it, a write to a broker that has stopped reading blocks for as long as TCP tries. */
enum { WRITE_DEADLINE_MS = 5000 };

int64_t broker_now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;
}

/* ---- Errors ---- */

static bool may_pass(const broker *self, natsStatus outcome)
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
static const char *explain(const broker *self, natsStatus outcome)
{
    bool is_safe = outcome == NATS_SSL_ERROR || (outcome == NATS_ERR && self->jetstream);
    const char *words = is_safe ? self->nats.nats_GetLastError(NULL) : NULL;
    const char *past_place = words ? strstr(words, "): ") : NULL;

    if (past_place) return past_place + strlen("): ");
    if (outcome == NATS_NO_RESPONDERS)
        return "JetStream is off, or the stream does not take the subject tenon.STREAM";
    if (outcome == NATS_ERR && self->options->credentials_file)
        return "the credentials file may lack its JWT or its seed";
    return self->nats.natsStatus_GetText(outcome);
}

tenon_status broker_check(broker *self, natsStatus outcome, const char *doing)
{
    if (outcome == NATS_OK) return TENON_OK;
    tenon_error_set(&self->error, TENON_IO_ERROR, "cannot %s: %s", doing, explain(self, outcome));
    return may_pass(self, outcome) ? BROKER_OBSTACLE : TENON_IO_ERROR;
}

tenon_status broker_obstacle(broker *self, const char *what)
{
    tenon_error_set(&self->error, TENON_IO_ERROR, "stream \"%s\" %s", self->options->stream, what);
    return BROKER_OBSTACLE;
}

/* ---- Options ---- */

static tenon_status refuse(broker *self, const char *why)
{
    tenon_error_set(&self->error, TENON_INVALID_PARAMETER_VALUE, "%s", why);
    return TENON_INVALID_PARAMETER_VALUE;
}

static bool has_scheme(const char *url, const char *scheme)
{
    return strncasecmp(url, scheme, strlen(scheme)) == 0;
}

/* Without a host, libnats would choose one; and it takes any scheme, even https, for plain TCP. */
static bool is_url(const char *url)
{
    const char *host = strstr(url, "://"), *user_end = strrchr(url, '@');

    if (host && !has_scheme(url, "nats://") && !has_scheme(url, "tls://")) return false;
    host = user_end ? user_end + 1 : host ? host + strlen("://") : url;
    const char *port = strrchr(host, ':');
    if (!*host || strchr(":/", *host) || strpbrk(url, " \t\r\n")) return false;
    if (!port || strchr(port, ']')) return true;
    char *end;
    long number = strtol(port + 1, &end, 10);
    return !*end && number > 0 && number <= UINT16_MAX;
}

static tenon_status set_servers(broker *self)
{
    char *list = strdup(self->options->server ? self->options->server : ""), *rest = list;
    const char *urls[MOST_SERVERS];
    int count = 0;
    bool sound = true;

    if (!list) return tenon_error_set(&self->error, TENON_OUT_OF_MEMORY, "out of memory");
    while (sound && rest && count < MOST_SERVERS)
        sound = is_url(urls[count++] = strsep(&rest, ","));
    sound = sound && !rest && !self->nats.natsOptions_SetServers(self->settings, urls, count);
    free(list);
    return sound ? TENON_OK
                 : refuse(self, "the server is a URL such as nats://HOST:PORT, or up to 16 of "
                                "them with commas between");
}

/* The file is named by its purpose: a secret may have been given in its place. */
static tenon_status require_file(broker *self, const char *path, const char *purpose)
{
    if (!path || access(path, R_OK) == 0) return TENON_OK;
    return tenon_error_set(&self->error, TENON_UNDEFINED_FILE, "cannot read the %s file: %s",
                           purpose, strerror(errno));
}

static natsStatus set_security(const broker *self)
{
    const nats_client *nats = &self->nats;
    const tenon_nats_options *given = self->options;
    natsOptions *to = self->settings;
    natsStatus outcome = NATS_OK;

    if (given->user) outcome = nats->natsOptions_SetUserInfo(to, given->user, given->password);
    if (!outcome && given->token) outcome = nats->natsOptions_SetToken(to, given->token);
    if (!outcome && given->credentials_file)
        outcome = nats->natsOptions_SetUserCredentialsFromFiles(to, given->credentials_file, NULL);
    if (!outcome &&
        (given->ca_file || given->certificate_file || strcasestr(given->server, "tls://")))
        outcome = nats->natsOptions_SetSecure(to, true);
    if (!outcome && given->ca_file)
        outcome = nats->natsOptions_LoadCATrustedCertificates(to, given->ca_file);
    if (!outcome && given->certificate_file)
        outcome =
            nats->natsOptions_LoadCertificatesChain(to, given->certificate_file, given->key_file);
    return outcome;
}

/* Without one, libnats prints. The call that such an error spoils fails by itself. */
static void ignore_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus outcome, void *context)
{
    (void)connection, (void)subscription, (void)outcome, (void)context;
}

static tenon_status check_options(broker *self)
{
    static const tenon_nats_options none;
    const tenon_nats_options *given = self->options;
    size_t size = given && given->stream ? strlen(given->stream) : 0;

    if (!size || size > BROKER_LONGEST_STREAM || strspn(given->stream, NAME_BYTES) != size)
        return refuse(self, "the name of a stream is 1 to 55 letters, digits, \"_\" and \"-\"");
    if (memcmp(given->reserved, none.reserved, sizeof none.reserved) != 0)
        return refuse(self, "the options hold a value that this version does not know");
    if (!given->certificate_file != !given->key_file)
        return refuse(self, "a client's certificate and its key go together");
    if (given->password && !given->user) return refuse(self, "a password needs a user");
    TENON_TRY(require_file(self, given->credentials_file, "credentials"));
    TENON_TRY(require_file(self, given->ca_file, "CA"));
    TENON_TRY(require_file(self, given->certificate_file, "certificate"));
    return require_file(self, given->key_file, "key");
}

tenon_status broker_open(broker *self, const tenon_nats_options *options)
{
    const nats_client *nats = &self->nats;

    *self = (broker){.options = options};
    TENON_TRY(check_options(self));
    snprintf(self->subject, sizeof self->subject, "tenon.%s", options->stream);
    TENON_TRY(client_load(&self->nats, &self->error));

    natsStatus outcome = nats->natsOptions_Create(&self->settings);
    if (!outcome) TENON_TRY(set_servers(self));
    if (!outcome) outcome = nats->natsOptions_SetAllowReconnect(self->settings, false);
    if (!outcome) outcome = nats->natsOptions_SetIgnoreDiscoveredServers(self->settings, true);
    if (!outcome) outcome = nats->natsOptions_SetSendAsap(self->settings, true);
    if (!outcome) outcome = nats->natsOptions_SetWriteDeadline(self->settings, WRITE_DEADLINE_MS);
    if (!outcome) outcome = nats->natsOptions_SetErrorHandler(self->settings, ignore_error, NULL);
    if (!outcome) outcome = set_security(self);
    return broker_check(self, outcome, "set up the connection") ? TENON_IO_ERROR : TENON_OK;
}

tenon_status broker_close(broker *self, tenon_status status, tenon_error *error)
{
    if (self->settings) {
        self->nats.natsOptions_Destroy(self->settings);
        self->nats.nats_ReleaseThreadMemory();
    }
    if (status != TENON_OK && error) *error = self->error;
    return status;
}

/* ---- Connections ---- */

static bool tell(const broker *self)
{
    return !self->options->report || self->options->report(self->options->context, &self->progress);
}

bool broker_report(broker *self, uint64_t position, uint64_t primary_position)
{
    self->obstructed_since_ms = 0;
    self->progress = (tenon_nats_progress){position, primary_position, NULL};
    return tell(self);
}

static tenon_status attempt(broker *self, tenon_status (*work)(void *context), void *context)
{
    natsStatus outcome = self->nats.natsConnection_Connect(&self->connection, self->settings);

    if (!outcome)
        outcome = self->nats.natsConnection_JetStream(&self->jetstream, self->connection, NULL);
    TENON_TRY(broker_check(self, outcome, "connect to the broker"));
    self->has_connected = true;
    return work(context);
}

tenon_status broker_run(broker *self, tenon_status (*work)(void *context), void *context)
{
    for (int64_t patience_ms = self->options->patience_ms;;) {
        tenon_status status = attempt(self, work, context);

        self->nats.jsCtx_Destroy(self->jetstream);
        self->nats.natsConnection_Destroy(self->connection);
        self->jetstream = NULL;
        self->connection = NULL;
        if (status != BROKER_OBSTACLE) return status;

        if (!self->obstructed_since_ms) self->obstructed_since_ms = broker_now_ms();
        if (patience_ms > 0 && broker_now_ms() - self->obstructed_since_ms >= patience_ms)
            return TENON_IO_ERROR;
        self->progress.obstacle = self->error.message;
        if (!tell(self)) return TENON_OK;
        nanosleep(&(struct timespec){.tv_nsec = RETRY_NS}, NULL);
    }
}

/* ---- The stream ---- */

static natsStatus create_stream(broker *self, jsStreamInfo **info)
{
    jsStreamConfig config;

    self->nats.jsStreamConfig_Init(&config);
    config.Name = self->options->stream;
    config.Subjects = (const char *[]){self->subject};
    config.SubjectsLen = 1;
    return self->nats.js_AddStream(info, self->jetstream, &config, NULL, NULL);
}

tenon_status broker_look(broker *self, bool create, stream_state *state)
{
    jsStreamInfo *info = NULL;
    natsStatus outcome =
        self->nats.js_GetStreamInfo(&info, self->jetstream, self->options->stream, NULL, NULL);

    if (outcome == NATS_NOT_FOUND && !create) return broker_obstacle(self, "does not exist");
    if (outcome == NATS_NOT_FOUND) outcome = create_stream(self, &info);
    TENON_TRY(broker_check(self, outcome, "open the stream"));
    *state = (stream_state){info->State.Msgs ? info->State.FirstSeq : info->State.LastSeq + 1,
                            info->State.LastSeq, info->Created,
                            self->nats.natsConnection_GetMaxPayload(self->connection)};
    if (info->Config->MaxMsgSize > 0 && info->Config->MaxMsgSize < state->most_bytes)
        state->most_bytes = info->Config->MaxMsgSize;
    self->nats.jsStreamInfo_Destroy(info);
    return TENON_OK;
}

tenon_status broker_fetch(broker *self, uint64_t sequence, natsMsg **message)
{
    *message = NULL;
    natsStatus outcome =
        self->nats.js_GetMsg(message, self->jetstream, self->options->stream, sequence, NULL, NULL);

    return outcome == NATS_NOT_FOUND ? TENON_OK : broker_check(self, outcome, "read the stream");
}

tenon_text broker_bytes(const broker *self, const natsMsg *message)
{
    if (!message) return (tenon_text){0};
    return (tenon_text){self->nats.natsMsg_GetData(message),
                        (size_t)self->nats.natsMsg_GetDataLength(message)};
}
