#include "catalog/base/blocks.h"

#include <stdlib.h>

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)

/* It finds leaks and late uses only in what malloc has given. */
void *blocks_take(void)
{
    return malloc(BLOCK_BYTES);
}

void blocks_return(void *block)
{
    free(block);
}

#else

#include <pthread.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAPPED_TOGETHER = 32, MOST_WARM = 256 };

/* A free block is *warm* while it has its pages. A *cold* one keeps only its addresses. */
static struct {
    pthread_mutex_t mutex;
    void *warm[MOST_WARM];
    void **cold; /* with room for every block, so that returning one cannot fail */
    size_t warm_count, cold_count, mapped_count;
} pool = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void lock(void)
{
    pthread_mutex_lock(&pool.mutex);
}

static void unlock(void)
{
    pthread_mutex_unlock(&pool.mutex);
}

__attribute__((constructor)) static void survive_forks(void)
{
    pthread_atfork(lock, unlock, unlock);
}

static bool map_more(void)
{
    void **cold = realloc((void *)pool.cold, (pool.mapped_count + MAPPED_TOGETHER) * sizeof *cold);

    if (!cold) return false;
    pool.cold = cold;
    char *blocks = mmap(NULL, (size_t)MAPPED_TOGETHER * BLOCK_BYTES, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (blocks == MAP_FAILED) return false;
    for (size_t i = MAPPED_TOGETHER; i-- > 0;) cold[pool.cold_count++] = blocks + i * BLOCK_BYTES;
    pool.mapped_count += MAPPED_TOGETHER;
    return true;
}

void *blocks_take(void)
{
    void *block = NULL;

    lock();
    if (pool.warm_count)
        block = pool.warm[--pool.warm_count];
    else if (pool.cold_count || map_more())
        block = pool.cold[--pool.cold_count];
    unlock();
    return block;
}

void blocks_return(void *block)
{
    lock();
    bool stays_warm = pool.warm_count < MOST_WARM;

    if (stays_warm) pool.warm[pool.warm_count++] = block;
    unlock();
    if (stays_warm) return;
    /* Where a page is larger than a block, this would clear the neighbours too. */
    if (sysconf(_SC_PAGESIZE) <= BLOCK_BYTES) madvise(block, BLOCK_BYTES, MADV_DONTNEED);
    lock();
    pool.cold[pool.cold_count++] = block;
    unlock();
}

#endif
