/*
 * Random triggers and writes, on Tenon and on PostgreSQL. Both must fire the same triggers in the
 * same order, each seeing the same rows. A materialized view is a plain one in PostgreSQL.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/generate_trigger.h"
#include "tests/support/peer.h"

#include <stdio.h>
#include <string.h>

enum { STEPS = 40 };

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    size_t fired;
} pair;

static outcome on_peer(pair *both, const char *sql)
{
    return peer_run(both->tenon.random->memory, both->peer, sql);
}

/* Tenon checks a unique key later than PostgreSQL, so another fault may come first. */
static bool fail_alike(outcome found, outcome expected)
{
    return *found.sqlstate && strcmp(expected.sqlstate, "23505") == 0;
}

/*
 * Only PostgreSQL refuses to truncate a table that has deferred events. It also checks an unchanged
 * key again if its row was written twice, and so may fail while a cascade is pending.
 */
static bool fails_only_on_peer(outcome expected)
{
    const char *innermost = *expected.sqlstate ? strstr(expected.message, "CONTEXT:") : NULL;
    char column = 0;

    if (innermost) (void)sscanf(innermost, "CONTEXT: SQL statement \"update %*s set %c", &column);
    return strcmp(expected.sqlstate, "55006") == 0 ||
           (strcmp(expected.sqlstate, "23503") == 0 && (column == 'v' || column == 'w'));
}

static outcome on_both(pair *both, const char *sql)
{
    trial *tenon = &both->tenon;

    if (tenon->failed) return (outcome){.sqlstate = ""};
    outcome expected = on_peer(both, sql);
    outcome found = trial_run(tenon, tenon->memory, both->conn,
                              fails_only_on_peer(expected) ? "select 1 / 0" : sql);

    buffer_printf(&tenon->script, "%s; -- %s\n", sql, expected.sqlstate);
    if (strstr(sql, "materialized ")) expected.row_count = found.row_count;
    if (!fail_alike(found, expected) && !fails_only_on_peer(expected))
        trial_expect(tenon, sql, found, expected, strstr(sql, "order by") != NULL);
    return expected;
}

static void declare(pair *both, string_list statements)
{
    LIST_EACH (sql, statements)
        if (*on_both(both, sql).sqlstate) trial_fail(&both->tenon, "%s is refused", sql);
}

static void audit(pair *both)
{
    generator *self = both->tenon.random;

    both->fired += on_both(both, "select what from log order by n").row_count;
    on_both(both, "delete from log");
    for (size_t i = 0; i < TRIGGER_TABLES; i++) on_both(both, TEXT("select * from t%zu", i));
    LIST_EACH (view, self->relations) on_both(both, TEXT("select * from %s", view->name));
    if (PQtransactionStatus(both->peer) == PQTRANS_IDLE) trial_verify(&both->tenon, both->conn);
}

static const char *random_control(pair *both)
{
    generator *self = both->tenon.random;

    switch (PQtransactionStatus(both->peer)) {
    case PQTRANS_INERROR: return "rollback to s";
    case PQTRANS_INTRANS:
        if (!random_chance(self, 40)) return NULL;
        return ONE_OF("savepoint s", "rollback to s", "set constraints all immediate",
                      "set constraints all deferred", "commit", "commit");
    default: return random_chance(self, 15) ? "begin" : NULL;
    }
}

static void play(pair *both)
{
    generator *self = both->tenon.random;

    on_peer(both, "set client_min_messages = error; set enable_seqscan = off; set jit = off;"
                  "set enable_bitmapscan = off; drop schema public cascade; create schema public");
    tenon_set_postgresql_rules(both->conn, true);
    declare(both, generate_trigger_tables(self));
    declare(both, generate_triggers(self));
    for (int i = 0; i < STEPS && !both->tenon.failed; i++) {
        const char *control = random_control(both);

        on_both(both, control ? control : generate_firing_write(self));
        if (control && strcmp(control, "begin") == 0) on_both(both, "savepoint s");
        if (PQtransactionStatus(both->peer) != PQTRANS_INERROR) audit(both);
    }
    on_peer(both, "rollback");
}

static void triggers_fire_as_in_postgresql(void **state)
{
    size_t failures = 0, fired = 0;

    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        pair both = {.peer = *state};

        assert_true(trial_open_empty(&both.tenon, trial_first_seed() + i));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        play(&both);
        failures += both.tenon.failed;
        fired += both.fired;
        trial_close(&both.tenon);
    }
    assert_int_equal(failures, 0);
    assert_true(fired > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(triggers_fire_as_in_postgresql)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
