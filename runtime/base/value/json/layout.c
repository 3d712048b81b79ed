#include "runtime/base/value/json/layout.h"

#include <assert.h>

void jsonb_walk_start(jsonb_walk *walk, tenon_text value)
{
    walk->root = value;
    walk->started = false;
    walk->depth = 0;
}

static jsonb_step enter(jsonb_walk *walk, tenon_text value)
{
    json_kind kind = jsonb_kind(value);

    if (!json_is_container(kind)) return (jsonb_step){kind, jsonb_contents(value), 0};
    assert(walk->depth < JSON_MAX_DEPTH);
    walk->open[walk->depth].offset = (uint32_t)(value.data - walk->root.data);
    walk->open[walk->depth++].parts_done = 0;
    return (jsonb_step){.kind = kind, .count = jsonb_open(value.data).count};
}

static jsonb_step advance(jsonb_walk *walk)
{
    jsonb_container container = jsonb_open(walk->root.data + walk->open[walk->depth - 1].offset);
    size_t part = walk->open[walk->depth - 1].parts_done++, index = part >> container.is_object;

    if (index == container.count) {
        walk->depth--;
        return (jsonb_step){.kind = container.is_object ? JSON_END_OBJECT : JSON_END_ARRAY};
    }
    if (container.is_object && part % 2 == 0)
        return (jsonb_step){JSON_KEY, jsonb_key(&container, index), 0};
    return enter(walk, jsonb_item(&container, index));
}

bool jsonb_walk_next(jsonb_walk *walk, jsonb_step *step)
{
    if (walk->started && !walk->depth) return false;
    *step = walk->started ? advance(walk) : enter(walk, walk->root);
    walk->started = true;
    return true;
}
