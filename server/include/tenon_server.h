/*
 * Serves an open database over PostgreSQL's protocol, while the application goes on using it.
 *
 *     tenon_jit_attach(&shop_program, NULL, &jit, &error);
 *     tenon_serve(jit, db, &(tenon_server_options){.password = secret}, &server, &error);
 *     ...
 *     tenon_server_stop(server);
 *
 * If the database has a directory, `tenon sql`, `load`, `dump`, `verify` and `migrate` reach it
 * through a socket there. The server has a thread for each client and command, and a few more.
 * They block every asynchronous signal. docs/server.md says what clients can do.
 */
#ifndef TENON_SERVER_H
#define TENON_SERVER_H

#include <tenon_jit.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenon_server tenon_server;

#define TENON_ANY_PORT (-1)

/* Zero means the default in every field. The server copies what it needs. */
typedef struct tenon_server_options {
    const char *host; /* a name or an address: "127.0.0.1" */
    const char *name; /* of the database, as clients give it: "tenon" */
    /* That of the owner, the role `tenon`. Without one, the stored one holds, or else one is made
     * at random: see tenon_server_new_password. */
    const char *password;
    /* The database's directory, where the password's verifier is stored. NULL stores nothing. */
    const char *directory;
    int32_t port;                       /* 5433; with TENON_ANY_PORT, the system chooses */
    uint32_t max_connections;           /* 2,000 */
    uint32_t max_message_bytes;         /* 256 MiB */
    uint32_t authentication_timeout_ms; /* from connecting until logged in: 30 s */
    uint32_t stall_timeout_ms;          /* for a client that takes none of its answer: 10 minutes */
    uint32_t drain_timeout_ms;          /* for open transactions, when the server stops: 5 s */
    bool allow_plaintext;               /* admits clients without TLS, whatever the host */
    /* PEM files, both or neither. With them, clients must use TLS; without, `host` must be
     * loopback. */
    const char *tls_certificate_file, *tls_key_file;
    int32_t metrics_port; /* where it answers Prometheus, on the same host; by default nowhere */
    int32_t slow_statement_ms; /* one that takes this long is logged: 1 s; never if negative */
    /* Gets each line of the server's log, without a newline, on any of its threads. */
    void (*log)(void *context, const char *line);
    void *log_context;
    uint64_t reserved[19];
} tenon_server_options;

/*
 * Returns once clients can connect. `db` is a database of the program of `jit`, and both must
 * outlive the server. `options` and `error` may be NULL.
 */
TENON_API tenon_status tenon_serve(tenon_jit *jit, tenon_db *db,
                                   const tenon_server_options *options, tenon_server **server,
                                   tenon_error *error);

TENON_API int tenon_server_port(const tenon_server *server);
TENON_API int tenon_server_metrics_port(const tenon_server *server); /* or 0 */

/* The owner's password if this server made it, and else NULL. It is never available again. */
TENON_API const char *tenon_server_new_password(const tenon_server *server);

/*
 * Takes no more clients, lets open transactions end or after the drain timeout rolls them back,
 * disconnects everyone, syncs the log and frees the server. NULL is ignored.
 */
TENON_API void tenon_server_stop(tenon_server *server);

#ifdef __cplusplus
}
#endif

#endif
