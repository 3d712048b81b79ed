/*
 * The layout of jsonb. A value's first byte has its kind, and its size is known from outside:
 *
 *     null, false, true    kind
 *     string               kind,  its text, without escapes
 *     number               kind,  its plain form, such as -12.50
 *     array of n           kind │ width << 4,  height,  n,   n ends,  the elements
 *     object of n          kind │ width << 4,  height,  n,  2n ends,  the keys' text,  the values
 *
 * The height, n and each end take `width` bytes: the least of 1, 2 and 4 that holds the container's
 * size. An end counts from the start of the container. The height is the number of levels of
 * containers, this one included. Keys are distinct, and sorted by size and then by bytes.
 *
 * So each part of a value is itself a value, extracting it copies nothing, and values that print
 * alike have the same bytes. No bytes at all mean null. Nothing is aligned.
 */
#ifndef RUNTIME_BASE_VALUE_JSON_LAYOUT_H
#define RUNTIME_BASE_VALUE_JSON_LAYOUT_H

#include "runtime/base/bytes/bytes.h"
#include "runtime/base/value/json/json.h"

enum { JSONB_MAX_SIZE = (1 << 28) - 1, JSONB_WIDTH_SHIFT = 4, JSONB_FIELDS_BEFORE_ENDS = 2 };

static inline json_kind jsonb_kind(tenon_text value)
{
    return value.size ? (json_kind)(*value.data & ((1 << JSONB_WIDTH_SHIFT) - 1)) : JSON_NULL;
}

/* The text of a string or a number. */
static inline tenon_text jsonb_contents(tenon_text value)
{
    return value.size ? (tenon_text){value.data + 1, value.size - 1} : value;
}

/* ---- Containers ---- */

typedef struct jsonb_container {
    const char *data;
    size_t width;
    size_t count; /* of elements or members */
    bool is_object;
} jsonb_container;

static inline size_t jsonb_field(const jsonb_container *container, size_t number)
{
    const uint8_t *at = (const uint8_t *)container->data + 1 + number * container->width;

    if (container->width == 1) return *at;
    return container->width == 2 ? at[0] | (size_t)at[1] << 8 : bytes_load32(at);
}

static inline jsonb_container jsonb_open(const char *data)
{
    jsonb_container container = {data, (size_t)(*data >> JSONB_WIDTH_SHIFT), 0,
                                 jsonb_kind((tenon_text){data, 1}) == JSON_OBJECT};

    container.count = jsonb_field(&container, 1);
    return container;
}

static inline size_t jsonb_height(tenon_text value)
{
    if (!json_is_container(jsonb_kind(value))) return 0;
    jsonb_container container = jsonb_open(value.data);
    return jsonb_field(&container, 0);
}

static inline size_t jsonb_header_size(size_t parts, size_t width)
{
    return 1 + (JSONB_FIELDS_BEFORE_ENDS + parts) * width;
}

/* An element; or a key, and from `count` on a value. */
static inline tenon_text jsonb_part(const jsonb_container *container, size_t number)
{
    size_t start =
        number ? jsonb_field(container, JSONB_FIELDS_BEFORE_ENDS + number - 1)
               : jsonb_header_size(container->count << container->is_object, container->width);

    return (tenon_text){container->data + start,
                        jsonb_field(container, JSONB_FIELDS_BEFORE_ENDS + number) - start};
}

static inline tenon_text jsonb_key(const jsonb_container *object, size_t index)
{
    return jsonb_part(object, index);
}

/* An element, or a member's value. */
static inline tenon_text jsonb_item(const jsonb_container *container, size_t index)
{
    return jsonb_part(container, container->is_object ? container->count + index : index);
}

/* Keys are short and mostly differ early, so a loop beats a call of memcmp. */
static inline int jsonb_key_order(tenon_text a, tenon_text b)
{
    if (a.size != b.size) return a.size < b.size ? -1 : 1;
    for (size_t at = 0; at < a.size; at++)
        if (a.data[at] != b.data[at]) return (uint8_t)a.data[at] - (uint8_t)b.data[at];
    return 0;
}

/* The index of the member with this key, or `count`. */
static inline size_t jsonb_find(const jsonb_container *object, tenon_text key)
{
    for (size_t low = 0, high = object->count; low < high;) {
        size_t middle = (low + high) / 2;
        int order = jsonb_key_order(jsonb_key(object, middle), key);

        if (order == 0) return middle;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return object->count;
}

/* ---- Walking a whole value, in the order in which it is printed ---- */

typedef struct jsonb_step {
    json_kind kind;
    tenon_text text; /* of a string, a number or a key */
    size_t count;    /* of an array or object that starts */
} jsonb_step;

typedef struct jsonb_walk {
    tenon_text root;
    bool started;
    size_t depth;
    struct {
        uint32_t offset, parts_done;
    } open[JSON_MAX_DEPTH];
} jsonb_walk;

void jsonb_walk_start(jsonb_walk *walk, tenon_text value);
bool jsonb_walk_next(jsonb_walk *walk, jsonb_step *step); /* false after the last */

#endif
