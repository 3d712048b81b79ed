/*
 * Writers fight over a few keys, while readers compare each view with its query in their own
 * snapshot. TENON_SEEDS sets the number of rounds.
 */
#include "hot_keys_plans.h"
#include "runtime/base/memory/heap.h"
#include "runtime/mvcc/state/database.h"
#include "runtime/mvcc/version/index.h"
#include "tests/runtime/planned.h"

#include <stdio.h>

enum { WRITERS = 5, READERS = 2, KEYS = 5, MAX_ROUTINES = 32, STATEMENTS = 4 };

#if defined(PLATFORM_ADDRESS_SANITIZER) || defined(PLATFORM_THREAD_SANITIZER)
enum { ROUNDS = 4, TRANSACTIONS = 500 };
#else
enum { ROUNDS = 12, TRANSACTIONS = 2000 };
#endif

typedef struct routines {
    const tenon_routine *items[MAX_ROUTINES];
    size_t count;
} routines;

typedef struct contest {
    tenon_db *db;
    routines writes, stored, derived;
    atomic_int writers_left;
    _Atomic int64_t counted; /* calls of "count" that committed */
    atomic_bool failed;
} contest;

typedef struct player {
    contest *shared;
    tenon_connection *conn;
    uint64_t seed;
    pthread_t thread;
} player;

static routines named(const char *prefix)
{
    routines found = {0};

    for (uint32_t i = 0; i < hot_keys_plans_program.procedure_count; i++) {
        const tenon_routine *routine = &hot_keys_plans_program.procedures[i];
        if (strncmp(routine->name, prefix, strlen(prefix)) != 0) continue;
        assert_true(found.count < MAX_ROUTINES);
        found.items[found.count++] = routine;
    }
    assert_true(found.count > 0);
    return found;
}

/* cmocka's own assertions belong to the main thread. */
static void complain(player *self, const char *subject, const char *fault)
{
    if (!atomic_exchange(&self->shared->failed, true)) print_error("%s: %s\n", subject, fault);
}

static void expect_ok(player *self, const char *subject, tenon_status status)
{
    if (status != TENON_OK) complain(self, subject, tenon_last_error(self->conn)->message);
}

/* ---- Reading ---- */

static uint64_t digest(player *self, const tenon_routine *routine)
{
    tenon_rows result;
    uint64_t hash = 0;

    expect_ok(self, routine->name, planned_run(self->conn, routine, NULL, &result));
    for (size_t row = 0; row < result.count; row++) {
        for (size_t column = 0; column < routine->result->count; column++) {
            tenon_value value = planned_value(routine, result, row, column);
            char text[96];
            size_t size =
                tenon_value_format(routine->result->fields[column].type, &value, text, sizeof text);

            for (size_t i = 0; i <= size && i < sizeof text; i++)
                hash = (hash + (unsigned char)text[i] + 1) * 0x100000001b3U;
        }
    }
    return hash;
}

static uint64_t compare(player *self, size_t number)
{
    const tenon_routine *stored = self->shared->stored.items[number];
    uint64_t seen = digest(self, stored);

    if (seen != digest(self, self->shared->derived.items[number]))
        complain(self, stored->name, "differs from its query");
    return seen;
}

/* The reader's snapshot, checked against its indexes and its views' queries. */
static uint64_t look_at_all(player *reader)
{
    uint64_t seen = 0;

    for (size_t i = 0; i < reader->shared->stored.count; i++) seen = 31 * seen + compare(reader, i);
    expect_ok(reader, "verify", tenon_verify(reader->conn));
    return seen;
}

static void *read_views(void *argument)
{
    player *self = argument;
    const routines *stored = &self->shared->stored;
    size_t count = stored->count;

    do {
        size_t chosen = seeded_below(&self->seed, count);

        expect_ok(self, "begin", tenon_begin(self->conn, TENON_SNAPSHOT | TENON_READ_ONLY));
        uint64_t first = compare(self, chosen);
        for (size_t i = 0; i < count; i++) compare(self, i);
        expect_ok(self, "verify", tenon_verify(self->conn));
        if (compare(self, chosen) != first)
            complain(self, stored->items[chosen]->name, "changed within a snapshot");
        expect_ok(self, "commit", tenon_commit(self->conn));
        sched_yield();
    } while (atomic_load(&self->shared->writers_left));
    return NULL;
}

/* ---- Writing ---- */

static int32_t any_key(player *self)
{
    return (int32_t)seeded_below(&self->seed, KEYS);
}

static tenon_status write_once(player *self)
{
    const routines *writes = &self->shared->writes;
    const tenon_routine *routine = writes->items[seeded_below(&self->seed, writes->count)];
    hot_keys_plans_write_add_order_args args; /* they all take the same */

    args.a = any_key(self);
    args.b = any_key(self);
    args.c = any_key(self);
    tenon_status status = planned_run(self->conn, routine, &args, NULL);
    bool is_violation = strncmp(tenon_status_sqlstate(status), "23", 2) == 0;

    if (!is_violation && !tenon_retryable(status)) expect_ok(self, routine->name, status);
    return status;
}

static void transact(player *self)
{
    bool counts = seeded_below(&self->seed, 4) == 0;
    tenon_status status = tenon_begin(self->conn, TENON_SNAPSHOT);

    for (size_t left = 1 + seeded_below(&self->seed, STATEMENTS); left--;) {
        /* On few cores, transactions would otherwise seldom overlap. */
        if (seeded_below(&self->seed, 8) == 0) sched_yield();
        if (!tenon_retryable(status)) status = write_once(self);
    }
    if (counts && !tenon_retryable(status))
        status = hot_keys_plans_count(self->conn, &(hot_keys_plans_count_args){any_key(self)});
    if (!tenon_retryable(status))
        compare(self, seeded_below(&self->seed, self->shared->stored.count));

    if (tenon_retryable(status) || seeded_below(&self->seed, 5) == 0) {
        tenon_rollback(self->conn);
        return;
    }
    expect_ok(self, "commit", tenon_commit(self->conn));
    atomic_fetch_add(&self->shared->counted, counts);
}

static void *write_rows(void *argument)
{
    player *self = argument;

    for (int i = 0; i < TRANSACTIONS && !atomic_load(&self->shared->failed); i++) {
        if (seeded_below(&self->seed, 3))
            transact(self);
        else
            write_once(self);
    }
    atomic_fetch_sub(&self->shared->writers_left, 1);
    return NULL;
}

/* ---- The tests ---- */

static void play_round(contest *shared, uint64_t round, int writers, int readers)
{
    player players[WRITERS + READERS];

    atomic_store(&shared->writers_left, writers);
    for (int i = 0; i < writers + readers; i++) {
        player *one = &players[i];

        *one = (player){.shared = shared, .seed = round << 8 | (uint64_t)i};
        assert_int_equal(tenon_connect(shared->db, &one->conn), TENON_OK);
        assert_int_equal(
            pthread_create(&one->thread, NULL, i < writers ? write_rows : read_views, one), 0);
    }
    for (int i = 0; i < writers + readers; i++) {
        pthread_join(players[i].thread, NULL);
        tenon_disconnect(players[i].conn);
    }
    assert_false(atomic_load(&shared->failed));
}

static void views_and_keys_hold_in_every_snapshot(void **state)
{
    contest *shared = *state;
    tenon_connection *conn;
    hot_keys_plans_counted_result counted;

    /* It makes the writers cut versions out of their chains, beside the readers. */
    player idler = {.shared = shared};
    play_round(shared, 0, WRITERS, READERS);
    assert_int_equal(tenon_connect(shared->db, &idler.conn), TENON_OK);
    assert_int_equal(tenon_begin(idler.conn, TENON_SNAPSHOT), TENON_OK);
    uint64_t seen = look_at_all(&idler);

    for (uint64_t round = 1; round < planned_seeds(ROUNDS); round++) {
        play_round(shared, round, WRITERS, READERS);
        if (round > 3) continue;
        assert_int_equal(look_at_all(&idler), seen);
        if (round == 3) tenon_rollback(idler.conn);
    }
    assert_false(atomic_load(&shared->failed));

    assert_int_equal(tenon_connect(shared->db, &conn), TENON_OK);
    assert_int_equal(tenon_verify(conn), TENON_OK);
    assert_int_equal(hot_keys_plans_counted(conn, &counted), TENON_OK);
    assert_true(counted.rows[0].n > 0);
    assert_int_equal(counted.rows[0].n, atomic_load(&shared->counted));
}

/* One writer at a time, since a thread that the system holds up rightly keeps garbage alive. */
static void memory_stays_flat(void **state)
{
    contest *shared = *state;

    for (uint64_t round = 0; round < 10 * ROUNDS; round++) play_round(shared, round, 1, 0);
    assert_in_range(heap_footprint(shared->db->storage.memory), 1, 1 << 20);
}

/* The first reader stays throughout. The others come and go, and some write before they do. */
static void idle_readers_keep_only_what_they_see(void **state)
{
    enum { IDLE_READERS = 4, WRITES_BETWEEN_LOOKS = 3000 };
    contest *shared = *state;
    player writer = {.shared = shared}, readers[IDLE_READERS];
    uint64_t seen[IDLE_READERS];

    assert_int_equal(tenon_connect(shared->db, &writer.conn), TENON_OK);
    for (size_t i = 0; i < IDLE_READERS; i++) {
        readers[i] = (player){.shared = shared, .seed = i};
        assert_int_equal(tenon_connect(shared->db, &readers[i].conn), TENON_OK);
    }
    for (uint64_t round = 0; round < 4 * planned_seeds(ROUNDS); round++) {
        for (int i = 0; i < WRITES_BETWEEN_LOOKS; i++) write_once(&writer);
        for (size_t i = 0; i < IDLE_READERS; i++) {
            player *reader = &readers[i];

            if (tenon_in_transaction(reader->conn)) {
                assert_int_equal(look_at_all(reader), seen[i]);
                if (i == 0 || seeded_below(&reader->seed, 3 * i)) continue;
                if (!tenon_retryable(write_once(reader))) look_at_all(reader);
                tenon_commit(reader->conn);
            }
            assert_int_equal(tenon_begin(reader->conn, TENON_SNAPSHOT), TENON_OK);
            seen[i] = look_at_all(reader);
            write_once(&writer);
        }
        assert_false(atomic_load(&shared->failed));
    }
    assert_in_range(heap_footprint(shared->db->storage.memory), 1, 4 << 20);
}

static void an_idle_reader_of_committed_rows_keeps_nothing(void **state)
{
    contest *shared = *state;
    player writer = {.shared = shared}, reader = {.shared = shared};

    assert_int_equal(tenon_connect(shared->db, &writer.conn), TENON_OK);
    assert_int_equal(tenon_connect(shared->db, &reader.conn), TENON_OK);
    assert_int_equal(tenon_begin(reader.conn, TENON_READ_COMMITTED), TENON_OK);
    for (int i = 0; i < ROUNDS * 5 * TRANSACTIONS; i++) {
        write_once(&writer);
        if (i % 1000 == 0) assert_int_equal(look_at_all(&reader), look_at_all(&writer));
    }
    assert_false(atomic_load(&shared->failed));
    assert_in_range(heap_footprint(shared->db->storage.memory), 1, 4 << 20);
}

/* Expects the connection to remember no counter, and then has it remember one. */
static tenon_status remember_a_counter(tenon_connection *conn, const void *arguments)
{
    const tenon_relation *relations = hot_keys_plans_program.relations;
    uint32_t counter = 0;
    tenon_cursor cursor;
    tenon_image image = {0};

    (void)arguments;
    while (strcmp(relations[counter].name, "counter") != 0) counter++;
    assert_false(tenon_recent_row(conn, counter, TENON_NOW, &image));
    index_seek_key(connection_of(conn), &cursor, relations[counter].first_index, NULL, 0);
    assert_true(tenon_next_row(conn, &cursor, TENON_NOW, &image));
    tenon_remember(conn, counter, image.record);
    assert_true(tenon_recent_row(conn, counter, TENON_NOW, &image));
    return TENON_OK;
}

/* A probe also remembers records that its snapshot lacks, and thinning may free those. */
static void an_idle_reader_forgets_its_recent_records(void **state)
{
    contest *shared = *state;
    const tenon_routine look = {.name = "look"};
    tenon_connection *conn;

    assert_int_equal(tenon_connect(shared->db, &conn), TENON_OK);
    assert_int_equal(hot_keys_plans_count(conn, &(hot_keys_plans_count_args){1}), TENON_OK);
    assert_int_equal(tenon_begin(conn, TENON_SNAPSHOT), TENON_OK);
    for (int i = 0; i < 2; i++)
        assert_int_equal(tenon_run(conn, &look, remember_a_counter, NULL, NULL), TENON_OK);
}

static int open_contest(void **state)
{
    static contest shared;

    shared = (contest){
        .writes = named("write_"), .stored = named("stored_"), .derived = named("derived_")};
    *state = &shared;
    return tenon_open(&hot_keys_plans_program, NULL, &shared.db, NULL) != TENON_OK;
}

static int close_contest(void **state)
{
    tenon_close(((contest *)*state)->db);
    return 0;
}

int main(void)
{
#ifdef PLATFORM_THREAD_SANITIZER
    cmocka_set_skip_filter("*idle*"); /* they have one thread */
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(views_and_keys_hold_in_every_snapshot, open_contest,
                                        close_contest),
        cmocka_unit_test_setup_teardown(memory_stays_flat, open_contest, close_contest),
        cmocka_unit_test_setup_teardown(idle_readers_keep_only_what_they_see, open_contest,
                                        close_contest),
        cmocka_unit_test_setup_teardown(an_idle_reader_of_committed_rows_keeps_nothing,
                                        open_contest, close_contest),
        cmocka_unit_test_setup_teardown(an_idle_reader_forgets_its_recent_records, open_contest,
                                        close_contest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
