/* The Query message: any number of statements, with their rows as text. */
#include "server/protocol/protocol.h"

#include "server/statement/block.h"

#include <tenon/value.h>

/* The first statement that starts at `at` or later, or else the end of the text. */
static size_t skip_nothing(tenon_text text, size_t at)
{
    for (at = sql_skip_blanks(text.data, text.size, at); at < text.size && text.data[at] == ';';)
        at = sql_skip_blanks(text.data, text.size, at + 1);
    return at;
}

static size_t end_of_statement(tenon_text text, size_t start)
{
    sql_splitter splitter = {.at = start};

    if (!memchr(text.data + start, ';', text.size - start - (start < text.size))) return text.size;
    return sql_split(&splitter, text.data, text.size) ? splitter.at : text.size;
}

/* As in PostgreSQL, the last statement is complete only once the implicit transaction commits. */
static tenon_status run(session *self, const statement *prepared, bool is_first, bool is_last)
{
    const statement *source = protocol_row_source(self, prepared);
    client_sink client = rows_to_client(self, (wire_formats){0});
    completion done;

    if (prepared->parameter_count)
        return tenon_raise(self->conn, TENON_UNDEFINED_PARAMETER, "there is no parameter $1");
    if (source) rows_describe(self, source, client.formats);
    TENON_TRY(protocol_execute(self, prepared, NULL, is_first && is_last, &client.sink, &done));
    if (is_last && self->is_implicit) TENON_TRY(block_commit_implicit(self));
    run_complete(self, done);
    portal_sweep(self);
    return stream_relieve(self);
}

static void run_all(session *self, tenon_text text)
{
    for (size_t first = skip_nothing(text, 0), start = first, next;; start = next) {
        size_t end = end_of_statement(text, start);
        statement_request request = {"", {text.data + start, end - start}, .runs_once = true};
        statement *prepared;

        next = skip_nothing(text, end);
        tenon_status status = statement_make(self, &request, &prepared);
        const char *blamed = status == TENON_OK ? NULL : text.data;

        if (status == TENON_OK) status = run(self, prepared, start == first, next == text.size);
        if (status != TENON_OK) protocol_report(self, status, blamed, start);
        statement_release(prepared);
        if (status != TENON_OK || next == text.size) return;
    }
}

void protocol_query(session *self, wire_reader *body)
{
    const char *sent = wire_take_string(body);
    tenon_text text = {sent, strlen(sent)};
    tenon_status status = protocol_check_message(self, body);

    statement_close(self, "");
    portal_close(self, "");
    if (status == TENON_OK) status = tenon_check_encoding(self->conn, text);
    if (status == TENON_OK)
        run_all(self, text);
    else
        protocol_report(self, status, NULL, 0);
    protocol_finish(self);
}
