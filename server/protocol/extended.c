/* Parse, Bind, Describe, Execute and Close. After a failure, all is skipped until the next Sync. */
#include "server/protocol/protocol.h"

#include "server/session/watch.h"
#include "server/statement/block.h"
#include "server/statement/producer.h"

#include <assert.h>
#include <tenon/value.h>

/* A name that is kept shows in pg_prepared_statements or pg_cursors, as a text like any other. */
static tenon_status check_name(session *self, const char *name)
{
    return *name ? tenon_check_encoding(self->conn, (tenon_text){name, strlen(name)}) : TENON_OK;
}

/* ---- Parse ---- */

static tenon_status parse(session *self, wire_reader *body, const char **text)
{
    statement_request request = {.name = wire_take_string(body)};

    *text = wire_take_string(body);
    request.text = (tenon_text){*text, strlen(*text)};
    request.oid_count = wire_take_unsigned(body, 2);
    request.runs_once = !*request.name;
    wire_reader given = wire_reader_of(wire_take(body, 4 * request.oid_count));

    TENON_TRY(protocol_check_message(self, body));
    TENON_TRY(check_name(self, request.name));
    if (protocol_has_several(request.text))
        return tenon_raise(self->conn, TENON_SYNTAX_ERROR,
                           "cannot insert multiple commands into a prepared statement");
    pool_reset(&self->work);
    uint32_t *oids = pool_take(&self->work, request.oid_count * sizeof *oids);

    if (!oids) return statement_no_memory(self);
    for (size_t i = 0; i < request.oid_count; i++)
        oids[i] = (uint32_t)wire_take_unsigned(&given, 4);
    request.oids = oids;
    TENON_TRY(statement_declare(self, &request));
    wire_put_empty_message(&self->out, '1');
    return TENON_OK;
}

/* ---- Bind ---- */

static tenon_status take_arguments(session *self, portal *bound, wire_reader *body)
{
    const statement *prepared = bound->prepared;
    wire_context context = {self->conn, .memory = &bound->memory};
    wire_formats formats = protocol_take_formats(body);
    size_t count = wire_take_unsigned(body, 2);

    if (body->failed) return protocol_check_message(self, body);
    TENON_TRY(protocol_check_formats(self, formats, count, "parameters"));
    if (count != prepared->parameter_count)
        return tenon_raise(self->conn, TENON_PROTOCOL_VIOLATION,
                           "bind message supplies %zu parameters, but prepared statement \"%s\" "
                           "requires %zu",
                           count, prepared->entry.name, prepared->parameter_count);
    for (size_t i = 0; i < count; i++) {
        tenon_text bytes = wire_take_field(body);

        if (body->failed) return protocol_check_message(self, body);
        TENON_TRY(statement_read_argument(prepared, i, &context, formats_at(formats, i), bytes,
                                          &bound->arguments[i]));
    }
    return TENON_OK;
}

/* The arguments and the formats point into the portal's own copy of the message. */
static tenon_status fill_portal(session *self, portal *bound, const wire_reader *rest)
{
    const statement *source = commands_row_source(self, bound->prepared);
    char *copy = pool_take(&bound->memory, rest->left);

    if (!copy) return statement_no_memory(self);
    wire_reader body = {memcpy(copy, rest->at, rest->left), rest->left, false};

    TENON_TRY(take_arguments(self, bound, &body));
    bound->formats = protocol_take_formats(&body);
    TENON_TRY(protocol_check_message(self, &body));
    return source
               ? protocol_check_formats(self, bound->formats, source->about.column_count, "columns")
               : TENON_OK;
}

static tenon_status bind(session *self, wire_reader *body)
{
    const char *name = wire_take_string(body), *statement_name = wire_take_string(body);
    statement *prepared;
    portal *bound;

    if (body->failed) return protocol_check_message(self, body);
    TENON_TRY(check_name(self, name));
    TENON_TRY(statement_find(self, statement_name, &prepared));
    TENON_TRY(block_admit(self, prepared->about.command));
    if (!*name && self->paused) portal_close(self, name);
    if (prepared->parameter_count)
        TENON_TRY(producer_finish(self)); /* reading needs the connection */
    TENON_TRY(portal_open(self, name, prepared, &bound));
    tenon_status status = fill_portal(self, bound, body);

    if (status == TENON_OK)
        wire_put_empty_message(&self->out, '2');
    else
        portal_close(self, name);
    return status;
}

/* ---- Describe and Close ---- */

static tenon_status take_target(session *self, wire_reader *body, bool *is_portal,
                                const char **name)
{
    uint64_t kind = wire_take_unsigned(body, 1);

    *is_portal = kind == 'P';
    *name = wire_take_string(body);
    if (kind != 'P' && kind != 'S') body->failed = true;
    return protocol_check_message(self, body);
}

static void describe_parameters(wire_buffer *out, const statement *prepared)
{
    size_t place = wire_begin_message(out, 't');

    wire_put_integer(out, (int64_t)prepared->parameter_count, 2);
    for (size_t i = 0; i < prepared->parameter_count; i++)
        wire_put_integer(out, prepared->parameter_oids[i], 4);
    wire_end_message(out, place);
}

static tenon_status describe(session *self, wire_reader *body)
{
    const char *name;
    bool is_portal;
    statement *prepared = NULL;
    portal *bound = NULL;

    TENON_TRY(take_target(self, body, &is_portal, &name));
    TENON_TRY(is_portal ? portal_find(self, name, &bound) : statement_find(self, name, &prepared));
    const statement *source = commands_row_source(self, bound ? bound->prepared : prepared);

    if (source) TENON_TRY(block_admit(self, NULL));
    if (prepared) describe_parameters(&self->out, prepared);
    rows_describe(self, source, bound ? bound->formats : (wire_formats){0});
    return TENON_OK;
}

static tenon_status close_target(session *self, wire_reader *body)
{
    const char *name;
    bool is_portal;

    TENON_TRY(take_target(self, body, &is_portal, &name));
    (is_portal ? portal_close : statement_close)(self, name);
    wire_put_empty_message(&self->out, '3');
    return TENON_OK;
}

/* ---- Execute ---- */

/* The first rows go to the client, and the rest to the portal's store. */
typedef struct limited_sink {
    row_sink sink;
    client_sink client;
    portal *bound;
    uint64_t limit, sent;
    bool ends_at_sync; /* which is the next message, so nobody can ask for the rest */
} limited_sink;

static tenon_status take_limited(row_sink *sink, const statement *source, const tenon_value *row)
{
    limited_sink *self = (limited_sink *)sink;
    row_sink *next = self->sent < self->limit ? &self->client.sink : &self->bound->store.sink;

    assert(source == self->bound->source);
    if (self->sent == self->limit && self->ends_at_sync) return rows_refuse_more(sink);
    self->sent += self->sent < self->limit;
    return next->take(next, source, row);
}

static tenon_status send_stored(session *self, portal *bound, limited_sink *rows)
{
    TENON_TRY(block_admit(self, NULL));
    if (!bound->source && bound->prepared->about.command->kind != COMMAND_EMPTY)
        return tenon_raise(self->conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "portal \"%s\" cannot be run", bound->entry.name);
    for (bool has_row = true; has_row && rows->sent < rows->limit;)
        TENON_TRY(producer_step(self, bound, &rows->sink, &has_row));
    bound->done.count = rows->sent;
    return TENON_OK;
}

static tenon_status start_select(session *self, portal *bound)
{
    bool is_done;

    portal_start(bound, bound->prepared);
    TENON_TRY(watch_check(self));
    TENON_TRY(block_before(self, bound->prepared->about.command, false, &is_done));
    return producer_start(self, bound);
}

static tenon_status run_in_parts(session *self, portal *bound, limited_sink *rows)
{
    watch_begin_statement(self, bound->prepared->text);
    tenon_status status = bound->has_run ? TENON_OK : start_select(self, bound);

    return watch_end_statement(self, status == TENON_OK ? send_stored(self, bound, rows) : status);
}

static tenon_status run_portal(session *self, portal *bound, limited_sink *rows)
{
    bool is_alone = stream_peek(self) == 'S';

    rows->ends_at_sync =
        is_alone && !block_is_explicit(self) && statement_is_select(bound->prepared);
    if (bound->has_run ||
        (rows->limit != UINT64_MAX && !rows->ends_at_sync && statement_is_select(bound->prepared)))
        return run_in_parts(self, bound, rows);
    portal_start(bound, commands_row_source(self, bound->prepared));
    bound->is_running = true;
    tenon_status status = protocol_execute(self, bound->prepared, bound->arguments, is_alone,
                                           &rows->sink, &bound->done);

    bound->is_running = false;
    return status;
}

static tenon_status execute(session *self, wire_reader *body)
{
    const char *name = wire_take_string(body);
    int64_t limit = wire_take_integer(body, 4);
    portal *bound;

    TENON_TRY(protocol_check_message(self, body));
    TENON_TRY(portal_find(self, name, &bound));
    limited_sink rows = {{.take = take_limited},
                         rows_to_client(self, bound->formats),
                         bound,
                         .limit = limit > 0 ? (uint64_t)limit : UINT64_MAX};

    TENON_TRY(run_portal(self, bound, &rows));
    /* Like PostgreSQL, it does not look for a row past the limit. */
    if (rows.sent == rows.limit)
        wire_put_empty_message(&self->out, 's');
    else
        run_complete(self, bound->done);
    portal_sweep(self);
    return stream_relieve(self);
}

void protocol_extended(session *self, message *received)
{
    wire_reader *body = &received->body;
    const char *text = NULL;
    tenon_status status;

    switch (received->type) {
    case 'P': status = parse(self, body, &text); break;
    case 'B': status = bind(self, body); break;
    case 'D': status = describe(self, body); break;
    case 'E': status = execute(self, body); break;
    default: status = close_target(self, body); break;
    }
    self->awaits_sync = status == TENON_OK;
    if (status == TENON_OK) return;
    protocol_report(self, status, text, 0);
    self->skips_to_sync = true;
}
