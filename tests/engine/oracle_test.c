/*
 * Random schemas and statements on Tenon and on PostgreSQL, which must agree on every result, error
 * code, table and view. PostgreSQL has no assertions and no keys on views, so queries stand in for
 * them. The differences allowed are those of docs/sql.md, "When constraints are checked".
 */
#include "tests/runtime/seeded.h"
#include "tests/support/peer.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/sample.h>

enum { FILLING_STEPS = 14, STEPS = 70 };

typedef struct tally {
    uint64_t schemas, statements, writes, errors, excused;
} tally;

typedef struct pair {
    trial tenon;
    arena *memory;
    tenon_connection *conn;
    PGconn *peer;
    bool in_transaction;
    const char *remedy; /* drops the constraint that PostgreSQL last reported; or NULL */
    tally *totals;
} pair;

/* Unless this is 0, it seeds the false sizes that the planner is told. */
static uint64_t lies;

__typeof__(tenon_sample) __real_tenon_sample, __wrap_tenon_sample;

size_t __wrap_tenon_sample(tenon_connection *sampler, uint32_t relation, const void **rows,
                           size_t wanted, double *total)
{
    size_t count = __real_tenon_sample(sampler, relation, rows, wanted, total);

    if (lies) *total = (double)(count << seeded_below(&lies, 20));
    return count;
}

static bool failed(outcome done)
{
    return *done.sqlstate != '\0';
}

static bool is(outcome done, const char *sqlstate)
{
    return strncmp(done.sqlstate, sqlstate, strlen(sqlstate)) == 0;
}

/* ---- PostgreSQL ---- */

static const char *remedy_for(pair *self, const PGresult *result)
{
    const char *table = PQresultErrorField(result, PG_DIAG_TABLE_NAME);
    const char *constraint = PQresultErrorField(result, PG_DIAG_CONSTRAINT_NAME);
    const char *column = PQresultErrorField(result, PG_DIAG_COLUMN_NAME);

    if (constraint) return TEXT("alter table %s drop constraint %s", table, constraint);
    return column ? TEXT("alter table %s alter %s drop not null", table, column) : NULL;
}

static outcome ask_peer(pair *self, const char *sql)
{
    PGresult *result = PQexec(self->peer, sql);
    outcome done = peer_outcome(self->memory, result);

    assert_int_equal(PQstatus(self->peer), CONNECTION_OK);
    if (failed(done)) self->remedy = remedy_for(self, result);
    PQclear(result);
    return done;
}

static outcome tell_peer(pair *self, const char *sql)
{
    outcome done = ask_peer(self, sql);

    if (failed(done)) trial_fail(&self->tenon, "PostgreSQL refuses %s: %s", sql, done.message);
    return done;
}

static outcome peer_statement(pair *self, const char *sql)
{
    outcome done = ask_peer(self, sql);

    LIST_EACH (view, self->tenon.random->relations) {
        if (failed(done) || !view->query || !view->keys.count) continue;
        const char *duplicates =
            TEXT("select from %s v where v is not null group by %s having count(*) > 1", view->name,
                 names_of(self->tenon.random, &view->columns));
        if (!tell_peer(self, duplicates).row_count) continue;
        self->remedy = NULL;
        return (outcome){.sqlstate = "23505", .message = view->name};
    }
    return done;
}

/* What a commit would find. */
static outcome peer_commit_checks(pair *self)
{
    outcome done = ask_peer(self, "set constraints all immediate");

    LIST_EACH (view, self->tenon.random->relations)
        if (!failed(done) && view->assertion &&
            tell_peer(self, TEXT("execute %s", view->name)).row_count)
            return (outcome){.sqlstate = "23000", .message = view->name};
    return done;
}

static outcome peer_attempt(pair *self, random_statement statement)
{
    if (statement.kind < RANDOM_INSERT) return ask_peer(self, statement.sql);
    outcome done = peer_statement(self, statement.sql);

    if (failed(done) || self->in_transaction) return done;
    outcome commit = peer_commit_checks(self);
    return failed(commit) ? commit : done;
}

/* Whether the statement may have Tenon's fault too: it must not succeed without the other ones. */
static bool has_both_faults(pair *self, random_statement statement, outcome found)
{
    for (const char *remedies = ""; self->remedy;) {
        remedies = TEXT("%s; %s", remedies, self->remedy);
        if (failed(ask_peer(self, TEXT("rollback to step%s", remedies)))) break;
        self->remedy = NULL;

        outcome next = peer_attempt(self, statement);
        if (!failed(next)) return false;
        if (is(next, found.sqlstate)) break;
    }
    return true;
}

/* ---- Both ---- */

static outcome tell_tenon(pair *self, const char *sql)
{
    buffer_printf(&self->tenon.script, "%s;\n", sql);
    return trial_run(&self->tenon, self->memory, self->conn, sql);
}

static void compare_contents(pair *self)
{
    LIST_EACH (relation, self->tenon.random->relations) {
        const char *sql = TEXT("select * from %s", relation->name);

        if (!relation->assertion)
            trial_expect(&self->tenon, sql, trial_read(&self->tenon, self->conn, sql),
                         tell_peer(self, TEXT("execute %s", relation->name)), false);
    }
}

/* PostgreSQL checks the keys and checks of the copies, and tenon_verify the foreign keys. */
static void copy_tables_to_peer(pair *self)
{
    tell_peer(self, "set session_replication_role = replica");
    LIST_EACH (table, self->tenon.random->relations) {
        if (table->query) break;
        outcome contents = trial_read(
            &self->tenon, self->conn,
            TEXT("select %s from %s", names_of(self->tenon.random, &table->columns), table->name));

        tell_peer(self, TEXT("delete from %s", table->name));
        LIST_EACH (row, contents.rows)
            tell_peer(self, TEXT("insert into %s values (%s)", table->name, row));
    }
    tell_peer(self, "reset session_replication_role");
}

static void end_transaction(pair *self, bool commits)
{
    outcome found = tell_tenon(self, commits ? "commit" : "rollback");
    outcome expected = commits ? peer_commit_checks(self) : found;

    /* Assertions, unique keys and foreign keys may all fail at one commit. */
    if (!is(found, "23") || !is(expected, "23"))
        trial_expect(&self->tenon, "commit", found, expected, false);
    tell_peer(self, commits && !failed(expected) ? "commit" : "rollback");
    self->in_transaction = false;
    compare_contents(self);
}

/* Whether PostgreSQL may have refused a state that the statement only passes through. */
static bool is_passing_fault(const pair *self, random_statement statement, outcome expected)
{
    return statement.kind == RANDOM_CHANGE &&
           (is(expected, "23505") || (self->tenon.random->has_actions && is(expected, "23")));
}

/* It cannot do some full joins, or truncate a table with deferred checks to come. */
static bool is_beyond_peer(outcome done)
{
    return is(done, "0A000") || is(done, "55006");
}

static bool is_data_error(outcome done)
{
    return is(done, "21") || is(done, "22") || is(done, "23");
}

static void step(pair *self, random_statement statement)
{
    tell_peer(self, self->in_transaction ? "savepoint step" : "begin; savepoint step");
    outcome expected = peer_attempt(self, statement);
    bool unable = is_beyond_peer(expected);
    outcome found = unable ? expected : tell_tenon(self, statement.sql);
    bool overtakes = !failed(found) && is_passing_fault(self, statement, expected);
    bool excused =
        overtakes ||
        (is_data_error(found) && is_data_error(expected) && !is(found, expected.sqlstate) &&
         (is_passing_fault(self, statement, expected) || has_both_faults(self, statement, found)));

    if (failed(expected) && !unable && !is_data_error(expected))
        trial_fail(&self->tenon, "PostgreSQL refuses %s: %s", statement.sql, expected.message);
    if (!excused)
        trial_expect(&self->tenon, statement.sql, found, expected,
                     statement.kind == RANDOM_ORDERED_QUERY);
    if (failed(expected)) tell_peer(self, "rollback to step");
    if (overtakes) copy_tables_to_peer(self);
    if (!self->in_transaction) tell_peer(self, "commit");
    if (statement.kind >= RANDOM_INSERT) compare_contents(self);
    /* The copy has lost PostgreSQL's deferred checks. */
    if (overtakes && self->in_transaction) end_transaction(self, false);

    self->totals->statements++;
    self->totals->writes += statement.kind >= RANDOM_INSERT && found.row_count;
    self->totals->errors += failed(found);
    self->totals->excused += excused;
}

static random_statement next_statement(const pair *self)
{
    generator *random = self->tenon.random;

    if (self->in_transaction && random_chance(random, 15))
        return (random_statement){RANDOM_CHANGE, random_chance(random, 60)
                                                     ? "set constraints all deferred"
                                                     : "set constraints all immediate"};
    if (random_chance(random, 10)) return generate_indexed_read(random);
    return random_chance(random, 30) ? generate_read(random) : generate_write(random);
}

static void play(pair *self)
{
    generator *random = self->tenon.random;

    tell_peer(self,
              "set client_min_messages = error; drop schema public cascade; create schema public");
    tell_peer(self, buffer_string(&random->ddl));
    tell_peer(self, "deallocate all");
    LIST_EACH (relation, random->relations) {
        tell_peer(self, TEXT("prepare %s as table %s", relation->name, relation->name));
        if (is_beyond_peer(ask_peer(self, TEXT("execute %s", relation->name)))) return;
    }
    self->totals->schemas++;
    assert_int_equal(tenon_connect(self->tenon.db, &self->conn), TENON_OK);
    compare_contents(self);
    for (int i = 0; i < STEPS && !self->tenon.failed; i++) {
        if (!self->in_transaction && random_chance(random, 8)) {
            tell_tenon(self, "begin");
            tell_peer(self, "begin");
            self->in_transaction = true;
        }
        step(self, i < FILLING_STEPS ? generate_insert(random) : next_statement(self));
        if (self->in_transaction && random_chance(random, 25))
            end_transaction(self, random_chance(random, 80));
        if (!self->in_transaction) trial_verify(&self->tenon, self->conn);
    }
    ask_peer(self, "rollback");
}

static void results_errors_tables_and_views_equal_postgresql(void **state)
{
    const char *tier = getenv("TENON_TIER");
    tenon_jit_options options = {.mode = tier && strcmp(tier, "llvm") == 0 ? TENON_JIT_LLVM
                                                                           : TENON_JIT_TCC};
    uint64_t count = trial_seed_count(5), failures = 0;
    tally totals = {0};

    for (uint64_t i = 0; i < count; i++) {
        pair both = {.peer = *state, .totals = &totals};

        if (trial_open(&both.tenon, trial_first_seed() + i, &options)) {
            both.memory = both.tenon.memory;
            play(&both);
        }
        failures += both.tenon.failed;
        trial_close(&both.tenon);
    }
    print_message(
        "%ju schemas, %ju statements: %ju wrote, %ju failed, %ju differed as documented\n",
        (uintmax_t)totals.schemas, (uintmax_t)totals.statements, (uintmax_t)totals.writes,
        (uintmax_t)totals.errors, (uintmax_t)totals.excused);
    assert_int_equal(failures, 0);
    assert_true(totals.writes > totals.excused);
}

/* The tables are tiny, and would otherwise always keep the plans that guesses choose. */
static void no_statistics_change_a_result(void **state)
{
    lies = trial_first_seed() + 1;
    results_errors_tables_and_views_equal_postgresql(state);
    lies = 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_errors_tables_and_views_equal_postgresql),
        cmocka_unit_test(no_statistics_change_a_result)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
