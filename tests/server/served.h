/* A server of the test's own on loopback, with schema.lua, and clients of it. */
#ifndef TESTS_SERVER_SERVED_H
#define TESTS_SERVER_SERVED_H

#include "server/include/tenon_server.h"
#include "server/wire/buffer.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <libpq-fe.h>

#define SERVED_PASSWORD "pässword"

typedef struct served {
    tenon_jit *jit;
    tenon_db *db;
    tenon_server *server;
} served;

/* The database is in `options.directory`, or in memory. It sets the port, and a missing password.
 */
served served_start(tenon_server_options options);
void served_stop(served *self);

/* `more` is further keywords of libpq's, which override the usual ones. The first may fail. */
PGconn *served_try(const served *self, const char *more);
PGconn *served_connect(const served *self);
int served_socket(const served *self); /* on which nothing has been sent */

/* The first value of the result, or its tag, or "error SQLSTATE". It lasts until the next call. */
const char *answer(PGconn *conn, const char *sql);
const char *awaited_answer(PGconn *conn); /* to what PQsendQuery has sent */

/* ---- Past libpq ---- */

void raw_send(int socket, const void *bytes, size_t size);
wire_buffer raw_receive_all(int socket); /* until the server closes it */

#endif
