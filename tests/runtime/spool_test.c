/* A spool finds what it was given, whichever way of searching its keys lead it to. */
#include "contracts_plans.h"
#include "runtime/exec/query/spool.h"
#include "tests/runtime/seeded.h"

enum { KEYS = 3000 };

static tenon_db *db;
static tenon_connection *conn;

typedef uint64_t key_rule(uint64_t number); /* no two numbers have one key */

static uint64_t ascending(uint64_t number)
{
    return number * 1000003;
}

static uint64_t shuffled(uint64_t number)
{
    return (5000 + (number ^ 0x155)) << 32;
}

static uint64_t descending(uint64_t number)
{
    return UINT64_MAX - number;
}

static uint64_t scattered(uint64_t number)
{
    return number * 0x9e3779b97f4a7c15U;
}

static uint64_t dense_and_then_strided(uint64_t number)
{
    return number < KEYS / 3 ? number ^ 1 : number << 20;
}

static uint64_t dense_and_then_finer(uint64_t number)
{
    return number < KEYS / 3 ? (number ^ 1) << 32 : number;
}

static key_rule *const rules[] = {
    ascending, shuffled, descending, scattered, dense_and_then_strided, dense_and_then_finer};

static size_t longest_chain(const tenon_spool *spool)
{
    size_t longest = 0;

    for (size_t i = 0; spool->buckets && i <= spool->mask; i++) {
        size_t length = 0;

        for (spool_entry *entry = TENON_BUCKET_ENTRY(spool->buckets[i]); entry; entry = entry->next)
            length++;
        if (length > longest) longest = length;
    }
    return longest;
}

static void put(tenon_spool *spool, key_rule *rule, uint64_t number, bool is_new)
{
    uint64_t key = rule(number);
    bool added;
    uint64_t *item = tenon_spool_put(conn, spool, &key, 1, sizeof *item, &added);

    assert_int_equal(added, is_new);
    if (added) *item = number;
    assert_int_equal(*item, number);
}

static tenon_spool groups_of(key_rule *rule)
{
    tenon_spool spool = {.memory = &conn->held};

    for (uint64_t number = 0; number < KEYS; number++) {
        put(&spool, rule, number, true);
        put(&spool, rule, number, false);
    }
    return spool;
}

static void each_key_has_one_group_and_chains_stay_short(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        tenon_spool spool = groups_of(rules[i]);

        for (uint64_t number = 0; number < KEYS; number++) put(&spool, rules[i], number, false);
        assert_int_equal(spool.count, KEYS);
        assert_in_range(longest_chain(&spool), 1, 8);
    }
}

static void keys_in_order_need_no_buckets_and_close_ones_never_collide(void **state)
{
    tenon_spool ordered = groups_of(ascending), close = groups_of(shuffled);

    (void)state;
    assert_null(ordered.buckets);
    assert_int_equal(longest_chain(&close), 1);
}

static void a_join_meets_equal_keys_in_order_and_no_others(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        tenon_spool spool = {.memory = &conn->held};

        for (uint64_t number = 0; number < 3 * KEYS; number++)
            *(uint64_t *)tenon_spool_add(conn, &spool, &(uint64_t){rules[i](number % KEYS)}, 1, 8) =
                number;
        for (uint64_t number = 0; number < 5 * KEYS; number++) {
            uint64_t key = rules[i](number), *item = tenon_spool_find(conn, &spool, &key, 1);

            for (uint64_t copy = 0; number < KEYS && copy < 3; copy++) {
                assert_non_null(item);
                assert_int_equal(*item, number + copy * KEYS);
                item = tenon_spool_match(item, &key, 1);
            }
            assert_null(item);
        }
    }
}

static void a_longer_key_ends_a_dense_table(void **state)
{
    tenon_spool spool = groups_of(shuffled);
    bool added;

    (void)state;
    for (uint64_t number = 0; number < KEYS; number++) {
        assert_non_null(tenon_spool_put(conn, &spool, (uint64_t[]){shuffled(KEYS + 2048), number},
                                        2, 0, &added));
        assert_true(added);
        put(&spool, shuffled, number, false);
    }
    assert_in_range(longest_chain(&spool), 1, 8);
}

static void a_cache_without_hits_stays_small(void **state)
{
    tenon_cache cache = {.results.memory = &conn->held};

    (void)state;
    for (uint64_t key = 0; key < 100000; key++) {
        assert_null(tenon_cache_find(conn, &cache, &key, 1));
        if (tenon_cache_admits(&cache, 1, 16)) tenon_spool_add(conn, &cache.results, &key, 1, 16);
    }
    assert_in_range(cache.results.count, 1000, 10000);
}

static int open_database(void **state)
{
    (void)state;
    return tenon_open(&contracts_plans_program, NULL, &db, NULL) || tenon_connect(db, &conn);
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_key_has_one_group_and_chains_stay_short),
        cmocka_unit_test(keys_in_order_need_no_buckets_and_close_ones_never_collide),
        cmocka_unit_test(a_join_meets_equal_keys_in_order_and_no_others),
        cmocka_unit_test(a_longer_key_ends_a_dense_table),
        cmocka_unit_test(a_cache_without_hits_stays_small),
    };

    return cmocka_run_group_tests(tests, open_database, close_database);
}
