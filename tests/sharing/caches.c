#include "tests/sharing/caches.h"

#include "runtime/base/platform/platform.h"

#include <stdlib.h>

enum { LINE_BITS = 19, MOST_LINES = 1 << LINE_BITS, STACK_BYTES = 1 << 20 };

typedef struct line {
    uintptr_t number; /* 0 in a free slot */
    uint64_t holders; /* a bit for each core with a copy */
    uint32_t shared_writes;
    bool was_written;
} line;

static line lines[MOST_LINES];
static size_t line_count;
static cache_counts counts;
static _Thread_local int current = CACHES_NO_CORE;

void caches_empty(void)
{
    for (line *at = lines; at < lines + MOST_LINES; at++) *at = (line){0};
    line_count = 0;
}

void caches_play(int core)
{
    current = core;
}

static line *line_numbered(uintptr_t number)
{
    size_t at = number * 0x9e3779b97f4a7c15U >> (64 - LINE_BITS);

    while (lines[at].number && lines[at].number != number) at = (at + 1) % MOST_LINES;
    if (!lines[at].number && ++line_count == MOST_LINES) abort();
    lines[at].number = number;
    return &lines[at];
}

static void touch(line *at, bool writes)
{
    uint64_t own = UINT64_C(1) << current;

    if (!writes) {
        counts.read += at->was_written && !(at->holders & own);
        at->holders |= own;
        return;
    }
    counts.written += (at->holders & ~own) != 0;
    at->shared_writes += (at->holders & ~own) != 0;
    at->holders = own;
    at->was_written = true;
}

void caches_access(const volatile void *address, size_t size, bool writes)
{
    uintptr_t first = (uintptr_t)address;

    if (current == CACHES_NO_CORE || !size) return;
    if (first - (uintptr_t)__builtin_frame_address(0) < STACK_BYTES) return;
    for (uintptr_t number = first / CACHE_LINE; number <= (first + size - 1) / CACHE_LINE; number++)
        touch(line_numbered(number), writes);
}

cache_counts caches_take_counts(uint64_t hot_writes)
{
    cache_counts taken = counts;

    for (line *at = lines; at < lines + MOST_LINES; at++) {
        taken.hot += at->shared_writes >= hot_writes;
        at->shared_writes = 0;
    }
    counts = (cache_counts){0};
    return taken;
}
