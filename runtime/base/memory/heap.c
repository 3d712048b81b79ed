/*
 * A large block is mapped by itself. The others are rounded up to a size class, and cut from a
 * *span* of pages (pages.c) that holds only that class.
 *
 * Each thread has a cache, with a list of free blocks for each class. Blocks enter and leave it in
 * *batches*. A cache that needs one tries, in order: its own spares, the free blocks of the class's
 * spans, a new span. A list that fills up becomes a spare or, when there are enough of those, its
 * blocks go back to their spans. A span that has all of its blocks back is free for any use.
 *
 * The limit counts the blocks that are outside their spans. Were it to count whole spans, a few
 * scattered blocks of one class could starve all others for good.
 */
#include "runtime/base/memory/heap.h"

#include "runtime/base/memory/poison.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

enum {
    SMALL_CLASSES = TENON_HEAP_SMALL / 8,
    CLASSES_PER_DOUBLING = 8,
    DOUBLINGS = 8,
    LARGEST_CLASS_BYTES = TENON_HEAP_SMALL << DOUBLINGS,
    BATCH_BYTES = 8 << 10,
    SPARE_BYTES = 64 << 10, /* of one class in one cache */
    BYTES_PER_WASTED = 32,  /* at the end of a span */
};

_Static_assert(TENON_HEAP_CLASSES == 1 + SMALL_CLASSES + DOUBLINGS * CLASSES_PER_DOUBLING,
               "every class has a list");

typedef struct __attribute__((may_alias)) free_block {
    struct free_block *next;
    struct free_block *next_batch; /* in a batch's first block */
} free_block;

typedef struct __attribute__((may_alias)) class_span {
    span pages;
    uint16_t capacity, cut, free_count; /* the first `cut` blocks have been handed out */
    free_block *free, *last_free;
    TAILQ_ENTRY(class_span) link; /* while it has a block to give */
} class_span;

_Static_assert(sizeof(class_span) <= SPAN_HEADER_BYTES, "it is a span's header");

typedef struct large_block {
    alignas(CACHE_LINE) LIST_ENTRY(large_block) link;
    size_t size; /* with this header */
} large_block;

typedef struct whole_cache {
    heap_cache front;
#ifdef PLATFORM_ADDRESS_SANITIZER
    heap_cache checked; /* stands in for `front`, which stays empty so that every call comes here */
#endif
    heap *owner;
    struct whole_cache *next;
    bool has_limit;    /* the owner's, which lies on a cache line that all threads write */
    size_t allowance;  /* how far it may take the heap past its limit */
    int64_t uncounted; /* a change to the bytes in use that it has yet to make */
    free_block *spares[TENON_HEAP_CLASSES];
    uint8_t spare_count[TENON_HEAP_CLASSES];
} whole_cache;

struct heap {
    platform_mutex mutex; /* guards all but the atomics */
    size_t limit_bytes;
    _Atomic int64_t used; /* caches report late, so this may dip below 0 */
    _Atomic int64_t peak;
    size_t large_bytes;
    LIST_HEAD(, large_block) large_blocks;
    whole_cache *caches;
    page_pool pages;
    TAILQ_HEAD(span_queue, class_span) giving[TENON_HEAP_CLASSES];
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

static size_t span_pages(size_t bytes)
{
    size_t pages = howmany(bytes, PAGE_BYTES);

    while (pages < SPAN_MOST_PAGES &&
           pages * PAGE_BYTES % bytes > pages * PAGE_BYTES / BYTES_PER_WASTED)
        pages++;
    return pages;
}

/* The limit */

static void count_use(heap *memory, int64_t change)
{
    int64_t used = atomic_fetch_add_explicit(&memory->used, change, memory_order_relaxed) + change;

    /* A peak that two threads raise at once may miss one's small change. */
    if (used > atomic_load_explicit(&memory->peak, memory_order_relaxed))
        atomic_store_explicit(&memory->peak, used, memory_order_relaxed);
}

bool heap_has_limit(const heap_cache *cache)
{
    return ((const whole_cache *)cache)->has_limit;
}

bool heap_allows(const heap_cache *cache, size_t size)
{
    const whole_cache *whole = (const whole_cache *)cache;
    size_t most, after;

    if (!whole->has_limit) return true;
    return __builtin_add_overflow(whole->owner->limit_bytes, whole->allowance, &most) ||
           (!__builtin_add_overflow(heap_used(whole->owner), size, &after) && after <= most);
}

/* Adds to the bytes in use, unless that would pass the limit. */
static bool charge(whole_cache *cache, size_t size)
{
    if (!heap_allows(&cache->front, size)) return false;
    count_use(cache->owner, (int64_t)size);
    return true;
}

static void report_use(whole_cache *cache)
{
    count_use(cache->owner, cache->uncounted);
    cache->uncounted = 0;
}

void heap_recount(heap_cache *cache, int64_t change)
{
    whole_cache *whole = (whole_cache *)cache;

    whole->uncounted += change;
    if (whole->uncounted > BATCH_BYTES || whole->uncounted < -BATCH_BYTES) report_use(whole);
}

/* Large blocks */

static void *large_alloc(whole_cache *cache, size_t size)
{
    heap *memory = cache->owner;
    if (size > SIZE_MAX / 2 || !charge(cache, size)) return NULL;
    large_block *block = platform_map(sizeof *block + size);
    if (!block) {
        count_use(memory, -(int64_t)size);
        return NULL;
    }
    block->size = sizeof *block + size;
    platform_lock(&memory->mutex);
    LIST_INSERT_HEAD(&memory->large_blocks, block, link);
    memory->large_bytes += block->size;
    platform_unlock(&memory->mutex);
    return block + 1;
}

static void large_free(heap *memory, large_block *block)
{
    platform_lock(&memory->mutex);
    LIST_REMOVE(block, link);
    memory->large_bytes -= block->size;
    platform_unlock(&memory->mutex);
    count_use(memory, -(int64_t)(block->size - sizeof *block));
    platform_unmap(block, block->size);
}

/* Spans; the caller holds the mutex */

static void release_span(whole_cache *cache, span *pages)
{
    pages_give(&cache->owner->pages, pages);
    cache->front.saw_surplus = pages_have_surplus(&cache->owner->pages);
}

static bool has_blocks(const class_span *from)
{
    return from->free || from->cut < from->capacity;
}

static class_span *add_span(heap *memory, size_t size_class)
{
    size_t bytes = class_bytes(size_class);
    class_span *added = (class_span *)pages_take(&memory->pages, span_pages(bytes));

    if (!added) return NULL;
    *added = (class_span){added->pages, .capacity = (uint16_t)(span_bytes(&added->pages) / bytes)};
    TAILQ_INSERT_HEAD(&memory->giving[size_class], added, link);
    return added;
}

/* Joins the free lists of the first few spans. NULL if the first has none, or at the limit. */
UNCHECKED static free_block *gather_freed(whole_cache *cache, size_t size_class)
{
    struct span_queue *giving = &cache->owner->giving[size_class];
    size_t bytes = class_bytes(size_class), gathered = 0;
    free_block *batch = NULL;

    for (class_span *from; gathered < BATCH_BYTES && (from = TAILQ_FIRST(giving)) && from->free &&
                           charge(cache, from->free_count * bytes);) {
        gathered += from->free_count * bytes;
        from->last_free->next = batch;
        batch = from->free;
        from->free = NULL;
        from->free_count = 0;
        if (!has_blocks(from)) TAILQ_REMOVE(giving, from, link);
    }
    return batch;
}

/* Sets aside `*length` blocks in a row that have never been used, or returns NULL. */
static char *cut_fresh(whole_cache *cache, size_t size_class, size_t *length)
{
    heap *memory = cache->owner;
    class_span *from = TAILQ_FIRST(&memory->giving[size_class]);
    size_t bytes = class_bytes(size_class);

    *length = batch_length(size_class);
    if (from) *length = MIN(*length, (size_t)(from->capacity - from->cut));
    if (!*length || !charge(cache, *length * bytes)) return NULL;
    if (!from) from = add_span(memory, size_class);
    if (!from) {
        count_use(memory, -(int64_t)(*length * bytes));
        return NULL;
    }
    char *start = span_start(&from->pages) + from->cut * bytes;
    from->cut = (uint16_t)(from->cut + *length);
    assert(from->cut <= from->capacity);
    if (!has_blocks(from)) TAILQ_REMOVE(&memory->giving[size_class], from, link);
    return start;
}

UNCHECKED static void put_back(whole_cache *cache, struct span_queue *giving, free_block *block)
{
    class_span *home = (class_span *)span_of(block);

    assert(home->free_count < home->cut);
    if (!has_blocks(home)) TAILQ_INSERT_TAIL(giving, home, link);
    if (!home->free) home->last_free = block;
    block->next = home->free;
    home->free = block;
    if (++home->free_count < home->cut) return;
    TAILQ_REMOVE(giving, home, link);
    release_span(cache, &home->pages);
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

/* Fresh blocks are in order of address, so that consecutive allocations lie together. */
UNCHECKED static free_block *take_batch(whole_cache *cache, size_t size_class)
{
    size_t bytes = class_bytes(size_class), length = 0;

    platform_lock(&cache->owner->mutex);
    free_block *freed = gather_freed(cache, size_class);
    char *start = freed ? NULL : cut_fresh(cache, size_class, &length);
    platform_unlock(&cache->owner->mutex);
    if (!start) return freed;

    char *last = start + (length - 1) * bytes;
    for (char *at = start; at < last; at += bytes)
        ((free_block *)at)->next = (free_block *)(at + bytes);
    ((free_block *)last)->next = NULL;
    return (free_block *)start;
}

UNCHECKED static void give_batch(whole_cache *cache, size_t size_class, free_block *batch)
{
    heap *memory = cache->owner;
    size_t count = 0;

    platform_lock(&memory->mutex);
    for (free_block *next; batch; batch = next, count++) {
        next = batch->next;
        put_back(cache, &memory->giving[size_class], batch);
    }
    platform_unlock(&memory->mutex);
    count_use(memory, -(int64_t)(count * class_bytes(size_class)));
}

UNCHECKED static free_block *spare_take(whole_cache *cache, size_t size_class)
{
    free_block *batch = cache->spares[size_class];
    if (!batch) return NULL;
    cache->spares[size_class] = batch->next_batch;
    cache->spare_count[size_class]--;
    return batch;
}

UNCHECKED static void set_aside(whole_cache *cache, size_t size_class, free_block *batch)
{
    if (cache->spare_count[size_class] >= SPARE_BYTES / MAX(class_bytes(size_class), BATCH_BYTES)) {
        give_batch(cache, size_class, batch);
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
        if (!block) block = take_batch(cache, size_class);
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
        large_free(cache->owner, (large_block *)block - 1);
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

/* Whole spans */

span *heap_take_span(heap_cache *cache, size_t pages)
{
    heap *memory = ((whole_cache *)cache)->owner;

    platform_lock(&memory->mutex);
    span *taken = pages_take(&memory->pages, pages);
    platform_unlock(&memory->mutex);
    return taken;
}

void heap_give_span(heap_cache *cache, span *pages)
{
    whole_cache *whole = (whole_cache *)cache;

    platform_lock(&whole->owner->mutex);
    release_span(whole, pages);
    platform_unlock(&whole->owner->mutex);
}

void heap_trim(heap_cache *cache)
{
    heap *memory = ((whole_cache *)cache)->owner;

    cache->saw_surplus = false;
    platform_lock(&memory->mutex);
    for (bool goes_on = pages_have_surplus(&memory->pages); goes_on;) {
        goes_on = pages_return_some(&memory->pages);
        platform_unlock(&memory->mutex); /* others may be waiting to allocate */
        platform_lock(&memory->mutex);
    }
    platform_unlock(&memory->mutex);
}

/* Heaps and caches */

heap *heap_create(size_t limit_bytes)
{
    heap *memory = platform_alloc(sizeof *memory);
    if (!memory) return NULL;
    platform_mutex_init(&memory->mutex);
    memory->limit_bytes = limit_bytes ? limit_bytes : SIZE_MAX;
    for (size_t i = 0; i < TENON_HEAP_CLASSES; i++) TAILQ_INIT(&memory->giving[i]);
    return memory;
}

void heap_prefault(heap *memory, bool wanted)
{
    platform_lock(&memory->mutex);
    memory->pages.prefaults = wanted;
    platform_unlock(&memory->mutex);
}

void heap_destroy(heap *memory)
{
    if (!memory) return;
    pages_destroy(&memory->pages);
    while (!LIST_EMPTY(&memory->large_blocks))
        large_free(memory, LIST_FIRST(&memory->large_blocks));
    while (memory->caches) {
        whole_cache *cache = memory->caches;
        memory->caches = cache->next;
        platform_free(cache);
    }
    platform_mutex_destroy(&memory->mutex);
    platform_free(memory);
}

size_t heap_footprint(heap *memory)
{
    const page_pool *pool = &memory->pages;

    platform_lock(&memory->mutex);
    size_t bytes =
        (pool->taken + pool->idle + pool->active_chunks) * PAGE_BYTES + memory->large_bytes;
    platform_unlock(&memory->mutex);
    return bytes;
}

size_t heap_peak(const heap *memory)
{
    return (size_t)atomic_load_explicit(&memory->peak, memory_order_relaxed);
}

void heap_forget_peak(heap *memory)
{
    atomic_store_explicit(&memory->peak, (int64_t)heap_used(memory), memory_order_relaxed);
}

size_t heap_used(const heap *memory)
{
    int64_t used = atomic_load_explicit(&memory->used, memory_order_relaxed);

    return used > 0 ? (size_t)used : 0;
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
    cache->has_limit = memory->limit_bytes != SIZE_MAX;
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
        if (lists->free[size_class]) give_batch(whole, size_class, lists->free[size_class]);
        lists->free[size_class] = NULL;
        while (whole->spares[size_class])
            give_batch(whole, size_class, spare_take(whole, size_class));
    }
    report_use(whole);
}
