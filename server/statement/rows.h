/* Where the rows of a result go: to the client, or into a store from which it fetches them. */
#ifndef SERVER_STATEMENT_ROWS_H
#define SERVER_STATEMENT_ROWS_H

#include "server/statement/statement.h"
#include "server/wire/spill.h"

/* The first member of each kind of sink. A row has the columns of `source`. */
typedef struct row_sink {
    tenon_status (*take)(struct row_sink *self, const statement *source, const tenon_value *row);
    bool has_enough;
} row_sink;

/* For `take` to return. The statement gives no more rows, and does not fail. */
static inline tenon_status rows_refuse_more(row_sink *self)
{
    self->has_enough = true;
    return TENON_QUERY_CANCELED;
}

/* As a Bind message has them: none for text, one for every column, or one for each. */
typedef struct wire_formats {
    const char *codes;
    size_t count;
} wire_formats;

#define ALL_BINARY ((wire_formats){"\0\1", 1})

static inline wire_format formats_at(wire_formats formats, size_t index)
{
    if (formats.count == 1) index = 0;
    return index < formats.count ? (wire_format)formats.codes[2 * index + 1] : FORMAT_TEXT;
}

static inline wire_context rows_context(session *self)
{
    return (wire_context){self->conn, &self->work,
                          .has_iso_intervals = self->served->has_iso_intervals};
}

/* Sends RowDescription, or NoData if `source` is NULL. */
void rows_describe(session *self, const statement *source, wire_formats formats);

/* Appends a count and the fields, as DataRow and binary `copy` both have them. */
tenon_status rows_write(session *self, const statement *source, wire_formats formats,
                        const tenon_value *row);

/* Ends the message of a row, or after a failure takes it back. */
tenon_status rows_end_message(session *self, size_t place, tenon_status status);

typedef struct client_sink {
    row_sink sink;
    session *client;
    wire_formats formats;
} client_sink;

client_sink rows_to_client(session *self, wire_formats formats);

bool rows_have_bytes(tenon_type type, const tenon_value *value); /* to which it points */

/* Rows count from 1, and `position` may also be 0 or one past the last. */
typedef struct row_store {
    row_sink sink;
    session *owner;
    spill bytes;
    uint64_t count, forgotten; /* so many of the first are no longer kept */
    uint64_t position, offset;
    tenon_value *row; /* room for one */
} row_store;

row_store rows_to_store(session *self);

tenon_status store_seek(row_store *self, uint64_t position);

/* Gives `sink` the row that the store is at. */
tenon_status store_yield(row_store *self, const statement *source, row_sink *sink);

/* If the store is at its last row, frees all so far. It can then only move forward. */
void store_forget_passed(row_store *self);

void store_free(row_store *self);

#endif
