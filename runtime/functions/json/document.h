/* Reading a json and a jsonb in one way, for the functions that both types have. */
#ifndef RUNTIME_FUNCTIONS_JSON_DOCUMENT_H
#define RUNTIME_FUNCTIONS_JSON_DOCUMENT_H

#include "runtime/base/value/composite.h"
#include "runtime/base/value/json/layout.h"

#include <tenon/functions/json.h>

TENON_JSON_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* Defines tenon_json_NAME and tenon_jsonb_NAME as `call`, which tells them apart by `is_jsonb`. */
#define JSON_FUNCTION_PAIR(name, call)                                                             \
    JSON_FUNCTION(tenon_json_##name, false, call)                                                  \
    JSON_FUNCTION(tenon_jsonb_##name, true, call)
#define JSON_FUNCTION(function, binary, call)                                                      \
    tenon_status function(tenon_connection *conn, const tenon_value *arguments,                    \
                          tenon_value *result)                                                     \
    {                                                                                              \
        const bool is_jsonb = binary;                                                              \
        return call;                                                                               \
    }

/* A whole value or a part of one. A json's text is well formed, with no white space around it. */
typedef struct json_document {
    tenon_text bytes;
    bool is_jsonb;
} json_document;

json_document json_document_of(const tenon_value *value, bool is_jsonb);

/* Fails if a json has an escape that stands for no text. Reading any key or string needs this. */
tenon_status json_check_escapes(tenon_connection *conn, json_document document);

json_kind json_kind_of(json_document document);
const char *json_kind_name(json_kind kind);

/* Fails unless the document is of this kind. */
tenon_status json_expect(tenon_connection *conn, json_document document, json_kind kind);

/* As `->>` gives it: a string without its quotes, JSON's null as SQL's, and the rest printed. */
tenon_status json_as_text(tenon_connection *conn, json_document document, tenon_value *result);

/* Reads a step of a path as a subscript of an array. */
bool json_read_index(tenon_text step, int64_t *index);

/* ---- The elements of an array, or the members of an object ---- */

typedef struct json_items {
    json_document item;
    tenon_text key; /* a json's has its escapes still */
    jsonb_container container;
    size_t taken;
    const char *at, *end;
} json_items;

json_items json_items_of(json_document container);
bool json_items_next(json_items *items);
tenon_status json_items_key(tenon_connection *conn, const json_items *items, tenon_text *key);
size_t json_count(json_document container);

#endif
