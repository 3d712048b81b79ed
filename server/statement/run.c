#include "server/statement/run.h"

#include "server/statement/block.h"

#include <stdlib.h>
#include <strings.h>

enum { STACK_COLUMNS = 64 };

static bool starts_with(const statement *prepared, const char *word)
{
    const char *text = prepared->text;

    return strncasecmp(text + sql_skip_blanks(text, strlen(text), 0), word, strlen(word)) == 0;
}

const char *run_tag(const statement *prepared)
{
    switch (prepared->about.command->kind) {
    case COMMAND_EMPTY: return NULL;
    case COMMAND_BEGIN: return starts_with(prepared, "start") ? "START TRANSACTION" : "BEGIN";
    case COMMAND_SET_TRANSACTION:
    case COMMAND_SET_SESSION: return "SET";
    case COMMAND_SET: return starts_with(prepared, "reset") ? "RESET" : "SET";
    case COMMAND_COMMIT: return "COMMIT";
    case COMMAND_ROLLBACK:
    case COMMAND_ROLLBACK_TO: return "ROLLBACK";
    case COMMAND_SAVEPOINT: return "SAVEPOINT";
    case COMMAND_RELEASE: return "RELEASE";
    case COMMAND_LOCK: return "LOCK TABLE";
    case COMMAND_PREPARE: return "PREPARE TRANSACTION";
    case COMMAND_COMMIT_PREPARED: return "COMMIT PREPARED";
    case COMMAND_ROLLBACK_PREPARED: return "ROLLBACK PREPARED";
    case COMMAND_CHECKPOINT: return "CHECKPOINT";
    default: return starts_with(prepared, "set") ? "SET CONSTRAINTS" : prepared->about.tag;
    }
}

/* The client was told the columns when the statement was prepared. */
static tenon_status check_columns(session *self, const statement *prepared,
                                  const tenon_jit_result *result)
{
    bool is_same = tenon_jit_result_column_count(result) == prepared->about.column_count;

    for (size_t i = 0; is_same && i < prepared->about.column_count; i++) {
        tenon_type told = statement_column_type(prepared, i);

        is_same = memcmp(&told, &tenon_jit_result_column(result, i)->type, sizeof told) == 0;
    }
    if (is_same) return TENON_OK;
    return tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                       "cached plan must not change result type");
}

static tenon_status deliver(session *self, const statement *prepared,
                            const tenon_jit_result *result, row_sink *sink)
{
    size_t width = prepared->about.column_count, count = tenon_jit_result_row_count(result);
    tenon_value on_stack[STACK_COLUMNS];

    TENON_TRY(check_columns(self, prepared, result));
    tenon_value *row = width <= STACK_COLUMNS ? on_stack : malloc(width * sizeof *row);
    tenon_status status = row ? TENON_OK : statement_no_memory(self);

    for (size_t at = 0; at < count && status == TENON_OK; at++) {
        for (size_t i = 0; i < width; i++) row[i] = tenon_jit_result_value(result, at, i);
        status = sink->take(sink, prepared, row);
    }
    if (row != on_stack) free(row);
    return status;
}

tenon_status run_compiled(session *self, const statement *prepared, const tenon_value *arguments,
                          row_sink *sink, completion *done)
{
    tenon_jit_result *result;

    TENON_TRY(tenon_jit_execute(prepared->compiled, self->conn, arguments,
                                prepared->parameter_count, &result));
    *done = (completion){tenon_jit_result_rolled_back(result) ? "ROLLBACK" : run_tag(prepared),
                         tenon_jit_result_row_count(result)};
    block_after(self, !done->tag || strcmp(done->tag, "ROLLBACK") != 0);
    tenon_status status =
        prepared->about.has_rows ? deliver(self, prepared, result, sink) : TENON_OK;

    tenon_jit_result_free(result);
    return status;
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
    if (has_word(" SELECT INSERT UPDATE DELETE MERGE FETCH MOVE COPY ", done.tag, size)) {
        /* An insert once gave the OID of its row. */
        wire_put(out, " 0 ", strcmp(done.tag, "INSERT") == 0 ? 3 : 1);
        wire_write_text(NULL, out, (tenon_type){.kind = TENON_BIGINT},
                        &(tenon_value){.as.integer = (int64_t)done.count});
    }
    wire_put_byte(out, '\0');
    wire_end_message(out, place);
}
