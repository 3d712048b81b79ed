/* From a client's first byte until it is ready for queries: negotiation, cancel and logging in. */
#include "server/protocol/protocol.h"

#include "catalog/base/source.h"
#include "server/session/news.h"
#include "server/session/reply.h"
#include "server/session/watch.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_STARTUP_BYTES = 10000, MOST_PASSWORD_BYTES = 1024 };

/* What a packet has in place of a version. */
enum { CANCEL_REQUEST = 1234 << 16 | 5678, TLS_REQUEST, GSS_REQUEST };

enum { VERSION_3 = 3 << 16 };

enum { AUTHENTICATION_OK = 0, SASL_BEGIN = 10, SASL_CONTINUE, SASL_FINAL };

/* Its parameters are names and values, up to an empty name. */
typedef struct startup {
    uint32_t version;
    char *parameters;
    char user[SESSION_NAME_SIZE], database[SESSION_NAME_SIZE];
} startup;

static const char *after(const char *string)
{
    return string + strlen(string) + 1;
}

#define EACH_PARAMETER(name, request)                                                              \
    for (const char *name = (request)->parameters; *name; name = after(after(name)))

/* ---- Before the start-up message ---- */

/* Bytes that came with the request would count as sent under the encryption that it asks for. */
static bool answer_encryption_request(session *self, uint32_t kind, const wire_reader *body)
{
    if (body->left || stream_has_input(self))
        return stream_fail(self, TENON_PROTOCOL_VIOLATION,
                           "received unencrypted data after a request for encryption");
    bool agrees = kind == TLS_REQUEST && self->server->tls.context;

    wire_put_byte(&self->out, agrees ? 'S' : 'N');
    if (!agrees) return true;
    self->is_encrypted = stream_flush(self) && tls_accept(&self->server->tls, &self->transport);
    self->is_lost = !self->is_encrypted;
    return self->is_encrypted;
}

static bool pass_on_cancel(session *self, wire_reader *body)
{
    int32_t process_id = (int32_t)wire_take_integer(body, 4);
    int32_t cancel_key = (int32_t)wire_take_integer(body, 4);

    if (wire_ended_well(body)) watch_cancel(self->server, process_id, cancel_key);
    return false;
}

/* Each kind of encryption may be asked for once. */
static bool take_startup_packet(session *self, message *packet, uint32_t *version)
{
    for (unsigned asked = 0; stream_take_packet(self, MOST_STARTUP_BYTES, packet);) {
        *version = (uint32_t)wire_take_unsigned(&packet->body, 4);
        unsigned bit = *version == TLS_REQUEST ? 1 : *version == GSS_REQUEST ? 2 : 0;

        if (*version == CANCEL_REQUEST) return pass_on_cancel(self, &packet->body);
        if (*version >> 16 == VERSION_3 >> 16) return true;
        if (!bit || (asked & bit))
            return stream_fail(self, TENON_FEATURE_NOT_SUPPORTED,
                               "unsupported frontend protocol %u.%u: server supports 3.0",
                               *version >> 16, *version & 0xffff);
        asked |= bit;
        if (!answer_encryption_request(self, *version, &packet->body)) return false;
    }
    return false;
}

/* SQL cuts a long name in the same way. */
static void copy_name(char name[SESSION_NAME_SIZE], const char *given)
{
    size_t size = strlen(given);

    if (size >= SESSION_NAME_SIZE) size = source_valid_prefix(given, SESSION_NAME_SIZE - 1);
    *(char *)mempcpy(name, given, size) = '\0';
}

static bool read_startup(session *self, startup *request)
{
    message packet;

    if (!take_startup_packet(self, &packet, &request->version)) return false;
    wire_reader body = packet.body;

    while (*wire_take_string(&body)) wire_take_string(&body);
    if (!wire_ended_well(&body))
        return stream_fail(self, TENON_PROTOCOL_VIOLATION, "invalid startup packet layout");
    if (!(request->parameters = malloc(packet.body.left)))
        return stream_fail(self, TENON_OUT_OF_MEMORY, "out of memory");
    memcpy(request->parameters, packet.body.at, packet.body.left);
    EACH_PARAMETER (name, request) {
        if (strcmp(name, "user") == 0) copy_name(request->user, after(name));
        if (strcmp(name, "database") == 0) copy_name(request->database, after(name));
    }
    if (!*request->database) copy_name(request->database, request->user);
    return *request->user || stream_fail(self, TENON_INVALID_AUTHORIZATION_SPECIFICATION,
                                         "no user name specified in startup packet");
}

static bool is_extension(const char *name)
{
    return has_prefix(name, "_pq_.");
}

/* Tells a newer client the version that it gets, and that none of its extensions is known. */
static void negotiate(session *self, const startup *request)
{
    int64_t count = 0;

    EACH_PARAMETER (name, request) count += is_extension(name);
    if (request->version == VERSION_3 && !count) return;
    size_t place = wire_begin_message(&self->out, 'v');

    wire_put_integer(&self->out, VERSION_3, 4);
    wire_put_integer(&self->out, count, 4);
    EACH_PARAMETER (name, request)
        if (is_extension(name)) wire_put_string(&self->out, name);
    wire_end_message(&self->out, place);
}

/* ---- Logging in ---- */

static size_t begin_authentication(session *self, int step)
{
    size_t place = wire_begin_message(&self->out, 'R');

    wire_put_integer(&self->out, step, 4);
    return place;
}

static bool choose_mechanism(scram_exchange *exchange, const char *name)
{
    exchange->is_bound = exchange->channel.size && strcmp(name, SCRAM_BOUND_MECHANISM) == 0;
    return exchange->is_bound || strcmp(name, SCRAM_MECHANISM) == 0;
}

static tenon_status take_response(session *self, scram_exchange *exchange, bool is_first,
                                  tenon_text *response)
{
    message received;

    if (!stream_take(self, MOST_PASSWORD_BYTES, &received)) return TENON_IO_ERROR;
    wire_reader *body = &received.body;

    if (received.type != 'p' || (is_first && !choose_mechanism(exchange, wire_take_string(body))))
        return TENON_PROTOCOL_VIOLATION;
    *response = is_first ? wire_take_field(body) : wire_take(body, body->left);
    if (!wire_ended_well(body)) return TENON_PROTOCOL_VIOLATION;
    if (response->data) return TENON_OK;
    /* A client may name only its mechanism, and is then prompted by an empty challenge. */
    wire_end_message(&self->out, begin_authentication(self, SASL_CONTINUE));
    return take_response(self, exchange, false, response);
}

static tenon_status take_turn(session *self, scram_exchange *exchange, int step)
{
    bool is_first = step == SASL_CONTINUE;
    tenon_text response;

    TENON_TRY(take_response(self, exchange, is_first, &response));
    size_t start = self->out.size, place = begin_authentication(self, step);
    tenon_status status =
        (is_first ? scram_challenge : scram_conclude)(exchange, response, &self->out);

    wire_end_message(&self->out, place);
    if (status != TENON_OK && !self->out.failed) self->out.size = start;
    return status;
}

static tenon_status exchange_with(session *self, const scram_verifier *verifier)
{
    const tls_identity *tls = &self->server->tls;
    scram_exchange exchange = {
        .verifier = verifier,
        .channel = {(const char *)tls->digest, self->is_encrypted ? tls->digest_size : 0}};
    size_t place = begin_authentication(self, SASL_BEGIN);

    if (exchange.channel.size) wire_put_string(&self->out, SCRAM_BOUND_MECHANISM);
    wire_put_string(&self->out, SCRAM_MECHANISM);
    wire_put_byte(&self->out, '\0');
    wire_end_message(&self->out, place);
    tenon_status status = take_turn(self, &exchange, SASL_CONTINUE);

    if (status == TENON_OK) status = take_turn(self, &exchange, SASL_FINAL);
    scram_end(&exchange);
    return status;
}

static bool has_expired(const host_role *role)
{
    return role->valid_until / 1000000 < time(NULL);
}

/* A role that does not exist, or has no password in force, fails just as a wrong password does. */
static bool find_verifier(const session *self, const char *user, const host_role *role,
                          scram_verifier *verifier)
{
    scram_verifier stored;

    if (!scram_make_decoy(verifier, self->server->decoy_secret, user)) return false;
    if (has_expired(role)) return true;
    if (scram_parse_verifier(&stored, role->verifier))
        *verifier = stored;
    else if (strcmp(user, OWNER_NAME) == 0)
        *verifier = self->server->owner.verifier;
    return true;
}

static const char *explain_exchange(tenon_status status)
{
    switch (status) {
    case TENON_PROTOCOL_VIOLATION: return "malformed SCRAM message";
    case TENON_INVALID_AUTHORIZATION_SPECIFICATION: return "SCRAM channel binding check failed";
    case TENON_FEATURE_NOT_SUPPORTED:
        return "SCRAM authorization identities and mandatory extensions are not supported";
    default: return "could not check the password";
    }
}

static bool authenticate(session *self, const char *user, host_role *role)
{
    scram_verifier verifier;

    if (tenon_host_find_role(self->server->jit, self->server->db, user, role) != TENON_OK)
        return stream_fail(self, TENON_TOO_MANY_CONNECTIONS, "sorry, too many clients already");
    tenon_status status = find_verifier(self, user, role, &verifier)
                              ? exchange_with(self, &verifier)
                              : TENON_INTERNAL_ERROR;

    if (status == TENON_IO_ERROR) return false;
    if (status == TENON_INVALID_PASSWORD)
        return stream_fail(self, status, "password authentication failed for user \"%s\"", user);
    if (status != TENON_OK) return stream_fail(self, status, "%s", explain_exchange(status));
    wire_end_message(&self->out, begin_authentication(self, AUTHENTICATION_OK));
    snprintf(self->user, sizeof self->user, "%s", user);
    return true;
}

/* ---- Getting ready ---- */

/* Counts the session among its role's, unless that has as many as it may. */
static bool take_seat(session *self, const host_role *role)
{
    const session *other;
    int32_t taken = 0;

    pthread_mutex_lock(&self->server->mutex);
    if (role->connection_limit > 0)
        TAILQ_FOREACH (other, &self->server->sessions, link) taken += other->role == role->id;
    if (role->connection_limit < 0 || taken < role->connection_limit) self->role = role->id;
    pthread_mutex_unlock(&self->server->mutex);
    return self->role || stream_fail(self, TENON_TOO_MANY_CONNECTIONS,
                                     "too many connections for role \"%s\"", self->user);
}

bool protocol_connect(session *self)
{
    tenon_server *server = self->server;
    size_t others = atomic_fetch_add_explicit(&server->logged_in, 1, memory_order_relaxed);
    tenon_status status = others < server->options.max_connections
                              ? tenon_connect(server->db, &self->conn)
                              : TENON_TOO_MANY_CONNECTIONS;
    char name[SESSION_NAME_SIZE];

    if (status != TENON_OK) {
        atomic_fetch_sub_explicit(&server->logged_in, 1, memory_order_relaxed);
        return stream_fail(self, status,
                           status == TENON_OUT_OF_MEMORY ? "out of memory"
                                                         : "sorry, too many clients already");
    }
    snprintf(name, sizeof name, "client %d", self->process_id);
    tenon_set_name(self->conn, name);
    tenon_defer_durability(self->conn, true);
    tenon_handle_notices(self->conn, reply_notice, self);
    self->host = protocol_host;
    self->served = tenon_begin_serving(self->conn, self->process_id, &self->host);
    if (!self->served || protocol_set_facts(self) != TENON_OK)
        return stream_fail(self, TENON_OUT_OF_MEMORY, "out of memory");
    status = tenon_host_log_in(server->jit, self->conn, self->user, self->role);
    return status == TENON_OK ||
           stream_fail(self, status, "%s", tenon_last_error(self->conn)->message);
}

/* Those in `options` come first, so that the others override them. */
static bool apply_parameters(session *self, const startup *request)
{
    const tenon_error *error = tenon_last_error(self->conn);

    for (int pass = 0; pass < 2; pass++)
        EACH_PARAMETER (name, request) {
            if (is_extension(name) || (strcmp(name, "options") != 0) != pass) continue;
            if (protocol_apply_parameter(self, name, after(name)) != TENON_OK)
                return stream_fail(self, error->status, "%s%s%s", error->message,
                                   *error->hint ? ": " : "", error->hint);
        }
    return true;
}

static void welcome(session *self)
{
    news_report_settings(self);
    size_t place = wire_begin_message(&self->out, 'K');

    wire_put_integer(&self->out, self->process_id, 4);
    wire_put_integer(&self->out, self->cancel_key, 4);
    wire_end_message(&self->out, place);
    reply_ready(self);
}

static bool admit(session *self, const startup *request)
{
    host_role role;

    if (self->server->tls.context && !self->is_encrypted && !self->server->options.allow_plaintext)
        return stream_fail(self, TENON_INVALID_AUTHORIZATION_SPECIFICATION,
                           "this server takes only connections that use TLS");
    negotiate(self, request);
    if (!authenticate(self, request->user, &role)) return false;
    if (strcmp(request->database, self->server->options.name) != 0)
        return stream_fail(self, TENON_INVALID_CATALOG_NAME, "database \"%s\" does not exist",
                           request->database);
    if (!take_seat(self, &role) || !protocol_connect(self) || !apply_parameters(self, request))
        return false;
    welcome(self);
    return true;
}

bool protocol_start(session *self)
{
    startup request = {0};
    bool is_admitted = read_startup(self, &request) && admit(self, &request);

    free(request.parameters);
    return is_admitted;
}
