#include "server/wire/pool.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h>

enum { FIRST_BLOCK_BYTES = 512, LARGEST_STEP_BYTES = 1 << 20 };

typedef struct pool_block {
    struct pool_block *earlier;
    size_t size;
    alignas(max_align_t) char bytes[];
} pool_block;

void *pool_take(memory_pool *self, size_t size)
{
    if (size > SIZE_MAX / 2) return NULL;
    size = roundup(size, alignof(max_align_t));
    if (!self->latest || size > self->latest->size - self->used) {
        size_t step = self->latest ? MIN(2 * self->latest->size, (size_t)LARGEST_STEP_BYTES)
                                   : FIRST_BLOCK_BYTES;
        pool_block *block = malloc(sizeof *block + MAX(size, step));

        if (!block) return NULL;
        *block = (pool_block){self->latest, MAX(size, step)};
        *self = (memory_pool){block, 0};
    }
    self->used += size;
    return self->latest->bytes + self->used - size;
}

void pool_reset(memory_pool *self)
{
    self->used = 0;
    while (self->latest && self->latest->earlier) {
        pool_block *block = self->latest->earlier;

        self->latest->earlier = block->earlier;
        free(block);
    }
}

void pool_free(memory_pool *self)
{
    pool_reset(self);
    free(self->latest);
    self->latest = NULL;
}
