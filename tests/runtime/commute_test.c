/* Deltas to a commuting view, on the paths that random tests seldom take. */
#include "contracts_plans.h"
#include "runtime/exec/view/view.h"
#include "tests/runtime/planned.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

/* Well past the spins after which a commit gives up its latches and takes them in order. */
enum { SPINS_HELD = 200 };

static tenon_db *db;
static tenon_connection *conn, *rival;
static int spins;

static void add_pet(tenon_connection *writer, int32_t owner)
{
    assert_ok(contracts_plans_add_pets(writer, &(contracts_plans_add_pets_args){owner, 1}));
}

static void assert_legs(int64_t expected)
{
    contracts_plans_legs_in_view_result legs;

    assert_ok(contracts_plans_legs_in_view(conn, &legs));
    assert_int_equal(legs.rows[0].n, expected);
}

static void let_go_in_time(unsigned turns)
{
    (void)turns;
    if (++spins == SPINS_HELD) assert_ok(tenon_rollback(rival));
}

static void a_commit_that_meets_a_held_group_loses_no_delta(void **state)
{
    (void)state;
    add_pet(conn, 2);
    assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
    add_pet(rival, 2);
    assert_ok(view_latch_groups(connection_of(rival)));

    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    for (int32_t i = 0; i < 4; i++) add_pet(conn, 1 + i % 2);
    platform_hooks.on_spin = let_go_in_time;
    assert_ok(tenon_commit(conn));
    assert_int_equal(spins, SPINS_HELD);
    assert_legs(20);
    assert_ok(tenon_verify(conn));
}

static void a_savepoint_takes_back_deltas_that_were_read(void **state)
{
    (void)state;
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    add_pet(conn, 1);
    assert_ok(tenon_savepoint(conn, "one"));
    add_pet(conn, 1);
    add_pet(conn, 2);
    assert_legs(12);
    assert_ok(tenon_rollback_to(conn, "one"));
    assert_legs(4);
    add_pet(conn, 2);
    assert_legs(8);
    assert_ok(tenon_commit(conn));
    assert_legs(8);
}

static int set_up(void **state)
{
    (void)state;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_connect(db, &rival));
    for (int32_t id = 1; id <= 2; id++)
        assert_ok(contracts_plans_add_owner(
            conn, &(contracts_plans_add_owner_args){.id = id, .name = {"ab", (size_t)id}}));
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    platform_hooks = (platform_overrides){0};
    tenon_close(db);
    return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_commit_that_meets_a_held_group_loses_no_delta),
        TEST(a_savepoint_takes_back_deltas_that_were_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
