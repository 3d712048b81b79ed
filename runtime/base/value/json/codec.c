/* The two types. A json is its text as it was written, and layout.h describes a jsonb. */
#include "runtime/base/value/json/builder.h"
#include "runtime/base/value/json/reader.h"

static tenon_status read_json(const value_context *context, tenon_type type, tenon_text text,
                              tenon_text *result)
{
    (void)type;
    *result = text;
    return json_check(text, false, context->error);
}

static void format_json(value_output *out, tenon_type type, const tenon_value *value)
{
    tenon_text text = value->as.text.size ? value->as.text : json_spelling(JSON_NULL);

    (void)type;
    value_put(out, text.data, text.size);
}

static void pack_json(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    tenon_key_text(conn, key, value, descending);
}

/* SQL cannot compare a json, but the engine tells whether one has changed. */
const value_codec value_json_codec = {
    .read = read_json, .format = format_json, .order = tenon_text_order_bytes, .pack = pack_json};

static tenon_status read_jsonb(const value_context *context, tenon_type type, tenon_text text,
                               tenon_text *result)
{
    (void)type;
    return jsonb_parse(context, text, result);
}

static void format_jsonb(value_output *out, tenon_type type, const tenon_value *value)
{
    (void)type;
    jsonb_print(out, value->as.text, false);
}

const value_codec value_jsonb_codec = {
    .read = read_jsonb, .format = format_jsonb, .order = jsonb_order, .pack = jsonb_pack};
