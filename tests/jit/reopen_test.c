/* What was written under a memory limit opens under it, in no more memory than it had. */

#include "runtime/mvcc/state/database.h"
#include "tests/jit/embedded.h"

#include <tenon_replica.h>

enum { LIMIT_BYTES = 8 << 20, ROWS_AT_ONCE = 250 };

static void compile(const char *in_table, const char *views)
{
    char schema[1024];

    snprintf(schema, sizeof schema,
             "table 't' { integer 'id' :primary_key(), integer 'g', integer 'v', text 's', %s }"
             "table 'one' { integer 'id' } %s",
             in_table, views);
    assert_ok(tenon_jit_open((const char *[]){write_scratch("schema.lua", schema)}, 1,
                             &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL, NULL));
}

static tenon_options limited(const char *name)
{
    return (tenon_options){.path = in_scratch("", name),
                           .durability = TENON_DURABILITY_OFF,
                           .checkpoint_bytes = INT64_MAX,
                           .memory_limit_bytes = LIMIT_BYTES};
}

static void open_database(const char *name)
{
    tenon_options options = limited(name);
    tenon_error error;

    tenon_close(db);
    if (tenon_open(tenon_jit_program(jit), &options, &db, &error)) fail_msg("%s", error.message);
    assert_ok(tenon_connect(db, &conn));
}

/* The keys fall while the other columns rise, so opening meets those in the worst order. */
static tenon_status insert_rows(int first)
{
    char sql[256];

    snprintf(sql, sizeof sql,
             "insert into t select -i, i %% 100, i, 'x' || i from generate_series(%d, %d) i", first,
             first + ROWS_AT_ONCE - 1);
    return attempt(sql);
}

static int fill_to_the_limit(void)
{
    tenon_status status;
    int rows = 0;

    assert_ok(attempt("insert into one values (0)"));
    while ((status = insert_rows(rows)) == TENON_OK) rows += ROWS_AT_ONCE;
    assert_int_equal(status, TENON_OUT_OF_MEMORY);
    assert_true(rows > 5000);
    return rows;
}

static void assert_reopens(const char *name, int64_t rows)
{
    size_t used = heap_used(db->storage.memory);

    open_database(name);
    assert_in_range(heap_used(db->storage.memory), 0, used + used / 32);
    assert_int_equal(ask("select count(*) from t"), rows);
    if (tenon_verify(conn)) fail_msg("%s", tenon_last_error(conn)->message);
}

static void a_full_database_opens_with_any_view(void **state)
{
    static const char *const views[] = {
        "view 'w' 'select id, s || s as twice from t where v >= 0'",
        "view 'w' 'select v, count(*), sum(g) from t group by v'",
        "view 'w' { 'select g, min(s) as m, count(distinct v) from t group by g', index { 'm' } }",
        "view 'w' 'select a.id, b.s from t a left join t b on b.id = a.g'",
        "view 'w' 'select t.s from one join t on t.v >= one.id'", /* one row leads to all */
        "view 'w' 'select id from t a where not exists (select from t where v = a.id)'",
        "view 'w' 'select distinct s from t' view 'x' { 'select upper(s) u from w', unique {'u'} }",
    };

    for (size_t i = 0; i < sizeof views / sizeof *views; i++) {
        if (i) assert_int_equal(remove_embedded(state) | make_scratch(state), 0);
        compile("", views[i]);
        open_database("db");
        assert_reopens("db", fill_to_the_limit());
    }
}

static void indexes_come_back_no_larger(void **state)
{
    (void)state;
    compile("index {'v'}, index {'v', 'g'}, index {'v', 's'}, index {'v', 'id', 'g'}", "");
    open_database("db");
    int rows = fill_to_the_limit();
    assert_reopens("db", rows);
    assert_ok(attempt("checkpoint"));
    assert_reopens("db", rows);
}

static void a_long_log_leaves_nothing_behind(void **state)
{
    (void)state;
    compile("", "table 'k' { text 'key' :primary_key(), text 's' }"
                "view 'w' 'select s, count(*) from k group by s'");
    open_database("db");
    for (int i = 0; i < 40; i++) {
        assert_ok(attempt("delete from k"));
        assert_ok(
            attempt("insert into k select repeat('k', 600) || i from generate_series(1, 500) i"));
        assert_ok(attempt("update k set s = right(key, 2)"));
    }
    assert_reopens("db", fill_to_the_limit());
}

static void a_database_that_is_too_large_is_refused(void **state)
{
    (void)state;
    compile("", "view 'w' 'select id, s from t'");
    tenon_options options = {.path = in_scratch("", "db"), .durability = TENON_DURABILITY_OFF};
    assert_ok(tenon_open(tenon_jit_program(jit), &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(attempt("insert into t select i, i, i, 'x' from generate_series(1, 80000) i"));
    tenon_close(db);
    options = limited("db");
    assert_int_equal(tenon_open(tenon_jit_program(jit), &options, &db, NULL), TENON_OUT_OF_MEMORY);
}

/* Many statements, whose changes to the views a replica or a restart makes all at once. */
static int begin_large_transaction(void)
{
    int rows = 0;

    compile("", "view 'w' 'select id, repeat(s, 150) as long from t'");
    open_database("db");
    assert_ok(tenon_backup(db, in_scratch("", "backup"), NULL));
    assert_ok(tenon_begin(conn, 0));
    for (; heap_used(db->storage.memory) < LIMIT_BYTES / 3 * 2; rows += ROWS_AT_ONCE)
        assert_ok(insert_rows(rows));
    return rows;
}

static void a_large_transaction_in_doubt_is_restored(void **state)
{
    int rows = begin_large_transaction();

    (void)state;
    assert_ok(tenon_prepare_transaction(conn, "large", NULL));
    open_database("db");
    assert_int_equal(ask("select count(*) from t"), 0);
    assert_ok(tenon_commit_prepared(conn, "large"));
    assert_reopens("db", rows);
}

static void a_replica_takes_a_large_commit_under_the_same_limit(void **state)
{
    int rows = begin_large_transaction();
    tenon_shipper *shipper;
    tenon_text message;

    (void)state;
    assert_ok(tenon_commit(conn));
    tenon_close(db);
    tenon_options options = limited("backup");
    assert_ok(tenon_replica_open(tenon_jit_program(jit), &options, &db, NULL));
    assert_ok(tenon_shipper_open(in_scratch("", "db"), "test", 0, &shipper, NULL));
    assert_ok(tenon_shipper_resume(shipper, (tenon_text){0}, NULL));
    do {
        assert_ok(tenon_shipper_next(shipper, 1 << 16, UINT64_MAX, 0, &message, NULL));
        if (message.size) assert_ok(tenon_replica_receive(db, message, UINT64_MAX, NULL));
    } while (message.size);
    tenon_shipper_close(shipper);
    assert_reopens("backup", rows);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_scratch, remove_embedded)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_full_database_opens_with_any_view),
        TEST(indexes_come_back_no_larger),
        TEST(a_long_log_leaves_nothing_behind),
        TEST(a_database_that_is_too_large_is_refused),
        TEST(a_large_transaction_in_doubt_is_restored),
        TEST(a_replica_takes_a_large_commit_under_the_same_limit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
