/* The tree under several threads. They count their faults, since cmocka asserts only on one. */
#include "runtime/storage/tree/tree_path.h"
#include "tests/runtime/tree_fixture.h"

#include <pthread.h>
#include <stdatomic.h>

enum { THREADS = 4, KEYS = 6000, ROUNDS = 6, PINNED_EVERY = 1500, PINNED = THREADS };

/* Each key has a record for each thread, and one more that is there throughout for a few keys. */
typedef struct arena {
    key_family family;
    tree *index;
    pthread_barrier_t barrier;
    atomic_uint faults;
    atomic_uint alone[KEYS];
} arena;

typedef struct worker {
    arena *shared;
    test_user user;
    uint64_t number, seed;
    pthread_t thread;
} worker;

static tenon_record *record_of(uint64_t key, uint64_t owner)
{
    return record_numbered(key * (THREADS + 1) + owner);
}

static void expect(worker *w, bool condition)
{
    if (!condition) w->shared->faults++;
}

static tree_outcome put(worker *w, uint64_t key, uint64_t owner)
{
    uint64_t words[LONGEST_KEY];
    return tree_insert(w->shared->index, &w->user.base, &w->user.finger,
                       family_key(w->shared->family, key, words), record_of(key, owner));
}

static void take(worker *w, uint64_t key)
{
    uint64_t words[LONGEST_KEY];
    tree_remove(w->shared->index, &w->user.base, &w->user.finger,
                family_key(w->shared->family, key, words), record_of(key, w->number));
}

/* Checks order and keys, and that the scan meets the pinned entries and `own` of the worker's. */
static void check_scan(worker *w, uint64_t low, uint64_t high, size_t own)
{
    key_family family = w->shared->family;
    uint64_t low_words[LONGEST_KEY], high_words[LONGEST_KEY], words[LONGEST_KEY];
    bool backward = seeded_below(&w->seed, 2);
    tenon_cursor cursor;
    tree_key from = family_key(family, low, low_words);
    tree_key to = low == high ? from : family_key(family, high, high_words);
    tree_seek(w->shared->index, &w->user.finger, &cursor, from, to, backward,
              seeded_below(&w->seed, 3));
    size_t met[THREADS + 1] = {0};
    for (tenon_record *record, *last = NULL; (record = cursor_next(&cursor)); last = record) {
        uint64_t number = number_of_record(record), key = number / (THREADS + 1);
        expect(w, !last || (backward ? number < number_of_record(last)
                                     : number > number_of_record(last)));
        expect(w, low <= key && key <= high);
        expect(w, tree_cursor_has_key(&cursor, family_key(family, key, words)));
        met[number % (THREADS + 1)]++;
    }
    expect(w, met[w->number] == own);
    expect(w, met[PINNED] == high / PINNED_EVERY + 1 - (low + PINNED_EVERY - 1) / PINNED_EVERY);
}

/* Fills the tree and empties it, so that nodes of every level are split, unlinked and reused. */
static void *fill_and_drain(void *argument)
{
    worker *w = argument;
    for (int round = 0; round < ROUNDS; round++) {
        const uint64_t strides[] = {1, KEYS - 1, 4999};
        uint64_t stride = strides[seeded_below(&w->seed, 3)];
        for (uint64_t i = 0; i < 2 * KEYS; i++) {
            uint64_t key = i * stride % KEYS;
            if (i < KEYS)
                expect(w, put(w, key, w->number) != TREE_NO_MEMORY);
            else
                take(w, key);
            check_scan(w, key, key, i < KEYS);
            if (i % 2000 == 0) check_scan(w, 0, KEYS - 1, i < KEYS ? i + 1 : 2 * KEYS - i - 1);
        }
        pthread_barrier_wait(&w->shared->barrier);
        user_end_transaction(&w->user);
    }
    return NULL;
}

static void *race_for_each_key(void *argument)
{
    worker *w = argument;
    for (uint64_t key = 0; key < KEYS; key++) {
        if (key % 100 == 0) pthread_barrier_wait(&w->shared->barrier);
        if (put(w, key, w->number) == TREE_ALONE) w->shared->alone[key]++;
    }
    return NULL;
}

/* A thread's entry is alive if its key is a multiple of 100. */
static uint64_t mark_of(tree_judge *judge, const tree_entry *entry)
{
    (void)judge;
    return number_of_record(entry->record) / (THREADS + 1) % 100 != 0;
}

static size_t count_own_living(worker *w)
{
    tree_judge judge = {mark_of, .shared_last = 1};
    tenon_cursor cursor;
    size_t met = 0;

    tree_seek(w->shared->index, &w->user.finger, &cursor, (tree_key){0}, (tree_key){NULL, 0},
              seeded_below(&w->seed, 2), 0);
    for (tenon_record *record; (record = cursor_next(&cursor));) {
        met += number_of_record(record) % (THREADS + 1) == w->number &&
               !mark_of(&judge, &(tree_entry){.record = record});
        if (cursor.at == cursor.count) tree_pass_dead(&cursor, &judge);
    }
    return met;
}

/* Runs of dead entries come and go, and are marked, while live ones appear among them. */
static void *revive_among_the_dead(void *argument)
{
    worker *w = argument;
    for (uint64_t key = 0; key < KEYS; key++)
        if (key % 100) put(w, key, w->number);
    for (int round = 0; round < 100 * ROUNDS; round++) {
        uint64_t living = 100 * seeded_below(&w->seed, KEYS / 100), run = living + 1;

        put(w, living, w->number);
        expect(w, count_own_living(w) == 1);
        take(w, living);
        for (uint64_t key = run; key < run + 40; key++) take(w, key);
        for (uint64_t key = run; key < run + 40; key++) put(w, key, w->number);
    }
    return NULL;
}

/* The arena is the caller's to free. */
static arena *run(key_family family, void *(*body)(void *))
{
    heap *memory = heap_create(0);
    arena *shared = test_calloc(1, sizeof *shared);
    worker workers[THREADS];
    for (uint64_t i = 0; i < THREADS; i++)
        workers[i] = (worker){.shared = shared, .user = user_of(memory), .number = i, .seed = i};
    shared->family = family;
    shared->index = family_tree(family, workers[0].user.base.memory);
    for (uint64_t key = 0; key < KEYS; key += PINNED_EVERY) put(&workers[0], key, PINNED);

    pthread_barrier_init(&shared->barrier, NULL, THREADS);
    for (worker *w = workers; w < workers + THREADS; w++)
        assert_int_equal(pthread_create(&w->thread, NULL, body, w), 0);
    for (worker *w = workers; w < workers + THREADS; w++) pthread_join(w->thread, NULL);
    pthread_barrier_destroy(&shared->barrier);
    for (worker *w = workers; w < workers + THREADS; w++) user_end_transaction(&w->user);
    heap_destroy(memory);
    return shared;
}

static const key_family families[] = {{1, false, 0, false},
                                      {2, false, 0, false},
                                      {1, true, 3, false},
                                      {1, false, 0, true},
                                      {1, true, 3, true}};

static void scans_are_exact_while_the_tree_grows_and_shrinks(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        arena *shared = run(families[i], fill_and_drain);
        assert_int_equal(shared->faults, 0);
        test_free(shared);
    }
}

static void no_jump_passes_an_entry_that_was_inserted_before_it(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        arena *shared = run(families[i], revive_among_the_dead);
        assert_int_equal(shared->faults, 0);
        test_free(shared);
    }
}

static void only_the_first_of_racing_insertions_is_alone(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        if (families[i].wide) continue;
        arena *shared = run(families[i], race_for_each_key);
        for (size_t key = 0; key < KEYS; key++)
            assert_int_equal(shared->alone[key], key % PINNED_EVERY != 0);
        test_free(shared);
    }
}

/* One thread plays three: one holds a latch, one waits for it, and one works elsewhere. */
static struct {
    worker bystander;
    tree_node *held;
    unsigned waits;
} stall;

static void work_elsewhere_then_unlatch(unsigned turns)
{
    (void)turns;
    assert_int_equal(stall.waits++, 0);
    for (uint64_t key = 0; key < KEYS / 8; key++) put(&stall.bystander, key, 1);
    for (uint64_t key = 0; key < KEYS / 8; key++) take(&stall.bystander, key);
    stall.bystander.number = 0;
    for (uint64_t key = 0; key < KEYS / 8; key++) take(&stall.bystander, key);
    node_unlatch(stall.held);
}

static void a_split_that_waits_holds_up_no_split_or_unlinking_elsewhere(void **state)
{
    (void)state;
    heap *memory = heap_create(0);
    arena shared = {.family = families[0]};
    worker waiter = {.shared = &shared, .user = user_of(memory)};
    tree_probe last = {.head = {UINT64_MAX}};
    path route;

    stall.bystander = (worker){.shared = &shared, .user = user_of(memory), .number = 1};
    shared.index = tree_create(waiter.user.base.memory, 1, false);
    for (uint64_t key = 0; key < KEYS; key++) put(&waiter, key, 0);
    trace(shared.index->layout, shared.index, &last, &route);
    assert_int_equal(route.depth, 2);
    assert_true(view_latch(route.steps[1].view));
    stall.held = route.steps[1].view.node;
    size_t before = tree_estimate(shared.index);

    platform_hooks.on_spin = work_elsewhere_then_unlatch;
    for (uint64_t key = KEYS; key < KEYS + TREE_LEAF_SLOTS; key++) put(&waiter, key, 0);
    platform_hooks.on_spin = NULL;
    assert_int_equal(stall.waits, 1);
    assert_true(tree_estimate(shared.index) < before - KEYS / 16);
    heap_destroy(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_are_exact_while_the_tree_grows_and_shrinks),
        cmocka_unit_test(no_jump_passes_an_entry_that_was_inserted_before_it),
        cmocka_unit_test(only_the_first_of_racing_insertions_is_alone),
        cmocka_unit_test(a_split_that_waits_holds_up_no_split_or_unlinking_elsewhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
