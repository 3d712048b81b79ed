/* Cursors. One is a portal that keeps the rows of its query, so it can be held and can scroll. */
#include "server/statement/commands.h"

#include "server/statement/producer.h"

#include <sys/param.h>
#include <tenon/scratch.h>

/* The select may outlast the portal that ran the `declare`. */
static tenon_status keep_arguments(session *self, portal *cursor, const tenon_value *arguments)
{
    for (size_t i = 0; i < cursor->prepared->parameter_count; i++) {
        tenon_text *text = &cursor->arguments[i].as.text;

        cursor->arguments[i] = arguments[i];
        if (!rows_have_bytes(statement_parameter_type(cursor->prepared, i), &arguments[i]))
            continue;
        char *copy = pool_take(&cursor->memory, text->size + 1);

        if (!copy) return statement_no_memory(self);
        text->data = text->size ? memcpy(copy, text->data, text->size) : copy;
    }
    return TENON_OK;
}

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
    tenon_status status = keep_arguments(self, made, arguments);

    if (status == TENON_OK) status = producer_start(self, made);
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

static tenon_status fetch_forward(session *self, portal *cursor, uint64_t most, row_sink *sink,
                                  uint64_t *count)
{
    for (bool has_row = true; has_row && *count < most; *count += has_row)
        TENON_TRY(producer_step(self, cursor, sink, &has_row));
    return TENON_OK;
}

/* How many rows the select must have given before destination_of is right. */
static uint64_t rows_needed(const row_store *rows, sql_cursor_options fetch)
{
    if (fetch.count < 0) return fetch.is_absolute ? UINT64_MAX : 0;
    return (fetch.is_absolute ? 0 : rows->position) + (uint64_t)fetch.count;
}

tenon_status commands_fetch(session *self, const sql_command *fetch, row_sink *sink,
                            uint64_t *count)
{
    portal *cursor;

    TENON_TRY(portal_find(self, fetch->name, &cursor));
    if (!cursor->has_run && statement_is_select(cursor->prepared)) {
        TENON_TRY(producer_make_way(self, COMMAND_NONE));
        portal_start(cursor, cursor->prepared);
        TENON_TRY(producer_start(self, cursor));
    }
    if (!cursor->source || cursor->is_running)
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "portal \"%s\" has no rows to fetch", fetch->name);
    if (!fetch->cursor.jumps && fetch->cursor.count > 0)
        return fetch_forward(self, cursor, (uint64_t)fetch->cursor.count, sink, count);
    const row_store *rows = &cursor->store;

    TENON_TRY(producer_reach(self, cursor, rows_needed(rows, fetch->cursor)));
    uint64_t goal = destination_of(rows, fetch->cursor);
    bool rereads =
        sink && fetch->cursor.jumps && goal == rows->position && goal && goal <= rows->count;

    if (cursor->cursor.never_scrolls && (goal < rows->position || rereads))
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "cursor can only scan forward");
    if (fetch->cursor.jumps) return visit(cursor, goal, sink, count);
    while (rows->position > goal) TENON_TRY(visit(cursor, rows->position - 1, sink, count));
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

/* ---- where current of ---- */

typedef struct column_sink {
    row_sink sink;
    session *client;
    size_t index;
    tenon_text *value;
} column_sink;

static tenon_status take_column(row_sink *sink, const statement *source, const tenon_value *row)
{
    const column_sink *self = (column_sink *)sink;
    tenon_connection *conn = self->client->conn;
    wire_buffer text = {0};

    wire_write_text(conn, &text, statement_column_type(source, self->index), &row[self->index]);
    char *kept = text.failed ? NULL : tenon_scratch(conn, text.size + 1);

    *self->value =
        (tenon_text){kept && text.size ? memcpy(kept, text.data, text.size) : kept, text.size};
    wire_free(&text);
    return kept ? TENON_OK : statement_no_memory(self->client);
}

static tenon_status find_column(session *self, const portal *cursor, host_origin wanted,
                                size_t *index)
{
    for (*index = 0; cursor->source && *index < cursor->source->about.column_count; ++*index) {
        host_origin origin = tenon_host_origin(cursor->source->compiled, *index);

        if (origin.is_alone && origin.relation == wanted.relation && origin.number == wanted.number)
            return TENON_OK;
    }
    return tenon_raise(self->conn, TENON_INVALID_CURSOR_STATE,
                       "cursor \"%s\" does not select the primary key of that table alone",
                       cursor->entry.name);
}

tenon_status commands_read_current(session *self, const char *name, host_origin column,
                                   tenon_text *value)
{
    column_sink reader = {{.take = take_column}, self, .value = value};
    portal *cursor;

    TENON_TRY(portal_find(self, name, &cursor));
    TENON_TRY(find_column(self, cursor, column, &reader.index));
    row_store *rows = &cursor->store;

    if (cursor->outlives_transaction)
        return tenon_raise(self->conn, TENON_INVALID_CURSOR_STATE,
                           "cursor \"%s\" is held from a previous transaction", name);
    if (rows->position <= rows->forgotten || rows->position > rows->count)
        return tenon_raise(self->conn, TENON_INVALID_CURSOR_STATE,
                           "cursor \"%s\" is not positioned on a row", name);
    return store_yield(rows, cursor->source, &reader.sink);
}
