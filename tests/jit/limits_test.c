/* Short texts that could make huge plans, and deep ones on a small stack. */
#include "jit/api/jit.h"
#include "runtime/base/platform/platform.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>

#define TABLE "table 't' { integer 'id' :primary_key(), bigint 'a' }\n"

static const tenon_jit_options options = {.mode = TENON_JIT_TCC};
static arena *memory;
static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

/* `count` of `opening`, `middle`, and `count` of `closing`. */
static const char *nested(const char *opening, const char *middle, const char *closing, int count)
{
    const char *text = middle;

    while (count--) text = arena_format(memory, "%s%s%s", opening, text, closing);
    return text;
}

/* The first value of the result, or minus the status. */
static int64_t ask(const char *sql)
{
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(jit, conn, sql, NULL, 0, &result);
    int64_t value = status ? -(int64_t)status : tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return value;
}

static int open_database(void **state)
{
    (void)state;
    memory = arena_create();
    return jit_open_text("t.lua", TABLE, &options, &jit, NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn) ||
           ask("insert into t values (1, 1) returning a") != 1;
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    tenon_jit_close(jit);
    arena_destroy(memory);
    return 0;
}

static void subqueries_that_double_an_output_still_run(void **state)
{
    (void)state;
    assert_int_equal(ask(nested("select a + a as a from (", "select a from t", ") q", 60)),
                     (int64_t)1 << 60);
}

static void a_plan_that_doubles_at_each_level_is_refused(void **state)
{
    (void)state;
    assert_int_equal(ask(nested("select a from t where a not in (", "select a from t", ")", 40)),
                     -(int64_t)tenon_status_from_sqlstate("54001"));
    assert_non_null(strstr(tenon_last_error(conn)->message, "too complex to compile in 256 MiB"));
    assert_int_equal(ask("select a from t"), 1);
}

static void expect_refused_schema(const char *text, const char *reason)
{
    tenon_jit *refused;
    tenon_error error;

    assert_int_not_equal(jit_open_text("v.lua", text, &options, &refused, &error), TENON_OK);
    assert_non_null(strstr(error.message, reason));
}

static void views_that_double_are_refused(void **state)
{
    (void)state;
    expect_refused_schema(arena_format(memory, TABLE "view 'v' 'select %s as x from t'",
                                       nested("(", "(a > 0)", " between false and true)", 14)),
                          "20,000 operations");
    expect_refused_schema(TABLE "view 'v0' 'select id, a from t'\n"
                                "for i = 1, 13 do view('v' .. i)(('select x.id, y.a from v%d x, "
                                "v%d y'):format(i - 1, i - 1)) end",
                          "4,000 columns");
}

static void *ask_deep_questions(void *answers)
{
    const char *unions = nested("", "select a from t", " union select a from t", 120);
    tenon_subscription *subscription;

    ((int64_t *)answers)[0] =
        ask(arena_format(memory, "select %s from t", nested("", "a", " + a", 990)));
    ((int64_t *)answers)[1] = ask(unions);
    ((int64_t *)answers)[2] =
        tenon_jit_subscribe(jit, db, unions, NULL, 0, NULL, &subscription, NULL) == TENON_OK;
    tenon_unsubscribe(subscription);
    return NULL;
}

static void a_small_stack_is_enough(void **state)
{
    (void)state;
    int64_t answers[3] = {0};
    pthread_attr_t attributes;
    pthread_t thread;

#if defined(PLATFORM_ADDRESS_SANITIZER) || defined(PLATFORM_THREAD_SANITIZER)
    skip(); /* they lose track of a borrowed stack */
#endif
    pthread_attr_init(&attributes);
    assert_int_equal(pthread_attr_setstacksize(&attributes, 128 << 10), 0);
    assert_int_equal(pthread_create(&thread, &attributes, ask_deep_questions, answers), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    assert_int_equal(answers[0], 991);
    assert_int_equal(answers[1], 1);
    assert_int_equal(answers[2], 1);
}

static void connections_run_out_and_come_back(void **state)
{
    (void)state;
    tenon_connection *latest = NULL, *next;
    int count = 1;

    for (; tenon_connect(db, &next) == TENON_OK; count++) latest = next;
    assert_int_equal(count, 4096);
    assert_int_equal(tenon_connect(db, &next), TENON_TOO_MANY_CONNECTIONS);
    tenon_disconnect(latest);
    assert_int_equal(tenon_connect(db, &next), TENON_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(subqueries_that_double_an_output_still_run),
        cmocka_unit_test(a_plan_that_doubles_at_each_level_is_refused),
        cmocka_unit_test(views_that_double_are_refused),
        cmocka_unit_test(a_small_stack_is_enough),
        cmocka_unit_test(connections_run_out_and_come_back),
    };

    return cmocka_run_group_tests(tests, open_database, close_database);
}
