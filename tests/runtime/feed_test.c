/* The change feed and its cursors, on a disk in memory. */
#include "runtime/services/feed/feed.h"
#include "tests/runtime/planned.h"
#include "tests/support/disk.h"

#include "feed_plans.h"

#include <stdio.h>

#define OK(call) assert_int_equal(call, TENON_OK)

static tenon_db *db;
static tenon_connection *conn;
static tenon_feed *feed;
static tenon_error error;
static uint64_t position;
static char text[1024];

static void close_all(void)
{
    tenon_feed_close(feed);
    tenon_close(db);
    feed = NULL;
    db = NULL;
}

static void reopen(tenon_durability mode)
{
    tenon_options options = {.path = "db", .durability = mode};

    close_all();
    OK(tenon_open(&feed_plans_program, &options, &db, NULL));
    OK(tenon_connect(db, &conn));
}

static int set_up(void **state)
{
    (void)state;
    disk_install(1);
    reopen(TENON_DURABILITY_SYNC);
    OK(tenon_feed_create("db", "c", 0, NULL));
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    close_all();
    assert_int_equal(disk_open_handles(), 0);
    disk_remove();
    return 0;
}

static void visit(int32_t post)
{
    OK(feed_plans_visit(conn, &(feed_plans_visit_args){.post = post}));
}

static void set_body(const char *body)
{
    OK(feed_plans_set_body(conn, &(feed_plans_set_body_args){.body = {body, strlen(body)}}));
}

static void print_values(FILE *out, const tenon_feed_value *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char value[TENON_FORMAT_SIZE];

        tenon_value_format(values[i].type, &values[i].value, value, sizeof value);
        fprintf(out, " %s=%s", values[i].column, values[i].value.null ? "null" : value);
    }
}

/* The next commit, with a star for each full-text event. */
static const char *next_commit(void)
{
    const tenon_feed_change *change;

    text[0] = '\0';
    FILE *out = fmemopen(text, sizeof text, "w");
    OK(tenon_feed_read(feed, 0, &position, NULL));
    while (tenon_feed_next(feed, &change, NULL) == TENON_OK && change) {
        fprintf(out, "%s%c %s", change->fulltext ? "*" : "", "?IUD"[change->operation],
                change -> table);
        print_values(out, change->key, change->key_count);
        print_values(out, change->values, change->value_count);
        if (change->old_values) fputs(" was", out);
        print_values(out, change->old_values, change->old_value_count);
        fputc(';', out);
    }
    fclose(out);
    return text;
}

static int64_t next_visit(void)
{
    const char *post = strstr(next_commit(), "post=");

    return post ? strtol(post + strlen("post="), NULL, 10) : -1;
}

static void note_cursor(void *context, const tenon_feed_info *info)
{
    fprintf(context, "%s:%s ", info->name, info->lost ? "lost" : info->kept_bytes ? "keeps" : "ok");
}

static const char *cursors(const char *path)
{
    text[0] = '\0';
    FILE *out = fmemopen(text, sizeof text, "w");
    OK(tenon_feed_list(path, note_cursor, out, NULL));
    fclose(out);
    return text;
}

static void assert_lost(tenon_status status, const char *reason)
{
    assert_int_equal(status, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_non_null(strstr(error.message, "is lost"));
    assert_non_null(strstr(error.message, reason));
}

static void changes_have_whole_values_and_only_text_makes_full_text_events(void **state)
{
    (void)state;
    OK(tenon_feed_open(db, "c", &feed, NULL));
    OK(feed_plans_start(conn));
    assert_string_equal(next_commit(), "*I author name=ann motto=null;*I post id=1 author=ann "
                                       "body=hello tag=null likes=null fee=100000000000000000000;");
    OK(feed_plans_touch(conn));
    assert_string_equal(next_commit(), "U post id=1 tag= likes=0 fee=100000000000000000001;");
    OK(feed_plans_touch(conn));
    assert_string_equal(next_commit(), "U post id=1 likes=1 fee=100000000000000000002;");
    set_body("hello");
    assert_string_equal(next_commit(), "");
    set_body("");
    assert_string_equal(next_commit(), "*U post id=1 author=ann body=;");
    OK(feed_plans_clear_body(conn));
    assert_string_equal(next_commit(), "*U post id=1 author=ann body=null;");
    OK(feed_plans_rename(conn));
    assert_string_equal(next_commit(), "*D author name=ann;*I author name=bea motto=null;"
                                       "*U post id=1 author=bea body=null;");
    OK(feed_plans_renumber(conn));
    assert_string_equal(next_commit(), "*D post id=1;*I post id=2 author=bea body=null tag= "
                                       "likes=1 fee=100000000000000000002;");
    OK(feed_plans_leave(conn));
    assert_string_equal(next_commit(), "*D author name=bea;*D post id=2;");
    reopen(TENON_DURABILITY_SYNC);
    OK(tenon_verify(conn));
}

static void only_durable_commits_are_read(void **state)
{
    (void)state;
    reopen(TENON_DURABILITY_OFF);
    OK(tenon_feed_open_directory(&feed_plans_program, "db", "c", &feed, NULL));
    OK(tenon_begin(conn, 0));
    visit(1);
    OK(tenon_rollback(conn));
    visit(2);
    assert_int_equal(next_visit(), -1);
    assert_int_equal(tenon_feed_advance(feed, tenon_commit_position(conn), NULL),
                     TENON_INVALID_PARAMETER_VALUE);
    OK(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    assert_int_equal(next_visit(), 2);
    assert_int_equal(position, tenon_commit_position(conn));
}

static void a_cursor_outlasts_checkpoints_and_restarts(void **state)
{
    (void)state;
    for (int32_t i = 1; i <= 5; i++) {
        visit(i);
        OK(tenon_checkpoint(db, NULL));
    }
    uint64_t last = tenon_commit_position(conn);
    for (int32_t i = 1; i <= 3; i++) {
        reopen(TENON_DURABILITY_SYNC);
        OK(tenon_feed_open(db, "c", &feed, NULL));
        assert_int_equal(next_visit(), i);
        OK(tenon_feed_advance(feed, position, NULL));
        assert_int_equal(next_visit(), i + 1);
    }
    assert_string_equal(cursors("db"), "c:keeps ");
    OK(tenon_feed_advance(feed, last, NULL));
    OK(tenon_feed_advance(feed, 1, NULL));
    assert_int_equal(tenon_feed_position(feed), last);
    visit(6);
    assert_int_equal(next_visit(), 6);
    OK(tenon_checkpoint(db, NULL));
    assert_null(disk_file("db", folder_segment_name(1).text, &(size_t *){NULL}));
}

static void a_power_cut_leaves_a_cursor_before_or_after_its_move(void **state)
{
    (void)state;
    for (int32_t i = 1; i <= 30; i++) visit(i);
    for (int64_t round = 0, least = 1; round < 24; round++) {
        OK(tenon_feed_open(db, "c", &feed, NULL));
        int64_t seen = next_visit();
        assert_in_range(seen, least, least + 1);
        disk_set_faults((disk_faults){.cut_at = 1 + (unsigned)round % 3});
        least = seen + (tenon_feed_advance(feed, position, NULL) == TENON_OK);
        close_all();
        disk_lose_power();
        disk_set_faults((disk_faults){0});
        reopen(TENON_DURABILITY_SYNC);
    }
}

static void a_cursor_past_its_limit_is_lost(void **state)
{
    (void)state;
    OK(tenon_feed_open(db, "c", &feed, NULL));
    OK(tenon_feed_set_limit(feed, 1, NULL));
    visit(1);
    assert_int_equal(next_visit(), 1);
    for (int32_t i = 2; i <= 3; i++) {
        OK(tenon_checkpoint(db, NULL));
        visit(i);
    }
    assert_lost(tenon_feed_read(feed, 0, &position, &error), "limit");
    assert_string_equal(cursors("db"), "c:lost ");
    reopen(TENON_DURABILITY_SYNC);
    assert_lost(tenon_feed_open(db, "c", &feed, &error), "limit");
    OK(tenon_feed_drop("db", "c", NULL));
    assert_string_equal(cursors("db"), "");
}

static void a_migration_loses_every_cursor_and_a_backup_has_none(void **state)
{
    tenon_db *replacement;

    (void)state;
    OK(tenon_backup(db, "copy", NULL));
    assert_string_equal(cursors("copy"), "");
    OK(tenon_feed_open_directory(&feed_plans_program, "db", "c", &feed, NULL));
    visit(1);
    assert_int_equal(next_visit(), 1);
    OK(tenon_feed_advance(feed, position, NULL));
    OK(tenon_open(&feed_plans_program, NULL, &replacement, NULL));
    OK(tenon_replace(db, replacement, NULL, NULL));
    tenon_close(replacement);
    assert_lost(tenon_feed_read(feed, 0, &position, &error), "schema");
    reopen(TENON_DURABILITY_SYNC);
    assert_lost(tenon_feed_open(db, "c", &feed, &error), "schema");
    OK(tenon_feed_create("db", "later", 0, NULL));
    assert_string_equal(cursors("db"), "c:lost later:ok ");
}

static void *keep_visiting(void *context)
{
    for (int32_t i = 1; i <= 2000; i++)
        feed_plans_visit(context, &(feed_plans_visit_args){.post = i});
    return NULL;
}

static void a_snapshot_ends_where_its_cursor_starts(void **state)
{
    feed_plans_visits_result seen;
    tenon_connection *writer;
    pthread_t thread;

    (void)state;
    reopen(TENON_DURABILITY_ASYNC);
    OK(tenon_connect(db, &writer));
    assert_int_equal(pthread_create(&thread, NULL, keep_visiting, writer), 0);
    do OK(feed_plans_visits(conn, &seen));
    while (!seen.rows->n);
    OK(tenon_feed_begin(conn, "s", 0));
    pthread_join(thread, NULL);
    OK(feed_plans_visits(conn, &seen));
    int64_t count = seen.rows->n;
    OK(tenon_commit(conn));
    OK(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    OK(tenon_feed_open(db, "s", &feed, NULL));
    while (count < 2000) assert_int_equal(next_visit(), ++count);
    assert_int_equal(next_visit(), -1);
}

static void records_come_as_they_are_without_a_program(void **state)
{
    record found;

    (void)state;
    visit(1);
    OK(tenon_checkpoint(db, NULL));
    visit(2);
    OK(tenon_feed_open_directory(NULL, "db", "c", &feed, NULL));
    for (uint64_t expected = 1; expected <= tenon_durable_position(db); expected++) {
        OK(feed_read_record(feed, -1, &found, &error));
        assert_int_equal(found.position, expected);
    }
    OK(feed_read_record(feed, 1, &found, &error));
    assert_int_equal(found.type, RECORD_NONE);
}

static void mistakes_are_refused(void **state)
{
    tenon_program other = feed_plans_program;
    tenon_feed *second;

    (void)state;
    other.declarations = &(tenon_declaration){"relation t", "", "table \"t\" (\"a\")\n", NULL};
    other.declaration_count = 1;
    assert_int_equal(tenon_feed_open_directory(&other, "db", "c", &second, NULL),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_int_equal(tenon_feed_create("db", "c", 0, NULL), TENON_DUPLICATE_OBJECT);
    assert_int_equal(tenon_feed_create("db", "a/b", 0, NULL), TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(tenon_feed_create("nowhere", "c", 0, NULL), TENON_UNDEFINED_FILE);
    assert_int_equal(tenon_feed_drop("db", "d", NULL), TENON_UNDEFINED_OBJECT);
    OK(tenon_feed_open(db, "c", &feed, NULL));
    assert_int_equal(tenon_feed_open(db, "c", &second, NULL), TENON_OBJECT_IN_USE);
    assert_int_equal(tenon_feed_drop("db", "c", NULL), TENON_OBJECT_IN_USE);
}

static void a_cursor_that_asks_gets_times_roles_and_old_values(void **state)
{
    (void)state;
    OK(tenon_feed_open(db, "c", &feed, NULL));
    OK(feed_plans_start(conn));
    OK(tenon_feed_want_details(feed, true, NULL));
    next_commit();
    assert_null(tenon_feed_get_details(feed));

    int64_t before_us = platform_wall_us();
    OK(tenon_begin(conn, 0));
    set_body("hello");
    OK(feed_plans_rename(conn));
    OK(tenon_commit(conn));
    assert_string_equal(next_commit(),
                        "*D author name=ann was motto=null;"
                        "*U post id=1 author=bea body=hello was author=ann body=hello tag=null "
                        "likes=null fee=100000000000000000000;*I author name=bea motto=null;");
    assert_string_equal(tenon_feed_get_details(feed)->role, "tenon");
    assert_in_range(tenon_feed_get_details(feed)->time, before_us, platform_wall_us());
    OK(tenon_feed_advance(feed, position, NULL));

    reopen(TENON_DURABILITY_SYNC);
    OK(tenon_begin(conn, 0));
    OK(feed_plans_clear_body(conn));
    OK(tenon_prepare_transaction(conn, "x", NULL));
    OK(tenon_commit_prepared(conn, "x"));
    OK(tenon_feed_open(db, "c", &feed, NULL));
    assert_non_null(strstr(next_commit(), "body=null was author=bea body=hello"));

    OK(tenon_feed_want_details(feed, false, NULL));
    set_body("again");
    assert_null(strstr(next_commit(), "was"));
    assert_false(change_read_details(feed->commit, &(change_details){0}));
    reopen(TENON_DURABILITY_SYNC);
    OK(tenon_verify(conn));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_cursor_that_asks_gets_times_roles_and_old_values),
        TEST(changes_have_whole_values_and_only_text_makes_full_text_events),
        TEST(only_durable_commits_are_read),
        TEST(a_cursor_outlasts_checkpoints_and_restarts),
        TEST(a_power_cut_leaves_a_cursor_before_or_after_its_move),
        TEST(a_cursor_past_its_limit_is_lost),
        TEST(a_migration_loses_every_cursor_and_a_backup_has_none),
        TEST(a_snapshot_ends_where_its_cursor_starts),
        TEST(records_come_as_they_are_without_a_program),
        TEST(mistakes_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
