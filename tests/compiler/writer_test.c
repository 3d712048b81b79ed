#include "compiler/emit/c/writer.h"

#include <setjmp.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

static arena *memory;
static writer out;

static int start(void **state)
{
    (void)state;
    memory = arena_create();
    out = (writer){.text.memory = memory};
    return 0;
}

static int finish(void **state)
{
    (void)state;
    arena_destroy(memory);
    return 0;
}

static void assert_lines_fit(void)
{
    for (const char *at = buffer_string(&out.text); *at; at += strcspn(at, "\n") + 1)
        assert_in_range(strcspn(at, "\n"), 1, 100);
}

static void blocks_indent_and_keep_no_stray_blank_lines(void **state)
{
    (void)state;
    open_block(&out, "if (%s)", "(a == b)");
    blank_line(&out);
    line(&out, "f((a), (b));");
    blank_line(&out);
    blank_line(&out);
    else_block(&out);
    line(&out, "while ((a = next())) g();");
    close_block(&out);
    assert_string_equal(
        buffer_string(&out.text),
        "if (a == b) {\n    f((a), (b));\n} else {\n    while ((a = next())) g();\n}\n");
}

static void long_lines_wrap_outside_their_strings(void **state)
{
    const char *literal = "\"one, two, \\\" three, four, five, six, seven, eight, nine, ten\"";
    (void)state;
    line(&out, "call(%s, %s);", literal, literal);
    assert_string_equal(buffer_string(&out.text),
                        arena_format(memory, "call(%s,\n        %s);\n", literal, literal));
}

static void strings_escape_whatever_c_would_read_otherwise(void **state)
{
    (void)state;
    assert_string_equal(c_string(memory,
                                 "a\"\\\n\0"
                                 "1\xFF?\?/",
                                 10),
                        "\"a\\\"\\\\\\n\\0001\\377?\\?/\"");

    char every_byte[256];
    for (size_t at = 0; at < sizeof every_byte; at++) every_byte[at] = (char)at;
    line(&out, "text = %s;", c_string(memory, every_byte, sizeof every_byte));
    assert_lines_fit();
}

static void comments_cannot_be_left_early(void **state)
{
    (void)state;
    c_comment(&out, "%s",
              "a*/b/*/c\n\x01?\?/ \xE2\x80\xAE"
              "d\\");
    assert_string_equal(buffer_string(&out.text), "/* a* /b/ * /c ? ?/ d\\ */\n");

    buffer words = {.memory = memory};
    for (int count = 0; count < 60; count++) buffer_printf(&words, "word\\ other ");
    c_comment(&out, "%s", buffer_string(&words));
    assert_null(strstr(buffer_string(&out.text), "\\\n"));
    assert_lines_fit();
}

static void public_names_are_identifiers(void **state)
{
    static const char *const cases[][2] = {
        {"Order Id", "Order_Id"},
        {"class", "class_"},
        {"errno", "errno_"},
        {"INT_MAX", "INT_MAX_"},
        {"PRICE_MAX", "PRICE_MAX"},
        {"größe", "gr__e"},
        {"1st", "_1st"},
        {"", "_"},
        {"_id", "_id"},
        {"_Bool", "the_Bool"},
        {"_SIZE_T", "the_SIZE_T"},
        {"__x", "the__x"},
        {"ÉTÉ", "the_T_"},
    };
    (void)state;
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++)
        assert_string_equal(c_identifier(memory, cases[at][0]), cases[at][1]);
}

static void fresh_names_avoid_what_is_in_scope(void **state)
{
    static const char *const cases[][2] = {
        {"row", "row"},   {"Row", "row_2"},  {"row_2", "row_2_2"},           {"int", "int_"},
        {"int", "int_2"}, {"conn", "conn_"}, {"size_t", "size_t_"},          {"NULL", "null"},
        {"__x", "x"},     {"7", "the_7"},    {"TENON_TRY", "the_tenon_try"}, {"tenon", "the_tenon"},
        {"*/", "name"},
    };
    name_scope *scope = name_scope_create(memory, NULL);
    (void)state;
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++)
        assert_string_equal(fresh_name(scope, "%s", cases[at][0]), cases[at][1]);
}

static void no_inner_name_hides_an_outer_one(void **state)
{
    name_scope *outer = name_scope_create(memory, NULL);
    (void)state;
    assert_string_equal(fresh_name(outer, "a"), "a");
    assert_string_equal(fresh_name(name_scope_create(memory, outer), "a"), "a_2");
    assert_string_equal(fresh_name(name_scope_create(memory, outer), "a"), "a_2");
    assert_string_equal(fresh_name(outer, "a"), "a_3");
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)
    const struct CMUnitTest tests[] = {
        TEST(blocks_indent_and_keep_no_stray_blank_lines),
        TEST(long_lines_wrap_outside_their_strings),
        TEST(strings_escape_whatever_c_would_read_otherwise),
        TEST(comments_cannot_be_left_early),
        TEST(public_names_are_identifiers),
        TEST(fresh_names_avoid_what_is_in_scope),
        TEST(no_inner_name_hides_an_outer_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
