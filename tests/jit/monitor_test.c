/* Sizes, counts of statements and the state of the log, from C and from SQL. */

#include "monitor_plans.h"
#include "tests/jit/embedded.h"

#include <pthread.h>
#include <tenon_monitor.h>

enum { ITEMS = 20000, NOTE_BYTES = 1000, CALLS = 1001, THREADS = 3 };

static tenon_connection *other;

static int set_up(void **state)
{
    make_scratch(state);
    tenon_options options = {in_scratch("", "db"), .durability = TENON_DURABILITY_OFF};

    assert_ok(tenon_jit_attach(&monitor_plans_program, &(tenon_jit_options){.mode = TENON_JIT_TCC},
                               &jit, NULL));
    assert_ok(tenon_open(&monitor_plans_program, &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_connect(db, &other));
    run_on(conn, "insert into item select i, i % 10 from generate_series(1, 20000) i");
    return 0;
}

/* ---- Statements ---- */

static void keep_if_wanted(void *context, const tenon_statement_info *one)
{
    tenon_statement_info *wanted = context;

    if (strcmp(one->text, wanted->text) == 0) *wanted = *one;
}

static tenon_statement_info counts_of(const char *text)
{
    tenon_statement_info found = {.text = text};

    assert_ok(tenon_list_statements(db, keep_if_wanted, &found));
    return found;
}

static void *count_up(void *id)
{
    tenon_connection *own;

    if (tenon_connect(db, &own) != TENON_OK) return NULL;
    for (int i = 0; i < CALLS; i++)
        monitor_plans_count_up(own, &(monitor_plans_count_up_args){(int32_t)(intptr_t)id});
    tenon_disconnect(own);
    return NULL;
}

static void every_call_is_counted_once(void **state)
{
    pthread_t threads[THREADS];

    (void)state;
    for (intptr_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, count_up, (void *)i);
    for (int i = 0; i < THREADS; i++) {
        assert_true(counts_of("call count_up").errors == 0);
        pthread_join(threads[i], NULL);
    }
    assert_int_equal(counts_of("call count_up").calls, THREADS * CALLS);
    assert_string_equal(counts_of("call count_up").tier, "ahead of time");
    assert_true(counts_of("call count_up").total_ns > 0);

    run_on(conn, "alter table item add extra integer");
    count_up((void *)1);
    assert_int_equal(counts_of("call count_up").calls, (THREADS + 1) * CALLS);
    assert_string_equal(counts_of("call count_up").tier, "tcc");
}

/* There are more of them than a connection has tallies. */
static void statements_are_told_apart_by_all_but_their_literals(void **state)
{
    enum { SHAPES = 80, ROUNDS = 70 };
    char sql[80];

    (void)state;
    for (int i = 0; i < SHAPES * ROUNDS; i++) {
        snprintf(sql, sizeof sql, "select n as c%d from item where id = %d", i % SHAPES, i);
        run_on(conn, sql);
    }
    assert_int_equal(counts_of("select n as c7 from item where id = ?").calls, ROUNDS);
    assert_int_equal(ask("select count(*) from pg_stat_statements "
                         "where query like 'select n as%' and calls = 70 and tier = 'tcc'"),
                     SHAPES);
}

static void failures_are_counted_by_cause(void **state)
{
    static const char write[] = "update item set n = 5 where id = 1";

    (void)state;
    run_on(conn, "begin");
    ask("select n from item where id = 1");
    run_on(other, write);
    assert_int_equal(tenon_jit_query(jit, conn, write, NULL, 0, NULL), TENON_WRITE_CONFLICT);
    run_on(conn, "rollback");
    assert_int_equal(
        tenon_jit_query(jit, conn, "update item set n = -1 where id = 1", NULL, 0, NULL),
        TENON_CHECK_VIOLATION);
    tenon_statement_info counts = counts_of("update item set n = ? where id = ?");

    assert_int_equal(counts.calls, 3);
    assert_int_equal(counts.errors, 2);
    assert_int_equal(counts.write_conflicts, 1);
    assert_int_equal(counts.snapshot_conflicts + counts.deadlocks + counts.restarts, 0);
    assert_int_equal(ask("select count from pg_stat_aborts where cause = 'write_conflict' and "
                         "relname = 'item'"),
                     1);
}

/* ---- Sizes ---- */

static void add_size(void *context, const tenon_size_info *size)
{
    *(uint64_t *)context += size->bytes;
    if (strcmp(size->relation, "item") == 0) assert_int_equal(size->rows, ITEMS);
}

static void sizes_add_up_to_the_memory_in_use(void **state)
{
    int64_t narrow = ask("select pg_relation_size('item')");
    uint64_t total = 0;
    tenon_health health;

    (void)state;
    run_on(conn, "update item set note = repeat('x', 1000)");
    run_on(conn, "create index by_n on item (n)");
    assert_in_range(ask("select pg_relation_size('item')") - narrow, ITEMS * NOTE_BYTES,
                    ITEMS * NOTE_BYTES * 11 / 10);
    assert_in_range(ask("select pg_relation_size('by_n')"), ITEMS * 8, ITEMS * 40);
    assert_int_equal(ask("select pg_indexes_size('item')"),
                     ask("select sum(bytes)::bigint from pg_stat_sizes "
                         "where relname = 'item' and indexname is not null"));
    assert_int_equal(ask("select rows from pg_stat_sizes where relname = 'total' and rows > 0"),
                     10);
    assert_ok(tenon_list_sizes(conn, add_size, &total));
    assert_int_equal(ask("select pg_database_size('tenon')"), total);
    tenon_get_health(db, &health);
    assert_in_range(total, health.memory_used_bytes * 8 / 10, health.memory_used_bytes * 11 / 10);
}

static void the_log_shows_its_checkpoints(void **state)
{
    tenon_health before, after;

    (void)state;
    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    tenon_get_health(db, &before);
    assert_int_equal(before.durable_position, tenon_commit_position(conn));
    assert_true(before.log_bytes > ITEMS * 8 && before.checkpoint_position == 0);
    assert_ok(tenon_checkpoint(db, NULL));
    tenon_get_health(db, &after);
    assert_int_equal(after.log_bytes, 0);
    assert_true(after.checkpoint_bytes > ITEMS * 8 &&
                after.checkpoint_time > before.checkpoint_time);
    assert_int_equal(ask("select checkpoint_position from pg_stat_log"), before.log_position);
    assert_int_equal(ask("select count(*) from pg_stat_replica"), 0);
    assert_int_equal(ask("select count(*) from pg_stat_memory where limit_bytes is null"), 1);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, remove_embedded)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_call_is_counted_once),
        TEST(statements_are_told_apart_by_all_but_their_literals),
        TEST(failures_are_counted_by_cause),
        TEST(sizes_add_up_to_the_memory_in_use),
        TEST(the_log_shows_its_checkpoints),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
