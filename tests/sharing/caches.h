/* A model of cores with unlimited caches, which counts the lines that must pass between them. */
#ifndef TESTS_SHARING_CACHES_H
#define TESTS_SHARING_CACHES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHES_NO_CORE = -1, CACHES_MOST_CORES = 64 };

typedef struct cache_counts {
    uint64_t written; /* writes to a line of which another core had a copy */
    uint64_t read;    /* reads of a line that another core had written since the reader's copy */
    uint64_t hot;     /* the lines that each had at least `hot_writes` of those writes */
} cache_counts;

void caches_empty(void);

/* The calling thread's accesses are now that core's. Its stack is left out. */
void caches_play(int core);
void caches_access(const volatile void *address, size_t size, bool writes);

/* Since the last call. */
cache_counts caches_take_counts(uint64_t hot_writes);

#endif
