/*
 * Connections race on tables with triggers that write each other's rows. Every view must equal its
 * query in every snapshot, and nothing may show how often a statement was tried.
 */
#include "tests/jit/scratch.h"
#include "tests/support/generate_trigger.h"
#include "tests/support/trial.h"

#include <pthread.h>
#include <tenon_replica.h>

enum { PLAYERS = 3, STEPS = 80, PATTERNS = 12 };

typedef struct player {
    const trial *trial;
    generator *random;
    tenon_connection *conn;
    string_list writes;
    const char *fault;
    uint64_t rows; /* that its statements reported, outside transactions */
} player;

static void start_trial(trial *self, uint64_t seed)
{
    generator *random = generator_create(seed);

    random->lua = (buffer){.memory = random->memory};
    buffer_printf(&random->lua, "\n");
    assert_true(trial_open_schema(self, seed, random, &(tenon_jit_options){.mode = TENON_JIT_TCC}));
}

static void run_all(trial *self, tenon_connection *conn, string_list statements)
{
    LIST_EACH (sql, statements) {
        outcome done = trial_run(self, self->memory, conn, sql);

        buffer_printf(&self->script, "%s;\n", sql);
        if (*done.sqlstate) trial_fail(self, "%s", done.message);
    }
}

static outcome say(player *self, const char *sql)
{
    outcome done = trial_run(self->trial, self->random->memory, self->conn, sql);

    if (!strncmp(done.sqlstate, "XX", 2) || !strncmp(done.sqlstate, "42", 2))
        self->fault = done.message;
    return done;
}

/* One statement reads both sides, so that it has one snapshot at read committed too. */
static void check_a_view(player *who)
{
    generator *self = who->random;
    const random_relation *view = ANY_OF(who->trial->random->relations);
    const char *sql = TEXT("(table %s except all (%s)) union all ((%s) except all table %s)",
                           view->name, view->query, view->query, view->name);

    if (say(who, sql).row_count) who->fault = sql;
}

static void *play_freely(void *context)
{
    player *who = context;
    generator *self = who->random;

    for (int i = 0; i < STEPS && !who->fault; i++) {
        if (random_chance(self, 20)) say(who, tenon_in_transaction(who->conn) ? "commit" : "begin");
        say(who, ANY_OF(who->writes));
        if (random_chance(self, 30)) check_a_view(who);
    }
    say(who, "commit");
    return NULL;
}

/* Returns the sum of the players' `rows`. */
static uint64_t race(trial *self, string_list writes, int level, void *(*play)(void *))
{
    player players[PLAYERS];
    pthread_t threads[PLAYERS];
    uint64_t rows = 0;

    for (size_t i = 0; i < PLAYERS; i++) {
        players[i] = (player){self, generator_create(self->seed * PLAYERS + i), .writes = writes};
        assert_int_equal(tenon_connect(self->db, &players[i].conn), TENON_OK);
        assert_int_equal(tenon_set_default_mode(players[i].conn, level), TENON_OK);
    }
    for (size_t i = 0; i < PLAYERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, play, &players[i]), 0);
    for (size_t i = 0; i < PLAYERS; i++) pthread_join(threads[i], NULL);
    for (size_t i = 0; i < PLAYERS; i++) {
        if (players[i].fault) trial_fail(self, "%s", players[i].fault);
        rows += players[i].rows;
        tenon_disconnect(players[i].conn);
        generator_destroy(players[i].random);
    }
    return rows;
}

static void finish(trial *self, tenon_connection *conn)
{
    trial_verify(self, conn);
    bool failed = self->failed;

    trial_close(self);
    assert_false(failed);
}

static void views_follow_racing_triggers(void **state)
{
    static const int levels[] = {TENON_SNAPSHOT, TENON_READ_COMMITTED, TENON_READ_COMMITTED,
                                 TENON_SERIALIZABLE};

    (void)state;
    for (uint64_t seed = trial_first_seed(); seed < trial_first_seed() + trial_seed_count(2);
         seed++) {
        string_list writes = {0};
        tenon_connection *conn;
        trial self;

        start_trial(&self, seed);
        assert_int_equal(tenon_connect(self.db, &conn), TENON_OK);
        run_all(&self, conn, generate_trigger_tables(self.random));
        run_all(&self, conn, generate_triggers(self.random));
        for (size_t i = 0; i < PATTERNS; i++)
            LIST_PUSH(self.memory, writes, generate_firing_write(self.random));
        for (size_t i = 0; i < TRIGGER_TABLES; i++)
            LIST_PUSH(self.memory, writes,
                      arena_format(self.memory,
                                   "insert into t%zu select i, i, 0 from generate_series(1, 5) i "
                                   "on conflict do nothing",
                                   i));
        LIST_EACH (sql, writes) buffer_printf(&self.script, "-- %s;\n", sql);
        race(&self, writes, levels[seed % COUNT_OF(levels)], play_freely);
        finish(&self, conn);
    }
}

/* ---- An audit trail ---- */

static const char *AUDITED[] = {
    "create table account (id integer primary key, moves integer not null, stamped integer)",
    "create table audit (account integer, moves integer, primary key (account, moves))",
    "create table tally (total bigint)",
    "insert into tally values (0)",
    "insert into account select i, 0, 0 from generate_series(1, 4) i",
    "create materialized view counted as select account, count(*) as n from audit group by 1",
    "create function stamp() returns trigger language plpgsql as $$ begin "
    "new.stamped := old.stamped + 1; return new; end $$",
    "create function note() returns trigger language plpgsql as $$ begin "
    "insert into audit values (new.id, new.moves); update tally set total = total + 1; "
    "return null; exception when others then raise exception 'a handler saw %', sqlstate; end $$",
    "create trigger stamp before update on account for each row execute function stamp()",
    "create trigger note after update on account for each row execute function note()"};

static const char *MOVES[] = {"update account set moves = moves + 1",
                              "update account set moves = moves + 1 where id > 2",
                              "update account set moves = moves + 1 where id = 1"};

static void *play_moves(void *context)
{
    player *who = context;
    generator *self = who->random;

    for (int i = 0; i < STEPS && !who->fault; i++) {
        outcome done = say(who, ANY_OF(who->writes));

        if (*done.sqlstate && strncmp(done.sqlstate, "40", 2) != 0) who->fault = done.message;
        who->rows += done.row_count;
    }
    return NULL;
}

static void expect_moves(trial *self, tenon_connection *conn, uint64_t moves)
{
    outcome found = trial_run(self, self->memory, conn,
                              "select sum(moves), sum(stamped), (select sum(n) from counted), "
                              "(select total from tally) from account");

    assert_int_equal(found.row_count, 1);
    assert_string_equal(
        found.rows.items[0],
        arena_format(self->memory, "'%ju', '%ju', '%ju', '%ju'", moves, moves, moves, moves));
}

static void a_retried_statement_fires_once(void **state)
{
    static const int levels[] = {TENON_READ_COMMITTED, TENON_SNAPSHOT};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        tenon_connection *conn;
        trial self;

        start_trial(&self, i);
        assert_int_equal(tenon_connect(self.db, &conn), TENON_OK);
        run_all(&self, conn, (string_list){AUDITED, COUNT_OF(AUDITED), 0});
        uint64_t moves =
            race(&self, (string_list){MOVES, COUNT_OF(MOVES), 0}, levels[i], play_moves);

        assert_true(moves > 0);
        expect_moves(&self, conn, moves);
        finish(&self, conn);
    }
}

static void ship(const char *path, tenon_db *primary, tenon_db *replica)
{
    tenon_shipper *shipper;
    tenon_text message;

    assert_int_equal(tenon_wait_durable(primary, TENON_ALL_COMMITS, NULL), TENON_OK);
    assert_int_equal(
        tenon_shipper_open(path, "ship", tenon_durable_position(replica), &shipper, NULL),
        TENON_OK);
    assert_int_equal(tenon_shipper_resume(shipper, (tenon_text){0}, NULL), TENON_OK);
    while (tenon_shipper_next(shipper, 4096, UINT64_MAX, 0, &message, NULL) == TENON_OK &&
           message.size)
        assert_int_equal(tenon_replica_receive(replica, message, UINT64_MAX, NULL), TENON_OK);
    tenon_shipper_close(shipper);
}

static void neither_a_replica_nor_recovery_fires_again(void **state)
{
    tenon_db *primary, *replica;
    tenon_connection *conn, *reader;
    buffer lua = {0};
    trial self;

    (void)state;
    generator *random = generator_create(0);
    lua.memory = random->memory;
    LIST_EACH (sql, ((string_list){AUDITED, COUNT_OF(AUDITED), 0}))
        if (*sql == 'c') buffer_printf(&lua, "sql [[%s]]\n", sql);
    random->lua = lua;
    assert_true(trial_open_schema(&self, 0, random, &(tenon_jit_options){.mode = TENON_JIT_TCC}));
    const tenon_program *program = tenon_jit_program(self.jit);
    tenon_options own = {.path = arena_format(self.memory, "%s/primary", scratch)};
    tenon_options copy = {.path = arena_format(self.memory, "%s/replica", scratch)};

    assert_int_equal(tenon_open(program, &own, &primary, NULL), TENON_OK);
    assert_int_equal(tenon_backup(primary, copy.path, NULL), TENON_OK);
    assert_int_equal(tenon_replica_open(program, &copy, &replica, NULL), TENON_OK);
    assert_int_equal(tenon_connect(primary, &conn), TENON_OK);
    assert_int_equal(tenon_connect(replica, &reader), TENON_OK);
    run_all(&self, conn, (string_list){AUDITED + 3, 2, 0});
    run_all(&self, conn, (string_list){MOVES, COUNT_OF(MOVES), 0});
    ship(own.path, primary, replica);
    expect_moves(&self, reader, 7);
    tenon_close(replica);
    tenon_close(primary);

    assert_int_equal(tenon_open(program, &own, &primary, NULL), TENON_OK);
    assert_int_equal(tenon_connect(primary, &conn), TENON_OK);
    expect_moves(&self, conn, 7);
    run_all(&self, conn, (string_list){MOVES, 1, 0});
    expect_moves(&self, conn, 11);
    tenon_close(primary);
    assert_false(self.failed);
    trial_close(&self);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(views_follow_racing_triggers),
                                       cmocka_unit_test(a_retried_statement_fires_once),
                                       SCRATCH_TEST(neither_a_replica_nor_recovery_fires_again)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
