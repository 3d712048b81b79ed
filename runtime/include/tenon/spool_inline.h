/* The bodies of spool.h. With the number of a key's words known, their loops unroll. */
#ifndef TENON_SPOOL_INLINE_H
#define TENON_SPOOL_INLINE_H

#include "spool.h"

/* A bucket is its first entry's address, under 16 bits of which each entry's hash sets one. */
#define TENON_BUCKET_TAG(hash) ((uint64_t)1 << (48 + ((hash) >> 28 & 15)))
#define TENON_BUCKET_ENTRY(bucket) ((tenon_spool_entry *)(uintptr_t)((bucket) << 16 >> 16))

TENON_HELPER uint64_t tenon_spool_hash(const uint64_t *key, size_t words)
{
    uint64_t hash = 0x2545f4914f6cdd1dU;

    for (size_t i = 0; i < words; i++) {
        __extension__ unsigned __int128 product =
            (unsigned __int128)(hash ^ key[i] ^ key[i] >> 32) * 0x9e3779b97f4a7c15U;
        hash = (uint64_t)product ^ (uint64_t)(product >> 64);
    }
    return hash;
}

TENON_HELPER bool tenon_spool_has_key(const tenon_spool_entry *entry, const uint64_t *key,
                                      size_t words)
{
    uint64_t difference = 0;

    if (entry->words != words) return false;
    for (size_t i = 0; i < words; i++) difference |= ((const uint64_t *)entry - words)[i] ^ key[i];
    return !difference;
}

TENON_HELPER void *tenon_spool_first(tenon_spool_entry *entry, const uint64_t *key, size_t words)
{
    for (; entry; entry = entry->next)
        if (TENON_LIKELY(tenon_spool_has_key(entry, key, words))) return entry + 1;
    return NULL;
}

TENON_HELPER uint64_t *tenon_spool_bucket(const tenon_spool *spool, const uint64_t *key,
                                          size_t words, uint64_t hash)
{
    return &spool
                ->buckets[(spool->is_dense && words ? key[0] : hash) >> spool->shift & spool->mask];
}

TENON_HELPER void *tenon_spool_search(const tenon_spool *spool, const uint64_t *key, size_t words,
                                      uint64_t hash)
{
    uint64_t bucket = *tenon_spool_bucket(spool, key, words, hash);

    if (!(bucket & TENON_BUCKET_TAG(hash))) return NULL;
    return tenon_spool_first(TENON_BUCKET_ENTRY(bucket), key, words);
}

TENON_INLINE void *tenon_spool_put(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                   size_t words, size_t size, bool *added)
{
    size_t count = spool->count;
    void *item = NULL;

    if (spool->is_hashed)
        item = tenon_spool_search(spool, key, words, tenon_spool_hash(key, words));
    else if (count &&
             tenon_spool_has_key((tenon_spool_entry *)spool->items[count - 1] - 1, key, words))
        item = spool->items[count - 1];
    *added = false;
    if (TENON_LIKELY(item)) return item;
    item = tenon_spool_put_slow(conn, spool, key, words, size);
    *added = spool->count > count;
    return item;
}

TENON_INLINE void *tenon_spool_find(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                    size_t words)
{
    if (TENON_UNLIKELY(!spool->is_hashed) && !(spool->count && tenon_spool_hash_items(conn, spool)))
        return NULL;
    return tenon_spool_search(spool, key, words, tenon_spool_hash(key, words));
}

TENON_INLINE void *tenon_spool_match(const void *item, const uint64_t *key, size_t words)
{
    return tenon_spool_first(((const tenon_spool_entry *)item - 1)->next, key, words);
}

TENON_INLINE void *tenon_list_add(tenon_connection *conn, tenon_list *list, size_t size)
{
    if (list->count == list->capacity && !tenon_list_grow(conn, list, size)) return NULL;
    return (char *)list->rows + list->count++ * size;
}

TENON_INLINE bool tenon_series_next(tenon_connection *conn, tenon_series *series)
{
    if (series->ended || (series->left % 4096 == 4095 && tenon_poll(conn) != TENON_OK))
        return false;
    series->value = series->next;
    series->ended = series->left-- == 0;
    if (!series->ended) series->next += series->step;
    return true;
}

#endif
