#include "tests/compiler/sql_fixture.h"

static void an_insert_assigns_every_column(void **state)
{
    (void)state;
    expect_tree("insert into u (price, id) values (1.5, 2)",
                "insert u(select 150, 2) 0=input#1 1=default 2=input#0");
    expect_tree("insert into t values (1, -2), (3, 4) returning id",
                "insert t(select values.id, values.a from values[1, -2, 3, 4]) 0=input#0 1=input#1 "
                "2=default 3=default 4=default returning t.id");
    expect_tree("insert into t (d, b) select '1970-01-02', id from u",
                "insert t(select 1, bigint(u.id) from u) 0=default 1=default 2=input#1 3=default "
                "4=input#0");
    expect_tree("insert into log default values",
                "insert log(select) 0=default 1=default 2=default");
    expect_error("insert into u values (1, 2, 3, `4)", "42601", "more expressions");
    expect_error("insert into u (id, `price) values (1)", "42601", "more target columns");
    expect_error("insert into u (id, `id) values (1, 2)", "42701", "more than once");
    expect_error("insert into u (`prize) values (1)", "42703", "\"price\"");
    expect_error("insert into t (d) select `a from t", "42804", "column \"d\"");
    expect_error("insert into t (a) values (`a)", "42703", "does not exist");
}

static void default_stands_for_the_default(void **state)
{
    (void)state;
    expect_tree("insert into log values (default, default, 'x'), (default, 1, 'y')",
                "insert log(select values.id, values.n, values.note from values[null, 7, 'x', "
                "null, 1, 'y']) 0=default 1=input#1 2=input#2");
    expect_tree("insert into log overriding user value values (1)",
                "insert log(select 1) 0=default 1=default 2=default");
    expect_tree("update log set n = default", "update log 1=default");
    expect_error("update log set n = 1 + `default", "42601", "DEFAULT");
}

static void on_conflict_finds_its_key(void **state)
{
    (void)state;
    expect_tree("insert into log default values on conflict do nothing",
                "insert log(select) 0=default 1=default 2=default conflict log_pkey once");
    expect_tree("insert into log as l default values on conflict (note, n) do update set n = "
                "excluded.n where l.id > 0",
                "insert l(select) 0=default 1=default 2=default conflict once 1=excluded#1 where "
                ">(l.id, 0)");
    expect_tree("insert into log default values on conflict on constraint once do nothing",
                "insert log(select) 0=default 1=default 2=default conflict once");
    expect_error("insert into log default values on conflict `(n) do nothing", "42P10",
                 "no unique constraint");
    expect_error("insert into log default values on conflict `on constraint onse do nothing",
                 "42704", "\"once\"");
    expect_error("insert into log default values `on conflict do update set n = 1", "42601",
                 "requires");
    expect_error("insert into log default values on conflict (id) do update set n = `n", "42702",
                 "ambiguous");
    expect_error("insert into log default values on conflict do nothing returning `excluded.n",
                 "42P01", "excluded");
}

static void updates_and_deletes_read_other_tables(void **state)
{
    (void)state;
    expect_tree(
        "update t set (a, b) = (u.id, null), s = 'x' from u where u.t_id = t.id returning price",
        "update t 1=u.id 2=null 3='x' from u where =(u.t_id, t.id) returning u.price");
    expect_tree("update t set (a, s) = (select 1 as x, 'y' as y)",
                "update t 1=scalar(select subquery.x from subquery(select 1, 'y')) 3=scalar(select "
                "subquery.y from subquery(select 1, 'y'))");
    expect_tree(
        "with w as (select 1 as n) delete from u x using w where x.id = n returning *",
        "delete x from w(select 1) where =(x.id, w.n) returning x.id, x.t_id, x.price, w.n");
    expect_error("update t set a = 1, `a = 2", "42601", "multiple assignments");
    expect_error("update t set (a, b) = `(1, 2, 3)", "42601", "number of columns");
    expect_error("update t set `t.a = 1", "42703", "without its table");
    expect_error("update t set a = `max(a)", "42803", "in UPDATE");
    expect_error("delete from t using (select `t.a) q", "42P01", "cannot be read");
}

static void views_cannot_be_written(void **state)
{
    (void)state;
    expect_error("insert into `totals values (1)", "42809", "view \"totals\"");
    expect_error("update `totals set t_id = 1", "42809", "view \"totals\"");
    expect_error("delete from `totals", "42809", "view \"totals\"");
    expect_error("truncate `totals", "42809", "view \"totals\"");
}

static void truncate_covers_referencing_tables(void **state)
{
    (void)state;
    expect_tree("truncate u, t, u", "truncate u t");
    expect_tree("truncate t cascade", "truncate t u");
    expect_error("truncate `t", "0A000", "\"u\" references");
}

static void calls_match_arguments_to_parameters(void **state)
{
    (void)state;
    expect_tree("call place(1, array[row(7, '1970-01-02'), (8, null)])",
                "call place 1 (select values.product, values.due from values[7, 1, 8, null])");
    expect_tree("call place(items => array[], id => 2)", "call place 2 none");
    expect_tree("call touch(array[5])", "call touch (select 5)");
    expect_tree("call touch(array(select id from u))", "call touch (select bigint(u.id) from u)");
    expect_columns("call place(1, array[])", "n bigint");
    expect_error("call `plaec(1)", "42883", "\"place\"");
    expect_error("select `place(1)", "42883", "run it with CALL");
    expect_error("select `touch(array[1])", "42883", "run it with CALL");
    expect_error("select id from `place(1)", "42883", "run it with CALL");
    expect_error("call `place(1)", "42883", "\"items\"");
    expect_error("call touch(array[], `2)", "42883", "takes 1");
    expect_error("call touch(`idz => 1)", "42883", "\"ids\"");
    expect_error("call place(id => 1, `array[])", "42601", "positional");
    expect_error("call place(1, `id => 1)", "42601", "more than once");
    expect_error("call place(1, `2)", "42804", "takes rows");
    expect_error("call place(1, array[`row(1)])", "42804", "2 fields");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(an_insert_assigns_every_column),
        FIXTURE_TEST(default_stands_for_the_default),
        FIXTURE_TEST(on_conflict_finds_its_key),
        FIXTURE_TEST(updates_and_deletes_read_other_tables),
        FIXTURE_TEST(views_cannot_be_written),
        FIXTURE_TEST(truncate_covers_referencing_tables),
        FIXTURE_TEST(calls_match_arguments_to_parameters),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
