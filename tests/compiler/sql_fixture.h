/* A small schema for the binder's tests, and checks of the mistakes that it reports. */
#ifndef TESTS_COMPILER_SQL_FIXTURE_H
#define TESTS_COMPILER_SQL_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "compiler/bind/bind.h"
#include "dsl/dsl.h"
#include "tests/compiler/sql_printer.h"

static const char shop_schema[] =
    "table 't' { integer 'id' :primary_key(), integer 'a' :not_null(), bigint 'b', text 's',\n"
    "  date 'd' }\n"
    "table 'u' { integer 'id' :primary_key(), integer 't_id' :not_null() :references 't',\n"
    "  decimal(10, 2) 'price' :not_null() }\n"
    "table 'log' { bigint 'id' :identity() :primary_key(), integer 'n' :default '7',\n"
    "  text 'note', unique { 'n', 'note', name = 'once' } }\n"
    "table 'Mixed' { integer 'CamelId' :primary_key() }\n"
    "view 'totals' 'select t_id, sum(price) as total from u group by t_id'\n"
    "assertion 'sane' 'select from t where a < 0'\n"
    "procedure 'place' { params { bigint 'id', rows 'items' { integer 'product', date 'due' } },\n"
    "  result 'select count(*) as n from items' }\n"
    "procedure 'touch' { params { rows 'ids' { bigint 'id' } }, 'delete from u' }\n";

static struct {
    arena *memory;
    diagnostics found;
    const sql_schema *schema;
    sql_variables parameters;
} fixture;

static inline const char *rendered_mistakes(void)
{
    buffer text = {.memory = fixture.memory};

    diagnostics_render(&fixture.found, &text);
    return buffer_string(&text);
}

/* Binds the shop with `more` declarations, or gives NULL. */
static inline const sql_schema *try_schema(const char *more)
{
    const char *lua = arena_format(fixture.memory, "%s%s", shop_schema, more);

    fixture.found = (diagnostics){.memory = fixture.memory};
    catalog *model = dsl_load_text(fixture.memory, "shop.lua", lua, strlen(lua), &fixture.found);
    if (!model) fail_msg("%s", rendered_mistakes());
    return sql_bind_schema(model, &fixture.found);
}

static inline int open_fixture(void **state)
{
    (void)state;
    fixture.memory = arena_create();
    fixture.schema = try_schema("");
    if (!fixture.schema) print_error("%s", rendered_mistakes());
    return !fixture.schema;
}

static inline int close_fixture(void **state)
{
    (void)state;
    arena_destroy(fixture.memory);
    return 0;
}

#define FIXTURE_TEST(test) cmocka_unit_test_setup_teardown(test, open_fixture, close_fixture)

static inline sql_statement *try_statement(const char *sql)
{
    sql_text text = {.text = sql, .size = strlen(sql), .computed = true};

    fixture.found = (diagnostics){.memory = fixture.memory};
    return sql_bind_statement(fixture.memory, fixture.schema, &text, &fixture.parameters,
                              &fixture.found);
}

static inline sql_statement *bound(const char *sql)
{
    sql_statement *statement = try_statement(sql);

    if (!statement || fixture.found.error_count) fail_msg("%s", rendered_mistakes());
    return statement;
}

static inline void expect_tree(const char *sql, const char *tree)
{
    buffer text = {.memory = fixture.memory};

    print_statement(&text, bound(sql));
    assert_string_equal(buffer_string(&text), tree);
}

static inline void expect_shape(const sql_columns *columns, const char *shape)
{
    buffer text = {.memory = fixture.memory};

    print_columns(&text, columns);
    assert_string_equal(buffer_string(&text), shape);
}

static inline void expect_columns(const char *sql, const char *shape)
{
    expect_shape(&bound(sql)->columns, shape);
}

/* A ` in a test's text marks the place of its mistake. */
static inline const char *without_marker(const char *marked, size_t *offset)
{
    *offset = strcspn(marked, "`");
    assert_true(marked[*offset]);
    return arena_format(fixture.memory, "%.*s%s", (int)*offset, marked, marked + *offset + 1);
}

static inline const diagnostic *only_mistake(const char *sqlstate, const char *words)
{
    if (fixture.found.all.count != 1)
        fail_msg("expected one mistake with \"%s\", not:\n%s", words, rendered_mistakes());
    const diagnostic *mistake = fixture.found.all.items[0];
    const char *said =
        arena_format(fixture.memory, "%s %s", mistake->message, mistake->hint ? mistake->hint : "");

    if (strcmp(mistake->sqlstate, sqlstate) != 0 || !strstr(said, words))
        fail_msg("expected %s with \"%s\", not %s:\n%s", sqlstate, words, mistake->sqlstate,
                 rendered_mistakes());
    return mistake;
}

static inline void expect_error(const char *marked, const char *sqlstate, const char *words)
{
    size_t offset;

    if (try_statement(without_marker(marked, &offset))) fail_msg("no mistake in %s", marked);
    if (only_mistake(sqlstate, words)->sql_offset != offset)
        fail_msg("expected %s, not:\n%s", marked, rendered_mistakes());
}

static inline void expect_schema_error(const char *marked, const char *sqlstate, const char *words)
{
    size_t offset;

    if (try_schema(without_marker(marked, &offset))) fail_msg("no mistake in %s", marked);
    if (only_mistake(sqlstate, words)->at.offset != strlen(shop_schema) + offset)
        fail_msg("expected %s, not:\n%s", marked, rendered_mistakes());
}

#endif
