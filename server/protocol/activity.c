/* The rows of the tables in compiler/bind/system/activity.sql, and the functions that stop clients.
 */
#include "server/protocol/protocol.h"

#include "server/session/watch.h"

#include <inttypes.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/socket.h>
#include <tenon/state.h>

typedef struct listing {
    host_visitor *visit;
    void *context;
} listing;

typedef struct numeral {
    char text[24];
} numeral;

/* NULL for 0, which no time or process id is. */
static const char *spell(numeral *room, int64_t number)
{
    snprintf(room->text, sizeof room->text, "%" PRId64, number);
    return number ? room->text : NULL;
}

static const char *truth(bool value)
{
    return value ? "t" : "f";
}

static session *session_of(const tenon_host *host)
{
    return (session *)((const char *)host - offsetof(session, host));
}

/* ---- Clients. Another's session is read under its watch's mutex. ---- */

static bool is_logged_in(const session *one)
{
    return one->watch.phase > PHASE_STARTING && one->watch.phase < PHASE_CLOSING;
}

static bool may_watch(const session *self, const session *other)
{
    return self->conn->role == other->role || tenon_is_superuser(self->conn);
}

static const char *state_of(const session_watch *watch)
{
    if (watch->phase == PHASE_BUSY) return "active";
    if (watch->phase == PHASE_IDLE) return "idle";
    return watch->shown.has_failed ? "idle in transaction (aborted)" : "idle in transaction";
}

typedef struct peer {
    char address[INET6_ADDRSTRLEN], port[8];
} peer;

static bool find_peer(const session *one, peer *found)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;

    return getpeername(one->transport.socket, (struct sockaddr *)&address, &size) == 0 &&
           address.ss_family != AF_UNIX &&
           getnameinfo((struct sockaddr *)&address, size, found->address, sizeof found->address,
                       found->port, sizeof found->port, NI_NUMERICHOST | NI_NUMERICSERV) == 0;
}

static void list_client(const session *self, session *one, const listing *out)
{
    enum { OPEN_CELLS = 3, QUERY_CELL = 10 };
    session_shown *shown = &one->watch.shown;
    numeral room[5];
    peer from;
    bool has_peer = find_peer(one, &from);

    watch_make_presentable(shown->query);
    const char *cells[] = {spell(&room[0], one->process_id),
                           one->user,
                           shown->application,
                           has_peer ? strsep(&(char *){from.address}, "%") : NULL,
                           has_peer ? from.port : NULL,
                           spell(&room[1], shown->connected_us),
                           spell(&room[2], shown->transaction_us),
                           spell(&room[3], shown->query_us),
                           spell(&room[4], shown->state_us),
                           state_of(&one->watch),
                           shown->query,
                           truth(one->is_encrypted)};

    for (size_t i = OPEN_CELLS; i < COUNT_OF(cells) && !may_watch(self, one); i++)
        cells[i] = i == QUERY_CELL ? "<insufficient privilege>" : NULL;
    out->visit(out->context, cells);
}

static void list_clients(session *self, const listing *out)
{
    session *one;

    pthread_mutex_lock(&self->server->mutex);
    TAILQ_FOREACH (one, &self->server->sessions, link) {
        pthread_mutex_lock(&one->watch.mutex);
        if (is_logged_in(one)) list_client(self, one, out);
        pthread_mutex_unlock(&one->watch.mutex);
    }
    pthread_mutex_unlock(&self->server->mutex);
}

static tenon_status signal_client(const tenon_host *host, int32_t process_id, bool terminates,
                                  bool *is_found)
{
    session *self = session_of(host), *one;
    bool is_refused = false;

    pthread_mutex_lock(&self->server->mutex);
    TAILQ_FOREACH (one, &self->server->sessions, link) {
        if (one->process_id != process_id) continue;
        pthread_mutex_lock(&one->watch.mutex);
        *is_found = is_logged_in(one);
        is_refused = *is_found && !may_watch(self, one);
        if (*is_found && !is_refused) watch_signal(one, terminates);
        pthread_mutex_unlock(&one->watch.mutex);
    }
    pthread_mutex_unlock(&self->server->mutex);
    if (!is_refused) return watch_check(self);
    return tenon_raise(self->conn, TENON_INSUFFICIENT_PRIVILEGE,
                       "only a superuser can stop the client of another role");
}

/* ---- The session's own statements and portals. Neither visitor drops any. ---- */

static bool list_statement(void *entry, void *context)
{
    const statement *one = entry;
    const listing *out = context;
    wire_buffer types = {0};
    numeral room;

    if (!*one->entry.name) return false;
    wire_put_byte(&types, '{');
    for (size_t i = 0; i < one->parameter_count; i++)
        wire_print(&types, "%s%" PRIu32, i ? "," : "", one->parameter_oids[i]);
    wire_put_string(&types, "}");
    out->visit(out->context,
               (const char *[]){one->entry.name, one->text, spell(&room, one->made_us),
                                types.failed ? NULL : types.data, truth(one->is_from_sql)});
    wire_free(&types);
    return false;
}

static bool list_portal(void *entry, void *context)
{
    const portal *one = entry;
    const listing *out = context;
    numeral room;

    if (*one->entry.name)
        out->visit(out->context,
                   (const char *[]){one->entry.name, one->prepared->text,
                                    truth(one->cursor.is_held), truth(one->cursor.is_binary),
                                    truth(!one->cursor.never_scrolls), spell(&room, one->made_us)});
    return false;
}

static void list(const tenon_host *host, host_list which, host_visitor *visit, void *context)
{
    session *self = session_of(host);
    listing out = {visit, context};

    switch (which) {
    case HOST_CLIENTS: list_clients(self, &out); break;
    case HOST_STATEMENTS: registry_sweep(&self->statements, list_statement, &out); break;
    case HOST_CURSORS: registry_sweep(&self->portals, list_portal, &out); break;
    }
}

static tenon_status read_cursor(const tenon_host *host, const char *name, host_origin column,
                                tenon_text *value)
{
    return commands_read_current(session_of(host), name, column, value);
}

const tenon_host protocol_host = {list, signal_client, read_cursor};
