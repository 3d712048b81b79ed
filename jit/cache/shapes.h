/* A bounded table of items by the hash of a statement's shape, which threads read without locks. */
#ifndef JIT_CACHE_SHAPES_H
#define JIT_CACHE_SHAPES_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    JIT_SHAPE_SLOTS = 2048,     /* it keeps this many items at most, */
    JIT_SHAPE_BYTES = 64 << 20, /* and up to this size in all */
};

typedef struct jit_shapes jit_shapes;

jit_shapes *jit_shapes_create(void (*free_item)(void *item)); /* NULL without memory */
void jit_shapes_destroy(jit_shapes *shapes);                  /* with every item; NULL is ignored */

/* Keeps an item from being evicted. Any thread may release it. */
typedef struct jit_shape_hold {
    void *item;
    _Atomic uint32_t *count;
} jit_shape_hold;

/*
 * Offers `accept` the items that may have this hash, until it takes one, and returns whether it
 * did. It then owns the hold. This writes only to memory of the processor that it runs on.
 */
bool jit_shapes_find(jit_shapes *shapes, uint64_t hash,
                     bool (*accept)(void *context, jit_shape_hold hold), void *context);
void jit_shape_release(jit_shape_hold hold);

bool jit_shapes_has(const jit_shapes *shapes, uint64_t hash); /* it may err towards true */

uint64_t jit_shapes_hits(const jit_shapes *shapes); /* how often an item has been taken */

/* Counts a search that failed, and returns how many have for this hash, as far as it remembers. */
uint32_t jit_shapes_miss(jit_shapes *shapes, uint64_t hash);

/* Takes `item` over, and frees it at once if no room can be made. */
void jit_shapes_add(jit_shapes *shapes, uint64_t hash, void *item, size_t bytes);

/* Frees the items that nobody has taken since the last sweep, or since they came. */
void jit_shapes_sweep(jit_shapes *shapes);

/* A counter for the caller's own use, which other hashes may share. It starts at 0. */
_Atomic uint32_t *jit_shapes_counter(jit_shapes *shapes, uint64_t hash);

#endif
