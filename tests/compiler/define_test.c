/* One statement of DDL at a time: its error, or the catalog that it leaves. */
#include "compiler/bind/bind.h"
#include "compiler/compiler.h"
#include "compiler/define/define.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

static const char schema[] =
    "create type mood as enum ('sad', 'ok');"
    "create domain positive as int check (value > 0);"
    "create sequence tickets;"
    "create table parent (id serial primary key, name text, m mood default 'ok');"
    "create table child (parent int references parent, n positive check (n < 9),"
    "  doubled int generated always as (n * 2) stored, ticket int default nextval('tickets'));"
    "create index on child (abs(n)) where n > 1;"
    "create view names as select id, name from parent;"
    "create materialized view loud as select upper(name) as shout from names;";

static sql_text text_of(const char *text)
{
    return (sql_text){text, strlen(text), .computed = true, .postgresql_rules = true};
}

static void expect_no_mistake(const diagnostics *found, const char *script)
{
    if (found->error_count) fail_msg("%s: %s", script, found->all.items[0]->message);
}

static const char *printed(catalog *model, const char *script)
{
    diagnostics found = {.memory = model->memory};
    buffer out = {.memory = model->memory};

    catalog_validate(model, &found);
    expect_no_mistake(&found, script);
    catalog_print(model, &out);
    return buffer_string(&out);
}

static bool is_live;
static define_outcome outcome; /* of the latest live statement */

static void run_live(catalog *model, const char *script, diagnostics *found)
{
    for (const char *at = script; *at && !found->error_count;) {
        size_t size = strcspn(at, ";");
        sql_text text = text_of(arena_string(model->memory, at, size));

        at += size + (at[size] == ';');
        assert_non_null(define_classify(model->memory, text.text, size).tag);
        if (!define_live(model, &text, NULL, &outcome, found) || !catalog_validate(model, found))
            return;
        compiler_settle_views(model, found);
        const sql_schema *bound = sql_bind_schema(model, found);

        LIST_EACH (next, outcome.follow_ups)
            if (bound) sql_bind_statement(model->memory, bound, &next, &(sql_variables){0}, found);
    }
}

static void run(catalog *model, const char *script, diagnostics *found)
{
    sql_text text = text_of(script);

    if (is_live && !strstr(script, "set search_path"))
        run_live(model, script, found);
    else
        define_script(model, &text, found);
}

static void expect_refusal(catalog *model, char *script, const char *sqlstate)
{
    diagnostics found = {.memory = model->memory};
    char *last = strrchr(script, ';');

    if (last) {
        *last++ = '\0';
        run(model, script, &found);
        expect_no_mistake(&found, script);
    }
    const char *before = printed(model, script);

    run(model, last ? last : script, &found);
    const char *code =
        found.error_count ? found.all.items[found.all.count - 1]->sqlstate : "success";

    if (found.error_count != 1 || strcmp(code, sqlstate) != 0)
        fail_msg("%s: expected %s, not %s", script, sqlstate, code);
    assert_string_equal(printed(model, script), before);
}

static void expect_binding(catalog *model, const char *script, const char *query)
{
    diagnostics found = {.memory = model->memory};
    sql_text text = text_of(query);

    run(model, script, &found);
    expect_no_mistake(&found, script);
    printed(model, script);
    const sql_schema *bound = sql_bind_schema(model, &found);

    if (bound) sql_bind_statement(model->memory, bound, &text, &(sql_variables){0}, &found);
    expect_no_mistake(&found, script);
}

static void run_cases(bool is_validated)
{
    FILE *cases = fopen("tests/compiler/define_cases.txt", "re");
    char line[512];
    size_t count = 0;

    assert_non_null(cases);
    while (fgets(line, sizeof line, cases)) {
        char *wanted = line + (strncmp(line, "live ", strlen("live ")) ? 0 : strlen("live "));

        if (*line == '#' || (wanted != line && !is_live)) continue;
        line[strcspn(line, "\n")] = '\0';
        catalog model = {.memory = arena_create()};
        char *script = strchr(line, '|'), *query;

        *script++ = '\0';
        run(&model, schema, &(diagnostics){.memory = model.memory});
        if (is_validated) printed(&model, schema);
        if (strcmp(wanted, "ok") == 0) {
            query = strchr(script, '|');
            *query++ = '\0';
            expect_binding(&model, script, query);
        } else {
            expect_refusal(&model, script, wanted + (*wanted == '!'));
        }
        arena_destroy(model.memory);
        count++;
    }
    fclose(cases);
    assert_true(count > 0);
}

static void statements_change_a_new_catalog_wholly_or_not_at_all(void **state)
{
    (void)state;
    run_cases(false);
}

static void they_do_the_same_to_a_validated_one(void **state)
{
    (void)state;
    run_cases(true);
}

static int go_live(void **state)
{
    is_live = true;
    *state = arena_create();
    return 0;
}

static int leave_live(void **state)
{
    is_live = false;
    arena_destroy(*state);
    return 0;
}

static void they_do_the_same_on_an_open_database(void **state)
{
    (void)state;
    run_cases(true);
}

/* Gives the statement's notices, each after its code and before its detail. */
static const char *notices_of(catalog *model, const char *statement)
{
    diagnostics found = {.memory = model->memory};
    buffer out = {.memory = model->memory};

    run(model, statement, &found);
    expect_no_mistake(&found, statement);
    LIST_EACH (notice, found.all)
        buffer_printf(&out, "%s %s\n%s", notice->sqlstate, notice->message,
                      notice->detail ? notice->detail : "");
    return buffer_string(&out);
}

static void notices_say_what_was_skipped_or_dropped_too(void **state)
{
    catalog model = {.memory = *state};

    assert_string_equal(notices_of(&model, schema), "");
    assert_string_equal(notices_of(&model, "create table if not exists child ()"),
                        "42P07 relation \"child\" already exists, skipping\n");
    assert_true(outcome.changes_nothing);
    assert_string_equal(notices_of(&model, "drop index if exists i"),
                        "00000 index \"i\" does not exist, skipping\n");
    assert_string_equal(notices_of(&model, "alter table child set (fillfactor = 50)"),
                        "00000 parameter \"fillfactor\" has no effect\n");
    assert_true(outcome.changes_nothing);
    assert_string_equal(notices_of(&model, "drop table parent cascade"),
                        "00000 drop cascades to 3 other objects\n"
                        "drop cascades to constraint child_parent_fkey on table child\n"
                        "drop cascades to view names\n"
                        "drop cascades to materialized view loud");
}

static void a_statement_says_what_becomes_of_rows_and_sequences(void **state)
{
    catalog model = {.memory = *state};

    notices_of(&model,
               "create table t (id int generated always as identity, v varchar(5), n text)");
    const catalog_columns *columns = &model.tables.items[0]->columns;

    notices_of(&model, "alter table t alter id restart with 7, alter v type varchar(9) using"
                       " v::varchar(9), alter n type int using length(n), add x int default 1,"
                       " alter x set default 2");
    assert_int_equal(outcome.restarts.count, 1);
    assert_ptr_equal(outcome.restarts.items[0].sequence, &columns->items[0]->sequence);
    assert_int_equal(outcome.restarts.items[0].next, 7);
    assert_null(columns->items[1]->fill.text);
    assert_string_equal(columns->items[2]->fill.text, "length(n)");
    assert_string_equal(columns->items[3]->fill.text, "1");
    assert_false(outcome.only_renames);
    notices_of(&model, "alter table t rename to u");
    assert_true(outcome.only_renames);
}

static void a_column_follows_its_domains_default(void **state)
{
    catalog model = {.memory = *state};

    notices_of(&model, "create domain d int not null default 1; create table t (a d);"
                       "alter domain d set default 2; alter domain d drop not null");
    assert_string_equal(model.tables.items[0]->columns.items[0]->default_value.text, "2");
    assert_false(model.tables.items[0]->columns.items[0]->not_null);
}

static void ddl_is_told_by_its_words(void **state)
{
    static const char *const tags[][2] = {
        {"/* a */ CREATE unique INDEX on t (a)", "CREATE INDEX"},
        {"create or replace temp view v as select 1", "CREATE VIEW"},
        {"create table t (a int generated always as (1) stored)", "CREATE TABLE"},
        {"create table t as select 1", "SELECT"},
        {"create table t as select 1 with no data", "CREATE TABLE AS"},
        {"drop materialized view v", "DROP MATERIALIZED VIEW"},
        {"with w as (select 1) select * into t from w", "SELECT"},
        {"with w as (select 1) insert into t select * from w", "none"},
        {"select 'into' as into", "none"},
        {"", "none"},
    };

    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        const char *tag = define_classify(*state, tags[i][0], strlen(tags[i][0])).tag;

        assert_string_equal(tag ? tag : "none", tags[i][1]);
    }
}

#define LIVE_TEST(name) cmocka_unit_test_setup_teardown(name, go_live, leave_live)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(statements_change_a_new_catalog_wholly_or_not_at_all),
        cmocka_unit_test(they_do_the_same_to_a_validated_one),
        LIVE_TEST(they_do_the_same_on_an_open_database),
        LIVE_TEST(notices_say_what_was_skipped_or_dropped_too),
        LIVE_TEST(a_statement_says_what_becomes_of_rows_and_sequences),
        LIVE_TEST(a_column_follows_its_domains_default),
        LIVE_TEST(ddl_is_told_by_its_words),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
