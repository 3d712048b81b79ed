/* One statement of DDL at a time: its error, or the catalog that it leaves. */
#include "compiler/bind/bind.h"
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

static void run(catalog *model, const char *script, diagnostics *found)
{
    sql_text text = text_of(script);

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
    if (found.error_count != 1 || strcmp(found.all.items[0]->sqlstate, sqlstate) != 0)
        fail_msg("%s: expected %s, not %s", script, sqlstate,
                 found.error_count ? found.all.items[0]->sqlstate : "success");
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
        if (*line == '#') continue;
        catalog model = {.memory = arena_create()};
        char *script = strchr(line, '|'), *query;

        *script++ = '\0';
        run(&model, schema, &(diagnostics){.memory = model.memory});
        if (is_validated) printed(&model, schema);
        if (strcmp(line, "ok") == 0) {
            query = strchr(script, '|');
            *query++ = '\0';
            expect_binding(&model, script, query);
        } else {
            expect_refusal(&model, script, line + (*line == '!'));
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(statements_change_a_new_catalog_wholly_or_not_at_all),
        cmocka_unit_test(they_do_the_same_to_a_validated_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
