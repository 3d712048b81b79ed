/* A stored database whose rows break its rules, now that division is correct. See its schema. */
#include "tests/jit/embedded.h"

#include <string.h>
#include <sys/stat.h>
#include <tenon/derived.h>
#include <tenon_replica.h>

#define FIXTURE "tests/fixtures/format-1-corrected"

static char faults[8192];

static int set_up(void **state)
{
    if (make_scratch(state) || copy_to_scratch(FIXTURE)) return -1;
    if (!jit)
        assert_ok(tenon_jit_open((const char *[]){FIXTURE "/schema.lua"}, 1,
                                 &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL, NULL));
    return 0;
}

static int tear_down(void **state)
{
    tenon_close(db);
    db = NULL;
    return remove_scratch(state);
}

static void open_copy(const char *name)
{
    tenon_options options = {.path = in_scratch("", name), .durability = TENON_DURABILITY_OFF};
    tenon_error error;

    tenon_close(db);
    if (tenon_open(tenon_jit_program(jit), &options, &db, &error)) fail_msg("%s", error.message);
    assert_ok(tenon_connect(db, &conn));
    tenon_set_lock_timeout(conn, 1);
}

static void expect(tenon_status expected, const char *sql)
{
    tenon_status status = tenon_jit_query(jit, conn, sql, NULL, 0, NULL);

    if (status != expected)
        fail_msg("%s: %s", sql, status ? tenon_last_error(conn)->message : "it succeeded");
}

static void open_without_doubts(void)
{
    open_copy("primary");
    run("rollback prepared 'first'");
    run("rollback prepared 'second'");
}

static void note_fault(void *context, const tenon_error *fault)
{
    size_t used = strlen(faults);

    (void)context;
    snprintf(faults + used, sizeof faults - used, "%s: %s\n", fault->constraint, fault->key);
}

/* A line for each fault, with its rule and its row. */
static const char *verify(void)
{
    *faults = '\0';
    tenon_status status = tenon_verify_each(conn, note_fault, NULL);

    assert_int_equal(status, *faults ? TENON_DATA_CORRUPTED : TENON_OK);
    return faults;
}

static void assert_named(const char *line)
{
    if (!strstr(verify(), line)) fail_msg("%s is not among:\n%s", line, faults);
}

static void assert_stored_rows(void)
{
    assert_holds("select count(*) = 3 from part");
    assert_holds("select count(*) = 5 from rate");
    assert_holds("select count(*) = 2 from priced where g = 1 and share = 0");
    assert_holds("select count(*) = 4 from free");
    assert_holds("select string_agg(id || ':' || n, ' ' order by id) = '1:100 4:2' from inverse");
    assert_holds("select (n, total, most, notes) = (3, 2, 4, 3) from totals where g = 2");
    assert_named("has_share: id = 2\n");
    assert_named("has_inverse: id = 3\n");
    assert_named("priced_g_share_key: id = 1, g = 1, share = 0.00\n");
    assert_named("priced_g_share_key: id = 2, g = 1, share = 0.00\n");
    assert_named("in_stock: id = 2\nin_stock: id = 3\n");
    assert_named("few_gaps: g = 1, n = 2\n");
    assert_named("inverse: id = 2\ninverse: id = 3\ninverse: id = 5\n");
    assert_named("steep: id = 2\n"); /* it lies behind a match */
    assert_named("pooled: g = 1\n");
}

/* One row at a time, while the others still break the rule. */
static void repair(void)
{
    run("update part set x = 2 where id = 2");
    run("delete from part where id = 3");
    run("delete from price where id = 1");
    run("update price set x = 2 where id = 4");
    run("update stock set x = 2 where id = 2");
    run("delete from stock where id = 3");
    run("delete from rate where id = 3");
    run("update rate set x = 100 where id = 5"); /* in `paired`, it joins the next */
    run("update rate set x = 4 where id = 2");
    run("delete from pool where id = 1");
    run("update pool set x = 4 where id = 2");
    assert_string_equal(verify(), "");
}

static void it_opens_whole_from_its_log_a_checkpoint_and_a_backup(void **state)
{
    char path[PATH_MAX];

    (void)state;
    open_copy("primary");
    assert_stored_rows();
    run("checkpoint");
    open_copy("primary");
    assert_stored_rows();
    snprintf(path, sizeof path, "%s", in_scratch("", "copy"));
    assert_ok(tenon_backup(db, path, NULL));
    open_copy("copy");
    assert_stored_rows();
}

static void the_error_names_the_first_row_and_lists_the_others(void **state)
{
    (void)state;
    open_copy("primary");
    assert_int_equal(tenon_verify(conn), TENON_DATA_CORRUPTED);

    const tenon_error *error = tenon_last_error(conn);
    assert_true(*error->table && *error->constraint && *error->key);
    assert_non_null(strstr(error->message, error->key));
    assert_non_null(strstr(error->detail, "besides, "));
    assert_non_null(strstr(error->detail, " more"));
}

static void its_rows_can_be_repaired_one_at_a_time(void **state)
{
    (void)state;
    open_without_doubts();
    repair();
    expect(TENON_DIVISION_BY_ZERO, "update rate set x = 200.01 where id = 2");
    expect(TENON_UNIQUE_VIOLATION, "update price set x = 200.01 where id = 4");
    expect(TENON_ASSERTION_VIOLATION, "update stock set x = 200.01 where id = 2");
    open_copy("primary");
    assert_string_equal(verify(), "");
}

static void other_writes_go_on(void **state)
{
    (void)state;
    open_without_doubts();
    run("update part set note = 'new'");
    run("update price set note = 'new'");
    run("update stock set note = 'new'");
    run("update rate set note = 'new'");
    run("insert into part values (20, 1, 2)");
    run("insert into price values (20, 1, 2)");
    run("insert into stock values (20, 1, 2)");
    run("insert into pool values (20, 2, 2)");
    run("delete from rate where id = 1"); /* the search for another match passes a failing row */
    run("insert into rate values (20, 2, 100)");
    run("delete from team where id = 2");
    run("insert into team values (2)");
    repair();
}

static void new_violations_are_refused(void **state)
{
    (void)state;
    open_without_doubts();
    expect(TENON_CHECK_VIOLATION, "insert into part values (20, 1, 200.01)");
    expect(TENON_UNIQUE_VIOLATION, "insert into price values (20, 1, 200.01)");
    expect(TENON_ASSERTION_VIOLATION, "insert into stock values (20, 1, 200.01)");
    expect(TENON_ASSERTION_VIOLATION, "update stock set x = 200.01");
    expect(TENON_ASSERTION_VIOLATION, "delete from team");
    expect(TENON_DIVISION_BY_ZERO, "insert into rate values (20, 1, 200.01)");
    expect(TENON_DIVISION_BY_ZERO, "update rate set x = 200.01");
    expect(TENON_DIVISION_BY_ZERO, "insert into pool values (20, 3, 200.01)");
    assert_stored_rows();
}

/* Their rows of `slot` were in two groups, and are now in one. */
static void commit_doubts(const char *earlier, const char *later)
{
    assert_ok(tenon_commit_prepared(conn, earlier));
    assert_ok(tenon_commit_prepared(conn, later));
    assert_holds("select string_agg(concat_ws(' ', share, n, max), ',') = '0.00 2 2' from slots");
    assert_named("has_share: id = 9\n");
    assert_named("priced_g_share_key: id = 9, g = 9, share = 0.00\n");
    assert_named("in_stock: id = 9\n");
    assert_named("inverse: id = 9\n");
    run("delete from part where id = 9");
    run("delete from price where id = 9");
    run("delete from stock where id = 9");
    run("delete from rate where id = 9");
    repair();
}

static void transactions_in_doubt_commit(void **state)
{
    (void)state;
    open_copy("primary");
    commit_doubts("first", "second");
}

static void a_replica_follows_it_and_can_be_promoted(void **state)
{
    tenon_options options = {.path = in_scratch("", "backup")};
    tenon_shipper *shipper;
    tenon_text message;
    tenon_error error;

    (void)state;
    assert_ok(tenon_replica_open(tenon_jit_program(jit), &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_shipper_open(in_scratch("", "primary"), "test", 0, &shipper, NULL));
    assert_ok(tenon_shipper_resume(shipper, (tenon_text){0}, NULL));
    do {
        assert_ok(tenon_shipper_next(shipper, 256, UINT64_MAX, 0, &message, NULL));
        if (message.size && tenon_replica_receive(db, message, UINT64_MAX, &error))
            fail_msg("%s", error.message);
    } while (message.size);
    tenon_shipper_close(shipper);
    assert_stored_rows();
    assert_ok(tenon_replica_promote(db, NULL));
    commit_doubts("second", "first");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(it_opens_whole_from_its_log_a_checkpoint_and_a_backup),
        TEST(the_error_names_the_first_row_and_lists_the_others),
        TEST(its_rows_can_be_repaired_one_at_a_time),
        TEST(other_writes_go_on),
        TEST(new_violations_are_refused),
        TEST(transactions_in_doubt_commit),
        TEST(a_replica_follows_it_and_can_be_promoted),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);

    tenon_jit_close(jit);
    return failed;
}
