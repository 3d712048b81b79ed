/* Writing a json and a jsonb in one way. After a failure it takes no more, and finishing fails. */
#ifndef RUNTIME_FUNCTIONS_JSON_WRITER_H
#define RUNTIME_FUNCTIONS_JSON_WRITER_H

#include "runtime/base/value/json/builder.h"
#include "runtime/functions/json/document.h"

typedef struct json_writer {
    value_output out; /* which adds to `text` */
    value_context context;
    bool is_jsonb;
    value_builder text;
    size_t depth;
    bool may_be_too_deep;
    jsonb_builder tree;
} json_writer;

/* What a json has between its tokens. */
typedef struct json_spacing {
    const char *comma, *colon;
} json_spacing;

extern const json_spacing json_compact;

void json_writer_start(json_writer *self, tenon_connection *conn, bool is_jsonb);

/* `text` is a key, a string, or a number as it is written. It must last until the writer ends. */
void json_write(json_writer *self, json_kind kind, tenon_text text);
void json_write_mark(json_writer *self, json_kind kind);
void json_write_spacing(json_writer *self, const char *spacing); /* a jsonb has none */

/* Any value of SQL's. */
void json_write_value(json_writer *self, tenon_type type, const tenon_value *value);
void json_write_key(json_writer *self, tenon_type type, const tenon_value *value); /* not null */
void json_write_array(json_writer *self, tenon_text array, const json_spacing *spacing);
void json_write_row(json_writer *self, tenon_text record, const json_spacing *spacing);

void json_writer_fail(json_writer *self, tenon_status status, const char *message);
tenon_status json_writer_finish(json_writer *self, tenon_value *result);

#endif
