/*
 * The results of a correlated subquery, by the values that it reads from outside.
 *
 * If those never repeat, every entry is wasted. So the cache has to earn its memory: it starts with
 * a small allowance, and each hit pays for a few more entries. Each miss pays a little too, so that
 * values which repeat only late in the input still get in.
 */
#include "runtime/exec/query/spool.h"

enum { FIRST_BYTES = 64 << 10, BYTES_PER_HIT = 256, BYTES_PER_MISS = 4, LARGEST_BYTES = 1024 };

const void *tenon_cache_find(tenon_connection *conn, tenon_cache *cache, const uint64_t *key,
                             size_t words)
{
    const void *item = tenon_spool_find(conn, &cache->results, key, words);

    cache->earned_bytes += item ? BYTES_PER_HIT : BYTES_PER_MISS;
    return item;
}

bool tenon_cache_admits(tenon_cache *cache, size_t words, size_t size)
{
    size_t bytes = spool_item_bytes(words, size);

    if (bytes > LARGEST_BYTES || cache->spent_bytes + bytes > FIRST_BYTES + cache->earned_bytes)
        return false;
    cache->spent_bytes += bytes;
    return true;
}
