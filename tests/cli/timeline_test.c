/* Reading timeline files. Playing them is for the scripts beside this file. */
#include "cli/timeline/timeline.h"

#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

static int make_arena(void **state)
{
    *state = arena_create();
    return 0;
}

static int destroy_arena(void **state)
{
    arena_destroy(*state);
    return 0;
}

static const char *parse(arena *memory, const char *text, timelines *all)
{
    diagnostics found = {.memory = memory};
    buffer mistakes = {.memory = memory};

    timelines_parse(all, &(source_file){"t.sql", text, strlen(text)}, &found);
    diagnostics_render(&found, &mistakes);
    return buffer_string(&mistakes);
}

static void the_setup_starts_each_timeline(void **state)
{
    timelines all = {0};

    assert_string_equal(parse(*state,
                              "select 0;; --> 1 row\n"
                              "-- timeline: one\n"
                              "t_1 : select ';--> x', $$-- timeline: x$$ /* --> x */;\n"
                              "  --> waits, then ('it''s', null), (-1.50, TRUE) -- why\n"
                              "/* -- timeline: hidden\n --> x */\n"
                              "--timeline: two\n"
                              "x::int",
                              &all),
                        "");
    assert_int_equal(all.count, 2);
    assert_string_equal(all.items[1]->title, "two");
    LIST_EACH (line, all) {
        assert_int_equal(line->steps.count, 2);
        assert_int_equal(line->steps.items[0]->expected.count, 1);
    }
    const timeline_step *step = all.items[0]->steps.items[1];
    assert_int_equal(step->statement.label_size, 3);
    assert_true(step->expected.waits);
    assert_string_equal(step->expected.rows.items[0].items[0].text, "it's");
    assert_string_equal(step->expected.rows.items[1].items[1].text, "true");
    assert_memory_equal(all.items[1]->steps.items[1]->statement.label, "main", 4);
}

static void no_expectation_is_dropped_in_silence(void **state)
{
    static const char *const cases[][2] = {
        {"--> ok", "2:1: error: this expectation follows no statement"},
        {"x; --> ok\n--> ok", "3:1: error: this expectation follows no statement"},
        {"x --> ok\ny;", "2:3: error: this expectation is inside a statement"},
        {"x --> ok", "2:3: error: this expectation is inside a statement"},
        {"x\n-- timeline: b\ny;", "3:1: error: this title is inside a statement"},
        {"x; -->", "2:7: error: malformed"},
        {"x; --> okay", "2:8: error: malformed"},
        {"x; --> ok --> 1 row", "2:11: error: malformed"},
        {"x; --> 2", "2:9: error: malformed"},
        {"x; --> waits", "2:13: error: malformed"},
        {"x; --> error", "2:13: error: malformed"},
        {"x; --> (1) (2)", "2:12: error: malformed"},
        {"x; --> (1,)", "2:11: error: malformed"},
        {"x; --> (north)", "2:9: error: malformed"},
        {"x; --> ('a)", "2:12: error: malformed"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *text = arena_format(*state, "-- timeline: a\n%s", cases[i][0]);
        const char *got = parse(*state, text, &(timelines){0});

        if (!strstr(got, cases[i][1])) fail_msg("%s gave: %s", cases[i][0], got);
    }
    assert_non_null(strstr(parse(*state, "x;", &(timelines){0}), "has no timeline"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_setup_starts_each_timeline),
        cmocka_unit_test(no_expectation_is_dropped_in_silence),
    };

    return cmocka_run_group_tests(tests, make_arena, destroy_arena);
}
