/* Memory that is handed out in order, and freed from the end. All zero is an empty region. */
#ifndef RUNTIME_BASE_MEMORY_REGION_H
#define RUNTIME_BASE_MEMORY_REGION_H

#include "runtime/base/memory/heap.h"

#include <tenon/write.h>

typedef struct tenon_region_block {
    struct tenon_region_block *older;
    struct tenon_region_block *spare; /* an empty one, so that a loop can cross the end cheaply */
    struct inner_region *inner;       /* the regions that were made in it, latest first */
    size_t size;
} region_block;

/* A region that is released when `outer` frees the memory that it hands out now, or NULL. */
tenon_region *region_create_inner(tenon_connection *conn, tenon_region *outer);

/* A mark is an earlier value of `region->free`. NULL stands for the start. */
void region_rewind(tenon_region *region, heap_cache *memory, const char *mark);
size_t region_bytes_since(const tenon_region *region, const char *mark);

void region_shrink(tenon_region *region, heap_cache *memory); /* the slow path of region_reset */
void region_release(tenon_region *region, heap_cache *memory);

/* Frees everything, and keeps one small block for next time. */
static inline void region_reset(tenon_region *region, heap_cache *memory)
{
    region_block *block = region->blocks;

    if (!block) return;
    if ((uintptr_t)block->older | (uintptr_t)block->spare | (uintptr_t)block->inner)
        region_shrink(region, memory);
    else
        region->free = (char *)(block + 1);
}

/* Frees all of a statement's memory. */
static inline void scratch_reset(tenon_connection *conn)
{
    region_reset(&conn->scratch, conn->heap);
    region_reset(&conn->held, conn->heap);
}

#endif
