/*
 * Tables that keep their rows when their columns change. Table t has an earlier edition in a second
 * database, whose descriptor writes t's old rows. Table m is a twin of t with the natural layout.
 */
#include "tests/jit/scratch.h"
#include "tests/runtime/seeded.h"

#include "compiler/plan/layout.h"
#include "compiler/plan/program.h"
#include "compiler/views/view.h"
#include "jit/api/jit.h"
#include "jit/base/constant.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

enum { MOST_COLUMNS = 40, OLD_ROWS = 200 };

typedef struct edition {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} edition;

static edition before, now;
static arena *memory;
static tenon_jit_result *missing; /* one row, with the missing values under their columns' names */
static bool is_continued;

#define format(...) arena_format(memory, __VA_ARGS__)

/* ---- Editions ---- */

static plan_relation *table_t(const plan_schema *plan)
{
    LIST_EACH (relation, plan->relations)
        if (strcmp(relation->name, "t") == 0) return relation;
    abort();
}

static sql_constant missing_value(const char *name)
{
    for (size_t i = 0; i < tenon_jit_result_column_count(missing); i++) {
        const tenon_jit_column *column = tenon_jit_result_column(missing, i);
        tenon_value *value = ARENA_NEW(memory, tenon_value);

        *value = tenon_jit_result_value(missing, 0, i);
        if (strcmp(column->name, name) == 0)
            return jit_constant_of(column->type.kind, *value, &value->as);
    }
    return (sql_constant){.null = true};
}

/* Columns are matched by name. */
static bool continue_layout(arena *owner, plan_relation *table, const plan_relation *former)
{
    size_t sources[MOST_COLUMNS];
    sql_constant values[MOST_COLUMNS];

    LIST_EACH (column, table->columns) {
        sources[column_at] = PLAN_NONE;
        values[column_at] = missing_value(column.name);
        LIST_EACH (old, former->columns)
            if (strcmp(old.name, column.name) == 0) sources[column_at] = old_at;
    }
    return plan_continue_layout(owner, table, former, sources, values);
}

plan_schema *__real_plan_schema_create(arena *owner, const sql_schema *bound, diagnostics *found);
plan_schema *__wrap_plan_schema_create(arena *owner, const sql_schema *bound, diagnostics *found);

plan_schema *__wrap_plan_schema_create(arena *owner, const sql_schema *bound, diagnostics *found)
{
    plan_schema *plan = __real_plan_schema_create(owner, bound, found);

    if (plan && missing)
        is_continued =
            continue_layout(owner, table_t(plan), table_t(before.jit->schema.planned->plan));
    return plan;
}

static edition open_edition(const char *script, tenon_jit_mode mode)
{
    const char *path =
        write_scratch("schema.lua", format("enum 'mood' { 'sad', 'glad' } sql [=[%s]=]", script));
    edition made;
    tenon_error error;

    if (tenon_jit_open(&path, 1, &(tenon_jit_options){.mode = mode}, &made.jit, &error, NULL) ||
        tenon_open(tenon_jit_program(made.jit), NULL, &made.db, &error))
        fail_msg("%s", error.message);
    assert_ok(tenon_connect(made.db, &made.conn));
    return made;
}

static void close_edition(edition *self)
{
    tenon_close(self->db);
    tenon_jit_close(self->jit);
    *self = (edition){0};
}

static uint32_t id_in(const edition *self)
{
    return (uint32_t)table_t(self->jit->schema.planned->plan)->id;
}

static const tenon_relation *descriptor_in(const edition *self)
{
    return relation_of(connection_of(self->conn), id_in(self));
}

static tenon_jit_result *query_on(const edition *self, tenon_connection *conn, const char *sql)
{
    tenon_jit_result *result;

    if (tenon_jit_query(self->jit, conn, sql, NULL, 0, &result))
        fail_msg("%s: %s", sql, tenon_error_of(conn)->message);
    return result;
}

/* `values` is a select list. */
static void change(const char *former, const char *script, const char *values, tenon_jit_mode mode)
{
    if (former) before = open_edition(format("create table t (%s);", former), TENON_JIT_TCC);
    missing = query_on(&before, before.conn, format("select %s", values));
    now = open_edition(script, mode);
    tenon_jit_result_free(missing);
    missing = NULL;
}

static int set_up(void **state)
{
    memory = arena_create();
    return memory ? make_scratch(state) : -1;
}

static int tear_down(void **state)
{
    close_edition(&now);
    close_edition(&before);
    arena_destroy(memory);
    return remove_scratch(state);
}

/* ---- Rows ---- */

static void run(const char *sql)
{
    tenon_jit_result_free(query_on(&now, now.conn, sql));
}

/* `sql` has a %s for the table. */
static void run_on_both(const char *sql)
{
    const char *place = strstr(sql, "%s");

    for (const char *table = "tm"; *table; table++)
        run(format("%.*s%c%s", (int)(place - sql), sql, *table, place + 2));
}

static int64_t scalar_on(tenon_connection *conn, const char *sql)
{
    tenon_jit_result *result = query_on(&now, conn, sql);
    int64_t value = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return value;
}

static void expect_twins(tenon_connection *conn)
{
    assert_int_equal(scalar_on(conn, "select count(*) from ((table t except all table m) "
                                     "union all (table m except all table t)) as differences"),
                     0);
}

static void verify(void)
{
    if (tenon_verify(now.conn)) fail_msg("%s", tenon_last_error(now.conn)->message);
}

static void start_scan(const edition *self, tenon_cursor *cursor)
{
    index_seek_key(connection_of(self->conn), cursor, descriptor_in(self)->indexes[0].id, NULL, 0);
}

static void read_values(const tenon_relation *table, const void *row, tenon_value *values)
{
    for (uint32_t i = 0; i < table->row.count; i++) values[i] = row_get(&table->row.fields[i], row);
}

static tenon_status write_old_rows(tenon_connection *conn, const void *arguments)
{
    const tenon_relation *former = descriptor_in(&before);
    tenon_value values[MOST_COLUMNS];
    tenon_cursor cursor;
    tenon_image image;

    (void)arguments;
    tenon_step_begin(conn);
    TENON_TRY(tenon_intend(conn, id_in(&now)));
    for (start_scan(&before, &cursor); tenon_next_row(before.conn, &cursor, TENON_NOW, &image);) {
        read_values(former, image.row, values);
        TENON_TRY(row_write_values(conn, id_in(&now), former, values, NULL));
        TENON_TRY(index_add_row(connection_of(conn)));
    }
    return TENON_OK;
}

static void run_body(tenon_body body)
{
    assert_ok(tenon_run(now.conn, &(tenon_routine){.name = "test", .body = body, .writes = true},
                        body, NULL, NULL));
}

/* Gives t the rows of `select`, as the earlier edition writes them. */
static void load_old_rows(const char *select)
{
    tenon_jit_result_free(query_on(&before, before.conn, "delete from t"));
    tenon_jit_result_free(query_on(&before, before.conn, format("insert into t %s", select)));
    assert_ok(tenon_begin(before.conn, TENON_READ_ONLY));
    run_body(write_old_rows);
    assert_ok(tenon_rollback(before.conn));
}

static void sweep(void)
{
    assert_ok(tenon_begin(now.conn, TENON_READ_ONLY));
    garbage_sweep(connection_of(now.conn));
    assert_ok(tenon_rollback(now.conn));
}

/* Checks that both editions agree on each row of t, and counts those outside their records. */
static size_t inspect_rows(void)
{
    const tenon_relation *former = descriptor_in(&before), *table = descriptor_in(&now);
    size_t outside = 0;
    tenon_cursor cursor;
    tenon_image image;

    sweep();
    assert_ok(tenon_begin(now.conn, TENON_READ_ONLY));
    for (start_scan(&now, &cursor); tenon_next_row(now.conn, &cursor, TENON_NOW, &image);) {
        assert_int_equal(row_size(former, image.row), row_size(table, image.row));
        assert_int_equal(row_texts_size(former, image.row), row_texts_size(table, image.row));
        assert_ptr_equal(row_block(former, image.row), row_block(table, image.row));
        assert_int_equal(row_get(&former->row.fields[0], image.row).as.integer,
                         row_get(&table->row.fields[0], image.row).as.integer);
        outside += image.row != tenon_inner(image.record);
    }
    assert_ok(tenon_rollback(now.conn));
    return outside;
}

/* ---- Every type ---- */

static const struct {
    const char *type, *missing, *other;
} samples[] = {
    {"boolean", "true", "false"},
    {"smallint", "-2", "32767"},
    {"integer", "-70000", "0"},
    {"bigint", "-5000000000", "1"},
    {"numeric(9, 2)", "-1.25", "3"},
    {"numeric(30, 2)", "-100000000000000000000000.25", "-1"},
    {"numeric", "1.500", "-0.001"},
    {"real", "0.1", "-3.5"},
    {"double precision", "-0.1", "1e300"},
    {"text", "\"*/ \\ ?\?/ %s\n\xc3\xa9", ""},
    {"varchar(5)", "", "five!"},
    {"char(4)", "ab", "abcd"},
    {"bytea", "\\x00ff00", "\\x"},
    {"uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "00000000-0000-0000-0000-000000000000"},
    {"date", "1969-07-20", "2024-02-29"},
    {"timestamptz", "2024-01-31 10:00+02", "1900-01-01 00:00+00"},
    {"interval", "1 month -2 days", "0"},
    {"inet", "10.0.0.1/8", "::1"},
    {"jsonb", "{\"a\": [1, null]}", "null"},
    {"text[]", "{a,NULL,\"\"}", "{}"},
    {"mood", "glad", "sad"},
};

/* Drafts each row of t again from its own values. */
static tenon_status rewrite_rows(tenon_connection *conn, const void *arguments)
{
    tenon_value values[MOST_COLUMNS];
    tenon_cursor cursor;
    tenon_image image;

    (void)arguments;
    tenon_step_begin(conn);
    TENON_TRY(tenon_intend(conn, id_in(&now)));
    for (start_scan(&now, &cursor); tenon_next_row(conn, &cursor, conn->step_start, &image);) {
        read_values(descriptor_in(&now), image.row, values);
        TENON_TRY(row_write_values(conn, id_in(&now), descriptor_in(&now), values, &image));
        assert_true(row_agree(descriptor_in(&now), image.row,
                              conn->writes[conn->write_count - 1].version, NULL));
        TENON_TRY(tenon_publish(conn));
    }
    return TENON_OK;
}

static void add_every_type(const char *base, const char *old_rows, tenon_jit_mode mode)
{
    const char *columns = "id integer primary key", *indexes = "", *values = "1",
               *others = "id = id";
    const char *nulls = "id = id", *all_missing = "true";

    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const char *value = format("'%s'::%s", samples[i].missing, samples[i].type);

        columns = format("%s, c%zu %s default %s", columns, i, samples[i].type, value);
        indexes = format("%s create index on t (c%zu);", indexes, i);
        /* A literal that is cast to a plain numeric would come back as a decimal. */
        values = format("%s, %s%s as c%zu", values, value,
                        strcmp(samples[i].type, "numeric") == 0 ? "::text" : "", i);
        others = format("%s, c%zu = '%s'", others, i, samples[i].other);
        nulls = format("%s, c%zu = null", nulls, i);
        all_missing = format("%s and c%zu = %s", all_missing, i, value);
    }
    change(base, format("create table t (%s); create table m (%s); %s", columns, columns, indexes),
           values, mode);
    assert_true(is_continued && !descriptor_in(&now)->is_natural);
    load_old_rows(old_rows);
    run("insert into m (id) select id from t");
    expect_twins(now.conn);
    run_on_both("insert into %s (id) values (5), (6), (7)");
    run_on_both(format("update %%s set %s where id in (1, 5)", others));
    run_on_both(format("update %%s set %s where id in (2, 6)", nulls));
    run_on_both("update %s set c0 = true where id = 3");
    assert_int_equal(scalar_on(now.conn, format("select count(*) from t where %s", all_missing)),
                     3);
    verify();
    run_body(rewrite_rows);
    expect_twins(now.conn);
    inspect_rows();
    verify();
}

static void every_type_can_follow_a_base_with_texts(void **state)
{
    (void)state;
    add_every_type("id integer primary key, gone text",
                   "select n, repeat('x', 50 * n) from generate_series(1, 4) as n", TENON_JIT_TCC);
}

static void every_type_can_extend_a_base_without_texts(void **state)
{
    (void)state;
    add_every_type("id integer primary key", "select generate_series(1, 4)", TENON_JIT_LLVM);
}

static void every_type_can_come_to_allow_null(void **state)
{
    const char *former = "id integer primary key", *columns = former, *indexes = "";
    const char *values = "generate_series(1, 6)", *others = "id = id", *nulls = others;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        former = format("%s, c%zu %s not null", former, i, samples[i].type);
        columns = format("%s, c%zu %s", columns, i, samples[i].type);
        indexes = format("%s create index on t (c%zu);", indexes, i);
        values = format("%s, '%s'::%s", values, samples[i].missing, samples[i].type);
        others = format("%s, c%zu = '%s'", others, i, samples[i].other);
        nulls = format("%s, c%zu = null", nulls, i);
    }
    change(former,
           format("create table t (%s); create table m (%s); %s", columns, columns, indexes), "1",
           TENON_JIT_TCC);
    assert_true(is_continued && !descriptor_in(&now)->is_natural);
    load_old_rows(format("select %s", values));
    run(format("insert into m select %s", values));
    run_on_both("insert into %s (id) values (7), (8), (9)");
    run_on_both(format("update %%s set %s where id in (1, 2, 7)", others));
    run_on_both(format("update %%s set %s where id in (2, 3, 4)", nulls));
    run_on_both("update %s set c0 = true where id in (4, 5, 8)");
    expect_twins(now.conn);
    assert_int_equal(scalar_on(now.conn, "select count(*) from t where c9 is null"), 5);
    verify();
    run_body(rewrite_rows);
    expect_twins(now.conn);
    inspect_rows();
    verify();
}

/* ---- Histories ---- */

#define COLUMNS "id integer primary key, s text, n integer not null, k bigint default 7"

/* The sizes pass the room in a row, and what two-byte offsets can reach. */
static void write_randomly(uint64_t *seed)
{
    static const int sizes[] = {0, 1, 5, 30, 200, 200, 3000, 70000};
    int id = (int)seeded_below(seed, OLD_ROWS / 4) * 4,
        size = sizes[seeded_below(seed, COUNT_OF(sizes))];

    switch (seeded_below(seed, 7)) {
    case 0:
        run_on_both(format("update %%s set s = repeat('s', %d) where id = %d", size, id));
        break;
    case 1:
        run_on_both(format("update %%s set k = nullif(%d, 200) where id = %d", size, id));
        break;
    case 2: run_on_both(format("delete from %%s where id = %d", id)); break;
    case 3:
        run_on_both(format("insert into %%s (id, s, n) values (%d, repeat('i', %d), 0) "
                           "on conflict (id) do update set s = null",
                           id, size));
        break;
    case 4:
        run_on_both(format("update %%s set k = k + 1 where id between %d and %d", id, id + 9));
        break;
    default:
        run_on_both(format("update %%s set n = n + 1 where id between %d and %d", id, id + 30));
    }
}

/* Long transactions compact their versions, and idle readers have chains thinned. */
static void play_history(const char *old_rows, uint64_t seed)
{
    tenon_connection *readers[2];

    load_old_rows(old_rows);
    run("insert into m select id, 'old', n from t");
    for (size_t turn = 0; turn < 12; turn++) {
        if (turn % 6 == 0) {
            assert_ok(tenon_connect(now.db, &readers[turn / 6]));
            assert_ok(tenon_begin(readers[turn / 6], TENON_SNAPSHOT));
        }
        if (turn % 2) assert_ok(tenon_begin(now.conn, TENON_SNAPSHOT));
        for (size_t i = 0; i < 80; i++) write_randomly(&seed);
        if (turn % 2) run(turn % 3 ? "commit" : "rollback");
        expect_twins(now.conn);
        for (size_t i = 0; i <= turn / 6; i++) expect_twins(readers[i]);
    }
    tenon_disconnect(readers[0]);
    inspect_rows();
    expect_twins(readers[1]);
    tenon_disconnect(readers[1]);
    inspect_rows();
    expect_twins(now.conn);
    verify();
    run_on_both("delete from %s");
}

static size_t memory_at_rest(void)
{
    sweep();
    tenon_disconnect(now.conn);
    assert_ok(tenon_connect(now.db, &now.conn));
    sweep();
    heap_cache_flush(now.conn->heap);
    return heap_used(now.db->storage.memory);
}

static void play_histories(const char *base, const char *old_rows)
{
    change(base,
           "create table t (" COLUMNS "); create table m (" COLUMNS ");"
           "create index on t (n); create index on t (k, id);",
           "'old' as s, 7::bigint as k", TENON_JIT_TCC);
    assert_true(is_continued);
    for (uint64_t seed = 2; seed; seed--) play_history(old_rows, seed);
    size_t used = memory_at_rest();

    /* The same history leaves the same trees, but for a node: equal keys lie by their addresses. */
    for (size_t i = 0; i < 2; i++) play_history(old_rows, 1);
    assert_in_range(memory_at_rest(), 0, used + 3072);
}

static void rows_with_texts_leave_no_garbage(void **state)
{
    (void)state;
    play_histories("id integer primary key, gone text, n integer",
                   "select n, repeat('x', n), n from generate_series(1, 200) as n");
}

static void extended_rows_leave_no_garbage(void **state)
{
    (void)state;
    play_histories("id integer primary key, gone bigint, n integer",
                   "select n, n, n from generate_series(1, 200) as n");
}

static void rows_with_added_flags_leave_no_garbage(void **state)
{
    (void)state;
    play_histories("id integer primary key, k bigint not null, n integer",
                   "select n, 7, n from generate_series(1, 200) as n");
}

static void a_row_stays_outside_only_if_it_outgrows_its_record(void **state)
{
    (void)state;
    change("id integer primary key, n integer not null", "create table t (" COLUMNS ");", "1",
           TENON_JIT_TCC);
    load_old_rows("select n, n from generate_series(1, 10) as n");
    run("insert into t (id, n) values (11, 0)");
    run("update t set n = n + 1");
    assert_int_equal(inspect_rows(), 0);
    run("update t set k = 1 where id > 7");
    assert_int_equal(inspect_rows(), 3);
    run("update t set n = n + 1");
    assert_int_equal(inspect_rows(), 3);
    assert_int_equal(scalar_on(now.conn, "select sum(n) + sum(k)::integer from t"), 55 + 22 + 4);
}

/* ---- Layouts ---- */

static void a_column_that_is_added_again_is_a_new_one(void **state)
{
    (void)state;
    change("id integer primary key", "create table t (id integer primary key, a text, b integer);",
           "'first' as a, 1 as b", TENON_JIT_TCC);
    const char *scripts[] = {"create table t (id integer primary key, b integer);",
                             "create table t (id integer primary key, a text, b integer);"};

    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        close_edition(&before);
        before = now;
        change(NULL, scripts[i], "'second' as a, 2 as b", TENON_JIT_TCC);
    }
    const tenon_field *fields = descriptor_in(&now)->row.fields;

    assert_true(tenon_text_equal(row_missing_value(&fields[1]).as.text, TENON_STRING("second")));
    assert_int_equal(row_missing_value(&fields[2]).as.integer, 1);
    load_old_rows("values (1, 5)");
    assert_int_equal(scalar_on(now.conn, "select b from t where a = 'second'"), 5);
}

static void only_some_changes_keep_the_rows(void **state)
{
    static const struct {
        const char *columns;
        bool is_continued, is_natural;
    } cases[] = {
        {"id integer primary key, v varchar(5), n integer not null", true, true},
        {"id integer primary key, v varchar(6), n integer not null", true, true},
        {"id integer primary key, v text, n integer not null", true, true},
        {"id integer primary key, v varchar(5) not null, n integer not null", true, false},
        {"id integer primary key, v varchar(5), n integer", true, false},
        {"n integer not null, v varchar(5), id integer primary key", true, false},
        {"id integer primary key, v varchar(5)", true, false},
        {"id integer primary key, v varchar(4), n integer not null", false, true},
        {"id integer primary key, v char(5), n integer not null", false, true},
        {"id integer primary key, v varchar(5), n bigint not null", false, true},
        {"other integer primary key, v varchar(5), n integer not null", false, true},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        change(i ? NULL : cases[0].columns, format("create table t (%s);", cases[i].columns), "1",
               TENON_JIT_TCC);
        assert_int_equal(is_continued, cases[i].is_continued);
        assert_int_equal(descriptor_in(&now)->is_natural, cases[i].is_natural);
        close_edition(&now);
    }
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(every_type_can_follow_a_base_with_texts),
        TEST(every_type_can_extend_a_base_without_texts),
        TEST(every_type_can_come_to_allow_null),
        TEST(rows_with_texts_leave_no_garbage),
        TEST(extended_rows_leave_no_garbage),
        TEST(rows_with_added_flags_leave_no_garbage),
        TEST(a_row_stays_outside_only_if_it_outgrows_its_record),
        TEST(a_column_that_is_added_again_is_a_new_one),
        TEST(only_some_changes_keep_the_rows),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
