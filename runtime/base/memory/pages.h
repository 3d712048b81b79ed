/* The pages under a heap, which it takes in runs called spans. The caller has the pool to itself.
 */
#ifndef RUNTIME_BASE_MEMORY_PAGES_H
#define RUNTIME_BASE_MEMORY_PAGES_H

#include "runtime/base/platform/platform.h"
#include "runtime/base/platform/thread.h"

#include <sys/queue.h>

enum { PAGE_BYTES = 16 << 10, SPAN_MOST_PAGES = 16, SPAN_HEADER_BYTES = CACHE_LINE };

/*
 * The start of a span's header, whose other bytes are its owner's. The headers of a huge page's
 * spans lie together at its start, so that they do not compete for one set of the cache.
 */
typedef struct span {
    uint8_t pages;
    uint8_t distance; /* each page has a header, this many after that of its span */
} span;

static inline span *span_of(const void *address)
{
    size_t offset = (uintptr_t)address % HUGE_PAGE;
    char *header = (char *)address - offset + offset / PAGE_BYTES * SPAN_HEADER_BYTES;

    return (span *)(header - (size_t)((span *)header)->distance * SPAN_HEADER_BYTES);
}

static inline char *span_start(const span *run)
{
    size_t offset = (uintptr_t)run % HUGE_PAGE;

    return (char *)run - offset + offset / SPAN_HEADER_BYTES * PAGE_BYTES;
}

static inline size_t span_bytes(const span *run)
{
    return (size_t)run->pages * PAGE_BYTES;
}

/* The pages in which to look for a span, in order of preference. */
typedef enum page_kind { PAGES_IDLE, PAGES_FREE, PAGE_KINDS } page_kind;

/* All zero is an empty pool. */
typedef struct page_pool {
    LIST_HEAD(, chunk) chunks[PAGE_KINDS][SPAN_MOST_PAGES]; /* by their longest run, less one */
    LIST_HEAD(, extent) roomy, full;                        /* with a vacant chunk, and without */
    size_t mapped_chunks, active_chunks;
    size_t taken, idle; /* these four count pages */
    size_t returned;    /* to the system, and not taken again */
    size_t reserve;     /* that may stay idle, since returning them has proved to be in vain */
    bool prefaults;
    platform_thread backer;
} page_pool;

span *pages_take(page_pool *pool, size_t count); /* not zeroed; NULL without memory */
void pages_give(page_pool *pool, span *run);

bool pages_have_surplus(const page_pool *pool); /* of idle ones */

/* Returns one chunk's idle pages to the system. False once few enough are left. */
bool pages_return_some(page_pool *pool);

void pages_destroy(page_pool *pool);

#endif
