/* Cursors. One is a portal whose query has run to its end, so it can be held and can scroll. */
#include "server/statement/commands.h"

#include <sys/param.h>

tenon_status commands_declare(session *self, const statement *declare, const tenon_value *arguments)
{
    const sql_command *command = declare->about.command;
    portal *made;

    if (!command->cursor.is_held && !tenon_in_transaction(self->conn))
        return tenon_raise(self->conn, TENON_NO_ACTIVE_SQL_TRANSACTION,
                           "DECLARE CURSOR can only be used in transaction blocks");
    if (!*command->name)
        return tenon_raise(self->conn, TENON_INVALID_CURSOR_NAME, "a cursor needs a name");
    TENON_TRY(portal_open(self, command->name, declare->query, &made));
    portal_start(made, declare->query);
    made->cursor = command->cursor;
    tenon_status status =
        run_compiled(self, declare->query, arguments, &made->store.sink, &made->done);

    if (status != TENON_OK) portal_close(self, command->name);
    return status;
}

/* Where `count` rows from `start` lead, up to just before the first row or just after the last. */
static uint64_t advance(const row_store *rows, uint64_t start, int64_t count)
{
    if (count < 0) return start - MIN(start, (uint64_t)-count);
    return start + MIN(rows->count + 1 - start, (uint64_t)count);
}

static uint64_t destination_of(const row_store *rows, sql_cursor_options fetch)
{
    uint64_t end = fetch.count < 0 ? rows->count + 1 : 0;

    return advance(rows, fetch.is_absolute ? end : rows->position, fetch.count);
}

static tenon_status visit(portal *cursor, uint64_t position, row_sink *sink, uint64_t *count)
{
    TENON_TRY(store_seek(&cursor->store, position));
    if (position < 1 || position > cursor->store.count) return TENON_OK;
    ++*count;
    return sink ? store_yield(&cursor->store, cursor->source, sink) : TENON_OK;
}

tenon_status commands_fetch(session *self, const sql_command *fetch, row_sink *sink,
                            uint64_t *count)
{
    portal *cursor;

    TENON_TRY(portal_find(self, fetch->name, &cursor));
    if (!cursor->source || cursor->is_running)
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "portal \"%s\" has no rows to fetch", fetch->name);
    const row_store *rows = &cursor->store;
    uint64_t goal = destination_of(rows, fetch->cursor);
    bool rereads =
        sink && fetch->cursor.jumps && goal == rows->position && goal && goal <= rows->count;

    if (cursor->cursor.never_scrolls && (goal < rows->position || rereads))
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "cursor can only scan forward");
    if (fetch->cursor.jumps) return visit(cursor, goal, sink, count);
    while (rows->position != goal)
        TENON_TRY(visit(cursor, goal > rows->position ? rows->position + 1 : rows->position - 1,
                        sink, count));
    return TENON_OK;
}

tenon_status commands_close(session *self, const char *name)
{
    portal *cursor;

    if (!name) {
        portal_close_all(self);
        return TENON_OK;
    }
    TENON_TRY(portal_find(self, name, &cursor));
    if (cursor->is_running)
        return tenon_raise(self->conn, TENON_OBJECT_IN_USE, "cannot drop active portal \"%s\"",
                           name);
    portal_close(self, name);
    return TENON_OK;
}
