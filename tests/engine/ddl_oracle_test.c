/*
 * Random DDL among writes and reads, on Tenon and on PostgreSQL, which must give the same errors
 * and rows. A materialized view is a plain one in PostgreSQL.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/generate_ddl.h"
#include "tests/support/peer.h"

#include <string.h>

enum { STEPS = 250, STEPS_PER_AUDIT = 25 };

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    known_schema known;     /* as PostgreSQL has them now */
    size_t changes, writes; /* that succeeded */
} pair;

typedef enum manner {
    EXACTLY = 0,
    BY_ANY_ROW = 1,   /* several rows may fail, each in its own way */
    BY_ANY_FAULT = 2, /* it may have several mistakes, which the two find in different orders */
    PREPARED = 4,
} manner;

/* ---- Comparing ---- */

static outcome on_peer(pair *both, const char *sql)
{
    return peer_run(both->tenon.random->memory, both->peer, sql);
}

/* Unlike trial_read, this prepares for the connection, which may have a schema of its own. */
static outcome run_prepared(pair *both, const char *sql)
{
    trial *tenon = &both->tenon;
    tenon_jit_statement *statement = NULL;

    LIST_EACH (known, tenon->prepared)
        if (strcmp(known.sql, sql) == 0) return trial_read(tenon, both->conn, sql);
    if (tenon_jit_prepare_for(tenon->jit, both->conn, sql, &statement, NULL) != TENON_OK)
        return (outcome){.sqlstate = tenon_last_error(both->conn)->sqlstate,
                         .message = tenon_last_error(both->conn)->message};
    LIST_PUSH(tenon->memory, tenon->prepared, (trial_prepared){sql, statement});
    return trial_read(tenon, both->conn, sql);
}

static bool blames_a_row(outcome done)
{
    return !strncmp(done.sqlstate, "22", 2) || !strncmp(done.sqlstate, "23", 2);
}

/* What the manual says is refused. PostgreSQL then gets an error too, to end up in the same state.
 */
static bool is_known_limit(outcome done)
{
    return strstr(done.message, "appears twice in this key") ||
           strstr(done.message, "which is temporary") ||
           (strstr(done.message, "cannot reference") &&
            (strstr(done.message, "decimal") || strstr(done.message, "double") ||
             strstr(done.message, "char") || strstr(done.message, "numeric")));
}

static bool on_both(pair *both, const char *sql, manner how)
{
    trial *tenon = &both->tenon;

    if (tenon->failed) return false;
    outcome found =
        how & PREPARED ? run_prepared(both, sql) : trial_run(tenon, tenon->memory, both->conn, sql);
    /* A rewrite first checks the transaction's deferred keys. */
    bool is_refused = is_known_limit(found) ||
                      (both->known.in_transaction && strstr(sql, "alter ") &&
                       strstr(found.message, "as foreign key") && !strstr(sql, "foreign key"));
    outcome expected = on_peer(both, is_refused ? "select 1 / 0" : sql);

    buffer_printf(&tenon->script, "%s; -- %s\n", sql, expected.sqlstate);
    /* Only PostgreSQL refuses to change a table that has deferred checks to come. */
    bool is_in_use = strcmp(expected.sqlstate, "55006") == 0;

    if (is_in_use) trial_run(tenon, tenon->memory, both->conn, "select 1 / 0");
    if (is_in_use || is_refused) return false;
    if (strstr(sql, "create materialized ") && !*expected.sqlstate)
        expected.row_count = on_peer(both, strstr(sql, "select ")).row_count;
    if (how & BY_ANY_FAULT && *found.sqlstate && *expected.sqlstate) return false;
    if (!(how & BY_ANY_ROW && blames_a_row(found) && blames_a_row(expected)))
        trial_expect(tenon, sql, found, expected, false);
    return !*expected.sqlstate;
}

static void learn_tables(pair *both)
{
    generator *self = both->tenon.random;
    PGresult *result = PQexec(
        both->peer, "select relname, attname from pg_class c join pg_attribute on attrelid = c.oid "
                    "where relname in ('t0', 't1', 't2', 't3', 'scratch') and attnum > 0 "
                    "and not attisdropped order by relname, attnum");

    both->known = (known_schema){.in_transaction = PQtransactionStatus(both->peer) != PQTRANS_IDLE};
    for (int at = 0; at < PQntuples(result); at++) {
        const char *name = PQgetvalue(result, at, 0);

        if (!at || strcmp(name, PQgetvalue(result, at - 1, 0)) != 0)
            LIST_PUSH(self->memory, both->known.tables, (known_table){.name = TEXT("%s", name)});
        LIST_PUSH(self->memory, both->known.tables.items[both->known.tables.count - 1].columns,
                  TEXT("%s", PQgetvalue(result, at, 1)));
    }
    PQclear(result);
}

static void audit(pair *both)
{
    generator *self = both->tenon.random;
    outcome names = on_peer(both, "select relname from pg_class where relkind in ('r', 'v') and "
                                  "relnamespace in ('public'::regnamespace, pg_my_temp_schema()) "
                                  "order by 1");

    LIST_EACH (quoted, names.rows)
        on_both(both, TEXT("select * from %.*s", (int)strlen(quoted) - 2, quoted + 1), EXACTLY);
    bool is_open = PQtransactionStatus(both->peer) == PQTRANS_INTRANS;

    if (is_open && !(on_both(both, "savepoint audit", EXACTLY) &&
                     on_both(both, "set constraints all immediate", EXACTLY)))
        return;
    trial_verify(&both->tenon, both->conn);
    if (is_open) on_both(both, "rollback to audit", EXACTLY);
}

/* ---- Writes and reads ---- */

static bool insert(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    string_list names = {0}, values = {0};

    LIST_EACH (column, table->columns) {
        if (column_at && random_chance(self, 30)) continue;
        LIST_PUSH(self->memory, names, column);
        LIST_PUSH(self->memory, values, random_chance(self, 10) ? "default" : random_digit(self));
    }
    return on_both(both,
                   TEXT("insert into %s (%s) values (%s)%s", table->name, joined(self, &names),
                        joined(self, &values),
                        ONE_OF("", " returning *", " on conflict do nothing")),
                   BY_ANY_ROW);
}

/* The order in which two foreign keys of one table act is not defined. */
static bool has_rival_keys(pair *both)
{
    return on_peer(both, "select from pg_constraint where contype = 'f' group by conrelid "
                         "having count(*) > 1")
               .row_count > 0;
}

static bool write_rows(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    const char *column = ANY_OF(table->columns), *key = table->columns.items[0];
    manner how = BY_ANY_ROW | (random_chance(self, 50) ? PREPARED : EXACTLY);
    const char *digit = how & PREPARED ? "'2'" : random_digit(self);

    switch (has_rival_keys(both) ? 3 + random_below(self, 7) : random_below(self, 10)) {
    case 0:
        return on_both(both, TEXT("delete from %s where %s = %s", table->name, column, digit), how);
    case 1:
    case 2:
        return on_both(both,
                       TEXT("update %s set %s = %s where %s = %s", table->name, column,
                            how & PREPARED ? "'3'" : random_digit(self), key, digit),
                       how);
    case 3:
        return on_both(both, TEXT("insert into %s (%s) values (%s)", table->name, key, digit), how);
    default: return insert(both, table);
    }
}

/* A prepared statement may not change its result type, so these give text. */
static void read_rows(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    const char *column = ANY_OF(table->columns);

    switch (random_below(self, 4)) {
    case 0:
        on_both(both, TEXT("select concat(x), y is null from %s", ONE_OF("m0", "m1", "v0", "v1")),
                PREPARED);
        break;
    case 1:
        on_both(both,
                TEXT("select concat(%s) from %s where %s >= '2'", column, table->name, column),
                PREPARED);
        break;
    default:
        on_both(both,
                TEXT("select * from %s where %s = %s", table->name, column, random_digit(self)),
                EXACTLY);
    }
}

/* ---- The whole ---- */

static const char *random_control(pair *both)
{
    generator *self = both->tenon.random;

    switch (PQtransactionStatus(both->peer)) {
    case PQTRANS_INERROR: return random_chance(self, 90) ? "rollback to s" : "rollback";
    case PQTRANS_INTRANS:
        if (!random_chance(self, 40)) return NULL;
        return ONE_OF("savepoint s", "savepoint s", "savepoint s", "savepoint s", "savepoint s",
                      "rollback to s", "release s", "commit", "commit", "rollback");
    default: return random_chance(self, 6) ? "begin" : NULL;
    }
}

/* PostgreSQL ties a foreign key to one of two such keys, and Tenon lets either of them go. */
static bool has_twin_keys(pair *both)
{
    return on_peer(both, "select from pg_index, pg_constraint where confrelid = indrelid "
                         "and indisunique and indexrelid <> conindid and indkey[0] = confkey[1] "
                         "and indnatts = 1")
               .row_count > 0;
}

static manner manner_of(const char *change)
{
    bool has_parts =
        strstr(change, " table ") &&
        (strstr(change, ", ") || strstr(change, " type ") || strstr(change, "references"));

    return has_parts ? BY_ANY_FAULT : BY_ANY_ROW;
}

static void step(pair *both)
{
    generator *self = both->tenon.random;
    const char *control = random_control(both);

    if (control) {
        on_both(both, control, EXACTLY);
        if (strcmp(control, "begin") == 0) on_both(both, "savepoint s", EXACTLY);
        learn_tables(both);
    } else if (!both->known.tables.count || random_chance(self, 30)) {
        const char *sql = generate_ddl(self, &both->known);

        if (strstr(sql, "drop ") && has_twin_keys(both)) return;
        if (!on_both(both, sql, manner_of(sql))) return;
        both->changes++;
        learn_tables(both);
    } else if (random_chance(self, 75)) {
        both->writes += write_rows(both, &ANY_OF(both->known.tables));
    } else {
        read_rows(both, &ANY_OF(both->known.tables));
    }
}

static void play(pair *both)
{
    on_peer(both, "set client_min_messages = error; discard temp; drop schema public cascade;"
                  "create schema public");
    tenon_set_postgresql_rules(both->conn, true);
    on_both(both, "create domain small as integer", EXACTLY);
    on_both(both, "create type digit as enum ('1', '2', '3', '4', '5', '6')", EXACTLY);
    for (int i = 1; i <= STEPS && !both->tenon.failed; i++) {
        step(both);
        if (i % STEPS_PER_AUDIT == 0 && PQtransactionStatus(both->peer) != PQTRANS_INERROR)
            audit(both);
    }
    on_both(both, "rollback", EXACTLY);
    audit(both);
}

static void changed_schemas_agree_with_postgresql(void **state)
{
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        pair both = {.peer = *state};

        assert_true(trial_open_empty(&both.tenon, trial_first_seed() + i));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        play(&both);
        bool failed = both.tenon.failed;
        trial_close(&both.tenon);
        assert_false(failed);
        assert_true(both.changes > 0 && both.writes > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(changed_schemas_agree_with_postgresql)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
