#include "runtime/base/memory/region.h"

#include "runtime/base/platform/platform.h"

#include <string.h>

/* A first block fits a size class of the heap, so it is not zeroed. */
enum { FIRST_BLOCK_BYTES = 16 * 1024, FIRST_INNER_BYTES = 512, LARGEST_STEP_BYTES = 8 << 20 };

typedef struct inner_region {
    tenon_region region;
    struct inner_region *older;
} inner_region;

/* ---- Growing ---- */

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
    *block = (region_block){.older = region->blocks, .size = size};
    use_block(region, block);
    return true;
}

static void drop_spare(region_block *block, heap_cache *memory)
{
    if (block->spare) heap_free(memory, block->spare, block->spare->size);
    block->spare = NULL;
}

/* Moves on to a block of at least `needed` bytes. */
static bool next_block(tenon_region *region, heap_cache *memory, size_t needed)
{
    region_block *full = region->blocks;
    size_t step = 2 * full->size < LARGEST_STEP_BYTES ? 2 * full->size : LARGEST_STEP_BYTES;

    if (full->spare && full->spare->size >= needed) {
        use_block(region, full->spare);
        full->spare = NULL;
        return true;
    }
    drop_spare(full, memory);
    return add_block(region, memory, step < needed ? needed : step);
}

void *tenon_grow_region(tenon_connection *conn, tenon_region *region, size_t size)
{
    if (size > SIZE_MAX / 4) return tenon_no_memory(conn);
    if (!region->blocks && !add_block(region, conn->heap, FIRST_BLOCK_BYTES))
        return tenon_no_memory(conn);

    size_t rounded = (size + 7) & ~(size_t)7;
    if (rounded > (size_t)(region->end - region->free) &&
        !next_block(region, conn->heap, sizeof(region_block) + rounded))
        return tenon_no_memory(conn);
    region->free += rounded;
    return region->free - rounded;
}

tenon_region *region_create_inner(tenon_connection *conn, tenon_region *outer)
{
    inner_region *inner = tenon_region_alloc(conn, outer, sizeof *inner);

    if (!inner) return NULL;
    *inner = (inner_region){.older = outer->blocks->inner};
    if (!add_block(&inner->region, conn->heap, FIRST_INNER_BYTES)) return tenon_no_memory(conn);
    outer->blocks->inner = inner;
    return &inner->region;
}

/* ---- Freeing ---- */

/* Whether the mark is in this block. NULL is in the oldest. */
static bool has_mark(const region_block *block, const char *mark)
{
    return !block->older ||
           (uintptr_t)mark - (uintptr_t)(block + 1) <= block->size - sizeof(region_block);
}

/* Frees what the latest block has from `start` on. */
static inline void cut_block(tenon_region *region, heap_cache *memory, const char *start)
{
    region_block *block = region->blocks;

    for (; block->inner && (const char *)block->inner >= start; block->inner = block->inner->older)
        region_release(&block->inner->region, memory);
#ifdef PLATFORM_ADDRESS_SANITIZER
    /* Code from the JIT is not instrumented, so a stale value must be a wrong one to be noticed. */
    memset((char *)start, 0xdb, (size_t)(region->free - start));
#endif
    region->free = (char *)start;
}

static void drop_block(tenon_region *region, heap_cache *memory)
{
    region_block *block = region->blocks;

    cut_block(region, memory, (char *)(block + 1));
    drop_spare(block, memory);
    use_block(region, block->older);
    region->free = region->end;
    if (block->size <= LARGEST_STEP_BYTES)
        region->blocks->spare = block;
    else
        heap_free(memory, block, block->size);
}

void region_rewind(tenon_region *region, heap_cache *memory, const char *mark)
{
    if (!region->blocks) return;
    while (!has_mark(region->blocks, mark)) drop_block(region, memory);
    cut_block(region, memory, mark ? mark : (char *)(region->blocks + 1));
}

size_t region_bytes_since(const tenon_region *region, const char *mark)
{
    const region_block *block = region->blocks;
    const char *end = region->free;
    size_t bytes = 0;

    if (!block) return 0;
    for (; !has_mark(block, mark); block = block->older, end = (const char *)block + block->size)
        bytes += (size_t)(end - (const char *)(block + 1));
    return bytes + (size_t)(end - (mark ? mark : (const char *)(block + 1)));
}

void region_shrink(tenon_region *region, heap_cache *memory)
{
    region_rewind(region, memory, NULL);
    drop_spare(region->blocks, memory);
}

void region_release(tenon_region *region, heap_cache *memory)
{
    if (!region->blocks) return;
    region_shrink(region, memory);
    heap_free(memory, region->blocks, region->blocks->size);
    *region = (tenon_region){0};
}
