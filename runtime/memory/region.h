/* Memory for one call or one transaction. All zero is an empty region. */
#ifndef RUNTIME_MEMORY_REGION_H
#define RUNTIME_MEMORY_REGION_H

#include "runtime/memory/heap.h"

#include <tenon/state.h>

typedef struct tenon_region_block {
    struct tenon_region_block *older;
    size_t size;
} region_block;

void *region_grow(tenon_connection *conn, tenon_region *region, size_t size);
void region_shrink(tenon_region *region, heap_cache *memory);
void region_release(tenon_region *region, heap_cache *memory);

/* Aligned to 8 bytes and not zeroed. Without memory, fails the step and gives NULL. */
static inline void *region_alloc(tenon_connection *conn, tenon_region *region, size_t size)
{
    if (size >= (size_t)((uintptr_t)region->end - (uintptr_t)region->free))
        return region_grow(conn, region, size);
    void *block = region->free;
    region->free += (size + 7) & ~(size_t)7;
    return block;
}

/* Frees everything, and keeps one small block for next time. */
static inline void region_reset(tenon_region *region, heap_cache *memory)
{
    if (!region->blocks) return;
    if (region->blocks->older) region_shrink(region, memory);
    region->free = (char *)(region->blocks + 1);
}

#endif
