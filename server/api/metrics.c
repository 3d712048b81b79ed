#include "server/api/metrics.h"

#include "server/api/listen.h"
#include "server/session/watch.h"

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <tenon_monitor.h>
#include <tenon_replica.h>
#include <unistd.h>

/* It answers one request at a time, so each gets only so long. */
enum { ROUND_MS = 100, PATIENCE_MS = 2000, NS_PER_MS = 1000000, MOST_REQUEST_BYTES = 8192 };

/* ---- The figures ---- */

static void introduce(FILE *out, const char *name, const char *help)
{
    const char *total = strstr(name, "_total");

    fprintf(out, "# HELP tenon_%s %s\n# TYPE tenon_%s %s\n", name, help, name,
            total ? "counter" : "gauge");
}

static void put(FILE *out, const char *name, uint64_t value, const char *help)
{
    introduce(out, name, help);
    fprintf(out, "tenon_%s %" PRIu64 "\n", name, value);
}

/* No locale can change the point. */
static void put_seconds(FILE *out, const char *name, int64_t microseconds, const char *help)
{
    enum { US_PER_S = 1000000 };

    if (microseconds < 0) microseconds = 0;
    introduce(out, name, help);
    fprintf(out, "tenon_%s %" PRId64 ".%06" PRId64 "\n", name, microseconds / US_PER_S,
            microseconds % US_PER_S);
}

static void put_label(FILE *out, const char *before, const char *text)
{
    fprintf(out, "%s=\"", before);
    for (; *text; text++) {
        if (strchr("\\\"\n", *text)) fputc('\\', out);
        fputc(*text == '\n' ? 'n' : *text, out);
    }
    fputc('"', out);
}

static void put_health(FILE *out, tenon_db *db)
{
    tenon_replica_state replica;
    tenon_health now;

    tenon_get_health(db, &now);
    put(out, "memory_used_bytes", now.memory_used_bytes, "Memory that counts towards the limit.");
    put(out, "memory_held_bytes", now.memory_held_bytes, "Memory taken from the system for data.");
    put(out, "memory_limit_bytes", now.memory_limit_bytes, "The memory limit, or 0.");
    put(out, "log_position", now.log_position, "The last record of the log.");
    put(out, "log_durable_position", now.durable_position, "The last record on the disk.");
    put(out, "log_bytes", now.log_bytes, "The log since the latest checkpoint.");
    put(out, "log_failed", now.log_failure != TENON_OK, "1 while the log refuses writes.");
    put(out, "checkpoint_bytes", now.checkpoint_bytes, "The size of the latest checkpoint.");
    put_seconds(out, "checkpoint_timestamp_seconds", now.checkpoint_time, "When it began.");
    tenon_replica_get_state(db, &replica);
    if (!replica.is_replica) return;
    put(out, "replica_lag", replica.primary_position - replica.position, "Records still to apply.");
    put_seconds(out, "replica_delay_seconds", replica.delay_us, "From shipping to applying.");
}

static void add_statement(void *context, const tenon_statement_info *one)
{
    tenon_statement_info *all = context;

    all->calls += one->calls;
    all->errors += one->errors;
    all->restarts += one->restarts;
    all->total_ns += one->total_ns;
}

static bool put_statements(FILE *out, tenon_db *db)
{
    tenon_statement_info all = {0};

    if (tenon_list_statements(db, add_statement, &all) != TENON_OK) return false;
    put(out, "statements_total", all.calls, "Statements and calls that have begun.");
    put(out, "statement_errors_total", all.errors, "Those that failed.");
    put(out, "statement_restarts_total", all.restarts, "Restarts at read committed.");
    /* It is an estimate, and may fall a little, which a counter must not. */
    put_seconds(out, "statement_seconds", (int64_t)(all.total_ns / 1000), "Their time in all.");
    return true;
}

static bool put_activity(FILE *out, tenon_db *db)
{
    tenon_activity *now;
    uint64_t waiting = 0;

    if (tenon_get_activity(db, &now) != TENON_OK) return false;
    for (size_t i = 0; i < now->transaction_count; i++) waiting += now->transactions[i].waiting;
    put(out, "transactions", now->transaction_count, "Open transactions.");
    put(out, "transactions_waiting", waiting, "Those that wait for another.");
    introduce(out, "aborts_total", "Transactions that an error has ended.");
    for (size_t i = 0; i < now->abort_count; i++) {
        put_label(out, "tenon_aborts_total{cause", tenon_status_name(now->aborts[i].cause));
        put_label(out, ",table", now->aborts[i].table);
        put_label(out, ",constraint", now->aborts[i].constraint);
        fprintf(out, "} %" PRIu64 "\n", now->aborts[i].count);
    }
    tenon_activity_free(now);
    return true;
}

/* The caller frees it. NULL without memory. */
static char *write_figures(tenon_server *self)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    if (!out) return NULL;
    put(out, "connections", atomic_load(&self->logged_in), "Clients that have logged in.");
    put_health(out, self->db);
    bool is_whole = put_statements(out, self->db) && put_activity(out, self->db) && !ferror(out);

    if (fclose(out) == 0 && is_whole) return text;
    free(text);
    return NULL;
}

/* ---- HTTP ---- */

typedef struct exchange {
    int socket;
    uint64_t ends_ns;
} exchange;

static bool await(const exchange *self, short events)
{
    uint64_t now_ns = watch_now_ns();

    return now_ns < self->ends_ns && poll(&(struct pollfd){self->socket, events, 0}, 1,
                                          (int)((self->ends_ns - now_ns) / NS_PER_MS)) > 0;
}

static bool read_request(const exchange *self, char request[MOST_REQUEST_BYTES])
{
    for (size_t size = 0; await(self, POLLIN);) {
        ssize_t got =
            recv(self->socket, request + size, MOST_REQUEST_BYTES - 1 - size, MSG_DONTWAIT);

        if (got <= 0) break;
        request[size += (size_t)got] = '\0';
        if (strstr(request, "\r\n\r\n") || strstr(request, "\n\n")) return true;
    }
    return false;
}

static void send_text(const exchange *self, const char *text)
{
    for (ssize_t sent = 0; *text && sent >= 0 && await(self, POLLOUT); text += sent > 0 ? sent : 0)
        sent = send(self->socket, text, strlen(text), MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void answer(tenon_server *self, int socket)
{
    static const char wanted[] = "GET /metrics";
    exchange with = {socket, watch_now_ns() + (uint64_t)PATIENCE_MS * NS_PER_MS};
    char request[MOST_REQUEST_BYTES], head[160];

    if (!read_request(&with, request)) return;
    bool is_known = has_prefix(request, wanted) && strchr(" ?", request[strlen(wanted)]);
    char *figures = is_known ? write_figures(self) : NULL;
    const char *status = figures    ? "200 OK"
                         : is_known ? "503 Service Unavailable"
                                    : "404 Not Found";

    snprintf(head, sizeof head,
             "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
             "Content-Length: %zu\r\nConnection: close\r\n\r\n",
             status, figures ? strlen(figures) : 0);
    send_text(&with, head);
    if (figures) send_text(&with, figures);
    free(figures);
}

void *metrics_serve(void *context)
{
    tenon_server *self = context;
    const listener_set *all = &self->metrics;
    struct pollfd events[SERVER_MOST_LISTENERS];

    for (size_t i = 0; i < all->count; i++) events[i] = (struct pollfd){all->sockets[i], POLLIN, 0};
    while (!atomic_load_explicit(&self->stops_ns, memory_order_relaxed)) {
        poll(events, all->count, ROUND_MS);
        for (size_t i = 0; i < all->count; i++) {
            if (!events[i].revents) continue;
            int socket = listen_accept(all->sockets[i]);

            if (socket < 0) {
                poll(NULL, 0, ROUND_MS); /* without a file to spare, the loop would spin */
                continue;
            }
            answer(self, socket);
            close(socket);
        }
    }
    return NULL;
}
