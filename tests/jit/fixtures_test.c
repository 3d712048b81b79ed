/* Every kind of file and record of format 1, as tests/fixtures/format-1-busy/schema.lua tells. */
#include "tests/jit/embedded.h"

#include <string.h>
#include <sys/stat.h>
#include <tenon_coordinator.h>
#include <tenon_feed.h>
#include <tenon_replica.h>

#define FIXTURE "tests/fixtures/format-1-busy"

enum { MESSAGES = 6 };

static tenon_jit *compile(const char *const *files, size_t count)
{
    tenon_jit_options options = {.mode = TENON_JIT_TCC, .allow_c = true};
    tenon_jit *made;

    assert_ok(tenon_jit_open(files, count, &options, &made, NULL, NULL));
    return made;
}

static int set_up(void **state)
{
    if (make_scratch(state) || copy_to_scratch(FIXTURE)) return -1;
    if (!jit) jit = compile((const char *[]){FIXTURE "/schema.lua"}, 1);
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
    tenon_options options = {.path = in_scratch("", name), .must_exist = true};
    tenon_error error;

    if (tenon_open(tenon_jit_program(jit), &options, &db, &error)) fail_msg("%s", error.message);
    assert_ok(tenon_connect(db, &conn));
    tenon_set_lock_timeout(conn, 1);
    assert_ok(tenon_verify(conn));
}

static void assert_committed_rows(void)
{
    assert_holds(
        "select string_agg(concat_ws(' ', id, region, cents, version), ', ' order by id) = "
        "'1 north 20 7, 2 north 30 2, 3 south 5 3, 4 east 7 4, 5 west 9 5, 7 north 30 8' "
        "from account");
    assert_holds("select string_agg(number || body, '') = 2 || repeat('long ', 60) from memo");
    assert_holds("select (least, most, amounts) = (20, 30, 2) from spread where region = 'north'");
}

/* One was decided, and the other is left to its application. */
static void finish_doubts(void)
{
    tenon_participant side = tenon_participant_of(conn, "tenon");
    tenon_coordinator *coordinator;

    assert_ok(tenon_coordinator_open(in_scratch("", "coordinator"), &coordinator, NULL));
    assert_ok(tenon_coordinator_recover(coordinator, &side, 1, NULL));
    tenon_coordinator_close(coordinator);
    assert_ok(tenon_commit_prepared(conn, "in the checkpoint"));
    assert_holds("select cents = 101 + (90 - 9) + (6 - 5) from total");
    assert_ok(tenon_verify(conn));
}

static void transactions_in_doubt_keep_their_locks_and_reads(void **state)
{
    (void)state;
    open_copy("primary");
    assert_committed_rows();
    assert_int_equal(attempt("insert into notice values ('x')"), TENON_LOCK_NOT_AVAILABLE);
    assert_int_equal(attempt("select from account where id = 4 for update"), TENON_OK);
    assert_int_equal(attempt("delete from account where id = 4"), TENON_LOCK_NOT_AVAILABLE);
    assert_int_equal(attempt("delete from memo"), TENON_LOCK_NOT_AVAILABLE);
    assert_int_equal(attempt("insert into account values (150, 'far', 1)"),
                     TENON_LOCK_NOT_AVAILABLE);
    finish_doubts();
    assert_holds("insert into account (cents) values (1) returning id > 7 and version > 9");
    assert_holds("call annotate(1, array['more'])");
}

static void cursors_go_on_from_their_positions(void **state)
{
    const tenon_feed_change *change;
    char seen[64] = "", *end = seen;
    uint64_t position;
    tenon_feed *feed;

    (void)state;
    open_copy("primary");
    assert_int_equal(tenon_feed_open(db, "early", &feed, NULL),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_ok(tenon_feed_open(db, "search", &feed, NULL));
    while (tenon_feed_read(feed, 0, &position, NULL) == TENON_OK && position)
        while (tenon_feed_next(feed, &change, NULL) == TENON_OK && change)
            end +=
                snprintf(end, (size_t)(seen + sizeof seen - end), "%c%s%s ",
                         "?+=-"[change->operation], change -> table, change -> fulltext ? "*" : "");
    tenon_feed_close(feed);
    assert_string_equal(seen, "+memo* +memo* =memo* -memo* =account +account ");
}

/* Returns how many changes there were to read. */
static int drain(tenon_feed *feed)
{
    const tenon_feed_change *change;
    int count = 0;

    for (uint64_t position = 1; position;) {
        assert_ok(tenon_feed_read(feed, 0, &position, NULL));
        while (position && tenon_feed_next(feed, &change, NULL) == TENON_OK && change) count++;
    }
    return count;
}

static void a_cursor_reads_on_into_the_next_format(void **state)
{
    tenon_feed *feed;

    (void)state;
    open_copy("primary");
    assert_ok(tenon_feed_open(db, "search", &feed, NULL));
    assert_int_equal(drain(feed), 6);
    finish_doubts();
    assert_true(drain(feed) > 0);
    assert_ok(attempt("insert into account (id, cents) values (50, 1)"));
    assert_int_equal(drain(feed), 1);
    tenon_feed_close(feed);
}

static void a_replica_takes_the_rest_of_its_messages(void **state)
{
    (void)state;
    open_copy("replica");
    assert_int_equal(attempt("delete from notice"), TENON_READ_ONLY_SQL_TRANSACTION);
    for (char name[] = "1"; *name < '1' + MESSAGES; ++*name)
        assert_ok(
            tenon_replica_receive(db, read_scratch("messages/", name), TENON_ALL_COMMITS, NULL));
    assert_committed_rows();
    assert_ok(tenon_replica_promote(db, NULL));
    finish_doubts();
}

/* This compiles the declarations that the database recorded. */
static void the_recorded_schema_can_be_migrated(void **state)
{
    char more[PATH_MAX];

    (void)state;
    open_copy("primary");
    finish_doubts();
    tenon_close(db);
    db = NULL;
    snprintf(more, sizeof more, "%s", write_scratch("more.lua", "view 'v' 'table total'"));
    tenon_jit_close(jit);
    jit = compile((const char *[]){FIXTURE "/schema.lua", more}, 2);
    assert_ok(tenon_jit_migrate(jit, in_scratch("", "primary"), 0, NULL, NULL));
    open_copy("primary");
    assert_holds("select cents = 183 from v");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(transactions_in_doubt_keep_their_locks_and_reads, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(cursors_go_on_from_their_positions, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_cursor_reads_on_into_the_next_format, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_replica_takes_the_rest_of_its_messages, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(the_recorded_schema_can_be_migrated, set_up, tear_down),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);

    tenon_jit_close(jit);
    return failed;
}
