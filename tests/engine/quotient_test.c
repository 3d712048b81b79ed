/*
 * Random arithmetic on quotients, on Tenon and on PostgreSQL, which must give the same digits.
 *
 * Tenon gives a quotient more digits than PostgreSQL does when it is 10^8 or more, or when it is
 * rounded at once. So the quotients here are smaller, and something else is done to them first.
 */
#include "tests/runtime/seeded.h"
#include "tests/support/peer.h"

enum { ROWS = 24, EXPRESSIONS = 40, CHANGES = 12 };

static const char *const views[][2] = {
    {"ratios", "select id, k, a / nullif(b, 0) as q from t"},
    {"totals",
     "select k, sum(q) as total, min(q) as low, max(q) as high, count(distinct q) as kinds "
     "from ratios group by k"},
    {"classes", "select k / 3.0 as third, count(*) as size, avg(a) as mean from t group by 1"},
    {"pairs", "select x.id, y.id as other from ratios x join ratios y on x.q = -y.q"},
};

static const char *const readings[] = {
    "select id, round(q * 1000000, 20) from ratios",
    "select k, round(total * 7, 20), round(low * 1, 20), round(high * 1, 20), kinds from totals",
    "select round(third * 3, 25), size, round(mean * 1, 20) from classes",
    "select * from pairs",
    "select id from ratios where q > 0.5 or q = 0 or q between -2 and -1 / 3.0",
    "select id from ratios where q >= 2",
    "select t.id, r.id from t join ratios r on t.k = r.q",
    "select id from t where k = (select max(k) from t) / 2.0",
    "select k, round(sum(a / 7) * 1, 20) from t group by k",
};

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
    size_t answered;
} pair;

static void on_both(pair *self, const char *sql, bool ordered)
{
    outcome expected = peer_run(self->tenon.memory, self->peer, sql);

    buffer_printf(&self->tenon.script, "%s;\n", sql);
    trial_expect(&self->tenon, sql, trial_run(&self->tenon, self->tenon.memory, self->conn, sql),
                 expected, ordered);
    self->answered += !*expected.sqlstate;
}

/* Round values come often, since they make ties, carries and equal quotients. */
static const char *random_number(generator *self)
{
    const char *sign = ONE_OF("", "-");

    if (random_chance(self, 5)) return "null";
    if (random_chance(self, 50))
        return TEXT("%s%s", sign, ONE_OF("0", "1", "2", "3", "0.5", "0.01", "9999.99", "10000"));
    return TEXT("%s%zu.%02zu", sign, random_below(self, 1U << random_below(self, 17)),
                random_below(self, 100));
}

static const char *random_quotient(generator *self, int depth)
{
    if (!depth)
        return TEXT("(%s / nullif(%s, 0))", ONE_OF("a", "b", "k", "1", "0.05"),
                    ONE_OF("a", "b", "365.0", "7.0", "99999999.99"));
    const char *a = random_quotient(self, depth - 1);
    const char *b = random_chance(self, 30)
                        ? ONE_OF("a", "k", "100000000", "0.000001")
                        : random_quotient(self, (int)random_below(self, (size_t)depth));

    switch (random_below(self, 8)) {
    case 0: return TEXT("(%s %s nullif(%s, 0))", a, "%", b);
    case 1: return TEXT("%s(%s)", ONE_OF("abs", "-"), a);
    case 2: return TEXT("%s(%s, %s)", ONE_OF("greatest", "least", "coalesce"), a, b);
    case 3: return TEXT("(%s / nullif(%s, 0))", a, b);
    default: return TEXT("(%s %s %s)", a, ONE_OF("+", "-", "*"), b);
    }
}

static void compare_expression(pair *both)
{
    generator *self = both->tenon.random;
    const char *value = random_quotient(self, 1 + (int)random_below(self, 2));

    /* The remainders keep each part within a decimal's 38 digits. */
    on_both(both,
            TEXT("select id, (v %% 1)::decimal(38, 37), (v * 1e30 %% 1)::decimal(38, 37), "
                 "(%s %% 1e30)::decimal(38, 7), sign(v), (v + 0)::float8, v < a, k = v "
                 "from (select *, %s as v from t) s order by v %s, id",
                 ONE_OF("round(v * 1, k - 3)", "trunc(v, k - 3)", "v"), value,
                 ONE_OF("asc", "desc")),
            true);
}

static void play(pair *both)
{
    generator *self = both->tenon.random;

    for (int id = 0; id < ROWS; id++)
        on_both(both,
                TEXT("insert into t values (%d, %zu, %s, %s)", id, random_below(self, 7),
                     random_number(self), random_number(self)),
                false);
    for (int i = 0; i < EXPRESSIONS; i++) compare_expression(both);
    for (int i = 0; i < CHANGES; i++) {
        const char *change =
            i % 3 ? TEXT("update t set %s = %s", ONE_OF("a", "b"), random_number(self))
                  : "delete from t";

        on_both(both, TEXT("%s where id %% 17 = %zu", change, random_below(self, 17)), false);
        for (size_t at = 0; at < COUNT_OF(readings); at++) on_both(both, readings[at], false);
        trial_verify(&both->tenon, both->conn);
    }
}

static generator *declare(uint64_t seed, PGconn *peer)
{
    generator *self = generator_create(seed);

    PQclear(PQexec(peer, "set client_min_messages = error; drop table if exists t cascade;"
                         "create table t (id int, k int, a decimal(12, 2), b decimal(12, 2))"));
    self->lua = (buffer){.memory = self->memory};
    buffer_printf(&self->lua, "table 't' { integer 'id' :primary_key(), integer 'k', index { 'k' },"
                              "decimal(12, 2) 'a', decimal(12, 2) 'b' }\n");
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        PQclear(PQexec(peer, TEXT("create view %s as %s", views[i][0], views[i][1])));
        buffer_printf(&self->lua, "view '%s' '%s'\n", views[i][0], views[i][1]);
    }
    return self;
}

static void quotients_have_the_digits_of_postgresql(void **state)
{
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        uint64_t seed = trial_first_seed() + i;
        pair both = {.peer = *state};

        assert_true(trial_open_schema(&both.tenon, seed, declare(seed, both.peer),
                                      &(tenon_jit_options){.mode = TENON_JIT_TCC}));
        assert_int_equal(tenon_connect(both.tenon.db, &both.conn), TENON_OK);
        play(&both);
        bool failed = both.tenon.failed;
        trial_close(&both.tenon);
        assert_false(failed);
        assert_int_equal(both.answered, ROWS + EXPRESSIONS + CHANGES * (1 + COUNT_OF(readings)));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(quotients_have_the_digits_of_postgresql)};

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
