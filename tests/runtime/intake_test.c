/* How commits get their places in the log. A hook runs in the middle of a commit's checks. */
#include "contracts_plans.h"
#include "runtime/log/reader.h"
#include "runtime/log/state.h"
#include "tests/runtime/planned.h"
#include "tests/support/disk.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

enum { NEVER_MS = 1000000, LARGER_THAN_ANY_WINDOW = 40 << 20 };

static const tenon_options unhurried = {.path = "db",
                                        .durability = TENON_DURABILITY_ASYNC,
                                        .async_window_ms = NEVER_MS,
                                        .checkpoint_bytes = -1};
static tenon_db *db;
static tenon_connection *first, *second;
static tenon_status verdict;

static void reopen(const tenon_options *options)
{
    tenon_close(db);
    assert_ok(tenon_open(&contracts_plans_program, options, &db, NULL));
    assert_ok(tenon_connect(db, &first));
    assert_ok(tenon_connect(db, &second));
}

static tenon_status add_owner(tenon_connection *conn, int32_t id)
{
    char name = (char)('a' + id);

    return contracts_plans_add_owner(
        conn, &(contracts_plans_add_owner_args){.id = id, .name = {&name, 1}});
}

static bool has_owner(int32_t id)
{
    contracts_plans_name_of_result result;

    assert_ok(contracts_plans_name_of(first, &(contracts_plans_name_of_args){id}, &result));
    return result.count == 1;
}

static int set_up(void **state)
{
    (void)state;
    disk_install(1);
    reopen(&unhurried);
    return (int)add_owner(first, 0);
}

static int tear_down(void **state)
{
    (void)state;
    tenon_close(db);
    db = NULL;
    disk_remove();
    return 0;
}

static tenon_status commit_another(connection *self)
{
    self->db->hooks.prepared.holding = 0;
    assert_ok(add_owner(second, 2));
    return verdict;
}

static tenon_status refuse(connection *self)
{
    self->db->hooks.prepared.holding = 0;
    return TENON_LOCK_NOT_AVAILABLE;
}

static void check_next_commit_with(tenon_status (*check)(connection *self))
{
    db->hooks.prepared.holding = 1;
    db->hooks.prepared.check_writes = check;
}

static void assert_record(uint64_t position, record_type type, bool has_data)
{
    log_reader records;
    tenon_error error;
    record found;

    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    assert_ok(log_reader_open(&records, &db->log->home, db->log->id, position - 1, &error));
    assert_ok(log_reader_next(&records, &found, &error));
    assert_int_equal(found.type, type);
    assert_int_equal(found.size > 0, has_data);
    log_reader_close(&records);
}

static void a_commit_passes_one_that_is_being_checked_but_lies_after_it(void **state)
{
    (void)state;
    verdict = TENON_OK;
    check_next_commit_with(commit_another);
    assert_ok(add_owner(first, 1));
    assert_int_equal(tenon_commit_position(second), tenon_commit_position(first) + 1);
    reopen(&unhurried);
    assert_true(has_owner(1) && has_owner(2));
}

static void a_commit_that_fails_its_check_leaves_a_bare_header(void **state)
{
    (void)state;
    verdict = TENON_LOCK_NOT_AVAILABLE;
    check_next_commit_with(commit_another);
    assert_int_equal(add_owner(first, 1), verdict);
    assert_record(tenon_commit_position(second) - 1, RECORD_VOID, false);
    assert_record(tenon_commit_position(second), RECORD_CHANGES, true);
    reopen(&unhurried);
    assert_true(!has_owner(1) && has_owner(2));
}

static void a_deferred_reader_after_a_failed_commit_becomes_durable_unasked(void **state)
{
    (void)state;
    reopen(&(tenon_options){.path = "db"});
    check_next_commit_with(refuse);
    assert_int_equal(add_owner(second, 1), TENON_LOCK_NOT_AVAILABLE);
    tenon_defer_durability(first, true);
    assert_false(has_owner(1));
    for (unsigned turns = 0; tenon_durable_position(db) < tenon_commit_position(first);) {
        assert_true(turns < 200000);
        platform_spin(&turns);
    }
}

static void a_record_may_be_larger_than_any_window(void **state)
{
    char *bytes = test_calloc(1, LARGER_THAN_ANY_WINDOW);
    contracts_plans_echo_args large = {.bytes = {bytes, LARGER_THAN_ANY_WINDOW}};

    (void)state;
    assert_ok(contracts_plans_echo(first, &large, NULL));
    test_free(bytes);
    assert_ok(add_owner(second, 1));
    assert_record(tenon_commit_position(first), RECORD_CHANGES, true);
    reopen(&unhurried);
    assert_true(has_owner(1));
}

static void positions_go_on_where_their_low_bits_wrap(void **state)
{
    const uint64_t start = (UINT64_C(5) << 22) - 3;

    (void)state;
    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    log_start_at(db->log, start);
    for (int32_t id = 1; id < 8; id++) {
        assert_ok(add_owner(first, id));
        assert_int_equal(tenon_commit_position(first), start + (uint64_t)id);
        assert_int_equal(log_appended(db->log), start + (uint64_t)id);
    }
}

#define CASE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_commit_passes_one_that_is_being_checked_but_lies_after_it),
        CASE(a_commit_that_fails_its_check_leaves_a_bare_header),
        CASE(a_deferred_reader_after_a_failed_commit_becomes_durable_unasked),
        CASE(a_record_may_be_larger_than_any_window),
        CASE(positions_go_on_where_their_low_bits_wrap),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
