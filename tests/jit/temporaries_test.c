/* Each statement here computes several times as many bytes as the database's memory limit. */
#include "jit/api/jit.h"
#include "tests/jit/embedded.h"

enum { LIMIT_BYTES = 8 << 20 };

/* 20,000 bytes that start with the row's number, so that they sort as the numbers do. */
#define BIG(number) "(lpad(" number "::text, 5, '0') || repeat('x', 19995))"
#define NUMBER(big) "left(" big ", 5)::integer"

static int open_database(void **state)
{
    tenon_error error;

    (void)state;
    if (tenon_jit_open((const char *[]){"tests/jit/temporaries.lua"}, 1,
                       &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, &error, NULL))
        fail_msg("%s", error.message);
    return tenon_open(tenon_jit_program(jit), &(tenon_options){.memory_limit_bytes = LIMIT_BYTES},
                      &db, NULL) ||
           tenon_connect(db, &conn) ||
           ask("insert into t select i, i % 10, 'Row ' || i from generate_series(1, 2000) g(i) "
               "returning id") != 1;
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    tenon_jit_close(jit);
    return 0;
}

static void scans_and_joins_free_each_rows_values(void **state)
{
    (void)state;
    assert_int_equal(ask("select count(*) from t where " BIG("id") " like '0001%'"), 10);
    assert_int_equal(
        ask("select count(*) from t a join t b on a.id <= 2 and " BIG("b.id") " < " BIG("a.id")),
        1);
    assert_int_equal(ask("select count(b.id) from t a left join t b on b.id = a.id and " BIG(
                         "b.id") " like '0001%'"),
                     10);
    assert_int_equal(
        ask("select count(*) from t where exists (select from t u where u.id = t.id and " BIG(
            "u.id") " > '')"),
        2000);
}

static void quotients_are_freed(void **state)
{
    (void)state;
    assert_int_equal(ask("select (max(i / 4.0 + 1) + sum(i / 2.0 * 2))::bigint from "
                         "generate_series(1, 200000) g(i)"),
                     50001 + (int64_t)100000 * 200001);
}

static void long_keys_are_freed(void **state)
{
    (void)state;
    assert_int_equal(
        ask("select count(distinct u.long) from (select repeat('k', 9000) as long offset 0) u, t"),
        1);
}

static void hash_joins_and_unions_keep_their_values(void **state)
{
    (void)state;
    assert_int_equal(ask("select sum(length(u.name)) from t join (select distinct left(" BIG(
                         "a") ", 6) as name from t) u "
                              "on u.name = left(" BIG("t.a") ", 6)"),
                     12000);
    assert_int_equal(
        ask("select sum(substr(name, 5)::integer) from (select lower(s) as name from t "
            "union all select upper(s) from t) u"),
        2000 * 2001);
}

static void aggregates_keep_only_what_they_need(void **state)
{
    (void)state;
    assert_int_equal(ask("select " NUMBER("max(" BIG("id") ")") " from t"), 2000);
    assert_int_equal(ask("select length(max(repeat('x', 10 * id))) from t"), 20000);
    assert_int_equal(ask("select sum(" NUMBER("least") ") from (select min(" BIG(
                         "(2001 - id)") ") as least from t group by a) u"),
                     55);
    assert_int_equal(ask("select sum(" NUMBER("big") " * n)::bigint from (select " BIG(
                         "a") " as big, count(*) as n from t group by 1) u"),
                     9000);
    assert_true(ask("select string_agg(left(" BIG(
        "id") ", 5), lower('X') order by id desc) like '02000x01999x%x00001' from t"));
}

static void a_sort_under_a_limit_forgets_the_other_rows(void **state)
{
    (void)state;
    /* Each row displaces an earlier one in the first, and none does in the second. */
    assert_int_equal(ask("select sum(" NUMBER("big") ") from (select " BIG(
                         "id") " as big from t order by 1 desc limit 3) u"),
                     5997);
    assert_int_equal(ask("select sum(" NUMBER("big") ") from (select " BIG(
                         "id") " as big from t order by 1 limit 3) u"),
                     6);
    assert_int_equal(ask("select i from generate_series(1, 400000) g(i) order by i desc limit 1"),
                     400000);
}

static void subqueries_free_their_rows_for_each_outer_row(void **state)
{
    (void)state;
    assert_int_equal(
        ask("select sum((select count(distinct u.id + t.id) from t u)) from t where id <= 200"),
        400000);
    assert_int_equal(
        ask("select sum(" NUMBER("(select " BIG(
            "u.id") " from t u where u.id >= t.id and u.id < t.id + 2 and u.a = t.a)") ") from t"),
        1000 * 2001);
    assert_int_equal(
        ask("select sum(" NUMBER("big") ") from t, lateral (select " BIG(
            "u.id") " as big from t u "
                    "where u.id <= t.id and u.id >= t.id - 1 order by 1 desc limit 1) v"),
        1000 * 2001);
    assert_int_equal(ask("select count(*) from t where " BIG("id") " <= (select " BIG(
                         "u.id") " from t u where u.s = 'Row 7')"),
                     7);
}

static void writes_checks_and_views_free_each_rows_values(void **state)
{
    (void)state;
    assert_int_equal(ask("insert into checked select id from t returning id"), 1);
    assert_int_equal(ask("update checked set id = " NUMBER(BIG("id")) " + 2000 returning id"),
                     2001);
    assert_int_equal(ask("delete from checked where " BIG("id") " like '03000%' returning id"),
                     3000);
    assert_int_equal(ask("insert into watched select id from t returning id"), 1);
    assert_int_equal(ask("select n + least from kinds where kind = '7x'"), 207);
    assert_int_equal(ask("select id from labels where label = '01234x'"), 1234);
    assert_int_equal(ask("delete from watched where id > 10 returning id"), 11);
    assert_int_equal(ask("select sum(n)::bigint from kinds"), 10);
}

static void procedures_keep_only_their_variables(void **state)
{
    (void)state;
    assert_int_equal(ask("call swapping()"), 7 + 1999 * 20000 + 1999 + 2000);
    assert_int_equal(ask("call rarely()"), 709);
    assert_int_equal(ask("call sorting()"), 300);
    assert_int_equal(ask("call straight()"), 20000000);
}

static void a_loop_over_a_parameter_frees_its_values(void **state)
{
    arena *memory = arena_create();
    buffer call = {.memory = memory};

    (void)state;
    buffer_printf(&call, "call walking(array[row(3)");
    for (int n = 4; n < 1000; n++) buffer_printf(&call, ", row(%d)", n);
    buffer_printf(&call, "])");
    assert_int_equal(ask(buffer_string(&call)), 3);
    arena_destroy(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_and_joins_free_each_rows_values),
        cmocka_unit_test(quotients_are_freed),
        cmocka_unit_test(long_keys_are_freed),
        cmocka_unit_test(hash_joins_and_unions_keep_their_values),
        cmocka_unit_test(aggregates_keep_only_what_they_need),
        cmocka_unit_test(a_sort_under_a_limit_forgets_the_other_rows),
        cmocka_unit_test(subqueries_free_their_rows_for_each_outer_row),
        cmocka_unit_test(writes_checks_and_views_free_each_rows_values),
        cmocka_unit_test(procedures_keep_only_their_variables),
        cmocka_unit_test(a_loop_over_a_parameter_frees_its_values),
    };

    return cmocka_run_group_tests(tests, open_database, close_database);
}
