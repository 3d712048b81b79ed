/* A thread's way into its database's memory. */
#ifndef TENON_HEAP_H
#define TENON_HEAP_H

#include "program.h"

/* Sizes up to TENON_HEAP_SMALL have a class for every 8 bytes; the classes above are coarser. */
enum { TENON_HEAP_SMALL = 512, TENON_HEAP_CLASSES = 129 };

/* The front of a cache; the library keeps the rest behind it. */
typedef struct tenon_heap_cache {
    void *free[TENON_HEAP_CLASSES];    /* lists, linked through each block's first word */
    uint32_t room[TENON_HEAP_CLASSES]; /* how many more blocks each list takes */
    bool saw_surplus;                  /* of free pages, when it last added to them */
} tenon_heap_cache;

/* Not zeroed; NULL without memory. */
TENON_INLINE void *tenon_heap_alloc(tenon_heap_cache *cache, size_t size);
/* `block` is not NULL, and came with this size from any cache of the same heap. */
TENON_INLINE void tenon_heap_free(tenon_heap_cache *cache, void *block, size_t size);

/* The same, for any size and any state of the lists. */
TENON_API void *tenon_heap_alloc_slow(tenon_heap_cache *cache, size_t size);
TENON_API void tenon_heap_free_slow(tenon_heap_cache *cache, void *block, size_t size);

#ifndef TENON_OUT_OF_LINE
#include "heap_inline.h"
#endif

#endif
