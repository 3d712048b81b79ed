/* Prepared transactions across restarts, checkpoints and backups, and under contention. */
#include "jit/include/tenon_jit.h"
#include "runtime/base/platform/platform.h"
#include "runtime/mvcc/version/index.h"
#include "tests/runtime/seeded.h"
#include "tests/support/disk.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <tenon/program.h>
#include <tenon_feed.h>
#include <tenon_notify.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define WAITS "55P03" /* since each connection has a lock timeout */

typedef struct session {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} session;

static const tenon_jit_options quick = {.mode = TENON_JIT_TCC};

static void open_program(session *self, const tenon_program *program, const char *path)
{
    tenon_error error;

    if (tenon_open(program, &(tenon_options){.path = path}, &self->db, &error) != TENON_OK)
        fail_msg("%s", error.message);
    assert_int_equal(tenon_connect(self->db, &self->conn), TENON_OK);
    tenon_set_lock_timeout(self->conn, 1);
}

static void reopen(session *self, const char *path)
{
    tenon_close(self->db);
    disk_lose_power();
    open_program(self, tenon_jit_program(self->jit), path);
}

static const char *attempt(const session *self, const char *sql)
{
    tenon_status status = tenon_jit_query(self->jit, self->conn, sql, NULL, 0, NULL);

    return status == TENON_OK ? "" : tenon_status_sqlstate(status);
}

static void expect(const session *self, const char *sql, const char *sqlstate)
{
    const char *found = attempt(self, sql);

    if (strcmp(found, sqlstate) != 0)
        fail_msg("%s: \"%s\", not \"%s\": %s", sql, found, sqlstate,
                 tenon_last_error(self->conn)->message);
}

static void run(const session *self, const char *const *statements)
{
    for (; *statements; statements++) expect(self, *statements, "");
}

#define RUN(self, ...) run(self, (const char *const[]){__VA_ARGS__, NULL})

static int64_t number(const session *self, const char *sql)
{
    tenon_jit_result *result;

    assert_int_equal(tenon_jit_query(self->jit, self->conn, sql, NULL, 0, &result), TENON_OK);
    int64_t value = tenon_jit_result_value(result, 0, 0).as.integer;
    tenon_jit_result_free(result);
    return value;
}

static int set_up(void **state)
{
    static session self;
    const char *schema = "tests/timelines/prepared.lua";

    disk_install(1);
    assert_int_equal(tenon_jit_open(&schema, 1, &quick, &self.jit, NULL, NULL), TENON_OK);
    open_program(&self, tenon_jit_program(self.jit), "db");
    RUN(&self, "insert into region select n, 'r' || n, null from generate_series(1, 9) as g(n)",
        "insert into shop values (1, 1, 3), (2, 2, 3), (20, 8, 1), (30, 9, 1)");
    *state = &self;
    return 0;
}

static int tear_down(void **state)
{
    session *self = *state;

    tenon_close(self->db);
    tenon_jit_close(self->jit);
    disk_remove();
    return 0;
}

/* ---- What survives ---- */

static void prepare_three(const session *self)
{
    RUN(self, "begin", "insert into shop values (3, 3, 5)", "delete from shop where id = 2",
        "update region set name = 'fourth' where id = 4",
        "update region set note = note where id = 5", "prepare transaction 'writes'");
    RUN(self, "begin", "select id from region where id = 6 for share",
        "lock table sign in share mode", "prepare transaction 'locks'");
    RUN(self, "begin isolation level serializable", "select staff from shop where id = 1",
        "select count(*) from shop where id between 10 and 20",
        "select staff from headcount where region = 9", "update region set note = 'n' where id = 7",
        "prepare transaction 'reads'");
}

static void check_three(const session *self)
{
    static const struct {
        const char *sql, *sqlstate;
    } probes[] = {
        {"update region set note = 'x' where id = 4", WAITS},
        {"update region set note = 'x' where id = 5", WAITS},
        {"update region set note = 'x' where id = 6", WAITS},
        {"select id from region where id = 6 for share", ""},
        {"insert into sign values (1, 'x')", WAITS},
        {"insert into region values (10, 'fourth', null)", WAITS},
        {"delete from region where id = 3", WAITS},
        {"update region set name = 'third' where id = 3", WAITS},
        {"update region set note = 'x' where id = 3", ""},
        {"insert into shop values (4, 4, 1)", WAITS},
        {"insert into shop values (4, 3, 9)", WAITS},
        {"update shop set staff = 4 where id = 1", WAITS},
        {"insert into shop values (15, 5, 1)", WAITS},
        {"insert into shop values (31, 9, 1)", WAITS},
        {"insert into shop values (21, 8, 1)", ""},
        {"delete from shop where id = 21", ""},
    };

    for (size_t i = 0; i < COUNT(probes); i++) expect(self, probes[i].sql, probes[i].sqlstate);
    RUN(self, "begin");
    expect(self, "lock table shop in share mode", WAITS);
    RUN(self, "rollback");
    assert_int_equal(number(self, "select sum(staff)::bigint from headcount"), 8);
}

static void finish_three(session *self, const char *path)
{
    RUN(self, "commit prepared 'writes'", "commit prepared 'locks'", "rollback prepared 'reads'");
    for (int life = 0; life < 2; life++) {
        assert_int_equal(number(self, "select sum(staff)::bigint from headcount"), 10);
        assert_int_equal(number(self, "select count(*) from region where note = 'n'"), 0);
        assert_int_equal(tenon_verify(self->conn), TENON_OK);
        assert_int_equal(tenon_check_replaceable(self->db, NULL), TENON_OK);
        reopen(self, path);
    }
}

static void writes_locks_and_reads_survive_restarts_checkpoints_and_backups(void **state)
{
    session *self = *state;

    prepare_three(self);
    check_three(self);
    reopen(self, "db");
    check_three(self);
    RUN(self, "checkpoint");
    reopen(self, "db");
    check_three(self);
    assert_int_equal(tenon_backup(self->db, "copy", NULL), TENON_OK);
    finish_three(self, "db");
    reopen(self, "copy");
    check_three(self);
    finish_three(self, "copy");
}

static void a_program_with_other_indexes_holds_whole_tables(void **state)
{
    session *self = *state, other = *self;

    RUN(self, "begin isolation level serializable", "select staff from shop where id = 1",
        "insert into sign values (2, 'x')", "prepare transaction 'x'");
    /* The JIT finds itself by its program's address, so this one is changed where it lies. */
    tenon_program *program = (tenon_program *)tenon_jit_program(self->jit);
    tenon_close(self->db);
    program->fingerprint++;
    open_program(&other, program, "db");
    program->fingerprint--;
    *self = other;
    expect(self, "update shop set staff = 2 where id = 30", WAITS);
    RUN(self, "update region set note = 'x'", "commit prepared 'x'",
        "update shop set staff = 2 where id = 30");
}

static void a_migration_waits_for_those_in_doubt(void **state)
{
    session *self = *state;
    const char *schema = "tests/timelines/bank.lua";
    tenon_error error;
    tenon_jit *next;

    prepare_three(self);
    tenon_close(self->db);
    assert_int_equal(tenon_jit_open(&schema, 1, &quick, &next, NULL, NULL), TENON_OK);
    assert_int_equal(tenon_jit_migrate(next, "db", TENON_JIT_ALLOW_DATA_LOSS, &error, NULL),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_non_null(strstr(error.message, "'writes' is in doubt"));
    tenon_jit_close(next);
    open_program(self, tenon_jit_program(self->jit), "db");
    check_three(self);
}

static size_t count_fed_changes(tenon_feed *feed)
{
    const tenon_feed_change *change;
    size_t count = 0;

    for (uint64_t position;;) {
        assert_int_equal(tenon_feed_read(feed, 0, &position, NULL), TENON_OK);
        if (!position) return count;
        for (; tenon_feed_next(feed, &change, NULL) == TENON_OK && change; count++) continue;
    }
}

static void the_feed_has_only_the_commit(void **state)
{
    session *self = *state;
    tenon_feed *feed;

    assert_int_equal(tenon_feed_create("db", "cursor", 0, NULL), TENON_OK);
    assert_int_equal(tenon_feed_open(self->db, "cursor", &feed, NULL), TENON_OK);
    prepare_three(self);
    RUN(self, "rollback prepared 'reads'", "commit prepared 'locks'");
    assert_int_equal(count_fed_changes(feed), 0);
    RUN(self, "commit prepared 'writes'");
    assert_int_equal(count_fed_changes(feed), 3);
    tenon_feed_close(feed);
}

static void a_subscriber_hears_only_of_the_commit(void **state)
{
    session *self = *state;
    tenon_subscription *groups;

    assert_int_equal(tenon_subscribe(self->db, "headcount", NULL, &groups, NULL), TENON_OK);
    assert_non_null(tenon_subscription_next(groups, -1));
    prepare_three(self);
    assert_null(tenon_subscription_next(groups, 0));
    RUN(self, "commit prepared 'writes'");
    const tenon_notification *change = tenon_subscription_next(groups, -1);
    assert_true(change->added_count == 1 && change->added[0].as.integer == 3);
    assert_true(change->removed_count == 1 && change->removed[0].as.integer == 2);
}

static void no_snapshot_is_kept(void **state)
{
    session *self = *state;
    tenon_activity *activity;

    prepare_three(self);
    RUN(self, "insert into region select n from generate_series(100, 2000) as g(n)",
        "update region set note = 'x' where id >= 100", "delete from region where id >= 100");
    assert_int_equal(tenon_get_activity(self->db, &activity), TENON_OK);
    assert_int_equal(activity->oldest_snapshot, activity->clock);
    tenon_activity_free(activity);
    check_three(self);
    finish_three(self, "db");
}

static bool refuse_all(size_t size)
{
    (void)size;
    return true;
}

static void without_memory_it_stays_in_doubt(void **state)
{
    session *self = *state;

    prepare_three(self);
    reopen(self, "db");
    platform_hooks.refuse_memory = refuse_all;
    tenon_status status = tenon_commit_prepared(self->conn, "writes");
    platform_hooks.refuse_memory = NULL;
    assert_int_equal(status, TENON_OUT_OF_MEMORY);
    check_three(self);
    finish_three(self, "db");
}

static void an_identifier_is_text_of_under_200_bytes(void **state)
{
    session *self = *state;
    char id[201] = "";

    memset(id, 'x', 200);
    const char *const ids[] = {id, "\xff", NULL, id + 1, ""};
    for (size_t i = 0; i < COUNT(ids); i++) {
        RUN(self, "begin", "insert into sign values (1, 'x')");
        assert_int_equal(tenon_prepare_transaction(self->conn, ids[i], NULL) == TENON_OK, i >= 3);
        assert_false(tenon_in_transaction(self->conn));
    }
    reopen(self, "db");
    assert_int_equal(tenon_commit_prepared(self->conn, id + 1), TENON_OK);
    assert_int_equal(tenon_commit_prepared(self->conn, ""), TENON_OK);
    reopen(self, "db");
    assert_int_equal(number(self, "select count(*) from sign"), 2);
}

static void a_restored_change_of_key_locks_no_extreme(void **state)
{
    session *self = *state;

    RUN(self, "insert into shop values (3, 2, 5), (4, 2, 1)");
    RUN(self, "begin", "update shop set id = 5 where id = 4", "prepare transaction 'key'");
    RUN(self, "begin", "update shop set staff = 2 where id = 2", "prepare transaction 'value'");
    reopen(self, "db");
    expect(self, "delete from shop where id = 3", WAITS);
    RUN(self, "commit prepared 'value'", "commit prepared 'key'");
    assert_int_equal(tenon_verify(self->conn), TENON_OK);
}

/* At read committed, a statement that keeps losing to a view's row locks it. */
static void a_lock_on_a_row_of_a_view_is_not_recorded(void **state)
{
    session *self = *state;
    connection *own = connection_of(self->conn);
    uint32_t view = 0;
    tenon_cursor cursor;
    bool locked;

    RUN(self, "begin", "insert into sign values (1, 'x')");
    while (relation_of(own, view)->kind == TENON_RELATION_TABLE) view++;
    index_seek_key(own, &cursor, relation_of(own, view)->first_index, NULL, 0);
    tenon_record *record = index_next_record(own, &cursor);
    assert_int_equal(
        tenon_lock_row(self->conn, view, record, tenon_head(record), TENON_LOCK_UPDATE, &locked),
        TENON_OK);
    RUN(self, "prepare transaction 'starved'");
    reopen(self, "db");
    RUN(self, "commit prepared 'starved'");
    assert_int_equal(number(self, "select count(*) from sign"), 1);
}

/* ---- Write skew: each takes one from its own shop, as long as the two have over two in all ----
 */

enum { RIVALS = 2, ROUNDS = 300 };

typedef struct rival {
    session own;
    int shop;
    int64_t least_total;
} rival;

static void *compete(void *context)
{
    rival *self = context;
    char sql[80], id[] = {(char)('0' + self->shop), '\0'};

    for (int round = 0; round < ROUNDS; round++) {
        tenon_begin(self->own.conn, TENON_SERIALIZABLE);
        int64_t total = number(&self->own, "select sum(staff) from shop where id < 3");
        if (total < self->least_total) self->least_total = total;
        snprintf(sql, sizeof sql, "update shop set staff = staff + %d where id = %d",
                 total > 5 ? -2 : 2, self->shop);
        attempt(&self->own, sql);
        if (round % 3 == self->shop)
            tenon_commit(self->own.conn);
        else if (tenon_prepare_transaction(self->own.conn, id, NULL) == TENON_OK &&
                 tenon_commit_prepared(self->own.conn, id) != TENON_OK)
            self->least_total = INT64_MIN;
    }
    return NULL;
}

static void racing_transactions_stay_serializable(void **state)
{
    session *self = *state;
    pthread_t threads[RIVALS];
    rival rivals[RIVALS];

    for (int i = 0; i < RIVALS; i++) {
        rivals[i] = (rival){*self, i + 1, INT64_MAX};
        assert_int_equal(tenon_connect(self->db, &rivals[i].own.conn), TENON_OK);
        assert_int_equal(pthread_create(&threads[i], NULL, compete, &rivals[i]), 0);
    }
    for (int i = 0; i < 5; i++) RUN(self, "checkpoint");
    for (int i = 0; i < RIVALS; i++) pthread_join(threads[i], NULL);
    assert_int_equal(rivals[rivals[1].least_total < rivals[0].least_total].least_total, 4);
    reopen(self, "db");
    assert_int_equal(tenon_verify(self->conn), TENON_OK);
    assert_int_equal(tenon_check_replaceable(self->db, NULL), TENON_OK);
}

#define STORED_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORED_TEST(writes_locks_and_reads_survive_restarts_checkpoints_and_backups),
        STORED_TEST(a_program_with_other_indexes_holds_whole_tables),
        STORED_TEST(a_migration_waits_for_those_in_doubt),
        STORED_TEST(the_feed_has_only_the_commit),
        STORED_TEST(a_subscriber_hears_only_of_the_commit),
        STORED_TEST(no_snapshot_is_kept),
        STORED_TEST(without_memory_it_stays_in_doubt),
        STORED_TEST(an_identifier_is_text_of_under_200_bytes),
        STORED_TEST(racing_transactions_stay_serializable),
        STORED_TEST(a_lock_on_a_row_of_a_view_is_not_recorded),
        STORED_TEST(a_restored_change_of_key_locks_no_extreme),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
