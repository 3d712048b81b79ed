/*
 * Threads run random transactions and record what they saw. The dependency graph of those that
 * committed (Adya's) is then searched for the cycles that their levels forbid.
 *
 * Items count their versions, which gives the order of their writers. Entries are only ever added,
 * so a search depends on each one that it saw, and anti-depends on each match that it did not.
 * TENON_SEEDS sets the number of rounds.
 */
#include "histories_plans.h"
#include "tests/runtime/planned.h"

#include <pthread.h>
#include <sched.h>

enum { THREADS = 4, EACH = 100, NODES = THREADS * EACH + 1, STEPS = 4, ITEMS = 6, SETS = 6 };
enum { ROUNDS = 6, ROUNDS_TO_FIND = 1000 };

enum { WW = 1, WR = 2, RW = 4, PHANTOM = 8, ANTI = RW | PHANTOM };

/* Besides the levels: read committed that locks all it reads, and a level for each transaction. */
enum { LOCKING = TENON_SERIALIZABLE + 1, MIXED };

typedef enum action { GET, PUT, ADD, SEARCH } action;

typedef struct step {
    action kind;
    int32_t key;
    int64_t version, writer;
    bool seen[NODES];
} step;

typedef struct transaction {
    int level;
    bool committed;
    step steps[STEPS];
} transaction;

typedef struct history {
    tenon_db *db;
    int level;
    pthread_barrier_t start;
    transaction all[NODES]; /* number 0 filled the items */
    uint8_t edges[NODES][NODES];
    size_t dirty_reads;
} history;

typedef struct worker {
    history *shared;
    tenon_connection *conn;
    int64_t first;
    uint64_t seed;
    tenon_status unexpected;
    pthread_t thread;
} worker;

/* ---- Recording ---- */

static tenon_status call(worker *self, const char *name, const step *next, int64_t writer,
                         const tenon_routine **routine, tenon_rows *rows)
{
    /* Every procedure's arguments start as these do. */
    histories_plans_put_args args = {.key = next->key, .writer = writer};

    *routine = planned_find(&histories_plans_program, name);
    return planned_run(self->conn, *routine, &args, rows);
}

static tenon_status perform(worker *self, int64_t number, bool locking, step *next)
{
    static const char *const names[] = {"get", "put", "add", "search"};
    const char *name = names[next->kind];
    const tenon_routine *routine;
    tenon_rows rows;

    if (locking && next->kind == GET) name = number % 2 ? "get_shared" : "get_to_update";
    if (locking && next->kind == SEARCH)
        TENON_TRY(tenon_lock_table(self->conn, "entry", TENON_LOCK_SHARE));
    TENON_TRY(call(self, name, next, number, &routine, &rows));
    for (size_t i = 0; i < rows.count; i++) {
        int64_t first = planned_value(routine, rows, i, 0).as.integer;

        if (next->kind == SEARCH)
            next->seen[first] = true;
        else
            next->version = first;
        if (next->kind == GET) next->writer = planned_value(routine, rows, i, 1).as.integer;
    }
    return TENON_OK;
}

static tenon_status transact(worker *self, int64_t number)
{
    transaction *one = &self->shared->all[number];
    bool added = false;

    one->level = self->shared->level;
    if (one->level == MIXED) one->level = 1 + (int)seeded_below(&self->seed, LOCKING);
    bool locking = one->level == LOCKING;
    TENON_TRY(
        tenon_begin(self->conn, (locking ? TENON_READ_COMMITTED : one->level) | TENON_READ_WRITE));
    for (step *next = one->steps; next < one->steps + STEPS; next++) {
        static const action mix[] = {GET, GET, GET, PUT, PUT, ADD, SEARCH};

        next->kind = mix[seeded_below(&self->seed, sizeof mix / sizeof *mix)];
        if (next->kind == ADD && added) next->kind = SEARCH;
        added |= next->kind == ADD;
        next->key = (int32_t)seeded_below(&self->seed, next->kind <= PUT ? ITEMS : SETS);
        TENON_TRY(perform(self, number, locking, next));
        if (seeded_below(&self->seed, 4) == 0) sched_yield();
    }
    if (seeded_below(&self->seed, 10) == 0) return TENON_OK;
    TENON_TRY(tenon_commit(self->conn));
    one->committed = true;
    return TENON_OK;
}

static void *work(void *context)
{
    worker *self = context;

    pthread_barrier_wait(&self->shared->start);
    for (int64_t number = self->first; number < self->first + EACH; number++) {
        tenon_status status = transact(self, number);
        tenon_activity *activity;

        tenon_rollback(self->conn);
        if (status != TENON_OK && !tenon_retryable(status)) self->unexpected = status;
        if (number % 16 == 0 && tenon_get_activity(self->shared->db, &activity) == TENON_OK)
            tenon_activity_free(activity);
    }
    return NULL;
}

static void assert_at_rest(tenon_db *db)
{
    tenon_activity *activity;

    assert_int_equal(tenon_get_activity(db, &activity), TENON_OK);
    assert_int_equal(activity->transaction_count + activity->lock_count + activity->wait_count, 0);
    assert_int_equal(activity->oldest_snapshot, activity->clock);
    tenon_activity_free(activity);
}

static void record(history *self, uint64_t seed)
{
    worker workers[THREADS];

    assert_int_equal(tenon_open(&histories_plans_program, NULL, &self->db, NULL), TENON_OK);
    pthread_barrier_init(&self->start, NULL, THREADS);
    for (int64_t i = 0; i < THREADS; i++) {
        workers[i] =
            (worker){.shared = self, .first = 1 + i * EACH, .seed = seed << 8 | (uint64_t)i};
        assert_int_equal(tenon_connect(self->db, &workers[i].conn), TENON_OK);
    }
    assert_int_equal(histories_plans_fill(workers[0].conn, &(histories_plans_fill_args){ITEMS}),
                     TENON_OK);
    self->all[0].committed = true;
    for (worker *one = workers; one < workers + THREADS; one++)
        assert_int_equal(pthread_create(&one->thread, NULL, work, one), 0);
    for (worker *one = workers; one < workers + THREADS; one++) pthread_join(one->thread, NULL);
    for (worker *one = workers; one < workers + THREADS; one++)
        assert_int_equal(one->unexpected, TENON_OK);
    assert_at_rest(self->db);
    assert_int_equal(tenon_verify(workers[0].conn), TENON_OK);
    pthread_barrier_destroy(&self->start);
    tenon_close(self->db);
}

/* ---- The graph ---- */

/* For each item, the committed writer of each version; 0 beyond the last. */
typedef int64_t writers[ITEMS][NODES * STEPS + 1];

static void find_writers(const history *self, writers of)
{
    for (int64_t number = 1; number < NODES; number++) {
        for (size_t i = 0; i < STEPS && self->all[number].committed; i++) {
            const step *put = &self->all[number].steps[i];

            if (put->kind != PUT) continue;
            assert_int_equal(of[put->key][put->version], 0);
            of[put->key][put->version] = number;
        }
    }
}

static void add_edge(history *self, int64_t from, int64_t to, unsigned kind)
{
    if (from != to) self->edges[from][to] |= (uint8_t)kind;
}

/* In a mixed history, only the edges that its reader's level answers for must have no cycle. */
static void add_read_edge(history *self, int64_t reader, int64_t writer, unsigned kind)
{
    static const unsigned obliged[] = {[TENON_READ_COMMITTED] = WR,
                                       [TENON_SNAPSHOT] = WR,
                                       [TENON_REPEATABLE_READ] = WR | RW,
                                       [TENON_SERIALIZABLE] = WR | ANTI,
                                       [LOCKING] = WR | ANTI};

    if (self->level == MIXED && !(obliged[self->all[reader].level] & kind)) return;
    add_edge(self, kind == WR ? writer : reader, kind == WR ? reader : writer, kind);
}

static void add_get(history *self, int64_t reader, const step *get, const int64_t *writer_of)
{
    int64_t writer = get->writer, next = writer_of[get->version + 1];

    if (writer == reader) return;
    if (writer_of[get->version] != writer || (writer && next == writer)) {
        self->dirty_reads +=
            self->level != MIXED || self->all[reader].level != TENON_READ_UNCOMMITTED;
        return;
    }
    add_read_edge(self, reader, writer, WR);
    if (next) add_read_edge(self, reader, next, RW);
}

static void add_search(history *self, int64_t reader, const step *search)
{
    for (int64_t writer = 1; writer < NODES; writer++) {
        const transaction *other = &self->all[writer];

        if (search->seen[writer] && !other->committed)
            self->dirty_reads += self->all[reader].level != TENON_READ_UNCOMMITTED;
        for (size_t i = 0; i < STEPS && other->committed; i++)
            if (other->steps[i].kind == ADD && other->steps[i].key == search->key)
                add_read_edge(self, reader, writer, search->seen[writer] ? WR : PHANTOM);
    }
}

static void build_graph(history *self)
{
    static writers of;

    memset(of, 0, sizeof of);
    find_writers(self, of);
    for (int64_t number = 1; number < NODES; number++) {
        for (size_t i = 0; i < STEPS && self->all[number].committed; i++) {
            const step *one = &self->all[number].steps[i];

            if (one->kind == GET) add_get(self, number, one, of[one->key]);
            if (one->kind == SEARCH) add_search(self, number, one);
            if (one->kind != PUT) continue;
            assert_true(one->version == 1 || of[one->key][one->version - 1]);
            add_edge(self, of[one->key][one->version - 1], number, WW);
        }
    }
}

/* A search for cycles of the `kinds` of edge, in which no two of the `apart` kinds are adjacent. */
typedef struct cycle_search {
    const history *graph;
    unsigned kinds, apart;
    enum { UNSEEN, ON_PATH, DONE } marks[NODES][2];
} cycle_search;

static bool reaches_path(cycle_search *self, size_t node, bool came_by_apart)
{
    if (self->marks[node][came_by_apart] != UNSEEN)
        return self->marks[node][came_by_apart] == ON_PATH;
    self->marks[node][came_by_apart] = ON_PATH;
    for (size_t next = 0; next < NODES; next++) {
        unsigned edge = self->graph->edges[node][next] & self->kinds;
        bool apart = !(edge & ~self->apart);

        if (edge && !(apart && came_by_apart) && reaches_path(self, next, apart)) return true;
    }
    self->marks[node][came_by_apart] = DONE;
    return false;
}

static bool has_cycle(const history *graph, unsigned kinds, unsigned apart)
{
    cycle_search search = {.graph = graph, .kinds = kinds, .apart = apart};

    for (size_t node = 0; node < NODES; node++)
        if (reaches_path(&search, node, false)) return true;
    return false;
}

/* ---- The levels ---- */

static void assert_allowed(const history *self)
{
    int level = self->level;

    assert_false(has_cycle(self, WW, 0));
    if (level == TENON_READ_UNCOMMITTED) return;
    assert_int_equal(self->dirty_reads, 0);
    assert_false(has_cycle(self, WW | WR, 0));
    if (level == TENON_READ_COMMITTED) return;
    assert_false(has_cycle(self, WW | WR | ANTI, ANTI));
    if (level == TENON_SNAPSHOT) return;
    assert_false(has_cycle(self, WW | WR | RW, 0));
    if (level == TENON_REPEATABLE_READ) return;
    assert_false(has_cycle(self, WW | WR | ANTI, 0));
}

/* Goes on until it has also found a cycle of the `expected` kinds, which shows that it can. */
static void check_level(int level, unsigned expected, unsigned apart)
{
    static history self;
    bool found = !expected;

    for (uint64_t round = 0; round < planned_seeds(ROUNDS) || !found; round++) {
        assert_true(found || round < ROUNDS_TO_FIND);
        memset(&self, 0, sizeof self);
        self.level = level;
        record(&self, round);
        build_graph(&self);
        assert_allowed(&self);
        found |= has_cycle(&self, expected, apart);
    }
}

static void read_uncommitted_orders_its_writes(void **state)
{
    (void)state;
    check_level(TENON_READ_UNCOMMITTED, 0, 0);
}

static void read_committed_reads_no_dirt_but_skews_its_reads(void **state)
{
    (void)state;
    check_level(TENON_READ_COMMITTED, WW | WR | RW, RW);
}

static void snapshot_has_write_skew_and_nothing_less(void **state)
{
    (void)state;
    check_level(TENON_SNAPSHOT, WW | WR | RW, 0);
}

static void repeatable_read_has_cycles_only_through_phantoms(void **state)
{
    (void)state;
    check_level(TENON_REPEATABLE_READ, WW | WR | ANTI, 0);
}

static void serializable_has_no_cycle(void **state)
{
    (void)state;
    check_level(TENON_SERIALIZABLE, 0, 0);
}

static void two_phase_locking_has_no_cycle(void **state)
{
    (void)state;
    check_level(LOCKING, 0, 0);
}

static void each_level_keeps_its_promise_among_the_others(void **state)
{
    (void)state;
    check_level(MIXED, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(read_uncommitted_orders_its_writes),
        cmocka_unit_test(read_committed_reads_no_dirt_but_skews_its_reads),
        cmocka_unit_test(snapshot_has_write_skew_and_nothing_less),
        cmocka_unit_test(repeatable_read_has_cycles_only_through_phantoms),
        cmocka_unit_test(serializable_has_no_cycle),
        cmocka_unit_test(two_phase_locking_has_no_cycle),
        cmocka_unit_test(each_level_keeps_its_promise_among_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
