#include "tests/compiler/sql_fixture.h"

#include "compiler/functions/typing.h"

#include <string.h>

static void outputs_are_named_as_in_postgresql(void **state)
{
    (void)state;
    expect_columns(
        "select id, t.s, a + 1, a::bigint, 1::bigint, count(*) as n, exists (select), case when "
        "true then 1 else 2 end, coalesce(b, 0), (select max(id) from u) from t group by id",
        "id integer, s text?, ?column? integer, a bigint, int8 bigint, n bigint, exists boolean, "
        "case integer, coalesce bigint, max integer?");
    expect_columns("select x.* from u as x (key)",
                   "key integer, t_id integer, price decimal(10, 2)");
    expect_columns("select from t", "");
    expect_columns("values (1, 'x'), (null, 'y')", "column1 integer?, column2 text");
    expect_columns("select * from generate_series(1, 3) g", "g integer");
    expect_columns("select 1::double as x from public.t where public.t.a = 1", "x double");
}

static void declared_capitals_are_found_without_quotes(void **state)
{
    (void)state;
    expect_columns("select camelid, mixed.CamelId, \"Mixed\".\"CamelId\" from mixed",
                   "CamelId integer, CamelId integer, CamelId integer");
    expect_columns("select x from (select 1 as \"X\", 'a' as x) q", "x text");
    expect_error("select `\"ID\" from t", "42703", "does not exist");
    expect_error("select `ab from (select 1 as \"Ab\", 2 as \"aB\") q", "42702", "ambiguous");
}

static void unknown_names_get_a_suggestion(void **state)
{
    (void)state;
    expect_error("select * from `totls", "42P01", "\"totals\"");
    expect_error("select `prise from u", "42703", "\"price\"");
    expect_error("select `u.prise from u", "42703", "\"price\"");
    expect_error("select `t.a from t x", "42P01", "alias \"x\"");
    expect_error("select `lenght(s) from t", "42883", "length");
    expect_error("select `coutn(*) from t", "42883", "\"count\"");
    expect_error("select `id from t, u", "42702", "ambiguous");
    expect_error("select * from `sane", "42P01", "assertion");
    expect_error("select 1 from t, `t", "42712", "more than once");
    expect_error("select 1 from t, (select `t.a) q", "42P01", "cannot be read");
    expect_error("select 1 from t, u join log on `t.a = 1", "42P01", "cannot be read");
}

static void outer_joins_make_their_padded_side_nullable(void **state)
{
    (void)state;
    expect_columns("select t.a, u.id from t left join u on u.t_id = t.id",
                   "a integer, id integer?");
    expect_columns("select t.a, u.id from t right join u on true", "a integer?, id integer");
    expect_columns("select t.a + 1 as a, u.id from t full join u on true",
                   "a integer?, id integer?");
    expect_columns("select (select u.id) from t left join u on true", "id integer?");
    expect_columns("select max(u.id) from t left join u on true group by t.id", "max integer?");
    expect_columns("select q.id from t left join (log join u using (id)) q on true", "id bigint?");
    assert_false(bound("select from t left join u on u.t_id = t.id")->query->from->on->nullable);
    expect_tree("select from t right join u on true", "(select from {u left t on true})");
}

static void using_shares_columns(void **state)
{
    (void)state;
    expect_columns("select * from u natural join log",
                   "id bigint, t_id integer, price decimal(10, 2), n integer?, note text?");
    expect_tree("select id from t full join u using (id)",
                "(select coalesce(t.id, u.id) from {t full u on =(t.id, u.id)})");
    expect_tree("select id, j.id from t right join u using (id) as j",
                "(select u.id, u.id from {u left t on =(t.id, u.id)})");
    expect_tree("select from t natural left join totals", "(select from {t left totals on true})");
    expect_error("select from t join `u using (a)", "42703", "right table");
}

static void groups_are_read_through_their_row(void **state)
{
    (void)state;
    expect_tree(
        "select a + 1, count(*), sum(b) from t group by a + 1 having count(*) > 1 order by sum(b)",
        "(select group#0, group#1, group#2 from t group +(t.a, 1); count; sum t.b having "
        ">(group#1, 1) asc group#2)");
    expect_tree("select a as k, s from t group by k, 2, a",
                "(select group#0, group#1 from t group t.a, t.s)");
    expect_tree("select count(*), s from t group by id",
                "(select group#2, group#1 from t group t.id, t.s; count)");
    expect_tree("select (select a + max(t.id) from u) from t group by a",
                "(select scalar(select +(group#0, group#1) from u) from t group t.a; max t.id)");
    expect_tree("select count(*) filter (where a > 0), count(distinct s), bool_or(a = 1) from t",
                "(select group#0, group#1, group#2 from t group; count case(>(t.a, 0), true, "
                "null); count distinct t.s; max =(t.a, 1))");
    expect_tree("select 1 from t group by ()", "(select 1 from t group)");
    expect_columns("select count(a), max(a) from t", "count bigint, max integer?");
    expect_columns("select max(a), min(b), min(a) filter (where b = 1) from t group by s",
                   "max integer, min bigint?, min integer?");
}

static void misplaced_aggregates_and_columns_are_refused(void **state)
{
    (void)state;
    expect_error("select `s, count(*) from t", "42803", "\"t.s\" must appear");
    expect_error("select `s as a from t group by a", "42803", "must appear");
    expect_error("select (select `t.s) from t group by a", "42803", "must appear");
    expect_error("select from t where `count(*) > 0", "42803", "in WHERE");
    expect_error("select from t where exists (select `max(t.a))", "42803", "in WHERE");
    expect_error("select `count(*) from t group by 1", "42803", "in GROUP BY");
    expect_error("select max(`sum(a)) from t", "42803", "nested");
    expect_error("select a from t group by `2", "42P10", "position 2");
}

static void order_and_limits_resolve(void **state)
{
    (void)state;
    expect_tree(
        "select a as b from t order by b desc, 1 nulls first, t.b limit 5 offset 2",
        "(select t.a from t desc t.a nulls first asc t.a nulls first asc t.b limit 5 offset 2)");
    expect_tree("select distinct a from t order by a limit all",
                "(select group#0 from distinct(select t.a from t) group distinct.a asc group#0)");
    expect_error("select distinct a from t order by `b", "42P10", "must appear in select list");
    expect_error("select a as x, b as x from t order by `x", "42702", "ambiguous");
    expect_error("select a from t order by `'a'", "42601", "non-integer");
    expect_error("select from t limit `a", "42P10", "must not contain");
}

static void set_operations_unify_their_sides(void **state)
{
    (void)state;
    expect_tree("select a from t union all select b from t",
                "((select bigint(t.a) from t) union all (select t.b from t))");
    expect_tree("select 1 as x union select 2 order by x",
                "(select subquery.x from subquery(select group#0 from distinct((select 1) union "
                "all (select 2)) group distinct.x) asc subquery.x)");
    expect_columns("select null as d union select d from t", "d date?");
    expect_columns("select a from t except select b from t", "a bigint");
    expect_columns("select 1 as n intersect all select 2 union all select 1.5", "n decimal(11, 1)");
    expect_error("select 1 union select `1, 2", "42601", "same number");
    expect_error("values (1), (`1, 2)", "42601", "same length");
}

static void each_use_of_a_with_name_is_its_own_subquery(void **state)
{
    (void)state;
    const sql_from *from = bound("with w as (select a from t) select from w, w v")->query->from;
    assert_ptr_not_equal(from->left->source->query, from->right->source->query);
    expect_tree("with t (n) as (select a from t), w as (select n from t) select n from w",
                "(select w.n from w(select t.n from t(select t.a from t)))");
    expect_error("with unused as (select `nope) select 1", "42703", "nope");
    expect_error("with w as (select), `w as (select) select", "42712", "more than once");
}

static void predicates_reduce_to_comparisons(void **state)
{
    (void)state;
    expect_tree("select a between 1 and 2 and (b = 1 and (a = 1 or (a = 2 or a = 3))) from t",
                "(select and(>=(t.a, 1), <=(t.a, 2), =(t.b, 1), or(=(t.a, 1), =(t.a, 2), =(t.a, "
                "3))) from t)");
    expect_tree(
        "select a not between symmetric 1 and 2 from t",
        "(select not(or(and(>=(t.a, 1), <=(t.a, 2)), and(>=(t.a, 2), <=(t.a, 1)))) from t)");
    expect_tree(
        "select a not in (-1, 2), a in (3), a = any (array[1, 2]), a > all (array[]::int[]) from t",
        "(select not(in(t.a, -1, 2)), =(t.a, 3), in(t.a, 1, 2), true from t)");
    expect_tree(
        "select (a, b) < (1, 2), (a, b) <> (1, 2) from t",
        "(select and(<=(t.a, 1), or(<(t.a, 1), <(t.b, 2))), or(<>(t.a, 1), <>(t.b, 2)) from t)");
    expect_tree("select (a, b) in ((1, 2), (3, 4)) from t",
                "(select or(and(=(t.a, 1), =(t.b, 2)), and(=(t.a, 3), =(t.b, 4))) from t)");
    expect_tree("select b is distinct from 1, (b = 1) is not true, (b, s) is not null from t",
                "(select not(same(t.b, 1)), not(same(=(t.b, 1), true)), and(not(isnull(t.b)), "
                "not(isnull(t.s))) from t)");
    expect_tree("select case a when 1 then 'x' end from t",
                "(select case(=(t.a, 1), 'x', null) from t)");
    expect_error("select (1, 2) `= (1, 2, 3)", "42601", "unequal");
    expect_error("select from t where `a", "42804", "argument of WHERE");
}

static void subqueries_become_any_exists_and_scalars(void **state)
{
    (void)state;
    expect_tree("select a in (select id from u) from t",
                "(select any(subquery(select u.id from u): =(t.a, subquery.id)) from t)");
    expect_tree("select a > all (select id from u) from t",
                "(select not(any(subquery(select u.id from u): <=(t.a, subquery.id))) from t)");
    expect_tree("select not exists (select from u where t_id = a) from t",
                "(select not(exists(select from u where =(u.t_id, t.a))) from t)");
    expect_columns("select a in (select id from u) as p, a in (select b from t) as q, (select "
                   "count(*) from u), (select count(*) from u having false) as r from t",
                   "p boolean, q boolean?, count bigint, r bigint?");
    expect_error("select `(select 1, 2)", "42601", "only one column");
    expect_error("select 1 `in (select 1, 2)", "42601", "too many columns");
}

static void series_stand_in_from_or_in_the_select_list(void **state)
{
    (void)state;
    expect_tree("select n from generate_series(1, 9, 2) as g (n)", "(select g.n from g[1, 9, 2])");
    expect_tree(
        "select a, generate_series(1, 3) from t",
        "(select t.a, generate_series.generate_series from {t join generate_series[1, 3, 1]})");
    expect_error("select from t right join generate_series(1, `a) g on true", "42P10", "LATERAL");
}

static void literals_are_read_by_the_codecs(void **state)
{
    (void)state;
    expect_error("select `'1.2.3.256'::inet", "22P02", "type inet: \"1.2.3.256\"");
    expect_error("select `'32768'::smallint", "22003", "out of range for type smallint");
    expect_error("select `'2023-02-29 10:00:00+00'::timestamptz", "22008", "2023-02-29");
    expect_tree("select from t where d = 'Jan 3 1970'", "(select from t where =(t.d, 2))");
}

static bool same_parameters(const sql_function *a, const sql_function *b)
{
    size_t at = 0;

    if (!a->kinds || !b->kinds)
        return a->parameters && b->parameters && strcmp(a->parameters, b->parameters) == 0 &&
               strcmp(a->unit ? a->unit : "", b->unit ? b->unit : "") == 0;
    while (a->kinds[at] && a->kinds[at] == b->kinds[at]) at++;
    return a->kinds[at] == b->kinds[at];
}

static void no_function_is_described_twice(void **state)
{
    (void)state;
    const sql_typing typing = {.memory = fixture.memory,
                               .found = &(diagnostics){.memory = fixture.memory}};
    string_list aggregates = sql_aggregate_names(fixture.memory);

    for (const sql_function *function = sql_functions; function->name; function++) {
        assert_false(has_string(&aggregates, function->name));
        assert_false(typing_refuse_missing_function(&typing, (sql_place){0}, function->name));
        for (const sql_function *earlier = sql_functions; earlier < function; earlier++)
            if (strcmp(earlier->name, function->name) == 0 && same_parameters(earlier, function))
                fail_msg("%s has two rows for the same parameters", function->name);
    }
}

static void literals_and_parameters_take_their_context(void **state)
{
    (void)state;
    expect_tree("select from t where d = '1970-01-03' and b = '5'",
                "(select from t where and(=(t.d, 2), =(t.b, 5)))");
    expect_error("select from t where d = `'2025-13-01'", "22008", "2025-13-01");
    expect_error("select from t where a = `'x'", "22P02", "x");
    bound("select $4 from t where d between $1 and $1 and b = $2 limit $3");
    assert_int_equal(fixture.parameters.count, 4);
    assert_int_equal(fixture.parameters.items[0]->type.kind, TYPE_DATE);
    assert_int_equal(fixture.parameters.items[1]->type.kind, TYPE_BIGINT);
    assert_int_equal(fixture.parameters.items[2]->type.kind, TYPE_BIGINT);
    assert_int_equal(fixture.parameters.items[3]->type.kind, TYPE_TEXT);
    expect_tree("select from t where $1 is null or a = $1",
                "(select from t where or(isnull(:$1), =(t.a, :$1)))");
    expect_error("`select $2", "42P18", "$1");
    expect_error("select `$0", "42P02", "$0");
    expect_error("select `:x", "42P02", ":x");
}

static void row_locks_apply_to_plain_tables(void **state)
{
    (void)state;
    expect_tree("select from t for update skip locked", "(select from t for update skip)");
    expect_tree("select from t for share of t nowait", "(select from t for share nowait)");
    expect_error("select `count(*) from t for update", "0A000", "FOR UPDATE is not allowed");
    expect_error("select `* from totals for share", "0A000", "a view");
    expect_error("select `1 from t left join u on true for update", "0A000", "nullable side");
}

static void unsupported_constructs_are_named(void **state)
{
    (void)state;
    expect_error("select (with `w as (delete from t) select 1)", "0A000", "top level");
    expect_error("select 1 into `x", "0A000", "INTO");
    expect_error("select from t tablesample `system (1)", "0A000", "TABLESAMPLE");
    expect_error("select `array_agg(array[s]) from t", "0A000", "dimension");
    expect_error("select `array[[1]]", "0A000", "dimension");
    expect_error("select from t order by a using `=", "42809", "ordering operator");
    expect_error("/* c */ `create table x ()", "0A000", "CREATE TABLE");
    expect_error("`vacuum", "0A000", "VACUUM");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(outputs_are_named_as_in_postgresql),
        FIXTURE_TEST(declared_capitals_are_found_without_quotes),
        FIXTURE_TEST(unknown_names_get_a_suggestion),
        FIXTURE_TEST(outer_joins_make_their_padded_side_nullable),
        FIXTURE_TEST(using_shares_columns),
        FIXTURE_TEST(groups_are_read_through_their_row),
        FIXTURE_TEST(misplaced_aggregates_and_columns_are_refused),
        FIXTURE_TEST(order_and_limits_resolve),
        FIXTURE_TEST(set_operations_unify_their_sides),
        FIXTURE_TEST(each_use_of_a_with_name_is_its_own_subquery),
        FIXTURE_TEST(predicates_reduce_to_comparisons),
        FIXTURE_TEST(subqueries_become_any_exists_and_scalars),
        FIXTURE_TEST(series_stand_in_from_or_in_the_select_list),
        FIXTURE_TEST(literals_are_read_by_the_codecs),
        FIXTURE_TEST(no_function_is_described_twice),
        FIXTURE_TEST(literals_and_parameters_take_their_context),
        FIXTURE_TEST(row_locks_apply_to_plain_tables),
        FIXTURE_TEST(unsupported_constructs_are_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
