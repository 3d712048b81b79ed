/* The Query message: any number of statements, with their rows as text. */
#include "server/protocol/protocol.h"

#include "server/statement/block.h"

#include <stdlib.h>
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

bool protocol_has_several(tenon_text statements)
{
    return memchr(statements.data, ';', statements.size) &&
           skip_nothing(statements, end_of_statement(statements, skip_nothing(statements, 0))) <
               statements.size;
}

/* As in PostgreSQL, the last statement is complete only once the implicit transaction commits. */
static tenon_status run(session *self, statement *prepared, bool is_first, bool is_last)
{
    const statement *source = commands_row_source(self, prepared);
    client_sink client = rows_to_client(self, commands_usual_formats(self, prepared));
    completion done;

    if (prepared->parameter_count)
        return tenon_raise(self->conn, TENON_UNDEFINED_PARAMETER, "there is no parameter $1");
    if (source) rows_describe(self, source, client.formats);
    TENON_TRY(protocol_execute(self, prepared, NULL, is_first && is_last, &client.sink, &done));
    if (is_last) TENON_TRY(block_commit_implicit(self));
    run_complete(self, done);
    portal_sweep(self);
    return stream_relieve(self);
}

/* Returns whether it has succeeded. */
static bool run_part(session *self, tenon_text text, size_t start, size_t end, bool is_first,
                     bool is_last)
{
    statement_request request = {"", {text.data + start, end - start}, .runs_once = true};
    statement *prepared;
    tenon_status status = statement_make(self, &request, &prepared);

    if (status == TENON_OK) status = run(self, prepared, is_first, is_last);
    if (status != TENON_OK) protocol_report(self, status, text.data, start);
    statement_release(prepared);
    return status == TENON_OK;
}

/* As in PostgreSQL, nothing runs if any statement has a syntax error. The text is left as it was.
 */
static bool check_syntax(session *self, char *data, size_t size)
{
    tenon_text text = {data, size};
    uint64_t shape = 0;

    for (size_t start = skip_nothing(text, 0), end; start < size; start = skip_nothing(text, end)) {
        char after = data[end = end_of_statement(text, start)];

        data[end] = '\0';
        tenon_status status =
            tenon_host_check_syntax(self->server->jit, self->conn, data + start, &shape);

        data[end] = after;
        if (status == TENON_OK) continue;
        protocol_report(self, status, data, start);
        return false;
    }
    return true;
}

static void run_all(session *self, char *data, size_t size)
{
    tenon_text text = {data, size};

    for (size_t first = skip_nothing(text, 0), start = first, next;; start = next) {
        size_t end = end_of_statement(text, start);

        next = skip_nothing(text, end);
        if (start == first && next < size && !check_syntax(self, data, size)) return;
        if (!run_part(self, text, start, end, start == first, next == size) || next == size) return;
    }
}

/* A `copy` reads more input, which may overwrite the message. */
static tenon_status run_copy_of(session *self, tenon_text text)
{
    char on_stack[512], *copy = text.size < sizeof on_stack ? on_stack : malloc(text.size + 1);

    if (!copy) return statement_no_memory(self);
    run_all(self, memcpy(copy, text.data, text.size + 1), text.size);
    if (copy != on_stack) free(copy);
    return TENON_OK;
}

void protocol_query(session *self, wire_reader *body)
{
    const char *sent = wire_take_string(body);
    tenon_text text = {sent, strlen(sent)};
    tenon_status status = protocol_check_message(self, body);

    statement_close(self, "");
    portal_close(self, "");
    if (status == TENON_OK) status = tenon_check_encoding(self->conn, text);
    if (status == TENON_OK) status = run_copy_of(self, text);
    if (status != TENON_OK) protocol_report(self, status, NULL, 0);
    protocol_finish(self);
}
