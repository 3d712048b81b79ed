/*
 * Where two threads each store and then load what the other stores, both need a fence between. A
 * race shows a missing one too seldom. So this links the simulator's objects of those files, whose
 * atomics are calls, and reads the order of the calls that one thread makes.
 */
#include "contracts_plans.h"
#include "runtime/mvcc/state/database.h"
#include "runtime/storage/tree/tree_node.h"
#include "tests/runtime/planned.h"
#include "tests/simulator/stores.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

enum { MOST_EVENTS = 4096 };

typedef enum event_kind { LOAD, STORE, FENCE } event_kind;

static struct event {
    event_kind kind;
    const void *address;
} events[MOST_EVENTS];
static size_t event_count;

static tenon_db *db;
static tenon_connection *holder, *waiter;

/* ---- Atomics that keep a trace. Both architectures are little-endian. ---- */

static void trace(event_kind kind, const void *address)
{
    if (event_count < MOST_EVENTS) events[event_count++] = (struct event){kind, address};
}

static uint64_t word_at(const void *address, size_t size)
{
    uint64_t word = 0;

    memcpy(&word, address, size);
    return word;
}

void stores_fence(bool full, unsigned site)
{
    (void)site;
    if (full) trace(FENCE, NULL);
}

uint64_t stores_load(const void *address, size_t size, unsigned site)
{
    (void)site;
    trace(LOAD, address);
    return word_at(address, size);
}

void stores_store(void *address, size_t size, uint64_t value, bool fenced, unsigned site)
{
    memcpy(address, &value, size);
    trace(STORE, address);
    stores_fence(fenced, site);
}

/* Only x86 makes a fence of every such change, so none counts as one. */
uint64_t stores_update(void *address, size_t size, stores_change how, uint64_t operand,
                       unsigned site)
{
    uint64_t old = word_at(address, size);
    const uint64_t results[] = {[STORES_SET] = operand,
                                [STORES_ADD] = old + operand,
                                [STORES_OR] = old | operand,
                                [STORES_AND] = old & operand};

    stores_store(address, size, results[how], false, site);
    return old;
}

bool stores_swap_if(void *address, size_t size, void *expected, uint64_t desired, unsigned site)
{
    bool matches = memcmp(address, expected, size) == 0;

    if (matches)
        stores_store(address, size, desired, false, site);
    else
        memcpy(expected, address, size);
    return matches;
}

static size_t next_event(event_kind kind, const volatile void *address, size_t from)
{
    for (size_t at = from; at < event_count; at++)
        if (events[at].kind == kind && events[at].address == address) return at;
    fail_msg("the trace lacks that access");
    abort();
}

static size_t first_event(event_kind kind, const volatile void *address)
{
    return next_event(kind, address, 0);
}

static void assert_fence_before_next_load(size_t store, const volatile void *address)
{
    assert_true(next_event(FENCE, NULL, store) < next_event(LOAD, address, store));
}

static void assert_fence_follows_store(const volatile void *address)
{
    size_t next = first_event(STORE, address) + 1;

    assert_true(next < event_count && events[next].kind == FENCE);
}

static void assert_fence_precedes_load(const volatile void *address)
{
    size_t load = first_event(LOAD, address);

    assert_true(load > 0 && events[load - 1].kind == FENCE);
}

/* ---- The tests. Each starts with an uncommitted row of the holder's. ---- */

static tenon_status add_owner(tenon_connection *conn)
{
    return contracts_plans_add_owner(conn,
                                     &(contracts_plans_add_owner_args){.id = 1, .name = {"a", 1}});
}

static void a_waiter_raises_its_flag_before_it_looks_at_the_row(void **state)
{
    (void)state;
    assert_int_equal(add_owner(waiter), TENON_LOCK_NOT_AVAILABLE);
    assert_fence_follows_store(&connection_of(holder)->wait.has_waiters);
}

static void a_waiter_raises_its_flag_before_it_looks_at_the_intent(void **state)
{
    (void)state;
    assert_ok(tenon_begin(waiter, TENON_SNAPSHOT));
    assert_int_equal(tenon_lock_table(waiter, "owner", TENON_LOCK_SHARE), TENON_LOCK_NOT_AVAILABLE);
    assert_fence_follows_store(&connection_of(holder)->wait.has_waiters);
}

static void a_holder_ends_its_writes_before_it_looks_for_waiters(void **state)
{
    (void)state;
    assert_ok(tenon_commit(holder));
    assert_fence_precedes_load(&connection_of(holder)->wait.has_waiters);
}

static void a_commit_shows_itself_before_it_takes_its_stamp(void **state)
{
    (void)state;
    assert_ok(tenon_commit(holder));
    assert_true(first_event(STORE, &connection_of(holder)->shared.commit_stamp) <
                first_event(STORE, &db->clock.value));
}

static void a_reader_shows_its_pin_before_it_takes_its_snapshot(void **state)
{
    (void)state;
    assert_ok(tenon_begin(waiter, TENON_SNAPSHOT));
    assert_fence_follows_store(&connection_of(waiter)->shared.pinned);
}

static void a_locker_marks_the_row_before_it_looks_for_a_writer(void **state)
{
    tenon_record *record = holder->writes[0].record;

    (void)state;
    assert_ok(tenon_commit(holder));
    event_count = 0;
    assert_ok(contracts_plans_lock_owner(waiter, &(contracts_plans_lock_owner_args){.id = 1}));
    assert_fence_before_next_load(first_event(STORE, &record->word), &record->word);
}

/* A leaf's latch does not order two writers of one key, whose entries may lie in two leaves. */
static void a_writer_adds_its_key_before_it_looks_for_rivals(void **state)
{
    const tenon_relation *owner = relation_of(connection_of(holder), holder->writes[0].relation);
    const tree_node *leaf = connection_of(holder)->storage.indexes[owner->first_index].finger.leaf;

    (void)state;
    assert_int_equal(add_owner(waiter), TENON_LOCK_NOT_AVAILABLE);
    size_t unlatched = next_event(STORE, &leaf->version, first_event(STORE, &leaf->count));

    assert_fence_before_next_load(unlatched, &leaf->version);
}

static int set_up(void **state)
{
    (void)state;
    assert_ok(tenon_open(&contracts_plans_program, NULL, &db, NULL));
    assert_ok(tenon_connect(db, &holder));
    assert_ok(tenon_connect(db, &waiter));
    tenon_set_lock_timeout(waiter, 1);
    assert_ok(tenon_begin(holder, TENON_SNAPSHOT));
    assert_ok(add_owner(holder));
    event_count = 0;
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    tenon_close(db);
    return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_waiter_raises_its_flag_before_it_looks_at_the_row),
        TEST(a_waiter_raises_its_flag_before_it_looks_at_the_intent),
        TEST(a_holder_ends_its_writes_before_it_looks_for_waiters),
        TEST(a_commit_shows_itself_before_it_takes_its_stamp),
        TEST(a_reader_shows_its_pin_before_it_takes_its_snapshot),
        TEST(a_locker_marks_the_row_before_it_looks_for_a_writer),
        TEST(a_writer_adds_its_key_before_it_looks_for_rivals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
