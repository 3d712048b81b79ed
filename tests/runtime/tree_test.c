/* The tree on one thread, against a table of counts. */
#include "runtime/storage/tree/tree_node.h"
#include "tests/runtime/tree_fixture.h"

#include <string.h>

enum { ENTRIES = 12000 };

static const tree_key unbounded;

/* Entry n has key n / copies and record n, so entries are in the order of their numbers. */
typedef struct model {
    key_family family;
    uint64_t copies, seed;
    heap *memory;
    test_user user;
    tree *index;
    uint32_t additions[ENTRIES];
    bool ever[ENTRIES]; /* by key */
} model;

static model *model_create(key_family family, uint64_t copies)
{
    model *m = test_calloc(1, sizeof *m);
    m->family = family;
    m->seed = m->copies = copies;
    m->memory = heap_create(0);
    m->user = user_of(m->memory);
    m->index = family_tree(family, m->user.base.memory);
    assert_non_null(m->index);
    return m;
}

static void model_destroy(model *m)
{
    user_end_transaction(&m->user);
    heap_destroy(m->memory);
    test_free(m);
}

static tree_outcome put(model *m, uint64_t key, uint64_t record)
{
    uint64_t words[LONGEST_KEY];
    return tree_insert(m->index, &m->user.base, &m->user.finger, family_key(m->family, key, words),
                       record_numbered(record));
}

static tree_outcome put_new(model *m, uint64_t key, uint64_t record)
{
    uint64_t words[LONGEST_KEY];
    return tree_insert_new(m->index, &m->user.base, &m->user.finger,
                           family_key(m->family, key, words), record_numbered(record));
}

static void take(model *m, uint64_t key, uint64_t record)
{
    uint64_t words[LONGEST_KEY];
    tree_remove(m->index, &m->user.base, &m->user.finger, family_key(m->family, key, words),
                record_numbered(record));
}

static size_t count_all(model *m)
{
    tenon_cursor cursor;
    size_t count = 0;
    tree_seek(m->index, &m->user.finger, &cursor, unbounded, unbounded, false, 0);
    while (cursor_next(&cursor)) count++;
    return count;
}

static void model_insert(model *m, uint64_t entry)
{
    uint64_t key = entry / m->copies;
    tree_outcome outcome = (m->additions[entry] || entry % 5 == 0 ? put : put_new)(m, key, entry);
    tree_outcome when_alone = m->family.wide ? TREE_SHARED : TREE_ALONE;
    assert_int_not_equal(outcome, TREE_NO_MEMORY);
    if (!m->ever[key]) assert_int_equal(outcome, when_alone);
    for (uint64_t other = key * m->copies; other < (key + 1) * m->copies; other++)
        if (other != entry && m->additions[other]) assert_int_equal(outcome, TREE_SHARED);
    if (m->copies == 1) assert_int_equal(outcome, when_alone);
    m->additions[entry]++;
    m->ever[key] = true;
}

static void model_remove(model *m, uint64_t entry)
{
    if (!m->additions[entry]) return;
    m->additions[entry]--;
    take(m, entry / m->copies, entry);
}

static int compare_to_bound(tree_key key, tree_key bound)
{
    for (size_t i = 0; i < bound.count && i < key.count; i++)
        if (key.words[i] != bound.words[i]) return key.words[i] < bound.words[i] ? -1 : 1;
    return 0;
}

static tree_key random_bound(model *m, uint64_t key, uint64_t *words)
{
    tree_key bound = family_key(m->family, key, words);
    if (seeded_below(&m->seed, 3) == 0) bound.count = seeded_below(&m->seed, bound.count + 1);
    return bound;
}

static void check_random_scan(model *m)
{
    uint64_t low_words[LONGEST_KEY], high_words[LONGEST_KEY], words[LONGEST_KEY];
    uint64_t first = seeded_below(&m->seed, ENTRIES / m->copies);
    uint64_t length = seeded_below(&m->seed, 2) * seeded_below(&m->seed, 200);
    tree_key low = random_bound(m, first, low_words);
    tree_key high = random_bound(m, first + length, high_words);
    bool backward = seeded_below(&m->seed, 2);
    tenon_cursor cursor;
    memset(&cursor, 0xa5, sizeof cursor);
    tree_seek(m->index, &m->user.finger, &cursor, low, high, backward, seeded_below(&m->seed, 4));

    for (uint64_t i = 0; i < ENTRIES; i++) {
        uint64_t entry = backward ? ENTRIES - 1 - i : i;
        if (!m->additions[entry]) continue;
        tree_key key = family_key(m->family, entry / m->copies, words);
        if (compare_to_bound(key, low) < 0 || compare_to_bound(key, high) > 0) continue;
        assert_ptr_equal(cursor_next(&cursor), record_numbered(entry));
        assert_true(tree_cursor_has_key(&cursor, key));
        assert_false(
            tree_cursor_has_key(&cursor, family_key(m->family, entry / m->copies + 1, words)));
        if (length > 190) model_remove(m, entry);
    }
    assert_null(cursor_next(&cursor));
}

static void check_lookup(model *m, uint64_t key)
{
    uint64_t words[LONGEST_KEY];
    tenon_cursor cursor;
    tree_find(m->index, &m->user.finger, &cursor, family_key(m->family, key, words));
    for (uint64_t entry = key * m->copies; entry < (key + 1) * m->copies; entry++) {
        if (!m->additions[entry]) continue;
        assert_ptr_equal(cursor_next(&cursor), record_numbered(entry));
        assert_true(tree_cursor_has_key(&cursor, family_key(m->family, key, words)));
    }
    assert_null(cursor_next(&cursor));
}

/* Scattered entries and runs in both directions, of which `percent` in a hundred are inserted. */
static void churn(model *m, uint64_t percent)
{
    for (int round = 0; round < 200; round++) {
        bool inserting = seeded_below(&m->seed, 100) < percent;
        const uint64_t strides[] = {1, 1, ENTRIES - 1, 4999};
        uint64_t stride = strides[seeded_below(&m->seed, 4)];
        uint64_t entry = seeded_below(&m->seed, ENTRIES);
        bool looks = !m->family.wide || round % 8 == 0; /* a lookup tidies a wide leaf */
        for (uint64_t left = seeded_below(&m->seed, inserting ? 60 : 200); left > 0; left--) {
            (inserting ? model_insert : model_remove)(m, entry);
            if (looks && left % 4 == 0) check_lookup(m, entry / m->copies);
            if (looks && left % 4 == 0)
                check_lookup(m, seeded_below(&m->seed, ENTRIES / m->copies));
            entry = (entry + stride) % ENTRIES;
        }
        if (round % 16 == 0) check_random_scan(m);
        user_end_transaction(&m->user);
    }
}

static void random_changes_and_scans_agree_with_the_model(void **state)
{
    (void)state;
    const uint64_t copies[] = {1, 3, 100};
    for (size_t i = 0; i < KEY_FAMILIES * 3; i++) {
        model *m = model_create(key_families[i / 3], copies[i % 3]);
        for (uint64_t entry = 0; entry < ENTRIES && i % 2 == 0; entry++) model_insert(m, entry);
        churn(m, 95);
        churn(m, 20);
        churn(m, 80);
        for (uint64_t entry = 0; entry < ENTRIES; entry++)
            while (m->additions[entry]) model_remove(m, entry);
        assert_int_equal(count_all(m), 0);
        assert_int_equal(tree_estimate(m->index), 0);
        model_destroy(m);
    }
}

static void the_greatest_key_is_a_key_like_any_other(void **state)
{
    (void)state;
    const uint64_t ones[] = {UINT64_MAX, UINT64_MAX, UINT64_MAX};
    for (size_t variable = 0; variable < 2; variable++) {
        model *m = model_create((key_family){1, variable, 0, false}, 1);
        tree_key key = {ones, variable ? 3 : 1};
        for (uint64_t i = 0; i < 3000; i++)
            assert_int_equal(
                tree_insert(m->index, &m->user.base, &m->user.finger, key, record_numbered(i)),
                i == 0 ? TREE_ALONE : TREE_SHARED);
        assert_int_equal(count_all(m), 3000);
        tenon_cursor cursor;
        tree_seek(m->index, &m->user.finger, &cursor, key, key, true, 1);
        assert_ptr_equal(cursor_next(&cursor), record_numbered(2999));
        tree_find(m->index, &m->user.finger, &cursor, key);
        assert_ptr_equal(cursor_next(&cursor), record_numbered(0));
        model_destroy(m);
    }
}

static void a_lookup_ends_with_its_first_batch(void **state)
{
    (void)state;
    model *m = model_create(key_families[0], 1);
    for (uint64_t i = 0; i < 5000; i++) put(m, 2 * i, i);
    for (uint64_t word = 0; word < 10000; word++) {
        tenon_cursor cursor;
        tree_key key = {&word, 1};
        tree_seek(m->index, &m->user.finger, &cursor, key, key, false, 1);
        assert_int_equal(cursor.count, word % 2 == 0);
        assert_true(cursor.exhausted);
    }
    model_destroy(m);
}

static void an_entry_counts_more_additions_than_16_bits_hold(void **state)
{
    (void)state;
    enum { TIMES = 70000 };
    model *m = model_create(key_families[1], 1);
    for (int i = 0; i < 2 * TIMES; i++) assert_int_equal(put(m, (uint64_t)i % 2, 0), TREE_ALONE);
    for (int i = 0; i < 2 * TIMES - 2; i++) take(m, (uint64_t)i % 2, 0);
    assert_int_equal(count_all(m), 2);
    take(m, 0, 0);
    take(m, 1, 0);
    assert_int_equal(count_all(m), 0);
    model_destroy(m);
}

static void interleaved_ascending_runs_fill_their_leaves(void **state)
{
    (void)state;
    enum { RUNS = 10, TOTAL = 80000 };
    model *m = model_create(key_families[0], 1);
    for (uint64_t i = 0; i < TOTAL; i++) put(m, (i % RUNS) << 32 | i / RUNS, i);
    tenon_cursor cursor;
    size_t leaves = 1;
    tree_seek(m->index, &m->user.finger, &cursor, unbounded, unbounded, false, 0);
    while (tree_refill(&cursor)) leaves++;
    assert_in_range(TOTAL / leaves, 30, 32);
    assert_in_range(tree_estimate(m->index), TOTAL / 2, TOTAL * 2);
    model_destroy(m);
}

static const key_family narrow = {1, false, 0, false}, wide = {1, false, 0, true};

static void runs_fill_wide_leaves_too(void **state)
{
    (void)state;
    enum { RUNS = 10, TOTAL = 200000 };
    model *m = model_create(wide, 1);
    for (uint64_t i = 0; i < TOTAL; i++) put_new(m, i % RUNS, i);
    assert_in_range(TOTAL / m->index->leaf_count, m->index->leaf_slots * 19 / 20,
                    m->index->leaf_slots);
    model_destroy(m);
}

/* The number of slots in the finger's leaf that differ from `before`, which is a copy of it. */
static size_t count_changed_slots(const model *m, tree_node *before)
{
    tree_layout layout = m->index->layout;
    size_t changed = 0;
    for (size_t i = 0; i < node_count(before); i++)
        changed += slot_record(layout, leaf_slot(layout, before, i)) !=
                   slot_record(layout, leaf_slot(layout, m->user.finger.leaf, i));
    return changed;
}

static void a_wide_leaf_moves_no_entry_until_it_is_read(void **state)
{
    (void)state;
    model *m = model_create(wide, 1);
    for (uint64_t i = 100; i < 200; i++) put_new(m, i, i);
    tree_node *before = test_malloc(leaf_bytes(m->index->layout));
    memcpy(before, m->user.finger.leaf, leaf_bytes(m->index->layout));

    for (uint64_t i = 100; i-- > 0;) put_new(m, i, i);
    assert_int_equal(count_changed_slots(m, before), 0);
    take(m, 100, 100);
    assert_int_equal(count_changed_slots(m, before), 1);
    assert_int_equal(count_all(m), 199);
    assert_int_equal(count_changed_slots(m, before), 100);
    test_free(before);
    model_destroy(m);
}

/* A slot takes 16 bytes, and random splits leave a leaf two thirds full. */
static void wide_leaves_stay_dense_for_any_number_of_parents(void **state)
{
    (void)state;
    enum { CHILDREN = 200000 };
    for (uint64_t parents = 1; parents < 10000000; parents *= 16) {
        model *m = model_create(wide, 1);
        for (uint64_t i = 0; i < CHILDREN; i++) put_new(m, seeded_below(&m->seed, parents), i);
        assert_in_range(heap_used(m->memory), 1, 25 * CHILDREN);
        model_destroy(m);
    }
}

static void guesses_made_together_find_the_leaves_of_their_entries(void **state)
{
    (void)state;
    enum { GUESSES = 50, COPIES = 500 }; /* so that each key has several leaves */
    for (size_t family = 0; family + 1 < KEY_FAMILIES; family++) {
        model *pair[] = {model_create(key_families[family], 1),
                         model_create(key_families[family + 1], 1)};
        uint64_t words[LONGEST_KEY], entries[GUESSES];
        tree_guess guesses[GUESSES];

        for (uint64_t i = 0; i < 2 * ENTRIES; i++) put(pair[i % 2], i / 2 / COPIES, i / 2);
        for (size_t i = 0; i < GUESSES; i++) {
            model *m = pair[i % 2];
            entries[i] = seeded_below(&m->seed, ENTRIES);
            tree_start_guess(&guesses[i], m->index, &(tree_finger){0},
                             family_key(m->family, entries[i] / COPIES, words),
                             record_numbered(entries[i]));
        }
        tree_prefetch_leaves(guesses, GUESSES);
        tree_prefetch_ends(guesses, GUESSES);
        for (size_t i = 0; i < GUESSES; i++) {
            put(pair[i % 2], entries[i] / COPIES, entries[i]);
            assert_ptr_equal(guesses[i].leaf, pair[i % 2]->user.finger.leaf);
        }
        model_destroy(pair[0]);
        model_destroy(pair[1]);
    }
}

static void scattered_inserts_fill_three_quarters_of_their_leaves(void **state)
{
    (void)state;
    enum { TOTAL = 60000 };
    model *m = model_create(key_families[0], 1);
    uint64_t seed = 1;
    for (uint64_t i = 0; i < TOTAL; i++) put(m, seeded_below(&seed, UINT32_MAX), i);
    assert_int_equal(count_all(m), TOTAL);
    assert_in_range(m->index->leaf_count * TREE_LEAF_SLOTS, TOTAL, TOTAL * 4 / 3);
    model_destroy(m);
}

static void a_finger_forgets_a_leaf_that_has_been_freed(void **state)
{
    (void)state;
    enum { TOTAL = 4000 };
    model *m = model_create(key_families[0], 1);
    tree_finger idle = {0};
    tenon_cursor cursor;
    tree_key key = {&(uint64_t){TOTAL / 2}, 1};
    for (uint64_t i = 0; i < TOTAL; i++) put(m, i, i);
    tree_find(m->index, &idle, &cursor, key);
    void *leaf = idle.leaf;
    uint64_t former[128];
    memcpy(former, leaf, leaf_bytes(m->index->layout));
    for (uint64_t i = 0; i < TOTAL; i++) take(m, i, i);

    /* Whoever gets the block next may write anything there. */
    const retired_block *held = m->user.retired;
    while (held && held->block != leaf) held = held->next;
    assert_non_null(held);
    memcpy(leaf, former, leaf_bytes(m->index->layout));
    tree_find(m->index, &idle, &cursor, key);
    assert_int_equal(cursor.count, 0);
    model_destroy(m);
}

static void queues_stay_flat_in_memory(void **state)
{
    (void)state;
    enum { QUEUES = 3, LENGTH = 6000, SETTLED = 30000, TOTAL = 200000 };
    const key_family families[] = {narrow, wide, key_families[KEY_FAMILIES - 1]};
    for (size_t family = 0; family < 3; family++) {
        model *m = model_create(families[family], 1);
        size_t settled_bytes = 0;
        for (uint64_t i = 0; i < TOTAL; i++) {
            uint64_t queue = (i % QUEUES) << 32;
            put(m, queue | i, i);
            if (i >= LENGTH) take(m, queue | (i - LENGTH), i - LENGTH);
            user_end_transaction(&m->user);
            if (i == SETTLED) settled_bytes = heap_footprint(m->memory);
        }
        assert_int_equal(heap_footprint(m->memory), settled_bytes);
        assert_int_equal(count_all(m), LENGTH);
        model_destroy(m);
    }
}

/* A cache of a heap that has nothing left. */
static heap_cache *starved_cache(heap *tiny)
{
    heap_cache *cache = heap_cache_create(tiny);
    assert_null(heap_alloc(cache, 16));
    return cache;
}

/* Offers a starved cache one block after another, so that each allocation of a split fails once. */
static size_t insert_on_rations(model *m, heap_cache *plenty, uint64_t entry, size_t present)
{
    const size_t sizes[] = {leaf_bytes(m->index->layout), inner_bytes(m->index->layout)};
    size_t failures = 0;
    for (; put(m, entry, entry) == TREE_NO_MEMORY; failures++) {
        assert_in_range(failures, 0, 20);
        assert_int_equal(count_all(m), present);
        size_t size = (sizes[failures % 2] + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
        heap_free(m->user.base.memory, heap_alloc(plenty, size), size);
    }
    m->additions[entry]++;
    return failures;
}

static void a_failed_split_leaves_the_tree_whole(void **state)
{
    (void)state;
    model *m = model_create(key_families[1], 1);
    heap_cache *plenty = m->user.base.memory;
    size_t most_failures = 0;
    for (uint64_t i = 0; i < 4000; i++) {
        heap *tiny = heap_create(1);
        m->user.base.memory = starved_cache(tiny);
        size_t failures = insert_on_rations(m, plenty, i * 4999 % ENTRIES, i);
        if (failures > most_failures) most_failures = failures;
        heap_destroy(tiny);
    }
    assert_true(most_failures >= 4); /* a new root, an inner node and a leaf */
    m->user.base.memory = plenty;
    churn(m, 50);
    model_destroy(m);
}

static void a_long_key_or_a_new_tree_without_memory_is_refused(void **state)
{
    (void)state;
    model *m = model_create(key_families[KEY_FAMILIES - 1], 1);
    heap *tiny = heap_create(1);
    m->user.base.memory = starved_cache(tiny);
    assert_int_equal(put(m, 1, 1), TREE_NO_MEMORY);
    assert_int_equal(count_all(m), 0);
    assert_null(tree_create(m->user.base.memory, 1, false));
    heap_destroy(tiny);
    model_destroy(m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_and_scans_agree_with_the_model),
        cmocka_unit_test(the_greatest_key_is_a_key_like_any_other),
        cmocka_unit_test(a_lookup_ends_with_its_first_batch),
        cmocka_unit_test(an_entry_counts_more_additions_than_16_bits_hold),
        cmocka_unit_test(interleaved_ascending_runs_fill_their_leaves),
        cmocka_unit_test(runs_fill_wide_leaves_too),
        cmocka_unit_test(a_wide_leaf_moves_no_entry_until_it_is_read),
        cmocka_unit_test(wide_leaves_stay_dense_for_any_number_of_parents),
        cmocka_unit_test(guesses_made_together_find_the_leaves_of_their_entries),
        cmocka_unit_test(scattered_inserts_fill_three_quarters_of_their_leaves),
        cmocka_unit_test(a_finger_forgets_a_leaf_that_has_been_freed),
        cmocka_unit_test(queues_stay_flat_in_memory),
        cmocka_unit_test(a_failed_split_leaves_the_tree_whole),
        cmocka_unit_test(a_long_key_or_a_new_tree_without_memory_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
