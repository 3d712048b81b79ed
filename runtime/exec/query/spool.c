/* Adding to spools and searching them. Items are hashed only when a search needs it. */
#include "runtime/exec/query/spool.h"

#include <string.h>

enum { FIRST_CAPACITY = 8, SEARCHED_IN_LINE = 8, FIRST_BUCKETS = 256 };

static spool_probe probe_for(const uint64_t *key, size_t words)
{
    uint64_t hash = 0;

    for (size_t i = 0; i < words; i++) {
        hash ^= key[i];
        hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15U;
        hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9U;
    }
    return (spool_probe){key, words, hash};
}

/* `items` with twice the room, or NULL. */
static void *doubled(tenon_connection *conn, tenon_region *region, const void *items,
                     size_t *capacity, size_t size)
{
    size_t count = *capacity, larger = count ? 2 * count : FIRST_CAPACITY;
    void *copy = tenon_region_alloc(conn, region, larger * size);

    if (!copy) return NULL;
    *capacity = larger;
    return count ? memcpy(copy, items, count * size) : copy;
}

void *spool_place(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                  const spool_probe *probe, size_t size, void *place)
{
    uint64_t *key = place;

    if (!key) return NULL;
    if (spool->count == spool->capacity) {
        void *items = doubled(conn, region, spool->items, &spool->capacity, sizeof(void *));
        if (!items) return NULL;
        spool->items = items;
    }
    for (size_t i = 0; i < probe->words; i++) key[i] = probe->key[i];

    spool_entry *entry = (spool_entry *)(key + probe->words);
    *entry = (spool_entry){NULL, probe->hash, probe->words};
    return spool->items[spool->count++] = size ? memset(entry + 1, 0, size) : (void *)(entry + 1);
}

void *spool_add(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                const spool_probe *probe, size_t size)
{
    return spool_place(conn, region, spool, probe, size,
                       tenon_region_alloc(conn, region, spool_item_bytes(probe->words, size)));
}

static bool matches(const spool_entry *entry, const spool_probe *probe)
{
    if (entry->hash != probe->hash || entry->words != probe->words) return false;
    for (size_t i = 0; i < probe->words; i++)
        if (spool_key(entry)[i] != probe->key[i]) return false;
    return true;
}

static spool_entry **bucket_for(const tenon_spool *spool, uint64_t hash)
{
    return &spool->buckets[hash >> (64 - __builtin_ctzll(spool->bucket_count))];
}

/* Hashes the items added since the last search, last first, so that equal ones keep their order. */
static bool hash_items(tenon_connection *conn, tenon_region *region, tenon_spool *spool)
{
    if (spool->count > spool->bucket_count / 2) {
        size_t count = spool->bucket_count ? 4 * spool->bucket_count : FIRST_BUCKETS;
        while (count / 2 < spool->count) count *= 2;
        void *buckets = tenon_region_alloc(conn, region, count * sizeof(void *));
        if (!buckets) return false;
        spool->buckets = memset(buckets, 0, count * sizeof(void *));
        spool->bucket_count = count;
        spool->hashed_count = 0;
    }
    for (size_t i = spool->count; i > spool->hashed_count; i--) {
        spool_entry *entry = spool_entry_of(spool->items[i - 1]);
        spool_entry **bucket = bucket_for(spool, entry->hash);

        entry->next = *bucket;
        *bucket = entry;
    }
    spool->hashed_count = spool->count;
    return true;
}

static void *first_match(spool_entry *entry, const spool_probe *probe)
{
    while (entry && !matches(entry, probe)) entry = entry->next;
    return entry ? entry + 1 : NULL;
}

static void *find_hashed(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                         const spool_probe *probe)
{
    if (spool->hashed_count < spool->count && !hash_items(conn, region, spool)) return NULL;
    return spool->count ? first_match(*bucket_for(spool, probe->hash), probe) : NULL;
}

void *spool_find(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                 const spool_probe *probe)
{
    if (spool->count > SEARCHED_IN_LINE) return find_hashed(conn, region, spool, probe);
    for (size_t i = 0; i < spool->count; i++)
        if (matches(spool_entry_of(spool->items[i]), probe)) return spool->items[i];
    return NULL;
}

void *tenon_spool_add(tenon_connection *conn, tenon_spool *spool, const uint64_t *key, size_t words,
                      size_t size)
{
    spool_probe probe = probe_for(key, words);

    return spool_add(conn, spool->memory, spool, &probe, size);
}

void *tenon_spool_put(tenon_connection *conn, tenon_spool *spool, const uint64_t *key, size_t words,
                      size_t size, bool *added)
{
    spool_probe probe = probe_for(key, words);
    void *item = spool_find(conn, spool->memory, spool, &probe);

    *added = !item;
    return item ? item : spool_add(conn, spool->memory, spool, &probe, size);
}

void *tenon_spool_find(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                       size_t words)
{
    spool_probe probe = probe_for(key, words);

    return find_hashed(conn, spool->memory, spool, &probe);
}

void *tenon_spool_match(const void *item)
{
    spool_probe probe = spool_probe_of(item);

    return first_match(spool_entry_of(item)->next, &probe);
}

bool tenon_list_grow(tenon_connection *conn, tenon_list *list, size_t size)
{
    void *rows = doubled(conn, &conn->held, list->rows, &list->capacity, size);

    if (rows) list->rows = rows;
    return rows != NULL;
}
