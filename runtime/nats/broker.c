#include "runtime/nats/broker.h"

#include "runtime/nats/pace.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

enum { RETRY_NS = 100000000 };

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

static tenon_status check_servers(broker *self)
{
    char *list = strdup(self->options->server ? self->options->server : ""), *rest = list;
    bool sound = true;

    if (!list) return tenon_error_set(&self->error, TENON_OUT_OF_MEMORY, "out of memory");
    for (int count = 0; sound && rest; count++)
        sound = count < PROTOCOL_MOST_SERVERS && is_url(strsep(&rest, ","));
    free(list);
    return sound ? TENON_OK
                 : refuse(self, "the server is a URL such as nats://HOST:PORT, or up to 16 of "
                                "them with commas between");
}

/* The file is named by its purpose: a secret may have been given in its place. */
static tenon_status require_file(broker *self, const char *path, const char *purpose)
{
    struct stat about;

    if (!path) return TENON_OK;
    bool is_readable = access(path, R_OK) == 0 && stat(path, &about) == 0;
    if (is_readable && S_ISREG(about.st_mode)) return TENON_OK;
    /* libnats reads it several times, in another process, which a pipe does not allow. */
    return tenon_error_set(&self->error, TENON_UNDEFINED_FILE, "cannot read the %s file: %s",
                           purpose, is_readable ? "it is not a plain file" : strerror(errno));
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
    TENON_TRY(require_file(self, given->key_file, "key"));
    return check_servers(self);
}

/* ---- Reports and errors ---- */

/* Before the first position or obstacle, there is nothing to tell. */
static bool tell(const broker *self)
{
    if (!self->options->report || !(self->has_reported || self->progress.obstacle)) return true;
    return self->options->report(self->options->context, &self->progress);
}

bool broker_report(broker *self, uint64_t position, uint64_t primary_position)
{
    self->has_reported = true;
    self->progress = (tenon_nats_progress){position, primary_position, NULL};
    return tell(self);
}

void broker_note_progress(broker *self)
{
    self->progressed_ms = pace_now_ms();
}

tenon_status broker_obstacle(broker *self, const char *what)
{
    tenon_error_set(&self->error, TENON_IO_ERROR, "stream \"%s\" %s", self->options->stream, what);
    return BROKER_OBSTACLE;
}

tenon_status broker_hint(broker *self, const char *hint)
{
    snprintf(self->error.hint, sizeof self->error.hint, "%s", hint);
    return self->error.status;
}

tenon_status broker_check_until(broker *self, const char *what, uint64_t position)
{
    uint64_t until = self->options->until;

    if (!until || position <= until) return TENON_OK;
    return tenon_error_set(&self->error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "cannot stop at position %" PRIu64 ": %s is already at %" PRIu64, until,
                           what, position);
}

static tenon_status check_flaw(broker *self, stream_flaw flaw)
{
    static const char *const descriptions[] = {
        [FLAW_INTEREST] =
            "has interest retention, which drops the messages that no consumer awaits",
        [FLAW_WORK_QUEUE] = "has work-queue retention, which drops each message once it is read",
        [FLAW_NO_ACK] = "has no_ack set, so the broker never confirms that it has a message",
        [FLAW_SEALED] = "is sealed, and takes no more messages",
        [FLAW_MIRROR] = "is a mirror, and takes messages only from its origin",
    };

    if (flaw == FLAW_NONE || (flaw >= FLAW_NO_ACK && !self->publishes)) return TENON_OK;
    tenon_error_set(&self->error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "stream \"%s\" %s",
                    self->options->stream, descriptions[flaw]);
    return broker_hint(self, "use a stream with limits retention and acknowledgements, such as the "
                             "publisher makes when there is none");
}

/* ---- Requests ---- */

/* A client that has died is an obstacle, since the next connection gets another. */
static tenon_status of_client(tenon_status status)
{
    return status == TENON_IO_ERROR ? BROKER_OBSTACLE : status;
}

/* Sends the request, unless a prefetch has sent it already. REPLY_ABSENT gives a zeroed answer. */
static tenon_status ask(broker *self, const char *doing, protocol_frame request,
                        protocol_frame *answer)
{
    protocol_frame reply;

    if (!self->client.owes_reply)
        TENON_TRY(of_client(client_send(&self->client, &request, &self->error)));
    while (!client_await(&self->client, 2 * BROKER_POLL_MS))
        if (!tell(self)) return BROKER_STOPPED;
    TENON_TRY(of_client(client_receive(&self->client, &reply, &self->error)));
    if (answer) *answer = reply.code == REPLY_DONE ? reply : (protocol_frame){0};
    if (reply.code == REPLY_DONE || reply.code == REPLY_ABSENT) return TENON_OK;
    tenon_error_set(&self->error, TENON_IO_ERROR, "cannot %s: %.*s", doing, (int)reply.bytes.size,
                    reply.bytes.data);
    return reply.code == REPLY_OBSTACLE ? BROKER_OBSTACLE : TENON_IO_ERROR;
}

tenon_status broker_look(broker *self, bool create, stream_state *state)
{
    protocol_frame answer;

    TENON_TRY(
        ask(self, "open the stream", (protocol_frame){REQUEST_LOOK, .number = create}, &answer));
    if (answer.bytes.size != sizeof *state) return broker_obstacle(self, "does not exist");
    memcpy(state, answer.bytes.data, sizeof *state);
    return check_flaw(self, state->flaw);
}

tenon_status broker_publish(broker *self, uint64_t last, tenon_text message)
{
    return ask(self, "publish", (protocol_frame){REQUEST_PUBLISH, last, message}, NULL);
}

tenon_status broker_subscribe(broker *self, uint64_t first)
{
    return ask(self, "subscribe to the stream",
               (protocol_frame){REQUEST_SUBSCRIBE, .number = first}, NULL);
}

tenon_status broker_fetch(broker *self, uint64_t sequence, tenon_text *message)
{
    protocol_frame request = {REQUEST_FETCH, .number = sequence}, answer;

    TENON_TRY(ask(self, "read the stream", request, &answer));
    *message = answer.bytes;
    return TENON_OK;
}

tenon_status broker_fetch_last(broker *self, const stream_state *stream, uint64_t *sequence,
                               tenon_text *message)
{
    *message = (tenon_text){0};
    for (*sequence = stream->last; *sequence >= stream->first; --*sequence) {
        TENON_TRY(broker_fetch(self, *sequence, message));
        if (message->data) break;
    }
    return TENON_OK;
}

tenon_status broker_next(broker *self, bool prefetches, uint64_t *sequence, tenon_text *message)
{
    protocol_frame request = {REQUEST_NEXT, .number = BROKER_POLL_MS}, answer;

    TENON_TRY(ask(self, "read the stream", request, &answer));
    *sequence = answer.number;
    *message = answer.bytes;
    return prefetches ? of_client(client_send(&self->client, &request, &self->error)) : TENON_OK;
}

/* ---- Connections ---- */

static tenon_status start_client(broker *self)
{
    protocol_frame request = {REQUEST_SET_UP, .number = PROTOCOL_VERSION};
    protocol_buffer packed = {0};

    TENON_TRY(client_start(&self->client, &self->error));
    if (!protocol_pack_options(self->options, &packed, &request.bytes))
        return tenon_error_set(&self->error, TENON_OUT_OF_MEMORY, "out of memory");
    tenon_status status = ask(self, "set up the connection", request, NULL);
    free(packed.data);
    return status;
}

tenon_status broker_open(broker *self, const tenon_nats_options *options)
{
    *self = (broker){.options = options};
    TENON_TRY(check_options(self));

    tenon_status status = start_client(self);
    return status == BROKER_OBSTACLE ? TENON_IO_ERROR : status;
}

tenon_status broker_close(broker *self, tenon_status status, tenon_error *error)
{
    client_stop(&self->client);
    if (status != TENON_OK && error) *error = self->error;
    return status;
}

static tenon_status attempt(broker *self, tenon_status (*work)(void *context), void *context)
{
    if (!self->client.process) TENON_TRY(start_client(self));
    TENON_TRY(ask(self, "connect to the broker",
                  (protocol_frame){REQUEST_CONNECT, .number = self->has_connected}, NULL));
    self->has_connected = true;

    tenon_status status = work(context);
    client_stop(&self->client);
    return status;
}

tenon_status broker_run(broker *self, tenon_status (*work)(void *context), void *context)
{
    broker_note_progress(self);
    for (int64_t patience_ms = self->options->patience_ms;;) {
        tenon_status status = attempt(self, work, context);

        if (status == BROKER_STOPPED) return TENON_OK;
        if (status != BROKER_OBSTACLE) return status;
        if (patience_ms > 0 && pace_now_ms() - self->progressed_ms >= patience_ms)
            return TENON_IO_ERROR;
        self->progress.obstacle = self->error.message;
        if (!tell(self)) return TENON_OK;
        nanosleep(&(struct timespec){.tv_nsec = RETRY_NS}, NULL);
    }
}
