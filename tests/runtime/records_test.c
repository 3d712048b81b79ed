/* A relation's pages: records of mixed sizes, the reuse of their holes, and their listing. */
#include "runtime/storage/row/records.h"
#include "tests/runtime/seeded.h"

#include <string.h>

enum { SLOTS = 20000, THREADS = 3 };

/* A record's first two words are its size and its own address, and so are the rest in turn. */
typedef struct fixture {
    heap *memory;
    record_pages pages;
    _Atomic(uint64_t *) slots[SLOTS];
} fixture;

typedef struct writer {
    fixture *shared;
    heap_cache *cache;
    tenon_room room;
    uint64_t seed;
    size_t damaged;
} writer;

static int set_up(void **state)
{
    fixture *self = *state = platform_alloc(sizeof *self);

    self->memory = heap_create(0);
    records_init(&self->pages);
    return 0;
}

static int tear_down(void **state)
{
    fixture *self = *state;

    records_destroy(&self->pages);
    heap_destroy(self->memory);
    platform_free(self);
    return 0;
}

static writer writer_of(fixture *shared, uint64_t seed)
{
    return (writer){shared, heap_cache_create(shared->memory), .seed = seed};
}

static uint64_t *add(writer *self, size_t words)
{
    tenon_record *record = records_alloc(&self->shared->pages, self->cache, &self->room, words * 8);
    uint64_t *contents = (uint64_t *)record;

    for (size_t i = 0; i < words; i++) contents[i] = i % 2 ? (uintptr_t)record : words;
    records_list(record);
    return contents;
}

static void drop(writer *self, uint64_t *contents)
{
    if (!contents) return;
    size_t words = contents[0];

    for (size_t i = 0; i < words; i++)
        self->damaged += contents[i] != (i % 2 ? (uintptr_t)contents : words);
    records_unlist((tenon_record *)contents);
    records_free(&self->shared->pages, self->cache, (tenon_record *)contents, words * 8);
}

/* Replaces records at random. */
static void *churn(void *argument)
{
    writer *self = argument;

    for (size_t i = 0; i < 10 * (size_t)SLOTS; i++) {
        size_t words = 2 + seeded_below(&self->seed, 16);
        size_t slot = seeded_below(&self->seed, SLOTS);

        drop(self, atomic_exchange(&self->shared->slots[slot], add(self, words)));
    }
    records_leave_room(&self->shared->pages, self->cache, &self->room);
    heap_cache_flush(self->cache);
    return NULL;
}

/* The sum of the listed records' addresses. */
static uintptr_t sum_listed(fixture *self)
{
    uintptr_t sum = 0;
    tenon_stretch part = {0};
    tenon_record *batch[TENON_CURSOR_BATCH];

    for (uint32_t count; (count = records_next(&self->pages, &part, batch));)
        while (count) sum += (uintptr_t)batch[--count];
    return sum;
}

static void threads_reuse_each_others_holes_and_give_back_every_span(void **state)
{
    fixture *self = *state;
    writer writers[THREADS];
    pthread_t threads[THREADS];
    size_t bytes = 0;
    uintptr_t sum = 0;

    for (size_t i = 0; i < THREADS; i++) {
        writers[i] = writer_of(self, i + 1);
        assert_int_equal(pthread_create(&threads[i], NULL, churn, &writers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    for (size_t i = 0; i < SLOTS; i++) {
        sum += (uintptr_t)self->slots[i];
        if (self->slots[i]) bytes += self->slots[i][0] * 8;
    }
    assert_int_equal(sum_listed(self), sum);
    assert_int_equal(heap_used(self->memory), bytes);
    assert_in_range(heap_footprint(self->memory), bytes, bytes * 3 / 2);

    for (size_t i = 0; i < SLOTS; i++) drop(&writers[0], self->slots[i]);
    for (size_t i = 0; i < THREADS; i++) assert_int_equal(writers[i].damaged, 0);
    assert_int_equal(self->pages.span_count, 0);
}

static void records_of_any_size_lie_back_to_back(void **state)
{
    writer self = writer_of(*state, 1);
    uint64_t *first = add(&self, 5);

    assert_ptr_equal(add(&self, 9), first + 5);
    assert_ptr_equal(add(&self, 2), first + 14);
    uint64_t *wide = add(&self, 5000);
    assert_int_equal(sum_listed(*state),
                     (uintptr_t)first * 3 + (uintptr_t)19 * 8 + (uintptr_t)wide);
}

/* As if each of many connections had written to each of many relations. */
static void the_free_space_of_open_spans_leaves_the_limit_to_records(void **state)
{
    /* A cache reports its use in batches, so it may pass the limit by one. */
    enum { LIMIT = 2 << 20, BATCH = 8 << 10, ROOMS = 512, SIZE = 64 };
    static tenon_room rooms[ROOMS];
    fixture *self = *state;
    size_t count = 0;

    heap_destroy(self->memory);
    self->memory = heap_create(LIMIT);
    heap_cache *cache = heap_cache_create(self->memory);
    for (; count < ROOMS; count++)
        assert_non_null(records_alloc(&self->pages, cache, &rooms[count], SIZE));
    while (count < 2 * LIMIT / SIZE && records_alloc(&self->pages, cache, &rooms[0], SIZE)) count++;
    assert_in_range(count * SIZE, LIMIT / 2, LIMIT + BATCH);

    for (size_t i = 0; i < ROOMS; i++) records_leave_room(&self->pages, cache, &rooms[i]);
    heap_cache_flush(cache);
    assert_int_equal(heap_used(self->memory), count * SIZE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(threads_reuse_each_others_holes_and_give_back_every_span,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(records_of_any_size_lie_back_to_back, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_free_space_of_open_spans_leaves_the_limit_to_records,
                                        set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
