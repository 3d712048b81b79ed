#include "runtime/mvcc/transaction/notice.h"

#include <string.h>
#include <tenon/routine.h>
#include <tenon/schema.h>

typedef struct pending_notice {
    struct pending_notice *next;
    uint64_t step_serial;
    size_t size;
    tenon_notice notice;
    char texts[];
} pending_notice;

void tenon_handle_notices(tenon_connection *conn, tenon_notice_handler *handler, void *context)
{
    connection_of(conn)->routines.handler = handler;
    connection_of(conn)->routines.handler_context = context;
}

static size_t size_of(const char *text)
{
    return text ? strlen(text) + 1 : 0;
}

static const char *copy_to(char **room, const char *text)
{
    if (!text) return NULL;
    char *copy = memcpy(*room, text, size_of(text));

    *room += size_of(text);
    return copy;
}

tenon_status tenon_send_notice(tenon_connection *conn, const tenon_notice *notice)
{
    routine_state *state = &connection_of(conn)->routines;

    if (!state->handler) return TENON_OK;
    size_t size = sizeof(pending_notice) + size_of(notice->severity) + size_of(notice->sqlstate) +
                  size_of(notice->message) + size_of(notice->detail) + size_of(notice->hint);
    pending_notice *pending = heap_alloc(conn->heap, size);

    if (!pending) return tenon_raise(conn, TENON_OUT_OF_MEMORY, "out of memory");
    char *room = pending->texts;

    *pending = (pending_notice){state->notices, conn->step_serial, .size = size};
    pending->notice.severity = copy_to(&room, notice->severity);
    pending->notice.sqlstate = copy_to(&room, notice->sqlstate);
    pending->notice.message = copy_to(&room, notice->message);
    pending->notice.detail = copy_to(&room, notice->detail);
    pending->notice.hint = copy_to(&room, notice->hint);
    state->notices = pending;
    return TENON_OK;
}

static void drop_first(connection *self)
{
    pending_notice *first = self->routines.notices;

    self->routines.notices = first->next;
    heap_free(self->hot.heap, first, first->size);
}

void notices_abandon(connection *self, uint64_t step_serial)
{
    while (self->routines.notices && self->routines.notices->step_serial >= step_serial)
        drop_first(self);
}

void notices_end_statement(connection *self, tenon_status status)
{
    routine_state *state = &self->routines;
    pending_notice *earliest = NULL;

    for (pending_notice *latest; (latest = state->notices); earliest = latest) {
        state->notices = latest->next;
        latest->next = earliest;
    }
    for (state->notices = earliest; state->notices; drop_first(self))
        if (status != TENON_STALE) state->handler(state->handler_context, &state->notices->notice);
}
