#include "server/protocol/protocol.h"

#include "server/session/reply.h"
#include "server/session/watch.h"
#include "server/statement/block.h"

const statement *protocol_row_source(session *self, const statement *prepared)
{
    (void)self;
    return prepared->about.has_rows ? prepared : NULL;
}

tenon_status protocol_execute(session *self, const statement *prepared,
                              const tenon_value *arguments, bool is_alone, row_sink *sink,
                              completion *done)
{
    bool is_done;

    TENON_TRY(watch_check(self));
    TENON_TRY(block_before(self, prepared->about.command, is_alone, &is_done));
    if (!is_done) return run_compiled(self, prepared, arguments, sink, done);
    *done = (completion){run_tag(prepared), 0};
    return TENON_OK;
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
    if (!watch_ending(self))
        reply_error(
            self, error,
            text && error->position ? count_characters(text, offset + error->position - 1) + 1 : 0,
            NULL);
    block_fail(self, status);
    portal_sweep(self);
}

void protocol_finish(session *self)
{
    tenon_status status = self->is_implicit ? block_commit_implicit(self) : TENON_OK;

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
