/* Memory for one call or one transaction. All zero is an empty region. */
#ifndef RUNTIME_MEMORY_REGION_H
#define RUNTIME_MEMORY_REGION_H

#include "runtime/memory/heap.h"

#include <tenon/write.h>

typedef struct tenon_region_block {
    struct tenon_region_block *older;
    size_t size;
} region_block;

void region_shrink(tenon_region *region, heap_cache *memory);
void region_release(tenon_region *region, heap_cache *memory);

/* Frees everything, and keeps one small block for next time. */
static inline void region_reset(tenon_region *region, heap_cache *memory)
{
    if (!region->blocks) return;
    if (region->blocks->older) region_shrink(region, memory);
    region->free = (char *)(region->blocks + 1);
}

#endif
