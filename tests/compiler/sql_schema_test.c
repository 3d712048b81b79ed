#include "tests/compiler/sql_fixture.h"

#include <stdlib.h>

/* Binds a procedure "p" with these items. */
static const sql_procedure *procedure_of(const char *items)
{
    const sql_schema *schema =
        try_schema(arena_format(fixture.memory, "procedure 'p' { %s }", items));

    if (!schema) {
        fail_msg("%s", rendered_mistakes());
        abort();
    }
    return schema->procedures.items[CATALOG_PLACE(schema->model->procedures,
                                                  catalog_find_procedure(schema->model, "p"))];
}

static void expect_result(const char *items, const char *shape)
{
    expect_shape(&procedure_of(items)->result, shape);
}

static void every_declaration_reports_its_own_mistake(void **state)
{
    (void)state;
    assert_null(try_schema("table 'x' { integer 'a' :default 'b' :check 'c > 0' }"
                           "view 'v1' 'select nope' view 'v2' 'select * from v1'"
                           "view 'v3' { 'select a from t', index { 'b' } }"
                           "procedure 'p' { let 'select nope as n', 'select :n', 'delete from y' }"
                           "procedure 'q' { 'call p()' }"));
    assert_int_equal(fixture.found.error_count, 6);
}

/* A stored schema may hold these. They fail when they are evaluated. */
static void bad_literals_that_the_first_release_took_still_load(void **state)
{
    (void)state;
    assert_non_null(try_schema("table 'x' { timestamp 'a' :default [['2024-01-31 25:00']],"
                               "date 'b' :default [['2023-2-30']], blob 'c' :default [['\\xf']],"
                               "time 'd' :default [['2023-02-30']] }"));
}

static void views_must_be_maintainable(void **state)
{
    (void)state;
    expect_schema_error("view 'v' 'select id from t where d < `now()'", "0A000",
                        "a view cannot use");
    expect_schema_error("view 'v' 'select (select `current_date) as x'", "0A000",
                        "a view cannot use");
    expect_schema_error("view 'v' 'select * from (select a from t limit `1) q'", "0A000", "LIMIT");
    expect_schema_error("view 'v' 'select a from t offset `1'", "0A000", "OFFSET");
    expect_schema_error("view 'v' 'select `:x as x'", "0A000", "variable");
    expect_schema_error("view 'v' 'select `a from t for update'", "0A000", "FOR UPDATE");
    expect_schema_error("view 'v' 'select t.id, `u.id from t, u'", "42701", "more than once");
    expect_schema_error("view 'v' '`delete from t'", "42601", "must be a query");
    expect_schema_error("view 'v' 'select * from w' view 'w' 'select * from `v'", "42P17",
                        "v -> w -> v");
}

static void a_view_drops_its_order_and_resolves_its_indexes(void **state)
{
    (void)state;
    const sql_schema *schema = try_schema(
        "view 'a' { 'select total, t_id as KeyOf from totals order by 1', unique { 'KeyOf' } }");

    assert_non_null(schema);
    assert_int_equal(schema->views.items[0]->query->order.count, 0);
    assert_int_equal(schema->views.items[0]->declared->indexes.items[0]->parts.items[0].column, 1);
}

static void checks_and_defaults_read_one_row_at_most(void **state)
{
    (void)state;
    expect_schema_error("table 'x' { integer 'a' :check 'a > `(select 1)' }", "0A000", "subquery");
    expect_schema_error("table 'x' { integer 'a' :check '`max(a) > 0' }", "42803", "CHECK");
    expect_schema_error("table 'x' { date 'a' :check 'a < `now()' }", "0A000",
                        "a check cannot use");
    expect_schema_error("table 'x' { integer 'a' :check '`a' }", "42804", "CHECK");
    expect_schema_error("table 'x' { integer 'a' :check '`a > 0 order by 1' }", "42601",
                        "only an expression");
    expect_schema_error("table 'x' { integer 'a' :check 'a > `> 0' }", "42601", "syntax error");
    expect_schema_error("table 'x' { text 'a' :default '`open' }", "0A000", "single quotes");
    expect_schema_error("table 'x' { integer 'a' :default [[`'x']] }", "22P02", "x");
    assert_non_null(try_schema("table 'x' { timestamp 'a' :default 'now() -- then' }"));
}

static void variables_keep_their_places_and_may_be_keywords(void **state)
{
    (void)state;
    expect_result("params { integer 'limit', text 'Order', integer 'n' },"
                  "result [[select :limit, :order, :\"Order\", ':n' as c, -:n::bigint as d"
                  " from t /* :x */ where a=:n limit:limit]]",
                  "limit integer, order text, Order text, c text, d bigint");
    expect_schema_error("procedure 'p' { params { integer 'größe' }, 'select :größe + `nope' }",
                        "42703", "nope");
    expect_schema_error("procedure 'p' { params { integer 'größe' }, 'select :größe `:größe' }",
                        "42601", "near \":größe\"");
    expect_schema_error("procedure 'p' { params { integer 'amount' }, 'select `:amuont' }", "42P02",
                        "\":amount\"");
    expect_schema_error("procedure 'p' { params { integer 'amount' }, 'select `amount' }", "42703",
                        "\":amount\"");
    expect_schema_error("procedure 'p' { 'select `$1' }", "42P02", ":name");
}

static void names_last_as_long_as_their_block(void **state)
{
    (void)state;
    expect_result("when 'true' { let 'select 1 as x' } :otherwise { let 'select 2 as y' },"
                  "result 'select :x, :y, :row_count'",
                  "x integer?, y integer?, row_count bigint");
    expect_result("params { text 'a' }, each 'select a from t' { 'select :a + 1' },"
                  "result 'select :a'",
                  "a text");
    expect_result("each 'select a, b from t' { result 'select :a, :b' }", "a integer, b bigint?");
    expect_result("params { rows 'r' { text 'x' } }, result 'select * from r'",
                  "x text, ordinal bigint");
    expect_schema_error("procedure 'p' { each 'select a from t' {}, 'select `:a' }", "42P02", ":a");
    expect_schema_error("procedure 'p' { let 'select t.id, `u.id from t, u' }", "42701", ":id");
    expect_schema_error("procedure 'p' { let 'select `1 as row_count' }", "42939", "reserved");
    expect_schema_error("procedure 'p' { let '`delete from t' }", "42601", "RETURNING");
}

static void a_variable_widens_to_hold_what_a_loop_assigns(void **state)
{
    (void)state;
    expect_result("let 'select 0 as total',"
                  "each 'select price from u' { let 'select :total + :price as total' },"
                  "result 'select :total'",
                  "total decimal(38, 2)?");
    expect_result("let 'select 1 as x', each 'select from u' { let 'select :x * 1.05 as x' },"
                  "result 'select :x'",
                  "x decimal(38, 6)?");
    expect_result("let 'select 1 as x', when 'true' { let 'select null as x' }, result 'select :x'",
                  "x integer?");
    expect_result("let 'select 1 as x', let 'select :x::text as x', result 'select :x'", "x text?");
    expect_result(
        "each 'select a from t' { when 'true' { let 'select 1 as a' }, result 'select :a' }",
        "a integer?");
    expect_schema_error(
        "procedure 'p' { let 'select 1 as d', when 'true' { let 'select `d from t' } }", "42804",
        "for \":d\", types integer and date");
}

static void an_assigned_parameter_keeps_its_signature(void **state)
{
    (void)state;
    const sql_procedure *procedure = procedure_of(
        "params { integer 'a' }, when ':a < 0' { let 'select a from t' }, result 'select :a'");
    const sql_step *copy = procedure->steps.items[0], *when = procedure->steps.items[1];

    assert_false(procedure->parameters.items[0]->nullable);
    assert_true(copy->implicit);
    assert_ptr_equal(copy->variables.items[0], when->body.items[0]->variables.items[0]);
    expect_shape(&procedure->result, "a integer?");
}

static void a_loop_clears_what_a_when_may_skip(void **state)
{
    (void)state;
    const sql_steps *body =
        &procedure_of("each 'select a from t' { when ':a > 0' { let 'select 1 as x' } }")
             ->steps.items[0]
             ->body;

    assert_int_equal(body->count, 2);
    assert_true(body->items[0]->implicit);
    assert_true(body->items[0]->values.items[0]->constant.null);
    assert_ptr_equal(body->items[0]->variables.items[0],
                     body->items[1]->body.items[0]->variables.items[0]);
}

static void results_share_one_shape(void **state)
{
    (void)state;
    expect_result("when 'true' { result 'select 1 as n, null as d' },"
                  "result 'delete from t returning id::bigint, d'",
                  "n bigint, d date?");
    expect_schema_error(
        "procedure 'p' { when 'true' { result 'select 1' }, result '`select 1, 2' }", "42804",
        "2 columns");
}

static void procedures_call_each_other_without_cycles(void **state)
{
    (void)state;
    expect_result("params { rows 'r' { integer 'p', date 'd' } }, result 'call place(1, :r)'",
                  "n bigint");
    expect_schema_error("procedure 'p' { 'call q()' } procedure 'q' { 'call `p()' }", "42P17",
                        "p -> q -> p");
}

static void a_read_only_procedure_cannot_write(void **state)
{
    (void)state;
    expect_schema_error("procedure 'p' { read_only = true, '`delete from u' }", "25006", "writes");
    expect_schema_error("procedure 'p' { read_only = true, '`call touch(array[])' }", "25006",
                        "writes");
    expect_schema_error("procedure 'p' { read_only = true, '`select from u for update' }", "25006",
                        "locks rows");
    expect_schema_error(
        "procedure 'p' { read_only = true, when '`exists (select from u for share)' { fail 'x' } }",
        "25006", "locks rows");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(every_declaration_reports_its_own_mistake),
        FIXTURE_TEST(bad_literals_that_the_first_release_took_still_load),
        FIXTURE_TEST(views_must_be_maintainable),
        FIXTURE_TEST(a_view_drops_its_order_and_resolves_its_indexes),
        FIXTURE_TEST(checks_and_defaults_read_one_row_at_most),
        FIXTURE_TEST(variables_keep_their_places_and_may_be_keywords),
        FIXTURE_TEST(names_last_as_long_as_their_block),
        FIXTURE_TEST(a_variable_widens_to_hold_what_a_loop_assigns),
        FIXTURE_TEST(an_assigned_parameter_keeps_its_signature),
        FIXTURE_TEST(a_loop_clears_what_a_when_may_skip),
        FIXTURE_TEST(results_share_one_shape),
        FIXTURE_TEST(procedures_call_each_other_without_cycles),
        FIXTURE_TEST(a_read_only_procedure_cannot_write),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
