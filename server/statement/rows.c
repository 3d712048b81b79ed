#include "server/statement/rows.h"

#include "server/session/stream.h"

#include <assert.h>
#include <stdlib.h>

/* ---- To the client ---- */

static void describe_column(session *self, const statement *source, size_t index,
                            wire_format format)
{
    const tenon_jit_column *column = tenon_host_column(source->compiled, index);
    host_origin origin = tenon_host_origin(source->compiled, index);
    wire_buffer *out = &self->out;
    tenon_type type = column->type;

    wire_put_string(out, column->name);
    wire_put_integer(out, origin.relation, 4);
    wire_put_integer(out, origin.number, 2);
    wire_put_integer(out, origin.type ? origin.type : wire_oid(self->conn, type), 4);
    wire_put_integer(
        out, type.kind == TENON_ENUM || origin.type ? 4 : type_length((type_kind)type.kind), 2);
    wire_put_integer(
        out, type_modifier(SIZED_TYPE((type_kind)type.kind, type.precision, type.scale)), 4);
    wire_put_integer(out, format, 2);
}

void rows_describe(session *self, const statement *source, wire_formats formats)
{
    size_t place = wire_begin_message(&self->out, source ? 'T' : 'n');

    if (source) wire_put_integer(&self->out, (int64_t)source->about.column_count, 2);
    for (size_t i = 0; source && i < source->about.column_count; i++)
        describe_column(self, source, i, formats_at(formats, i));
    wire_end_message(&self->out, place);
}

tenon_status rows_write(session *self, const statement *source, wire_formats formats,
                        const tenon_value *row)
{
    wire_context context = rows_context(self);

    wire_put_integer(&self->out, (int64_t)source->about.column_count, 2);
    for (size_t i = 0; i < source->about.column_count; i++) {
        context.column = tenon_host_column(source->compiled, i);
        TENON_TRY(wire_write_field(&context, &self->out, formats_at(formats, i),
                                   context.column->type, &row[i]));
    }
    return TENON_OK;
}

tenon_status rows_end_message(session *self, size_t place, tenon_status status)
{
    if (status == TENON_OK && self->out.size - place > INT32_MAX)
        status = tenon_raise(self->conn, TENON_PROGRAM_LIMIT_EXCEEDED, "a row takes 2 GiB or more");
    if (status == TENON_OK) {
        wire_end_message(&self->out, place);
        return stream_relieve(self);
    }
    if (!self->out.failed) self->out.size = place - 1;
    return status;
}

static tenon_status send_row(row_sink *sink, const statement *source, const tenon_value *row)
{
    const client_sink *self = (client_sink *)sink;
    size_t place = wire_begin_message(&self->client->out, 'D');

    return rows_end_message(self->client, place,
                            rows_write(self->client, source, self->formats, row));
}

client_sink rows_to_client(session *self, wire_formats formats)
{
    return (client_sink){{.take = send_row}, self, formats};
}

/*
 * ---- A store ----
 *
 * A row is its values, then the bytes that those point to, with their size both before and after,
 * so that a cursor can step either way.
 */

enum { FRAME_BYTES = 2 * sizeof(uint64_t) };

bool rows_have_bytes(tenon_type type, const tenon_value *value)
{
    return !value->null && type_is_bytes((data_type){.kind = (type_kind)type.kind});
}

static bool has_bytes(const statement *source, size_t column, const tenon_value *value)
{
    return rows_have_bytes(statement_column_type(source, column), value);
}

static tenon_status keep_row(row_sink *sink, const statement *source, const tenon_value *row)
{
    row_store *self = (row_store *)sink;
    wire_buffer *out = &self->bytes.tail;
    size_t count = source->about.column_count;
    uint64_t size = count * sizeof *row;

    for (size_t i = 0; i < count; i++)
        size += has_bytes(source, i, &row[i]) ? row[i].as.text.size : 0;
    wire_put(out, &size, sizeof size);
    wire_put(out, row, count * sizeof *row);
    for (size_t i = 0; i < count; i++)
        if (has_bytes(source, i, &row[i])) wire_put(out, row[i].as.text.data, row[i].as.text.size);
    wire_put(out, &size, sizeof size);
    self->count++;
    return spill_settle(&self->bytes, tenon_error_of(self->owner->conn));
}

row_store rows_to_store(session *self)
{
    return (row_store){
        {.take = keep_row}, self, .bytes = {.folder = self->server->options.directory}};
}

static tenon_status read_size(row_store *self, uint64_t at, uint64_t *size)
{
    const char *bytes;

    TENON_TRY(
        spill_read(&self->bytes, at, sizeof *size, &bytes, tenon_error_of(self->owner->conn)));
    memcpy(size, bytes, sizeof *size);
    return TENON_OK;
}

/* `offset` is that of the row at `position`; and 0 before the first, as it is at the first. */
tenon_status store_seek(row_store *self, uint64_t position)
{
    uint64_t size, first = self->forgotten + 1;

    assert(position >= self->forgotten && position <= self->count + 1);
    if (position <= first || position > self->count) {
        self->offset = position <= first ? 0 : spill_size(&self->bytes);
        self->position = position;
    }
    if (self->position < first && position > first) self->position = first;
    for (; self->position < position; self->position++) {
        TENON_TRY(read_size(self, self->offset, &size));
        self->offset += size + FRAME_BYTES;
    }
    for (; self->position > position; self->position--) {
        TENON_TRY(read_size(self, self->offset - sizeof size, &size));
        self->offset -= size + FRAME_BYTES;
    }
    return TENON_OK;
}

tenon_status store_yield(row_store *self, const statement *source, row_sink *sink)
{
    size_t count = source->about.column_count;
    const char *bytes;
    uint64_t size;

    assert(self->position > self->forgotten && self->position <= self->count);
    if (!self->row && !(self->row = malloc((count + 1) * sizeof *self->row)))
        return statement_no_memory(self->owner);
    TENON_TRY(read_size(self, self->offset, &size));
    TENON_TRY(spill_read(&self->bytes, self->offset + sizeof size, size, &bytes,
                         tenon_error_of(self->owner->conn)));
    memcpy(self->row, bytes, count * sizeof *self->row);
    bytes += count * sizeof *self->row;
    for (size_t i = 0; i < count; i++) {
        if (!has_bytes(source, i, &self->row[i])) continue;
        self->row[i].as.text.data = bytes;
        bytes += self->row[i].as.text.size;
    }
    return sink->take(sink, source, self->row);
}

void store_forget_passed(row_store *self)
{
    if (self->position != self->count) return;
    spill_free(&self->bytes);
    self->bytes = (spill){.folder = self->bytes.folder};
    self->forgotten = self->count;
    self->offset = 0;
}

void store_free(row_store *self)
{
    spill_free(&self->bytes);
    free(self->row);
}
