/* The functions that go through all of a value's tokens: without its null members, or indented. */
#include "runtime/base/value/json/reader.h"
#include "runtime/functions/json/writer.h"

typedef struct stripper {
    json_writer out;
    tenon_text key; /* which waits for its value */
    bool has_key, needs_comma;
} stripper;

static void strip_token(stripper *self, json_kind kind, tenon_text text)
{
    bool is_member = self->has_key;

    self->has_key = kind == JSON_KEY;
    if (self->has_key) self->key = text;
    if (self->has_key || (is_member && kind == JSON_NULL)) return;
    if (self->needs_comma && !json_is_end(kind)) json_write_spacing(&self->out, json_compact.comma);
    if (is_member) {
        json_write(&self->out, JSON_KEY, self->key);
        json_write_spacing(&self->out, json_compact.colon);
    }
    json_write(&self->out, kind, text);
    self->needs_comma = !json_is_container(kind);
}

tenon_status tenon_json_strip_nulls(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    stripper self = {0};
    json_reader reader;

    json_writer_start(&self.out, conn, false);
    json_reader_start(&reader, arguments->as.text, true, tenon_error_of(conn));
    for (json_token token; json_read(&reader, &token);) {
        if (token.has_escapes) TENON_TRY(json_unescape(&self.out.context, token.text, &token.text));
        strip_token(&self, token.kind, token.text);
    }
    TENON_TRY(reader.status);
    return json_writer_finish(&self.out, result);
}

tenon_status tenon_jsonb_strip_nulls(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    stripper self = {0};
    jsonb_walk walk;

    json_writer_start(&self.out, conn, true);
    jsonb_walk_start(&walk, arguments->as.text);
    for (jsonb_step step; jsonb_walk_next(&walk, &step);) strip_token(&self, step.kind, step.text);
    return json_writer_finish(&self.out, result);
}

tenon_status tenon_jsonb_pretty(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    json_writer text;

    json_writer_start(&text, conn, false);
    jsonb_print(&text.out, arguments->as.text, true);
    return json_writer_finish(&text, result);
}
