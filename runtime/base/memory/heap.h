/* A database's memory: size classes on huge pages, with a cache for each thread. */
#ifndef RUNTIME_BASE_MEMORY_HEAP_H
#define RUNTIME_BASE_MEMORY_HEAP_H

#include "runtime/base/memory/pages.h"

#include <tenon/heap.h>

typedef struct heap heap;
typedef tenon_heap_cache heap_cache;

heap *heap_create(size_t limit_bytes); /* 0 for no limit; NULL without memory */
void heap_destroy(heap *memory);       /* frees every block and cache */
size_t heap_footprint(heap *memory);   /* the bytes that it has used and not returned */
size_t heap_used(const heap *memory);  /* those that count towards the limit */

size_t heap_peak(const heap *memory); /* the most that heap_used has been, since: */
void heap_forget_peak(heap *memory);

/* Whether a thread has the system back new address space with pages, before they are used. */
void heap_prefault(heap *memory, bool wanted);

heap_cache *heap_cache_create(heap *memory);
void heap_cache_flush(heap_cache *cache); /* hands its free blocks to the other threads */

/* Returns the free pages to the system if they are many, which `cache->saw_surplus` suggests. */
void heap_trim(heap_cache *cache);

/* Pages that the caller divides itself. It says how much of them is in use, by heap_recount. */
span *heap_take_span(heap_cache *cache, size_t pages); /* NULL without memory */
void heap_give_span(heap_cache *cache, span *pages);

bool heap_has_limit(const heap_cache *cache);
bool heap_allows(const heap_cache *cache, size_t size); /* that many more bytes in use */

/* Changes the bytes in use, whatever the limit. Small changes take effect together. */
void heap_recount(heap_cache *cache, int64_t change);

/* Lets `cache` take the heap that far past its limit, and returns how far it could before. */
size_t heap_allow(heap_cache *cache, size_t bytes);

/*
 * Blocks of any size, not zeroed; NULL without memory. They are aligned to 8 bytes, and to 64 when
 * the size is a multiple of 64. Any cache of the heap may free a block, given its size.
 */
static inline void *heap_alloc(heap_cache *cache, size_t size)
{
    return tenon_heap_alloc(cache, size);
}

static inline void heap_free(heap_cache *cache, void *block, size_t size)
{
    tenon_heap_free(cache, block, size);
}

void *heap_alloc_zeroed(heap_cache *cache, size_t size); /* a large one costs nothing until used */

#endif
