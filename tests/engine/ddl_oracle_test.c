/*
 * Random DDL among writes and reads, on Tenon and on PostgreSQL, which must give the same errors
 * and rows. Names come from small sets, so the same texts meet many schemas. Values are quoted
 * digits, which every type here takes. A materialized view is a plain one in PostgreSQL.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/peer.h"

#include <string.h>

enum { STEPS = 250, STEPS_PER_AUDIT = 25 };

typedef struct known_table {
    const char *name;
    string_list columns;
} known_table;

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    LIST(known_table) tables; /* as PostgreSQL has them now */
    size_t changes, writes;   /* that succeeded */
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
    generator *self = both->tenon.random;
    const char *word = strstr(sql, "materialized ");
    PGresult *result = PQexec(
        both->peer, word ? TEXT("%.*s%s", (int)(word - sql), sql, strchr(word, ' ') + 1) : sql);
    outcome done = peer_outcome(self->memory, result);

    PQclear(result);
    return done;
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
           (strstr(done.message, "cannot reference") &&
            (strstr(done.message, "decimal") || strstr(done.message, "numeric")));
}

static bool on_both(pair *both, const char *sql, manner how)
{
    trial *tenon = &both->tenon;

    if (tenon->failed) return false;
    outcome found =
        how & PREPARED ? run_prepared(both, sql) : trial_run(tenon, tenon->memory, both->conn, sql);
    outcome expected = on_peer(both, is_known_limit(found) ? "select 1 / 0" : sql);

    buffer_printf(&tenon->script, "%s; -- %s\n", sql, expected.sqlstate);
    if (is_known_limit(found)) return false;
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

    both->tables.count = 0;
    for (int at = 0; at < PQntuples(result); at++) {
        const char *name = PQgetvalue(result, at, 0);

        if (!at || strcmp(name, PQgetvalue(result, at - 1, 0)) != 0)
            LIST_PUSH(self->memory, both->tables, (known_table){.name = TEXT("%s", name)});
        LIST_PUSH(self->memory, both->tables.items[both->tables.count - 1].columns,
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
    trial_verify(&both->tenon, both->conn);
}

/* ---- Parts of statements ---- */

#define TABLE_NAME() ONE_OF("t0", "t1", "t2", "t3")
#define COLUMN_NAME() ONE_OF("a", "b", "c", "d", "e")
#define CASCADE() ONE_OF("", " cascade")

static const char *random_digit(generator *self)
{
    return random_chance(self, 10) ? "null" : TEXT("'%zu'", 1 + random_below(self, 6));
}

static const char *random_type(generator *self)
{
    return ONE_OF("integer", "integer", "integer", "integer", "bigint", "smallint", "text",
                  "varchar(3)", "numeric(6, 1)", "numeric", "digit");
}

static const char *random_reference(generator *self, const char *parent)
{
    return TEXT("references %s%s%s", parent,
                ONE_OF("", " on delete cascade", " on delete set null", " on delete set default"),
                ONE_OF("", " on update cascade", " on update set null"));
}

static const char *random_definition(generator *self, const char *name)
{
    const char *type = random_type(self);

    switch (random_below(self, 10)) {
    case 0: return TEXT("%s %s not null default %s", name, type, random_digit(self));
    case 1:
    case 2: return TEXT("%s %s default %s", name, type, random_digit(self));
    case 3: return TEXT("%s %s unique", name, type);
    case 4: return TEXT("%s %s check (concat(%s) <> '6')", name, type, name);
    default: return TEXT("%s %s", name, type);
    }
}

static bool is_temporary(const known_table *table)
{
    return strcmp(table->name, "scratch") == 0;
}

/* ---- DDL ---- */

static const char *create_table(pair *both)
{
    generator *self = both->tenon.random;
    bool is_scratch = random_chance(self, 15);
    const char *name = is_scratch ? "scratch" : TABLE_NAME();
    const char *key = ONE_OF("integer primary key", "integer primary key", "serial primary key",
                             "bigint generated by default as identity primary key", "integer");
    const char *second = random_definition(self, "b");
    const char *third =
        both->tables.count && random_chance(self, 40)
            ? TEXT("c integer %s", random_reference(self, ANY_OF(both->tables).name))
            : random_definition(self, "c");

    return TEXT("create %stable %s (a %s, %s, %s)", is_scratch ? "temporary " : "", name, key,
                second, third);
}

static const char *column_action(generator *self, const known_table *table)
{
    const char *column = ANY_OF(table->columns), *type = random_type(self);

    switch (random_below(self, 12)) {
    case 0:
    case 1:
    case 2: return TEXT("add %s", random_definition(self, COLUMN_NAME()));
    case 3:
        return table->columns.count > 2 ? TEXT("drop %s%s", column, CASCADE()) : "add e integer";
    case 4: return TEXT("alter %s type %s", column, type);
    case 5:
        return TEXT("alter %s drop default, alter %s type %s using %s::text::%s", column, column,
                    type, column, type);
    case 6:
        return TEXT("alter %s drop default, alter %s type bigint using 7 - %s::text::numeric",
                    column, column, column);
    case 7: return TEXT("alter %s set default %s", column, random_digit(self));
    case 8: return TEXT("alter %s drop %s", column, ONE_OF("default", "not null"));
    case 9: return TEXT("alter %s set not null", column);
    case 10: return TEXT("alter %s set default nextval('counter')", column);
    default:
        return TEXT("alter %s %s", column,
                    ONE_OF("add generated by default as identity", "drop identity if exists",
                           "restart with 3"));
    }
}

static const char *constraint_action(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    const char *name = TEXT("%s_%s", table->name, ONE_OF("k", "l"));
    const char *column = ANY_OF(table->columns), *other = ANY_OF(table->columns);
    const char *validity = ONE_OF("", " not valid");

    switch (random_below(self, 10)) {
    case 0:
        return TEXT("add constraint %s check (concat(%s) <> '%zu')%s", name, column,
                    1 + random_below(self, 6), validity);
    case 1: return TEXT("add constraint %s unique (%s)", name, column);
    case 2: return TEXT("add unique (%s, %s)", column, other);
    case 3: return TEXT("add primary key (%s)", column);
    case 4:
    case 5:
        return TEXT("add constraint %s foreign key (%s) %s%s", name, column,
                    random_reference(self, ANY_OF(both->tables).name), validity);
    case 6: return TEXT("validate constraint %s", name);
    case 7: return TEXT("drop constraint %s_pkey%s", table->name, CASCADE());
    default: return TEXT("drop constraint %s%s", name, CASCADE());
    }
}

static const char *view_query(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    const known_table *other = &ANY_OF(both->tables);
    const char *x = ANY_OF(table->columns), *y = ANY_OF(table->columns);

    if (is_temporary(other)) other = table;
    switch (random_below(self, 6)) {
    case 0: return TEXT("select %s as x, %s as y from %s", x, y, table->name);
    case 1: return TEXT("select %s as x, count(%s) as y from %s group by 1", x, y, table->name);
    case 2:
        return TEXT("select distinct %s as x, 1 as y from %s where %s is not null", x, table->name,
                    y);
    case 3: return TEXT("select x, count(*) as y from %s group by x", ONE_OF("m0", "m1", "v0"));
    default:
        return TEXT("select l.%s as x, r.%s as y from %s l %sjoin %s r on l.%s::text = r.%s::text",
                    x, ANY_OF(other->columns), table->name, ONE_OF("", "left "), other->name, y,
                    other->columns.items[0]);
    }
}

static const char *view_statement(pair *both, const known_table *table)
{
    generator *self = both->tenon.random;
    bool is_stored = !is_temporary(table) && random_chance(self, 65);
    const char *view = is_stored ? TEXT("materialized view %s", ONE_OF("m0", "m1"))
                                 : TEXT("view %s", is_temporary(table) ? "v1" : "v0");

    return random_chance(self, 35) ? TEXT("drop %s%s", view, CASCADE())
                                   : TEXT("create %s as %s", view, view_query(both, table));
}

static const char *index_statement(generator *self, const known_table *table)
{
    const char *name = ONE_OF("i0", "i1", "i2"), *column = ANY_OF(table->columns);
    const char *other = ANY_OF(table->columns);

    if (random_chance(self, 35)) return TEXT("drop index %s%s", name, CASCADE());
    return TEXT("create %sindex %s on %s %s", ONE_OF("", "", "unique "), name, table->name,
                ONE_OF(TEXT("(%s)", column), TEXT("(%s desc, %s)", column, other),
                       TEXT("(%s) where %s is not null", column, other),
                       TEXT("((%s is null), %s)", other, column)));
}

static const char *other_statement(generator *self)
{
    return ONE_OF("create sequence counter", "create sequence counter", "drop sequence counter",
                  "drop sequence counter cascade", "alter sequence counter restart",
                  "alter sequence counter increment by 2", "alter type digit add value '7'",
                  "alter type digit add value '0' before '1'",
                  "alter type digit rename value '0' to '9'", "drop type digit",
                  "drop type digit cascade",
                  "create type digit as enum ('6', '5', '4', '1', '2', '3')");
}

static const char *random_change(pair *both)
{
    generator *self = both->tenon.random;

    if (both->tables.count < 2 || random_chance(self, 8)) return create_table(both);
    const known_table *table = &ANY_OF(both->tables);
    size_t choice = random_below(self, 100);

    if (choice < 32) return TEXT("alter table %s %s", table->name, column_action(self, table));
    if (choice < 52) return TEXT("alter table %s %s", table->name, constraint_action(both, table));
    if (choice < 56)
        return TEXT("alter table %s %s, %s", table->name, column_action(self, table),
                    constraint_action(both, table));
    if (choice < 61)
        return TEXT("alter table %s rename %s to %s", table->name, ANY_OF(table->columns),
                    COLUMN_NAME());
    if (choice < 64 && !is_temporary(table))
        return TEXT("alter table %s rename to %s", table->name, TABLE_NAME());
    if (choice < 67) return TEXT("drop table %s%s", table->name, CASCADE());
    if (choice < 70)
        return TEXT("truncate %s%s%s", table->name, ONE_OF("", " restart identity"), CASCADE());
    if (choice < 79) return index_statement(self, table);
    return choice < 92 ? view_statement(both, table) : other_statement(self);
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
                        joined(self, &values), ONE_OF("", " returning *")),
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
    } else if (!both->tables.count || random_chance(self, 40)) {
        const char *sql = random_change(both);

        if (strstr(sql, "drop ") && has_twin_keys(both)) return;
        if (!on_both(both, sql, manner_of(sql))) return;
        both->changes++;
        learn_tables(both);
    } else if (random_chance(self, 75)) {
        both->writes += write_rows(both, &ANY_OF(both->tables));
    } else {
        read_rows(both, &ANY_OF(both->tables));
    }
}

static void play(pair *both)
{
    on_peer(both, "set client_min_messages = error; discard temp; drop schema public cascade;"
                  "create schema public");
    tenon_set_postgresql_rules(both->conn, true);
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
        uint64_t seed = trial_first_seed() + i;
        generator *random = generator_create(seed);
        pair both = {.peer = *state};

        random->lua = (buffer){.memory = random->memory};
        buffer_printf(&random->lua, "\n");
        assert_true(trial_open_schema(&both.tenon, seed, random,
                                      &(tenon_jit_options){.mode = TENON_JIT_TCC}));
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
