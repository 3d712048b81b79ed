/* Values in the protocol's two formats. They have the public forms of tenon.h. */
#ifndef SERVER_VALUES_VALUES_H
#define SERVER_VALUES_VALUES_H

#include "jit/include/tenon_jit.h"
#include "server/wire/buffer.h"
#include "server/wire/pool.h"

typedef enum wire_format { FORMAT_TEXT = 0, FORMAT_BINARY = 1 } wire_format;

/* The connection gives the time zone, and gets any error. */
typedef struct wire_context {
    tenon_connection *conn;
    memory_pool *memory; /* for the values that are read */
    bool has_iso_intervals;
    const tenon_jit_column *column; /* that is being written, which knows the fields of records */
} wire_context;

uint32_t wire_oid(tenon_connection *conn, tenon_type type);

/* Appends the value, which is not null, without a length. */
void wire_write_text(const tenon_connection *conn, wire_buffer *out, tenon_type type,
                     const tenon_value *value);

/* The same, in the styles that the client has chosen. It may reset `context->memory`. */
tenon_status wire_show(const wire_context *context, wire_buffer *out, tenon_type type,
                       const tenon_value *value);

/* Appends a length and the value. It resets `context->memory`, which it uses for its work. */
tenon_status wire_write_field(const wire_context *context, wire_buffer *out, wire_format format,
                              tenon_type type, const tenon_value *value);

/* `bytes.data` is NULL for a null. The value points into `bytes`, or into the context's memory. */
tenon_status wire_read(const wire_context *context, wire_format format, tenon_type type,
                       tenon_text bytes, tenon_value *value);

/* Gives a value another type, by way of its text. */
tenon_status wire_convert(const wire_context *context, tenon_type from, tenon_type to,
                          tenon_value *value);

#endif
