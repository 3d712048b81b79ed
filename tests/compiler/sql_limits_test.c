#include "tests/compiler/sql_fixture.h"

/* `head`, `count` of `opening`, `middle`, and `count` of `closing`. */
static const char *repeated(const char *head, const char *opening, const char *middle,
                            const char *closing, size_t count)
{
    buffer text = {.memory = fixture.memory};

    buffer_printf(&text, "%s", head);
    for (size_t i = 0; i < count; i++) buffer_append(&text, opening, strlen(opening));
    buffer_printf(&text, "%s", middle);
    for (size_t i = 0; i < count; i++) buffer_append(&text, closing, strlen(closing));
    return buffer_string(&text);
}

static void expect_too_complex(const char *sql)
{
    assert_null(try_statement(sql));
    only_mistake("54001", "");
}

static void expect_constants(const sql_exprs *list, size_t first, size_t count)
{
    assert_int_equal(list->count, first + count);
    for (size_t i = first; i < list->count; i++)
        assert_int_equal(list->items[i]->kind, SQL_CONSTANT);
}

static void deep_statements_are_refused_or_bound(void **state)
{
    (void)state;
    static const char *const shapes[][4] = {
        {"select 1", " + 1", "", ""},
        {"select ", "not ", "true", ""},
        {"select ", "abs(", "1", ")"},
        {"select ", "(", "1", " + 1 + 1)"},
        {"select ", "(select true or true and ", "true", ")"},
        {"select 1", "::int", "", ""},
        {"select ", "case when true then ", "1", " end"},
        {"select 1", " union select 1", "", ""},
        {"select 1", " + q.and", " from (select 1 as and) q", ""},
        {"select * from ", "(select * from ", "t", ") q"},
    };

    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        const char *const *shape = shapes[i];

        bound(repeated(shape[0], shape[1], shape[2], shape[3], 100));
        for (size_t count = 150; count < 1200; count += 140)
            if (!try_statement(repeated(shape[0], shape[1], shape[2], shape[3], count)))
                only_mistake("54001", "deep");
        expect_too_complex(repeated(shape[0], shape[1], shape[2], shape[3], 6000));
    }
    expect_too_complex(repeated("select from t", " join t on true and true", "", "", 6000));
    expect_too_complex(repeated("select true", " between true and true is true", "", "", 6000));
}

static void long_lists_are_flat_constants(void **state)
{
    (void)state;
    const sql_query *query =
        bound(repeated("select from t where b in (", "-1, ", "'2'::bigint)", "", 99999))->query;

    expect_constants(&query->where->args, 1, 100000);
    query = bound(repeated("insert into t (b, d) values ", "(-1, date '2024-02-29'), ",
                           "(null, '2025-01-01')", "", 19999))
                ->query;
    expect_constants(&query->from->source->values, 0, 40000);
    query = bound(repeated("select from t where true", " or a = 1", "", "", 5000))->query;
    assert_int_equal(query->where->args.count, 5001);
    bound(repeated("select case a", " when 1 then 2", " end from t", "", 3000));
}

static void short_texts_cannot_grow_without_end(void **state)
{
    (void)state;
    buffer with = {.memory = fixture.memory};

    buffer_printf(&with, "with w0 as (select)");
    for (int i = 1; i < 60; i++)
        buffer_printf(&with, ", w%d as (select from w%d a, w%d b)", i, i - 1, i - 1);
    buffer_printf(&with, " select from w59");
    expect_too_complex(buffer_string(&with));
    expect_too_complex(repeated("select ", "(", "true", " between false and true)", 60));
}

static void syntax_errors_have_their_byte_offset(void **state)
{
    (void)state;
    expect_error("select 'é', 'ü' frm `t", "42601", "near \"t\"");
    expect_error("select 1 +`", "42601", "end of input");
    expect_error("select `'abc", "42601", "unterminated");
    expect_error("select 1; `select 2", "42601", "only one");
    expect_error("`foo bar;", "42601", "near \"foo\"");
    expect_error("` -- nothing", "42601", "no statement");
    expect_error("select 'a`\xff'", "22021", "0xff");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(deep_statements_are_refused_or_bound),
        FIXTURE_TEST(long_lists_are_flat_constants),
        FIXTURE_TEST(short_texts_cannot_grow_without_end),
        FIXTURE_TEST(syntax_errors_have_their_byte_offset),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
