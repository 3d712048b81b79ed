/* Scans in storage order: what they see, and that no result shows their order. */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

/* Key order is the reverse of storage order, and the rows take several spans. */
#define FILL "insert into t select 5001 - i, i % 7, 'row ' || i from generate_series(1, 5000) g(i)"
#define TOTAL "select cast(sum(id * 10 + a) as bigint) from t"

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *first, *second;

/* The first value of the result, if there is one. */
static int64_t ask(tenon_connection *conn, const char *sql)
{
    tenon_jit_result *result;

    if (tenon_jit_query(jit, conn, sql, NULL, 0, &result))
        fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
    int64_t value =
        tenon_jit_result_has_rows(result) ? tenon_jit_result_value(result, 0, 0).as.integer : 0;

    tenon_jit_result_free(result);
    return value;
}

static int64_t total(tenon_connection *conn)
{
    int64_t stored = ask(conn, TOTAL);

    assert_int_equal(stored, ask(conn, TOTAL " where id between -1000000 and 1000000"));
    return stored;
}

static int open_database(void **state)
{
    (void)state;
    return jit_open_text("t.lua",
                         "table 't' { integer 'id' :primary_key(), integer 'a', text 's' }",
                         &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &first) ||
           tenon_connect(db, &second) || ask(first, FILL);
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    tenon_jit_close(jit);
    return 0;
}

static void change(tenon_connection *conn)
{
    ask(conn, "delete from t where a = 1");
    ask(conn, "update t set id = -id where a = 2");
    ask(conn, "update t set a = a + 10, s = repeat('x', 300) where a = 3");
    ask(conn, "insert into t select id + 10000, 4, s from t where a = 4");
}

static void each_snapshot_sees_its_own_rows(void **state)
{
    (void)state;
    assert_ok(tenon_begin(first, TENON_SNAPSHOT));
    int64_t before = total(first);

    assert_ok(tenon_begin(second, TENON_SNAPSHOT));
    change(second);
    int64_t after = total(second);
    assert_int_not_equal(after, before);
    assert_int_equal(total(first), before);
    assert_ok(tenon_rollback(second));
    assert_int_equal(total(second), before);

    change(second);
    assert_int_equal(total(first), before);
    assert_ok(tenon_commit(first));
    assert_int_equal(total(first), after);
    ask(second, "delete from t");
    ask(second, FILL);
    assert_int_equal(total(first), before);
}

static void a_statement_does_not_meet_what_it_writes(void **state)
{
    (void)state;
    ask(first, "insert into t select -i, (select count(*) from t where t.a + i > 0), '' "
               "from generate_series(1, 3) g(i)");
    assert_int_equal(ask(first, "select count(*) from t where id < 0 and a = 5000"), 3);
}

static void a_serializable_scan_conflicts_with_a_new_row(void **state)
{
    (void)state;
    assert_ok(tenon_begin(first, TENON_SERIALIZABLE));
    assert_int_equal(ask(first, "select count(*) from t where a = 9"), 0);
    ask(first, "insert into t values (0, 0, '')");
    ask(second, "insert into t values (9999, 9, '')");
    assert_true(tenon_retryable(tenon_commit(first)));
}

/* By key it stops at the first row, and in storage order it would not stop there. */
static void a_serializable_test_of_existence_reads_no_further_than_by_key(void **state)
{
    (void)state;
    assert_ok(tenon_begin(first, TENON_SERIALIZABLE));
    assert_int_equal(ask(first, "select 1 where exists (select from t where a = 2)"), 1);
    ask(first, "insert into t values (0, 0, '')");
    ask(second, "update t set a = 2 where id = 100");
    assert_ok(tenon_commit(first));
}

static void results_keep_key_order(void **state)
{
    (void)state;
    assert_int_equal(ask(first, "select id from t"), 1);
    assert_int_equal(ask(first, "select id from t order by a * 0"), 1);
    assert_int_equal(ask(first, "select id from t group by id, a order by a * 0"), 1);
    assert_int_equal(ask(first, "select a from t group by a"), 2);
    assert_int_equal(ask(first, "select max(id) from (select id from t where a >= 0 limit 3) x"),
                     3);
    assert_int_equal(ask(first, "select left(string_agg(id::text, ''), 3)::integer from t"), 123);
    assert_int_equal(ask(first, "select length(min(case when id = 1 then '-0'::float8 "
                                "else '0'::float8 end)::text) from t"),
                     2);
}

#define ON_A_TABLE(test) cmocka_unit_test_setup_teardown(test, open_database, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_TABLE(each_snapshot_sees_its_own_rows),
        ON_A_TABLE(a_statement_does_not_meet_what_it_writes),
        ON_A_TABLE(a_serializable_scan_conflicts_with_a_new_row),
        ON_A_TABLE(a_serializable_test_of_existence_reads_no_further_than_by_key),
        ON_A_TABLE(results_keep_key_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
