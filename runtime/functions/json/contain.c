/*
 * Whether one jsonb contains another, or has a key.
 *
 * 1. A scalar contains an equal scalar.
 * 2. An object contains another if it has each of its keys, with a value that contains the other's.
 * 3. An array contains another if each of the other's elements is contained in one of its own.
 * 4. An array that is inside nothing also contains each scalar that is one of its elements.
 */
#include "runtime/functions/json/document.h"

#include <tenon/spool.h>

enum { TRIES_BETWEEN_POLLS = 1 << 16 };

/* Two containers of one kind that are being compared, by their offsets in the whole values. */
typedef struct level {
    uint32_t outer, inner;
    uint32_t matched; /* items of the inner one */
    /* The search for an element goes round from the last match, so a long array that has the
     * other's elements in the same order is read once. */
    uint32_t candidate, misses;
} level;

typedef struct comparison {
    const char *outer, *inner;
    size_t depth;
    level levels[JSON_MAX_DEPTH];
} comparison;

typedef enum verdict { VERDICT_NO, VERDICT_YES, VERDICT_OPEN } verdict;

static bool scalars_equal(tenon_text a, tenon_text b)
{
    if (tenon_text_equal(a, b)) return true;
    return jsonb_kind(a) == JSON_NUMBER && jsonb_kind(b) == JSON_NUMBER &&
           json_number_order(jsonb_contents(a), jsonb_contents(b)) == 0;
}

/* Decides for scalars, and opens a level for containers. */
static verdict compare(comparison *self, tenon_text outer, tenon_text inner)
{
    if (jsonb_kind(outer) != jsonb_kind(inner)) return VERDICT_NO;
    if (!json_is_container(jsonb_kind(outer)))
        return scalars_equal(outer, inner) ? VERDICT_YES : VERDICT_NO;
    self->levels[self->depth++] = (level){.outer = (uint32_t)(outer.data - self->outer),
                                          .inner = (uint32_t)(inner.data - self->inner)};
    return VERDICT_OPEN;
}

static verdict close_level(comparison *self, verdict reached)
{
    self->depth--;
    return reached;
}

/* Takes the verdict on the innermost level's last pair of items, and goes on to its next pair. */
static verdict advance(comparison *self, verdict last)
{
    level *top = &self->levels[self->depth - 1];
    jsonb_container outer = jsonb_open(self->outer + top->outer);
    jsonb_container inner = jsonb_open(self->inner + top->inner);

    if (last == VERDICT_YES) top->matched++, top->misses = 0;
    if (top->matched == inner.count) return close_level(self, VERDICT_YES);
    if (outer.is_object) {
        if (last == VERDICT_NO) return close_level(self, VERDICT_NO);
        top->candidate = (uint32_t)jsonb_find(&outer, jsonb_key(&inner, top->matched));
    } else if (last == VERDICT_NO) {
        top->misses++;
        if (++top->candidate == outer.count) top->candidate = 0;
    }
    if (top->candidate == outer.count || top->misses == outer.count)
        return close_level(self, VERDICT_NO);
    return compare(self, jsonb_item(&outer, top->candidate), jsonb_item(&inner, top->matched));
}

static bool has_scalar(tenon_text value, tenon_text scalar)
{
    jsonb_container array = jsonb_open(value.data);

    for (size_t at = 0; at < array.count; at++)
        if (scalars_equal(jsonb_item(&array, at), scalar)) return true;
    return false;
}

static tenon_status contains(tenon_connection *conn, tenon_text outer, tenon_text inner,
                             tenon_value *result)
{
    comparison self;

    if (jsonb_kind(outer) == JSON_ARRAY && !json_is_container(jsonb_kind(inner))) {
        result->as.integer = has_scalar(outer, inner);
        return TENON_OK;
    }
    self.outer = outer.data;
    self.inner = inner.data;
    self.depth = 0;
    verdict last = compare(&self, outer, inner);
    for (size_t tries = 1; self.depth; tries++) {
        last = advance(&self, last);
        if (tries % TRIES_BETWEEN_POLLS == 0) TENON_TRY(tenon_poll(conn));
    }
    result->as.integer = last == VERDICT_YES;
    return TENON_OK;
}

tenon_status tenon_jsonb_contains(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    return contains(conn, arguments[0].as.text, arguments[1].as.text, result);
}

tenon_status tenon_jsonb_contained(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    return contains(conn, arguments[1].as.text, arguments[0].as.text, result);
}

/* ---- Keys. An array has its strings as keys, and a string has itself. ---- */

static bool is_string(tenon_text value, tenon_text string)
{
    return jsonb_kind(value) == JSON_STRING && tenon_text_equal(jsonb_contents(value), string);
}

static bool has_key(tenon_text value, tenon_text key)
{
    if (!json_is_container(jsonb_kind(value))) return is_string(value, key);
    jsonb_container container = jsonb_open(value.data);

    if (container.is_object) return jsonb_find(&container, key) < container.count;
    for (size_t at = 0; at < container.count; at++)
        if (is_string(jsonb_item(&container, at), key)) return true;
    return false;
}

tenon_status tenon_jsonb_exists(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    (void)conn;
    result->as.integer = has_key(arguments[0].as.text, arguments[1].as.text);
    return TENON_OK;
}

/* The first key whose presence is `deciding` makes that the result. */
static tenon_status has_keys(tenon_connection *conn, const tenon_value *arguments, bool deciding,
                             tenon_value *result)
{
    value_array keys = value_array_open(arguments[1].as.text);

    result->as.integer = deciding;
    for (size_t at = 0; at < keys.count; at++) {
        tenon_value key = value_array_at(&keys, at);

        if (!key.null && has_key(arguments[0].as.text, key.as.text) == deciding) return TENON_OK;
        if (jsonb_kind(arguments[0].as.text) == JSON_ARRAY) TENON_TRY(tenon_poll(conn));
    }
    result->as.integer = !deciding;
    return TENON_OK;
}

tenon_status tenon_jsonb_exists_any(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    return has_keys(conn, arguments, true, result);
}

tenon_status tenon_jsonb_exists_all(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    return has_keys(conn, arguments, false, result);
}
