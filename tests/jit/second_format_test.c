/* What format 2 adds, as tests/fixtures/format-2-busy/before.sql tells. */
#include "tests/jit/embedded.h"

#include <string.h>
#include <tenon_feed.h>
#include <tenon_replica.h>

#define BETWEEN_THE_SCRIPTS_US INT64_C(1798907923000000)

enum { MESSAGES = 2 };

static int set_up(void **state)
{
    return make_scratch(state) || copy_to_scratch("tests/fixtures/format-2-busy") ? -1 : 0;
}

static void open_copy(const char *name)
{
    tenon_options options = {.path = in_scratch("", name), .must_exist = true};
    tenon_error error;

    if (tenon_jit_open_stored(options.path, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit,
                              &error) ||
        tenon_open(tenon_jit_program(jit), &options, &db, &error))
        fail_msg("%s", error.message);
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_verify(conn));
}

static void assert_final_rows(void)
{
    assert_holds(
        "select string_agg(a::text, ' ' order by id) = "
        "'(1,Ann,15,open,09:30:00+05:30,10.1.0.0/16,08:00:2b:01:02:03,4000000000,ann,north) "
        "(2,Bo,20,frozen,,,,,,south) (4,Di,40,open,,,,,,north)' from bank.account a");
    assert_holds("select string_agg(e::text, ' ') = '(1,0.05)' from bank.entry e");
    assert_holds("select array_agg(id order by id) = '{2,4}' from bank.richest");
    assert_holds("select array_agg(id order by id) = '{1,4}' from bank.account where cents * 2 > 0 "
                 "and region = 'north'");
    assert_holds("select accounts = 2 and is_past from bank.stamped");
    assert_holds("select bank.total() = 75 and to_regclass('bank.scrap') is null");
    assert_holds("select enum_range(null::bank.state)::text = '{open,frozen,closed}'");
    assert_holds("select obj_description('bank.account'::regclass) = 'Who has \"how\" much'");
    assert_holds("select has_table_privilege('teller', 'bank.stamped', 'select') and "
                 "has_table_privilege('teller', 'bank.account', 'update') and "
                 "not has_table_privilege('staff', 'bank.account', 'update')");
}

static void assert_rules_work(void)
{
    assert_ok(tenon_commit_prepared(conn, "pending"));
    run("call bank.pay(4, 2)");
    assert_holds("select array_agg(change order by account) = '{0.05,1,2}' from bank.entry");
    assert_int_equal(attempt("call bank.pay(1)"), TENON_CHECK_VIOLATION);
    assert_int_equal(attempt("insert into bank.account (holder, cents) values ('ANN', 50)"),
                     TENON_UNIQUE_VIOLATION);
    assert_holds("insert into bank.account (holder, cents) values ('BO', 50) returning id > 4");
    assert_holds("select reloptions = '{check_option=cascaded}' from pg_class "
                 "where relname = 'open_account'");
    assert_ok(tenon_verify(conn));
}

static void its_log_and_a_new_checkpoint_have_everything(void **state)
{
    (void)state;
    open_copy("primary");
    assert_final_rows();
    assert_ok(tenon_checkpoint(db, NULL));
    close_embedded();
    open_copy("primary");
    assert_final_rows();
    assert_rules_work();
}

static void its_replica_follows_the_changes_of_schema(void **state)
{
    (void)state;
    open_copy("replica");
    for (char name[] = "1"; *name < '1' + MESSAGES; ++*name)
        assert_ok(
            tenon_replica_receive(db, read_scratch("messages/", name), TENON_ALL_COMMITS, NULL));
    assert_final_rows();
    assert_ok(tenon_replica_promote(db, NULL));
    assert_rules_work();
}

static void its_cursor_has_details(void **state)
{
    const tenon_feed_change *change;
    uint64_t position;
    tenon_feed *feed;

    (void)state;
    open_copy("primary");
    assert_ok(tenon_feed_open(db, "audit", &feed, NULL));
    assert_ok(tenon_feed_read(feed, 0, &position, NULL));
    assert_string_equal(tenon_feed_get_details(feed)->role, "tenon");
    assert_true(tenon_feed_get_details(feed)->time > BETWEEN_THE_SCRIPTS_US);
    assert_ok(tenon_feed_next(feed, &change, NULL));
    assert_string_equal(change->old_values[1].column, "cents");
    assert_int_equal(change->old_values[1].value.as.integer, 10);
    tenon_feed_close(feed);
}

static void it_can_be_restored_to_a_time(void **state)
{
    char from[PATH_MAX];

    (void)state;
    snprintf(from, sizeof from, "%s", in_scratch("", "primary"));
    assert_ok(tenon_restore(from, in_scratch("", "earlier"), BETWEEN_THE_SCRIPTS_US, NULL, NULL));
    open_copy("earlier");
    assert_holds("select string_agg(owner || cents || gone, ' ' order by id) = "
                 "'Ann10x Bo20y Cy30z' from bank.account");
}

static void a_kept_checkpoint_stands_in_for_a_missing_one(void **state)
{
    tenon_salvage_report report;
    char from[PATH_MAX];

    (void)state;
    assert_int_equal(remove(in_scratch("primary/", "checkpoint")), 0);
    snprintf(from, sizeof from, "%s", in_scratch("", "primary"));
    assert_ok(tenon_salvage(from, in_scratch("", "saved"), &report, NULL));
    open_copy("saved");
    assert_final_rows();
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, remove_embedded)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(its_log_and_a_new_checkpoint_have_everything),
        TEST(its_replica_follows_the_changes_of_schema),
        TEST(its_cursor_has_details),
        TEST(it_can_be_restored_to_a_time),
        TEST(a_kept_checkpoint_stands_in_for_a_missing_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
