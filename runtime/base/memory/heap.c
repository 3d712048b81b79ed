/*
 * The heap takes *regions* from the system. A large block is a region of its own. The others are
 * chunks, from which each cache takes *spans*, and cuts those into *batches* of one size class.
 *
 * A batch is a list of free blocks, and moves whole, so that no list is ever walked. A cache that
 * needs one tries, in order: its own spares, the pool that all caches share, fresh memory. A list
 * that fills up becomes a spare or, when there are enough of those, goes to the pool.
 *
 * Memory that a class has been given stays with that class until the heap is destroyed. So the
 * limit counts what the caches have taken and not given to the pool: were it to count the pool, one
 * class could starve all others for good.
 */
#include "runtime/base/memory/heap.h"

#include "runtime/base/platform/platform.h"
#include "runtime/base/platform/thread.h"

#include <string.h>
#include <sys/param.h>

#ifdef PLATFORM_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#define UNCHECKED __attribute__((no_sanitize_address))
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define UNCHECKED
#endif

enum {
    SMALL_CLASSES = TENON_HEAP_SMALL / 8,
    CLASSES_PER_DOUBLING = 8,
    DOUBLINGS = 5,
    LARGEST_CLASS_BYTES = TENON_HEAP_SMALL << DOUBLINGS,
    BATCH_BYTES = 8 << 10,
    MAX_SPARES = 8,
    SPAN_BYTES = 128 << 10,
    MIN_MAPPED_BYTES = 128 << 10,
    MAX_CHUNK_BYTES = 8 * HUGE_PAGE,
};

_Static_assert(TENON_HEAP_CLASSES == 1 + SMALL_CLASSES + DOUBLINGS * CLASSES_PER_DOUBLING,
               "every class has a list");

typedef struct __attribute__((may_alias)) free_block {
    struct free_block *next;
    struct free_block *next_batch; /* in a batch's first block */
} free_block;

typedef struct region {
    alignas(CACHE_LINE) struct region *next;
    struct region **link; /* what points here */
    size_t size;          /* with this header */
} region;

typedef struct extent {
    char *start;
    size_t size;
} extent;

typedef struct whole_cache {
    heap_cache front;
#ifdef PLATFORM_ADDRESS_SANITIZER
    heap_cache checked; /* stands in for `front`, which stays empty so that every call comes here */
#endif
    heap *owner;
    struct whole_cache *next;
    extent span;
    size_t allowance; /* how far it may take the heap past its limit */
    free_block *spares[TENON_HEAP_CLASSES];
    uint8_t spare_count[TENON_HEAP_CLASSES];
} whole_cache;

struct heap {
    platform_mutex mutex; /* guards every change */
    size_t limit_bytes;
    _Atomic size_t footprint;
    _Atomic int64_t used; /* a batch counts as full, so this may dip below 0 */
    size_t chunk_bytes;   /* of all chunks together */
    region *regions;
    whole_cache *caches;
    extent chunk;
    bool prefaults;
    platform_thread backer; /* which alone reads `unbacked` while it runs */
    extent unbacked;
    alignas(CACHE_LINE) _Atomic(free_block *) pool[TENON_HEAP_CLASSES];
};

/* Size classes */

static size_t class_of(size_t size)
{
    if (size <= TENON_HEAP_SMALL) return tenon_heap_small_class(size);
    size_t doubling = (size_t)(63 - __builtin_clzll((size - 1) / TENON_HEAP_SMALL));
    size_t base = (size_t)TENON_HEAP_SMALL << doubling;
    size_t step = ((size - 1 - base) >> doubling) / (TENON_HEAP_SMALL / CLASSES_PER_DOUBLING);
    return SMALL_CLASSES + 1 + doubling * CLASSES_PER_DOUBLING + step;
}

static size_t class_bytes(size_t size_class)
{
    if (size_class <= SMALL_CLASSES) return size_class ? size_class * 8 : 8; /* 0 is unused */
    size_t above = size_class - SMALL_CLASSES - 1;
    size_t base = (size_t)TENON_HEAP_SMALL << (above / CLASSES_PER_DOUBLING);
    return base + (above % CLASSES_PER_DOUBLING + 1) * (base / CLASSES_PER_DOUBLING);
}

static uint32_t batch_length(size_t size_class)
{
    size_t bytes = class_bytes(size_class);
    return (uint32_t)((BATCH_BYTES + bytes - 1) / bytes);
}

static size_t batch_bytes(size_t size_class)
{
    return batch_length(size_class) * class_bytes(size_class);
}

/* The limit; the caller holds the mutex */

static bool may_use(const whole_cache *cache, size_t size)
{
    size_t most, after;

    return __builtin_add_overflow(cache->owner->limit_bytes, cache->allowance, &most) ||
           (!__builtin_add_overflow(heap_used(cache->owner), size, &after) && after <= most);
}

static void count_use(heap *memory, int64_t change)
{
    int64_t used = atomic_load_explicit(&memory->used, memory_order_relaxed);

    atomic_store_explicit(&memory->used, used + change, memory_order_relaxed);
}

/* Regions; the caller holds the mutex */

static void *region_create(heap *memory, size_t size)
{
    region *made = size >= MIN_MAPPED_BYTES ? platform_map(size) : platform_alloc(size);
    if (!made) return NULL;
    *made = (region){.next = memory->regions, .link = &memory->regions, .size = size};
    if (made->next) made->next->link = &made->next;
    memory->regions = made;
    atomic_fetch_add_explicit(&memory->footprint, size, memory_order_relaxed);
    return made + 1;
}

static void region_destroy(heap *memory, region *old)
{
    size_t size = old->size;
    *old->link = old->next;
    if (old->next) old->next->link = old->link;
    atomic_fetch_sub_explicit(&memory->footprint, size, memory_order_relaxed);
    ASAN_UNPOISON_MEMORY_REGION(old, size);
    if (size >= MIN_MAPPED_BYTES)
        platform_unmap(old, size);
    else
        platform_free(old);
}

static void *back_pages(void *context)
{
    const extent *pages = context;

    platform_back(pages->start, pages->size);
    return NULL;
}

/* All but the first page, which is wanted at once. */
static void prefault(heap *memory, region *chunk)
{
    platform_thread_join(&memory->backer);
    memory->unbacked = (extent){(char *)chunk + HUGE_PAGE, chunk->size - HUGE_PAGE};
    platform_thread_start(&memory->backer, back_pages, &memory->unbacked);
}

/* Chunks grow with the heap, so a small database touches no huge page. */
static bool add_chunk(heap *memory)
{
    size_t size = memory->chunk_bytes ? memory->chunk_bytes : SPAN_BYTES;
    if (size >= HUGE_PAGE) size = MIN((size / 8 / HUGE_PAGE + 1) * HUGE_PAGE, MAX_CHUNK_BYTES);
    char *start = region_create(memory, size);
    if (!start) return false;
    memory->chunk_bytes += size;
    memory->chunk = (extent){start, size - sizeof(region)};
    ASAN_POISON_MEMORY_REGION(start, memory->chunk.size);
    if (memory->prefaults && size > HUGE_PAGE) prefault(memory, (region *)start - 1);
    return true;
}

/* Large blocks */

static void *large_alloc(whole_cache *cache, size_t size)
{
    heap *memory = cache->owner;
    if (size > SIZE_MAX / 2) return NULL;
    platform_lock(&memory->mutex);
    void *block = may_use(cache, size) ? region_create(memory, sizeof(region) + size) : NULL;
    if (block) count_use(memory, (int64_t)size);
    platform_unlock(&memory->mutex);
    return block;
}

static void large_free(heap *memory, void *block, size_t size)
{
    platform_lock(&memory->mutex);
    count_use(memory, -(int64_t)size);
    region_destroy(memory, (region *)block - 1);
    platform_unlock(&memory->mutex);
}

/* Batches */

static heap_cache *lists_of(whole_cache *cache)
{
#ifdef PLATFORM_ADDRESS_SANITIZER
    return &cache->checked;
#else
    return &cache->front;
#endif
}

/* Extents are whole cache lines, so two threads' fresh blocks never share one. */
static char *cut(extent *from, size_t size)
{
    char *start = from->start;
    size = (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    *from = (extent){start + size, from->size - size};
    return start;
}

static bool renew_span(whole_cache *cache, size_t needed)
{
    heap *memory = cache->owner;
    platform_lock(&memory->mutex);
    bool found = may_use(cache, SPAN_BYTES) && (memory->chunk.size >= needed || add_chunk(memory));
    if (found) {
        size_t size = MIN(memory->chunk.size, SPAN_BYTES);
        cache->span = (extent){cut(&memory->chunk, size), size};
        count_use(memory, (int64_t)size);
    }
    platform_unlock(&memory->mutex);
    return found;
}

/* Its blocks are in order of address, so that consecutive allocations lie together. */
UNCHECKED static free_block *fresh_batch(whole_cache *cache, size_t size_class)
{
    size_t bytes = class_bytes(size_class);
    if (cache->span.size < bytes && !renew_span(cache, bytes)) return NULL;
    size_t length = MIN(batch_length(size_class), cache->span.size / bytes);
    char *start = cut(&cache->span, length * bytes), *last = start + (length - 1) * bytes;
    for (char *at = start; at < last; at += bytes)
        ((free_block *)at)->next = (free_block *)(at + bytes);
    ((free_block *)last)->next = NULL;
    return (free_block *)start;
}

UNCHECKED static free_block *spare_take(whole_cache *cache, size_t size_class)
{
    free_block *batch = cache->spares[size_class];
    if (!batch) return NULL;
    cache->spares[size_class] = batch->next_batch;
    cache->spare_count[size_class]--;
    return batch;
}

UNCHECKED static free_block *pool_take(whole_cache *cache, size_t size_class)
{
    heap *memory = cache->owner;
    _Atomic(free_block *) *top = &memory->pool[size_class];
    if (!atomic_load_explicit(top, memory_order_relaxed)) return NULL;
    platform_lock(&memory->mutex);
    size_t bytes = batch_bytes(size_class);
    free_block *batch =
        may_use(cache, bytes) ? atomic_load_explicit(top, memory_order_relaxed) : NULL;
    if (batch) {
        atomic_store_explicit(top, batch->next_batch, memory_order_relaxed);
        count_use(memory, (int64_t)bytes);
    }
    platform_unlock(&memory->mutex);
    return batch;
}

UNCHECKED static void pool_give(heap *memory, size_t size_class, free_block *batch)
{
    _Atomic(free_block *) *top = &memory->pool[size_class];
    platform_lock(&memory->mutex);
    batch->next_batch = atomic_load_explicit(top, memory_order_relaxed);
    atomic_store_explicit(top, batch, memory_order_relaxed);
    count_use(memory, -(int64_t)batch_bytes(size_class));
    platform_unlock(&memory->mutex);
}

UNCHECKED static void set_aside(whole_cache *cache, size_t size_class, free_block *batch)
{
    if (cache->spare_count[size_class] == MAX_SPARES) {
        pool_give(cache->owner, size_class, batch);
        return;
    }
    batch->next_batch = cache->spares[size_class];
    cache->spares[size_class] = batch;
    cache->spare_count[size_class]++;
}

/* Blocks */

UNCHECKED void *tenon_heap_alloc_slow(heap_cache *front, size_t size)
{
    whole_cache *cache = (whole_cache *)front;
    if (size > LARGEST_CLASS_BYTES) return large_alloc(cache, size);

    heap_cache *lists = lists_of(cache);
    size_t size_class = class_of(size);
    free_block *block = lists->free[size_class];
    if (!block) {
        block = spare_take(cache, size_class);
        if (!block) block = pool_take(cache, size_class);
        if (!block) block = fresh_batch(cache, size_class);
        if (!block) return NULL;
        lists->room[size_class] = 0;
    }
    lists->free[size_class] = block->next;
    lists->room[size_class]++;
    ASAN_UNPOISON_MEMORY_REGION(block, size);
    return block;
}

UNCHECKED void tenon_heap_free_slow(heap_cache *front, void *block, size_t size)
{
    whole_cache *cache = (whole_cache *)front;
    if (size > LARGEST_CLASS_BYTES) {
        large_free(cache->owner, block, size);
        return;
    }
    heap_cache *lists = lists_of(cache);
    size_t size_class = class_of(size);
    if (!lists->room[size_class]) {
        if (lists->free[size_class]) set_aside(cache, size_class, lists->free[size_class]);
        lists->free[size_class] = NULL;
        lists->room[size_class] = batch_length(size_class);
    }
    ASAN_POISON_MEMORY_REGION(block, class_bytes(size_class));
    ((free_block *)block)->next = lists->free[size_class];
    lists->free[size_class] = block;
    lists->room[size_class]--;
}

void *heap_alloc_zeroed(heap_cache *cache, size_t size)
{
    void *block = heap_alloc(cache, size);
    if (block && size <= LARGEST_CLASS_BYTES) memset(block, 0, size);
    return block;
}

/* Heaps and caches */

heap *heap_create(size_t limit_bytes)
{
    heap *memory = platform_alloc(sizeof *memory);
    if (!memory) return NULL;
    platform_mutex_init(&memory->mutex);
    memory->limit_bytes = limit_bytes ? limit_bytes : SIZE_MAX;
    return memory;
}

void heap_prefault(heap *memory, bool wanted)
{
    platform_lock(&memory->mutex);
    memory->prefaults = wanted;
    platform_unlock(&memory->mutex);
}

void heap_destroy(heap *memory)
{
    if (!memory) return;
    platform_thread_join(&memory->backer);
    while (memory->regions) region_destroy(memory, memory->regions);
    while (memory->caches) {
        whole_cache *cache = memory->caches;
        memory->caches = cache->next;
        platform_free(cache);
    }
    platform_mutex_destroy(&memory->mutex);
    platform_free(memory);
}

size_t heap_footprint(const heap *memory)
{
    return atomic_load_explicit(&memory->footprint, memory_order_relaxed);
}

size_t heap_used(const heap *memory)
{
    int64_t used = atomic_load_explicit(&memory->used, memory_order_relaxed);

    return used > 0 ? (size_t)used : 0;
}

void heap_recount(heap_cache *cache, int64_t change)
{
    heap *memory = ((whole_cache *)cache)->owner;

    platform_lock(&memory->mutex);
    count_use(memory, change);
    platform_unlock(&memory->mutex);
}

size_t heap_allow(heap_cache *cache, size_t bytes)
{
    whole_cache *whole = (whole_cache *)cache;
    size_t former = whole->allowance;

    whole->allowance = bytes;
    return former;
}

heap_cache *heap_cache_create(heap *memory)
{
    whole_cache *cache = platform_alloc(sizeof *cache);
    if (!cache) return NULL;
    cache->owner = memory;
    platform_lock(&memory->mutex);
    cache->next = memory->caches;
    memory->caches = cache;
    platform_unlock(&memory->mutex);
    return &cache->front;
}

void heap_cache_flush(heap_cache *cache)
{
    whole_cache *whole = (whole_cache *)cache;
    heap_cache *lists = lists_of(whole);
    for (size_t size_class = 0; size_class < TENON_HEAP_CLASSES; size_class++) {
        if (lists->free[size_class]) pool_give(whole->owner, size_class, lists->free[size_class]);
        lists->free[size_class] = NULL;
        while (whole->spares[size_class])
            pool_give(whole->owner, size_class, spare_take(whole, size_class));
    }
}
