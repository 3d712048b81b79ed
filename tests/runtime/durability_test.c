/* Damage, salvage, a full disk, positions and following the log, on a disk in memory. */
#include "runtime/log/reader.h"
#include "runtime/log/state.h"
#include "tests/runtime/journal.h"
#include "tests/support/disk.h"

#include <errno.h>
#include <stdio.h>
#include <tenon_monitor.h>

#define FIRST_SEGMENT "log-0000000000000001"

static tenon_db *db;
static tenon_connection *conn;
static tenon_error error;
static journal_promises told;

static tenon_status reopen(tenon_options options)
{
    tenon_close(db);
    if (!options.path) options.path = "db";
    TENON_TRY(tenon_open(&journal_plans_program, &options, &db, &error));
    return tenon_connect(db, &conn);
}

static void close_database(void)
{
    tenon_close(db);
    db = NULL;
}

static int set_up(void **state)
{
    (void)state;
    told.ticket = 0;
    disk_install(1);
    return (int)reopen((tenon_options){0});
}

static int tear_down(void **state)
{
    (void)state;
    close_database();
    platform_hooks = (platform_overrides){0};
    disk_remove();
    return 0;
}

static void advance(int count)
{
    for (int64_t steps; count--;) assert_int_equal(journal_advance(conn, &told, &steps), TENON_OK);
}

static void assert_holds_steps(const char *path, int64_t steps)
{
    assert_int_equal(reopen((tenon_options){.path = path}), TENON_OK);
    assert_int_equal(journal_steps(conn), steps);
    assert_null(journal_fault(conn, steps));
}

static void assert_says(const char *text, const char *part)
{
    if (!strstr(text, part)) fail_msg("\"%s\" does not say \"%s\"", text, part);
}

/* The process ends without a word to the disk, which keeps all that it was given. */
static void die(void)
{
    disk_set_faults((disk_faults){.cut_at = 1});
    platform_files->sync_directory(db->log->home.handle);
    close_database();
    disk_set_faults((disk_faults){0});
}

static void both_checksums_are_crc32c(void **state)
{
    uint8_t bytes[100];

    (void)state;
    assert_int_equal(checksum(0, "123456789", 9), 0xe3069283);
    assert_int_equal(checksum_portable(checksum_portable(0, "1234", 4), "56789", 5), 0xe3069283);
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)(i * 37);
        assert_int_equal(checksum(7, bytes, i), checksum_portable(7, bytes, i));
    }
}

static void damage_to_any_synced_byte_is_reported(void **state)
{
    static const char *const names[] = {FIRST_SEGMENT, "checkpoint"};

    (void)state;
    advance(3);
    size_t log_end = db->log->tail.end, *size;
    die();
    for (size_t i = 0; i < 2; i++) {
        uint8_t *bytes = disk_file("db", names[i], &size);
        size_t end = i ? *size : log_end;

        for (size_t at = (end - 1) % 23; at < end; at += 23) {
            bytes[at] ^= 0x10;
            assert_int_equal(reopen((tenon_options){0}), TENON_DATA_CORRUPTED);
            assert_says(error.message, names[i]);
            assert_says(error.message, "at offset");
            bytes[at] ^= 0x10;
        }
    }
    assert_holds_steps("db", 3);
}

static void a_log_that_is_cut_short_or_missing_is_damage(void **state)
{
    size_t *size;

    (void)state;
    advance(3);
    close_database();
    disk_file("db", FIRST_SEGMENT, &size);
    --*size;
    assert_int_equal(reopen((tenon_options){0}), TENON_DATA_CORRUPTED);
    ++*size;

    int home = platform_files->open(FILE_HERE, "db", FILE_DIRECTORY);
    for (const char *const *name = (const char *[]){FIRST_SEGMENT, "checkpoint", NULL}; *name;
         name++) {
        platform_files->rename(home, *name, "elsewhere");
        assert_int_equal(reopen((tenon_options){0}), TENON_DATA_CORRUPTED);
        assert_says(error.message, *name);
        platform_files->rename(home, "elsewhere", *name);
    }
    platform_files->close(home);
    assert_holds_steps("db", 3);
}

static void later_records_show_damage_when_the_note_is_lost(void **state)
{
    (void)state;
    advance(1);
    size_t second = db->log->tail.end;
    advance(2);
    die();
    disk_file("db", "synced", NULL)[20] ^= 1;
    disk_file("db", FIRST_SEGMENT, NULL)[second + 9] ^= 1;
    assert_int_equal(reopen((tenon_options){0}), TENON_DATA_CORRUPTED);

    char offset[32];
    snprintf(offset, sizeof offset, "at offset %zu:", second);
    assert_says(error.message, offset);
}

static void a_torn_tail_is_cut_off(void **state)
{
    size_t *size;

    (void)state;
    advance(2);
    size_t end = db->log->tail.end;
    die();
    memset(disk_file("db", FIRST_SEGMENT, &size) + end, 0x5a, 100);
    assert_holds_steps("db", 2);
    assert_int_equal(*size, end);
}

static void salvage_keeps_the_commits_before_the_damage(void **state)
{
    tenon_salvage_report report;

    (void)state;
    advance(5);
    size_t sixth = db->log->tail.end;
    uint64_t kept = tenon_commit_position(conn);
    advance(40);
    assert_int_equal(tenon_salvage("db", "saved", &report, NULL), TENON_OBJECT_IN_USE);
    close_database();
    disk_file("db", FIRST_SEGMENT, NULL)[sixth + 40] ^= 1;

    assert_int_equal(tenon_backup_directory("db", "saved", NULL), TENON_DATA_CORRUPTED);
    assert_int_equal(tenon_salvage("db", "saved", &report, NULL), TENON_OK);
    assert_int_equal(report.kept_position, kept);
    assert_true(report.synced_position >= kept + 40);
    assert_says(report.damage, FIRST_SEGMENT);
    assert_int_equal(tenon_salvage("db", "saved", NULL, NULL), TENON_DUPLICATE_OBJECT);
    assert_int_equal(reopen((tenon_options){0}), TENON_DATA_CORRUPTED);
    assert_holds_steps("saved", 5);
    advance(1);
    assert_int_equal(told.ticket, 46);
}

static void a_failed_sync_leaves_the_outcome_unknown_and_stops_writes(void **state)
{
    (void)state;
    advance(1);
    disk_set_faults((disk_faults){.fail_at = 3, .cause = EIO});
    assert_int_equal(journal_plans_advance(conn, NULL), TENON_TRANSACTION_RESOLUTION_UNKNOWN);
    assert_says(tenon_last_error(conn)->message, "cannot sync \"db/" FIRST_SEGMENT);
    assert_int_equal(journal_plans_advance(conn, NULL), TENON_IO_ERROR);
    assert_int_equal(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL),
                     TENON_TRANSACTION_RESOLUTION_UNKNOWN);
    assert_int_equal(tenon_checkpoint(db, NULL), TENON_IO_ERROR);
    /* A reader would report the commit that is in doubt. */
    assert_int_equal(journal_steps(conn), -1);
    assert_holds_steps("db", 2);
}

static tenon_status log_failure(void)
{
    tenon_health health;

    tenon_get_health(db, &health);
    return health.log_failure;
}

/* Returns how many commits the zeros that were written ahead still took. */
static int64_t advance_until(tenon_status refusal)
{
    int64_t taken = 0;
    tenon_status status;

    for (int64_t steps; (status = journal_advance(conn, &told, &steps)) == TENON_OK;) taken++;
    assert_int_equal(status, refusal);
    assert_int_equal(log_failure(), TENON_DISK_FULL);
    return taken;
}

static void a_full_disk_refuses_writes_until_there_is_room(void **state)
{
    (void)state;
    advance(2);
    disk_set_faults((disk_faults){.full = true});
    assert_int_equal(tenon_backup(db, "copy", NULL), TENON_DISK_FULL);
    assert_int_equal(tenon_checkpoint(db, NULL), TENON_DISK_FULL);
    int64_t steps = 2 + advance_until(TENON_DISK_FULL);

    assert_says(tenon_last_error(conn)->message, "the disk of \"db\" is full");
    assert_int_equal(journal_steps(conn), steps);
    disk_set_faults((disk_faults){0});
    advance(1);
    assert_int_equal(log_failure(), TENON_OK);
    assert_int_equal(tenon_backup(db, "copy", NULL), TENON_OK);
    assert_int_equal(tenon_checkpoint(db, NULL), TENON_OK);
    advance(1);
    die();
    disk_lose_power();
    assert_holds_steps("db", steps + 2);
    assert_holds_steps("copy", steps + 1);
}

static void a_database_opens_on_a_full_disk(void **state)
{
    (void)state;
    advance(2);
    die();
    disk_set_faults((disk_faults){.full = true});
    assert_holds_steps("db", 2);
    assert_int_equal(advance_until(TENON_DISK_FULL), 0);
    assert_int_equal(journal_steps(conn), 2);
    disk_set_faults((disk_faults){0});
    advance(1);
    assert_holds_steps("db", 3);
}

/* The last group holds a commit, or else only reserves identity values. */
static void a_group_that_does_not_fit_is_written_once_there_is_room(void **state)
{
    tenon_status status;
    int64_t steps = 1;

    (void)state;
    advance(1);
    disk_set_faults((disk_faults){.full = true, .seems_empty = true});
    while ((status = journal_advance(conn, &told, &(int64_t){0})) == TENON_OK) steps++;
    assert_true(status == TENON_TRANSACTION_RESOLUTION_UNKNOWN || status == TENON_DISK_FULL);
    assert_says(tenon_last_error(conn)->message, strerror(ENOSPC));
    steps += status == TENON_TRANSACTION_RESOLUTION_UNKNOWN;
    assert_int_equal(advance_until(TENON_DISK_FULL), 0);
    assert_int_equal(tenon_checkpoint(db, NULL), TENON_DISK_FULL);
    assert_int_equal(journal_steps(conn), -1);

    disk_set_faults((disk_faults){0});
    while (log_failure() != TENON_OK) platform_sleep_ns(1000000); /* nobody needs to ask */
    assert_int_equal(journal_steps(conn), steps);
    advance(1);
    die();
    disk_lose_power();
    assert_holds_steps("db", steps + 1);
}

static void async_commits_outlast_a_full_disk(void **state)
{
    (void)state;
    assert_int_equal(
        reopen((tenon_options){.durability = TENON_DURABILITY_ASYNC, .async_window_ms = 1}),
        TENON_OK);
    advance(1);
    disk_set_faults((disk_faults){.full = true, .seems_empty = true});
    int64_t steps = 1 + advance_until(TENON_DISK_FULL);

    assert_int_equal(journal_steps(conn), steps);
    disk_set_faults((disk_faults){0});
    assert_int_equal(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL), TENON_OK);
    die();
    disk_lose_power();
    assert_holds_steps("db", steps);
}

static void a_sync_that_finds_no_room_is_not_repeated(void **state)
{
    (void)state;
    advance(1);
    disk_set_faults((disk_faults){.fail_at = 3, .cause = ENOSPC});
    assert_int_equal(journal_plans_advance(conn, NULL), TENON_TRANSACTION_RESOLUTION_UNKNOWN);
    assert_int_equal(journal_plans_advance(conn, NULL), TENON_DISK_FULL);
    assert_says(tenon_last_error(conn)->message, "until it is opened again: cannot sync");
}

static void a_reader_waits_for_the_commits_that_it_saw(void **state)
{
    tenon_connection *reader;

    (void)state;
    assert_int_equal(tenon_connect(db, &reader), TENON_OK);
    tenon_defer_durability(conn, true);
    for (int64_t steps = 1; steps <= 50; steps++) {
        uint64_t before = tenon_commit_position(conn);

        advance(1);
        assert_true(tenon_commit_position(conn) > before);
        assert_int_equal(journal_steps(reader), steps);
        assert_true(tenon_durable_position(db) >= tenon_commit_position(conn));
    }
}

static void async_commits_become_durable_unasked(void **state)
{
    (void)state;
    assert_int_equal(
        reopen((tenon_options){.durability = TENON_DURABILITY_ASYNC, .async_window_ms = 1}),
        TENON_OK);
    advance(3);
    while (tenon_durable_position(db) < tenon_commit_position(conn)) platform_sleep_ns(100000);
    die();
    disk_lose_power();
    assert_holds_steps("db", 3);
}

static void identities_skip_after_a_crash_only(void **state)
{
    (void)state;
    advance(2);
    assert_holds_steps("db", 2);
    assert_int_equal(tenon_begin(conn, 0), TENON_OK);
    advance(100);
    assert_int_equal(told.ticket, 102);
    die();
    disk_lose_power();
    assert_holds_steps("db", 2);
    advance(1);
    assert_in_range(told.ticket, 103, 400);
}

static void checkpoints_drop_the_log_by_themselves(void **state)
{
    (void)state;
    assert_int_equal(reopen((tenon_options){.checkpoint_bytes = 5000}), TENON_OK);
    advance(20);
    close_database();
    assert_null(disk_file("db", FIRST_SEGMENT, NULL));
    assert_holds_steps("db", 20);
}

static void a_reader_follows_the_log_across_segments(void **state)
{
    log_reader reader;
    record found;
    int commits = 0;

    (void)state;
    advance(2);
    uint64_t position = tenon_commit_position(conn);
    assert_int_equal(log_reader_open(&reader, &db->log->home, db->log->id, position, &error),
                     TENON_OK);
    for (int round = 0; round < 3; round++) {
        advance(4);
        while (position < tenon_durable_position(db)) {
            assert_int_equal(log_reader_next(&reader, &found, &error), TENON_OK);
            assert_int_equal(found.position, ++position);
            commits += found.type == RECORD_CHANGES;
        }
        assert_int_equal(tenon_checkpoint(db, NULL), TENON_OK);
    }
    assert_int_equal(commits, 12);
    log_reader_close(&reader);
}

static void mistakes_in_opening_are_told_apart(void **state)
{
    tenon_db *second;
    char *source;

    (void)state;
    assert_int_equal(
        tenon_open(&journal_plans_program, &(tenon_options){.path = "db"}, &second, NULL),
        TENON_OBJECT_IN_USE);
    assert_int_equal(tenon_recorded_source("db", &source, NULL), TENON_OK);
    assert_says(source, "table \"author\"");
    free(source);
    assert_int_equal(tenon_recorded_source("none", &source, NULL), TENON_UNDEFINED_FILE);
    assert_int_equal(reopen((tenon_options){.path = "none", .must_exist = true}),
                     TENON_UNDEFINED_FILE);
    assert_int_equal(reopen((tenon_options){.path = ""}), TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(reopen((tenon_options){.durability = 9}), TENON_INVALID_PARAMETER_VALUE);

    uint8_t *header = disk_file("db", "checkpoint", NULL);
    header[8] = FORMAT_VERSION + 1;
    bytes_store32(header + FILE_HEADER_SIZE - 4, checksum(0, header, FILE_HEADER_SIZE - 4));
    assert_int_equal(reopen((tenon_options){0}), TENON_FEATURE_NOT_SUPPORTED);
}

static _Atomic int allocations_left;

static bool refuse_one(size_t size)
{
    (void)size;
    return --allocations_left == 0;
}

static void running_out_of_memory_anywhere_loses_nothing(void **state)
{
    int64_t steps = 0;

    (void)state;
    close_database();
    for (int allowed = 1; allocations_left <= 0; allowed++) {
        allocations_left = allowed;
        platform_hooks.refuse_memory = refuse_one;
        tenon_status status = reopen((tenon_options){0});
        if (status == TENON_OK) status = journal_advance(conn, &told, &steps);
        if (status == TENON_OK) status = tenon_checkpoint(db, NULL);
        close_database();
        platform_hooks.refuse_memory = NULL;
        if (status != TENON_OK) assert_int_equal(status, TENON_OUT_OF_MEMORY);
        assert_holds_steps("db", steps);
        assert_int_equal(tenon_checkpoint(db, NULL), TENON_OK);
        close_database();
    }
}

#define DISK_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_checksums_are_crc32c),
        DISK_TEST(damage_to_any_synced_byte_is_reported),
        DISK_TEST(a_log_that_is_cut_short_or_missing_is_damage),
        DISK_TEST(later_records_show_damage_when_the_note_is_lost),
        DISK_TEST(a_torn_tail_is_cut_off),
        DISK_TEST(salvage_keeps_the_commits_before_the_damage),
        DISK_TEST(a_failed_sync_leaves_the_outcome_unknown_and_stops_writes),
        DISK_TEST(a_full_disk_refuses_writes_until_there_is_room),
        DISK_TEST(a_database_opens_on_a_full_disk),
        DISK_TEST(a_group_that_does_not_fit_is_written_once_there_is_room),
        DISK_TEST(async_commits_outlast_a_full_disk),
        DISK_TEST(a_sync_that_finds_no_room_is_not_repeated),
        DISK_TEST(a_reader_waits_for_the_commits_that_it_saw),
        DISK_TEST(async_commits_become_durable_unasked),
        DISK_TEST(identities_skip_after_a_crash_only),
        DISK_TEST(checkpoints_drop_the_log_by_themselves),
        DISK_TEST(a_reader_follows_the_log_across_segments),
        DISK_TEST(mistakes_in_opening_are_told_apart),
        DISK_TEST(running_out_of_memory_anywhere_loses_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
