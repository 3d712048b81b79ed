/*
 * When a writer naps for a transaction that has lost its processor. One thread plays them all: the
 * platform says which processor it is on, and a nap is a call that may let the straggler finish.
 */
#include "contracts_plans.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "tests/runtime/planned.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

enum { CALLS = 5000, SOON = 100 };

static tenon_db *db;
static tenon_connection *writer, *straggler;
static int processor, naps;
static bool finishes_during_a_nap;

static int current_processor(void)
{
    return processor;
}

static void nap(int64_t duration_ns)
{
    assert_in_range(duration_ns, 1, 1000000);
    naps++;
    if (finishes_during_a_nap) assert_ok(tenon_rollback(straggler));
}

static int open_database(void **state)
{
    (void)state;
    platform_hooks = (platform_overrides){.sleep_ns = nap, .processor = current_processor};
    processor = naps = 0;
    finishes_during_a_nap = false;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &writer));
    assert_ok(tenon_connect(db, &straggler));
    assert_ok(contracts_plans_add_owner(
        writer, &(contracts_plans_add_owner_args){.id = 1, .name = {"a", 1}}));
    return 0;
}

static int close_database(void **state)
{
    (void)state;
    tenon_close(db);
    platform_hooks = (platform_overrides){0};
    return 0;
}

/* Leaves the straggler as if its thread had been stopped within a statement. */
static void stop_in_a_statement(int on_processor)
{
    processor = on_processor;
    assert_ok(tenon_begin(straggler, TENON_READ_ONLY));
    assert_ok(tenon_rollback(straggler));
    transaction_start_reading(connection_of(straggler));
    processor = 0;
}

static void write_times(int count)
{
    while (count--) assert_ok(contracts_plans_visit(writer, &(contracts_plans_visit_args){1, 1}));
}

static void a_writer_soon_naps_for_each_straggler_on_its_processor(void **state)
{
    (void)state;
    finishes_during_a_nap = true;
    for (int stragglers = 1; stragglers <= 10; stragglers++) {
        stop_in_a_statement(0);
        write_times(SOON);
        assert_int_equal(naps, stragglers);
    }
}

static void nobody_naps_for_a_transaction_on_another_processor(void **state)
{
    (void)state;
    stop_in_a_statement(1);
    write_times(CALLS);
    assert_int_equal(naps, 0);
}

static void a_reader_never_naps(void **state)
{
    contracts_plans_pets_result result;

    (void)state;
    for (int i = 0; i < SOON; i++) assert_ok(contracts_plans_pets(writer, &result));
    stop_in_a_statement(0);
    for (int i = 0; i < CALLS; i++) assert_ok(contracts_plans_pets(writer, &result));
    assert_int_equal(naps, 0);
}

static void a_long_statement_causes_one_nap(void **state)
{
    (void)state;
    stop_in_a_statement(0);
    write_times(CALLS);
    assert_int_equal(naps, 1);
}

static void transactions_that_wait_for_their_application_cause_ever_fewer_naps(void **state)
{
    (void)state;
    for (int i = 0; i < CALLS / SOON; i++) {
        assert_ok(tenon_begin(straggler, TENON_READ_ONLY));
        write_times(SOON);
        assert_ok(tenon_rollback(straggler));
    }
    assert_in_range(naps, 1, 6);
}

/* ---- Turns. The clock is made up, and a call takes as long as the test says. ---- */

#define CALL_NS INT64_C(2000)
#define MS INT64_C(1000000)

static int64_t now_ns;

static int64_t made_up_time(void)
{
    return now_ns;
}

/* Returns the share of the calls for which turns were in force. */
static double contend_for(int64_t duration_ns, int64_t free_ns, int64_t in_turn_ns, bool collides)
{
    int calls = 0, calls_in_turn = 0;

    platform_hooks.monotonic_ns = made_up_time;
    for (int64_t end_ns = now_ns + duration_ns; now_ns < end_ns; calls++) {
        write_times(1);
        if (collides && !db->turns.in_force)
            pace_note_collision(&connection_of(writer)->transaction.pace, writer->serial);
        now_ns += db->turns.in_force ? in_turn_ns : free_ns;
        calls_in_turn += db->turns.in_force;
    }
    return (double)calls_in_turn / calls;
}

static void rivals_take_turns_for_as_long_as_that_gets_more_done(void **state)
{
    (void)state;
    assert_true(contend_for(200 * MS, 4 * CALL_NS, 2 * CALL_NS, true) > 0.85);
    contend_for(300 * MS, 2 * CALL_NS, 3 * CALL_NS, true);
    assert_true(contend_for(400 * MS, 2 * CALL_NS, 3 * CALL_NS, true) < 0.03);
}

static void writers_that_do_not_collide_or_are_not_busy_never_take_turns(void **state)
{
    (void)state;
    assert_true(contend_for(100 * MS, 4 * CALL_NS, CALL_NS, false) == 0);
    assert_true(contend_for(500 * MS, 20 * CALL_NS, CALL_NS, true) == 0);
}

#define CASE(test) cmocka_unit_test_setup_teardown(test, open_database, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_writer_soon_naps_for_each_straggler_on_its_processor),
        CASE(nobody_naps_for_a_transaction_on_another_processor),
        CASE(a_reader_never_naps),
        CASE(rivals_take_turns_for_as_long_as_that_gets_more_done),
        CASE(writers_that_do_not_collide_or_are_not_busy_never_take_turns),
        CASE(a_long_statement_causes_one_nap),
        CASE(transactions_that_wait_for_their_application_cause_ever_fewer_naps),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
