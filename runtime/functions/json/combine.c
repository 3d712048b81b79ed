/* Joining two jsonb values, and removing items from the top level of one. */
#include "runtime/functions/json/combine.h"

#include <stdlib.h>

void jsonb_add_items(jsonb_builder *out, const jsonb_container *container, size_t from, size_t to)
{
    for (size_t at = from; at < to && at < container->count; at++) {
        if (container->is_object) jsonb_add(out, JSON_KEY, jsonb_key(container, at));
        jsonb_add_value(out, jsonb_item(container, at));
    }
}

tenon_status jsonb_refuse_scalar(tenon_connection *conn, tenon_text value)
{
    if (json_is_container(jsonb_kind(value))) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                       "expected a JSON array or object, not a JSON %s",
                       json_kind_name(jsonb_kind(value)));
}

/* Two objects merge. Otherwise, what is not an array counts as an array of one element. */
tenon_status tenon_jsonb_concat(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    value_context context = value_context_of(conn);
    bool merges = jsonb_kind(arguments[0].as.text) == JSON_OBJECT &&
                  jsonb_kind(arguments[1].as.text) == JSON_OBJECT;
    jsonb_builder out;

    jsonb_builder_start(&out, &context);
    jsonb_add_mark(&out, merges ? JSON_OBJECT : JSON_ARRAY);
    for (size_t side = 0; side < 2; side++) {
        tenon_text value = arguments[side].as.text;

        if (merges || jsonb_kind(value) == JSON_ARRAY) {
            jsonb_container container = jsonb_open(value.data);
            jsonb_add_items(&out, &container, 0, container.count);
        } else {
            jsonb_add_value(&out, value);
        }
    }
    jsonb_add_mark(&out, merges ? JSON_END_OBJECT : JSON_END_ARRAY);
    return jsonb_finish(&out, &result->as.text);
}

/* ---- Removing ---- */

static int key_order(const void *a, const void *b)
{
    return jsonb_key_order(*(const tenon_text *)a, *(const tenon_text *)b);
}

/* Removes an object's members with these keys, or an array's strings that equal one. */
static tenon_status delete_keys(tenon_connection *conn, tenon_text value, tenon_text *keys,
                                size_t count, tenon_value *result)
{
    TENON_TRY(jsonb_refuse_scalar(conn, value));
    value_context context = value_context_of(conn);
    jsonb_container from = jsonb_open(value.data);
    jsonb_builder out;

    qsort(keys, count, sizeof *keys, key_order);
    jsonb_builder_start(&out, &context);
    jsonb_add_mark(&out, jsonb_kind(value));
    for (size_t at = 0; at < from.count; at++) {
        tenon_text item = jsonb_item(&from, at);
        tenon_text key = from.is_object ? jsonb_key(&from, at) : jsonb_contents(item);
        bool has_key = from.is_object || jsonb_kind(item) == JSON_STRING;

        if (!has_key || !bsearch(&key, keys, count, sizeof *keys, key_order))
            jsonb_add_items(&out, &from, at, at + 1);
    }
    jsonb_add_mark(&out, from.is_object ? JSON_END_OBJECT : JSON_END_ARRAY);
    return jsonb_finish(&out, &result->as.text);
}

tenon_status tenon_jsonb_delete_key(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    tenon_text key = arguments[1].as.text;

    return delete_keys(conn, arguments[0].as.text, &key, 1, result);
}

tenon_status tenon_jsonb_delete_keys(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    value_array given = value_array_open(arguments[1].as.text);
    tenon_text *keys = tenon_scratch(conn, (given.count + 1) * sizeof *keys);
    size_t count = 0;

    if (!keys) return TENON_OUT_OF_MEMORY;
    for (size_t at = 0; at < given.count; at++) {
        tenon_value key = value_array_at(&given, at);

        if (!key.null) keys[count++] = key.as.text;
    }
    return delete_keys(conn, arguments[0].as.text, keys, count, result);
}

tenon_status tenon_jsonb_delete_element(tenon_connection *conn, const tenon_value *arguments,
                                        tenon_value *result)
{
    TENON_TRY(json_expect(conn, json_document_of(arguments, true), JSON_ARRAY));
    value_context context = value_context_of(conn);
    jsonb_container array = jsonb_open(arguments[0].as.text.data);
    int64_t given = arguments[1].as.integer;
    size_t index = (size_t)(given < 0 ? given + (int64_t)array.count : given);
    jsonb_builder out;

    result->as.text = arguments[0].as.text;
    if (index >= array.count) return TENON_OK;
    jsonb_builder_start(&out, &context);
    jsonb_add_mark(&out, JSON_ARRAY);
    jsonb_add_items(&out, &array, 0, index);
    jsonb_add_items(&out, &array, index + 1, array.count);
    jsonb_add_mark(&out, JSON_END_ARRAY);
    return jsonb_finish(&out, &result->as.text);
}
