/* Hash tables from keys to numbers, in an arena. A key is a pointer other than NULL, and is kept.
 */
#ifndef CATALOG_BASE_MAP_H
#define CATALOG_BASE_MAP_H

#include "catalog/base/arena.h"

#include <stdint.h>

/* All zero is empty. */
typedef struct hash_map {
    struct map_entry *entries;
    size_t count, capacity;
} hash_map;

/* What a map's keys are. Every call on one map must pass the same. */
typedef struct map_keys {
    uint64_t (*hash)(const void *key);
    bool (*equal)(const void *a, const void *b);
} map_keys;

extern const map_keys MAP_ADDRESSES;

uint64_t map_mix(uint64_t hash, uint64_t more); /* for hash functions */

/*
 * Both give the place of the key's number, which is good until the next key is added. The first
 * gives NULL if the key is absent, and the second adds it with 0.
 */
size_t *map_find_by(const hash_map *map, const map_keys *keys, const void *key);
size_t *map_add_by(arena *memory, hash_map *map, const map_keys *keys, const void *key);

/* The same for strings. */
typedef hash_map string_map;

size_t *map_find(const string_map *map, const char *key);
size_t *map_add(arena *memory, string_map *map, const char *key);

#endif
