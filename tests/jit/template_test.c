/* Which statements skip the compiler, and the table that finds their templates. */
#include "jit/api/statement.h"
#include "tests/jit/scratch.h"

#include <pthread.h>

static const char schema[] =
    "table 't' { integer 'id' :primary_key(), decimal(4, 2) 'n', varchar(20) 's', date 'd',"
    "  uuid 'u', index { 's' } }\n"
    "table 'job' { integer 'id', text 'state', index { 'id % 1000', where = [[state = 'new']] } }\n"
    "table 'visit' { timestamptz(3) 'at', interval(0) 'stay' }\n"
    "procedure 'p' { params { bigint 'a', decimal(9, 2) 'm' }, result 'select :a as a, :m as m' }";

enum { TRIES = 40 };

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

static int open_database(void **state)
{
    (void)state;
    return jit_open_text("t.lua", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit,
                         NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn);
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    tenon_jit_close(jit);
    return 0;
}

/* Runs the statement, and returns whether it came from a template. */
static PRINTF_LIKE(1, 2) bool is_shared(const char *format, ...)
{
    uint64_t hits = tenon_jit_count(jit, TENON_JIT_TEMPLATE_HITS);
    char sql[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    if (tenon_jit_query(jit, conn, sql, NULL, 0, NULL))
        fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
    return tenon_jit_count(jit, TENON_JIT_TEMPLATE_HITS) > hits;
}

static void a_shape_is_compiled_only_twice(void **state)
{
    (void)state;
    for (int i = 0; i < TRIES; i++) {
        int k = i * i * 37, signed_k = i % 2 ? -k : k;
        bool shared = i >= 2;

        assert_int_equal(is_shared("begin"), shared);
        assert_int_equal(is_shared("insert into t values (%d, %d.%d, 'it''s %d', '2024-01-%d',"
                                   " '%032d'), (%d, %d, 'é', null, null)",
                                   k, signed_k % 99, k, k, i % 28 + 1, k, k + 1, i),
                         shared);
        assert_int_equal(is_shared("select s from t where id = %d limit %d", signed_k, i), shared);
        assert_int_equal(is_shared("select s from t where id in (%d,%d) and u='%032d'", k, i, k),
                         shared);
        assert_int_equal(is_shared("update t set n = %d.5, d = d-%d where id = %d", i, i, k),
                         shared);
        assert_int_equal(is_shared("/* don't */ delete from t where s = '%d' -- 5", k), shared);
        assert_int_equal(is_shared("call p(%d, %d.25)", signed_k, k), shared);
        assert_int_equal(is_shared("commit"), shared);
    }
}

static void each_type_and_each_pinned_value_has_a_template(void **state)
{
    (void)state;
    for (int i = 0; i < TRIES; i++) {
        bool shared = is_shared("select id + %s%d, n from t order by %d", i % 2 ? "9999999999" : "",
                                i, i / 2 % 2 + 1);

        assert_int_equal(shared, i > 4);
    }
}

static void a_template_follows_the_zone(void **state)
{
    (void)state;
    for (int i = 0; i < TRIES; i++) {
        int east = i % 5;

        is_shared("set time zone %d", east);
        assert_int_equal(is_shared("insert into visit values ('2024-01-01 %02d:%02d:00.0001', "
                                   "'%d.4 s'), ('2000-01-01', null)",
                                   east, i, i),
                         i >= 2);
        is_shared("select from visit where at = '2024-01-01 00:%02d+00' and stay = '%d s'", i, i);
        assert_int_equal(tenon_row_count(conn), 1);
    }
    is_shared("reset timezone");
}

/* A scan of the table would make the shape heavy, and so unshared. */
static void only_the_literals_that_an_index_needs_are_pinned(void **state)
{
    (void)state;
    is_shared("insert into job select k, case when k < 900 then 'new' else 'old' end "
              "from generate_series(1, 50000) g(k)");
    for (int i = 1; i <= TRIES; i++) {
        assert_true(is_shared("select from job where id %% 1000 = %d and state = 'new'", i) ||
                    i <= 2);
        assert_int_equal(tenon_row_count(conn), 1);
    }
    is_shared("select from job where id %% 1000 = 1 and state = 'old'");
    assert_int_equal(tenon_row_count(conn), 49);
    is_shared("select from job where id %% 0100 = 1 and state = 'new'");
    assert_int_equal(tenon_row_count(conn), 9);
}

static void a_random_order_pins_every_literal(void **state)
{
    (void)state;
    for (int i = 0; i < 5; i++)
        assert_false(is_shared("select random() + %d from t order by random() + 3", i));
}

/* With its pattern in sight, the planner knows that `%x` gives no range of the index. */
#define GENERIC "select count(*) from t where s like '%s'"

static void a_heavy_run_sends_its_shape_down_the_full_path_for_a_while(void **state)
{
    int unshared = 0;

    (void)state;
    for (int i = 0; i < 3; i++) assert_int_equal(is_shared(GENERIC, "%x"), i == 2);
    is_shared("insert into t (id, s) select k, 'a' || k from generate_series(1, 50000) g(k)");
    assert_true(is_shared(GENERIC, "b%"));
    assert_true(is_shared(GENERIC, "a%"));
    for (int i = 0; i < 3; i++) assert_false(is_shared(GENERIC, "a%"));
    while (unshared < 100 && !is_shared(GENERIC, "b%")) unshared++;
    assert_in_range(unshared, 2, 99);
}

static void a_generic_instance_that_is_kept_gets_its_own_plan(void **state)
{
    tenon_jit_statement *statement;
    const sql_value *values;

    (void)state;
    for (int i = 0; i < 2; i++) is_shared(GENERIC, "%x");
    assert_int_equal(
        tenon_jit_prepare(jit, "select count(*) from t where s like '%y'", &statement, NULL, NULL),
        TENON_OK);
    assert_non_null(statement->instance);
    assert_non_null(jit_instance_begin(statement->instance, &values)->recipe);
    assert_null(jit_instance_begin(statement->instance, &values)->recipe);
    assert_int_equal(tenon_jit_execute(statement, conn, NULL, 0, NULL), TENON_OK);
    tenon_jit_statement_free(statement);
}

static void a_query_that_runs_once_gets_no_code_for_a_guessed_plan(void **state)
{
    (void)state;
    is_shared("insert into t (id, s) select k, 'a' || k %% 2 from generate_series(1, 5000) g(k)");
    uint64_t compiles = tenon_jit_count(jit, TENON_JIT_TCC_COMPILES);
    is_shared("select count(*) from t a join t b on b.id = a.id where a.s = 'a1' and b.n = 1");
    is_shared("select count(*) from t a join t b on b.id = a.id where a.n is null and b.d = "
              "'2024-01-01'");
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_TCC_COMPILES), compiles + 2);
}

/* Returns NULL if a statement gave another one's value. */
static void *ask_for_own_values(void *context)
{
    tenon_connection *own;
    bool agrees = tenon_connect(db, &own) == TENON_OK;

    for (int i = 0; agrees && i < 2000; i++) {
        int64_t number = *(const int *)context + i;
        tenon_jit_result *result;
        char sql[64];

        snprintf(sql, sizeof sql, "select %d as c%d", (int)number, i % 5);
        agrees = tenon_jit_query(jit, own, sql, NULL, 0, &result) == TENON_OK &&
                 tenon_jit_result_value(result, 0, 0).as.integer == number;
        tenon_jit_result_free(result);
    }
    return agrees ? context : NULL;
}

static void threads_share_templates_but_not_values(void **state)
{
    int firsts[] = {0, 10000, 20000};
    pthread_t threads[3];
    void *outcome;

    (void)state;
    for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, ask_for_own_values, &firsts[i]);
    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], &outcome);
        assert_non_null(outcome);
    }
    assert_true(tenon_jit_count(jit, TENON_JIT_TEMPLATE_HITS) > 5900);
}

/* ---- The table. An item is its own hash. ---- */

static _Atomic size_t live_items;

static void free_item(void *item)
{
    *(volatile uint64_t *)item = 0;
    free(item);
    live_items--;
}

static uint64_t hash_of(uint64_t number)
{
    return (number + 1) * UINT64_C(0x9E3779B97F4A7C15);
}

static void add(jit_shapes *shapes, uint64_t number, size_t bytes)
{
    uint64_t *item = malloc(sizeof *item);

    *item = hash_of(number);
    live_items++;
    jit_shapes_add(shapes, *item, item, bytes);
}

static bool take(void *context, jit_shape_hold hold)
{
    jit_shape_hold *wanted = context;

    if (*(uint64_t *)hold.item != *(uint64_t *)wanted->item) return false;
    *wanted = hold;
    return true;
}

static bool find(jit_shapes *shapes, uint64_t number, jit_shape_hold *hold)
{
    static _Thread_local uint64_t hash;

    hash = hash_of(number);
    hold->item = &hash;
    return jit_shapes_find(shapes, hash, take, hold);
}

static void the_table_is_bounded_and_spares_what_is_held(void **state)
{
    jit_shapes *shapes = jit_shapes_create(free_item);
    jit_shape_hold held, again;
    uint64_t number = 0;

    (void)state;
    add(shapes, number++, 1);
    assert_true(find(shapes, 0, &held));
    while (number < (uint64_t)20 * JIT_SHAPE_SLOTS) add(shapes, number++, 1);
    assert_in_range(live_items, JIT_SHAPE_SLOTS / 2, JIT_SHAPE_SLOTS);
    for (int i = 0; i < 5000; i++) add(shapes, number++, JIT_SHAPE_BYTES / 16);
    assert_in_range(live_items, 2, 16);
    assert_true(find(shapes, 0, &again));
    assert_ptr_equal(again.item, held.item);
    jit_shapes_destroy(shapes);
    assert_int_equal(live_items, 0);
}

/* Returns NULL if an item was freed while this held it. */
static void *use_and_evict(void *shapes)
{
    for (uint64_t i = 0; i < 20000; i++) {
        uint64_t number = i * 7 % 23;
        jit_shape_hold hold;

        if (!find(shapes, number, &hold)) {
            add(shapes, number, JIT_SHAPE_BYTES / 16);
            continue;
        }
        if (i % 64 == 0) sched_yield();
        bool is_whole = *(uint64_t *)hold.item == hash_of(number);
        jit_shape_release(hold);
        if (!is_whole) return NULL;
    }
    return shapes;
}

static void threads_find_while_others_evict(void **state)
{
    jit_shapes *shapes = jit_shapes_create(free_item);
    pthread_t threads[3];
    void *outcome;

    (void)state;
    for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, use_and_evict, shapes);
    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], &outcome);
        assert_non_null(outcome);
    }
    assert_true(jit_shapes_hits(shapes) > 0);
    jit_shapes_destroy(shapes);
}

static void cold_statements_let_go_of_old_schemas(void **state)
{
    (void)state;
    is_shared("create table first (n int)");
    for (int i = 0; i < 3; i++) is_shared("select %d from first", i);
    is_shared("do $$ begin execute 'select n from first'; end $$");
    for (int i = 0; i < 3; i++) is_shared("select %d from t", i);
    const jit_version *old = jit_version_acquire(jit_refresh(jit, conn));

    is_shared("drop table first");
    for (int i = 0; i < 3; i++) is_shared("select %d from job", i);
    for (int table = 0; table < 70; table++) {
        is_shared("create table t%d (n int)", table);
        for (int i = 0; i < 2; i++) is_shared("select %d from t%d", i, table);
        assert_true(is_shared("select %d from job", table));
    }
    assert_int_equal(old->holders, 1);
    jit_version_release(old);
}

#define DATABASE_TEST(test) cmocka_unit_test_setup_teardown(test, open_database, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(a_shape_is_compiled_only_twice),
        DATABASE_TEST(each_type_and_each_pinned_value_has_a_template),
        DATABASE_TEST(a_template_follows_the_zone),
        DATABASE_TEST(only_the_literals_that_an_index_needs_are_pinned),
        DATABASE_TEST(a_random_order_pins_every_literal),
        DATABASE_TEST(a_heavy_run_sends_its_shape_down_the_full_path_for_a_while),
        DATABASE_TEST(a_generic_instance_that_is_kept_gets_its_own_plan),
        DATABASE_TEST(a_query_that_runs_once_gets_no_code_for_a_guessed_plan),
        DATABASE_TEST(cold_statements_let_go_of_old_schemas),
        DATABASE_TEST(threads_share_templates_but_not_values),
        cmocka_unit_test(the_table_is_bounded_and_spares_what_is_held),
        cmocka_unit_test(threads_find_while_others_evict),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
