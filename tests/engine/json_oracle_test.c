/* Random JSON on Tenon and on PostgreSQL, which must agree on every result and error code. */
#include "tests/runtime/seeded.h"
#include "tests/support/generate_json.h"
#include "tests/support/peer.h"

#include <string.h>

enum { ROWS_IN_INSERT = 50, QUERIES = 40, PROBED_ROWS = 15, MUTANTS = 200 };

static const char schema[] =
    "table 'doc' { integer 'id' :primary_key(), jsonb 'b', json 'j', index { 'b' } }\n"
    "view 'parts' [[select id, b -> 'a' as a, j -> 0 as first from doc where b ? 'a']]\n"
    "view 'members' [[select id, key, value from doc, jsonb_each(b)"
    " where jsonb_typeof(b) = 'object']]\n"
    "view 'kinds' [[select jsonb_typeof(b -> 0) as kind, count(*) as n from doc group by 1]]\n";

static const char peer_schema[] =
    "set client_min_messages = error; drop schema public cascade; create schema public;"
    "create table doc (id integer primary key, b jsonb, j json);"
    "create view parts as select id, b -> 'a' as a, j -> 0 as first from doc where b ? 'a';"
    "create view members as select id, key, value from doc, jsonb_each(b)"
    " where jsonb_typeof(b) = 'object';"
    "create view kinds as select jsonb_typeof(b -> 0) as kind, count(*) as n from doc group by 1";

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

    for (size_t at = 0; at < found.rows.count && at < expected.rows.count; at++)
        if (strcmp(found.rows.items[at], expected.rows.items[at]) != 0)
            trial_fail(&both->tenon, "%s\n-- row %zu is %s\n--  but not %s", sql, at,
                       found.rows.items[at], expected.rows.items[at]);
    trial_expect(&both->tenon, sql, found, expected, true);
    if (*expected.sqlstate && strncmp(expected.sqlstate, "22", 2) != 0)
        trial_fail(&both->tenon, "PostgreSQL refuses %s: %s", sql, expected.message);
    *(*expected.sqlstate ? &both->errors : &both->successes) += 1;
    arena_destroy(memory);
}

static void fill(pair *both, generator *self)
{
    for (size_t id = 0; id < both->rows;) {
        string_list rows = {0};

        for (; rows.count < ROWS_IN_INSERT; id++)
            LIST_PUSH(self->memory, rows,
                      random_chance(self, 3) ? TEXT("(%zu, null, null)", id)
                                             : TEXT("(%zu, '%s', ' %s ')", id, random_json(self, 4),
                                                    random_json(self, 4)));
        compare(both, TEXT("insert into doc values %s", joined(self, &rows)));
    }
}

/* Good text with one ASCII byte replaced. */
static void read_mutant(pair *both, generator *self)
{
    static const char letters[] = "\"\\{}[],:.-+eEu0d tn\n";
    char *text = TEXT("%s", random_json(self, 2)), *at = text + random_below(self, strlen(text));

    if (!(*at & 0x80)) *at = letters[random_below(self, sizeof letters - 1)];
    compare(both, TEXT("select '%s'::json%s", text, ONE_OF("", "::jsonb")));
}

static void assign_part(pair *both, generator *self)
{
    const char *first = ONE_OF("'a'", "'b'", "0", "2", "-1", "'1'", "-9");

    compare(both, TEXT("update doc set b[%s]%s = %s where id = %zu returning b", first,
                       ONE_OF("", "['a']", "[1]", "[-1]", "['b'][2]['c']"), random_jsonb(self, 1),
                       random_below(self, both->rows)));
}

static void play(pair *both, generator *self)
{
    fill(both, self);
    for (size_t i = 0; i < MUTANTS; i++) read_mutant(both, self);
    for (size_t i = 0; i < QUERIES && !both->tenon.failed; i++) {
        const char *probe = random_json_probe(self);

        for (size_t row = 0; row < PROBED_ROWS; row++)
            compare(both, TEXT("%s where id = %zu", probe, random_below(self, both->rows)));
        compare(both, random_json_report(self));
        assign_part(both, self);
    }
    compare(both, "select * from parts order by id");
    compare(both, "select * from members order by id, key");
    compare(both, "select * from kinds order by kind");
    trial_verify(&both->tenon, both->conn);
}

static void json_results_and_errors_equal_postgresql(void **state)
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
        PQclear(PQexec(both.peer, peer_schema));
        play(&both, random);
        assert_false(both.tenon.failed);
        assert_true(both.errors > 0 && both.successes > both.errors / 2);
        trial_close(&both.tenon);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(json_results_and_errors_equal_postgresql)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
