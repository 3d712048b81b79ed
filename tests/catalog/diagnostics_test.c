#include "catalog/base/source.h"
#include "tests/dsl/harness.h"

#define DECODE(bytes) source_decode(memory, "f", bytes, sizeof(bytes) - 1, &found)

TEST(columns_count_characters_and_the_caret_follows_tabs)
{
    const source_file *file = DECODE("one\n\té x\n");

    diagnose(&found, (position){file, 8}, "42601", "bad %s", "x")->hint = "mend it";
    assert_string_equal(rendered(), "f:2:4: error: bad x\n  \té x\n  \t  ^\nhint: mend it\n");
}

TEST(mistakes_come_in_order_of_place_and_once)
{
    const source_file *file = DECODE("ab");

    diagnose(&found, (position){file, 1}, "42601", "second");
    diagnose(&found, (position){file, 0}, "42601", "first");
    diagnose(&found, (position){file, 1}, "42601", "second");
    assert_string_equal(rendered(),
                        "f:1:1: error: first\n  ab\n  ^\nf:1:2: error: second\n  ab\n   ^\n");
}

TEST(computed_sql_gets_a_caret_of_its_own)
{
    sql_text sql = {"select x", 8, {DECODE("view(q)"), 5}, .computed = true};

    diagnose_sql(&found, &sql, 7, "42703", "no x");
    assert_string_equal(
        rendered(),
        "f:1:6: error: no x\n  view(q)\n       ^\nin this SQL:\n  select x\n         ^\n");
}

TEST(a_long_line_is_cut_around_the_caret)
{
    const char *line = arena_format(memory, "%5000s%5000s", "here", "");

    diagnose(&found, (position){source_decode(memory, "f", line, 10000, &found), 4996}, "42601",
             "x");
    assert_holds(rendered(), "here");
    assert_in_range(strlen(rendered()), 200, 500);
}

TEST(only_close_names_are_suggested)
{
    string_list known = {(const char *[]){"customer", "id", "amount"}, 3, 3};

    assert_string_equal(diagnostic_closest("cusotmer", &known), "customer");
    assert_string_equal(diagnostic_closest("ID", &known), "id");
    assert_null(diagnostic_closest("product", &known));
    assert_null(diagnostic_closest("x", &known));
}

TEST(every_encoding_and_line_end_gives_the_same_text)
{
    const source_file *files[] = {
        DECODE("\xEF\xBB\xBFx\r\n😀\r"),
        DECODE("\xFF\xFEx\0\r\0\n\0\x3D\xD8\x00\xDE\n\0"),
        DECODE("\xFE\xFF\0x\0\n\xD8\x3D\xDE\x00\0\n"),
        DECODE("x\0\n\0\x3D\xD8\x00\xDE\n\0"),
    };

    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        assert_string_equal(files[i]->text, "x\n😀\n");
}

TEST(bad_bytes_are_located)
{
    assert_null(DECODE("ok\ncaf\xE9!"));
    assert_holds(rendered(), "f:2:4: error: invalid byte 0xe9");
    assert_null(DECODE("abc\0"));
    assert_null(DECODE("\xC0\x80"));
    assert_null(DECODE("\xED\xA0\x80"));
    assert_null(DECODE("\xFF\xFE\x3D\xD8"));
    assert_null(DECODE("\xFF\xFEx"));
}

TEST(an_unreadable_file_gives_the_reason)
{
    assert_null(source_read(memory, "tests/absent.lua", (position){0}, &found));
    assert_null(source_read(memory, ".", (position){0}, &found));
    assert_holds(rendered(), "cannot read \"tests/absent.lua\": No such file");
    assert_holds(rendered(), "Is a directory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(columns_count_characters_and_the_caret_follows_tabs),
        CASE(mistakes_come_in_order_of_place_and_once),
        CASE(computed_sql_gets_a_caret_of_its_own),
        CASE(a_long_line_is_cut_around_the_caret),
        CASE(only_close_names_are_suggested),
        CASE(every_encoding_and_line_end_gives_the_same_text),
        CASE(bad_bytes_are_located),
        CASE(an_unreadable_file_gives_the_reason),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
