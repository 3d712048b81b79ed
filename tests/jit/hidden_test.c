/* A new partial or expression index logs no rows. Each reader computes its hidden columns. */
#include "hidden_plans.h"
#include "tests/jit/follower.h"
#include "tests/runtime/planned.h"

#include <tenon_feed.h>

enum { MEMBERS = 500 };

static const tenon_jit_options quick = {.mode = TENON_JIT_TCC};

static tenon_jit *replica_jit;
static follower replica;

static void open_with(const tenon_program *program)
{
    tenon_options options = {in_scratch("", "db"), .durability = TENON_DURABILITY_OFF};

    assert_ok(tenon_open(program, &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
}

static void reopen(void)
{
    close_embedded();
    assert_ok(tenon_jit_open_stored(in_scratch("", "db"), &quick, &jit, NULL));
    open_with(tenon_jit_program(jit));
}

/* It leaves `member` without its index, with some rows in the checkpoint and some in the log. */
static int set_up(void **state)
{
    make_scratch(state);
    open_with(&hidden_plans_program);
    reopen();
    run("drop index by_email");
    run("insert into member select i, 'A Member With A Long Name ' || i, i % 5 "
        "from generate_series(1, 250) i");
    run("checkpoint");
    run("insert into member select i, 'M' || i, i % 5 from generate_series(251, 500) i");
    assert_ok(tenon_jit_open_stored(in_scratch("", "db"), &quick, &replica_jit, NULL));
    replica = start_replica(tenon_jit_program(replica_jit));
    assert_ok(tenon_feed_create(in_scratch("", "db"), "news", 0, NULL));
    return 0;
}

static int tear_down(void **state)
{
    tenon_close(replica.db);
    tenon_shipper_close(replica.shipper);
    tenon_jit_close(replica_jit);
    return remove_embedded(state);
}

/* Of all the commits since the last call. */
static size_t count_logged_rows(void)
{
    const tenon_feed_change *change;
    size_t count = 0;
    uint64_t last = 0;
    tenon_feed *feed;

    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    assert_ok(tenon_feed_open(db, "news", &feed, NULL));
    for (uint64_t position; !tenon_feed_read(feed, 0, &position, NULL) && position; last = position)
        while (tenon_feed_next(feed, &change, NULL) == TENON_OK && change) count++;
    assert_ok(tenon_feed_advance(feed, last, NULL));
    tenon_feed_close(feed);
    return count;
}

static void expect_on_replica(const char *sql, int64_t expected)
{
    tenon_jit_result *result;

    assert_ok(tenon_jit_query(replica_jit, replica.conn, sql, NULL, 0, &result));
    assert_int_equal(tenon_jit_result_value(result, 0, 0).as.integer, expected);
    tenon_jit_result_free(result);
    assert_ok(tenon_verify(replica.conn));
}

/* On the primary and the replica, as they are and as they recover, and after a checkpoint. */
static void expect_everywhere(const char *sql, int64_t expected)
{
    assert_ok(catch_up(&replica, NULL));
    for (int opening = 1; opening <= 3; opening++) {
        assert_int_equal(ask(sql), expected);
        assert_ok(tenon_verify(conn));
        expect_on_replica(sql, expected);
        if (opening == 2) run("checkpoint");
        reopen();
        tenon_close(replica.db);
        assert_ok(open_replica(&replica, tenon_jit_program(replica_jit)));
    }
}

static void new_indexes_log_no_rows(void **state)
{
    (void)state;
    run("create unique index on member (lower(email)) where share > 0");
    run("create index on member ((share * 1.5), (email::citext))");
    assert_int_equal(count_logged_rows(), 0);
    run("update member set share = 0 where id in (1, 251)");
    run("update member set share = 1, email = 'NEW' where id = 5");
    run("delete from member where id in (2, 252)");
    run("insert into member values (0, 'Other', 1)");
    assert_int_equal(count_logged_rows(), 6);
    expect_everywhere("select count(*) from member where lower(email) > '' and share > 0", 398);
    assert_int_equal(attempt("insert into member values (-1, 'm253', 1)"), TENON_UNIQUE_VIOLATION);
}

static void rows_that_are_gone_are_not_computed(void **state)
{
    (void)state;
    run("update member set share = 10 where share = 0 and id > 100");
    run("delete from member where share = 0");
    run("create index on member ((100 / share))");
    expect_everywhere("select count(*) from member where 100 / share = 10", 80);
}

static void other_changes_may_come_before_and_after(void **state)
{
    (void)state;
    run("create table note (gone integer, body text)");
    run("insert into note select i, 'N' || i % 3 from generate_series(1, 30) i");
    run("alter table note add tag text default 'T', drop gone");
    run("create index first on note (lower(tag || body))");
    run("create index second on note (body) where tag is not null");
    run("drop index first");
    run("alter table note rename body to line");
    run("create materialized view tags as select tag, count(*) from note group by tag");
    run("create index third on note (upper(line))");
    run("update note set tag = null where line = 'N0'");
    assert_int_equal(count_logged_rows(), 30 + 10);
    expect_everywhere("select count(*) from note where line >= 'N' and tag is not null", 20);
}

static void a_transaction_may_write_after_its_index(void **state)
{
    (void)state;
    assert_ok(tenon_begin(conn, TENON_READ_COMMITTED));
    run("create index on member (lower(email))");
    run("update member set email = 'Same' where id < 4");
    run("delete from member where id = 1");
    assert_ok(tenon_commit(conn));
    assert_int_equal(count_logged_rows(), 3);
    expect_everywhere("select count(*) from member where lower(email) = 'same'", 2);
}

static void a_transaction_that_changes_the_table_first_logs_it_whole(void **state)
{
    static const char *const steps[][2] = {
        {"update member set share = 7 where share = 0", "create index on member ((7 / share))"},
        {"alter table member add at timestamptz default now()", "create index on member ((-id))"},
        {"create index on member ((id + 1))", "alter table member add rank integer default 3"},
        {"create index on member ((id + 2))", "create index on member ((id + 3))"},
    };

    (void)state;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        assert_ok(tenon_begin(conn, TENON_READ_COMMITTED));
        run(steps[i][0]);
        run(steps[i][1]);
        assert_ok(tenon_commit(conn));
        assert_int_equal(count_logged_rows(), 2 * MEMBERS);
    }
    expect_everywhere("select count(*) from member where 7 / share = 1 and rank = 3", 200);
}

static void values_that_depend_on_more_than_their_row_are_logged(void **state)
{
    (void)state;
    run("create table rate (share integer, rate integer)");
    run("insert into rate values (1, 10)");
    run("create function twice(n integer) returns integer language plpgsql immutable as "
        "'begin return 2 * n; end'");
    run("create function rate_of(n integer) returns integer language plpgsql immutable as "
        "'begin return (select rate from rate where share = n); end'");
    run("create index on member (twice(share))");
    assert_int_equal(count_logged_rows(), 1);
    run("create index on member (rate_of(share))");
    assert_int_equal(count_logged_rows(), 2 * MEMBERS);
    run("create index on member ((-id))");
    assert_int_equal(count_logged_rows(), 2 * MEMBERS);
    expect_everywhere("select count(*) from member where rate_of(share) = 10", 100);
}

static void a_replica_does_not_check_the_rows_again(void **state)
{
    (void)state;
    run("create function is_open() returns boolean language plpgsql immutable as "
        "$$ begin return current_setting('app.open', true) is not distinct from 'yes'; end $$");
    run("set app.open = 'yes'");
    run("alter table member add constraint open check (is_open())");
    run("create index on member (lower(email))");
    run("alter table member drop constraint open");
    assert_int_equal(count_logged_rows(), 0);
    expect_everywhere("select count(*) from member where lower(email) = 'm251'", 1);
}

static void the_time_zone_of_the_connection_plays_no_part(void **state)
{
    (void)state;
    run("alter table member add at timestamptz default '2030-01-01 23:00+00'");
    run("set timezone = 'Asia/Tokyo'");
    run("create index on member ((at::date))");
    expect_everywhere(
        "select count(*) from member where (at at time zone 'UTC')::date = '2030-01-01'", MEMBERS);
}

static void a_compiled_program_recovers_without_the_jit(void **state)
{
    const tenon_routine *count = planned_find(&hidden_plans_program, "count_named");
    tenon_rows result;

    (void)state;
    run("create unique index by_email on member (lower(email)) where share > 0");
    assert_int_equal(count_logged_rows(), 0);
    close_embedded();
    open_with(&hidden_plans_program);
    assert_ok(
        planned_run(conn, count, &(hidden_plans_count_named_args){.email = {"m251", 4}}, &result));
    assert_int_equal(planned_value(count, result, 0, 0).as.integer, 1);
    assert_ok(tenon_verify(conn));
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(new_indexes_log_no_rows),
        TEST(rows_that_are_gone_are_not_computed),
        TEST(other_changes_may_come_before_and_after),
        TEST(a_transaction_may_write_after_its_index),
        TEST(a_transaction_that_changes_the_table_first_logs_it_whole),
        TEST(values_that_depend_on_more_than_their_row_are_logged),
        TEST(a_replica_does_not_check_the_rows_again),
        TEST(the_time_zone_of_the_connection_plays_no_part),
        TEST(a_compiled_program_recovers_without_the_jit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
