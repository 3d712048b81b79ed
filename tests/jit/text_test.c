/* Patterns on a connection, and enums at the engine's borders. */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include <tenon_feed.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#define assert_ok(call) assert_int_equal(call, TENON_OK)

static const char schema[] =
    "enum 'state' { 'new', 'done' }"
    "table 'task' { enum_of 'state' 'state' :primary_key(), citext 'owner' }";

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;
static size_t compiles;
static bool cancels_when_compiling;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
__typeof__(pcre2_compile_8) __real_pcre2_compile_8, __wrap_pcre2_compile_8;

pcre2_code *__wrap_pcre2_compile_8(PCRE2_SPTR text, PCRE2_SIZE size, uint32_t options, int *failure,
                                   PCRE2_SIZE *offset, pcre2_compile_context *context)
{
    compiles++;
    if (cancels_when_compiling) tenon_cancel(conn);
    return __real_pcre2_compile_8(text, size, options, failure, offset, context);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static void open_database(void)
{
    assert_ok(
        jit_open_text("t.lua", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL));
    assert_ok(tenon_open(tenon_jit_program(jit), &(tenon_options){.path = in_scratch("", "db")},
                         &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    compiles = 0;
    cancels_when_compiling = false;
}

static void close_database(void)
{
    tenon_close(db);
    tenon_jit_close(jit);
}

/* The one integer of the result, or else the status, negated. */
static int64_t ask(const char *sql, const char *argument)
{
    tenon_value value = {.as.text = {argument, argument ? strlen(argument) : 0}};
    tenon_jit_result *result;
    tenon_status status = tenon_jit_query(jit, conn, sql, &value, argument != NULL, &result);

    if (status != TENON_OK) return -(int64_t)status;
    int64_t answer = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return answer;
}

static void a_connection_compiles_each_pattern_once(void **state)
{
    static const char query[] =
        "select count(*) from generate_series(0, 9999) i where i::text ~ ('^' || i % 500 || '$')";

    (void)state;
    open_database();
    for (int round = 0; round < 2; round++) {
        assert_int_equal(ask(query, NULL), 500);
        assert_int_equal(compiles, 500);
    }
    close_database();
}

static void the_cache_forgets_patterns_when_it_is_full(void **state)
{
    static const char query[] = "select count(*) from generate_series(1, 100) i"
                                " where 'a' ~ ('a|' || i || repeat('b', 3000))";

    (void)state;
    open_database();
    assert_int_equal(ask(query, NULL), 100);
    assert_int_equal(compiles, 100);
    assert_int_equal(ask(query, NULL), 100);
    assert_in_range(compiles, 101, 200);
    close_database();
}

static void one_long_match_can_be_cancelled(void **state)
{
    (void)state;
    open_database();
    cancels_when_compiling = true;
    assert_int_equal(ask("select regexp_count(repeat('a', 99), $1)", "(a*)*(a*)*\\1\\2[bc]"),
                     -TENON_QUERY_CANCELED);
    cancels_when_compiling = false;
    assert_int_equal(ask("select regexp_count('abab', $1)", "a"), 2);
    close_database();
}

static void an_enum_is_its_label_in_parameters_the_feed_and_checkpoints(void **state)
{
    static const char insert[] = "insert into task values ($1, 'Ann') returning 1";
    const tenon_feed_change *change;
    tenon_feed *feed;
    uint64_t position;

    (void)state;
    open_database();
    assert_ok(tenon_feed_begin(conn, "reader", 0));
    assert_ok(tenon_commit(conn));
    assert_int_equal(ask(insert, "lost"), -TENON_INVALID_TEXT_REPRESENTATION);
    assert_int_equal(ask(insert, "done"), 1);

    assert_ok(tenon_feed_open(db, "reader", &feed, NULL));
    assert_ok(tenon_feed_read(feed, 0, &position, NULL));
    assert_ok(tenon_feed_next(feed, &change, NULL));
    assert_int_equal(change->key[0].type.kind, TENON_ENUM);
    assert_int_equal(change->key[0].value.as.text.size, strlen("done"));
    assert_memory_equal(change->key[0].value.as.text.data, "done", strlen("done"));
    tenon_feed_close(feed);

    assert_ok(tenon_checkpoint(db, NULL));
    close_database();
    open_database();
    assert_int_equal(ask("select count(*) from task where state > $1", "new"), 1);
    assert_int_equal(ask("select count(*) from task where owner = $1", "ANN"), 1);
    close_database();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(a_connection_compiles_each_pattern_once),
        SCRATCH_TEST(the_cache_forgets_patterns_when_it_is_full),
        SCRATCH_TEST(one_long_match_can_be_cancelled),
        SCRATCH_TEST(an_enum_is_its_label_in_parameters_the_feed_and_checkpoints)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
