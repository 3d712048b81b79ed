#include "cli/base/visit.h"

#include "cli/base/engine.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

bool visit_is_abandoned(const visit *self)
{
    return poll(&(struct pollfd){self->socket, 0, 0}, 1, 0) > 0;
}

void visit_on_abandon(visit *self, void (*cancel)(void *context), void *context)
{
    pthread_mutex_lock(&self->mutex);
    self->cancel = cancel;
    self->context = context;
    pthread_mutex_unlock(&self->mutex);
}

static void cancel_connection(void *conn)
{
    tenon_cancel(conn);
}

tenon_connection *visit_connect(visit *self)
{
    tenon_connection *conn = engine_connect(self->db);

    if (conn) visit_on_abandon(self, cancel_connection, conn);
    return conn;
}

void visit_disconnect(visit *self, tenon_connection *conn)
{
    visit_on_abandon(self, NULL, NULL);
    tenon_disconnect(conn);
}

bool visit_load(visit *self, const cli_arguments *given)
{
    if (!given->loads.count) return true;
    tenon_connection *conn = visit_connect(self);
    bool loaded = conn && engine_load(given, self->jit, conn);

    visit_disconnect(self, conn);
    return loaded;
}

bool visit_ask_for_input(visit *self, const char *path, relay_form *form)
{
    relay_frame answer;

    if (!relay_send(self->socket, RELAY_ASK_INPUT, path, path ? strlen(path) : 0) ||
        !relay_receive(self->socket, &answer))
        return false;
    *form = (relay_form)*answer.bytes;
    free(answer.bytes);
    return answer.kind == RELAY_INPUT_FORM;
}

void visit_ignore_files(const string_list *files)
{
    if (files->count)
        cli_complain("notice: the database is being served, so the server's schema is used, and "
                     "\"%s\" is not read",
                     files->items[0]);
}
