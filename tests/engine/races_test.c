/*
 * Several connections race on a schema that has computed columns, deferrable keys and ordered
 * views. Each view must equal its query in every snapshot, and each committed state must keep its
 * keys. A replica and the reopened database must have the same rows. If all transactions are
 * serializable, each must also give the same answers when they run one by one, in the order of
 * their commits.
 */
#include "tests/engine/races_script.h"
#include "tests/jit/scratch.h"
#include "tests/support/trial.h"

#include <pthread.h>
#include <tenon/state.h>
#include <tenon_replica.h>

enum { PLAYERS = 4, STEPS = 300, PATTERNS = 8 };

#define PICK(random, list) (list)[random_below(random, COUNT_OF(list))]

typedef struct step {
    const char *sql;
    outcome done;
} step;

typedef struct player {
    struct race *race;
    int number;
    generator *random;
    tenon_connection *conn;
    LIST(step) steps; /* of its open or prepared transaction */
    bool has_failed, has_written, is_prepared;
    const char *fault;
} player;

typedef struct race {
    trial *trial;
    const char *path;
    tenon_db *primary, *replica, *serial; /* the last only if all are serializable */
    tenon_connection *watcher, *follower, *alone;
    tenon_shipper *shipper;
    player players[PLAYERS];
    const char *patterns[PATTERNS]; /* a few of the statements, so that they meet often */
    bool has_threads;
    _Atomic size_t commits, conflicts;
} race;

/* ---- Databases ---- */

static int compile_schema(void **state)
{
    static trial self;
    generator *random = generator_create(0);
    char *tables = realpath("tests/engine/races.sql", NULL);

    assert_non_null(tables);
    random->lua = (buffer){.memory = random->memory};
    buffer_printf(&random->lua, "include '%s'\n", tables);
    free(tables);
    for (size_t i = 0; i < COUNT_OF(VIEWS); i++)
        buffer_printf(&random->lua, "view 'v%zu' [=[%s]=]\n", i, VIEWS[i].query);
    *state = &self;
    return make_scratch(state) ||
           !trial_open_schema(&self, 0, random, &(tenon_jit_options){.mode = TENON_JIT_TCC});
}

static int close_schema(void **state)
{
    trial_close(*state);
    return remove_scratch(state);
}

static tenon_connection *connect_to(tenon_db *db)
{
    tenon_connection *conn;

    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    return conn;
}

static tenon_db *open_at(const race *self, const char *path)
{
    tenon_options options = {.path = path, .durability = TENON_DURABILITY_OFF};
    tenon_error error;
    tenon_db *db;

    if (tenon_open(tenon_jit_program(self->trial->jit), &options, &db, &error) != TENON_OK) {
        trial_fail(self->trial, "opening: %s", error.message);
        fail();
    }
    return db;
}

static void fill(const race *self, tenon_connection *conn)
{
    for (size_t i = 0; i < COUNT_OF(FILLING); i++)
        assert_string_equal(trial_read(self->trial, conn, FILLING[i]).message, "");
}

/* On one thread, a statement that would wait times out instead. */
static void open_primary(race *self)
{
    self->primary = open_at(self, self->path);
    self->watcher = connect_to(self->primary);
    for (player *one = self->players; one < self->players + PLAYERS; one++) {
        one->conn = connect_to(self->primary);
        tenon_set_lock_timeout(one->conn, self->has_threads ? 0 : 1);
        tenon_set_postgresql_rules(one->conn, one->number != 0);
    }
}

static void open_replica(race *self)
{
    tenon_options options = {.path = arena_format(self->trial->memory, "%s-replica", self->path),
                             .durability = TENON_DURABILITY_OFF};

    assert_int_equal(tenon_backup(self->primary, options.path, NULL), TENON_OK);
    assert_int_equal(
        tenon_replica_open(tenon_jit_program(self->trial->jit), &options, &self->replica, NULL),
        TENON_OK);
    self->follower = connect_to(self->replica);
    assert_int_equal(tenon_shipper_open(self->path, "ship", 0, &self->shipper, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_resume(self->shipper, (tenon_text){0}, NULL), TENON_OK);
}

/* ---- Checks ---- */

static outcome read_rows(trial *self, tenon_connection *conn, const char *shown, const char *from)
{
    const char *sql = arena_format(self->memory, "select %s from %s", shown, from);
    outcome done = trial_read(self, conn, sql);

    if (*done.sqlstate) trial_fail(self, "%s: %s", sql, done.message);
    return done;
}

static void check_views(trial *self, tenon_connection *conn)
{
    for (size_t i = 0; i < COUNT_OF(VIEWS); i++) {
        const char *name = arena_format(self->memory, "v%zu", i);
        const char *query = arena_format(self->memory, "(%s) q", VIEWS[i].query);

        trial_expect(self, name, read_rows(self, conn, VIEWS[i].shown, name),
                     read_rows(self, conn, VIEWS[i].shown, query), false);
    }
}

static void check_committed(trial *self, tenon_connection *conn)
{
    check_views(self, conn);
    trial_expect(self, "the keys", trial_read(self, conn, VIOLATIONS),
                 (outcome){.sqlstate = "", .message = ""}, false);
    trial_verify(self, conn);
}

/* Casting the row keeps the zeros of its numbers. */
static outcome read_tables(trial *self, tenon_connection *conn)
{
    buffer rows = {.memory = self->memory};

    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        buffer_printf(&rows, "%sselect t::text from %s t", i ? " union all " : "(", TABLES[i]);
    buffer_printf(&rows, ") q");
    return read_rows(self, conn, "*", buffer_string(&rows));
}

static void check_same_tables(race *self, const char *what, tenon_connection *conn)
{
    trial_expect(self->trial, what, read_tables(self->trial, conn),
                 read_tables(self->trial, self->watcher), false);
}

static void check_replica(race *self)
{
    tenon_text message;
    tenon_error error;

    buffer_printf(&self->trial->script, "-- the replica catches up\n");
    assert_int_equal(tenon_wait_durable(self->primary, TENON_ALL_COMMITS, NULL), TENON_OK);
    while (tenon_shipper_next(self->shipper, 4096, UINT64_MAX, 0, &message, NULL) == TENON_OK &&
           message.size)
        if (tenon_replica_receive(self->replica, message, UINT64_MAX, &error) != TENON_OK) {
            trial_fail(self->trial, "the replica: %s", error.message);
            return;
        }
    check_same_tables(self, "the replica", self->follower);
    check_committed(self->trial, self->follower);
}

/* Prepared transactions stay in doubt, and the others are lost. */
static void reopen(race *self)
{
    outcome before = read_tables(self->trial, self->watcher);

    buffer_printf(&self->trial->script, "-- reopening\n");
    tenon_close(self->primary);
    open_primary(self);
    trial_expect(self->trial, "reopening", read_tables(self->trial, self->watcher), before, false);
    check_committed(self->trial, self->watcher);
}

static bool lost_a_race(outcome done)
{
    return strncmp(done.sqlstate, "40", 2) == 0 || strcmp(done.sqlstate, "55P03") == 0;
}

/* A statement that lost a race becomes one that fails by itself. Either of two faults may show. */
static void run_alone(race *self, const player *one)
{
    trial *tenon = self->trial;

    tenon_set_postgresql_rules(self->alone, one->number != 0);
    LIST_EACH (past, one->steps) {
        const char *sql = lost_a_race(past.done) ? "select 1 / 0" : past.sql;
        outcome done = trial_run(tenon, tenon->memory, self->alone, sql);

        if (!*done.sqlstate || !*past.done.sqlstate)
            trial_expect(tenon, past.sql, past.done, done, false);
    }
    if (tenon_commit(self->alone) != TENON_OK)
        trial_fail(tenon, "committing alone: %s", tenon_last_error(self->alone)->message);
    check_same_tables(self, "one by one", self->alone);
}

/* ---- Steps ---- */

static const char *with_digits(generator *random, const char *pattern)
{
    char *sql = arena_format(random->memory, "%s", pattern);

    for (char *at = sql; (at = strchr(at, '#'));) *at = (char)('0' + random_below(random, 4));
    return sql;
}

/* A prepared transaction is no part of a deadlock, so its thread must not wait for it. */
static const char *choose(const player *one)
{
    generator *self = one->random;

    if (one->is_prepared)
        return TEXT("%s prepared '%d'", random_chance(self, 80) ? "commit" : "rollback",
                    one->number);
    if (!tenon_in_transaction(one->conn))
        return TEXT("begin isolation level %s", one->race->serial ? *LEVELS : PICK(self, LEVELS));
    if (one->has_failed)
        return strcmp(one->steps.items[one->steps.count - 1].sql, "rollback to s") != 0
                   ? "rollback to s"
                   : "rollback";
    if (one->steps.count == 1 && random_chance(self, 50)) return "savepoint s";
    if (one->steps.count < 3 || random_chance(self, 50))
        return with_digits(self, PICK(self, one->race->patterns));
    if (random_chance(self, 30)) return PICK(self, CONTROLS);
    return random_chance(self, 75) ? "commit" : TEXT("prepare transaction '%d'", one->number);
}

static bool is_expected(outcome done)
{
    return !*done.sqlstate || lost_a_race(done) ||
           strstr("23503 23505 25P02 3B001", done.sqlstate) != NULL;
}

/* Returns whether it has committed a transaction that wrote. */
static bool take_step(player *one)
{
    const char *sql = choose(one);
    bool commits = strncmp(sql, "commit", 6) == 0;

    if (strncmp(sql, "begin", 5) == 0) one->steps.count = 0;
    if (!one->is_prepared) one->has_written = one->conn->write_count != 0;
    outcome done = trial_run(one->race->trial, one->random->memory, one->conn, sql);

    if (!one->race->has_threads)
        buffer_printf(&one->race->trial->script, "c%d: %s; -- %s %ju\n", one->number, sql,
                      done.sqlstate, (uintmax_t)done.row_count);
    if (!is_expected(done))
        one->fault = arena_format(one->random->memory, "%s: %s", sql, done.message);
    if (tenon_in_transaction(one->conn))
        LIST_PUSH(one->random->memory, one->steps, (step){sql, done});
    one->is_prepared =
        one->is_prepared ? *done.sqlstate : strncmp(sql, "prepare", 7) == 0 && done.row_count;
    one->has_failed = *done.sqlstate &&
                      (one->number != 0 || strncmp(done.sqlstate, "40", 2) == 0 || one->has_failed);
    one->race->conflicts += lost_a_race(done);
    one->race->commits += commits && !*done.sqlstate;
    return commits && !*done.sqlstate && one->has_written;
}

/* Reading every view in a transaction would hide a gap in what it notes of its own reads. */
static void take_checked_step(race *self, player *one)
{
    if (take_step(one)) {
        if (self->serial) run_alone(self, one);
        check_committed(self->trial, self->watcher);
    }
    if (one->fault) trial_fail(self->trial, "%s", one->fault);
    if (self->serial || one->has_failed || !tenon_in_transaction(one->conn)) return;
    if (one->steps.count > 2) check_views(self->trial, one->conn);
}

/* A player takes a few steps in a row, or hardly any transaction would commit. */
static void interleave(race *self)
{
    generator *random = self->players->random;
    player *one = self->players;

    for (int i = 0; i < STEPS && !self->trial->failed; i++) {
        if (random_chance(random, 50)) one = &self->players[random_below(random, PLAYERS)];
        take_checked_step(self, one);
        if (random_chance(random, 3)) check_replica(self);
        if (one->is_prepared && random_chance(random, 30)) reopen(self);
    }
}

/* The checks' statements have been prepared by now, so the threads only read their list. */
static void *take_steps(void *context)
{
    player *one = context;
    trial own = *one->race->trial;

    own.memory = own.script.memory = one->random->memory;
    own.random = one->random;
    for (int i = 0; (i < STEPS || one->is_prepared) && !one->fault; i++) {
        take_step(one);
        bool keeps_snapshot = tenon_in_transaction(one->conn) && !one->conn->snapshot_per_step;

        if (keeps_snapshot && !one->has_failed && one->steps.count > 2)
            check_views(&own, one->conn);
        if (own.failed) one->fault = "a view differs from its query";
    }
    tenon_rollback(one->conn);
    return NULL;
}

static void run_threads(race *self)
{
    pthread_t threads[PLAYERS];

    check_views(self->trial, self->watcher);
    for (int i = 0; i < PLAYERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, take_steps, &self->players[i]), 0);
    for (int i = 0; i < PLAYERS; i++) pthread_join(threads[i], NULL);
    for (int i = 0; i < PLAYERS; i++)
        if (self->players[i].fault) trial_fail(self->trial, "%s", self->players[i].fault);
}

/* ---- Races ---- */

typedef enum style { MIXED, SERIALIZABLE, THREADS } style;

static void start(race *self, style kind, uint64_t seed)
{
    trial *tenon = self->trial;

    tenon->seed = seed;
    tenon->failed = false;
    tenon->script = (buffer){.memory = tenon->memory};
    self->path = arena_format(tenon->memory, "%s/%d-%ju", scratch, kind, (uintmax_t)seed);
    self->has_threads = kind == THREADS;
    for (int i = 0; i < PLAYERS; i++)
        self->players[i] =
            (player){self, i, .random = generator_create(PLAYERS * seed + (uint64_t)i)};
    for (int i = 0; i < PATTERNS; i++)
        self->patterns[i] = i < PATTERNS / 4 ? PICK(self->players->random, QUERIES)
                                             : PICK(self->players->random, WRITES);
    open_primary(self);
    open_replica(self);
    fill(self, self->watcher);
    if (kind != SERIALIZABLE) return;
    self->serial = open_at(self, NULL);
    fill(self, self->alone = connect_to(self->serial));
}

static void finish(race *self)
{
    check_committed(self->trial, self->watcher);
    check_replica(self);
    assert_int_equal(tenon_checkpoint(self->primary, NULL), TENON_OK);
    reopen(self);
    tenon_shipper_close(self->shipper);
    tenon_close(self->primary);
    tenon_close(self->replica);
    tenon_close(self->serial);
    for (int i = 0; i < PLAYERS; i++) generator_destroy(self->players[i].random);
}

static void run_races(trial *tenon, style kind, uint64_t usual)
{
    size_t failures = 0, commits = 0, conflicts = 0;

    for (uint64_t i = 0; i < trial_seed_count(usual); i++) {
        race self = {.trial = tenon};

        start(&self, kind, trial_first_seed() + i);
        (kind == THREADS ? run_threads : interleave)(&self);
        finish(&self);
        failures += tenon->failed;
        commits += self.commits;
        conflicts += self.conflicts;
    }
    print_message("%zu commits, %zu lost races\n", commits, conflicts);
    assert_int_equal(failures, 0);
    assert_true(commits > 0 && (conflicts > 0 || kind == THREADS));
}

static void keys_and_views_hold_at_mixed_levels(void **state)
{
    run_races(*state, MIXED, 12);
}

static void serializable_transactions_could_have_run_one_by_one(void **state)
{
    run_races(*state, SERIALIZABLE, 12);
}

static void keys_and_views_hold_under_threads(void **state)
{
    run_races(*state, THREADS, 2);
}

/* The transaction is lost, or is in doubt and then rolled back, so the old rows stay. */
static void closing_does_not_keep_an_unfinished_restart(void **state)
{
    static const char *const endings[] = {"select 1", "prepare transaction 'restart'"};
    race self = {.trial = *state, .path = in_scratch("", "restart")};
    const char *insert = "insert into stub default values";

    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const char *script[] = {insert, "begin", "truncate stub restart identity", endings[i]};

        open_primary(&self);
        for (size_t at = 0; at < COUNT_OF(script); at++)
            assert_string_equal(trial_read(self.trial, self.watcher, script[at]).message, "");
        tenon_close(self.primary);
        open_primary(&self);
        if (i) assert_int_equal(tenon_rollback_prepared(self.watcher, "restart"), TENON_OK);
        assert_string_equal(trial_read(self.trial, self.watcher, insert).message, "");
        tenon_close(self.primary);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_and_views_hold_at_mixed_levels),
        cmocka_unit_test(serializable_transactions_could_have_run_one_by_one),
        cmocka_unit_test(keys_and_views_hold_under_threads),
        cmocka_unit_test(closing_does_not_keep_an_unfinished_restart)};

    return cmocka_run_group_tests(tests, compile_schema, close_schema);
}
