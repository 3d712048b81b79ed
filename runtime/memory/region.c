#include "runtime/memory/region.h"

enum { FIRST_BLOCK_BYTES = 32 * 1024, LARGEST_STEP_BYTES = 8 * 1024 * 1024 };

static void use_block(tenon_region *region, region_block *block)
{
    region->blocks = block;
    region->free = (char *)(block + 1);
    region->end = (char *)block + block->size;
}

static bool add_block(tenon_region *region, heap_cache *memory, size_t size)
{
    region_block *block = heap_alloc(memory, size);

    if (!block) return false;
    *block = (region_block){region->blocks, size};
    use_block(region, block);
    return true;
}

void *tenon_grow_region(tenon_connection *conn, tenon_region *region, size_t size)
{
    if (size > SIZE_MAX / 4) return tenon_no_memory(conn);
    if (!region->blocks && !add_block(region, conn->heap, FIRST_BLOCK_BYTES))
        return tenon_no_memory(conn);

    size_t rounded = (size + 7) & ~(size_t)7;
    if (rounded > (size_t)(region->end - region->free)) {
        size_t step = 2 * region->blocks->size;
        if (step > LARGEST_STEP_BYTES) step = LARGEST_STEP_BYTES;
        if (step < rounded + sizeof(region_block)) step = rounded + sizeof(region_block);
        if (!add_block(region, conn->heap, step)) return tenon_no_memory(conn);
    }
    region->free += rounded;
    return region->free - rounded;
}

void region_shrink(tenon_region *region, heap_cache *memory)
{
    while (region->blocks->older) {
        region_block *block = region->blocks;
        use_block(region, block->older);
        heap_free(memory, block, block->size);
    }
}

void region_release(tenon_region *region, heap_cache *memory)
{
    if (!region->blocks) return;
    region_shrink(region, memory);
    heap_free(memory, region->blocks, region->blocks->size);
    *region = (tenon_region){0};
}

void *tenon_scratch(tenon_connection *conn, size_t size)
{
    return tenon_region_alloc(conn, &conn->scratch, size);
}
