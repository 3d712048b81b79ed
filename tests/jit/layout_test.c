/* What rows cost in memory, and that their values survive each form that they can take. */

#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "tests/jit/embedded.h"

static void reopen(void)
{
    tenon_options options = {.path = in_scratch("", "db"), .durability = TENON_DURABILITY_OFF};
    tenon_error error;

    tenon_close(db);
    if (tenon_open(tenon_jit_program(jit), &options, &db, &error)) fail_msg("%s", error.message);
    assert_ok(tenon_connect(db, &conn));
}

static void create(const char *schema)
{
    assert_ok(tenon_jit_open((const char *[]){write_scratch("schema.lua", schema)}, 1,
                             &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL, NULL));
    reopen();
}

/* The bytes of the first table's records, newest versions and texts, once its garbage is gone. */
static size_t bytes_in_rows(void)
{
    connection *self = connection_of(conn);
    const tenon_relation *table = relation_of(self, 0);
    tenon_cursor cursor;
    size_t bytes = 0;

    assert_ok(tenon_begin(conn, TENON_READ_ONLY));
    garbage_sweep(self);
    index_seek_key(self, &cursor, table->first_index, NULL, 0);
    for (const tenon_record *record; (record = index_next_record(self, &cursor));) {
        const void *row = tenon_head(record);

        bytes += sizeof *record + row_size(table, record + 1);
        if (row != record + 1) bytes += row_size(table, row);
        if (row_block(table, row)) bytes += row_texts_size(table, row);
    }
    assert_ok(tenon_rollback(conn));
    return bytes;
}

enum { NARROW_ROWS = 1000, NARROW_BYTES = 48 };

static void load_narrow_rows(void)
{
    create("table 't' { bigint 'id' :primary_key(), integer 'n', char(2) 'state', text 'name',"
           "            index { 'n' } }");
    run("insert into t select n, n, 'CA', 'fourteen bytes' from generate_series(1, 1000) as g(n)");
}

static void short_texts_lie_in_the_row(void **state)
{
    (void)state;
    load_narrow_rows();
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
    reopen();
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
}

static void updated_rows_return_to_their_records(void **state)
{
    (void)state;
    load_narrow_rows();
    run("update t set n = n + 1, state = 'NY'");
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
    for (int i = 0; i < 3; i++) run("update t set name = 'shorter'");
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
    run("begin");
    run("insert into t select id + 1000, n, state, 'fourteen bytes' from t");
    for (int i = 0; i < 3; i++) run("update t set n = n + 1");
    run("commit");
    assert_int_equal(bytes_in_rows(), 2 * NARROW_ROWS * NARROW_BYTES);
    assert_int_equal(ask("select count(*) from t where n = (id - 1) % 1000 + 5"), 2 * NARROW_ROWS);
}

static tenon_connection *begin_another(void)
{
    tenon_connection *other;

    assert_ok(tenon_connect(db, &other));
    assert_ok(tenon_begin(other, TENON_SNAPSHOT));
    return other;
}

static void a_version_waits_to_move_until_every_snapshot_sees_it(void **state)
{
    (void)state;
    load_narrow_rows();
    tenon_connection *first = begin_another();
    run("update t set state = 'NY' where id = 1");
    assert_true(bytes_in_rows() > NARROW_ROWS * NARROW_BYTES);
    tenon_connection *second = begin_another();
    run("update t set state = 'TX' where id = 1");
    tenon_disconnect(first);
    assert_true(bytes_in_rows() > NARROW_ROWS * NARROW_BYTES);
    assert_int_equal(ask_on(second, "select count(*) from t where state = 'NY'"), 1);
    tenon_disconnect(second);
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
}

/* The collector runs between the writer's reading of the row and its writing. */
static void a_writer_goes_on_from_a_version_that_has_moved(void **state)
{
    tenon_cursor cursor;
    tenon_image image;

    (void)state;
    load_narrow_rows();
    run("update t set state = 'NY' where id = 1");
    garbage_abandon(connection_of(conn));
    tenon_connection *writer = begin_another();
    const tenon_relation *table = relation_of(connection_of(writer), 0);
    index_seek_key(connection_of(writer), &cursor, table->first_index, NULL, 0);
    assert_true(tenon_read_stable(writer, index_next_record(connection_of(writer), &cursor),
                                  TENON_NOW, &image));

    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
    assert_ptr_not_equal(image.row, tenon_head(image.record));
    assert_ok(tenon_await(writer, 0, &image));
    assert_non_null(row_draft(writer, 0, table, &image));
    assert_ok(tenon_publish(writer));
    assert_ptr_equal(tenon_older(tenon_head(image.record)), tenon_inner(image.record));
}

/* A prepared transaction keeps no snapshot, so only its lock protects what it points to. */
static void a_locked_row_stays_where_it_is(void **state)
{
    (void)state;
    load_narrow_rows();
    run("update t set state = 'NY' where id = 1");
    tenon_connection *locker = begin_another();
    run_on(locker, "select id from t where id = 1 for update");
    run_on(locker, "prepare transaction 'locks'");
    assert_true(bytes_in_rows() > NARROW_ROWS * NARROW_BYTES);
    run("commit prepared 'locks'");
    assert_int_equal(bytes_in_rows(), NARROW_ROWS * NARROW_BYTES);
}

/* Each change of key holds the record, far more often than its word can count. */
static void a_record_outlasts_any_number_of_old_keys(void **state)
{
    (void)state;
    load_narrow_rows();
    tenon_connection *reader = begin_another();
    for (int i = 0; i < 1000; i++) run("update t set n = n + 1 where id = 1");
    run("delete from t where id = 1");
    assert_int_equal(ask_on(reader, "select id from t where n = 1"), 1);
    tenon_disconnect(reader);
    assert_int_equal(bytes_in_rows(), (NARROW_ROWS - 1) * NARROW_BYTES);
    for (size_t i = 0; i < GARBAGE_SPILL_BUCKETS; i++) assert_null(db->garbage.spills[i]);
    assert_ok(tenon_verify(conn));
}

static void expect_both(const char *sql, int64_t expected)
{
    assert_int_equal(ask(sql), expected);
    reopen();
    assert_int_equal(ask(sql), expected);
}

/* The sizes pass the room in a row, its extra words, and what two-byte offsets can reach. */
static void texts_of_every_size_can_grow_and_shrink(void **state)
{
    (void)state;
    create("table 't' { integer 'id' :primary_key(), text 'a', text 'b', integer 'n',"
           "            index { 'n', 'a' } }"
           "view 'by_a' 'select a, count(*) as rows from t group by a'"
           "view 'by_n' 'select n, max(b) as b from t group by n'"
           "view 'copy' 'select id, a, b from t'");
    run("insert into t select n, 'a', repeat('b', n), n from (select n from generate_series(0, 149)"
        " as g(n) union all select n from generate_series(65510, 65559) as g(n)) as sizes");
    expect_both("select count(*) from t where a = 'a' and b = repeat('b', id)", 200);
    run("update t set a = repeat('a', id % 11)");
    run("update t set n = n + 1");
    run("update t set a = b, b = a");
    expect_both("select count(*) from t join copy using (id) join by_a on by_a.a = t.a "
                "join by_n using (n) where t.a = repeat('b', id) and t.b = repeat('a', id % 11) "
                "and copy.a = t.a and copy.b = t.b and by_n.b = t.b",
                200);
    run("update t set a = null");
    expect_both("select count(*) from t where a is null and b = repeat('a', id % 11)", 200);
}

static void many_texts_and_null_flags_keep_their_places(void **state)
{
    (void)state;
    create("local t = { integer 'id' :primary_key() }\n"
           "for i = 1, 17 do t[#t + 1] = text('s' .. i); t[#t + 1] = boolean('b' .. i) end\n"
           "table 't' (t) view 'copy' 'select * from t'");
    run("insert into t (id, s1, b4, s5, s17, b17) values (1, 'x', true, '', 'z', false)");
    run("update t set b4 = null, s9 = 'y', b5 = true");
    expect_both("select count(*) from t join copy using (id) where t.s1 || t.s5 || t.s9 || "
                "copy.s17 = 'xyz' and t.b4 is null and t.b5 and not t.b17 and t.s4 is null and "
                "t.b9 is null and copy.s16 is null",
                1);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, make_scratch, remove_embedded)
    const struct CMUnitTest tests[] = {
        TEST(short_texts_lie_in_the_row),
        TEST(updated_rows_return_to_their_records),
        TEST(a_version_waits_to_move_until_every_snapshot_sees_it),
        TEST(a_writer_goes_on_from_a_version_that_has_moved),
        TEST(a_locked_row_stays_where_it_is),
        TEST(a_record_outlasts_any_number_of_old_keys),
        TEST(texts_of_every_size_can_grow_and_shrink),
        TEST(many_texts_and_null_flags_keep_their_places),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
