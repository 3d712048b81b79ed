#include "runtime/base/memory/heap.h"
#include "runtime/base/platform/platform.h"
#include "tests/runtime/seeded.h"

#include <string.h>

typedef struct held {
    unsigned char *block;
    size_t size;
} held;

static void blocks_are_aligned_and_never_overlap(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    heap_cache *caches[] = {heap_cache_create(memory), heap_cache_create(memory)};
    held slots[256] = {0};
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        size_t number = seeded_below(&seed, 256);
        held *slot = &slots[number];
        heap_cache *cache = caches[seeded_below(&seed, 2)];
        if (slot->block) {
            assert_true(slot->size == 0 || slot->block[0] == number);
            assert_true(slot->size == 0 || !memcmp(slot->block, slot->block + 1, slot->size - 1));
            heap_free(cache, slot->block, slot->size);
        }
        slot->size = seeded_below(&seed, UINT64_C(2) << seeded_below(&seed, 18));
        if (round % 4 == 0) slot->size = (slot->size / 64 + 1) * 64;
        slot->block = heap_alloc(cache, slot->size);
        assert_non_null(slot->block);
        assert_int_equal((uintptr_t)slot->block % (round % 4 == 0 ? 64 : 8), 0);
        memset(slot->block, (int)number, slot->size);
        if (round % 5000 == 0) heap_cache_flush(cache);
    }
    heap_destroy(memory);
}

static void consecutive_blocks_lie_together_in_a_small_heap(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    heap_cache *cache = heap_cache_create(memory);
    char *first = heap_alloc(cache, 40);
    assert_non_null(heap_alloc(cache, 200));
    assert_ptr_equal(heap_alloc(cache, 40), first + 40);
    assert_in_range(heap_footprint(memory), 1, 128 << 10);
    heap_destroy(memory);
}

static void zeroed_blocks_are_zero_even_when_reused(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    heap_cache *cache = heap_cache_create(memory);
    for (size_t size = 8; size <= 2 * HUGE_PAGE; size *= 2) {
        heap_free(cache, memset(heap_alloc(cache, size), 1, size), size);
        char *block = heap_alloc_zeroed(cache, size);
        assert_true(block[0] == 0 && !memcmp(block, block + 1, size - 1));
    }
    heap_destroy(memory);
}

enum { HANDED = 5000, HANDED_BYTES = 48, HANDOVERS = 40 };

typedef struct handover {
    heap_cache *cache;
    void *blocks[HANDED];
} handover;

static void *free_all(void *argument)
{
    handover *work = argument;
    for (size_t i = 0; i < HANDED; i++) heap_free(work->cache, work->blocks[i], HANDED_BYTES);
    return NULL;
}

static void memory_stays_flat_when_another_thread_frees(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    heap_cache *producer = heap_cache_create(memory), *consumer = heap_cache_create(memory);
    static handover work[2];
    pthread_t thread;
    for (size_t round = 0; round < HANDOVERS; round++) {
        handover *next = &work[round % 2];
        next->cache = consumer;
        for (size_t i = 0; i < HANDED; i++) next->blocks[i] = heap_alloc(producer, HANDED_BYTES);
        if (round > 0) pthread_join(thread, NULL);
        assert_int_equal(pthread_create(&thread, NULL, free_all, next), 0);
    }
    pthread_join(thread, NULL);
    assert_in_range(heap_footprint(memory), 1, 5 * HANDED * HANDED_BYTES);
    heap_destroy(memory);
}

static void the_limit_holds_and_freed_memory_serves_again(void **state)
{
    (void)state;
    enum { LIMIT = 1000000, LARGE = 600000 };
    heap *memory = heap_create(LIMIT);
    heap_cache *cache = heap_cache_create(memory), *other = heap_cache_create(memory);
    void *large = heap_alloc(cache, LARGE);
    assert_non_null(large);
    assert_null(heap_alloc(cache, LARGE));
    assert_null(heap_alloc(cache, SIZE_MAX));
    heap_free(other, large, LARGE);

    size_t count = 0;
    void *last = NULL;
    for (void *block; (block = heap_alloc(cache, 100)); count++) last = block;
    assert_in_range(count * 100, LIMIT / 10 * 8, LIMIT);
    assert_in_range(heap_used(memory), count * 100, LIMIT);
    assert_null(heap_alloc(cache, LARGE));
    heap_allow(cache, LARGE);
    assert_non_null(large = heap_alloc(cache, LARGE));
    assert_null(heap_alloc(other, 100));
    heap_free(cache, large, LARGE);
    if (last) heap_free(cache, last, 100);
    heap_cache_flush(cache);
    assert_ptr_equal(heap_alloc(other, 100), last);
    heap_destroy(memory);
}

static bool refuse(size_t size)
{
    (void)size;
    return true;
}

static void a_refusal_by_the_system_is_not_final(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    heap_cache *cache = heap_cache_create(memory);
    platform_hooks.refuse_memory = refuse;
    assert_null(heap_create(0));
    assert_null(heap_cache_create(memory));
    assert_null(heap_alloc(cache, 24));
    assert_null(heap_alloc_zeroed(cache, HUGE_PAGE));
    platform_hooks.refuse_memory = NULL;
    assert_int_equal(heap_footprint(memory), 0);
    assert_non_null(heap_alloc(cache, 24));
    heap_destroy(memory);
}

/* The heap goes while its last chunk is still being backed. */
static void prefaulting_changes_no_block(void **state)
{
    enum { BLOCK_BYTES = 4096, GROWN_BYTES = 24 << 20 };
    heap *memory = heap_create(0);
    heap_cache *cache = heap_cache_create(memory);
    void **last = NULL;
    size_t count = 0;

    (void)state;
    heap_prefault(memory, true);
    for (; heap_footprint(memory) < GROWN_BYTES; count++) {
        void **block = heap_alloc(cache, BLOCK_BYTES);

        assert_non_null(block);
        *block = (void *)last;
        last = block;
    }
    for (; last; last = *last) count--;
    assert_int_equal(count, 0);
    heap_destroy(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_are_aligned_and_never_overlap),
        cmocka_unit_test(consecutive_blocks_lie_together_in_a_small_heap),
        cmocka_unit_test(zeroed_blocks_are_zero_even_when_reused),
        cmocka_unit_test(memory_stays_flat_when_another_thread_frees),
        cmocka_unit_test(the_limit_holds_and_freed_memory_serves_again),
        cmocka_unit_test(prefaulting_changes_no_block),
        cmocka_unit_test(a_refusal_by_the_system_is_not_final),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
