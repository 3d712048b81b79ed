#include "server/protocol/protocol.h"

#include "server/copy/copy.h"
#include "server/session/reply.h"
#include "server/session/watch.h"
#include "server/statement/block.h"

static tenon_status run(session *self, statement *prepared, const tenon_value *arguments,
                        bool is_alone, row_sink *sink, completion *done)
{
    const sql_command *command = prepared->about.command;
    bool is_done;

    TENON_TRY(watch_check(self));
    TENON_TRY(block_before(self, command, is_alone, &is_done));
    if (!is_done && command->kind != COMMAND_COPY_FROM && command->kind != COMMAND_COPY_TO)
        return commands_run(self, prepared, arguments, sink, done);
    *done = (completion){run_tag(prepared), 0};
    if (is_done) return TENON_OK;
    return (command->kind == COMMAND_COPY_FROM ? copy_in : copy_out)(self, command, &done->count);
}

tenon_status protocol_execute(session *self, statement *prepared, const tenon_value *arguments,
                              bool is_alone, row_sink *sink, completion *done)
{
    watch_begin_statement(self, prepared->text);
    return watch_end_statement(self, run(self, prepared, arguments, is_alone, sink, done));
}

static size_t count_characters(const char *text, size_t size)
{
    size_t count = 0;

    for (size_t at = 0; at < size && text[at]; at++) count += (text[at] & 0xc0) != 0x80;
    return count;
}

void protocol_report(session *self, tenon_status status, const char *text, size_t offset)
{
    const tenon_error *error = tenon_last_error(self->conn);

    if (status == TENON_QUERY_CANCELED) watch_explain_cancel(self);
    if (has_prefix(error->sqlstate, "XX"))
        watch_log_fault(self, error, text ? text + offset : NULL);
    if (!watch_ending(self))
        reply_error(self, text && error->position
                              ? count_characters(text, offset + error->position - 1) + 1
                              : 0);
    block_fail(self, status);
    portal_sweep(self);
}

void protocol_finish(session *self)
{
    tenon_status status = block_commit_implicit(self);

    if (status != TENON_OK) protocol_report(self, status, NULL, 0);
    if (!tenon_in_transaction(self->conn)) self->transaction_ended = true;
    portal_sweep(self);
    self->skips_to_sync = false;
    if (!watch_ending(self)) reply_ready(self);
}

tenon_status protocol_check_message(session *self, const wire_reader *body)
{
    if (wire_ended_well(body)) return TENON_OK;
    return tenon_raise(self->conn, TENON_PROTOCOL_VIOLATION, "invalid message format");
}

wire_formats protocol_take_formats(wire_reader *body)
{
    tenon_text codes = wire_take(body, 2 * wire_take_unsigned(body, 2));

    return (wire_formats){codes.data, codes.size / 2};
}

tenon_status protocol_check_formats(session *self, wire_formats formats, size_t wanted,
                                    const char *what)
{
    wire_reader codes = {formats.codes, 2 * formats.count, false};

    if (formats.count > 1 && formats.count != wanted)
        return tenon_raise(self->conn, TENON_PROTOCOL_VIOLATION,
                           "the message has %zu formats for %zu %s", formats.count, wanted, what);
    while (codes.left) {
        uint64_t code = wire_take_unsigned(&codes, 2);

        if (code > FORMAT_BINARY)
            return tenon_raise(self->conn, TENON_INVALID_PARAMETER_VALUE,
                               "unsupported format code: %d", (int)code);
    }
    return TENON_OK;
}
