/* Memory goes back to the system with the statement that frees it, and not in steady work. */
#include "jit/api/jit.h"
#include "runtime/mvcc/state/database.h"
#include "tests/jit/embedded.h"

/* A tenth of the rows have a text in a block of its own. */
static const char SCHEMA[] =
    "table 't' { bigint 'id' :primary_key(), integer 'a', text 's', index { 'a' } }\n"
    "procedure 'fill' { params { integer 'n' }, [[insert into t select i, i * 7919 % 100003,\n"
    "  repeat('x', case when i % 10 = 0 then 200 + i % 50 else i % 20 end)\n"
    "  from generate_series(0, :n - 1) g(i)]] }\n";

enum { ROWS = 100000 };

static size_t loaded;

/* In a transaction for each row, in scattered order. */
static void run_for_each_row(const char *sql)
{
    for (int64_t i = 0; i < ROWS; i++) {
        tenon_value id = {.as.integer = i * 7919 % ROWS};
        tenon_jit_result *result;

        assert_int_equal(tenon_jit_query(jit, conn, sql, &id, 1, &result), TENON_OK);
        tenon_jit_result_free(result);
    }
}

static size_t footprint(void)
{
    return heap_footprint(db->storage.memory);
}

static int load(void **state)
{
    (void)state;
    if (jit_open_text("t.lua", SCHEMA, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL) ||
        tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn))
        return -1;
    run("call fill(100000)");
    loaded = footprint();
    return 0;
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    tenon_jit_close(jit);
    return 0;
}

static void one_delete_returns_the_rows_their_indexes_and_the_hash_table(void **state)
{
    (void)state;
    run("select count(x.a) from generate_series(0, 399999) g(i) join t x on x.id = i % 100000");
    run("delete from t");
    assert_in_range(footprint(), 1, loaded / 6);
}

static void truncate_returns_them(void **state)
{
    (void)state;
    run("truncate t");
    assert_in_range(footprint(), 1, loaded / 6);
}

static void deletes_of_one_row_each_return_them(void **state)
{
    (void)state;
    run_for_each_row("delete from t where id = $1");
    assert_in_range(footprint(), 1, loaded / 4);
}

static void a_rollback_returns_what_it_undoes(void **state)
{
    (void)state;
    run("delete from t");
    assert_int_equal(tenon_begin(conn, TENON_SNAPSHOT), TENON_OK);
    run("call fill(200000)");
    assert_int_equal(tenon_rollback(conn), TENON_OK);
    assert_in_range(footprint(), 1, loaded / 4);
}

static void the_reader_that_held_them_back_returns_them(void **state)
{
    tenon_connection *reader;

    (void)state;
    assert_int_equal(tenon_connect(db, &reader), TENON_OK);
    assert_int_equal(tenon_begin(reader, TENON_SNAPSHOT), TENON_OK);
    run("delete from t");
    assert_true(footprint() >= loaded);
    assert_int_equal(tenon_commit(reader), TENON_OK);
    assert_in_range(footprint(), 1, loaded / 4);
}

static void a_large_update_returns_its_versions(void **state)
{
    (void)state;
    run("update t set s = s");
    assert_in_range(footprint(), 1, loaded + loaded / 6);
}

static void a_repeated_swing_keeps_its_pages(void **state)
{
    (void)state;
    run("delete from t");
    for (int round = 0; round < 3; round++) {
        run("call fill(16000)");
        run("update t set a = -a");
        size_t used = footprint();
        run("delete from t");
        if (round) assert_true(footprint() >= used);
    }
}

#define ON_A_TABLE(test) cmocka_unit_test_setup_teardown(test, load, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_TABLE(one_delete_returns_the_rows_their_indexes_and_the_hash_table),
        ON_A_TABLE(truncate_returns_them),
        ON_A_TABLE(deletes_of_one_row_each_return_them),
        ON_A_TABLE(a_rollback_returns_what_it_undoes),
        ON_A_TABLE(the_reader_that_held_them_back_returns_them),
        ON_A_TABLE(a_large_update_returns_its_versions),
        ON_A_TABLE(a_repeated_swing_keeps_its_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
