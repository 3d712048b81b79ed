/*
 * `copy … from stdin`. All of the input is received before the statement starts. So the statement
 * can start again unseen, and a slow client holds no lock or snapshot on its account.
 */
#include "server/copy/records.h"

#include "server/session/watch.h"
#include "server/statement/block.h"

#include <stdio.h>

typedef struct copy_loader {
    tenon_load load;
    session *client;
    const sql_command *command;
    copy_records records;
    tenon_type *types;
    tenon_value *row;
    bool is_reading;    /* a failure is then the latest record's… */
    const char *column; /* …and this column's, unless it is NULL */
} copy_loader;

/* ---- Receiving ---- */

/* A client may send Flush and Sync before it knows that the statement is a `copy`. */
static tenon_status receive(session *self, spill *input)
{
    for (message received; stream_take(self, self->server->options.max_message_bytes, &received);) {
        TENON_TRY(watch_check(self));
        if (received.type == 'c') return TENON_OK;
        if (received.type == 'f')
            return tenon_raise(self->conn, TENON_QUERY_CANCELED, "COPY from stdin failed: %s",
                               wire_take_string(&received.body));
        if (received.type == 'H' || received.type == 'S') continue;
        if (received.type != 'd') {
            stream_fail(self, TENON_PROTOCOL_VIOLATION,
                        "unexpected message type 0x%02X during COPY from stdin",
                        (unsigned char)received.type);
            break;
        }
        wire_put(&input->tail, received.body.at, received.body.left);
        TENON_TRY(spill_settle(input, tenon_error_of(self->conn)));
    }
    return stream_raise_lost(self);
}

/* ---- Loading ---- */

static tenon_status check_width(const copy_loader *self)
{
    const string_list *columns = &self->command->words;
    size_t count = self->records.field_count;

    if (count == columns->count || (!columns->count && !self->records.fields[0].bytes.size))
        return TENON_OK;
    if (count > columns->count)
        return tenon_raise(self->client->conn, TENON_BAD_COPY_FILE_FORMAT,
                           "extra data after last expected column");
    return tenon_raise(self->client->conn, TENON_BAD_COPY_FILE_FORMAT,
                       "missing data for column \"%s\"", columns->items[count]);
}

static tenon_status match_header(const copy_loader *self)
{
    TENON_TRY(check_width(self));
    LIST_EACH (name, self->command->words)
        if (!copy_spells(self->records.fields[name_at].bytes, name))
            return tenon_raise(self->client->conn, TENON_BAD_COPY_FILE_FORMAT,
                               "column name mismatch in header line field %zu: expected \"%s\"",
                               name_at + 1, name);
    return TENON_OK;
}

static tenon_status rewind_input(tenon_load *load)
{
    copy_loader *self = (copy_loader *)load;
    sql_copy_header header = self->command->copy.header;
    bool has_ended = false;

    self->is_reading = true;
    TENON_TRY(records_rewind(&self->records));
    if (header) TENON_TRY(records_read(&self->records, &has_ended));
    return header == HEADER_MATCH && !has_ended ? match_header(self) : TENON_OK;
}

static bool means_null(const sql_copy_options *options, const char *column, copy_field field)
{
    if (field.is_null) return !has_string(&options->forced[FORCE_NOT_NULL], column);
    return options->forced[FORCE_NULL].count && has_string(&options->forced[FORCE_NULL], column) &&
           copy_spells(field.bytes, options->null_text);
}

static tenon_status next_row(tenon_load *load, size_t *target, const tenon_value **values)
{
    copy_loader *self = (copy_loader *)load;
    const sql_copy_options *options = &self->command->copy;
    wire_format format = options->format == COPY_BINARY ? FORMAT_BINARY : FORMAT_TEXT;
    bool has_ended;

    *target = 0;
    *values = NULL;
    TENON_TRY(records_read(&self->records, &has_ended));
    self->is_reading = !has_ended;
    if (has_ended) return TENON_OK;
    TENON_TRY(check_width(self));
    for (size_t i = 0; i < self->command->words.count; i++) {
        copy_field field = self->records.fields[i];

        self->column = self->command->words.items[i];
        if (means_null(options, self->column, field)) field.bytes.data = NULL;
        TENON_TRY(
            wire_read(&self->records.context, format, self->types[i], field.bytes, &self->row[i]));
    }
    self->column = NULL;
    *values = self->row;
    return TENON_OK;
}

static void locate_failure(const copy_loader *self)
{
    char *context = self->client->error_context;
    unsigned long long line = self->is_reading
                                  ? self->records.number
                                  : self->load.row + 1 + (self->command->copy.header != 0);

    if (!line || (!self->is_reading && self->load.row == SIZE_MAX)) return;
    snprintf(context, sizeof self->client->error_context, "COPY %s, line %llu%s%s",
             self->command->name, line, self->column ? ", column " : "",
             self->column ? self->column : "");
}

static tenon_status load(copy_loader *self, memory_pool *memory)
{
    session *client = self->client;
    size_t count = self->command->words.count;

    self->types = pool_take(memory, count * sizeof *self->types);
    self->row = pool_take(memory, count * sizeof *self->row);
    self->records.fields = pool_take(memory, (count + 1) * sizeof *self->records.fields);
    if (!self->types || !self->row || !self->records.fields) return statement_no_memory(client);
    TENON_TRY(tenon_host_load(client->server->jit, client->conn, self->command, self->types, NULL));
    copy_announce(&client->out, 'G', self->command->copy.format, count);
    TENON_TRY(receive(client, self->records.input));
    tenon_status status =
        tenon_host_load(client->server->jit, client->conn, self->command, self->types, &self->load);

    if (status == TENON_OK)
        block_after(client, true);
    else
        locate_failure(self);
    return status;
}

tenon_status copy_in(session *self, const sql_command *command, uint64_t *count)
{
    spill input = {.folder = self->server->options.directory};
    memory_pool memory = {0};
    copy_loader loader = {{next_row, rewind_input, SIZE_MAX},
                          self,
                          command,
                          .records = {rows_context(self), &command->copy, &input,
                                      .most_fields = command->words.count}};

    for (sql_copy_force force = FORCE_NOT_NULL; force < FORCE_KINDS; force++)
        LIST_EACH (name, command->copy.forced[force])
            if (!has_string(&command->words, name)) return copy_refuse_forced(self, name);
    tenon_status status = load(&loader, &memory);

    *count = tenon_row_count(self->conn);
    spill_free(&input);
    pool_free(&memory);
    return status;
}
