#include "tests/simulator/memory.h"

#include "runtime/base/memory/heap.h"
#include "runtime/base/platform/platform.h"
#include "runtime/storage/row/records.h"
#include "tests/simulator/report.h"
#include "tests/simulator/wrap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef PLATFORM_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

/* It is fixed, since locks hash addresses and indexes sort by them. */
#define SPACE_ADDRESS ((void *)0x200000000000)
/* Nothing is reused, and the heaviest seeds within bound.h take about a tenth of this. */
#define SPACE_BYTES ((size_t)4 << 30)

enum {
    MOST_BLOCKS = 1 << 22,
    FREED_BYTE = MEMORY_FREED_WORD & 0xff,
    SMALL_BYTES = 384,
    FRESH_BYTE = 0xa5,
    POISONED_BYTES = 2048, /* of each allocation */
};

typedef enum block_state { BLOCK_FREED, BLOCK_OF_PLATFORM, BLOCK_OF_HEAP } block_state;

/* In the space, each block follows a word that holds its number. */
typedef struct allocation {
    char *start;
    uint32_t size;
    block_state state;
    bool is_counted;
} allocation;

static char *space;
static allocation blocks[MOST_BLOCKS];

static struct memory {
    bool real_heap;
    size_t used, count;
    int granted, refused;
    uint64_t refusals;
} self;

void memory_start(bool real_heap)
{
    if (!space)
        space = mmap(SPACE_ADDRESS, SPACE_BYTES, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (space == MAP_FAILED) abort();
    self = (struct memory){.real_heap = real_heap};
}

bool memory_is_reused(void)
{
    return self.real_heap;
}

static size_t poisoned_size(const allocation *freed)
{
    return freed->size < POISONED_BYTES ? freed->size : POISONED_BYTES;
}

void memory_finish(void)
{
    static char poison[POISONED_BYTES];

    memset(poison, FREED_BYTE, sizeof poison);
    ASAN_UNPOISON_MEMORY_REGION(space, self.used);
    for (const allocation *at = blocks; at < blocks + self.count; at++) {
        REQUIRE(at->state != BLOCK_OF_PLATFORM, "a block of %u bytes has leaked", at->size);
        REQUIRE(at->state != BLOCK_FREED || memcmp(at->start, poison, poisoned_size(at)) == 0,
                "a block of %u bytes at %p was written after it was freed", at->size,
                (void *)at->start);
    }
}

void memory_refuse(int granted, int count)
{
    self.granted = granted;
    self.refused = count;
}

bool memory_is_refused(void)
{
    if (!self.refused || self.granted-- > 0) return false;
    self.refused--;
    self.refusals++;
    report->counts[COUNT_REFUSALS]++;
    return true;
}

uint64_t memory_refusals(void)
{
    return self.refusals;
}

size_t memory_small_blocks(void)
{
    size_t count = 0;

    for (const allocation *at = blocks; at < blocks + self.count; at++)
        count += at->state == BLOCK_OF_HEAP && at->is_counted;
    return count;
}

static allocation *block_at(const void *start)
{
    size_t number;

    memcpy(&number, (const char *)start - sizeof number, sizeof number);
    REQUIRE(number < self.count && blocks[number].start == start, "a block was never allocated");
    return &blocks[number];
}

bool memory_is_counted(const void *start)
{
    return !self.real_heap && block_at(start)->is_counted;
}

void memory_leave_uncounted(const void *start)
{
    if (!self.real_heap) block_at(start)->is_counted = false;
}

static void *enter(char *start, size_t size, block_state state, int filler)
{
    REQUIRE(self.count < MOST_BLOCKS, "memory grows without end");
    memcpy(start - sizeof self.count, &self.count, sizeof self.count);
    blocks[self.count++] = (allocation){start, (uint32_t)size, state, size <= SMALL_BYTES};
    return memset(start, filler, size);
}

static void *take(size_t size, size_t alignment, block_state state, int filler)
{
    size_t offset = (self.used + sizeof self.count + alignment - 1) / alignment * alignment;

    if (memory_is_refused()) return NULL;
    REQUIRE(size < SPACE_BYTES - offset, "memory grows without end");
    self.used = offset + size;
    return enter(space + offset, size, state, filler);
}

static const allocation *give_back(void *start, block_state state)
{
    allocation *freed = block_at(start);

    REQUIRE(freed->state == state, "a block is freed twice");
    freed->state = BLOCK_FREED;
    ASAN_UNPOISON_MEMORY_REGION(start, freed->size);
    memset(start, FREED_BYTE, poisoned_size(freed));
    ASAN_POISON_MEMORY_REGION(start, freed->size);
    return freed;
}

/* ---- The platform's ---- */

void *platform_alloc(size_t size)
{
    return take(size, CACHE_LINE, BLOCK_OF_PLATFORM, 0);
}

void platform_free(void *block)
{
    if (block) give_back(block, BLOCK_OF_PLATFORM);
}

void platform_back(void *pages, size_t size)
{
    (void)pages, (void)size;
}

void *platform_map(size_t size)
{
    return take(size, size < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE, BLOCK_OF_PLATFORM, 0);
}

void platform_return(void *pages, size_t size)
{
    ASAN_UNPOISON_MEMORY_REGION(pages, size);
    memset(pages, FREED_BYTE, size);
}

void platform_want_huge(void *pages, size_t size, bool wanted)
{
    (void)pages, (void)size, (void)wanted;
}

void platform_unmap(void *pages, size_t size)
{
    (void)size;
    platform_free(pages);
}

void *platform_remap(void *pages, size_t size, size_t larger_size)
{
    void *larger = platform_map(larger_size);

    if (!larger) return NULL;
    memcpy(larger, pages, size);
    platform_unmap(pages, size);
    return larger;
}

/* ---- The heap's. A cache's lists stay empty, so the inline functions always call these. ---- */

static void *take_for_heap(size_t size, int filler)
{
    return take(size, size % CACHE_LINE ? sizeof(uint64_t) : CACHE_LINE, BLOCK_OF_HEAP, filler);
}

WRAP(void *, tenon_heap_alloc_slow, (heap_cache * cache, size_t size))
{
    if (!self.real_heap) return take_for_heap(size, FRESH_BYTE);
    return memory_is_refused() ? NULL : REAL(tenon_heap_alloc_slow)(cache, size);
}

WRAP(void *, heap_alloc_zeroed, (heap_cache * cache, size_t size))
{
    return self.real_heap ? REAL(heap_alloc_zeroed)(cache, size) : take_for_heap(size, 0);
}

static void free_for_heap(void *start, size_t size)
{
    const allocation *freed = give_back(start, BLOCK_OF_HEAP);

    REQUIRE(freed->size == size, "a block of %u bytes is freed as one of %zu", freed->size, size);
    report->counts[COUNT_FREED]++;
}

WRAP(void, tenon_heap_free_slow, (heap_cache * cache, void *start, size_t size))
{
    if (self.real_heap)
        REAL(tenon_heap_free_slow)(cache, start, size);
    else
        free_for_heap(start, size);
}

/* Records must lie in their relation's pages, so there each one follows its number. */
WRAP(tenon_record *, records_alloc,
     (record_pages * pages, heap_cache *cache, tenon_room *room, size_t size))
{
    if (memory_is_refused()) return NULL;
    if (self.real_heap) return REAL(records_alloc)(pages, cache, room, size);
    char *start = (char *)REAL(records_alloc)(pages, cache, room, sizeof self.count + size);

    room->end = room->free;
    return start ? enter(start + sizeof self.count, size, BLOCK_OF_HEAP, FRESH_BYTE) : NULL;
}

WRAP(void, records_free,
     (record_pages * pages, heap_cache *cache, tenon_record *record, size_t size))
{
    if (self.real_heap)
        REAL(records_free)(pages, cache, record, size);
    else
        free_for_heap(record, size);
}

/* The pages of a dropped relation are not used again either. */
WRAP(void, heap_give_span, (heap_cache * cache, span *pages))
{
    size_t size = (size_t)pages->pages * PAGE_BYTES;

    if (self.real_heap) {
        REAL(heap_give_span)(cache, pages);
        return;
    }
    ASAN_UNPOISON_MEMORY_REGION(span_start(pages), size);
    memset(span_start(pages), FREED_BYTE, size);
    ASAN_POISON_MEMORY_REGION(span_start(pages), size);
}

/* A database with a limit asks whether it is full, and that is refused like a request. */
WRAP(size_t, heap_used, (const heap *memory))
{
    return memory_is_refused() ? SIZE_MAX / 2 : REAL(heap_used)(memory);
}
