/* What tenon.h and a generated header promise, from an application's side. */
#include "contracts_plans.h"
#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/state/database.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"
#include "tests/runtime/planned.h"

#include <tenon_coordinator.h>
#include <tenon_notify.h>

#define CALL(conn, name, ...)                                                                      \
    contracts_plans_##name(conn, &(contracts_plans_##name##_args){__VA_ARGS__})
#define ASK(conn, name, result, ...)                                                               \
    contracts_plans_##name(conn, &(contracts_plans_##name##_args){__VA_ARGS__}, result)
#define TEXT(literal) ((tenon_text){literal, sizeof(literal) - 1})
#define assert_ok(call) assert_int_equal(call, TENON_OK)

static tenon_db *db;
static tenon_connection *conn, *rival;

static void open_with(const tenon_options *options)
{
    tenon_close(db);
    assert_ok(tenon_open(&contracts_plans_program, options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_connect(db, &rival));
    assert_ok(CALL(conn, add_owner, .id = 1, .name = TEXT("ann")));
}

static int set_up(void **state)
{
    (void)state;
    open_with(NULL);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    platform_hooks = (platform_overrides){0};
    tenon_close(db);
    db = NULL;
    return 0;
}

static void assert_text(tenon_text text, tenon_text expected)
{
    assert_int_equal(text.size, expected.size);
    assert_memory_equal(text.data, expected.data, text.size);
}

static int64_t pet_count(void)
{
    contracts_plans_pets_result pets;

    assert_ok(contracts_plans_pets(conn, &pets));
    return pets.rows[0].n;
}

/* ---- Errors ---- */

static void assert_error(tenon_status status, const char *sqlstate, const char *table,
                         const char *constraint, const char *key)
{
    const tenon_error *error = tenon_last_error(conn);

    assert_int_equal(error->status, status);
    assert_string_equal(error->name, tenon_status_name(status));
    assert_string_equal(error->sqlstate, sqlstate);
    assert_string_equal(error->table, table);
    assert_string_equal(error->constraint, constraint);
    assert_string_equal(error->key, key);
    assert_true(*error->message && !strchr(error->message, '\n'));
    assert_int_equal(tenon_retryable(status), strncmp(sqlstate, "40", 2) == 0);
}

static void errors_name_their_table_constraint_and_key(void **state)
{
    (void)state;
    assert_error(CALL(conn, add_owner, .id = 1, .name = TEXT("bob")), "23505", "owner",
                 "owner_pkey", "id = 1");
    assert_error(CALL(conn, add_pets, .owner = 9, .count = 1), "23503", "pet", "pet_owner_id_fkey",
                 "owner_id = 9");
    assert_error(CALL(conn, visit, .id = 1, .times = -1), "23514", "owner", "owner_visits_check",
                 "id = 1");
    assert_error(CALL(conn, add_owner, .id = 2, .name_null = true), "23502", "owner", "name",
                 "id = 2");
    assert_error(CALL(conn, add_owner, .id = 2, .name = TEXT("\xff")), "22021", "", "", "");

    assert_ok(CALL(conn, add_owner, .id = 2, .name = TEXT("two\nlines")));
    assert_int_equal(CALL(conn, add_owner, .id = 3, .name = TEXT("two\nlines")),
                     TENON_UNIQUE_VIOLATION);
    assert_null(strchr(tenon_last_error(conn)->message, '\n'));

    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    assert_ok(CALL(rival, drop_owner, 1));
    assert_error(CALL(conn, add_pets, .owner = 1, .count = 1), "40001", "owner",
                 "pet_owner_id_fkey", "id = 1");
    assert_int_equal(CALL(conn, visit, 2, 1), TENON_IN_FAILED_SQL_TRANSACTION);
    assert_true(tenon_in_transaction(conn));
    assert_int_equal(tenon_commit(conn), TENON_IN_FAILED_SQL_TRANSACTION);
    assert_false(tenon_in_transaction(conn));
}

static void misuse_is_refused(void **state)
{
    contracts_plans_echo_rows_result rows;

    (void)state;
    assert_int_equal(contracts_plans_visit(conn, NULL), TENON_NULL_VALUE_NOT_ALLOWED);
    assert_int_equal(ASK(conn, echo_rows, &rows, .given_count = 1), TENON_NULL_VALUE_NOT_ALLOWED);
    assert_int_equal(CALL(conn, add_owner, .id = 2, .name = {NULL, 3}),
                     TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(ASK(conn, echo, NULL, .bounded = TEXT("sixsix")),
                     TENON_STRING_DATA_RIGHT_TRUNCATION);
    assert_int_equal(ASK(conn, echo, NULL, .narrow = INT64_MAX), TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    assert_int_equal(ASK(conn, echo, NULL, .day = INT32_MAX - 1), TENON_DATETIME_FIELD_OVERFLOW);
    assert_int_equal(tenon_begin(conn, 15), TENON_INVALID_PARAMETER_VALUE);
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT | TENON_READ_ONLY));
    assert_int_equal(tenon_begin(conn, TENON_SNAPSHOT), TENON_ACTIVE_SQL_TRANSACTION);
    assert_int_equal(CALL(conn, visit, 1, 1), TENON_READ_ONLY_SQL_TRANSACTION);
    assert_ok(tenon_commit(conn));
}

static void code_for_another_abi_is_refused(void **state)
{
    tenon_program stale = contracts_plans_program;
    tenon_db *opened = db;
    tenon_error error;

    (void)state;
    stale.abi_version++;
    assert_int_equal(tenon_open(&stale, NULL, &opened, &error),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_null(opened);
    assert_non_null(strstr(error.message, "tenon compile"));
}

static void reserved_space_must_be_zero(void **state)
{
    tenon_participant side = tenon_participant_of(conn, "tenon");
    tenon_subscription *subscription;
    tenon_db *opened;

    (void)state;
    side.reserved[7] = 1;
    assert_int_equal(
        tenon_open(&contracts_plans_program, &(tenon_options){.reserved[3] = 1}, &opened, NULL),
        TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(tenon_subscribe(db, "owner", &(tenon_subscribe_options){.reserved[0] = 1},
                                     &subscription, NULL),
                     TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(tenon_coordinator_recover(NULL, &side, 1, NULL),
                     TENON_INVALID_PARAMETER_VALUE);
}

/* ---- Retries and cancelling ---- */

/* Each time that the caller waits for the rival, that commits and takes the row again. */
static void win_the_race(void *context)
{
    int *wins_left = context;

    assert_ok(tenon_commit(rival));
    if (--*wins_left == 0) return;
    assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
    assert_ok(CALL(rival, visit, 1, 1));
}

/* The rival locks owner 1, and `conn` then loses it `losses` times if it tries that often. */
static tenon_status visit_against(int64_t retry_limit, int losses)
{
    open_with(&(tenon_options){.retry_limit = retry_limit});
    tenon_on_wait(conn, win_the_race, &losses);
    assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
    assert_ok(CALL(rival, visit, 1, 1));
    return CALL(conn, visit, 1, 1);
}

static void a_call_is_retried_up_to_the_limit(void **state)
{
    (void)state;
    assert_ok(visit_against(3, 3));
    assert_int_equal(tenon_abort_count(conn, TENON_WRITE_CONFLICT), 3);
    assert_int_equal(tenon_row_count(conn), 0);
    assert_int_equal(visit_against(3, 4), TENON_WRITE_CONFLICT);
    assert_int_equal(tenon_abort_count(conn, TENON_WRITE_CONFLICT), 4);
    assert_int_equal(visit_against(-1, 1), TENON_WRITE_CONFLICT);
    assert_ok(visit_against(0, 12));
}

static atomic_bool returned;

static void *keep_cancelling(void *unused)
{
    while (!atomic_load(&returned)) {
        tenon_cancel(conn);
        platform_sleep_ns(100000);
    }
    return unused;
}

static void cancelling_undoes_one_call(void **state)
{
    pthread_t thread;

    (void)state;
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    assert_ok(CALL(conn, add_pets, 1, 2));
    assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
    assert_ok(CALL(rival, visit, 1, 1));

    assert_int_equal(pthread_create(&thread, NULL, keep_cancelling, NULL), 0);
    tenon_status busy = contracts_plans_spin(conn, NULL), waiting = CALL(conn, visit, 1, 1);
    atomic_store(&returned, true);
    pthread_join(thread, NULL);

    assert_int_equal(busy, TENON_QUERY_CANCELED);
    assert_int_equal(waiting, TENON_QUERY_CANCELED);
    assert_int_equal(pet_count(), 2);
    assert_ok(tenon_commit(conn));
}

static void disconnecting_rolls_back(void **state)
{
    (void)state;
    assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
    assert_ok(CALL(rival, drop_owner, 1));
    tenon_disconnect(rival);
    assert_ok(CALL(conn, add_pets, 1, 1));
}

/* ---- Values ---- */

static void a_result_outlives_its_rows_and_can_feed_the_next_call(void **state)
{
    contracts_plans_name_of_result name;

    (void)state;
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    assert_ok(ASK(conn, name_of, &name, 1));
    assert_ok(tenon_commit(conn));
    for (int i = 0; i < 2000; i++)
        assert_ok(ASK(rival, rename, NULL, 1, i % 2 ? TEXT("bob") : TEXT("eve")));
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    assert_ok(tenon_rollback(conn));
    assert_text(name.rows[0].name, TEXT("ann"));

    assert_ok(CALL(conn, add_owner, .id = 2, .name = name.rows[0].name));
    assert_ok(ASK(conn, name_of, &name, 2));
    assert_text(name.rows[0].name, TEXT("ann"));
    assert_ok(ASK(conn, name_of, &name, 3));
    assert_int_equal(name.count, 0);
}

#define EXTREMES                                                                                   \
    .flag = true, .small = INT16_MIN, .medium = INT32_MAX, .large = INT64_MIN, .single = 0.1F,     \
    .twice = -1e300, .narrow = -999999999999999999, .wide = {UINT64_MAX, -(INT64_C(1) << 61)},     \
    .words = TEXT("größe \"*/\\"), .bounded = TEXT("ééééé"), .padded = TEXT("abc"),                \
    .bytes = TEXT("\0\xff\0"), .day = -719162, .moment = 253402300799999999

#define NULLS                                                                                      \
    .flag_null = true, .small_null = true, .medium_null = true, .large_null = true,                \
    .single_null = true, .twice_null = true, .narrow_null = true, .wide_null = true,               \
    .words_null = true, .bounded_null = true, .padded_null = true, .bytes_null = true,             \
    .day_null = true, .moment_null = true

/* Each column of `row`, a result row of the procedure `name`, as text. */
static void assert_row(const char *name, const void *row, bool is_null)
{
    static const char *const expected[] = {"t",
                                           "-32768",
                                           "2147483647",
                                           "-9223372036854775808",
                                           "0.1",
                                           "-1e+300",
                                           "-99999999999999.9999",
                                           "-4253529586511730791447508185.5261474817",
                                           "größe \"*/\\",
                                           "ééééé",
                                           "abc",
                                           "\\x00ff00",
                                           "0001-01-01",
                                           "9999-12-31 23:59:59.999999"};
    const tenon_shape *shape = planned_find(&contracts_plans_program, name)->result;

    assert_int_equal(shape->count, sizeof expected / sizeof *expected);
    for (uint32_t i = 0; i < shape->count; i++) {
        tenon_value value = tenon_field_get(&shape->fields[i], row);
        char text[TENON_FORMAT_SIZE];

        tenon_value_format(shape->fields[i].type, &value, text, sizeof text);
        assert_int_equal(value.null, is_null);
        assert_string_equal(text, is_null ? "" : expected[i]);
    }
}

static void every_type_round_trips(void **state)
{
    const contracts_plans_echo_rows_given given[] = {{EXTREMES}, {NULLS}};
    contracts_plans_echo_rows_result all;
    contracts_plans_echo_result one;

    (void)state;
    assert_ok(ASK(conn, echo_rows, &all, given, 2));
    assert_int_equal(all.count, 2);
    assert_row("echo_rows", &all.rows[0], false);
    assert_row("echo_rows", &all.rows[1], true);
    assert_ok(ASK(conn, echo, &one, EXTREMES));
    assert_row("echo", one.rows, false);
    assert_true(one.rows->large == INT64_MIN && one.rows->wide.low == UINT64_MAX);
    assert_text(one.rows->bytes, given[0].bytes);
    assert_ok(ASK(conn, echo, &one, NULLS));
    assert_row("echo", one.rows, true);
    assert_true(one.rows->moment_null);
}

/* ---- Without memory ---- */

static int allocations_left;

static bool refuse_in_time(size_t size)
{
    (void)size;
    return allocations_left-- <= 0;
}

static void opening_survives_each_failed_allocation(void **state)
{
    tenon_status status = TENON_OUT_OF_MEMORY;
    int allowed = 0;

    (void)state;
    platform_hooks.refuse_memory = refuse_in_time;
    for (; status == TENON_OUT_OF_MEMORY; allowed++) {
        tenon_close(db);
        allocations_left = allowed;
        status = tenon_open(&contracts_plans_program, NULL, &db, NULL);
        if (status == TENON_OK) status = tenon_connect(db, &conn);
        if (status == TENON_OK) status = tenon_connect(db, &rival);
    }
    assert_ok(status);
    assert_true(allowed > 1);
}

enum { OWNERS = 64 };

/* Makes one random change, and keeps in `pets` each owner's number of them, or -1. */
static tenon_status change_something(uint64_t *seed, int *pets)
{
    int32_t id = 2 + (int32_t)seeded_below(seed, OWNERS), count = (int32_t)seeded_below(seed, 60);
    char name[600];
    tenon_text text = {memset(name, ' ' + id, sizeof name), 1 + seeded_below(seed, sizeof name)};
    int *own = &pets[id - 2], action = *own < 0 ? 0 : 1 + (int)seeded_below(seed, 8);
    tenon_status status = action == 0   ? CALL(conn, add_owner, .id = id, .name = text)
                          : action == 1 ? CALL(conn, drop_owner, id)
                          : action == 2 ? ASK(conn, rename, NULL, id, text)
                                        : CALL(conn, add_pets, id, count);

    if (status == TENON_OK && action != 2) *own = action < 2 ? -action : *own + count;
    return status;
}

static void running_out_of_memory_loses_nothing(void **state)
{
    (void)state;
    for (uint64_t run = 0; run < planned_seeds(20); run++) {
        int pets[OWNERS], total = 0;
        uint64_t seed = run;

        open_with(NULL);
        memset(pets, -1, sizeof pets);
        allocations_left = (int)(run % 3);
        platform_hooks.refuse_memory = refuse_in_time;
        /* An old snapshot keeps all garbage alive, so memory must run out. */
        assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
        for (int failures = 0; failures < 200;) {
            tenon_status status = change_something(&seed, pets);

            if (status == TENON_OK) continue;
            assert_int_equal(status, TENON_OUT_OF_MEMORY);
            assert_int_equal(tenon_last_error(conn)->status, status);
            if (++failures == 100) assert_ok(tenon_rollback(rival));
            if (failures == 100) assert_ok(tenon_begin(rival, TENON_SNAPSHOT));
        }
        platform_hooks.refuse_memory = NULL;
        for (int i = 0; i < 20; i++) assert_ok(change_something(&seed, pets));
        for (int i = 0; i < OWNERS; i++) total += pets[i] > 0 ? pets[i] : 0;
        assert_int_equal(pet_count(), total);
        assert_ok(tenon_verify(conn));
    }
}

/* A serializable transaction notes the keys that its failed statement tried. */
static void a_failed_statement_keeps_its_error_without_memory(void **state)
{
    tenon_status status = TENON_UNIQUE_VIOLATION;

    (void)state;
    assert_ok(tenon_begin(conn, TENON_SERIALIZABLE));
    assert_ok(CALL(conn, add_owner, .id = 2, .name = TEXT("bob")));
    allocations_left = 0;
    platform_hooks.refuse_memory = refuse_in_time;
    while (heap_take_span(conn->heap, 1)) continue;
    while (status == TENON_UNIQUE_VIOLATION) {
        status = CALL(conn, add_owner, .id = 1, .name = TEXT("cy"));
        assert_int_equal(tenon_last_error(conn)->status, status);
    }
    assert_int_equal(status, TENON_OUT_OF_MEMORY);
}

/* Undoing a row packs its keys again, and a long one needs memory. */
static void a_rollback_keeps_the_error_without_memory(void **state)
{
    static char name[100000];

    (void)state;
    assert_ok(tenon_begin(conn, TENON_SNAPSHOT));
    assert_ok(
        CALL(conn, add_owner, .id = 2, .name = {memset(name, 'n', sizeof name), sizeof name}));
    assert_int_equal(CALL(conn, add_owner, .id = 1, .name = TEXT("cy")), TENON_UNIQUE_VIOLATION);
    allocations_left = 0;
    platform_hooks.refuse_memory = refuse_in_time;
    assert_ok(tenon_rollback(conn));
    assert_int_equal(tenon_last_error(conn)->status, TENON_UNIQUE_VIOLATION);
}

/* ---- Races ---- */

static void the_same_statement_yields_whoever_closes_the_cycle(void **state)
{
    connection *first = connection_of(conn), *second = connection_of(rival);

    (void)state;
    assert_ok(tenon_begin(conn, TENON_READ_COMMITTED));
    assert_ok(tenon_begin(rival, TENON_READ_COMMITTED));
    first->wait.next_in_cycle = second;
    second->wait.next_in_cycle = first;
    connection *loser = deadlock_choose_loser(first, WAIT_YIELD);
    assert_ptr_equal(deadlock_choose_loser(second, WAIT_YIELD), loser);

    /* The winner starts again, with a newer snapshot. */
    db->clock.value += 2;
    tenon_renew_snapshot(&loser->wait.next_in_cycle->hot);
    assert_ptr_equal(deadlock_choose_loser(first, WAIT_YIELD), loser);
}

static void one_that_gave_way_sleeps_on_while_its_rival_starts_again(void **state)
{
    static const tenon_version undone = {STAMP_UNDONE};
    connection *holder = connection_of(conn), *waiter = connection_of(rival);
    tenon_connection *third;

    (void)state;
    assert_ok(tenon_connect(db, &third));
    connection *loser = connection_of(third);
    waiter->wait.kind = WAIT_FOR_WRITE;
    waiter->wait.pending = &undone;
    loser->wait.kind = WAIT_GIVING_WAY;
    waiter->wait.holder = loser->wait.holder = holder;
    waiter->wait.next = loser;
    db->locks.waiters = waiter;

    wait_wake(holder, false);
    wait_statement_ended(waiter);
    assert_false(tenon_is_waiting(rival));
    assert_true(tenon_is_waiting(third));
    wait_statement_ended(holder);
    assert_false(tenon_is_waiting(third));
}

static tenon_version rival_write[16];

static void undo_rival_write(unsigned turns)
{
    (void)turns;
    rival_write->stamp = STAMP_UNDONE;
}

static void one_that_keeps_meeting_undone_writes_goes_to_sleep(void **state)
{
    tenon_status status = TENON_OK;
    int waits = 0;

    (void)state;
    tenon_set_lock_timeout(conn, 1);
    platform_hooks.on_spin = undo_rival_write;
    for (; status == TENON_OK && waits < 100; waits++) {
        rival_write->stamp = rival->own;
        status = wait_for_write(connection_of(conn), 0, NULL, rival_write);
    }
    assert_true(waits > 1);
    assert_int_equal(status, TENON_LOCK_NOT_AVAILABLE);
}

/* ---- Prepared transactions ---- */

static void decide_rival(unsigned turns)
{
    (void)turns;
    assert_true(db->hooks.prepared.holding);
    connection_of(rival)->shared.commit_stamp = 0;
}

static void reads_are_held_until_earlier_commits_have_looked(void **state)
{
    (void)state;
    assert_ok(tenon_begin(conn, TENON_SERIALIZABLE));
    assert_int_equal(pet_count(), 0);
    assert_ok(CALL(conn, visit, .id = 1, .times = 1));
    assert_ok(tenon_prepare_transaction(conn, "first", NULL));

    /* The rival has its stamp, and has yet to look at the holds. */
    connection_of(rival)->shared.commit_stamp = STAMP_COMMITTING;
    platform_hooks.on_spin = decide_rival;
    assert_ok(tenon_commit_prepared(conn, "first"));
    assert_int_equal(connection_of(rival)->shared.commit_stamp, 0);
    assert_false(db->hooks.prepared.holding);
}

/* ---- The verifier ---- */

/* Damages a number in the first row of a relation, and expects the verifier to name `culprit`. */
static void assert_damage_found(const char *relation_name, const char *column, const char *culprit)
{
    const tenon_relation *relation = contracts_plans_program.relations;
    tenon_cursor cursor;

    while (strcmp(relation->name, relation_name) != 0) relation++;
    const tenon_field *field = relation->row.fields;
    while (strcmp(field->name, column) != 0) field++;
    index_seek_key(connection_of(conn), &cursor, relation->first_index, NULL, 0);
    unsigned char *row =
        (unsigned char *)tenon_head(index_next_record(connection_of(conn), &cursor));

    row[field->offset + 3] ^= 0x80;
    assert_int_equal(tenon_verify(conn), TENON_DATA_CORRUPTED);
    if (!strstr(tenon_last_error(conn)->message, culprit))
        fail_msg("%s", tenon_last_error(conn)->message);
    row[field->offset + 3] ^= 0x80;
    assert_ok(tenon_verify(conn));
}

static tenon_status delete_without_cascade(tenon_connection *self, const void *arguments)
{
    const tenon_relation *owner = &contracts_plans_program.relations[0];
    tenon_cursor cursor;
    tenon_image row;

    (void)arguments;
    assert_string_equal(owner->name, "owner");
    index_seek_key(connection_of(self), &cursor, owner->first_index, NULL, 0);
    assert_true(tenon_next_row(self, &cursor, TENON_NOW, &row));
    return tenon_delete(self, 0, &row);
}

static void the_verifier_finds_damage(void **state)
{
    (void)state;
    assert_ok(CALL(conn, add_pets, 1, 3));
    assert_damage_found("owner", "id", "owner_pkey");
    assert_damage_found("owner", "visits", "owner_visits_check");
    assert_damage_found("pairs", "legs", "\"pairs\"");
    assert_damage_found("pet", "legs", "\"legs\"");

    assert_ok(tenon_run(conn, &(tenon_routine){.name = "damage", .writes = true},
                        delete_without_cascade, NULL, NULL));
    assert_int_equal(tenon_verify(conn), TENON_DATA_CORRUPTED);
    assert_non_null(strstr(tenon_last_error(conn)->message, "pet_owner_id_fkey"));
}

static void the_next_user_of_a_connection_inherits_no_failure(void **state)
{
    tenon_connection *first, *second;

    (void)state;
    assert_ok(tenon_connect(db, &first));
    first->failure = TENON_OUT_OF_MEMORY; /* as after a subscription that found no memory */
    tenon_disconnect(first);
    assert_ok(tenon_connect(db, &second));
    assert_ptr_equal(second, first);
    assert_ok(CALL(second, add_pets, 1, 3));
    tenon_disconnect(second);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(errors_name_their_table_constraint_and_key),
        TEST(misuse_is_refused),
        TEST(code_for_another_abi_is_refused),
        TEST(reserved_space_must_be_zero),
        TEST(a_call_is_retried_up_to_the_limit),
        TEST(cancelling_undoes_one_call),
        TEST(disconnecting_rolls_back),
        TEST(the_next_user_of_a_connection_inherits_no_failure),
        TEST(a_result_outlives_its_rows_and_can_feed_the_next_call),
        TEST(every_type_round_trips),
        TEST(opening_survives_each_failed_allocation),
        TEST(running_out_of_memory_loses_nothing),
        TEST(a_failed_statement_keeps_its_error_without_memory),
        TEST(the_same_statement_yields_whoever_closes_the_cycle),
        TEST(one_that_gave_way_sleeps_on_while_its_rival_starts_again),
        TEST(one_that_keeps_meeting_undone_writes_goes_to_sleep),
        TEST(a_rollback_keeps_the_error_without_memory),
        TEST(reads_are_held_until_earlier_commits_have_looked),
        TEST(the_verifier_finds_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
