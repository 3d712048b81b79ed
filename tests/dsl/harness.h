/* Loads DSL text in a test, and checks what comes of it. */
#ifndef TESTS_DSL_HARNESS_H
#define TESTS_DSL_HARNESS_H

#include "dsl/dsl.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static arena *memory;
static diagnostics found;

static inline int open_arena(void **state)
{
    (void)state;
    memory = arena_create();
    found = (diagnostics){.memory = memory};
    return !memory;
}

static inline int close_arena(void **state)
{
    (void)state;
    arena_destroy(memory);
    return 0;
}

#define TEST(name) static void name(__attribute__((unused)) void **state)
#define CASE(name) cmocka_unit_test_setup_teardown(name, open_arena, close_arena)

static inline const char *rendered(void)
{
    buffer out = {.memory = memory};

    diagnostics_render(&found, &out);
    return buffer_string(&out);
}

static inline catalog *try_load(const char *text)
{
    found = (diagnostics){.memory = memory};
    return dsl_load_text(memory, "t.lua", text, strlen(text), &found);
}

static inline catalog *load(const char *text)
{
    catalog *model = try_load(text);

    if (!model) fail_msg("%s", rendered());
    return model;
}

static inline void assert_holds(const char *text, const char *part)
{
    if (!strstr(text, part)) fail_msg("\"%s\" is missing from:\n%s", part, text);
}

/* `marked` is DSL text with an @ before the place of its one mistake. */
static inline void assert_mistake(const char *marked, const char *message)
{
    int offset = (int)strcspn(marked, "@");

    assert_int_equal(marked[offset], '@');
    if (try_load(arena_format(memory, "%.*s%s", offset, marked, marked + offset + 1)))
        fail_msg("no mistake in: %s", marked);
    if (found.error_count != 1 || found.all.items[0]->at.offset != (size_t)offset)
        fail_msg("expected one mistake in: %s\nfound:\n%s", marked, rendered());
    assert_holds(rendered(), message);
}

#endif
