#include "catalog/base/map.h"

#include <string.h>

enum { FIRST_CAPACITY = 8 };

typedef struct map_entry {
    const void *key;
    uint64_t hash;
    size_t number;
} map_entry;

uint64_t map_mix(uint64_t hash, uint64_t more)
{
    hash = (hash ^ more) * 0x9E3779B97F4A7C15U + 1;
    return hash ^ hash >> 32;
}

static map_entry *slot_of(const hash_map *map, const map_keys *keys, const void *key, uint64_t hash)
{
    for (uint64_t at = hash;; at++) {
        map_entry *entry = &map->entries[at & (map->capacity - 1)];

        if (!entry->key || (entry->hash == hash && keys->equal(entry->key, key))) return entry;
    }
}

size_t *map_find_by(const hash_map *map, const map_keys *keys, const void *key)
{
    map_entry *entry = map->count ? slot_of(map, keys, key, keys->hash(key)) : NULL;

    return entry && entry->key ? &entry->number : NULL;
}

static void grow(arena *memory, hash_map *map, const map_keys *keys)
{
    hash_map larger = {NULL, map->count, map->capacity ? map->capacity * 2 : FIRST_CAPACITY};

    larger.entries = ARENA_ARRAY(memory, map_entry, larger.capacity);
    for (size_t at = 0; at < map->capacity; at++) {
        map_entry entry = map->entries[at];

        if (entry.key) *slot_of(&larger, keys, entry.key, entry.hash) = entry;
    }
    *map = larger;
}

size_t *map_add_by(arena *memory, hash_map *map, const map_keys *keys, const void *key)
{
    uint64_t hash = keys->hash(key);

    if (map->count * 2 >= map->capacity) grow(memory, map, keys);
    map_entry *entry = slot_of(map, keys, key, hash);

    if (!entry->key) {
        map->count++;
        *entry = (map_entry){key, hash, 0};
    }
    return &entry->number;
}

/* ---- Addresses ---- */

static uint64_t hash_address(const void *key)
{
    return map_mix(0, (uintptr_t)key);
}

static bool same_address(const void *a, const void *b)
{
    return a == b;
}

const map_keys MAP_ADDRESSES = {hash_address, same_address};

/* ---- Strings ---- */

static uint64_t hash_string(const void *key)
{
    uint64_t hash = 0;

    for (const unsigned char *at = key; *at; at++) hash = map_mix(hash, *at);
    return hash;
}

static bool same_string(const void *a, const void *b)
{
    return strcmp(a, b) == 0;
}

static const map_keys STRINGS = {hash_string, same_string};

size_t *map_find(const string_map *map, const char *key)
{
    return map_find_by(map, &STRINGS, key);
}

size_t *map_add(arena *memory, string_map *map, const char *key)
{
    return map_add_by(memory, map, &STRINGS, key);
}
