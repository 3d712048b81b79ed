/*
 * An item lies in one of the WINDOW slots from the one that its hash names. Several may have one
 * hash. Writers take a lock, and readers take none.
 *
 * Each processor has a row of counters of its own, with one for each slot. A reader adds one to its
 * counter and then loads the slot's item. An evictor empties the slot and then reads that slot's
 * counter in every row. All four accesses are sequentially consistent, so either the reader finds
 * the slot empty, or the evictor finds it held and puts the item back. A thread that moves to
 * another processor still releases the counter that it took.
 *
 * Eviction follows the clock algorithm: a slot that has been used since the last look is spared.
 */
#include "jit/cache/shapes.h"

#include <pthread.h>
#include <sched.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WINDOW = 32, MISS_SETS = 512, MISS_WAYS = 8, COUNTERS = 4096, CACHE_LINE_BYTES = 64 };

typedef struct processor_row {
    alignas(CACHE_LINE_BYTES) _Atomic uint64_t hits;
    _Atomic uint32_t holds[JIT_SHAPE_SLOTS];
} processor_row;

typedef struct missed_hash {
    uint32_t tag, count;
} missed_hash;

struct jit_shapes {
    void (*free_item)(void *item);
    size_t row_count;
    _Atomic uint32_t tags[JIT_SHAPE_SLOTS]; /* 0 for an empty slot */
    _Atomic(void *) items[JIT_SHAPE_SLOTS];
    atomic_bool used[JIT_SHAPE_SLOTS];
    _Atomic uint32_t counters[COUNTERS];

    alignas(CACHE_LINE_BYTES) pthread_mutex_t lock; /* for the members below, but for `rows` */
    size_t sizes[JIT_SHAPE_SLOTS], total_bytes;
    size_t hand;
    missed_hash missed[MISS_SETS][MISS_WAYS]; /* each set has its latest first */

    processor_row rows[];
};

jit_shapes *jit_shapes_create(void (*free_item)(void *item))
{
    long processors = sysconf(_SC_NPROCESSORS_CONF);
    size_t row_count = processors > 0 ? (size_t)processors : 1;
    size_t size = sizeof(jit_shapes) + row_count * sizeof(processor_row);
    jit_shapes *shapes = aligned_alloc(alignof(jit_shapes), size);

    if (!shapes) return NULL;
    memset(shapes, 0, size);
    shapes->free_item = free_item;
    shapes->row_count = row_count;
    pthread_mutex_init(&shapes->lock, NULL);
    return shapes;
}

void jit_shapes_destroy(jit_shapes *shapes)
{
    if (!shapes) return;
    for (size_t slot = 0; slot < JIT_SHAPE_SLOTS; slot++) {
        void *item = atomic_load_explicit(&shapes->items[slot], memory_order_relaxed);

        if (item) shapes->free_item(item);
    }
    pthread_mutex_destroy(&shapes->lock);
    free(shapes);
}

static uint32_t tag_of(uint64_t hash)
{
    return (uint32_t)(hash >> 32) | 1;
}

static size_t slot_of(uint64_t hash, size_t distance)
{
    return (hash + distance) % JIT_SHAPE_SLOTS;
}

/* ---- Readers ---- */

static processor_row *own_row(jit_shapes *shapes)
{
    size_t processor = (size_t)sched_getcpu();

    return &shapes->rows[processor < shapes->row_count ? processor : 0];
}

bool jit_shapes_find(jit_shapes *shapes, uint64_t hash,
                     bool (*accept)(void *context, jit_shape_hold hold), void *context)
{
    processor_row *row = own_row(shapes);

    for (size_t distance = 0; distance < WINDOW; distance++) {
        size_t slot = slot_of(hash, distance);

        if (atomic_load_explicit(&shapes->tags[slot], memory_order_relaxed) != tag_of(hash))
            continue;
        atomic_fetch_add(&row->holds[slot], 1); /* this and the next pair with evict */
        jit_shape_hold hold = {atomic_load(&shapes->items[slot]), &row->holds[slot]};

        if (hold.item && accept(context, hold)) {
            if (!atomic_load_explicit(&shapes->used[slot], memory_order_relaxed))
                atomic_store_explicit(&shapes->used[slot], true, memory_order_relaxed);
            atomic_fetch_add_explicit(&row->hits, 1, memory_order_relaxed);
            return true;
        }
        jit_shape_release(hold);
    }
    return false;
}

bool jit_shapes_has(const jit_shapes *shapes, uint64_t hash)
{
    for (size_t distance = 0; distance < WINDOW; distance++)
        if (atomic_load_explicit(&shapes->tags[slot_of(hash, distance)], memory_order_relaxed) ==
            tag_of(hash))
            return true;
    return false;
}

void jit_shape_release(jit_shape_hold hold)
{
    atomic_fetch_sub_explicit(hold.count, 1, memory_order_release); /* pairs with is_held */
}

uint64_t jit_shapes_hits(const jit_shapes *shapes)
{
    uint64_t hits = 0;

    for (size_t i = 0; i < shapes->row_count; i++)
        hits += atomic_load_explicit(&shapes->rows[i].hits, memory_order_relaxed);
    return hits;
}

_Atomic uint32_t *jit_shapes_counter(jit_shapes *shapes, uint64_t hash)
{
    return &shapes->counters[hash % COUNTERS];
}

/* ---- Writers ---- */

uint32_t jit_shapes_miss(jit_shapes *shapes, uint64_t hash)
{
    missed_hash *set = shapes->missed[hash % MISS_SETS];
    size_t way = 0;

    pthread_mutex_lock(&shapes->lock);
    while (way < MISS_WAYS - 1 && set[way].tag != tag_of(hash)) way++;
    uint32_t count = set[way].tag == tag_of(hash) ? set[way].count + 1 : 1;
    memmove(set + 1, set, way * sizeof *set);
    set[0] = (missed_hash){tag_of(hash), count};
    pthread_mutex_unlock(&shapes->lock);
    return count;
}

static bool is_held(const jit_shapes *shapes, size_t slot)
{
    for (size_t i = 0; i < shapes->row_count; i++)
        if (atomic_load(&shapes->rows[i].holds[slot])) return true;
    return false;
}

static bool is_empty(const jit_shapes *shapes, size_t slot)
{
    return atomic_load_explicit(&shapes->tags[slot], memory_order_relaxed) == 0;
}

/* One look of the clock. Returns whether the slot is empty now. */
static bool evict(jit_shapes *shapes, size_t slot)
{
    if (is_empty(shapes, slot)) return true;
    if (atomic_exchange_explicit(&shapes->used[slot], false, memory_order_relaxed)) return false;

    void *item = atomic_exchange(&shapes->items[slot], NULL); /* pairs with jit_shapes_find */
    if (is_held(shapes, slot)) {
        atomic_store(&shapes->items[slot], item);
        return false;
    }
    atomic_store_explicit(&shapes->tags[slot], 0, memory_order_relaxed);
    shapes->total_bytes -= shapes->sizes[slot];
    shapes->free_item(item);
    return true;
}

static bool make_room(jit_shapes *shapes, size_t bytes)
{
    if (bytes > JIT_SHAPE_BYTES / 4) return false;
    for (size_t looks = 0; shapes->total_bytes + bytes > JIT_SHAPE_BYTES; looks++) {
        if (looks == (size_t)2 * JIT_SHAPE_SLOTS) return false;
        evict(shapes, shapes->hand++ % JIT_SHAPE_SLOTS);
    }
    return true;
}

static bool find_slot(jit_shapes *shapes, uint64_t hash, size_t *slot)
{
    for (size_t distance = 0; distance < WINDOW; distance++)
        if (is_empty(shapes, *slot = slot_of(hash, distance))) return true;
    for (size_t looks = 0; looks < (size_t)2 * WINDOW; looks++)
        if (evict(shapes, *slot = slot_of(hash, shapes->hand++ % WINDOW))) return true;
    return false;
}

void jit_shapes_add(jit_shapes *shapes, uint64_t hash, void *item, size_t bytes)
{
    size_t slot;

    pthread_mutex_lock(&shapes->lock);
    if (make_room(shapes, bytes) && find_slot(shapes, hash, &slot)) {
        shapes->sizes[slot] = bytes;
        shapes->total_bytes += bytes;
        atomic_store_explicit(&shapes->used[slot], false, memory_order_relaxed);
        atomic_store(&shapes->items[slot], item); /* pairs with jit_shapes_find */
        atomic_store_explicit(&shapes->tags[slot], tag_of(hash), memory_order_relaxed);
    } else {
        shapes->free_item(item);
    }
    pthread_mutex_unlock(&shapes->lock);
}

void jit_shapes_sweep(jit_shapes *shapes)
{
    pthread_mutex_lock(&shapes->lock);
    for (size_t slot = 0; slot < JIT_SHAPE_SLOTS; slot++) evict(shapes, slot);
    pthread_mutex_unlock(&shapes->lock);
}
