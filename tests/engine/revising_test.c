/* Threads change one schema at random while they use it. Every failure must be a clear refusal. */
#include "jit/include/tenon_jit.h"
#include "tests/jit/scratch.h"
#include "tests/runtime/planned.h"

#include <pthread.h>

#define OK(call) assert_int_equal(call, TENON_OK)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum { THREADS = 3, STEPS = 400, TABLES = 3, ROWS = 40 };

/* `#` is one table's number, `@` another's, and `?` a row's. No statement changes sum(n). */
static const char *const uses[] = {
    "update t# set n = n + case when id = ? then 1 else -1 end where id in (?, ? + 1)",
    "update t# set p = ? where id = ?",
    "insert into t# (id, n) values (100 + ?, 0) on conflict (id) do nothing",
    "delete from t# where id = 100 + ?",
    "select 1 / (sum(n) = 0)::int from t#",
    "select 1 / (sum(n) = 0)::int from t# where n between -9999 and 9999",
    "select 1 / (total = 0)::int from s#",
    "select count(*) from j#",
    "select count(*) from pg_class",
    "insert into side# (note) values ('x')",
    "insert into own select id from t#",
    "begin",
    "begin isolation level read committed",
    "begin isolation level serializable",
    "savepoint a",
    "rollback to a",
    "commit",
    "commit",
    "commit",
    "rollback",
};

static const char *const changes[] = {
    "alter table t# add extra text default 'e'",
    "alter table t# drop extra",
    "alter table t# alter n type bigint",
    "alter table t# alter n type integer",
    "alter table t# add constraint small# check (n < 9999)",
    "alter table t# drop constraint small#",
    "alter table t# add constraint parent# foreign key (p) references t@",
    "alter table t# drop constraint parent#",
    "create index by_n# on t# (n)",
    "drop index by_n#",
    "create unique index by_pair# on t# (p, id)",
    "create unique index by_pair# on t# ((-id), (p + 1)) where n <> 0",
    "drop index by_pair#",
    "alter table t# alter n set not null",
    "alter table t# alter n drop not null",
    "create materialized view s# as select sum(n) as total from t#",
    "drop materialized view s#",
    "create materialized view j# as select a.id, b.n from t# a join t@ b on a.p = b.id",
    "drop materialized view j#",
    "create table side# (id serial primary key, note text)",
    "drop table side#",
    "create temporary table own (id integer)",
    "drop table own",
};

typedef struct player {
    pthread_t thread;
    uint64_t seed;
    size_t changes;
    char sql[160];
    tenon_error failure;
} player;

static tenon_jit *jit;
static tenon_db *db;

static size_t pick(player *self, size_t count)
{
    self->seed = self->seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(self->seed >> 33) % count;
}

static void spell(player *self, const char *form)
{
    size_t table = pick(self, TABLES), other = pick(self, TABLES), row = pick(self, ROWS - 1);
    char *at = self->sql;

    for (; *form; form++)
        if (strchr("#@?", *form))
            at += sprintf(at, "%zu", *form == '#' ? table : *form == '@' ? other : row);
        else
            *at++ = *form;
    *at = '\0';
}

/* A lost race, a name that is or is not there, a dependent, or a command out of its place. */
static bool is_fair(tenon_status status)
{
    static const char *const states[] = {"00000", "40",    "42P01", "42P07", "42701", "42703",
                                         "42704", "42710", "2BP01", "0A000", "25",    "3B001"};

    for (size_t i = 0; i < COUNT_OF(states); i++)
        if (strncmp(tenon_status_sqlstate(status), states[i], strlen(states[i])) == 0) return true;
    return false;
}

static void *play(void *context)
{
    player *self = context;
    tenon_connection *conn;

    if ((self->failure.status = tenon_connect(db, &conn))) return NULL;
    for (int step = 0; step < STEPS && !self->failure.status; step++) {
        bool is_change = pick(self, 3) == 0;

        spell(self, is_change ? changes[pick(self, COUNT_OF(changes))]
                              : uses[pick(self, COUNT_OF(uses))]);
        tenon_status status = tenon_jit_query(jit, conn, self->sql, NULL, 0, NULL);

        self->changes += is_change && status == TENON_OK;
        if (!is_fair(status)) self->failure = *tenon_last_error(conn);
        if (tenon_retryable(status)) tenon_rollback(conn);
    }
    tenon_disconnect(conn);
    return NULL;
}

static tenon_connection *open_database(const char *name)
{
    tenon_options options = {in_scratch("", name), .durability = TENON_DURABILITY_OFF,
                             .checkpoint_bytes = 1 << 14};
    tenon_connection *conn;
    tenon_error error;

    if (tenon_jit_open_stored(options.path, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit,
                              &error) ||
        tenon_open(tenon_jit_program(jit), &options, &db, &error))
        fail_msg("%s", error.message);
    OK(tenon_connect(db, &conn));
    return conn;
}

static void on_each_table(tenon_connection *conn, const char *before, const char *after)
{
    for (int table = 0; table < TABLES; table++) {
        char sql[160];

        snprintf(sql, sizeof sql, "%s t%d %s", before, table, after);
        if (tenon_jit_query(jit, conn, sql, NULL, 0, NULL))
            fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
    }
}

static void check_and_close(tenon_connection *conn)
{
    if (tenon_verify(conn)) fail_msg("%s", tenon_last_error(conn)->message);
    on_each_table(conn, "select 1 / (sum(n) = 0 and count(*) = 40)::int from", "where id < 100");
    tenon_close(db);
    tenon_jit_close(jit);
}

static void play_seed(uint64_t seed)
{
    player players[THREADS] = {0};
    char name[32];

    snprintf(name, sizeof name, "db%u", (unsigned)seed);
    tenon_connection *conn = open_database(name);

    on_each_table(conn, "create table", "(id integer primary key, n integer, p integer)");
    on_each_table(conn, "insert into", "select i, 0, 0 from generate_series(0, 39) i");
    for (size_t i = 0; i < THREADS; i++) {
        players[i].seed = seed * THREADS + i;
        assert_int_equal(pthread_create(&players[i].thread, NULL, play, &players[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(players[i].thread, NULL);
    for (const player *one = players; one < players + THREADS; one++) {
        if (one->failure.status) fail_msg("%s: %s: %s", name, one->sql, one->failure.message);
        assert_true(one->changes > 0);
    }
    check_and_close(conn);
    check_and_close(open_database(name));
}

static void sums_keys_and_views_hold_while_all_change_the_schema(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < planned_seeds(4); seed++) play_seed(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(sums_keys_and_views_hold_while_all_change_the_schema),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
