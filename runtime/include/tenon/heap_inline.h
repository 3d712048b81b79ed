/* The bodies of heap.h. */
#ifndef TENON_HEAP_INLINE_H
#define TENON_HEAP_INLINE_H

#include "heap.h"

/* A free block holds two links, so none is smaller than 16 bytes. */
static inline __attribute__((always_inline, unused)) size_t tenon_heap_small_class(size_t size)
{
    return size < 16 ? 2 : (size + 7) / 8;
}

TENON_INLINE void *tenon_heap_alloc(tenon_heap_cache *cache, size_t size)
{
    size_t size_class = tenon_heap_small_class(size);
    if (TENON_UNLIKELY(size > TENON_HEAP_SMALL || !cache->free[size_class]))
        return tenon_heap_alloc_slow(cache, size);
    void *block = cache->free[size_class];
    __builtin_memcpy(&cache->free[size_class], block, sizeof block);
    cache->room[size_class]++;
    return block;
}

TENON_INLINE void tenon_heap_free(tenon_heap_cache *cache, void *block, size_t size)
{
    size_t size_class = tenon_heap_small_class(size);
    if (TENON_UNLIKELY(size > TENON_HEAP_SMALL || !cache->room[size_class])) {
        tenon_heap_free_slow(cache, block, size);
        return;
    }
    __builtin_memcpy(block, &cache->free[size_class], sizeof block);
    cache->free[size_class] = block;
    cache->room[size_class]--;
}

#endif
