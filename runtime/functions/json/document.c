/* A json was checked when it was made, so the code here only has to find where each part ends. */
#include "runtime/functions/json/document.h"

#include "runtime/base/value/json/reader.h"

json_document json_document_of(const tenon_value *value, bool is_jsonb)
{
    tenon_text text = value->as.text;

    if (is_jsonb) return (json_document){text, true};
    if (!text.size) text = json_spelling(JSON_NULL);
    while (json_is_space(text.data[text.size - 1])) text.size--;
    for (; json_is_space(*text.data); text.size--) text.data++;
    return (json_document){text, false};
}

tenon_status json_check_escapes(tenon_connection *conn, json_document document)
{
    if (document.is_jsonb || !memchr(document.bytes.data, '\\', document.bytes.size) ||
        !memmem(document.bytes.data, document.bytes.size, "\\u", 2))
        return TENON_OK;
    return json_check(document.bytes, true, tenon_error_of(conn));
}

json_kind json_kind_of(json_document document)
{
    if (document.is_jsonb) return jsonb_kind(document.bytes);
    switch (*document.bytes.data) {
    case '"': return JSON_STRING;
    case '[': return JSON_ARRAY;
    case '{': return JSON_OBJECT;
    case 'f': return JSON_FALSE;
    case 'n': return JSON_NULL;
    case 't': return JSON_TRUE;
    default: return JSON_NUMBER;
    }
}

const char *json_kind_name(json_kind kind)
{
    static const char *const names[] = {"null",    "string", "number", "boolean",
                                        "boolean", "array",  "object"};

    return names[kind];
}

tenon_status json_expect(tenon_connection *conn, json_document document, json_kind kind)
{
    json_kind found = json_kind_of(document);

    if (found == kind) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "expected a JSON %s, not a JSON %s",
                       json_kind_name(kind), json_kind_name(found));
}

tenon_status json_as_text(tenon_connection *conn, json_document document, tenon_value *result)
{
    json_kind kind = json_kind_of(document);
    tenon_text bytes = document.bytes;

    *result = (tenon_value){.null = kind == JSON_NULL, .as.text = bytes};
    if (result->null || (!document.is_jsonb && kind != JSON_STRING)) return TENON_OK;
    if (document.is_jsonb && kind < JSON_ARRAY) {
        result->as.text = kind <= JSON_NUMBER ? jsonb_contents(bytes) : json_spelling(kind);
        return TENON_OK;
    }
    value_context context = value_context_of(conn);
    if (!document.is_jsonb)
        return json_unescape(&context, (tenon_text){bytes.data + 1, bytes.size - 2},
                             &result->as.text);
    return value_print(&context, (tenon_type){.kind = TENON_JSONB},
                       &(tenon_value){.as.text = bytes}, &result->as.text);
}

bool json_read_index(tenon_text step, int64_t *index)
{
    size_t at = 0;

    while (at < step.size && value_is_space(step.data[at])) at++;
    bool negative = at < step.size && step.data[at] == '-';
    at += negative || (at < step.size && step.data[at] == '+');
    if (at == step.size) return false;
    for (*index = 0; at < step.size; at++) {
        if (!value_is_digit(step.data[at])) return false;
        *index = *index * 10 + (step.data[at] - '0');
        if (*index > (int64_t)INT32_MAX + negative) return false;
    }
    if (negative) *index = -*index;
    return true;
}

/* ---- Items ---- */

static const char *after_string(const char *at)
{
    for (at++; *at != '"'; at++) at += *at == '\\';
    return at + 1;
}

static const char *after_container(const char *at)
{
    size_t depth = 0;

    do {
        char letter = *at;

        at = letter == '"' ? after_string(at) : at + 1;
        depth += letter == '[' || letter == '{';
        depth -= letter == ']' || letter == '}';
    } while (depth);
    return at;
}

static bool is_between_values(char letter)
{
    return letter == ',' || letter == ':' || json_is_space(letter);
}

/* The next key or value, which is empty at the end. */
static tenon_text take_part(json_items *items)
{
    const char *at = items->at;

    while (is_between_values(*at)) at++;
    const char *start = at;
    if (*at == '"')
        at = after_string(at);
    else if (*at == '[' || *at == '{')
        at = after_container(at);
    else
        while (at < items->end && !is_between_values(*at)) at++;
    items->at = at;
    return (tenon_text){start, (size_t)(at - start)};
}

json_items json_items_of(json_document container)
{
    tenon_text bytes = container.bytes;

    if (container.is_jsonb)
        return (json_items){.item.is_jsonb = true, .container = jsonb_open(bytes.data)};
    return (json_items){.container.is_object = *bytes.data == '{',
                        .at = bytes.data + 1,
                        .end = bytes.data + bytes.size - 1};
}

bool json_items_next(json_items *items)
{
    if (items->item.is_jsonb) {
        if (items->taken == items->container.count) return false;
        if (items->container.is_object) items->key = jsonb_key(&items->container, items->taken);
        items->item.bytes = jsonb_item(&items->container, items->taken++);
        return true;
    }
    tenon_text part = take_part(items);
    if (!part.size) return false;
    if (items->container.is_object) {
        items->key = (tenon_text){part.data + 1, part.size - 2};
        part = take_part(items);
    }
    items->item.bytes = part;
    items->taken++;
    return true;
}

tenon_status json_items_key(tenon_connection *conn, const json_items *items, tenon_text *key)
{
    *key = items->key;
    if (items->item.is_jsonb || !memchr(key->data, '\\', key->size)) return TENON_OK;
    value_context context = value_context_of(conn);
    return json_unescape(&context, items->key, key);
}

size_t json_count(json_document container)
{
    json_items items = json_items_of(container);

    if (container.is_jsonb) return items.container.count;
    while (json_items_next(&items)) continue;
    return items.taken;
}
