/* Views that depend on an order: what a change costs, reopening, and writers that race. */
#include "tests/jit/scratch.h"
#include "tests/support/trial.h"

#include <pthread.h>
#include <tenon/state.h>

static const char SCHEMA[] =
    "table 'team' { integer 'id' :primary_key(), integer 'bonus' }\n"
    "table 'score' { integer 'id' :primary_key(), integer 'team', integer 'points', text 'note' }\n"
    "view 'best' 'select distinct on (team) team, note from score order by team, points desc'\n"
    "view 'top' 'select points, note from score order by points desc limit 3'\n"
    "view 'joined' [[select s.id, points + bonus as total from score s join team t on t.id = team\n"
    "                order by 2 limit 2 offset 1]]\n"
    "view 'worst_two' [[select t.id, s.note from team t left join lateral\n"
    "  (select note from score where team = t.id order by points limit 2) s on true]]\n";

/* Any two writers of these would conflict, so the races do without them. */
static const char GROUPED_VIEWS[] =
    "view 'leaders' 'select team, sum(points) from score group by team order by 2 desc limit 2'\n"
    "view 'leader_notes' 'select note from leaders join best using (team)'\n";

static void open_trial(trial *self, uint64_t seed, const char *more_views)
{
    generator *random = generator_create(seed);

    random->lua = (buffer){.memory = random->memory};
    buffer_printf(&random->lua, "%s%s", SCHEMA, more_views);
    assert_true(trial_open_schema(self, seed, random, &(tenon_jit_options){.mode = TENON_JIT_TCC}));
}

static outcome run(trial *self, tenon_connection *conn, const char *sql)
{
    outcome done = trial_run(self, self->memory, conn, sql);

    assert_string_equal(done.sqlstate, "");
    return done;
}

static void fill(trial *self, tenon_connection *conn, int rows)
{
    run(self, conn, "insert into team select n, n from generate_series(0, 2) n");
    run(self, conn,
        arena_format(self->memory,
                     "insert into score select n, n %% 3, n / 4, 'n' || n %% 5 "
                     "from generate_series(1, %d) n",
                     rows));
}

/* ---- Cost ---- */

/* The connection polls once for each batch of rows that it reads. */
static uint64_t batches_for_changes(int rows)
{
    static const char *const changes[] = {
        "insert into score values (0, 1, 1000000, 'first')",
        "update score set note = 'still first' where id = 0",
        "update score set points = -5 where id = 0",
        "update score set points = points + 1, team = 2 where id = 50",
        "delete from score where id = 0",
        "delete from score where id = 1"};
    tenon_connection *conn;
    uint64_t batches = 0;
    trial self;

    open_trial(&self, 1, GROUPED_VIEWS);
    assert_int_equal(tenon_connect(self.db, &conn), TENON_OK);
    fill(&self, conn, rows);
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        uint64_t before = conn->polls;

        assert_int_equal(run(&self, conn, changes[i]).row_count, 1);
        batches += conn->polls - before;
    }
    uint64_t before = conn->polls;
    run(&self, conn, "select points from score where note = 'none'");
    assert_true(conn->polls - before >= (uint64_t)rows / 100);
    trial_verify(&self, conn);
    assert_false(self.failed);
    trial_close(&self);
    return batches;
}

static void a_change_reads_no_more_rows_in_a_larger_table(void **state)
{
    (void)state;
    assert_in_range(batches_for_changes(20000), 0, batches_for_changes(200) + 20);
}

/* ---- Reopening ---- */

static const char ALL_ROWS[] =
    "select team, note from best union all select * from top union all select id, '' from joined "
    "union all select * from worst_two union all select 0, note from leader_notes union all "
    "select * from notes";

static void a_reopened_database_breaks_ties_in_the_same_way(void **state)
{
    tenon_options options = {.path = scratch, .durability = TENON_DURABILITY_OFF};
    tenon_connection *conn;
    tenon_db *db;
    trial self;

    (void)state;
    open_trial(&self, 1,
               "view 'leaders' 'select team from score group by 1 order by count(*) limit 2'\n"
               "view 'leader_notes' 'select note from leaders join best using (team)'\n"
               "view 'notes' [[select team, string_agg(note, ' ' order by points) from score\n"
               "               group by team]]\n");
    assert_int_equal(tenon_open(tenon_jit_program(self.jit), &options, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    fill(&self, conn, 60);
    run(&self, conn, "update score set points = points % 2, id = -id");
    outcome before = run(&self, conn, ALL_ROWS);

    tenon_close(db);
    assert_int_equal(tenon_open(tenon_jit_program(self.jit), &options, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    assert_int_equal(before.row_count, 3 + 3 + 2 + 6 + 2 + 3);
    trial_expect(&self, ALL_ROWS, run(&self, conn, ALL_ROWS), before, false);
    trial_verify(&self, conn);
    assert_false(self.failed);
    tenon_close(db);
    trial_close(&self);
}

/* ---- Races ---- */

enum { WRITERS = 3, ROWS = 24 };

static const char *random_change(generator *self)
{
    size_t id = random_below(self, ROWS), points = random_below(self, ROWS / 3);
    size_t team = random_below(self, 3);

    switch (random_below(self, 8)) {
    case 0: return TEXT("delete from score where id = %zu", id);
    case 1: return TEXT("update score set note = 'n%zu' where id = %zu", points, id);
    case 2: return TEXT("update score set team = %zu where id = %zu", team, id);
    case 3:
        return TEXT("with t as (update team set bonus = %zu where id = %zu) "
                    "update score set points = %zu where id = %zu",
                    random_below(self, 4), team, points, id);
    case 4: return ONE_OF("savepoint s", "rollback to s");
    default:
        return TEXT("merge into score s using (select %zu as id, %zu as points) n on n.id = s.id "
                    "when matched then update set points = n.points "
                    "when not matched then insert values (id, %zu, points, 'new')",
                    id, points, team);
    }
}

typedef struct writer {
    const trial *trial;
    generator *random;
    tenon_connection *conn;
    size_t commits, conflicts;
    const char *fault;
} writer;

/* After each statement, every view must equal its query in the transaction's own snapshot. */
static void take_step(writer *self)
{
    generator *random = self->random;
    const char *sql =
        !tenon_in_transaction(self->conn)
            ? random_chance(random, 30) ? "begin isolation level read committed" : "begin"
        : random_chance(random, 70) ? random_change(random)
        : random_chance(random, 80) ? "commit"
                                    : "rollback";
    outcome done = trial_run(self->trial, random->memory, self->conn, sql);

    if (strncmp(done.sqlstate, "40", 2) == 0) {
        self->conflicts++;
        tenon_rollback(self->conn);
    } else if (*done.sqlstate && !strstr("55P03 3B001", done.sqlstate)) {
        self->fault = done.message;
    }
    self->commits += !*done.sqlstate && strcmp(sql, "commit") == 0;
    if (tenon_verify(self->conn) != TENON_OK) self->fault = sql;
}

static void *take_steps(void *context)
{
    writer *self = context;

    for (int i = 0; i < 300 && !self->fault; i++) take_step(self);
    tenon_rollback(self->conn);
    return NULL;
}

/* On one thread, a statement that would wait times out instead. */
static void interleave(writer *writers, generator *random)
{
    for (int i = 0; i < WRITERS; i++) tenon_set_lock_timeout(writers[i].conn, 1);
    for (int i = 0; i < 900; i++) take_step(&writers[random_below(random, WRITERS)]);
    for (int i = 0; i < WRITERS; i++) tenon_rollback(writers[i].conn);
}

static void run_threads(writer *writers, generator *random)
{
    pthread_t threads[WRITERS];

    (void)random;
    for (int i = 0; i < WRITERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, take_steps, &writers[i]), 0);
    for (int i = 0; i < WRITERS; i++) pthread_join(threads[i], NULL);
}

static void race(uint64_t seed, void (*play)(writer *writers, generator *random))
{
    writer writers[WRITERS];
    size_t commits = 0, conflicts = 0;
    trial self;

    open_trial(&self, seed, "");
    for (size_t i = 0; i < WRITERS; i++) {
        writers[i] = (writer){&self, .random = generator_create(WRITERS * seed + i)};
        assert_int_equal(tenon_connect(self.db, &writers[i].conn), TENON_OK);
    }
    fill(&self, writers->conn, ROWS);
    play(writers, self.random);
    trial_verify(&self, writers->conn);
    for (size_t i = 0; i < WRITERS; i++) {
        if (writers[i].fault) trial_fail(&self, "%s", writers[i].fault);
        commits += writers[i].commits;
        conflicts += writers[i].conflicts;
        generator_destroy(writers[i].random);
    }
    assert_false(self.failed);
    assert_true(commits > 0 && (conflicts > 0 || play == run_threads));
    trial_close(&self);
}

static void views_stay_right_in_any_interleaving(void **state)
{
    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(1); i++) race(trial_first_seed() + i, interleave);
}

static void views_stay_right_under_threads(void **state)
{
    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(1); i++) race(trial_first_seed() + i, run_threads);
}

/* Its views have every shape, and its statements may write several tables. */
static void interleave_on_generated_schema(trial *self)
{
    enum { FILLING_STEPS = 14, STEPS = 100 };
    tenon_connection *conns[WRITERS];
    generator *random = self->random;

    for (size_t i = 0; i < WRITERS; i++) {
        assert_int_equal(tenon_connect(self->db, &conns[i]), TENON_OK);
        tenon_set_lock_timeout(conns[i], 1);
    }
    for (int step = 0; step < STEPS && !self->failed; step++) {
        size_t who = random_below(random, WRITERS);
        const char *sql = step < FILLING_STEPS                ? generate_insert(random).sql
                          : !tenon_in_transaction(conns[who]) ? "begin"
                          : random_chance(random, 25)         ? "commit"
                                                              : generate_write(random).sql;
        outcome done = trial_run(self, self->memory, conns[who], sql);

        buffer_printf(&self->script, "c%zu: %s; -- %s\n", who, sql, done.sqlstate);
        if (strncmp(done.sqlstate, "XX", 2) == 0) trial_fail(self, "%s", done.message);
        if (strncmp(done.sqlstate, "40", 2) == 0) tenon_rollback(conns[who]);
        trial_check_views(self, conns[who]);
    }
    for (size_t i = 0; i < WRITERS; i++) tenon_rollback(conns[i]);
    trial_verify(self, conns[0]);
}

static void generated_views_stay_right_in_any_interleaving(void **state)
{
    uint64_t failures = 0;

    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(2); i++) {
        trial self;

        if (trial_open(&self, trial_first_seed() + i, &(tenon_jit_options){.mode = TENON_JIT_TCC}))
            interleave_on_generated_schema(&self);
        failures += self.failed;
        trial_close(&self);
    }
    assert_int_equal(failures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_reads_no_more_rows_in_a_larger_table),
        SCRATCH_TEST(a_reopened_database_breaks_ties_in_the_same_way),
        cmocka_unit_test(views_stay_right_in_any_interleaving),
        cmocka_unit_test(views_stay_right_under_threads),
        cmocka_unit_test(generated_views_stay_right_in_any_interleaving)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
