/* `copy … to stdout`. Each row is one CopyData message. */
#include "server/copy/copy.h"

#include <stdlib.h>

typedef struct copy_column {
    tenon_type type;
    bool is_forced; /* into quotes */
    bool is_plain;  /* none of its values can need an escape or quotes */
} copy_column;

typedef struct copy_writer {
    row_sink sink;
    session *client;
    const sql_copy_options *options;
    copy_column *columns;
    bool is_special[256]; /* the bytes that need an escape, or in CSV quotes */
    wire_buffer field;    /* the text of one that has any */
    bool has_begun;       /* in binary, the header is part of the first message */
} copy_writer;

static bool has_special(const copy_writer *self, tenon_text text)
{
    for (size_t at = 0; at < text.size; at++)
        if (self->is_special[(unsigned char)text.data[at]]) return true;
    return false;
}

static void put_escaped(const copy_writer *self, wire_buffer *out, tenon_text text)
{
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.data[at];

        if (self->is_special[(unsigned char)byte]) wire_put_byte(out, '\\');
        wire_put_byte(out, byte >= '\b' && byte <= '\r' ? "btnvfr"[byte - '\b'] : byte);
    }
}

static void put_quoted(const sql_copy_options *options, wire_buffer *out, tenon_text text)
{
    wire_put_byte(out, options->quote);
    for (size_t at = 0; at < text.size; at++) {
        if (text.data[at] == options->quote || text.data[at] == options->escape)
            wire_put_byte(out, options->escape);
        wire_put_byte(out, text.data[at]);
    }
    wire_put_byte(out, options->quote);
}

/* The field has been written plainly from `start`, which is right for nearly all. */
static void protect_field(copy_writer *self, size_t start, bool is_forced, bool is_alone)
{
    wire_buffer *out = &self->client->out;

    if (out->failed) return;
    tenon_text text = {out->data + start, out->size - start};
    bool is_csv = self->options->format == COPY_CSV;
    bool is_misleading = is_csv && (copy_spells(text, self->options->null_text) ||
                                    (is_alone && copy_spells(text, "\\.")));

    if (!is_forced && !is_misleading && !has_special(self, text)) return;
    self->field.size = 0;
    wire_put(&self->field, text.data, text.size);
    text = (tenon_text){self->field.data, self->field.size};
    out->size = start;
    if (is_csv)
        put_quoted(self->options, out, text);
    else
        put_escaped(self, out, text);
}

static tenon_status put_line(copy_writer *self, const statement *source, const tenon_value *row)
{
    const sql_copy_options *options = self->options;
    wire_buffer *out = &self->client->out;
    wire_context context = rows_context(self->client);
    size_t count = source->about.column_count;

    for (size_t i = 0; i < count; i++) {
        const copy_column *column = &self->columns[i];

        if (i) wire_put_byte(out, options->delimiter);
        size_t start = out->size;

        if (row && row[i].null) {
            wire_put(out, options->null_text, strlen(options->null_text));
            continue;
        }
        if (row)
            TENON_TRY(wire_show(&context, out, column->type, &row[i]));
        else
            wire_print(out, "%s", tenon_host_column(source->compiled, i)->name);
        if (!row || !column->is_plain)
            protect_field(self, start, row && column->is_forced, count == 1);
    }
    wire_put_byte(out, '\n');
    return self->field.failed ? statement_no_memory(self->client) : TENON_OK;
}

/* Without a row, it sends the line of names. */
static tenon_status send_line(row_sink *sink, const statement *source, const tenon_value *row)
{
    copy_writer *self = (copy_writer *)sink;
    size_t place = wire_begin_message(&self->client->out, 'd');

    return rows_end_message(self->client, place, put_line(self, source, row));
}

/* Without a row, it sends the mark of the end. */
static tenon_status send_tuple(row_sink *sink, const statement *source, const tenon_value *row)
{
    copy_writer *self = (copy_writer *)sink;
    wire_buffer *out = &self->client->out;
    size_t place = wire_begin_message(out, 'd');

    if (!self->has_begun) {
        wire_put(out, COPY_SIGNATURE, sizeof COPY_SIGNATURE);
        wire_put_integer(out, 0, 8); /* no flags, and no extension */
        self->has_begun = true;
    }
    if (!row) wire_put_integer(out, -1, 2);
    return rows_end_message(self->client, place,
                            row ? rows_write(self->client, source, ALL_BINARY, row) : TENON_OK);
}

static tenon_status check_query(session *self, const statement *query,
                                const sql_copy_options *options)
{
    if (!query->about.has_rows || query->parameter_count)
        return tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "COPY needs a query that returns rows, and has no parameters");
    LIST_EACH (name, options->forced[FORCE_QUOTE]) {
        size_t i = 0;

        while (i < query->about.column_count &&
               strcmp(tenon_host_column(query->compiled, i)->name, name) != 0)
            i++;
        if (i == query->about.column_count) return copy_refuse_forced(self, name);
    }
    return TENON_OK;
}

/* With the usual options, no number or date has a special byte, or is spelt as a null is. */
static bool spares_numerals(const sql_copy_options *options)
{
    return strchr("\t,;|", options->delimiter) &&
           (options->format != COPY_CSV || (options->quote == '"' && !*options->null_text));
}

static tenon_status list_columns(copy_writer *self, const statement *query)
{
    const sql_copy_options *options = self->options;

    self->columns = calloc(query->about.column_count + 1, sizeof *self->columns);
    if (!self->columns) return statement_no_memory(self->client);
    for (size_t i = 0; i < query->about.column_count; i++) {
        const tenon_jit_column *column = tenon_host_column(query->compiled, i);
        tenon_kind kind = column->type.kind;
        bool is_forced =
            options->quotes_all || has_string(&options->forced[FORCE_QUOTE], column->name);
        bool is_numeral = kind == TENON_SMALLINT || kind == TENON_INTEGER || kind == TENON_BIGINT ||
                          kind == TENON_DECIMAL || kind == TENON_DATE || kind == TENON_TIMESTAMP ||
                          kind == TENON_TIMESTAMPTZ;

        self->columns[i] = (copy_column){column->type, is_forced,
                                         is_numeral && !is_forced && spares_numerals(options)};
    }
    return TENON_OK;
}

static tenon_status send_all(copy_writer *self, const statement *query, uint64_t *count)
{
    const sql_copy_options *options = self->options;
    const char *specials = options->format == COPY_CSV
                               ? (const char[]){'\n', '\r', options->quote, '\0'}
                               : "\b\t\n\v\f\r\\";
    completion done;

    TENON_TRY(check_query(self->client, query, options));
    TENON_TRY(tenon_host_authorize(query->compiled, self->client->conn));
    for (; *specials; specials++) self->is_special[(unsigned char)*specials] = true;
    self->is_special[(unsigned char)options->delimiter] = true;
    TENON_TRY(list_columns(self, query));
    copy_announce(&self->client->out, 'H', options->format, query->about.column_count);
    if (options->header) TENON_TRY(send_line(&self->sink, query, NULL));
    TENON_TRY(run_compiled(self->client, query, NULL, &self->sink, &done));
    if (options->format == COPY_BINARY) TENON_TRY(send_tuple(&self->sink, query, NULL));
    wire_put_empty_message(&self->client->out, 'c');
    *count = done.count;
    return TENON_OK;
}

tenon_status copy_out(session *self, const sql_command *command, uint64_t *count)
{
    statement_request request = {"", {command->query, strlen(command->query)}, .runs_once = true};
    copy_writer writer = {{.take = command->copy.format == COPY_BINARY ? send_tuple : send_line},
                          self,
                          .options = &command->copy};
    statement *query;

    TENON_TRY(
        statement_shift_error(self, statement_make(self, &request, &query), command->query_offset));
    tenon_status status = send_all(&writer, query, count);

    free(writer.columns);
    wire_free(&writer.field);
    statement_release(query);
    return status;
}
