/* A long run on TinyCC's code has its plan optimised meanwhile, and a read starts again on that. */
#include "jit/api/jit.h"
#include "tests/jit/embedded.h"

#include <tenon/state.h>

/* On TinyCC it takes memory, and polls until the test lets it end. On LLVM it ends at once. */
static const char unit_format[] =
    "struct given { bool (*may_end)(void); const char *top; };\n"
    "static tenon_status step(tenon_connection *conn, struct given *given) {\n"
    "#ifdef __TINYC__\n"
    "    if (!tenon_scratch(conn, 1 << 20)) return TENON_OUT_OF_MEMORY;\n"
    "    given->top = conn->scratch.free;\n"
    "    for (int more = 1000; more; more -= given->may_end()) TENON_TRY(tenon_poll(conn));\n"
    "#else\n"
    "    conn->row_count = conn->scratch.free == given->top ? 2 : 1;\n"
    "#endif\n"
    "    return TENON_OK;\n"
    "}\n"
    "static tenon_status body(tenon_connection *conn, const void *arguments) {\n"
    "    TENON_STEP(conn, step(conn, (void *)arguments));\n"
    "    return TENON_OK;\n"
    "}\n"
    "const tenon_routine tenon_unit = {.name = \"unit\", .body = body, .writes = %d};\n";

enum { ON_TINYCC, ON_LLVM_WITH_MEMORY_FREED };

static const tenon_routine *first_routine;
static jit_plan *plan;

static bool is_optimised(void)
{
    return jit_plan_routine(plan) != first_routine;
}

static uint64_t run_long(bool writes)
{
    char source[sizeof unit_format];
    struct {
        bool (*may_end)(void);
        const char *top;
    } given = {is_optimised, NULL};

    snprintf(source, sizeof source, unit_format, writes);
    assert_int_equal(jit_plan_acquire(jit->plans, source, JIT_FOR_RUNS, &plan, NULL), TENON_OK);
    first_routine = jit_plan_routine(plan);
    assert_int_equal(jit_plan_run(plan, conn, &given, NULL), TENON_OK);
    jit_plan_release(plan);
    return conn->row_count;
}

static int open_database(void **state)
{
    return make_scratch(state) ||
           jit_open_text("t.lua", "table 't' { integer 'id' }", &(tenon_jit_options){0}, &jit,
                         NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn);
}

static void a_long_read_starts_again_and_its_transaction_goes_on(void **state)
{
    tenon_jit_result *result;

    (void)state;
    assert_int_equal(tenon_begin(conn, 0), TENON_OK);
    assert_int_equal(tenon_jit_query(jit, conn, "insert into t values (7)", NULL, 0, NULL), 0);
    assert_int_equal(run_long(false), ON_LLVM_WITH_MEMORY_FREED);
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_RESTARTS), 1);
    assert_int_equal(tenon_commit(conn), TENON_OK);
    assert_int_equal(tenon_jit_query(jit, conn, "select id from t", NULL, 0, &result), TENON_OK);
    assert_int_equal(tenon_jit_result_value(result, 0, 0).as.integer, 7);
    tenon_jit_result_free(result);
}

static void a_long_write_is_optimised_for_the_next_run(void **state)
{
    (void)state;
    assert_int_equal(run_long(true), ON_TINYCC);
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_RESTARTS), 0);
    assert_true(is_optimised());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_long_read_starts_again_and_its_transaction_goes_on,
                                        open_database, remove_embedded),
        cmocka_unit_test_setup_teardown(a_long_write_is_optimised_for_the_next_run, open_database,
                                        remove_embedded),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
