/* Memory that never moves, and is freed all at once. Unlike an arena, it needs no guard. */
#ifndef SERVER_WIRE_POOL_H
#define SERVER_WIRE_POOL_H

#include <stddef.h>

/* All zero is empty. */
typedef struct memory_pool {
    struct pool_block *latest;
    size_t used; /* of that block */
} memory_pool;

void *pool_take(memory_pool *self, size_t size); /* aligned for any type; NULL without memory */
void pool_reset(memory_pool *self);              /* keeps one block */
void pool_free(memory_pool *self);

#endif
