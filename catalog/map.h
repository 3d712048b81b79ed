/* A hash table from strings to numbers, in an arena. All zero is empty. */
#ifndef CATALOG_MAP_H
#define CATALOG_MAP_H

#include "catalog/arena.h"

typedef struct string_map {
    struct map_entry *entries;
    size_t count, capacity;
} string_map;

/* Both give the place of the key's number, which is good until the next key is added. */
size_t *map_find(const string_map *map, const char *key);         /* NULL if it is absent */
size_t *map_add(arena *memory, string_map *map, const char *key); /* a new key has 0, and is kept */

#endif
