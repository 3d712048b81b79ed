/* The work of compiling a statement grows as its lists do. The linker's wrappers count it. */
#include "compiler/compiler.h"
#include "compiler/functions/tree.h"
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include "dsl/dsl.h"

#include <string.h>

static const char SCHEMA[] = "table 't' { integer 'id' :primary_key(), integer 'v', text 's' }";

static size_t calls;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
__typeof__(sql_expr_equal) __real_sql_expr_equal, __wrap_sql_expr_equal;
__typeof__(tree_is_equality) __real_tree_is_equality, __wrap_tree_is_equality;
__typeof__(tree_sources_read) __real_tree_sources_read, __wrap_tree_sources_read;

bool __wrap_sql_expr_equal(const sql_expr *a, const sql_expr *b)
{
    calls++;
    return __real_sql_expr_equal(a, b);
}

bool __wrap_tree_is_equality(const sql_expr *expr)
{
    calls++;
    return __real_tree_is_equality(expr);
}

uint64_t __wrap_tree_sources_read(const sql_expr *expr, const sql_sources *sources)
{
    calls++;
    return __real_tree_sources_read(expr, sources);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* Repeats what is between each pair of braces `count` times. `#` is the copy's number, and what
 * follows `|` goes between the copies. */
static const char *expand(arena *memory, const char *pattern, int count)
{
    buffer sql = {.memory = memory};

    for (const char *open; (open = strchr(pattern, '{')); pattern = strchr(open, '}') + 1) {
        const char *bar = strchr(open, '|');

        buffer_append(&sql, pattern, (size_t)(open - pattern));
        for (int i = 0; i < count; i++) {
            if (i) buffer_append(&sql, bar + 1, strcspn(bar + 1, "}"));
            for (const char *at = open + 1; at < bar; at++)
                *at == '#' ? buffer_printf(&sql, "%d", i) : buffer_append(&sql, at, 1);
        }
    }
    buffer_printf(&sql, "%s", pattern);
    return buffer_string(&sql);
}

typedef struct work {
    size_t calls, bytes;
} work;

static work compile(const char *pattern, int count)
{
    arena *memory = arena_create();
    diagnostics found = {.memory = memory};
    const catalog *model = dsl_load_text(memory, "t.lua", SCHEMA, strlen(SCHEMA), &found);
    const compiler_schema *schema = compiler_prepare(model, "t", DETECT_COLUMN, &found);
    const char *sql = expand(memory, pattern, count);

    calls = 0;
    if (!compiler_statement(memory, schema, &(sql_text){sql, .size = strlen(sql)}, &found))
        fail_msg("%s is refused with %d items", pattern, count);
    work done = {calls, arena_bytes(memory)};

    arena_destroy(memory);
    return done;
}

static void four_times_the_list_is_four_times_the_work(void **state)
{
    static const char *const patterns[] = {
        "select {v + #|,} from t group by {v + #|,} order by {v + #|,}",
        "select 1 from t having {sum(v + #) > 0| and }",
        "select 1 from t group by {v + #|,} having {v + # > 0| or }",
        "select distinct {v + #|,} from t order by {v + #|,}",
        "select distinct on ({v + #|,}) v from t",
        "select 1 from t a, t b where {a.v = b.v + #| and }",
        "select 1 from t a left join t b on {a.v <> # and b.v = a.v + #| and }",
        "select 1 from t where {exists (select from t u where u.id = t.v + #)| and }",
        "select 1 from t where {id in (#, 1)| and } and id = 1",
        "select 1 from t where ({id = #| and }) or v = 1",
        "select 1 from (select v, count(*) from t group by v) u where {v <> #| and }",
        "select case {when v = # then s| } end from t where id in ({v + #|,})",
        "insert into t values {(#, # + 1, lower('#'))|,}",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        work small = compile(patterns[i], 300), large = compile(patterns[i], 1200);

        if (large.calls > 6 * small.calls || large.bytes > 6 * small.bytes)
            fail_msg("%s: from %zu to %zu calls, and from %zu to %zu bytes", patterns[i],
                     small.calls, large.calls, small.bytes, large.bytes);
    }
}

static void a_long_chain_of_random_values_is_not_too_complex(void **state)
{
    (void)state;
    assert_true(compile("select 1 from t where {random() > #| or }", 6000).bytes > 0);
}

static int64_t answer(const char *pattern, int count)
{
    arena *memory = arena_create();
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
    tenon_jit_result *result;

    assert_int_equal(
        jit_open_text("t.lua", SCHEMA, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL),
        TENON_OK);
    assert_int_equal(tenon_open(tenon_jit_program(jit), NULL, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    assert_int_equal(tenon_jit_query(jit, conn, expand(memory, pattern, count), NULL, 0, &result),
                     TENON_OK);
    int64_t value = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    tenon_close(db);
    tenon_jit_close(jit);
    arena_destroy(memory);
    return value;
}

static void a_wide_group_keeps_its_members_apart(void **state)
{
    (void)state;
    assert_int_equal(
        answer("select i from generate_series(1, 3) g(i), (values (1), (2)) v(j) "
               "group by i, {nullif(i, #)|,} having {sum(i + #) = 4 + 2 * # and "
               "max(concat(j, #)) = '2#' and sum(j * 0.5::float8 + #) = 1.5 + 2 * #| and }",
               150),
        2);
}

static void constants_that_differ_are_different_aggregates(void **state)
{
    (void)state;
    assert_int_equal(
        answer("select 2 * count(*) filter (where u = '00000000-0000-0000-0000-000000000001') + "
               "count(*) filter (where u = '00000000-0000-0000-0000-000000000002') "
               "from (values ('00000000-0000-0000-0000-000000000001'::uuid)) v(u)",
               0),
        2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(four_times_the_list_is_four_times_the_work),
        cmocka_unit_test(a_long_chain_of_random_values_is_not_too_complex),
        cmocka_unit_test(a_wide_group_keeps_its_members_apart),
        cmocka_unit_test(constants_that_differ_are_different_aggregates),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
