#include "tests/server/served.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>

enum { PATIENCE_MS = 60000 };

served served_start(tenon_server_options options)
{
    const char *path = "tests/server/schema.lua";
    tenon_error error = {0};
    served self = {0};

    options.port = TENON_ANY_PORT;
    if (!options.password) options.password = SERVED_PASSWORD;
    if (tenon_jit_open(&path, 1, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &self.jit, &error,
                       NULL) ||
        tenon_open(tenon_jit_program(self.jit), &(tenon_options){.path = options.directory},
                   &self.db, &error) ||
        tenon_serve(self.jit, self.db, &options, &self.server, &error))
        fail_msg("%s\n%s", error.message, error.detail);
    return self;
}

void served_stop(served *self)
{
    tenon_server_stop(self->server);
    tenon_close(self->db);
    tenon_jit_close(self->jit);
    *self = (served){0};
}

static void ignore_notice(void *context, const char *message)
{
    (void)context, (void)message;
}

PGconn *served_try(const served *self, const char *more)
{
    char keywords[512];

    snprintf(keywords, sizeof keywords,
             "hostaddr=127.0.0.1 port=%d user=tenon dbname=tenon password=" SERVED_PASSWORD " %s",
             tenon_server_port(self->server), more);
    PGconn *conn = PQconnectdb(keywords);

    PQsetNoticeProcessor(conn, ignore_notice, NULL);
    return conn;
}

PGconn *served_connect(const served *self)
{
    PGconn *conn = served_try(self, "");

    if (PQstatus(conn) != CONNECTION_OK) fail_msg("%s", PQerrorMessage(conn));
    return conn;
}

int served_socket(const served *self)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)tenon_server_port(self->server)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int client = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    assert_int_equal(connect(client, (struct sockaddr *)&address, sizeof address), 0);
    return client;
}

const char *awaited_answer(PGconn *conn)
{
    static _Thread_local char text[256];
    bool has_failed = false;

    for (PGresult *result; (result = PQgetResult(conn)); PQclear(result)) {
        const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);

        if (has_failed) continue;
        has_failed = PQresultStatus(result) == PGRES_FATAL_ERROR;
        if (has_failed)
            snprintf(text, sizeof text, "error %s", sqlstate ? sqlstate : "lost");
        else
            snprintf(text, sizeof text, "%s",
                     PQntuples(result) ? PQgetvalue(result, 0, 0) : PQcmdStatus(result));
    }
    return text;
}

const char *answer(PGconn *conn, const char *sql)
{
    return PQsendQuery(conn, sql) ? awaited_answer(conn) : "error lost";
}

void raw_send(int socket, const void *bytes, size_t size)
{
    for (size_t sent = 0; sent < size;) {
        assert_int_equal(poll(&(struct pollfd){socket, POLLOUT, 0}, 1, PATIENCE_MS), 1);
        ssize_t taken = send(socket, (const char *)bytes + sent, size - sent, MSG_NOSIGNAL);

        assert_true(taken > 0);
        sent += (size_t)taken;
    }
}

wire_buffer raw_receive_all(int socket)
{
    wire_buffer received = {0};

    for (ssize_t size = 0;; received.size += (size_t)size) {
        assert_int_equal(poll(&(struct pollfd){socket, POLLIN, 0}, 1, PATIENCE_MS), 1);
        size = recv(socket, wire_reserve(&received, 4096), 4096, 0);
        if (size == 0 || (size < 0 && errno == ECONNRESET)) return received;
        assert_true(size > 0);
    }
}
