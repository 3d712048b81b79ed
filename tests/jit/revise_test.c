/* What goes on while the schema changes: statements, compiled calls, subscribers and writers. */
#include "jit/api/jit.h"
#include "runtime/services/notify/hub.h"
#include "tests/runtime/planned.h"

#include "revise_plans.h"
#include "tests/jit/follower.h"

#include <pthread.h>
#include <stdatomic.h>
#include <tenon/spool.h>
#include <unistd.h>

enum { ACCOUNTS = 2000, WRITERS = 3 };

static const tenon_jit_options quick = {.mode = TENON_JIT_TCC};

static tenon_connection *other;

static void open_with(const tenon_program *program)
{
    tenon_options options = {in_scratch("", "db"), .durability = TENON_DURABILITY_OFF};

    assert_ok(tenon_open(program, &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_connect(db, &other));
}

static void open_database(void)
{
    assert_ok(tenon_jit_attach(&revise_plans_program, &quick, &jit, NULL));
    open_with(&revise_plans_program);
}

static int set_up(void **state)
{
    make_scratch(state);
    open_database();
    run("insert into branch select i, 'b' from generate_series(0, 3) i");
    run("insert into account select i, i % 4, 0 from generate_series(0, 1999) i");
    return 0;
}

static int64_t result_of(const tenon_jit_statement *statement, tenon_connection *on)
{
    tenon_jit_result *result;

    if (tenon_jit_execute(statement, on, NULL, 0, &result))
        fail_msg("%s", tenon_last_error(on)->message);
    int64_t number = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return number;
}

static tenon_jit_statement *prepare(const char *sql)
{
    tenon_jit_statement *statement;

    assert_ok(tenon_jit_prepare_for(jit, conn, sql, &statement, NULL));
    return statement;
}

static int64_t number_on(tenon_connection *on, const char *sql)
{
    tenon_jit_statement *statement;

    assert_ok(tenon_jit_prepare_for(jit, on, sql, &statement, NULL));
    int64_t number = result_of(statement, on);

    tenon_jit_statement_free(statement);
    return number;
}

static tenon_status deposit(tenon_connection *on, int32_t id, int32_t amount)
{
    return revise_plans_deposit(on, &(revise_plans_deposit_args){.id = id, .amount = amount});
}

static int64_t total_on(tenon_connection *on)
{
    const tenon_routine *total = planned_find(&revise_plans_program, "total");
    tenon_rows rows;

    assert_ok(tenon_run(on, total, total->body, NULL, &rows));
    return planned_value(total, rows, 0, 0).as.integer;
}

static void a_statement_follows_its_tables_unless_its_result_would_change(void **state)
{
    (void)state;
    run("create table t (a bigint)");
    tenon_jit_statement *add = prepare("insert into t (a) values (2)"),
                        *sum = prepare("select count(*) from t"), *all = prepare("select * from t");

    assert_ok(tenon_jit_execute(add, conn, NULL, 0, NULL));
    run_on(other, "alter table t add b bigint default 7, add check (a < b)");
    assert_ok(tenon_jit_execute(add, conn, NULL, 0, NULL));
    assert_int_equal(number_on(conn, "select count(*) from t where b = 7"), 2);
    assert_int_equal(tenon_jit_execute(all, conn, NULL, 0, NULL), TENON_FEATURE_NOT_SUPPORTED);
    run_on(other, "drop table t");
    assert_int_equal(tenon_jit_execute(sum, conn, NULL, 0, NULL), TENON_UNDEFINED_TABLE);
    run_on(other, "create table t (a bigint)");
    run_on(other, "create temporary table t (a bigint unique)");
    assert_ok(tenon_jit_execute(add, other, NULL, 0, NULL));
    assert_int_equal(result_of(sum, conn), 0);
    assert_int_equal(result_of(all, other), 2);
    tenon_jit_statement_free(add);
    tenon_jit_statement_free(sum);
    tenon_jit_statement_free(all);
}

static void a_write_obeys_what_was_added_at_the_end_of_its_cascade(void **state)
{
    (void)state;
    run("create table a (id int primary key)");
    run("create table b (id int primary key references a on delete cascade)");
    run("create table c (id int references b on delete set null)");
    run("with x as (insert into a values (1)), y as (insert into b values (1)) insert into c "
        "values (1)");
    tenon_jit_statement *empty = prepare("delete from a");

    run_on(other, "alter table c add check (id is not null)");
    assert_int_equal(tenon_jit_execute(empty, conn, NULL, 0, NULL), TENON_CHECK_VIOLATION);
    tenon_jit_statement_free(empty);
}

static void an_unrelated_change_compiles_nothing_again(void **state)
{
    tenon_jit_statement *count = prepare("select count(*) from account");

    (void)state;
    assert_int_equal(result_of(count, conn), ACCOUNTS);
    run_on(other, "create table t (a bigint)");
    uint64_t hits = tenon_jit_count(jit, TENON_JIT_PLAN_HITS);

    assert_int_equal(result_of(count, conn), ACCOUNTS);
    assert_ok(deposit(conn, 1, 1));
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_PLAN_HITS), hits);
    tenon_jit_statement_free(count);
}

static void an_older_snapshot_does_not_read_a_new_index(void **state)
{
    static const char query[] = "select count(*) from account where balance = 5";

    (void)state;
    assert_ok(deposit(conn, 1, 5));
    run("begin isolation level repeatable read");
    assert_int_equal(number_on(conn, query), 1);
    assert_ok(deposit(other, 1, 1));
    run_on(other, "create index on account (balance)");
    run_on(other, "create materialized view sums as select sum(balance) from account");
    for (int i = 0; i < 4; i++) assert_int_equal(number_on(conn, query), 1);
    assert_int_equal(tenon_jit_query(jit, conn, "select * from sums", NULL, 0, NULL),
                     TENON_SNAPSHOT_CONFLICT);
    tenon_rollback(conn);
    assert_int_equal(number_on(conn, query), 0);
}

/* Commits a serializable transaction that has searched before `change` and `write`. */
static tenon_status commit_across(const char *change, const char *write)
{
    assert_ok(tenon_begin(conn, TENON_SERIALIZABLE));
    run("select count(*) from account where balance = 5");
    run("update branch set name = name || 'x' where id = 1");
    run_on(other, change);
    run_on(other, write);
    tenon_status status = tenon_commit(conn);

    if (status) tenon_rollback(conn);
    return status;
}

static void a_commit_validates_its_reads_under_the_latest_schema(void **state)
{
    (void)state;
    run("create index by_balance on account (balance)");
    assert_ok(commit_across("create table side (id integer)", "insert into side values (1)"));
    assert_int_equal(
        commit_across("drop index by_balance", "update account set balance = 5 where id = 1"),
        TENON_SERIALIZATION_FAILURE);
    assert_int_equal(commit_across("alter table account alter branch type bigint",
                                   "update account set balance = 5 where id = 2"),
                     TENON_SERIALIZATION_FAILURE);
    assert_holds("select name = 'bx' from branch where id = 1");
}

static void a_compiled_program_runs_on_a_schema_that_has_grown(void **state)
{
    const tenon_routine *branches = planned_find(&revise_plans_program, "branches");

    (void)state;
    run("alter table account add note text default 'new'");
    run("alter table branch add town text");
    run("create materialized view sums as select sum(balance) as total from account");
    for (int opening = 1; opening <= 2; opening++) {
        assert_ok(deposit(conn, ACCOUNTS + opening, 5));
        assert_int_equal(total_on(conn), 5 * opening);
        assert_int_equal(number_on(conn, "select total from sums"), 5 * opening);
        assert_int_equal(number_on(conn, "select count(*) from account where note = 'new'"),
                         ACCOUNTS + opening);
        assert_int_equal(tenon_run(conn, branches, branches->body, NULL, NULL),
                         TENON_FEATURE_NOT_SUPPORTED);
        close_embedded();
        open_database();
    }
}

static void expect_news(tenon_subscription *subscription, size_t columns, size_t added)
{
    const tenon_notification *news = tenon_subscription_next(subscription, 5000);

    assert_non_null(news);
    assert_int_not_equal(news->kind, TENON_NOTIFY_FAILED);
    assert_int_equal(news->column_count, columns);
    assert_int_equal(news->added_count, added);
}

static void subscribers_go_on_until_their_table_is_dropped(void **state)
{
    tenon_subscription *named, *query, *late;

    (void)state;
    assert_ok(tenon_subscribe(db, "branch", NULL, &named, NULL));
    assert_ok(
        tenon_jit_subscribe(jit, db, "select count(*) from branch", NULL, 0, NULL, &query, NULL));
    expect_news(named, 2, 4);
    expect_news(query, 1, 1);
    run("alter table branch add town text");
    assert_ok(tenon_subscribe(db, "branch", NULL, &late, NULL));
    expect_news(late, 3, 4);
    run("insert into branch values (7, 'x', 'y')");
    expect_news(named, 2, 1);
    expect_news(query, 1, 1);
    expect_news(late, 3, 1);
    run("drop table branch");
    assert_int_equal(tenon_subscription_next(named, 5000)->kind, TENON_NOTIFY_FAILED);
    tenon_unsubscribe(named);
    tenon_unsubscribe(query);
    tenon_unsubscribe(late);
}

static void subscribers_start_again_when_their_table_is_rewritten(void **state)
{
    static const char sql[] = "select name from branch where id < 2";
    tenon_subscription *early, *late;

    (void)state;
    assert_ok(tenon_jit_subscribe(jit, db, sql, NULL, 0, NULL, &early, NULL));
    expect_news(early, 1, 2);
    run("alter table branch alter id type bigint using id - 1");
    expect_news(early, 1, 3);
    assert_ok(tenon_jit_subscribe(jit, db, sql, NULL, 0, NULL, &late, NULL));
    expect_news(late, 1, 3);
    run("insert into branch values (-5, 'x')");
    expect_news(early, 1, 1);
    expect_news(late, 1, 1);
    tenon_unsubscribe(early);
    tenon_unsubscribe(late);
}

static void (*release_code)(tenon_watched *self);
static int releases, sharers;

/* Another query's code may get the same address as soon as this is freed. */
static void count_sharers_and_release(tenon_watched *self)
{
    live_plan *plan;

    TAILQ_FOREACH (plan, &db->hub->plans, link) sharers += plan->identity == self->identity;
    releases++;
    release_code(self);
}

static void no_plan_is_known_by_code_that_has_been_freed(void **state)
{
    tenon_subscription *query;

    (void)state;
    assert_ok(tenon_jit_subscribe(jit, db, "select name from branch", NULL, 0, NULL, &query, NULL));
    expect_news(query, 1, 4);
    tenon_watched *watched = TAILQ_FIRST(&db->hub->plans)->watched;

    release_code = watched->release;
    watched->release = count_sharers_and_release;
    run("alter table branch add town text");
    run("insert into branch values (7, 'x', 'y')");
    expect_news(query, 1, 1);
    assert_int_equal(releases, 1);
    assert_int_equal(sharers, 0);
    tenon_unsubscribe(query);
}

static uint32_t id_of_account(void)
{
    return (uint32_t)jit_version_find(jit_version_on(jit, conn), "relation account")
        ->piece.relations.items[0]
        ->id;
}

static void dropping_an_index_or_not_null_keeps_the_rows(void **state)
{
    (void)state;
    run("create unique index negated on account ((-id)) where balance = 0");
    run("create index on account (branch, balance)");
    uint32_t id = id_of_account();

    run("drop index negated");
    run("alter table account alter branch drop not null");
    assert_int_equal(id_of_account(), id);
    run("update account set branch = null where id < 10");
    run("update account set balance = 1 where id < 5");
    run("insert into account values (-1, null, 1), (-2, 0, 1)");
    for (int opening = 1; opening <= 2; opening++) {
        assert_int_equal(number_on(conn, "select count(branch) from account"), ACCOUNTS - 9);
        assert_int_equal(
            number_on(conn, "select count(*) from account where branch is null and balance = 1"),
            6);
        assert_ok(tenon_verify(conn));
        close_embedded();
        assert_ok(tenon_jit_open_stored(in_scratch("", "db"), &quick, &jit, NULL));
        open_with(tenon_jit_program(jit));
    }
}

/* ---- Replicas ---- */

static void a_replica_without_the_jit_stops_before_a_change_until_it_has_one(void **state)
{
    tenon_jit *attached;
    tenon_error error;

    (void)state;
    close_embedded();
    assert_ok(tenon_jit_open_stored(in_scratch("", "db"), &quick, &jit, NULL));
    open_with(tenon_jit_program(jit));
    follower replica = start_replica(&revise_plans_program);

    run("update account set balance = 1 where id = 1");
    run("alter table account add note text default 'n'");
    run("update account set balance = 2 where id = 2");
    for (int turn = 0; turn < 3; turn++) {
        assert_int_equal(catch_up(&replica, &error), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
        assert_non_null(strstr(error.message, "without the JIT"));
        assert_int_equal(total_on(replica.conn), 1);
        if (turn != 1) continue;
        tenon_close(replica.db);
        assert_ok(open_replica(&replica, &revise_plans_program));
    }
    assert_ok(tenon_jit_attach(&revise_plans_program, &quick, &attached, NULL));
    assert_ok(catch_up(&replica, NULL));
    assert_int_equal(total_on(replica.conn), 3);
    assert_ok(tenon_verify(replica.conn));
    tenon_close(replica.db);
    tenon_jit_close(attached);
    assert_int_equal(open_replica(&replica, &revise_plans_program),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    tenon_shipper_close(replica.shipper);
}

/* The column has room for a null on the primary, where it was added, and none on the replica. */
static void a_replica_follows_whatever_the_layout_of_its_rows(void **state)
{
    (void)state;
    run("alter table account add note text not null default 'n'");
    follower replica = start_replica(&revise_plans_program);

    run("alter table account alter note drop not null");
    run("update account set note = null where id < 10");
    assert_ok(catch_up(&replica, NULL));
    assert_int_equal(number_on(replica.conn, "select count(note) from account"), ACCOUNTS - 10);
    assert_ok(tenon_verify(replica.conn));
    tenon_close(replica.db);
    tenon_shipper_close(replica.shipper);
}

/* ---- Writers ---- */

typedef struct depositor {
    pthread_t thread;
    int32_t number;
    int64_t deposited;
    tenon_error failure;
} depositor;

static atomic_bool is_over;
static _Atomic int64_t deposits;

/* Each depositor has its own accounts, and its own way to reach them. */
static tenon_status deposit_as(const depositor *self, tenon_connection *on, int32_t id)
{
    char sql[80];

    snprintf(sql, sizeof sql, "update account set balance = balance + 1 where id = %d", id);
    if (self->number == 0) return deposit(on, id, 1);
    if (self->number == 1) return tenon_jit_query(jit, on, sql, NULL, 0, NULL);
    tenon_status status = tenon_begin(on, TENON_READ_COMMITTED);

    if (status == TENON_OK) status = tenon_jit_query(jit, on, sql, NULL, 0, NULL);
    return status == TENON_OK ? tenon_commit(on) : status;
}

static void *keep_writing(void *context)
{
    depositor *self = context;
    tenon_connection *on;

    if ((self->failure.status = tenon_connect(db, &on))) return NULL;
    while (!atomic_load(&is_over) && !self->failure.status) {
        int32_t id = (int32_t)(self->deposited * 7 % (ACCOUNTS / WRITERS)) * WRITERS + self->number;

        if (deposit_as(self, on, id) == TENON_OK)
            self->deposited++;
        else
            self->failure = *tenon_last_error(on);
        atomic_fetch_add(&deposits, 1);
        usleep(200); /* or else they starve the change under a sanitizer */
    }
    atomic_store(&is_over, true);
    tenon_disconnect(on);
    return NULL;
}

static void no_write_fails_or_is_lost_while_the_schema_changes(void **state)
{
    static const char *const changes[] = {
        "alter table account add note text default 'n'",
        "create index by_balance on account (balance)",
        "alter table account add constraint in_branch foreign key (branch) references branch",
        "alter table account add constraint sound check (balance >= 0)",
        "create materialized view j as select balance from account join branch b on b.id = branch",
        "alter table account alter note type varchar(3) using note || 'x'",
        "create unique index odd on account ((-id), (balance / 2)) where mod(balance, 2) = 1",
        "alter table account alter balance drop not null",
        "create table side (id serial primary key)",
        "drop materialized view j",
        "alter table account drop note, drop constraint sound, drop constraint in_branch",
        "drop index by_balance, odd",
        "alter table account alter balance set not null",
        "drop table side"};
    depositor writers[WRITERS] = {0};
    const char *failed = NULL;
    int64_t total = 0;

    (void)state;
    atomic_store(&is_over, false);
    for (int32_t i = 0; i < WRITERS; i++) {
        writers[i].number = i;
        assert_int_equal(pthread_create(&writers[i].thread, NULL, keep_writing, &writers[i]), 0);
    }
    for (size_t i = 0; i < planned_seeds(2) * COUNT_OF(changes) && !failed; i++) {
        const char *change = changes[i % COUNT_OF(changes)];

        for (int64_t seen = atomic_load(&deposits);
             atomic_load(&deposits) < seen + 10 && !atomic_load(&is_over);)
            sched_yield();
        if (tenon_jit_query(jit, conn, change, NULL, 0, NULL) || tenon_verify(conn))
            failed = change;
    }
    atomic_store(&is_over, true);
    for (int i = 0; i < WRITERS; i++) pthread_join(writers[i].thread, NULL);
    if (failed) fail_msg("%s: %s", failed, tenon_last_error(conn)->message);
    for (int i = 0; i < WRITERS; i++) {
        if (writers[i].failure.status) fail_msg("writer %d: %s", i, writers[i].failure.message);
        total += writers[i].deposited;
    }
    assert_int_equal(total_on(conn), total);
    close_embedded();
    open_database();
    assert_int_equal(total_on(conn), total);
}

static size_t rows_taken;

/* It has the column dropped once the reader's first rows have come. */
static tenon_status take_sevens(tenon_drain *drain, tenon_rows rows)
{
    if (!rows_taken) {
        run_on(other, "alter table note drop n");
        run_on(other, "insert into note select i from generate_series(100001, 110000) i");
    }
    for (size_t i = 0; i < rows.count; i++)
        assert_int_equal(*(const int32_t *)((const char *)rows.rows + i * drain->shape->size), 7);
    rows_taken += rows.count;
    return TENON_OK;
}

static void a_running_dirty_read_meets_no_row_that_lacks_its_column(void **state)
{
    tenon_drain drain = {.take = take_sevens};

    (void)state;
    run("create table note (id integer primary key, n integer not null)");
    run("insert into note select i, 7 from generate_series(1, 100000) i");
    run("begin isolation level read uncommitted");
    conn->drain = &drain;
    run("select n from note");
    tenon_end_drain(conn);
    assert_in_range(rows_taken, 50000, 100000);
}

static void run_narrowly(const char *sql)
{
    run(sql);
    if (jit_version_on(jit, conn)->whole) fail_msg("%s has composed the whole schema", sql);
}

static const durability_hooks *real_hooks;
static atomic_bool has_stamp;

/* The commit has its stamp by now, and has yet to publish its change. */
static void fill_slowly(connection *self, bool commits)
{
    atomic_store(&has_stamp, true);
    usleep(50000);
    real_hooks->fill(self, commits);
}

static void *commit_other(void *status)
{
    *(tenon_status *)status = tenon_commit(other);
    return NULL;
}

/* With the rows of that commit and the schema from before it, it would find the view out of date.
 */
static void a_snapshot_waits_for_a_change_that_has_its_stamp(void **state)
{
    tenon_status committed;
    pthread_t thread;

    (void)state;
    run("create materialized view sums as select sum(balance) as total from account");
    tenon_jit_statement *gap =
        prepare("select sum(balance) - (select total from sums) from account");
    durability_hooks slow = *(real_hooks = db->hooks.log);

    assert_int_equal(result_of(gap, conn), 0);
    assert_ok(tenon_begin(other, TENON_READ_COMMITTED));
    run_on(other, "drop materialized view sums");
    run_on(other, "update account set balance = 1 where id = 1");
    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    slow.fill = fill_slowly;
    db->hooks.log = &slow;
    assert_int_equal(pthread_create(&thread, NULL, commit_other, &committed), 0);
    while (!atomic_load(&has_stamp)) usleep(100);
    tenon_status status = tenon_jit_execute(gap, conn, NULL, 0, NULL);

    pthread_join(thread, NULL);
    db->hooks.log = real_hooks;
    tenon_jit_statement_free(gap);
    assert_ok(committed);
    assert_int_equal(status, TENON_UNDEFINED_TABLE);
}

static void a_small_table_costs_nothing_for_the_others(void **state)
{
    (void)state;
    run_narrowly("create table small (id serial primary key, name text unique deferrable)");
    run_narrowly("insert into small (name) values ('a')");
    run_narrowly("alter table small add branch integer references branch");
    run_narrowly("update small set branch = 1 where name = 'a'");
    assert_int_equal(tenon_jit_query(jit, conn, "select * from acount", NULL, 0, NULL),
                     TENON_UNDEFINED_TABLE);
    assert_non_null(strstr(tenon_last_error(conn)->hint, "account"));
    run_narrowly("drop table small");
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, remove_embedded)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_statement_follows_its_tables_unless_its_result_would_change),
        TEST(a_write_obeys_what_was_added_at_the_end_of_its_cascade),
        TEST(an_unrelated_change_compiles_nothing_again),
        TEST(a_small_table_costs_nothing_for_the_others),
        TEST(a_running_dirty_read_meets_no_row_that_lacks_its_column),
        TEST(a_snapshot_waits_for_a_change_that_has_its_stamp),
        TEST(an_older_snapshot_does_not_read_a_new_index),
        TEST(a_commit_validates_its_reads_under_the_latest_schema),
        TEST(a_compiled_program_runs_on_a_schema_that_has_grown),
        TEST(subscribers_go_on_until_their_table_is_dropped),
        TEST(subscribers_start_again_when_their_table_is_rewritten),
        TEST(no_plan_is_known_by_code_that_has_been_freed),
        TEST(dropping_an_index_or_not_null_keeps_the_rows),
        TEST(a_replica_without_the_jit_stops_before_a_change_until_it_has_one),
        TEST(a_replica_follows_whatever_the_layout_of_its_rows),
        TEST(no_write_fails_or_is_lost_while_the_schema_changes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
