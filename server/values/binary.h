/* PostgreSQL's binary forms. Each codec in tenon/builtins.h has one, named after it. */
#ifndef SERVER_VALUES_BINARY_H
#define SERVER_VALUES_BINARY_H

#include "catalog/model/type.h"
#include "server/values/values.h"

typedef struct binary_form {
    tenon_status (*write)(const wire_context *context, wire_buffer *out, tenon_type type,
                          const tenon_value *value);
    /* A form has one of these two. The second appends the value's text, for the type's codec to
     * read. Either may leave the error to its caller, by setting `in->failed`. */
    tenon_status (*read)(const wire_context *context, wire_reader *in, tenon_type type,
                         tenon_value *value);
    tenon_status (*spell)(const wire_context *context, wire_reader *in, tenon_type type,
                          wire_buffer *text);
} binary_form;

#define BINARY_FORM(id, number, name, catalog_name, long_name, family, representation, codec, ...) \
    extern const binary_form binary_##codec##_form;
TENON_COLUMN_TYPES(BINARY_FORM)
TENON_HIDDEN_TYPES(BINARY_FORM)
extern const binary_form binary_array_form;

/* wire_write_field, which leaves the context's memory alone. */
tenon_status binary_write_field(const wire_context *context, wire_buffer *out, tenon_type type,
                                const tenon_value *value);

/* Copies out the engine's own layout of the ENCODED value that has this text. */
tenon_status binary_layout(tenon_connection *conn, tenon_kind kind, tenon_text text, void *layout);

/* Appends another spelling of a text that the engine has printed. */
typedef tenon_status respelling(const wire_context *context, wire_buffer *out, tenon_text text);

respelling interval_write_iso;
tenon_status array_respell(const wire_context *context, wire_buffer *out, tenon_text array,
                           respelling *respell); /* which gives text that needs no quotes */

tenon_status binary_no_memory(const wire_context *context);

#endif
