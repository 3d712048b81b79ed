/* Shippers and replicas without a broker, on the disk in memory. */
#include "runtime/log/state.h"
#include "runtime/services/replica/message.h"
#include "tests/runtime/journal.h"
#include "tests/support/disk.h"

#include <tenon_feed.h>
#include <tenon_replica.h>

enum { STEPS = 12, MOST_MESSAGES = 256, SMALL = 300, LARGE = 1 << 20 };

typedef struct site {
    tenon_db *db;
    tenon_connection *conn;
} site;

static site primary, copy;
static journal_promises told;
static byte_buffer messages[MOST_MESSAGES];
static size_t message_count;
static tenon_error error;

static tenon_status open_site(site *self, const char *path, __typeof__(tenon_open) *open)
{
    TENON_TRY(open(&journal_plans_program, &(tenon_options){.path = path}, &self->db, &error));
    return tenon_connect(self->db, &self->conn);
}

static void close_site(site *self)
{
    tenon_close(self->db);
    *self = (site){0};
}

static void advance(const site *self, int count)
{
    for (int64_t steps; count--;)
        assert_int_equal(journal_advance(self->conn, &told, &steps), TENON_OK);
}

static tenon_text text_of(const byte_buffer *message)
{
    return (tenon_text){(const char *)message->data, message->size};
}

/* Each message comes from a shipper of its own, which knows only the one before. */
static tenon_status ship(const char *path, size_t most_bytes)
{
    tenon_status status = TENON_OK;

    for (tenon_text next = {.size = 1}; status == TENON_OK && next.size;) {
        tenon_text last = message_count ? text_of(&messages[message_count - 1]) : (tenon_text){0};
        tenon_shipper *shipper;

        TENON_TRY(tenon_shipper_open(path, "ship", 0, &shipper, &error));
        status = tenon_shipper_resume(shipper, last, &error);
        if (status == TENON_OK)
            status = tenon_shipper_next(shipper, most_bytes, TENON_ALL_COMMITS, 0, &next, &error);
        if (status == TENON_OK && next.size) {
            assert_true(next.size <= most_bytes && message_count < MOST_MESSAGES);
            assert_true(bytes_append(&messages[message_count++], next.data, next.size));
        }
        tenon_shipper_close(shipper);
    }
    return status;
}

static tenon_status receive(const byte_buffer *message)
{
    return tenon_replica_receive(copy.db, text_of(message), TENON_ALL_COMMITS, &error);
}

static tenon_status receive_all(void)
{
    for (size_t i = 0; i < message_count; i++) TENON_TRY(receive(&messages[i]));
    return TENON_OK;
}

static void assert_refused(tenon_status status, tenon_status expected, const char *words)
{
    assert_int_equal(status, expected);
    if (!strstr(error.message, words)) fail_msg("\"%s\" lacks \"%s\"", error.message, words);
}

static void assert_has(const site *self, int64_t steps)
{
    const char *fault = journal_fault(self->conn, steps);

    if (fault) fail_msg("%s", fault);
}

static int set_up(void **state)
{
    (void)state;
    disk_install(1);
    assert_int_equal(open_site(&primary, "db", tenon_open), TENON_OK);
    advance(&primary, 1);
    assert_int_equal(tenon_backup(primary.db, "copy", NULL), TENON_OK);
    advance(&primary, STEPS - 1);
    assert_int_equal(open_site(&copy, "copy", tenon_replica_open), TENON_OK);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    close_site(&primary);
    close_site(&copy);
    while (message_count) bytes_free(&messages[--message_count]);
    disk_remove();
    return 0;
}

static void each_message_leaves_whole_commits_and_may_come_twice(void **state)
{
    tenon_replica_state now;

    (void)state;
    assert_int_equal(ship("db", SMALL), TENON_OK);
    assert_true(message_count > 2 * (size_t)STEPS);
    for (size_t i = 0; i < 2 * message_count; i++) {
        assert_int_equal(receive(&messages[i / 2]), TENON_OK);
        assert_has(&copy, 1);
    }
    assert_has(&copy, STEPS);
    tenon_replica_get_state(copy.db, &now);
    assert_true(now.is_replica);
    assert_int_equal(now.position, tenon_durable_position(primary.db));
}

/* After a failure the commit never comes. Promotion then ends the wait for it, with an error. */
static void *receive_in_background(void *unused)
{
    if (receive_all() != TENON_OK) tenon_replica_promote(copy.db, NULL);
    return unused;
}

static void it_reports_its_lag_and_waits_for_a_commit(void **state)
{
    uint64_t last = tenon_commit_position(primary.conn);
    tenon_replica_state now;
    pthread_t receiver;

    (void)state;
    assert_int_equal(ship("db", LARGE), TENON_OK);
    assert_int_equal(message_count, 1);
    assert_int_equal(tenon_replica_receive(copy.db, text_of(messages), last - 1, NULL), TENON_OK);
    tenon_replica_get_state(copy.db, &now);
    assert_int_equal(now.position, last - 1);
    assert_int_equal(now.primary_position, last);
    assert_refused(tenon_replica_wait(copy.db, last, 1, &error), TENON_QUERY_CANCELED, "in time");

    assert_int_equal(pthread_create(&receiver, NULL, receive_in_background, NULL), 0);
    tenon_status waited = tenon_replica_wait(copy.db, last, -1, NULL);
    int64_t steps = journal_steps(copy.conn);

    pthread_join(receiver, NULL);
    if (waited != TENON_OK) fail_msg("%s", error.message);
    assert_int_equal(steps, STEPS);
    assert_has(&copy, STEPS);
    assert_refused(tenon_replica_wait(primary.db, 1, -1, &error),
                   TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "not a replica");
}

static void any_missing_message_is_a_gap(void **state)
{
    (void)state;
    assert_int_equal(ship("db", SMALL), TENON_OK);
    for (size_t i = 0; i + 1 < message_count; i++) {
        if (journal_steps(copy.conn) > 1)
            assert_refused(receive(&messages[i + 1]), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "gap");
        assert_int_equal(receive(&messages[i]), TENON_OK);
    }
}

static void a_restored_primary_cannot_continue_the_stream(void **state)
{
    site restored;

    (void)state;
    assert_int_equal(tenon_backup(copy.db, "restored", NULL), TENON_OK);
    assert_int_equal(ship("db", SMALL), TENON_OK);
    assert_refused(ship("restored", SMALL), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "ahead");
    assert_int_equal(open_site(&restored, "restored", tenon_open), TENON_OK);
    advance(&restored, STEPS + 2);
    close_site(&restored);
    assert_refused(ship("restored", SMALL), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                   "other commits");
}

static void a_message_with_any_damage_is_refused(void **state)
{
    (void)state;
    assert_int_equal(ship("db", LARGE), TENON_OK);
    for (size_t at = 0; at < messages->size; at++) {
        assert_int_not_equal(receive(&(byte_buffer){messages->data, at, 0}), TENON_OK);
        messages->data[at] ^= 0x10;
        assert_int_not_equal(receive(messages), TENON_OK);
        messages->data[at] ^= 0x10;
    }
    assert_int_equal(journal_steps(copy.conn), 1);
}

/* Behind a right checksum, wrong bytes may be taken for values. The replica must still open. */
static void a_forged_message_never_crashes(void **state)
{
    size_t refused = 0;

    for (uint64_t round = 0; round < 150 * planned_seeds(1); round++) {
        uint64_t seed = round;

        assert_int_equal(ship("db", LARGE), TENON_OK);
        for (uint64_t count = 1 + seeded_below(&seed, 3); count--;) {
            size_t reach = round % 2 ? messages->size - 32 : 700;
            messages->data[32 + seeded_below(&seed, reach)] = (uint8_t)seeded_below(&seed, 256);
        }
        bytes_store32(messages->data + 12, checksum(0, messages->data + 16, messages->size - 16));
        refused += receive(messages) != TENON_OK;
        uint64_t hash = journal_hash(copy.conn);
        close_site(&copy);
        assert_int_equal(open_site(&copy, "copy", tenon_open), TENON_OK);
        assert_int_equal(journal_hash(copy.conn), hash);
        tear_down(state);
        set_up(state);
    }
    assert_true(refused > 0);
}

/* The first commit only makes rows, so nothing but a key stands in the way of a second copy. */
static void a_record_that_repeats_a_key_is_refused(void **state)
{
    message_reader in;
    message_piece first;

    (void)state;
    assert_int_equal(ship("db", LARGE), TENON_OK);
    assert_int_equal(receive_all(), TENON_OK);
    assert_int_equal(
        message_open(&in, text_of(messages), copy.db->log->id, &copy.db->log->home, &error),
        TENON_OK);
    do assert_true(message_next(&in, &first));
    while (first.part.type != RECORD_CHANGES);

    in.header.durable = first.part.position = tenon_durable_position(primary.db) + 1;
    in.header.start = (log_place){first.part.position, 0};
    byte_buffer *forged = &messages[message_count++];
    assert_non_null(bytes_reserve(forged, LARGE));
    forged->size = MESSAGE_HEADER_SIZE;
    message_add_piece(forged, &first.part, 0, first.part.size);
    message_seal(forged, &in.header);
    assert_refused(receive(forged), TENON_DATA_CORRUPTED, "does not fit");
    assert_has(&copy, STEPS);
}

static void assert_promoted(void)
{
    int64_t ticket = told.ticket;

    assert_refused(receive(messages), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "not a replica");
    assert_refused(ship("copy", SMALL), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "another database");
    advance(&copy, 1);
    assert_true(told.ticket > ticket);
    close_site(&copy);
    disk_lose_power();
    assert_int_equal(open_site(&copy, "copy", tenon_open), TENON_OK);
    assert_has(&copy, STEPS + 1);
}

static void a_power_cut_leaves_a_replica_or_a_promoted_database(void **state)
{
    for (uint64_t call = 1, faulted = true; faulted; call++) {
        tenon_replica_state now;

        assert_int_equal(ship("db", LARGE), TENON_OK);
        close_site(&primary);
        disk_set_faults((disk_faults){.cut_at = call});
        bool promoted = receive_all() == TENON_OK && tenon_checkpoint(copy.db, NULL) == TENON_OK &&
                        tenon_replica_promote(copy.db, NULL) == TENON_OK;
        faulted = disk_has_faulted();
        if (faulted) {
            close_site(&copy);
            disk_lose_power();
            disk_set_faults((disk_faults){0});
            assert_int_equal(open_site(&copy, "copy", tenon_open), TENON_OK);
        }
        disk_set_faults((disk_faults){0});
        tenon_replica_get_state(copy.db, &now);
        assert_false(promoted && now.is_replica);
        if (now.is_replica) {
            assert_int_equal(journal_plans_advance(copy.conn, NULL),
                             TENON_READ_ONLY_SQL_TRANSACTION);
            assert_int_equal(receive_all(), TENON_OK);
            assert_int_equal(tenon_replica_promote(copy.db, NULL), TENON_OK);
        }
        told.ticket = STEPS;
        assert_promoted();
        tear_down(state);
        set_up(state);
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

static void prepare_step(const char *id)
{
    assert_int_equal(tenon_begin(primary.conn, TENON_SERIALIZABLE), TENON_OK);
    advance(&primary, 1);
    assert_int_equal(tenon_prepare_transaction(primary.conn, id, NULL), TENON_OK);
}

static void a_promoted_replica_has_the_transactions_in_doubt(void **state)
{
    (void)state;
    close_site(&copy);
    prepare_step("in the backup");
    assert_int_equal(tenon_backup(primary.db, "later", NULL), TENON_OK);
    assert_int_equal(open_site(&copy, "later", tenon_replica_open), TENON_OK);
    assert_int_equal(tenon_commit_prepared(primary.conn, "in the backup"), TENON_OK);
    prepare_step("rolled back");
    assert_int_equal(tenon_rollback_prepared(primary.conn, "rolled back"), TENON_OK);
    prepare_step("in doubt");
    assert_int_equal(ship("db", LARGE), TENON_OK);
    assert_int_equal(receive_all(), TENON_OK);
    assert_int_equal(journal_steps(copy.conn), STEPS + 1);
    assert_int_equal(tenon_commit_prepared(copy.conn, "in doubt"), TENON_READ_ONLY_SQL_TRANSACTION);
    tenon_begin(copy.conn, 0);
    assert_int_equal(tenon_lock_table(copy.conn, "book", TENON_LOCK_SHARE), TENON_OK);
    assert_int_equal(tenon_prepare_transaction(copy.conn, "own", NULL),
                     TENON_READ_ONLY_SQL_TRANSACTION);

    assert_int_equal(tenon_checkpoint(copy.db, NULL), TENON_OK);
    close_site(&copy);
    assert_int_equal(open_site(&copy, "later", tenon_open), TENON_OK);
    assert_int_equal(tenon_replica_promote(copy.db, &error), TENON_OK);
    tenon_set_lock_timeout(copy.conn, 1);
    assert_int_equal(journal_plans_advance(copy.conn, NULL), TENON_LOCK_NOT_AVAILABLE);
    assert_int_equal(tenon_commit_prepared(copy.conn, "rolled back"), TENON_UNDEFINED_OBJECT);
    assert_int_equal(tenon_commit_prepared(copy.conn, "in doubt"), TENON_OK);
    assert_has(&copy, STEPS + 2);
}

/* Another cursor puts off the drop, as a slow checkpoint would. Returns the checkpoint's position.
 */
static uint64_t checkpoint_but_keep_the_log(void)
{
    assert_int_equal(tenon_feed_create("db", "slow", 0, NULL), TENON_OK);
    advance(&primary, 1);
    assert_int_equal(tenon_checkpoint(primary.db, NULL), TENON_OK);
    assert_int_equal(tenon_feed_drop("db", "slow", NULL), TENON_OK);
    return tenon_durable_position(primary.db);
}

static void a_new_stream_outlives_a_checkpoint_that_drops_its_start(void **state)
{
    uint64_t start = checkpoint_but_keep_the_log();
    tenon_shipper *shipper;
    tenon_text message;
    folder home;

    (void)state;
    assert_int_equal(tenon_shipper_open("db", "ship", 0, &shipper, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_resume(shipper, (tenon_text){0}, NULL), TENON_OK);
    assert_int_equal(folder_open(&home, "db", false, &error), TENON_OK);
    folder_discard(&home, folder_segment_name(1).text);
    folder_close(&home);

    advance(&primary, 2);
    assert_int_equal(tenon_checkpoint(primary.db, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_next(shipper, LARGE, start + 1, 0, &message, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_position(shipper), start + 1);
    tenon_shipper_close(shipper);
}

static _Thread_local int requests_until_refusal;

static bool refuse_one_request(size_t size)
{
    (void)size;
    return requests_until_refusal && !--requests_until_refusal;
}

static void a_new_stream_that_lacks_memory_does_not_start_earlier(void **state)
{
    uint64_t start = checkpoint_but_keep_the_log();
    int failures = 0;

    (void)state;
    close_site(&primary);
    close_site(&copy);
    platform_hooks.refuse_memory = refuse_one_request;
    for (int request = 1; !requests_until_refusal; request++) {
        tenon_shipper *shipper;

        assert_int_equal(tenon_shipper_open("db", "ship", 0, &shipper, NULL), TENON_OK);
        requests_until_refusal = request;
        if (tenon_shipper_resume(shipper, (tenon_text){0}, NULL) == TENON_OK)
            assert_int_equal(tenon_shipper_position(shipper), start);
        else
            failures++;
        tenon_shipper_close(shipper);
    }
    platform_hooks.refuse_memory = NULL;
    assert_true(failures > 0);
}

/* Its rows may lack the log's last commits, so whatever comes next could seem not to fit. */
static void a_replica_whose_log_has_stopped_blames_no_message(void **state)
{
    tenon_error cause;

    (void)state;
    assert_int_equal(ship("db", SMALL), TENON_OK);
    tenon_error_set(&cause, TENON_OUT_OF_MEMORY, "the first cause");
    platform_lock(&copy.db->log->mutex);
    log_stop(copy.db->log, &cause);
    platform_unlock(&copy.db->log->mutex);
    assert_refused(receive(&messages[message_count - 1]), TENON_OUT_OF_MEMORY, "the first cause");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_message_leaves_whole_commits_and_may_come_twice),
        TEST(it_reports_its_lag_and_waits_for_a_commit),
        TEST(any_missing_message_is_a_gap),
        TEST(a_restored_primary_cannot_continue_the_stream),
        TEST(a_new_stream_outlives_a_checkpoint_that_drops_its_start),
        TEST(a_new_stream_that_lacks_memory_does_not_start_earlier),
        TEST(a_replica_whose_log_has_stopped_blames_no_message),
        TEST(a_message_with_any_damage_is_refused),
        TEST(a_forged_message_never_crashes),
        TEST(a_record_that_repeats_a_key_is_refused),
        TEST(a_power_cut_leaves_a_replica_or_a_promoted_database),
        TEST(a_promoted_replica_has_the_transactions_in_doubt),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
