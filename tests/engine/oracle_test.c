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

enum {
    FILLING_STEPS = 14,
    STEPS = 70,
    LARGE_STEPS = 16,
    LARGE_ROWS = 5000,
    MOST_VIEW_ROWS = 30000
};

typedef struct tally {
    uint64_t schemas, statements, writes, errors, excused, rows;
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
    const char *domain = PQresultErrorField(result, PG_DIAG_DATATYPE_NAME);

    if (domain && !constraint) return TEXT("alter domain %s drop not null", domain);
    if (domain) return TEXT("alter domain %s drop constraint %s", domain, constraint);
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

/* Some random joins of large tables would run for hours. */
static outcome ask_peer_briefly(pair *self, const char *sql)
{
    if (!self->tenon.random->is_large) return ask_peer(self, sql);
    tell_peer(self, "set local statement_timeout = 150");
    outcome done = ask_peer(self, sql);

    if (!failed(done)) tell_peer(self, "set local statement_timeout = 0");
    return done;
}

static outcome peer_statement(pair *self, const char *sql)
{
    outcome done = ask_peer_briefly(self, sql);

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

static outcome peer_assertions(pair *self)
{
    LIST_EACH (view, self->tenon.random->relations)
        if (view->assertion && tell_peer(self, TEXT("execute %s", view->name)).row_count)
            return (outcome){.sqlstate = "23000", .message = view->name};
    return (outcome){.sqlstate = "", .message = ""};
}

/* What a commit would find. */
static outcome peer_commit_checks(pair *self)
{
    outcome done = ask_peer(self, "set constraints all immediate");

    return failed(done) ? done : peer_assertions(self);
}

/* What it would find if it checked only the kind of rule that Tenon has reported. */
static outcome peer_checks_like(pair *self, outcome found)
{
    if (is(found, "23000")) return peer_assertions(self);
    return ask_peer(
        self, TEXT("do $$ declare key name; begin for key in select conname from pg_constraint "
                   "where condeferrable and contype in (%s) loop "
                   "execute format('set constraints %%I immediate', key); end loop; end $$",
                   is(found, "23503") ? "'f'" : "'p', 'u'"));
}

static outcome peer_attempt(pair *self, random_statement statement)
{
    if (statement.kind < RANDOM_INSERT) return ask_peer_briefly(self, statement.sql);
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

static const char *insert_of(pair *self, const random_relation *table, outcome contents)
{
    buffer sql = {.memory = self->memory};

    buffer_printf(&sql, "insert into %s values ", table->name);
    LIST_EACH (row, contents.rows) buffer_printf(&sql, "%s(%s)", row_at ? ", " : "", row);
    return buffer_string(&sql);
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
        if (contents.row_count) tell_peer(self, insert_of(self, table, contents));
    }
    tell_peer(self, "reset session_replication_role");
}

static void end_transaction(pair *self, bool commits)
{
    outcome found = tell_tenon(self, commits ? "commit" : "rollback");
    /* Assertions, unique keys and foreign keys may all fail at one commit. */
    outcome expected = !commits          ? found
                       : is(found, "23") ? peer_checks_like(self, found)
                                         : peer_commit_checks(self);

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

/* It cannot do some full joins, or truncate a table with deferred checks to come, or takes long. */
static bool is_beyond_peer(outcome done)
{
    return is(done, "0A000") || is(done, "55006") || is(done, "57014");
}

static bool is_data_error(outcome done)
{
    return is(done, "21") || is(done, "22") || is(done, "23") || is(done, "44");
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

/* ---- Large tables ---- */

/* PostgreSQL keeps those of many random rows that its constraints allow. */
static void fill_peer(pair *self, const random_relation *table)
{
    buffer rows = {.memory = self->memory};

    for (size_t i = 0; i < LARGE_ROWS; i++)
        buffer_printf(&rows, "%s$r$%s$r$", i ? "," : "", generate_row(self->tenon.random, table));
    tell_peer(self,
              TEXT("do $$ declare r text; begin set constraints all immediate; "
                   "foreach r in array array[%s] loop begin execute 'insert into %s values ' || r; "
                   "exception when integrity_constraint_violation then null; end; end loop; end $$",
                   buffer_string(&rows), table->name));
    tell_peer(self, TEXT("analyze %s", table->name));
}

static bool has_small_views(pair *self)
{
    bool are_small = true;

    tell_peer(self, "begin");
    LIST_EACH (view, self->tenon.random->relations) {
        if (!view->query || !are_small) continue;
        outcome contents = ask_peer_briefly(self, TEXT("execute %s", view->name));

        are_small = !failed(contents) && contents.row_count <= MOST_VIEW_ROWS;
    }
    tell_peer(self, "rollback");
    return are_small;
}

/* One statement gives Tenon all the rows, since the foreign keys may form cycles. */
static bool fill_both(pair *self)
{
    generator *random = self->tenon.random;
    string_list inserts = {0};

    LIST_EACH (table, random->relations)
        if (!table->query) fill_peer(self, table);
    if (!has_small_views(self)) return false;
    LIST_EACH (table, random->relations) {
        if (table->query) break;
        outcome contents = tell_peer(
            self, TEXT("select %s from %s", names_of(random, &table->columns), table->name));

        self->totals->rows += contents.row_count;
        if (contents.row_count)
            LIST_PUSH(self->memory, inserts,
                      TEXT("w%zu as (%s)", table_at, insert_of(self, table, contents)));
    }
    if (!inserts.count) return false;
    outcome filled = tell_tenon(self, TEXT("with %s select", joined(random, &inserts)));

    if (failed(filled)) trial_fail(&self->tenon, "filling the tables: %s", filled.message);
    return true;
}

/* ---- The tests ---- */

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
    assert_int_equal(tenon_connect(self->tenon.db, &self->conn), TENON_OK);
    if (random->is_large && !fill_both(self)) return;
    self->totals->schemas++;
    compare_contents(self);
    for (int i = random->is_large ? STEPS - LARGE_STEPS : 0; i < STEPS && !self->tenon.failed;
         i++) {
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

static tally play_seeds(PGconn *peer, generator *(*create)(uint64_t seed), uint64_t count)
{
    const char *tier = getenv("TENON_TIER");
    tenon_jit_options options = {.mode = tier && strcmp(tier, "llvm") == 0 ? TENON_JIT_LLVM
                                                                           : TENON_JIT_TCC};
    uint64_t failures = 0;
    tally totals = {0};

    for (uint64_t i = 0; i < count; i++) {
        pair both = {.peer = peer, .totals = &totals};
        uint64_t seed = trial_first_seed() + i;

        if (trial_open_schema(&both.tenon, seed, create(seed), &options)) {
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
    return totals;
}

static void results_errors_tables_and_views_equal_postgresql(void **state)
{
    play_seeds(*state, generator_create, trial_seed_count(5));
}

static void so_they_do_with_thousands_of_rows(void **state)
{
    tally totals = play_seeds(*state, generator_create_large, trial_seed_count(2));

    print_message("the tables started with %ju rows\n", (uintmax_t)totals.rows);
}

/* The tables are tiny, and would otherwise always keep the plans that guesses choose. */
static void no_statistics_change_a_result(void **state)
{
    lies = trial_first_seed() + 1;
    results_errors_tables_and_views_equal_postgresql(state);
    lies = 0;
}

/* An argument is a pattern for the names of the tests to run. */
int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_errors_tables_and_views_equal_postgresql),
        cmocka_unit_test(so_they_do_with_thousands_of_rows),
        cmocka_unit_test(no_statistics_change_a_result)};

    if (count > 1) cmocka_set_test_filter(arguments[1]);
    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
