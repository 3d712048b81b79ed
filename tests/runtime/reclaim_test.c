/* What must hold before freed memory serves again. */
#include "contracts_plans.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "tests/runtime/planned.h"

#include <sched.h>
#include <stdio.h>

#define assert_ok(call) assert_int_equal(call, TENON_OK)

/* Scattered keys, and so many that each of a key's choices of slot is used. */
enum { OWNERS = 3000, PROBES_OF_EACH = 3 };
enum { MOST_RENAMES = 100 };

static size_t filled_slots(tenon_connection *conn, uint32_t index)
{
    const _Atomic uint64_t *end = tenon_slots(conn, index, UINT64_MAX) + TENON_SLOT_CHOICES;
    size_t filled = 0;

    for (const _Atomic uint64_t *slot = tenon_slots(conn, index, 0); slot < end; slot++)
        filled += *slot != 0;
    return filled;
}

static void no_hash_slot_outlasts_its_record(void **state)
{
    const tenon_relation *owner = &contracts_plans_program.relations[0];
    static int32_t ids[OWNERS];
    uint64_t seed = 1;
    tenon_connection *conn;
    tenon_db *db;

    (void)state;
    assert_string_equal(owner->name, "owner");
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    for (int i = 0; i < OWNERS; i++) {
        char name[16];
        tenon_text text = {name, (size_t)snprintf(name, sizeof name, "%d", i)};

        ids[i] = (int32_t)seeded_below(&seed, INT32_MAX / OWNERS) * OWNERS + i;
        assert_ok(contracts_plans_add_owner(
            conn, &(contracts_plans_add_owner_args){.id = ids[i], .name = text}));
    }
    for (int i = 0; i < PROBES_OF_EACH * OWNERS; i++)
        assert_ok(contracts_plans_visit(conn, &(contracts_plans_visit_args){ids[i % OWNERS], 1}));
    assert_in_range(filled_slots(conn, owner->first_index), OWNERS / 2, OWNERS);

    for (int i = 0; i < OWNERS; i++)
        assert_ok(contracts_plans_drop_owner(conn, &(contracts_plans_drop_owner_args){ids[i]}));
    garbage_sweep(connection_of(conn));
    assert_int_equal(filled_slots(conn, owner->first_index), 0);
    tenon_close(db);
}

/* No commit comes between the snapshot and the rollback, and the reader may hold the record. */
static void an_undone_row_outlasts_the_snapshots_before_it(void **state)
{
    tenon_connection *reader, *writer;
    tenon_db *db;

    (void)state;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &reader));
    assert_ok(tenon_connect(db, &writer));
    assert_ok(tenon_begin(reader, TENON_SNAPSHOT));
    assert_ok(tenon_begin(writer, TENON_SNAPSHOT));
    assert_ok(contracts_plans_add_owner(
        writer, &(contracts_plans_add_owner_args){.id = 1, .name = {"a", 1}}));
    assert_ok(tenon_rollback(writer));
    garbage_sweep(connection_of(writer));
    assert_int_equal(db->garbage.orphans.count, 1);
    assert_int_equal(db->garbage.orphans.first->items[0].kind, GARBAGE_VERSION);

    assert_ok(tenon_rollback(reader));
    garbage_sweep(connection_of(writer));
    assert_int_equal(db->garbage.orphans.count, 0);
    tenon_close(db);
}

/* While `sweeper` removes an entry, `rival` leaves more garbage, as another processor might. */
static connection *sweeper;
static tenon_connection *rival;
static int renames;

static void leave_garbage(void)
{
    char name[16];
    tenon_text text = {name, (size_t)snprintf(name, sizeof name, "%d", renames++)};
    contracts_plans_rename_result renamed;

    assert_ok(contracts_plans_rename(rival, &(contracts_plans_rename_args){1, text}, &renamed));
    garbage_abandon(connection_of(rival));
}

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
__typeof__(index_remove_row) __real_index_remove_row, __wrap_index_remove_row;

bool __wrap_index_remove_row(connection *self, const tenon_relation *relation, uint64_t keys,
                             tenon_record *record, const void *row)
{
    if (self == sweeper && renames < MOST_RENAMES) leave_garbage();
    return __real_index_remove_row(self, relation, keys, record, row);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static void a_sweep_ends_although_others_keep_leaving_garbage(void **state)
{
    tenon_connection *conn;
    tenon_db *db;

    (void)state;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
    assert_ok(tenon_connect(db, &rival));
    assert_ok(contracts_plans_add_owner(
        rival, &(contracts_plans_add_owner_args){.id = 1, .name = {"a", 1}}));
    transaction_start_reading(connection_of(conn));
    leave_garbage();
    leave_garbage();

    sweeper = connection_of(conn);
    garbage_sweep(sweeper);
    sweeper = NULL;
    assert_int_equal(renames, 4);
    tenon_close(db);
}

static atomic_bool swept; /* relaxed, so that it orders nothing */

static void *sweep(void *conn)
{
    garbage_sweep(connection_of(conn));
    atomic_store_explicit(&swept, true, memory_order_relaxed);
    return NULL;
}

/* Only the record's word orders the two threads here, which is for ThreadSanitizer to check. */
static void a_moved_version_passes_from_the_collector_to_a_writer(void **state)
{
    tenon_connection *freer, *writer;
    tenon_cursor cursor;
    pthread_t thread;
    tenon_db *db;

    (void)state;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &freer));
    assert_ok(tenon_connect(db, &writer));
    assert_ok(contracts_plans_add_owner(
        freer, &(contracts_plans_add_owner_args){.id = 1, .name = {"a", 1}}));
    /* It changes no key, since the release of a hold would order the two as well. */
    assert_ok(contracts_plans_visit(freer, &(contracts_plans_visit_args){1, 1}));
    garbage_abandon(connection_of(freer));

    assert_ok(tenon_begin(writer, TENON_SNAPSHOT));
    index_seek_key(connection_of(writer), &cursor, contracts_plans_program.relations[0].first_index,
                   NULL, 0);
    const tenon_record *record = index_next_record(connection_of(writer), &cursor);
    assert_ptr_not_equal(tenon_head(record), record + 1);

    assert_int_equal(pthread_create(&thread, NULL, sweep, freer), 0);
    while (!atomic_load_explicit(&swept, memory_order_relaxed)) sched_yield();
    assert_ptr_equal(tenon_head(record), record + 1);
    /* So would a lock of the heap, which the writer is about to take. */
    const tenon_field *id = &contracts_plans_program.relations[0].row.fields[0];
    assert_int_equal(row_get(id, tenon_head(record)).as.integer, 1);
    assert_ok(contracts_plans_visit(writer, &(contracts_plans_visit_args){1, 1}));
    pthread_join(thread, NULL);
    assert_ptr_equal(tenon_older(tenon_head(record)), record + 1);
    tenon_close(db);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_hash_slot_outlasts_its_record),
        cmocka_unit_test(an_undone_row_outlasts_the_snapshots_before_it),
        cmocka_unit_test(a_sweep_ends_although_others_keep_leaving_garbage),
        cmocka_unit_test(a_moved_version_passes_from_the_collector_to_a_writer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
