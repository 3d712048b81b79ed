/* The linker sends the project's malloc and realloc here, so that each can be made to fail. */
#include "tests/dsl/harness.h"

void *__real_malloc(size_t size);
void *__real_realloc(void *block, size_t size);

static size_t allowed = SIZE_MAX;
static bool refused;

static bool may_allocate(void)
{
    if (allowed == 0) refused = true;
    allowed -= !refused;
    return !refused;
}

void *__wrap_malloc(size_t size)
{
    return may_allocate() ? __real_malloc(size) : NULL;
}

void *__wrap_realloc(void *block, size_t size)
{
    return may_allocate() ? __real_realloc(block, size) : NULL;
}

/* Long strings take an arena block each, so allocation fails while Lua runs and while it does not.
 */
TEST(memory_may_run_out_at_any_allocation)
{
    static const char text[] =
        "for i = 1, 4 do pcall(function() table('t' .. i) { text 'a' :check(('x'):rep(9000)),"
        "text 'b' :unique() } end) end procedure 'p' { when 'true' { fail 'no' } }";
    size_t round = 0;

    for (bool ran_out = true; ran_out; round++) {
        arena *own = arena_create();
        diagnostics mistakes = {.memory = own};

        allowed = round;

        const catalog *model = dsl_load_text(own, "t.lua", text, sizeof text - 1, &mistakes);

        ran_out = refused;
        refused = false;
        allowed = SIZE_MAX;
        if (!ran_out) assert_non_null(model);
        if (model) assert_int_equal(model->tables.count, 4);
        arena_destroy(own);
    }
    assert_in_range(round, 100, 100000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {CASE(memory_may_run_out_at_any_allocation)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
