/*
 * Address space is mapped in *extents*, which grow with the pool. An extent is a row of *chunks*,
 * each the size of a huge page. A chunk's first page holds the headers, and each other page is:
 *
 * - *taken*, as part of a span;
 * - *idle*: free, and backed by the system's memory;
 * - *absent*: free, and never used or returned to the system.
 *
 * A span is cut from idle pages if possible, and from the chunk whose longest free run fits best,
 * so that emptier chunks can drain. Idle pages are returned once they are a *surplus*, which is
 * measured against the pages in use. A workload that then takes the same pages again builds up a
 * reserve, and stops paying for the faults. A chunk without a taken page is returned whole and is
 * then *vacant*, and an extent of vacant chunks is unmapped.
 *
 * The first chunk has small pages, so a small database touches no huge one. So has a chunk that was
 * returned in part, until it is full again, or the system would fill its gaps to make a huge page.
 */
#include "runtime/base/memory/pages.h"

#include "runtime/base/memory/poison.h"

#include <assert.h>
#include <sys/param.h>

enum {
    CHUNK_PAGES = HUGE_PAGE / PAGE_BYTES,
    MOST_EXTENT_CHUNKS = 8,
    LEAST_SURPLUS = (2 << 20) / PAGE_BYTES,
    MOST_RESERVE = (8 << 20) / PAGE_BYTES,
    TAKEN_PER_SURPLUS = 32,
    SURPLUS_PER_KEPT = 4,
};

__extension__ typedef unsigned __int128 page_set;

#define ALL_BUT_HEADERS (~(page_set)1)

typedef struct extent {
    LIST_ENTRY(extent) link;
    char *start;
    size_t chunks;
    unsigned vacant; /* a bit for each chunk */
} extent;

typedef struct chunk {
    char span_headers[CHUNK_PAGES][SPAN_HEADER_BYTES];
    page_set sets[PAGE_KINDS]; /* the free pages include the idle ones */
    LIST_ENTRY(chunk) links[PAGE_KINDS];
    extent *home;
    bool is_split; /* into small pages, by a return */
} chunk;

_Static_assert(sizeof(chunk) <= PAGE_BYTES && CHUNK_PAGES == 128, "a page describes a chunk");

/* ---- Sets of pages ---- */

static page_set set_of(size_t first, size_t count)
{
    assert(first < CHUNK_PAGES && count < CHUNK_PAGES);
    return (((page_set)1 << count % CHUNK_PAGES) - 1) << first % CHUNK_PAGES;
}

static size_t set_count(page_set set)
{
    return (size_t)__builtin_popcountll((uint64_t)set) +
           (size_t)__builtin_popcountll((uint64_t)(set >> 64));
}

/* CHUNK_PAGES if the set is empty. */
static size_t set_first(page_set set)
{
    if ((uint64_t)set) return (size_t)__builtin_ctzll((uint64_t)set);
    return set ? 64 + (size_t)__builtin_ctzll((uint64_t)(set >> 64)) : CHUNK_PAGES;
}

static size_t first_run(page_set set, size_t length)
{
    while (--length) set &= set >> 1;
    return set_first(set);
}

static size_t longest_run(page_set set)
{
    size_t length = 0;

    for (; set && length < SPAN_MOST_PAGES; length++) set &= set >> 1;
    return length;
}

/* ---- Extents ---- */

static unsigned all_chunks(const extent *range)
{
    return (1U << range->chunks) - 1;
}

/* All but the first chunk, which is wanted at once. */
static void *back_extent(void *context)
{
    const extent *range = context;

    platform_back(range->start + HUGE_PAGE, (range->chunks - 1) * HUGE_PAGE);
    return NULL;
}

static extent *map_extent(page_pool *pool)
{
    extent *range = platform_alloc(sizeof *range);

    if (!range) return NULL;
    range->chunks = MIN(pool->mapped_chunks / 8 + 1, MOST_EXTENT_CHUNKS);
    range->vacant = all_chunks(range);
    range->start = platform_map(range->chunks * HUGE_PAGE);
    if (!range->start) {
        platform_free(range);
        return NULL;
    }
    LIST_INSERT_HEAD(&pool->roomy, range, link);
    pool->mapped_chunks += range->chunks;
    if (pool->prefaults && range->chunks > 1) {
        platform_thread_join(&pool->backer);
        platform_thread_start(&pool->backer, back_extent, range);
    }
    return range;
}

static void unmap_extent(page_pool *pool, extent *range)
{
    platform_thread_join(&pool->backer);
    LIST_REMOVE(range, link);
    pool->mapped_chunks -= range->chunks;
    ASAN_UNPOISON_MEMORY_REGION(range->start, range->chunks * HUGE_PAGE);
    platform_unmap(range->start, range->chunks * HUGE_PAGE);
    platform_free(range);
}

static void set_vacant(page_pool *pool, extent *range, unsigned vacant)
{
    range->vacant = vacant;
    LIST_REMOVE(range, link);
    if (vacant)
        LIST_INSERT_HEAD(&pool->roomy, range, link);
    else
        LIST_INSERT_HEAD(&pool->full, range, link);
}

/* ---- Chunks ---- */

static void set_pages(page_pool *pool, chunk *part, page_kind kind, page_set pages)
{
    if (part->sets[kind]) LIST_REMOVE(part, links[kind]);
    part->sets[kind] = pages;
    if (pages) LIST_INSERT_HEAD(&pool->chunks[kind][longest_run(pages) - 1], part, links[kind]);
}

static chunk *occupy_chunk(page_pool *pool)
{
    extent *range = LIST_EMPTY(&pool->roomy) ? map_extent(pool) : LIST_FIRST(&pool->roomy);

    if (!range) return NULL;
    chunk *part = (chunk *)(range->start + (size_t)__builtin_ctz(range->vacant) * HUGE_PAGE);

    set_vacant(pool, range, range->vacant & (range->vacant - 1));
    platform_want_huge(part, HUGE_PAGE, pool->active_chunks++ > 0);
    part->sets[PAGES_IDLE] = part->sets[PAGES_FREE] = 0;
    part->home = range;
    part->is_split = false;
    set_pages(pool, part, PAGES_FREE, ALL_BUT_HEADERS);
    ASAN_POISON_MEMORY_REGION((char *)part + PAGE_BYTES, HUGE_PAGE - PAGE_BYTES);
    return part;
}

static void vacate_chunk(page_pool *pool, chunk *part)
{
    extent *range = part->home;

    set_pages(pool, part, PAGES_FREE, 0);
    pool->active_chunks--;
    set_vacant(pool, range, range->vacant | 1U << ((char *)part - range->start) / HUGE_PAGE);
    if (range->vacant == all_chunks(range))
        unmap_extent(pool, range);
    else
        platform_return(part, HUGE_PAGE);
}

/* Absent pages go too, since they are backed if they came as part of a huge one. */
static void split_chunk(chunk *part)
{
    if (!part->is_split) platform_want_huge(part, HUGE_PAGE, false);
    part->is_split = true;
    for (page_set left = part->sets[PAGES_FREE]; left;) {
        size_t first = set_first(left), count = set_first(~(left >> first));

        platform_return((char *)part + first * PAGE_BYTES, count * PAGE_BYTES);
        left &= ~set_of(first, count);
    }
}

/* ---- Spans ---- */

static chunk *best_fit(const page_pool *pool, page_kind kind, size_t count)
{
    for (size_t length = count; length <= SPAN_MOST_PAGES; length++)
        if (!LIST_EMPTY(&pool->chunks[kind][length - 1]))
            return LIST_FIRST(&pool->chunks[kind][length - 1]);
    return NULL;
}

static void count_taken(page_pool *pool, size_t count, size_t idle)
{
    size_t again = MIN(count - idle, pool->returned);

    pool->taken += count;
    pool->idle -= idle;
    pool->returned -= again;
    pool->reserve = MIN(pool->reserve + 2 * again, MOST_RESERVE);
}

static span *cut_span(page_pool *pool, chunk *part, size_t first, size_t count)
{
    page_set pages = set_of(first, count);

    assert((part->sets[PAGES_FREE] & pages) == pages);
    count_taken(pool, count, set_count(part->sets[PAGES_IDLE] & pages));
    set_pages(pool, part, PAGES_IDLE, part->sets[PAGES_IDLE] & ~pages);
    set_pages(pool, part, PAGES_FREE, part->sets[PAGES_FREE] & ~pages);
    if (part->is_split && part->sets[PAGES_FREE] == part->sets[PAGES_IDLE]) {
        platform_want_huge(part, HUGE_PAGE, true);
        part->is_split = false;
    }
    for (size_t i = 0; i < count; i++)
        *(span *)part->span_headers[first + i] = (span){(uint8_t)count, (uint8_t)i};
    return (span *)part->span_headers[first];
}

span *pages_take(page_pool *pool, size_t count)
{
    page_kind kind = PAGES_IDLE;

    assert(count >= 1 && count <= SPAN_MOST_PAGES);
    chunk *part = best_fit(pool, kind, count);
    if (!part) part = best_fit(pool, kind = PAGES_FREE, count);
    if (!part) part = occupy_chunk(pool);
    return part ? cut_span(pool, part, first_run(part->sets[kind], count), count) : NULL;
}

void pages_give(page_pool *pool, span *run)
{
    size_t offset = (uintptr_t)run % HUGE_PAGE;
    chunk *part = (chunk *)((char *)run - offset);
    page_set pages = set_of(offset / SPAN_HEADER_BYTES, run->pages);

    assert(!run->distance && !(part->sets[PAGES_FREE] & pages));
    ASAN_POISON_MEMORY_REGION(span_start(run), span_bytes(run));
    set_pages(pool, part, PAGES_IDLE, part->sets[PAGES_IDLE] | pages);
    set_pages(pool, part, PAGES_FREE, part->sets[PAGES_FREE] | pages);
    pool->taken -= run->pages;
    pool->idle += run->pages;
}

/* ---- Returning ---- */

static size_t least_surplus(const page_pool *pool)
{
    return MAX(pool->taken / TAKEN_PER_SURPLUS, LEAST_SURPLUS);
}

bool pages_have_surplus(const page_pool *pool)
{
    return pool->idle > MAX(least_surplus(pool), pool->reserve);
}

/* One of the emptiest chunks that have idle pages, of which there are some. */
static chunk *emptiest(const page_pool *pool)
{
    enum { CANDIDATES = 16 };
    size_t length = SPAN_MOST_PAGES;

    while (LIST_EMPTY(&pool->chunks[PAGES_IDLE][length - 1])) length--;
    chunk *best = LIST_FIRST(&pool->chunks[PAGES_IDLE][length - 1]), *other = best;
    for (size_t i = 0; i < CANDIDATES && (other = LIST_NEXT(other, links[PAGES_IDLE])); i++)
        if (set_count(other->sets[PAGES_FREE]) > set_count(best->sets[PAGES_FREE])) best = other;
    return best;
}

bool pages_return_some(page_pool *pool)
{
    if (pool->idle <= least_surplus(pool) / SURPLUS_PER_KEPT) return false;
    chunk *part = emptiest(pool);
    size_t count = set_count(part->sets[PAGES_IDLE]);

    pool->idle -= count;
    pool->returned += count;
    pool->reserve = 0;
    set_pages(pool, part, PAGES_IDLE, 0);
    if (part->sets[PAGES_FREE] == ALL_BUT_HEADERS)
        vacate_chunk(pool, part);
    else
        split_chunk(part);
    return true;
}

void pages_destroy(page_pool *pool)
{
    while (!LIST_EMPTY(&pool->roomy)) unmap_extent(pool, LIST_FIRST(&pool->roomy));
    while (!LIST_EMPTY(&pool->full)) unmap_extent(pool, LIST_FIRST(&pool->full));
}
