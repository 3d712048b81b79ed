#include "catalog/map.h"

#include <stdint.h>
#include <string.h>

typedef struct map_entry {
    const char *key;
    size_t number;
} map_entry;

static map_entry *slot_of(const string_map *map, const char *key)
{
    uint64_t hash = 0xCBF29CE484222325U;

    for (const char *at = key; *at; at++) hash = (hash ^ (unsigned char)*at) * 0x100000001B3U;
    for (;; hash++) {
        map_entry *entry = &map->entries[hash & (map->capacity - 1)];

        if (!entry->key || strcmp(entry->key, key) == 0) return entry;
    }
}

size_t *map_find(const string_map *map, const char *key)
{
    map_entry *entry = map->count ? slot_of(map, key) : NULL;

    return entry && entry->key ? &entry->number : NULL;
}

static void grow(arena *memory, string_map *map)
{
    string_map larger = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 32};

    larger.entries = ARENA_ARRAY(memory, map_entry, larger.capacity);
    for (size_t at = 0; at < map->capacity; at++)
        if (map->entries[at].key) *slot_of(&larger, map->entries[at].key) = map->entries[at];
    *map = larger;
}

size_t *map_add(arena *memory, string_map *map, const char *key)
{
    if (map->count * 2 >= map->capacity) grow(memory, map);
    map_entry *entry = slot_of(map, key);

    if (!entry->key) {
        map->count++;
        entry->key = key;
    }
    return &entry->number;
}
