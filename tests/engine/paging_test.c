/*
 * Random paging and top-n queries, on Tenon and on PostgreSQL, which must give the same rows in the
 * same order. Each seed has indexes of its own. Values come from tiny domains, so that ties, nulls
 * and the ends of types are common, and the transaction always holds deltas to a commuting view.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/peer.h"

enum { ROWS = 90, INDEXES = 4, ROUNDS = 5, QUERIES = 40, WIDTH = 3 };

typedef struct column {
    const char *name, *lua, *sql;
    const char
        *values[5]; /* the first four are stored; the last is one that the type cannot hold */
} column;

#define LONG_TEXT "a text that is longer than the words that a node keeps of a key, by far: "

static const column columns[] = {
    {"a", "integer 'a' :not_null()", "int not null", {"0", "1", "2", "2147483647", "1.5"}},
    {"b", "bigint 'b'", "bigint", {"-9223372036854775808", "0", "1", "9223372036854775807", "0.5"}},
    {"c", "smallint 'c'", "smallint", {"-1", "0", "1", "32767", "100000"}},
    {"d", "decimal(6, 2) 'd'", "decimal(6, 2)", {"-1.5", "0", "0.01", "2", "0.005"}},
    {"s",
     "text 's'",
     "text collate \"C\"",
     {"''", "'abcdefg'", "'" LONG_TEXT "1'", "'" LONG_TEXT "2'", "'abcdefgh'"}},
    {"f", "double 'f'", "float8", {"'-Infinity'", "0", "0.5", "'NaN'", "1"}},
    {"w",
     "date 'w'",
     "date",
     {"'2020-01-01'", "'2020-01-02'", "'2020-01-03'", "'2021-01-01'",
      "timestamp '2020-01-02 12:00'"}},
};

typedef struct key {
    const column *columns[WIDTH];
    bool descending[WIDTH];
    size_t count;
} key;

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    key keys[INDEXES]; /* the view groups by the first, and has an index on its last two columns */
    size_t rows_compared;
    int next_id;
} pair;

static void on_both(pair *self, const char *sql)
{
    PGresult *result = PQexec(self->peer, sql);
    outcome expected = peer_outcome(self->tenon.memory, result);

    PQclear(result);
    buffer_printf(&self->tenon.script, "%s;\n", sql);
    if (*expected.sqlstate) trial_fail(&self->tenon, "%s: %s", sql, expected.message);
    trial_expect(&self->tenon, sql, trial_run(&self->tenon, self->tenon.memory, self->conn, sql),
                 expected, true);
    self->rows_compared += expected.rows.count;
}

/* ---- The schema and its rows ---- */

static key random_key(generator *self, size_t count)
{
    size_t first = random_below(self, COUNT_OF(columns)), step = 1 + random_below(self, 6);
    key made = {.count = count};

    for (size_t i = 0; i < count; i++) {
        made.columns[i] = &columns[(first + i * step) % COUNT_OF(columns)];
        made.descending[i] = random_chance(self, 25);
    }
    return made;
}

static const char *index_of(generator *self, const key *of, size_t first)
{
    string_list parts = {0};

    for (size_t i = first; i < of->count; i++)
        LIST_PUSH(self->memory, parts,
                  TEXT("'%s%s'", of->columns[i]->name, of->descending[i] ? " desc" : ""));
    return TEXT("index { %s }", joined(self, &parts));
}

static const char *names_in(generator *self, const key *of, size_t first, size_t count)
{
    string_list names = {0};

    for (size_t i = first; i < count; i++) LIST_PUSH(self->memory, names, of->columns[i]->name);
    return joined(self, &names);
}

static generator *declare(pair *both, uint64_t seed)
{
    generator *self = generator_create(seed);

    self->lua = self->ddl = (buffer){.memory = self->memory};
    buffer_printf(&self->lua, "table 't' { integer 'id' :primary_key()");
    buffer_printf(&self->ddl, "set client_min_messages = error; drop table if exists t cascade;"
                              "create table t (id int");
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        buffer_printf(&self->lua, ", %s", columns[i].lua);
        buffer_printf(&self->ddl, ", %s %s", columns[i].name, columns[i].sql);
    }
    for (size_t i = 0; i < INDEXES; i++) {
        both->keys[i] = random_key(self, i ? i : WIDTH);
        if (i) buffer_printf(&self->lua, ", %s", index_of(self, &both->keys[i], 0));
    }
    const char *groups = names_in(self, both->keys, 0, WIDTH);
    const char *view = TEXT("select %s, count(*) as n from t group by %s", groups, groups);

    buffer_printf(&self->lua, " }\nview 'v' { '%s', %s }\n", view, index_of(self, both->keys, 1));
    PQclear(PQexec(both->peer, TEXT("%s); create view v as %s", buffer_string(&self->ddl), view)));
    return self;
}

static const char *stored_value(generator *self, const column *of)
{
    return of != columns && random_chance(self, 20) ? "null" : of->values[random_below(self, 4)];
}

static void insert_rows(pair *both, int count)
{
    generator *self = both->tenon.random;
    string_list rows = {0};

    while (count--) {
        string_list values = {0};

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            LIST_PUSH(self->memory, values, stored_value(self, &columns[i]));
        LIST_PUSH(self->memory, rows, TEXT("(%d, %s)", both->next_id++, joined(self, &values)));
    }
    on_both(both, TEXT("insert into t values %s", joined(self, &rows)));
}

/* ---- Queries ---- */

static const char *any_value(generator *self, const column *of)
{
    return random_chance(self, 4) ? "null" : of->values[random_below(self, 5)];
}

static const char *any_ordering(generator *self)
{
    return ONE_OF("<", "<=", ">", ">=");
}

static const char *row_comparison(generator *self, const key *by, size_t first)
{
    string_list values = {0};

    for (size_t i = first; i < by->count; i++)
        LIST_PUSH(self->memory, values, any_value(self, by->columns[i]));
    const char *names = names_in(self, by, first, by->count);

    if (random_chance(self, 20))
        return TEXT("(%s) %s (%s)", joined(self, &values), any_ordering(self), names);
    return TEXT("(%s) %s (%s)", names, any_ordering(self), joined(self, &values));
}

/* `a > x or a = x and …`, with the mistakes and the tests for null that applications put in it. */
static const char *spelled_out(generator *self, const key *by, size_t at, bool forward)
{
    const column *of = by->columns[at];
    const char *name = of->name, *value = any_value(self, of);
    const char *beyond = forward != by->descending[at] ? ">" : "<";

    if (at + 1 == by->count) return TEXT("%s %s%s %s", name, beyond, ONE_OF("", "="), value);
    const char *rest = spelled_out(self, by, at + 1, forward != random_chance(self, 10));

    switch (random_below(self, 8)) {
    case 0: return TEXT("%s is not null or %s is null and (%s)", name, name, rest);
    case 1:
        return TEXT("%s %s= %s and (%s %s %s or %s)", name, beyond, value, name, beyond, value,
                    rest);
    case 2:
        return TEXT("%s is null or %s %s %s or %s = %s and (%s)", name, name, beyond, value, name,
                    value, rest);
    default:
        return TEXT("%s %s %s or %s = %s and (%s)", name, beyond, value, name,
                    random_chance(self, 80) ? value : any_value(self, of), rest);
    }
}

static const char *range_of(generator *self, const key *by, size_t first)
{
    const column *of = by->columns[first];

    switch (random_below(self, 7)) {
    case 0: return TEXT("%s %s %s", of->name, any_ordering(self), any_value(self, of));
    case 1: return TEXT("(%s is null or %s)", ONE_OF("null::int", "1"), range_of(self, by, first));
    case 2:
    case 3: return row_comparison(self, by, first);
    default: return TEXT("(%s)", spelled_out(self, by, first, random_chance(self, 50)));
    }
}

/* It fixes the columns of `by` from `first` up to `fixed`, and may bound the rest. */
static const char *condition_on(generator *self, const key *by, size_t first, size_t fixed)
{
    buffer all = {.memory = self->memory};

    buffer_printf(&all, "true");
    for (size_t i = first; i < fixed; i++) {
        const column *of = by->columns[i];
        const char *one = of->values[random_below(self, 4)],
                   *other = of->values[random_below(self, 4)];

        buffer_printf(&all, " and %s %s", of->name,
                      ONE_OF(TEXT("= %s", one), "is null", TEXT("in (%s, %s)", one, other)));
    }
    for (size_t count = random_below(self, 3); count > 0; count--)
        buffer_printf(&all, " and %s", range_of(self, by, random_chance(self, 85) ? fixed : first));
    return buffer_string(&all);
}

static const char *order_along(generator *self, const key *by, size_t first)
{
    bool backward = random_chance(self, 50);
    string_list keys = {0};

    for (size_t i = first; i < by->count && (i == first || random_chance(self, 80)); i++)
        LIST_PUSH(self->memory, keys,
                  TEXT("%s %s %s", by->columns[i]->name,
                       (backward != by->descending[i]) != random_chance(self, 10) ? "desc" : "asc",
                       ONE_OF("", "", "", "nulls first", "nulls last")));
    return joined(self, &keys);
}

static const char *random_limit(generator *self)
{
    return TEXT("limit %s%s", ONE_OF("0", "1", "2", "3", "7", "20", "null"),
                ONE_OF("", "", "", " offset 2"));
}

static const char *table_query(pair *both)
{
    generator *self = both->tenon.random;
    const key *by = &both->keys[1 + random_below(self, INDEXES - 1)];
    size_t fixed = random_below(self, by->count);
    const char *where = condition_on(self, by, 0, fixed), *limit = random_limit(self);
    const char *order = order_along(self, by, random_chance(self, 80) ? fixed : 0);
    const char *name = by->columns[fixed]->name, *names = names_in(self, by, 0, by->count);

    switch (random_below(self, 12)) {
    case 0: return TEXT("select min(%s), max(%s) from t where %s", name, name, where);
    case 1:
        return TEXT("select id from (select * from t where id %% 2 = 0 union all select * from t "
                    "where id %% 3 = 0) u where %s order by %s, id %s",
                    where, order, limit);
    case 2:
        return TEXT("select id from (select * from t where %s order by %s, id) o %s", where, order,
                    limit);
    case 3:
        return TEXT("select id, g from t, generate_series(1, 2) g where %s order by %s, g, id %s",
                    where, order, limit);
    case 4:
        return TEXT("select id from t where %s order by %s, id %s for update skip locked", where,
                    order, limit);
    case 5:
        return TEXT("select %s, count(*) from t where %s group by %s order by %s, %s %s", names,
                    where, names, order, names, limit);
    case 6:
        return TEXT("select %s from t where %s order by %s %s", name, where,
                    order_along(self, &(key){{by->columns[fixed]}, .count = 1}, 0), limit);
    case 7:
        return TEXT("select distinct on (%s) id from t where %s order by %s, %s, id %s", name,
                    where, order_along(self, &(key){{by->columns[fixed]}, .count = 1}, 0), order,
                    limit);
    case 8:
        return TEXT(
            "select %s(%s) from %s where %s", ONE_OF("min", "max"), name,
            ONE_OF("(select * from t where id < 40 union all select * from t where id > 60) u",
                   "generate_series(1, 50) g left join t on t.id = 3 * g"),
            where);
    default: return TEXT("select id from t where %s order by %s, id %s", where, order, limit);
    }
}

static const char *view_query(pair *both)
{
    generator *self = both->tenon.random;
    key by = both->keys[0];
    size_t first = random_below(self, 2), fixed = first + random_below(self, WIDTH - first);

    for (size_t i = 0; i < WIDTH; i++) by.descending[i] &= first > 0;
    const char *where = condition_on(self, &by, first, fixed), *name = by.columns[fixed]->name;

    if (random_chance(self, 20))
        return TEXT("select min(%s), max(%s) from v where %s", name, name, where);
    return TEXT("select * from v where %s order by %s, %s %s", where, order_along(self, &by, fixed),
                names_in(self, &by, 0, WIDTH), random_limit(self));
}

static void change_rows(pair *both)
{
    generator *self = both->tenon.random;
    const column *of = both->keys[0].columns[random_below(self, WIDTH)];

    insert_rows(both, 4);
    on_both(both, TEXT("delete from t where id %% 23 = %zu", random_below(self, 23)));
    on_both(both, TEXT("update t set %s = %s where id %% 11 = %zu", of->name,
                       stored_value(self, of), random_below(self, 11)));
}

static void play(pair *both)
{
    generator *self = both->tenon.random;

    /* The planner uses statistics only for the larger tables. */
    insert_rows(both, both->tenon.seed % 2 ? ROWS : 4 * ROWS);
    on_both(both, ONE_OF("begin", "begin isolation level serializable"));
    for (int round = 0; round < ROUNDS; round++) {
        on_both(both, "savepoint round");
        change_rows(both);
        for (int i = 0; i < QUERIES; i++)
            on_both(both, i % 3 ? table_query(both) : view_query(both));
        if (random_chance(self, 30)) on_both(both, "rollback to round");
    }
    on_both(both, "commit");
}

static void pages_are_those_of_postgresql(void **state)
{
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        uint64_t seed = trial_first_seed() + i;
        pair both = {.peer = *state};

        assert_true(trial_open_schema(&both.tenon, seed, declare(&both, seed),
                                      &(tenon_jit_options){.mode = TENON_JIT_TCC}));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        play(&both);
        bool failed = both.tenon.failed;
        trial_close(&both.tenon);
        assert_false(failed);
        assert_true(both.rows_compared > (size_t)ROUNDS * QUERIES);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(pages_are_those_of_postgresql)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
