/*
 * Changing the part of a jsonb that a path leads to.
 *
 * 1. Follow the path as far as it exists, and note the place in each container.
 * 2. Decide what happens there. If nothing does, the result is the value itself.
 * 3. Build the result: what comes before each place, the change, and what comes after each.
 */
#include "runtime/functions/json/combine.h"

#include <sys/param.h>

typedef enum edit_kind {
    EDIT_DELETE,
    EDIT_REPLACE,
    EDIT_SET, /* this and those below add the last step if it is missing */
    EDIT_INSERT_BEFORE,
    EDIT_INSERT_AFTER,
    EDIT_ASSIGN, /* adds all missing steps, and pads arrays with nulls */
} edit_kind;

typedef struct place {
    jsonb_container container;
    tenon_text key;
    size_t index; /* in an array, it may be beyond the end */
    bool exists;
} place;

typedef struct edit {
    tenon_connection *conn;
    edit_kind kind;
    value_array path;
    place *places;
    size_t depth; /* of the places found */
} edit;

/* ---- Following the path ---- */

static tenon_status find_element(const edit *self, place *found)
{
    int64_t index, count = (int64_t)found->container.count;

    if (!json_read_index(found->key, &index))
        return tenon_raise(self->conn, TENON_INVALID_TEXT_REPRESENTATION,
                           "path element at position %zu is not an integer: \"%.*s\"",
                           self->depth + 1, (int)MIN(found->key.size, 512), found->key.data);
    if (index < -count && self->kind == EDIT_ASSIGN)
        return tenon_raise(self->conn, TENON_INVALID_PARAMETER_VALUE,
                           "path element at position %zu is out of range: %d", self->depth + 1,
                           (int)index);
    found->exists = index >= -count && index < count;
    found->index = (size_t)(index < 0 ? MAX(index + count, 0) : index);
    return TENON_OK;
}

static tenon_status follow(edit *self, tenon_text value)
{
    for (; self->depth < self->path.count; self->depth++) {
        tenon_value step = value_array_at(&self->path, self->depth);
        place *found = &self->places[self->depth];

        if (step.null)
            return tenon_raise(self->conn, TENON_NULL_VALUE_NOT_ALLOWED,
                               "path element at position %zu is null", self->depth + 1);
        if (!json_is_container(jsonb_kind(value)))
            return self->kind == EDIT_ASSIGN ? jsonb_refuse_scalar(self->conn, value) : TENON_OK;
        *found = (place){.container = jsonb_open(value.data), .key = step.as.text};
        if (found->container.is_object) {
            found->index = jsonb_find(&found->container, found->key);
            found->exists = found->index < found->container.count;
        } else {
            TENON_TRY(find_element(self, found));
        }
        if (!found->exists) {
            self->depth++;
            break;
        }
        value = jsonb_item(&found->container, found->index);
    }
    return TENON_OK;
}

static bool changes_anything(const edit *self)
{
    if (self->kind == EDIT_ASSIGN) return true;
    if (!self->depth || self->depth < self->path.count) return false;
    return self->places[self->depth - 1].exists || self->kind >= EDIT_SET;
}

/* ---- Building ---- */

/* A step that is missing becomes an array if it is a number, and otherwise an object. */
static void add_missing_places(edit *self)
{
    for (; self->depth < self->path.count; self->depth++) {
        tenon_text key = value_array_at(&self->path, self->depth).as.text;
        int64_t index = 0;
        bool is_object = !json_read_index(key, &index);

        self->places[self->depth] =
            (place){{.is_object = is_object}, key, (size_t)MAX(index, 0), false};
    }
}

static void add_before(const edit *self, jsonb_builder *out, const place *at, bool is_last)
{
    const jsonb_container *container = &at->container;
    bool keeps_item = is_last && at->exists && self->kind == EDIT_INSERT_AFTER;

    jsonb_add_mark(out, container->is_object ? JSON_OBJECT : JSON_ARRAY);
    jsonb_add_items(out, container, 0, at->index + keeps_item);
    if (container->is_object && !(is_last && self->kind == EDIT_DELETE))
        jsonb_add(out, JSON_KEY, at->key);
    if (container->is_object || self->kind != EDIT_ASSIGN) return;
    for (size_t gap = container->count; gap < at->index && out->status == TENON_OK; gap++)
        jsonb_add_mark(out, JSON_NULL);
}

static void add_after(const edit *self, jsonb_builder *out, const place *at, bool is_last)
{
    bool keeps_item = !at->exists || (is_last && self->kind == EDIT_INSERT_BEFORE);

    jsonb_add_items(out, &at->container, at->index + !keeps_item, SIZE_MAX);
    jsonb_add_mark(out, at->container.is_object ? JSON_END_OBJECT : JSON_END_ARRAY);
}

static tenon_status rebuild(const edit *self, tenon_text part, tenon_text *result)
{
    value_context context = value_context_of(self->conn);
    const place *last = self->places + self->depth - 1;
    jsonb_builder out;

    if (last->exists && last->container.is_object &&
        (self->kind == EDIT_INSERT_BEFORE || self->kind == EDIT_INSERT_AFTER))
        return tenon_raise(self->conn, TENON_INVALID_PARAMETER_VALUE,
                           "jsonb_insert cannot replace a key that exists: use jsonb_set");
    jsonb_builder_start(&out, &context);
    for (const place *at = self->places; at <= last; at++) add_before(self, &out, at, at == last);
    if (self->kind != EDIT_DELETE) jsonb_add_value(&out, part);
    for (size_t level = self->depth; level--;)
        add_after(self, &out, &self->places[level], level + 1 == self->depth);
    return jsonb_finish(&out, result);
}

static tenon_status apply(tenon_connection *conn, edit_kind kind, tenon_text value, tenon_text path,
                          tenon_text part, tenon_value *result)
{
    edit self = {conn, kind, .path = value_array_open(path)};

    result->as.text = value;
    TENON_TRY(jsonb_refuse_scalar(conn, value));
    if (kind < EDIT_SET && !jsonb_open(value.data).count) return TENON_OK;
    if (!(self.places = tenon_scratch(conn, (self.path.count + 1) * sizeof *self.places)))
        return TENON_OUT_OF_MEMORY;
    TENON_TRY(follow(&self, value));
    if (!changes_anything(&self)) return TENON_OK;
    add_missing_places(&self);
    return rebuild(&self, part, &result->as.text);
}

/* ---- The functions ---- */

tenon_status tenon_jsonb_delete_path(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return apply(conn, EDIT_DELETE, arguments[0].as.text, arguments[1].as.text, (tenon_text){0},
                 result);
}

tenon_status tenon_jsonb_set(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    return apply(conn, arguments[3].as.integer ? EDIT_SET : EDIT_REPLACE, arguments[0].as.text,
                 arguments[1].as.text, arguments[2].as.text, result);
}

tenon_status tenon_jsonb_insert(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    return apply(conn, arguments[3].as.integer ? EDIT_INSERT_AFTER : EDIT_INSERT_BEFORE,
                 arguments[0].as.text, arguments[1].as.text, arguments[2].as.text, result);
}

/* The last argument says what a new value that is SQL's null does. */
tenon_status tenon_jsonb_set_lax(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    tenon_text treatment = arguments[4].null ? TENON_STRING("") : arguments[4].as.text;

    if ((result->null = arguments[0].null || arguments[1].null || arguments[3].null))
        return TENON_OK;
    if (!arguments[2].null && !arguments[4].null) return tenon_jsonb_set(conn, arguments, result);
    if (tenon_text_equal(treatment, TENON_STRING("use_json_null")))
        return tenon_jsonb_set(conn, (tenon_value[]){arguments[0], arguments[1], {0}, arguments[3]},
                               result);
    if (tenon_text_equal(treatment, TENON_STRING("delete_key")))
        return tenon_jsonb_delete_path(conn, arguments, result);
    if (tenon_text_equal(treatment, TENON_STRING("raise_exception")))
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "the new JSON value is null");
    result->as.text = arguments[0].as.text;
    if (tenon_text_equal(treatment, TENON_STRING("return_target"))) return TENON_OK;
    return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                       "null_value_treatment must be \"delete_key\", \"return_target\", "
                       "\"use_json_null\" or \"raise_exception\"");
}

/* `set column[…] = value`. The last argument says whether a null column becomes an array. */
tenon_status tenon_jsonb_assign(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    value_context context = value_context_of(conn);
    tenon_text value = arguments[0].as.text;

    if (value_array_open(arguments[1].as.text).nulls)
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED,
                           "jsonb subscript in assignment must not be null");
    if (arguments[0].null)
        TENON_TRY(jsonb_parse(
            &context, arguments[3].as.integer ? TENON_STRING("[]") : TENON_STRING("{}"), &value));
    return apply(conn, EDIT_ASSIGN, value, arguments[1].as.text,
                 arguments[2].null ? (tenon_text){0} : arguments[2].as.text, result);
}
