/* Taking a part out of a value. The part lies within the value, so nothing is copied. */
#include "runtime/functions/json/document.h"

/* What is not there has no `data`. */
static const tenon_text absent;

/* A negative index counts from the end. Returns false if there is no such element. */
static bool place_index(int64_t *index, size_t count)
{
    if (*index < 0) *index += (int64_t)count;
    return (uint64_t)*index < count;
}

static inline tenon_status give(tenon_connection *conn, json_document part, bool as_text,
                                tenon_value *result)
{
    result->null = !part.bytes.data;
    result->as.text = part.bytes;
    if (result->null || !as_text) return TENON_OK;
    if (!part.is_jsonb || jsonb_kind(part.bytes) > JSON_NUMBER)
        return json_as_text(conn, part, result);
    result->null = jsonb_kind(part.bytes) == JSON_NULL;
    result->as.text = jsonb_contents(part.bytes);
    return TENON_OK;
}

/* ---- jsonb ---- */

static inline tenon_text jsonb_member(tenon_text value, tenon_text key)
{
    if (jsonb_kind(value) != JSON_OBJECT) return absent;
    jsonb_container object = jsonb_open(value.data);
    size_t index = jsonb_find(&object, key);

    return index < object.count ? jsonb_item(&object, index) : absent;
}

/* As in PostgreSQL, a scalar is here its own only element. */
static tenon_text jsonb_element(tenon_text value, int64_t index)
{
    if (jsonb_kind(value) < JSON_ARRAY) return place_index(&index, 1) ? value : absent;
    jsonb_container array = jsonb_open(value.data);

    if (array.is_object || !place_index(&index, array.count)) return absent;
    return jsonb_item(&array, (size_t)index);
}

static tenon_text jsonb_follow(tenon_text value, const value_array *path)
{
    for (size_t level = 0; level < path->count && value.data; level++) {
        tenon_text step = value_array_at(path, level).as.text;
        int64_t index;

        if (jsonb_kind(value) != JSON_ARRAY)
            value = jsonb_member(value, step);
        else
            value = json_read_index(step, &index) ? jsonb_element(value, index) : absent;
    }
    return value;
}

/* ---- json ---- */

/* Looks among a container's items for a key or an index. */
typedef struct search {
    json_items items;
    tenon_text key;
    int64_t index; /* negative if no element can match */
} search;

/* Either `key` or `index` may be NULL. */
static search search_in(json_document value, const tenon_text *key, const int64_t *index)
{
    json_kind kind = json_kind_of(value);
    search made = {.items = json_items_of((json_document){TENON_STRING("[]"), false}), .index = -1};

    if (kind == JSON_OBJECT && key) made = (search){json_items_of(value), *key, -1};
    if (kind != JSON_ARRAY || !index) return made;
    made = (search){json_items_of(value), .index = *index};
    if (*index < 0) made.index += (int64_t)json_count(value);
    return made;
}

/* Gives the next match, or else `absent`. */
static tenon_status search_on(tenon_connection *conn, search *self, tenon_text *match)
{
    json_items *items = &self->items;
    tenon_text key;

    *match = absent;
    while (items->container.is_object || (int64_t)items->taken <= self->index) {
        if (!json_items_next(items)) break;
        if (items->container.is_object) TENON_TRY(json_items_key(conn, items, &key));
        if (items->container.is_object ? !tenon_text_equal(key, self->key)
                                       : (int64_t)items->taken <= self->index)
            continue;
        *match = items->item.bytes;
        break;
    }
    return TENON_OK;
}

/* A json may repeat a key, and then the last one counts. */
static tenon_status json_item(tenon_connection *conn, const tenon_value *arguments, bool by_key,
                              bool as_text, tenon_value *result)
{
    json_document value = json_document_of(arguments, false);
    search among = search_in(value, by_key ? &arguments[1].as.text : NULL,
                             by_key ? NULL : &arguments[1].as.integer);
    tenon_text last = absent, match = absent;

    TENON_TRY(json_check_escapes(conn, value));
    do {
        last = match;
        TENON_TRY(search_on(conn, &among, &match));
    } while (match.data);
    return give(conn, (json_document){last, false}, as_text, result);
}

static search search_for_step(tenon_text value, const value_array *path, size_t level)
{
    tenon_text step = value_array_at(path, level).as.text;
    int64_t index;

    return search_in((json_document){value, false}, &step,
                     json_read_index(step, &index) ? &index : NULL);
}

/* With repeated keys, a path may lead to several parts. The last in the text counts. */
static tenon_status json_follow(tenon_connection *conn, json_document *value,
                                const value_array *path)
{
    TENON_TRY(json_check_escapes(conn, *value));
    if (!path->count) return TENON_OK;
    search *levels = tenon_scratch(conn, path->count * sizeof *levels);
    if (!levels) return TENON_OUT_OF_MEMORY;

    levels[0] = search_for_step(value->bytes, path, 0);
    value->bytes = absent;
    for (size_t depth = 1; depth;) {
        tenon_text match;

        TENON_TRY(search_on(conn, &levels[depth - 1], &match));
        if (!match.data) {
            depth--;
        } else if (depth == path->count) {
            value->bytes = match;
        } else {
            levels[depth] = search_for_step(match, path, depth);
            depth++;
        }
    }
    return TENON_OK;
}

/* ---- The operators ---- */

static inline tenon_status item(tenon_connection *conn, const tenon_value *arguments, bool is_jsonb,
                                bool by_key, bool as_text, tenon_value *result)
{
    if (!is_jsonb) return json_item(conn, arguments, by_key, as_text, result);
    tenon_text part = by_key ? jsonb_member(arguments[0].as.text, arguments[1].as.text)
                             : jsonb_element(arguments[0].as.text, arguments[1].as.integer);

    return give(conn, (json_document){part, true}, as_text, result);
}

JSON_FUNCTION_PAIR(member, item(conn, arguments, is_jsonb, true, false, result))
JSON_FUNCTION_PAIR(member_text, item(conn, arguments, is_jsonb, true, true, result))
JSON_FUNCTION_PAIR(element, item(conn, arguments, is_jsonb, false, false, result))
JSON_FUNCTION_PAIR(element_text, item(conn, arguments, is_jsonb, false, true, result))

static tenon_status at_path(tenon_connection *conn, const tenon_value *arguments, bool is_jsonb,
                            bool as_text, tenon_value *result)
{
    json_document value = json_document_of(arguments, is_jsonb);
    value_array path = value_array_open(arguments[1].as.text);

    if (path.nulls || path.count > JSON_MAX_DEPTH)
        value.bytes = absent;
    else if (is_jsonb)
        value.bytes = jsonb_follow(value.bytes, &path);
    else
        TENON_TRY(json_follow(conn, &value, &path));
    TENON_TRY(give(conn, value, as_text, result));

    /* For an empty path, PostgreSQL gives a json's scalar with the white space before it. */
    if (!is_jsonb && !path.count && result->as.text.data == value.bytes.data &&
        !json_is_container(json_kind_of(value))) {
        result->as.text.data = arguments->as.text.data;
        result->as.text.size += (size_t)(value.bytes.data - arguments->as.text.data);
    }
    return TENON_OK;
}

JSON_FUNCTION_PAIR(path, at_path(conn, arguments, is_jsonb, false, result))
JSON_FUNCTION_PAIR(path_text, at_path(conn, arguments, is_jsonb, true, result))

/* ---- What a value is ---- */

static tenon_status type_of(tenon_connection *conn, json_document value, tenon_value *result)
{
    const char *name = json_kind_name(json_kind_of(value));

    (void)conn;
    result->as.text = (tenon_text){name, strlen(name)};
    return TENON_OK;
}

JSON_FUNCTION_PAIR(typeof, type_of(conn, json_document_of(arguments, is_jsonb), result))

static tenon_status array_length(tenon_connection *conn, json_document array, tenon_value *result)
{
    TENON_TRY(json_expect(conn, array, JSON_ARRAY));
    result->as.integer = (int64_t)json_count(array);
    return TENON_OK;
}

JSON_FUNCTION_PAIR(array_length, array_length(conn, json_document_of(arguments, is_jsonb), result))

static tenon_status cannot_cast(tenon_connection *conn, json_kind kind, const char *type)
{
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "cannot cast jsonb %s to %s",
                       json_kind_name(kind), type);
}

tenon_status tenon_jsonb_number(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    json_kind kind = jsonb_kind(arguments->as.text);

    result->as.text = jsonb_contents(arguments->as.text);
    return kind == JSON_NUMBER ? TENON_OK : cannot_cast(conn, kind, "a number");
}

tenon_status tenon_jsonb_boolean(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    json_kind kind = jsonb_kind(arguments->as.text);

    result->as.integer = kind == JSON_TRUE;
    return kind == JSON_TRUE || kind == JSON_FALSE ? TENON_OK : cannot_cast(conn, kind, "boolean");
}
