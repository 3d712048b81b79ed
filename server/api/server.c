/* Starting and stopping a server. */
#include "server/api/listen.h"
#include "server/api/supervisor.h"
#include "server/session/watch.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

static tenon_server_options with_defaults(tenon_server_options options)
{
    if (!options.host) options.host = "127.0.0.1";
    if (!options.name) options.name = "tenon";
    if (!options.port) options.port = 5433;
    if (!options.max_connections) options.max_connections = 2000;
    if (!options.max_message_bytes) options.max_message_bytes = 256 << 20;
    if (!options.authentication_timeout_ms) options.authentication_timeout_ms = 30 * 1000;
    if (!options.stall_timeout_ms) options.stall_timeout_ms = 10 * 60 * 1000;
    if (!options.slow_statement_ms) options.slow_statement_ms = 1000;
    if (!options.drain_timeout_ms) options.drain_timeout_ms = 5 * 1000;
    return options;
}

static tenon_status check_port(int32_t port, tenon_error *error)
{
    if (port >= TENON_ANY_PORT && port <= UINT16_MAX) return TENON_OK;
    return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "%d is not a port", port);
}

static tenon_status check_options(const tenon_server_options *options, tenon_error *error)
{
    for (size_t i = 0; i < sizeof options->reserved / sizeof *options->reserved; i++)
        if (options->reserved[i])
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "the options' reserved space must be zero");
    TENON_TRY(check_port(options->port, error));
    TENON_TRY(check_port(options->metrics_port, error));
    if (!*options->name || strlen(options->name) >= SESSION_NAME_SIZE)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a database's name has from 1 to %d bytes", SESSION_NAME_SIZE - 1);
    if (!options->tls_certificate_file != !options->tls_key_file)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "TLS needs both a certificate and its key");
    return TENON_OK;
}

/* An empty statement fails only if the database is not the JIT's. */
static tenon_status check_database(tenon_jit *jit, tenon_db *db, tenon_error *error)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status != TENON_OK)
        return tenon_error_set(error, status, "could not connect to the database");
    status = tenon_jit_query(jit, conn, "", NULL, 0, NULL);
    if (status != TENON_OK && error) *error = *tenon_last_error(conn);
    tenon_disconnect(conn);
    return status;
}

/* The texts that it keeps follow it in one block. */
static tenon_server *create(tenon_jit *jit, tenon_db *db, tenon_server_options options)
{
    const char **kept[] = {&options.host, &options.name, &options.directory};
    size_t size = sizeof(tenon_server);

    for (size_t i = 0; i < sizeof kept / sizeof *kept; i++)
        size += *kept[i] ? strlen(*kept[i]) + 1 : 0;
    tenon_server *made = malloc(size);

    if (!made) return NULL;
    char *room = (char *)(made + 1);

    for (size_t i = 0; i < sizeof kept / sizeof *kept; i++) {
        char *copy = room;

        if (!*kept[i]) continue;
        room = stpcpy(copy, *kept[i]) + 1;
        *kept[i] = copy;
    }
    options.password = options.tls_certificate_file = options.tls_key_file = NULL;
    *made = (tenon_server){jit, db, options, .bell = -1};
    pthread_mutex_init(&made->mutex, NULL);
    TAILQ_INIT(&made->sessions);
    return made;
}

static void destroy(tenon_server *self)
{
    listen_close(&self->listeners);
    listen_close(&self->metrics);
    tls_unload(&self->tls);
    if (self->bell >= 0) close(self->bell);
    pthread_mutex_destroy(&self->mutex);
    OPENSSL_cleanse(&self->owner, sizeof self->owner);
    free(self);
}

/* The password comes late, since a new one would be lost if the start then failed. */
static tenon_status start(tenon_server *self, const tenon_server_options *given, tenon_error *error)
{
    if (given->tls_key_file)
        TENON_TRY(tls_load(&self->tls, given->tls_certificate_file, given->tls_key_file, error));
    TENON_TRY(listen_open(self, error));
    if ((self->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) < 0)
        return tenon_error_set(error, TENON_IO_ERROR, "could not start the server: %s",
                               strerror(errno));
    if (RAND_bytes(self->decoy_secret, sizeof self->decoy_secret) != 1)
        return tenon_error_set(error, TENON_INTERNAL_ERROR, "OpenSSL has no random bytes");
    TENON_TRY(owner_establish(&self->owner, self->options.directory, given->password, error));
    owner_settle(&self->owner, self->jit, self->db, given->password != NULL);
    int failure = supervisor_start(self);

    if (!failure) return TENON_OK;
    return tenon_error_set(error, TENON_OUT_OF_MEMORY, "could not start the server's thread: %s",
                           strerror(failure));
}

tenon_status tenon_serve(tenon_jit *jit, tenon_db *db, const tenon_server_options *options,
                         tenon_server **server, tenon_error *error)
{
    tenon_server_options chosen = with_defaults(options ? *options : (tenon_server_options){0});

    if (server) *server = NULL;
    if (!jit || !db || !server)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a server needs a JIT, a database and a place for itself");
    TENON_TRY(check_options(&chosen, error));
    TENON_TRY(check_database(jit, db, error));
    tenon_server *made = create(jit, db, chosen);

    if (!made) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    tenon_status status = start(made, &chosen, error);

    if (status == TENON_OK)
        *server = made;
    else
        destroy(made);
    return status;
}

int tenon_server_port(const tenon_server *server)
{
    return server->options.port;
}

int tenon_server_metrics_port(const tenon_server *server)
{
    return server->options.metrics_port;
}

const char *tenon_server_new_password(const tenon_server *server)
{
    return *server->owner.new_password ? server->owner.new_password : NULL;
}

void tenon_server_stop(tenon_server *server)
{
    if (!server) return;
    supervisor_stop(server);
    tenon_wait_durable(server->db, TENON_ALL_COMMITS, NULL);
    destroy(server);
}
