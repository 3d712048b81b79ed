/*
 * Adding to spools and searching them. A search takes the cheapest of these ways that applies:
 *
 * 1. While tenon_spool_put has been given its keys in ascending order, only the last item can
 * match. So grouping rows that come in the order of their keys builds no hash table.
 * 2. A few items that are seldom searched are compared one by one.
 * 3. If all keys are single words that lie close together, the table is dense: a key's bucket
 *    follows from its value. No two keys collide, and keys in order meet their buckets in order.
 * 4. Otherwise the bucket follows from the key's hash.
 *
 * Items enter the buckets only when a search needs it, so a join's table is sized once, after its
 * last row. Each bucket has a small Bloom filter, so most searches that fail read no item.
 */
#include "runtime/exec/query/spool.h"

#include "runtime/base/memory/region.h"

#include <assert.h>
#include <string.h>

enum { FIRST_CAPACITY = 8, FIRST_BUCKETS = 256 };
enum { MOST_IN_LINE = 8, MOST_SEARCHES_IN_LINE = 64, MOST_DENSE_BUCKETS_PER_ITEM = 8 };

/* ---- Adding ---- */

static spool_probe probe_for(const uint64_t *key, size_t words)
{
    return (spool_probe){key, words, tenon_spool_hash(key, words)};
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
    spool->is_hashed = false;
    return spool->items[spool->count++] = size ? memset(entry + 1, 0, size) : (void *)(entry + 1);
}

void *spool_add(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                const spool_probe *probe, size_t size)
{
    return spool_place(conn, region, spool, probe, size,
                       tenon_region_alloc(conn, region, spool_item_bytes(probe->words, size)));
}

void *tenon_spool_add(tenon_connection *conn, tenon_spool *spool, const uint64_t *key, size_t words,
                      size_t size)
{
    spool_probe probe = probe_for(key, words);

    spool->is_unordered = true;
    return spool_add(conn, spool->memory, spool, &probe, size);
}

tenon_status tenon_spool_turn(tenon_connection *conn, tenon_spool *working, tenon_spool *found)
{
    tenon_region *spent = working->memory;

    region_reset(spent, conn->heap);
    *working = *found;
    *found = (tenon_spool){.memory = spent};
    return tenon_poll(conn);
}

bool tenon_list_grow(tenon_connection *conn, tenon_list *list, size_t size)
{
    void *rows = doubled(conn, &conn->held, list->rows, &list->capacity, size);

    if (rows) list->rows = rows;
    return rows != NULL;
}

tenon_status tenon_result_grow(tenon_connection *conn, tenon_list *result, size_t size)
{
    enum { DRAINED_TOGETHER = 64 };
    tenon_drain *drain = conn->drain;

    if (!drain || result->count < DRAINED_TOGETHER)
        return tenon_list_grow(conn, result, size) ? TENON_OK : TENON_OUT_OF_MEMORY;
    conn->overseer = NULL;
    TENON_TRY(tenon_poll(conn));
    TENON_TRY(drain->take(drain, (tenon_rows){result->rows, result->count}));
    result->count = 0;
    region_reset(&drain->memory, conn->heap);
    return TENON_OK;
}

void tenon_end_drain(tenon_connection *conn)
{
    if (conn->drain->memory.blocks) region_release(&conn->drain->memory, conn->heap);
    conn->drain = NULL;
}

/* ---- Buckets ---- */

/* Widens the spool's range of keys by the items that are in no bucket yet. */
static void measure_keys(tenon_spool *spool)
{
    for (size_t i = spool->hashed_count; i < spool->count; i++) {
        const spool_entry *entry = spool_entry_of(spool->items[i]);
        uint64_t key = entry->words ? *spool_key(entry) : 0;

        if (i == 0) spool->least = spool->most = key;
        spool->differing |= key ^ spool->least;
        if (key < spool->least) spool->least = key;
        if (key > spool->most) spool->most = key;
        if (entry->words == 1) continue;
        spool->least = 0; /* no table is dense from now on */
        spool->most = spool->differing = UINT64_MAX;
        return;
    }
}

/* How many low bits all keys have in common. */
static unsigned dense_shift(const tenon_spool *spool)
{
    return spool->differing ? (unsigned)__builtin_ctzll(spool->differing) : 0;
}

static bool buckets_suffice(const tenon_spool *spool)
{
    if (!spool->is_dense) return spool->count <= spool->mask / 2;
    return dense_shift(spool) >= spool->shift &&
           (spool->most - spool->least) >> spool->shift <= spool->mask;
}

static bool replace_buckets(tenon_connection *conn, tenon_region *region, tenon_spool *spool)
{
    uint64_t span = (spool->most - spool->least) >> dense_shift(spool);
    bool is_dense = span < FIRST_BUCKETS + MOST_DENSE_BUCKETS_PER_ITEM * spool->count;
    /* A table that has had to grow will grow again, so it gets more room. */
    size_t least = is_dense ? span : (spool->buckets ? 4 : 2) * spool->count, count = FIRST_BUCKETS;

    while (count <= least + 1) count *= 2;
    uint64_t *buckets = tenon_region_alloc(conn, region, count * sizeof *buckets);
    if (!buckets) return false;
    spool->buckets = memset(buckets, 0, count * sizeof *buckets);
    spool->mask = count - 1;
    spool->shift = is_dense ? dense_shift(spool) : (unsigned)__builtin_clzll(spool->mask);
    spool->is_dense = is_dense;
    spool->hashed_count = 0;
    return true;
}

/* Hashes the items added since the last search, last first, so that equal ones keep their order. */
static bool hash_items(tenon_connection *conn, tenon_region *region, tenon_spool *spool)
{
    assert(spool->count > spool->hashed_count);
    measure_keys(spool);
    if (!buckets_suffice(spool) && !replace_buckets(conn, region, spool)) return false;
    for (size_t i = spool->count; i > spool->hashed_count; i--) {
        spool_entry *entry = spool_entry_of(spool->items[i - 1]);
        uint64_t *bucket = tenon_spool_bucket(spool, spool_key(entry), entry->words, entry->hash);

        assert(TENON_BUCKET_ENTRY((uint64_t)(uintptr_t)entry) == entry);
        entry->next = TENON_BUCKET_ENTRY(*bucket);
        *bucket = *bucket >> 48 << 48 | TENON_BUCKET_TAG(entry->hash) | (uintptr_t)entry;
    }
    spool->hashed_count = spool->count;
    spool->is_hashed = true;
    return true;
}

bool tenon_spool_hash_items(tenon_connection *conn, tenon_spool *spool)
{
    return hash_items(conn, spool->memory, spool);
}

/* ---- Searching ---- */

static void *find_in_line(const tenon_spool *spool, const spool_probe *probe)
{
    for (size_t i = 0; i < spool->count; i++) {
        const spool_entry *entry = spool_entry_of(spool->items[i]);

        if (entry->hash == probe->hash && tenon_spool_has_key(entry, probe->key, probe->words))
            return spool->items[i];
    }
    return NULL;
}

void *spool_find(tenon_connection *conn, tenon_region *region, tenon_spool *spool,
                 const spool_probe *probe)
{
    if (!spool->is_hashed) {
        if (!spool->count) return NULL;
        if (spool->count <= MOST_IN_LINE && spool->searches < MOST_SEARCHES_IN_LINE) {
            spool->searches++;
            return find_in_line(spool, probe);
        }
        if (!hash_items(conn, region, spool)) return NULL;
    }
    return tenon_spool_search(spool, probe->key, probe->words, probe->hash);
}

static bool keeps_order(const tenon_spool *spool, const spool_probe *probe)
{
    if (spool->is_unordered) return false;
    return !spool->count || spool_compare(probe->key, probe->words,
                                          spool_entry_of(spool->items[spool->count - 1])) > 0;
}

void *tenon_spool_put_slow(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                           size_t words, size_t size)
{
    spool_probe probe = probe_for(key, words);
    bool was_hashed = spool->is_hashed; /* and so the caller has searched */

    spool->is_unordered = !keeps_order(spool, &probe);
    void *item =
        spool->is_unordered && !was_hashed ? spool_find(conn, spool->memory, spool, &probe) : NULL;
    if (item) return item;
    item = spool_add(conn, spool->memory, spool, &probe, size);
    return item && (!spool->buckets || hash_items(conn, spool->memory, spool)) ? item : NULL;
}
