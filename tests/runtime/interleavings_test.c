/*
 * Random interleavings of three transactions, against a model that says of each statement whether
 * it succeeds, waits or fails, and how. So a needless abort fails the test, as a missed one does.
 *
 * One thread plays them all. Told that a statement waits, it cancels that statement, or ends other
 * transactions until it is freed. TENON_SEEDS sets the number of interleavings.
 */
#include "interleavings_plans.h"
#include "runtime/base/platform/platform.h"
#include "tests/runtime/interleavings_model.h"
#include "tests/runtime/planned.h"

#include <stdio.h>

enum { FIRST_ROWS = 12, TURNS = 40, OUTCOMES = 6, LINE_SIZE = 80 };

#if defined(PLATFORM_ADDRESS_SANITIZER) || defined(PLATFORM_THREAD_SANITIZER)
enum { SEEDS = 300 };
#else
enum { SEEDS = 2000 };
#endif

static const char *const table_names[] = {"parent", "child", "other"};
static const char *const action_names[] = {"insert", "delete", "set_id", "set_a", "set_b", "set_c"};

typedef struct game {
    model expected;
    tenon_connection *conns[SESSIONS];
    uint64_t seed;
    int session; /* whose turn it is */
    statement running;
    bool waited_needlessly;
    char history[(FIRST_ROWS + TURNS) * 4 * LINE_SIZE];
    size_t history_size;
} game;

static const tenon_routine *writes[TABLES][ACTIONS], *reads[TABLES];
static size_t outcomes_met[OUTCOMES];

static int pick(game *self, int bound)
{
    return (int)seeded_below(&self->seed, (uint64_t)bound);
}

/* Adds a line to the history, in the form of a timeline. */
__attribute__((format(printf, 3, 4))) static void note(game *self, int session, const char *format,
                                                       ...)
{
    char line[LINE_SIZE - 8];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    self->history_size += (size_t)snprintf(self->history + self->history_size, LINE_SIZE,
                                           "%c: %s\n", 'a' + session, line);
}

static void require(const game *self, bool holds, const char *fault)
{
    if (holds) return;
    fputs(self->history, stderr);
    fail_msg("%s", fault);
}

static void begin(game *self, int session)
{
    note(self, session, "begin;");
    self->expected.snapshots[session] = self->expected.clock;
    assert_int_equal(tenon_begin(self->conns[session], TENON_SNAPSHOT), TENON_OK);
}

static void end(game *self, int session, bool commits)
{
    note(self, session, commits ? "commit;" : "rollback;");
    model_end(&self->expected, session, commits);
    assert_int_equal((commits ? tenon_commit : tenon_rollback)(self->conns[session]), TENON_OK);
}

/* ---- What a session sees ---- */

static void compare_table(game *self, int table, const images *expected)
{
    tenon_rows rows;
    int matches = 0;

    assert_int_equal(planned_run(self->conns[self->session], reads[table], NULL, &rows), TENON_OK);
    for (size_t row = 0; row < rows.count; row++) {
        int values[COLUMNS];

        for (size_t column = 0; column < COLUMNS; column++)
            values[column] = (int)planned_value(reads[table], rows, row, column).as.integer;
        for (int at = 0; at < expected->count; at++)
            matches += agree(values, expected->items[at].values, ~0U);
    }
    require(self, matches == expected->count && rows.count == (size_t)matches, "a table differs");
}

static void compare_view(game *self, const images *all)
{
    int64_t tuples[VALUES] = {0}, totals[VALUES] = {0};
    interleavings_plans_summary_read_result view;

    for (const image *p = all[PARENT].items; p < all[PARENT].items + all[PARENT].count; p++)
        for (const image *c = all[CHILD].items; c < all[CHILD].items + all[CHILD].count; c++)
            for (const image *o = all[OTHER].items; o < all[OTHER].items + all[OTHER].count; o++) {
                tuples[p->values[A]] += joins(p, c, o);
                totals[p->values[A]] += joins(p, c, o) ? c->values[C] : 0;
            }
    assert_int_equal(interleavings_plans_summary_read(self->conns[self->session], &view), TENON_OK);
    for (size_t i = 0; i < view.count; i++) {
        require(self, view.rows[i].tuples > 0, "the view has an empty group");
        tuples[view.rows[i].a] -= view.rows[i].tuples;
        totals[view.rows[i].a] -= view.rows[i].total;
    }
    for (int group = 0; group < VALUES; group++)
        require(self, !tuples[group] && !totals[group], "the view differs from its query");
}

static void compare_snapshot(game *self)
{
    images all[TABLES];

    for (int table = 0; table < TABLES; table++) {
        snapshot_scan(&self->expected, self->session, table, &all[table]);
        compare_table(self, table, &all[table]);
    }
    compare_view(self, all);
}

/* ---- Statements ---- */

static unsigned predict(game *self)
{
    int count = self->expected.count;
    unsigned obstacles = model_execute(&self->expected, self->session, &self->running);

    self->expected.count = count;
    return obstacles;
}

static void on_wait(void *context)
{
    game *self = context;
    tenon_connection *waiter = self->conns[self->session];

    note(self, self->session, "-- waits");
    self->waited_needlessly |= !(predict(self) & WAITS);
    for (int first = pick(self, SESSIONS), i = 0; i < SESSIONS && pick(self, 4); i++) {
        int other = (first + i) % SESSIONS;

        if (other != self->session && tenon_in_transaction(self->conns[other]))
            end(self, other, pick(self, 2));
        if (!tenon_is_waiting(waiter)) return;
    }
    tenon_cancel(waiter);
}

static unsigned obstacle_of(tenon_status status)
{
    switch (status) {
    case TENON_SNAPSHOT_CONFLICT: return SNAPSHOT_CONFLICT;
    case TENON_WRITE_CONFLICT: return WRITE_CONFLICT;
    case TENON_UNIQUE_VIOLATION: return DUPLICATE;
    case TENON_FOREIGN_KEY_VIOLATION: return ORPHAN;
    default: return 0;
    }
}

static void execute(game *self, int action)
{
    statement *what = &self->running;
    int *values = what->values;

    *what = (statement){.table = pick(self, TABLES), .action = action};
    for (int column = 0; column < COLUMNS; column++) values[column] = pick(self, VALUES);
    interleavings_plans_child_insert_args args = {values[ID], values[A], values[B], values[C]};
    const tenon_routine *routine = writes[what->table][action];

    note(self, self->session, "call %s(%d, %d, %d, %d);", routine->name, args.id, args.a, args.b,
         args.c);
    tenon_status status = planned_run(self->conns[self->session], routine, &args, NULL);
    unsigned obstacles = predict(self), met = obstacle_of(status);

    note(self, self->session, "-- %s; the model has obstacles %u", tenon_status_name(status),
         obstacles);
    require(self, !self->waited_needlessly, "a statement waited needlessly");
    if (status == TENON_QUERY_CANCELED)
        met = WAITS;
    else if (status == TENON_OK)
        require(self, !obstacles, "a statement passed an obstacle");
    else
        require(self, met & obstacles, "a statement failed needlessly");
    outcomes_met[__builtin_ffs((int)met)]++;

    if (status == TENON_OK) model_execute(&self->expected, self->session, what);
    if (tenon_retryable(status))
        end(self, self->session, false);
    else
        compare_snapshot(self);
}

static void take_turn(game *self)
{
    self->session = pick(self, SESSIONS);
    if (!tenon_in_transaction(self->conns[self->session]))
        begin(self, self->session);
    else if (pick(self, 4) == 0)
        end(self, self->session, pick(self, 4));
    else
        execute(self, pick(self, 5) ? pick(self, ACTIONS) : INSERT);
}

static void play(game *self)
{
    begin(self, 0);
    for (int i = 0; i < FIRST_ROWS; i++) execute(self, INSERT);
    end(self, 0, true);
    for (int turn = 0; turn < TURNS; turn++) take_turn(self);
    for (int session = 0; session < SESSIONS; session++) end(self, session, true);
    begin(self, self->session);
    compare_snapshot(self);
    require(self, tenon_verify(self->conns[self->session]) == TENON_OK, "the database is corrupt");
}

static void find_routines(void)
{
    char name[32];

    for (int table = 0; table < TABLES; table++) {
        for (int action = 0; action < ACTIONS; action++) {
            snprintf(name, sizeof name, "%s_%s", table_names[table], action_names[action]);
            writes[table][action] = planned_find(&interleavings_plans_program, name);
        }
        snprintf(name, sizeof name, "%s_read", table_names[table]);
        reads[table] = planned_find(&interleavings_plans_program, name);
    }
}

static void each_statement_ends_as_the_model_says(void **state)
{
    static game self;

    (void)state;
    find_routines();
    for (uint64_t seed = 0; seed < planned_seeds(SEEDS) || seed < SEEDS; seed++) {
        tenon_db *db;

        self = (game){.seed = seed};
        assert_int_equal(tenon_open(&interleavings_plans_program, NULL, &db, NULL), TENON_OK);
        for (int session = 0; session < SESSIONS; session++) {
            assert_int_equal(tenon_connect(db, &self.conns[session]), TENON_OK);
            tenon_on_wait(self.conns[session], on_wait, &self);
        }
        play(&self);
        tenon_close(db);
    }
    for (int outcome = 0; outcome < OUTCOMES; outcome++) assert_true(outcomes_met[outcome] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_statement_ends_as_the_model_says)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
