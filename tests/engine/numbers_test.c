/*
 * Random numerics, functions, statistics and patterns on Tenon and on PostgreSQL, which must give
 * the same text. Every fourth seed has thousands of rows.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/cluster.h"
#include "tests/support/generate_number.h"
#include "tests/support/peer.h"

enum { FEW_ROWS = 60, MANY_ROWS = 2000, ROUNDS = 8 };

static const char *const views[][2] = {
    {"totals", "select k, sum(b) as total, avg(b) as mean, stddev(b) as spread, avg(d) as level,"
               " var_pop(d) as scatter from t group by k"},
    {"extremes", "select k, min(a) as low, max(a) as high, count(distinct b) as kinds"
                 " from t group by k"},
    {"classes", "select b, count(*) as size from t group by b"},
    {"roots", "select id, sqrt(abs(a)) / 3 as root from t"},
};

/* Which of several equal values stands for them all is not defined. */
static const char *const readings[] = {
    "select k, total::text, mean::text, spread::text, level::text, scatter::text from totals",
    "select k, trim_scale(low)::text, trim_scale(high)::text, kinds from extremes",
    "select trim_scale(b)::text, size from classes",
    "select id, root::text from roots",
};

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
} pair;

static bool on_both(pair *self, const char *sql, bool ordered)
{
    outcome expected = peer_run(self->tenon.memory, self->peer, sql);

    buffer_printf(&self->tenon.script, "%s;\n", sql);
    trial_expect(&self->tenon, sql, trial_run(&self->tenon, self->tenon.memory, self->conn, sql),
                 expected, ordered);
    return !*expected.sqlstate;
}

static void answer(pair *self, const char *sql, bool ordered)
{
    if (!on_both(self, sql, ordered)) trial_fail(&self->tenon, "PostgreSQL refuses %s", sql);
}

static void fill(pair *both, size_t rows)
{
    generator *self = both->tenon.random;
    string_list values = {0};

    for (size_t id = 0; id < rows; id++)
        LIST_PUSH(self->memory, values,
                  TEXT("(%zu, nullif(%zu - 5, 7), %s, %s, %s)", id, random_below(self, 14),
                       random_numeric(self, 60, 50), random_numeric(self, 12, 12),
                       random_numeral(self, 5, 4)));
    answer(both, TEXT("insert into t values %s", joined(self, &values)), false);
}

static void compare_queries(pair *both)
{
    generator *self = both->tenon.random;
    const char *pattern = random_number_pattern(self), *bound = random_numeric(self, 12, 3);

    answer(both,
           TEXT("select id, (%s)::text, (%s)::text from t order by a %s, id", random_exact(self, 1),
                random_exact(self, 2), ONE_OF("asc", "desc")),
           true);
    answer(both, TEXT("select id from t where a %s %s", ONE_OF("=", "<", ">="), bound), false);
    answer(both,
           TEXT("select (%s)::text, (%s filter (where d > 0))::text from t group by id / %s",
                random_statistic(self, true), random_statistic(self, true), ONE_OF("3", "500")),
           false);
    answer(both,
           TEXT("select id, (%s over (partition by id / 40 order by id %s))::text from t",
                random_statistic(self, false),
                ONE_OF("", "rows 3 preceding", "rows 2 preceding exclude current row")),
           false);
    on_both(both,
            TEXT("select to_char(d, '%s'), to_char(d::float8, '%s'), to_char(k, '%s') from t",
                 pattern, pattern, pattern),
            false);
    on_both(both, TEXT("select to_number('%s', '%s')::text", random_numeral(self, 4, 3), pattern),
            false);
}

static void change_rows(pair *both)
{
    generator *self = both->tenon.random;
    const char *change = random_chance(self, 70) ? TEXT("update t set %s = %s", ONE_OF("a", "b"),
                                                        random_numeric(self, 12, 20))
                                                 : "delete from t";

    answer(both, TEXT("%s where id %% 23 = %zu", change, random_below(self, 23)), false);
    for (size_t at = 0; at < COUNT_OF(readings); at++) answer(both, readings[at], false);
    trial_verify(&both->tenon, both->conn);
}

static generator *declare(uint64_t seed, PGconn *peer)
{
    static const char table[] = "create table t (id int primary key, k int, a numeric, b numeric,"
                                " d numeric(9, 3)); create index on t (a)";
    generator *self = generator_create(seed);

    PQclear(PQexec(
        peer, TEXT("set client_min_messages = error; drop table if exists t cascade; %s", table)));
    self->lua = (buffer){.memory = self->memory};
    buffer_printf(&self->lua, "sql [[%s]]\n", table);
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        PQclear(PQexec(peer, TEXT("create view %s as %s", views[i][0], views[i][1])));
        buffer_printf(&self->lua, "view '%s' { '%s', postgresql_rules = true }\n", views[i][0],
                      views[i][1]);
    }
    return self;
}

static void numbers_have_the_text_of_postgresql(void **state)
{
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        uint64_t seed = trial_first_seed() + i;
        bool is_large = seed % 4 == 0;
        pair both = {.peer = *state};

        assert_true(trial_open_schema(&both.tenon, seed, declare(seed, both.peer),
                                      &(tenon_jit_options){.mode = TENON_JIT_TCC}));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        trial_run(&both.tenon, both.tenon.memory, both.conn, "set postgresql_rules = on");
        fill(&both, is_large ? MANY_ROWS : FEW_ROWS);
        for (int round = 0; round < (is_large ? 1 : ROUNDS) && !both.tenon.failed; round++) {
            compare_queries(&both);
            change_rows(&both);
        }
        bool failed = both.tenon.failed;
        trial_close(&both.tenon);
        assert_false(failed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_have_the_text_of_postgresql)};

    cluster_require_version_15(); /* later ones keep other digits of a power */
    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
