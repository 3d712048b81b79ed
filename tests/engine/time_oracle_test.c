/* Random times on Tenon and on PostgreSQL, which must agree on every result and error code. */
#include "tests/runtime/seeded.h"
#include "tests/support/cluster.h"
#include "tests/support/generate_time.h"
#include "tests/support/peer.h"

#include <string.h>

enum { ROWS_IN_INSERT = 50, ROUNDS = 12, QUERIES = 10 };

#define DAILY                                                                                      \
    "select zone, (z at time zone zone)::date as day, z::date as in_utc, sum(i) as total,"         \
    " avg(i) as mean, max(t) as last from event group by 1, 2, 3"

static const char schema[] =
    "table 'event' { integer 'id' :primary_key(), timestamptz 'z', timestamp(3) 't', date 'd',"
    " interval 'i', text 'zone', index { 'z' }, index { 't' }, index { 'd' }, index { 'i' } }\n"
    "view 'daily' [[" DAILY "]]\n";

static const char peer_schema[] =
    "set client_min_messages = error; drop schema public cascade; create schema public;"
    "create table event (id integer primary key, z timestamptz, t timestamp(3), d date,"
    " i interval, zone text); create view daily as " DAILY;

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    size_t rows, successes, errors;
} pair;

static void compare(pair *both, const char *sql)
{
    arena *memory = arena_create();
    outcome expected = peer_run(memory, both->peer, sql);
    outcome found = trial_run(&both->tenon, memory, both->conn, sql);

    trial_expect(&both->tenon, sql, found, expected, true);
    if (strncmp(expected.sqlstate, "42", 2) == 0)
        trial_fail(&both->tenon, "PostgreSQL refuses %s: %s", sql, expected.message);
    *(*expected.sqlstate ? &both->errors : &both->successes) += 1;
    arena_destroy(memory);
}

static const char *random_row(generator *self, size_t id)
{
    const char *end = ONE_OF("'infinity'", "'-infinity'", "null");

    if (id % 50 == 0) return TEXT("(%zu, %s, %s, %s, null, 'UTC')", id, end, end, end);
    return TEXT("(%zu, '%s', '%s', '%s', '%s', '%s')", id, random_local_time(self),
                random_local_time(self), random_local_time(self), random_interval(self),
                random_zone(self));
}

static void fill(pair *both, generator *self)
{
    for (size_t id = 0; id < both->rows;) {
        string_list rows = {0};

        for (; rows.count < ROWS_IN_INSERT; id++)
            LIST_PUSH(self->memory, rows, random_row(self, id));
        compare(both, TEXT("set time zone '%s'", random_zone(self)));
        compare(both, TEXT("insert into event values %s", joined(self, &rows)));
    }
}

/* Values are compared as text, which shows them in the connection's zone. */
static void query(pair *both, generator *self)
{
    compare(both, TEXT("select (%s)::text", random_time_text(self)));
    compare(both, TEXT("select (%s)::text", random_interval_text(self)));
    compare(both, TEXT("select id, (%s)::text from event %s order by id",
                       random_time_expression(self), ONE_OF("", "where id % 50 > 0")));
    compare(both, TEXT("select count(*), sum(id), sum(i)::text from event where %s",
                       random_time_condition(self)));
}

static void play(pair *both, generator *self)
{
    fill(both, self);
    for (size_t round = 0; round < ROUNDS && !both->tenon.failed; round++) {
        compare(both, TEXT("set time zone '%s'", random_zone(self)));
        for (size_t i = 0; i < QUERIES; i++) query(both, self);
        compare(both,
                TEXT("select s::text from generate_series(timestamptz '%s', '2062-01-01', '%s') s"
                     " limit 30",
                     random_local_time(self), ONE_OF("1 mon", "100 days 1:00", "3 years")));
        compare(both, TEXT("update event set z = z + i, t = z, i = i / 3 where id %% 7 = %zu",
                           round % 7));
    }
    compare(both, "reset timezone");
    compare(both,
            "select zone, day, in_utc, total::text, mean::text, last from daily order by 1, 2, 3");
    trial_verify(&both->tenon, both->conn);
}

static void times_and_errors_equal_postgresql(void **state)
{
    for (uint64_t i = 0; i < trial_seed_count(2); i++) {
        uint64_t seed = trial_first_seed() + i;
        generator *random = generator_create(seed);
        pair both = {.peer = *state, .rows = seed % 8 ? 200 : 5000};

        random->lua.size = 0;
        buffer_printf(&random->lua, "%s", schema);
        assert_true(trial_open_schema(&both.tenon, seed, random,
                                      &(tenon_jit_options){.mode = TENON_JIT_TCC}));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        tenon_set_postgresql_rules(both.conn, true);
        PQclear(PQexec(both.peer, peer_schema));
        play(&both, random);
        assert_false(both.tenon.failed);
        assert_true(both.errors > 0 && both.successes > both.errors);
        trial_close(&both.tenon);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(times_and_errors_equal_postgresql)};

    cluster_require_version_15(); /* later ones have infinite intervals */
    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
