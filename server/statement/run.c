#include "server/statement/run.h"

#include "server/session/reply.h"
#include "server/statement/block.h"

#include <stdlib.h>
#include <strings.h>
#include <tenon/spool.h>

enum { STACK_COLUMNS = 64 };

static bool starts_with(const statement *prepared, const char *word)
{
    const char *text = prepared->text;

    return strncasecmp(text + sql_skip_blanks(text, strlen(text), 0), word, strlen(word)) == 0;
}

static const char *const tags[] = {
    [COMMAND_BEGIN] = "BEGIN",
    [COMMAND_SET_TRANSACTION] = "SET",
    [COMMAND_SET_SESSION] = "SET",
    [COMMAND_COMMIT] = "COMMIT",
    [COMMAND_ROLLBACK] = "ROLLBACK",
    [COMMAND_SAVEPOINT] = "SAVEPOINT",
    [COMMAND_RELEASE] = "RELEASE",
    [COMMAND_ROLLBACK_TO] = "ROLLBACK",
    [COMMAND_LOCK] = "LOCK TABLE",
    [COMMAND_SET] = "SET",
    [COMMAND_PREPARE] = "PREPARE TRANSACTION",
    [COMMAND_COMMIT_PREPARED] = "COMMIT PREPARED",
    [COMMAND_ROLLBACK_PREPARED] = "ROLLBACK PREPARED",
    [COMMAND_CHECKPOINT] = "CHECKPOINT",
    [COMMAND_NOTIFY] = "NOTIFY",
    [COMMAND_LISTEN] = "LISTEN",
    [COMMAND_UNLISTEN] = "UNLISTEN",
    [COMMAND_DISCARD_ALL] = "DISCARD ALL",
    [COMMAND_DISCARD_PLANS] = "DISCARD PLANS",
    [COMMAND_DISCARD_SEQUENCES] = "DISCARD SEQUENCES",
    [COMMAND_PREPARE_STATEMENT] = "PREPARE",
    [COMMAND_EXECUTE] = "EXECUTE",
    [COMMAND_DEALLOCATE] = "DEALLOCATE",
    [COMMAND_DECLARE] = "DECLARE CURSOR",
    [COMMAND_FETCH] = "FETCH",
    [COMMAND_MOVE] = "MOVE",
    [COMMAND_CLOSE] = "CLOSE CURSOR",
    [COMMAND_COPY_TO] = "COPY",
    [COMMAND_COPY_FROM] = "COPY",
};

const char *run_tag(const statement *prepared)
{
    const sql_command *command = prepared->about.command;
    sql_command_kind kind = command->kind;

    if (kind == COMMAND_NONE) return prepared->about.tag;
    if (kind == COMMAND_BEGIN && starts_with(prepared, "start")) return "START TRANSACTION";
    if (kind == COMMAND_SET && starts_with(prepared, "reset")) return "RESET";
    if (kind == COMMAND_DEALLOCATE && !command->name) return "DEALLOCATE ALL";
    if (kind == COMMAND_CLOSE && !command->name) return "CLOSE CURSOR ALL";
    return (size_t)kind < COUNT_OF(tags) ? tags[kind] : prepared->about.tag;
}

/* ---- Rows ---- */

/* The engine streams what it can through the drain, and leaves the rest as the result. */
typedef struct delivery {
    tenon_drain drain;
    session *client;
    const statement *source;
    row_sink *sink;
    tenon_value *row;
    uint64_t count;
} delivery;

/* The client was told the columns when the statement was prepared. */
static tenon_status check_columns(const delivery *self)
{
    const tenon_shape *shape = self->drain.shape;
    bool is_same = shape && shape->count == self->source->about.column_count;

    for (size_t i = 0; is_same && i < shape->count; i++) {
        tenon_type told = statement_column_type(self->source, i), now = shape->fields[i].type;

        is_same =
            told.kind == now.kind && told.scale == now.scale &&
            (told.precision == now.precision || (now.kind & ~(unsigned)TENON_ARRAY) == TENON_ENUM);
    }
    if (is_same) return TENON_OK;
    return tenon_raise(self->client->conn, TENON_FEATURE_NOT_SUPPORTED,
                       "cached plan must not change result type");
}

static tenon_status deliver(tenon_drain *drain, tenon_rows rows)
{
    delivery *self = (delivery *)drain;
    const tenon_shape *shape = drain->shape;

    if (!self->count) TENON_TRY(check_columns(self));
    for (size_t at = 0; at < rows.count; at++, self->count++) {
        const char *packed = (const char *)rows.rows + at * shape->size;

        for (size_t i = 0; i < shape->count; i++)
            self->row[i] = tenon_field_get(&shape->fields[i], packed);
        tenon_status status = self->sink->take(self->sink, self->source, self->row);

        drain->has_enough = self->sink->has_enough;
        TENON_TRY(status);
    }
    return TENON_OK;
}

/* A select that waits for an advisory lock can lose a deadlock, and be run again. */
static tenon_status deliver_rest(delivery *self)
{
    tenon_connection *conn = self->client->conn;

    if (self->drain.has_enough) return TENON_OK;
    if (self->count && self->count + conn->result.count != tenon_row_count(conn))
        return tenon_raise(conn, TENON_SERIALIZATION_FAILURE,
                           "the query had to start again after some of its rows had been sent");
    tenon_status status = deliver(&self->drain, conn->result);

    return self->drain.has_enough ? TENON_OK : status;
}

static tenon_status execute(delivery *rows, const tenon_value *arguments, completion *done)
{
    session *self = rows->client;
    const statement *prepared = rows->source;
    tenon_jit_result *result;

    TENON_TRY(tenon_jit_execute(prepared->compiled, self->conn, arguments,
                                prepared->parameter_count, &result));
    bool has_rolled_back = tenon_jit_result_rolled_back(result);
    const tenon_jit_notice *notice;

    for (size_t i = 0; (notice = tenon_jit_result_notice(result, i)); i++)
        reply_notice(self, notice);
    *done = (completion){has_rolled_back ? "ROLLBACK" : run_tag(prepared),
                         tenon_jit_result_row_count(result)};
    has_rolled_back |= prepared->about.command->kind == COMMAND_ROLLBACK;
    (prepared->about.command->chains ? block_ended : block_after)(self, !has_rolled_back);
    tenon_status status = prepared->about.has_rows ? deliver_rest(rows) : TENON_OK;

    if (prepared->about.has_rows) done->count = rows->count;
    tenon_jit_result_free(result);
    return status;
}

tenon_status run_compiled(session *self, const statement *prepared, const tenon_value *arguments,
                          row_sink *sink, completion *done)
{
    size_t width = prepared->about.column_count;
    tenon_value on_stack[STACK_COLUMNS];
    delivery rows = {{.take = deliver},
                     self,
                     prepared,
                     sink,
                     width <= STACK_COLUMNS ? on_stack : malloc(width * sizeof *rows.row),
                     0};

    if (!rows.row) return statement_no_memory(self);
    if (prepared->about.has_rows) self->conn->drain = &rows.drain;
    tenon_status status = execute(&rows, arguments, done);

    if (prepared->about.has_rows) tenon_end_drain(self->conn);
    if (rows.row != on_stack) free(rows.row);
    return status;
}

static bool counts_rows(const char *tag, size_t size)
{
    static const char counting[][sizeof "SELECT"] = {"SELECT", "UPDATE", "INSERT", "DELETE",
                                                     "MERGE",  "FETCH",  "MOVE",   "COPY"};

    for (size_t i = 0; size < sizeof *counting && i < COUNT_OF(counting); i++)
        if (*tag == *counting[i] && strcmp(tag, counting[i]) == 0) return true;
    return false;
}

void run_complete(session *self, completion done)
{
    wire_buffer *out = &self->out;

    if (!done.tag) {
        wire_put_empty_message(out, 'I');
        return;
    }
    size_t place = wire_begin_message(out, 'C'), size = strlen(done.tag);

    wire_put(out, done.tag, size);
    if (counts_rows(done.tag, size)) {
        /* An insert once gave the OID of its row. */
        wire_put(out, " 0 ", *done.tag == 'I' ? 3 : 1);
        wire_write_text(NULL, out, (tenon_type){.kind = TENON_BIGINT},
                        &(tenon_value){.as.integer = (int64_t)done.count});
    }
    wire_put_byte(out, '\0');
    wire_end_message(out, place);
}
