/* What a long transaction costs itself and others: entries passed over, and versions kept. */
#include "long_transaction_plans.h"
#include "runtime/mvcc/version/index.h"
#include "tests/runtime/planned.h"

#include <pthread.h>

#define assert_ok(call) assert_int_equal(call, TENON_OK)

enum { JOBS = 4000, REWRITES = 40000, SMALL_BYTES = 4 << 20 };

typedef struct fixture {
    tenon_db *db;
    tenon_connection *conn, *other;
} fixture;

static tenon_status act(tenon_connection *conn, const char *name, int a, int b)
{
    return planned_run(conn, planned_find(&long_transaction_plans_program, name),
                       &(long_transaction_plans_add_args){a, b}, NULL);
}

static int open_fixture(void **state)
{
    static fixture self;

    *state = &self;
    return tenon_open(&long_transaction_plans_program, NULL, &self.db, NULL) != TENON_OK ||
           tenon_connect(self.db, &self.conn) != TENON_OK ||
           tenon_connect(self.db, &self.other) != TENON_OK ||
           act(self.conn, "set_up", 0, 0) != TENON_OK;
}

static int close_fixture(void **state)
{
    fixture *self = *state;

    tenon_rollback(self->conn);
    tenon_rollback(self->other);
    tenon_status verified = tenon_verify(self->conn);
    tenon_close(self->db);
    return verified != TENON_OK;
}

static void renew_fixture(void **state)
{
    assert_int_equal(close_fixture(state), 0);
    assert_int_equal(open_fixture(state), 0);
}

static long_transaction_plans_summary_row summary(tenon_connection *conn)
{
    long_transaction_plans_summary_result result;

    assert_ok(long_transaction_plans_summary(conn, &result));
    return result.rows[0];
}

static int64_t counted(tenon_connection *conn)
{
    long_transaction_plans_counted_result result;

    assert_ok(long_transaction_plans_counted(conn, &result));
    return result.rows[0].n;
}

/* ---- Dead entries ---- */

/* Those that scans have fetched after their first batch, or that have been judged. */
static _Thread_local size_t entries_met;
static _Thread_local uint64_t (*real_mark_of)(tree_judge *judge, const tree_entry *entry);

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
__typeof__(tree_refill) __real_tree_refill, __wrap_tree_refill;
__typeof__(tree_pass_dead) __real_tree_pass_dead, __wrap_tree_pass_dead;

bool __wrap_tree_refill(tenon_cursor *cursor)
{
    bool more = __real_tree_refill(cursor);

    entries_met += more ? cursor->count : 0;
    return more;
}

static uint64_t count_and_judge(tree_judge *judge, const tree_entry *entry)
{
    entries_met++;
    return real_mark_of(judge, entry);
}

void __wrap_tree_pass_dead(tenon_cursor *cursor, tree_judge *judge)
{
    real_mark_of = judge->mark_of;
    judge->mark_of = count_and_judge;
    __real_tree_pass_dead(cursor, judge);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

/* A statement here makes up to twenty scans, each of which may read a few leaves. */
static void assert_few_entries_met(size_t statements)
{
    assert_in_range(entries_met / statements, 0, 800);
    entries_met = 0;
}

static const char *const drains[] = {"drop_first",    "drop_last", "drop_lowest",
                                     "drop_by_label", "postpone",  "renew"};

static void a_transaction_passes_over_what_it_has_deleted(void **state)
{
    for (size_t i = 0; i < sizeof drains / sizeof *drains; i++, renew_fixture(state)) {
        const fixture *self = *state;

        assert_ok(act(self->conn, "add", 1, JOBS));
        assert_ok(tenon_begin(self->conn, TENON_SERIALIZABLE));
        entries_met = 0;
        /* The savepoints keep every version, and so every entry. */
        for (int job = 0; job < JOBS; job++) {
            assert_ok(tenon_savepoint(self->conn, "each"));
            assert_ok(act(self->conn, drains[i], job, 0));
        }
        assert_few_entries_met(JOBS);
        assert_int_equal(summary(self->other).jobs, JOBS);

        /* The commit now has to check its reads. */
        assert_ok(act(self->other, "count", 1, 0));
        assert_ok(tenon_commit(self->conn));
        assert_few_entries_met(JOBS);
    }
}

static void a_rollback_revives_entries_without_making_scans_start_over(void **state)
{
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, JOBS));
    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    entries_met = 0;
    for (int job = 1; job <= JOBS; job++) {
        assert_ok(tenon_savepoint(self->conn, "attempt"));
        for (int i = 0; i < 3; i++) assert_ok(act(self->conn, "drop_first", 0, 0));
        assert_ok(tenon_rollback_to(self->conn, "attempt"));
        assert_ok(act(self->conn, "drop_first", 0, 0));
        if (job % 1000 == 1) assert_int_equal(summary(self->conn).first, job + 1);
    }
    assert_few_entries_met(4 * (size_t)JOBS);
    assert_int_equal(summary(self->conn).jobs, 0);
}

static void scans_meet_revived_rows_after_later_writes_reuse_the_numbers(void **state)
{
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, JOBS));
    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    assert_ok(act(self->conn, "drop", 1, JOBS / 4));
    assert_ok(tenon_savepoint(self->conn, "attempt"));
    assert_ok(act(self->conn, "drop", 1, JOBS / 2));
    assert_int_equal(summary(self->conn).first, JOBS / 2 + 1);
    assert_ok(tenon_rollback_to(self->conn, "attempt"));
    assert_ok(act(self->conn, "add", JOBS + 1, 2 * JOBS));
    assert_int_equal(summary(self->conn).first, JOBS / 4 + 1);
    assert_int_equal(summary(self->conn).jobs, 2 * JOBS - JOBS / 4);
}

static void a_key_check_passes_over_deleted_children_and_meets_a_new_one(void **state)
{
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, JOBS));
    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    assert_ok(act(self->conn, "drop", 1, JOBS));
    entries_met = 0;
    for (int i = 0; i < 100; i++) {
        assert_ok(tenon_savepoint(self->conn, "attempt"));
        assert_ok(act(self->conn, "replace_queue", 0, 0));
        assert_ok(tenon_rollback_to(self->conn, "attempt"));
    }
    assert_few_entries_met(200);
    assert_ok(act(self->conn, "add", JOBS / 2, JOBS / 2));
    assert_int_equal(act(self->conn, "replace_queue", 0, 0), TENON_FOREIGN_KEY_VIOLATION);
}

static void scans_pass_over_what_an_old_snapshot_keeps(void **state)
{
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, JOBS));
    assert_ok(tenon_begin(self->other, TENON_SNAPSHOT));
    assert_ok(act(self->conn, "drop", 1, JOBS));
    entries_met = 0;
    for (int job = 1; job <= JOBS; job += 7) {
        assert_ok(act(self->conn, "add", job, job));
        assert_int_equal(summary(self->conn).last, job);
        assert_ok(act(self->conn, "drop_first", 0, 0));
    }
    assert_few_entries_met(3 * JOBS / 7);
    assert_int_equal(summary(self->other).jobs, JOBS);
    assert_int_equal(summary(self->other).first, 1);
}

/* ---- Superseded versions ---- */

static void assert_small(const fixture *self)
{
    assert_in_range(heap_footprint(self->db->storage.memory), 1, SMALL_BYTES);
}

/* The versions that another transaction passes on its way to the first counter's row. */
static size_t uncommitted_versions(tenon_connection *conn)
{
    const tenon_relation *counter = long_transaction_plans_program.relations;
    tenon_cursor cursor;
    size_t count = 0;

    while (strcmp(counter->name, "counter") != 0) counter++;
    index_seek_key(connection_of(conn), &cursor, counter->first_index, NULL, 0);
    for (const tenon_version *version = tenon_head(cursor.records[0]);
         tenon_stamp(version) & TENON_UNCOMMITTED; version = tenon_older(version))
        count++;
    return count;
}

static void a_loop_that_rewrites_a_row_stays_small(void **state)
{
    static const char *const loops[] = {"count_often", "shift_often", "renew_often"};
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, 2));
    assert_ok(tenon_begin(self->other, TENON_SNAPSHOT));
    for (size_t i = 0; i < sizeof loops / sizeof *loops; i++) {
        assert_ok(act(self->conn, loops[i], REWRITES / 200, 200));
        assert_ok(act(self->conn, loops[i], 4, REWRITES / 4));
    }
    assert_small(self);
    assert_int_equal(counted(self->conn), 2 * REWRITES);
    assert_int_equal(summary(self->conn).ranks, REWRITES / 4 + 2);
    assert_int_equal(counted(self->other), 0);
}

static void a_loop_keeps_the_texts_of_its_variables(void **state)
{
    long_transaction_plans_remember_result result;

    assert_ok(long_transaction_plans_remember(((fixture *)*state)->conn, &result));
    assert_string_equal(result.rows[0].notes.data, "before 000002");
}

static void an_open_transaction_that_rewrites_a_row_stays_small(void **state)
{
    const fixture *self = *state;

    assert_ok(act(self->conn, "add", 1, 2));
    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    assert_ok(act(self->conn, "count", 1, 0));
    assert_ok(tenon_savepoint(self->conn, "early"));
    for (int i = 0; i < REWRITES; i++) {
        assert_ok(tenon_savepoint(self->conn, "attempt"));
        assert_ok(act(self->conn, "shift", 1, 1));
        assert_ok(act(self->conn, "count", 1, 0));
        if (i % 2) assert_ok(tenon_rollback_to(self->conn, "attempt"));
        assert_ok(tenon_release_savepoint(self->conn, "attempt"));
    }
    assert_small(self);
    assert_in_range(uncommitted_versions(self->conn), 2, 300);
    assert_int_equal(counted(self->conn), 1 + REWRITES / 2);
    assert_int_equal(summary(self->conn).ranks, 3 + REWRITES / 2);

    assert_ok(tenon_rollback_to(self->conn, "early"));
    assert_ok(tenon_commit(self->conn));
    assert_int_equal(counted(self->other), 1);
    assert_int_equal(summary(self->other).ranks, 3);
}

static void a_hot_row_has_few_versions_among_many_other_writes(void **state)
{
    const fixture *self = *state;

    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    for (int job = 1; job <= JOBS; job++) {
        assert_ok(act(self->conn, "count", 1, 0));
        assert_ok(act(self->conn, "add", job, job));
    }
    assert_in_range(uncommitted_versions(self->conn), 1, 300);
    assert_ok(tenon_prepare_transaction(self->conn, "long", NULL));
    assert_int_equal(counted(self->other), 0);
    assert_ok(tenon_commit_prepared(self->other, "long"));
    assert_int_equal(counted(self->other), JOBS);
}

/* The row that it has dropped no longer makes the other transaction wait. */
static void a_serializable_commit_checks_what_a_dropped_row_relied_on(void **state)
{
    static const char *const rivals[] = {"add_tag", "drop_counter"};

    for (size_t i = 0; i < sizeof rivals / sizeof *rivals; i++, renew_fixture(state)) {
        const fixture *self = *state;

        assert_ok(tenon_begin(self->conn, TENON_SERIALIZABLE));
        assert_ok(act(self->conn, "count_often", 1, 2000));
        assert_ok(act(self->conn, "try_tag", 7, 2));
        for (int turn = 0; turn < 1000; turn++) assert_ok(act(self->conn, "count", 1, 0));
        assert_in_range(uncommitted_versions(self->conn), 1, 1500);

        tenon_set_lock_timeout(self->other, 1);
        assert_ok(act(self->other, rivals[i], 7, 2));
        assert_int_equal(tenon_commit(self->conn), TENON_SERIALIZATION_FAILURE);
    }
}

/* ---- Old versions behind an idle transaction ---- */

static void churn(const fixture *self)
{
    for (int i = 0; i < REWRITES; i++) {
        assert_ok(act(self->conn, "count", 1, 0));
        if (i % 2) continue;
        assert_ok(act(self->conn, "add", i, i));
        assert_ok(act(self->conn, "drop_first", 0, 0));
    }
    assert_small(self);
}

static void an_idle_writer_keeps_only_what_it_sees(void **state)
{
    const fixture *self = *state;

    assert_ok(tenon_begin(self->other, TENON_SNAPSHOT));
    assert_ok(act(self->other, "count", 2, 0));
    churn(self);
    assert_int_equal(counted(self->other), 0);
    assert_ok(tenon_commit(self->other));
}

static void a_prepared_transaction_keeps_nothing(void **state)
{
    const fixture *self = *state;

    assert_ok(tenon_begin(self->other, TENON_SNAPSHOT));
    assert_ok(act(self->other, "count", 2, 0));
    assert_ok(tenon_prepare_transaction(self->other, "idle", NULL));
    churn(self);
    assert_ok(tenon_commit_prepared(self->other, "idle"));
}

/* It is refused the first counter, whose versions then come and go. */
static void an_idle_locker_keeps_only_what_it_sees(void **state)
{
    const fixture *self = *state;

    assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
    assert_ok(act(self->conn, "lock", 1, 0));
    assert_ok(tenon_begin(self->other, TENON_READ_COMMITTED));
    assert_ok(act(self->other, "lock_free", 0, 0));
    assert_ok(tenon_commit(self->conn));
    churn(self);
    tenon_set_lock_timeout(self->conn, 1);
    assert_int_equal(act(self->conn, "count", 2, 0), TENON_LOCK_NOT_AVAILABLE);
    assert_int_equal(counted(self->other), REWRITES);
}

static void an_idle_serializable_transaction_is_still_checked(void **state)
{
    const fixture *self = *state;

    assert_ok(tenon_begin(self->other, TENON_SERIALIZABLE));
    assert_ok(act(self->other, "read_first", 0, 0));
    assert_ok(act(self->other, "count", 2, 0));
    churn(self);
    assert_int_equal(tenon_commit(self->other), TENON_SERIALIZATION_FAILURE);

    /* Jobs that came and went meanwhile are no change to what it has read. */
    assert_ok(tenon_begin(self->other, TENON_SERIALIZABLE));
    assert_ok(act(self->other, "drop_first", 0, 0));
    assert_ok(act(self->other, "count", 2, 0));
    churn(self);
    assert_ok(tenon_commit(self->other));
}

/* ---- All together, against a model ---- */

enum { MODEL_JOBS = 1500, MODEL_DEPTH = 4, MODEL_STEPS = 900, LONGEST_RUN = 400 };

typedef struct model {
    int ranks[MODEL_JOBS + 1]; /* by id; 0 where there is no job */
} model;

static void assert_agrees(tenon_connection *conn, const model *jobs)
{
    long_transaction_plans_summary_row expected = {0}, found = summary(conn);

    for (int id = 1; id <= MODEL_JOBS; id++) {
        int rank = jobs->ranks[id];

        if (!rank) continue;
        if (!expected.jobs++) expected.first = id;
        if (!expected.low || rank < expected.low) expected.low = rank;
        if (rank > expected.high) expected.high = rank;
        expected.last = id;
        expected.ranks += rank;
    }
    assert_int_equal(found.jobs, expected.jobs);
    assert_int_equal(found.first, expected.first);
    assert_int_equal(found.last, expected.last);
    assert_int_equal(found.low, expected.low);
    assert_int_equal(found.high, expected.high);
    assert_int_equal(found.ranks, expected.ranks);
    assert_int_equal(found.low_in_view, expected.low);
}

static void write_at_random(tenon_connection *conn, model *jobs, uint64_t *seed)
{
    int low = 1 + (int)seeded_below(seed, MODEL_JOBS);
    int high = low + (int)seeded_below(seed, seeded_below(seed, 4) ? 10 : LONGEST_RUN);
    uint64_t kind = seeded_below(seed, 8);

    if (high > MODEL_JOBS) high = MODEL_JOBS;
    if (kind < 4) assert_ok(act(conn, "drop", low, high));
    if (kind < 2) assert_ok(act(conn, "add", low, high));
    if (kind == 4 || kind == 5) assert_ok(act(conn, "shift", low, high));
    if (kind == 6) assert_ok(act(conn, "relabel", low, high));
    if (kind == 7) assert_int_equal(act(conn, "shift_and_fail", low, high), TENON_UNIQUE_VIOLATION);
    for (int id = low; id <= high && kind < 6; id++)
        jobs->ranks[id] = kind < 2 ? id : kind < 4 || !jobs->ranks[id] ? 0 : jobs->ranks[id] + 1;
}

/* `saved[0]` is what has been committed, and the others are the savepoints. */
typedef struct history {
    model now, saved[MODEL_DEPTH + 1];
    size_t depth;
} history;

static void move_at_random(tenon_connection *conn, history *past, uint64_t *seed)
{
    uint64_t kind = seeded_below(seed, 100);

    if (kind < 8 && past->depth < MODEL_DEPTH) {
        assert_ok(tenon_savepoint(conn, "point"));
        past->saved[++past->depth] = past->now;
    } else if (kind < 16 && past->depth) {
        assert_ok(tenon_release_savepoint(conn, "point"));
        past->depth--;
    } else if (kind < 20 && past->depth) {
        assert_ok(tenon_rollback_to(conn, "point"));
        past->now = past->saved[past->depth];
    } else if (kind >= 98) {
        assert_ok(kind == 98 ? tenon_commit(conn) : tenon_rollback(conn));
        past->saved[0] = past->now = kind == 98 ? past->now : past->saved[0];
        past->depth = 0;
        assert_ok(tenon_begin(conn, seeded_below(seed, 3) ? TENON_SNAPSHOT : TENON_SERIALIZABLE));
    } else {
        write_at_random(conn, &past->now, seed);
    }
}

static void long_transactions_agree_with_a_model(void **state)
{
    static history past;
    static model seen;

    for (uint64_t run = 0; run < planned_seeds(1); run++, renew_fixture(state)) {
        const fixture *self = *state;
        uint64_t seed = run;

        memset(&past, 0, sizeof past);
        assert_ok(tenon_begin(self->conn, TENON_SNAPSHOT));
        for (int step = 0; step < MODEL_STEPS; step++) {
            if (step % 300 == 0) {
                tenon_rollback(self->other);
                assert_ok(tenon_begin(self->other, TENON_SNAPSHOT));
                assert_ok(act(self->other, "count", 2, 0));
                seen = past.saved[0];
            }
            move_at_random(self->conn, &past, &seed);
            assert_agrees(self->conn, &past.now);
            if (step % 10 == 0) assert_agrees(self->other, &seen);
        }
    }
}

/* ---- Beside other threads ---- */

typedef struct rival {
    tenon_connection *conn;
    atomic_bool stops;
    size_t faults;
} rival;

/* Job 1 is always there, though its row is mostly an uncommitted one. */
static void *look_and_probe(void *context)
{
    rival *self = context;
    long_transaction_plans_summary_result result;

    tenon_set_lock_timeout(self->conn, 1);
    while (!atomic_load(&self->stops)) {
        self->faults += long_transaction_plans_summary(self->conn, &result) != TENON_OK ||
                        result.rows[0].jobs != 1 || result.rows[0].low != result.rows[0].ranks;
        self->faults += act(self->conn, "add", 1, 1) == TENON_OK;
        self->faults += act(self->conn, "replace_queue", 0, 0) == TENON_OK;
    }
    return NULL;
}

static void others_never_miss_a_row_that_is_being_compacted(void **state)
{
    const fixture *self = *state;
    rival beside = {.conn = self->other};
    pthread_t thread;

    assert_ok(act(self->conn, "add", 1, 1));
    assert_int_equal(pthread_create(&thread, NULL, look_and_probe, &beside), 0);
    for (int round = 0; round < 20; round++) {
        tenon_status status = act(self->conn, round % 2 ? "renew_often" : "shift_often", 5, 200);

        if (!tenon_retryable(status)) assert_ok(status);
    }
    atomic_store(&beside.stops, true);
    pthread_join(thread, NULL);
    assert_int_equal(beside.faults, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_fixture, close_fixture)

int main(void)
{
#ifdef PLATFORM_THREAD_SANITIZER
    cmocka_set_test_filter("others_*"); /* the rest have one thread */
#endif
    const struct CMUnitTest tests[] = {
        TEST(a_transaction_passes_over_what_it_has_deleted),
        TEST(a_rollback_revives_entries_without_making_scans_start_over),
        TEST(scans_meet_revived_rows_after_later_writes_reuse_the_numbers),
        TEST(a_key_check_passes_over_deleted_children_and_meets_a_new_one),
        TEST(scans_pass_over_what_an_old_snapshot_keeps),
        TEST(a_loop_that_rewrites_a_row_stays_small),
        TEST(a_loop_keeps_the_texts_of_its_variables),
        TEST(an_open_transaction_that_rewrites_a_row_stays_small),
        TEST(a_hot_row_has_few_versions_among_many_other_writes),
        TEST(a_serializable_commit_checks_what_a_dropped_row_relied_on),
        TEST(an_idle_writer_keeps_only_what_it_sees),
        TEST(a_prepared_transaction_keeps_nothing),
        TEST(an_idle_locker_keeps_only_what_it_sees),
        TEST(an_idle_serializable_transaction_is_still_checked),
        TEST(long_transactions_agree_with_a_model),
        TEST(others_never_miss_a_row_that_is_being_compacted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
