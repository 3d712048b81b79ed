/* Long `in` lists give PostgreSQL's answers for every type, and are not searched item by item. */
#include "tests/runtime/seeded.h"
#include "tests/support/peer.h"

enum { DOMAIN = 200, ROWS = 120, LONG_LIST = 3000 };

/* Each column's values are its `format` of a number, and its `odd` ones. */
static const struct {
    const char *lua, *sql, *format, *odd;
} types[] = {
    {"smallint", "smallint", "%zu", "-32768, 100000"},
    {"integer", "int", "-%zu", "1.5, 2.0"},
    {"bigint", "bigint", "%zu000000000", "-9223372036854775808"},
    {"decimal(6, 2)", "decimal(6, 2)", "-%zu.5", "0.001, 7"},
    {"decimal(30, 2)", "decimal(30, 2)", "-%zu00000000000000000000.25", "1"},
    {"real", "real", "%zu.5", "'NaN', '-0'"},
    {"double", "float8", "-%zu.1", "'NaN', '-Infinity'"},
    {"text", "text", "'é%zu'", "''"},
    {"varchar(9)", "varchar(9)", "'%zu'", "'1 '"},
    {"char(5)", "char(5)", "'%zu '", "'1'"},
    {"blob", "bytea", "'\\377%zu'", "''"},
    {"date", "date", "'2%03zu-01-01'", "'1900-01-01'"},
    {"timestamp", "timestamp", "'2%03zu-01-01 00:00'", "date '2001-01-01'"},
    {"time", "time", "'10:00:00.%03zu'", "'00:00'"},
    {"uuid", "uuid", "'%03zuf0000-0000-0000-0000-000000000000'",
     "'ffffffff-0000-0000-0000-000000000000'"},
    {"inet", "inet", "'%zu.0.0.1'", "'::1', '1.0.0.1/8'"},
};

static size_t comparisons;

int __real_tenon_text_order(tenon_text a, tenon_text b);
bool __real_tenon_text_equal(tenon_text a, tenon_text b);
int __wrap_tenon_text_order(tenon_text a, tenon_text b);
bool __wrap_tenon_text_equal(tenon_text a, tenon_text b);

int __wrap_tenon_text_order(tenon_text a, tenon_text b)
{
    comparisons++;
    return __real_tenon_text_order(a, b);
}

bool __wrap_tenon_text_equal(tenon_text a, tenon_text b)
{
    comparisons++;
    return __real_tenon_text_equal(a, b);
}

typedef struct pair {
    trial tenon;
    tenon_connection *conn;
    PGconn *peer;
} pair;

static generator *blank_schema(uint64_t seed)
{
    generator *self = generator_create(seed);

    self->lua = (buffer){.memory = self->memory};
    return self;
}

static void open_tenon(pair *both, generator *self, tenon_jit_mode mode)
{
    assert_true(trial_open_schema(&both->tenon, 1, self, &(tenon_jit_options){.mode = mode}));
    assert_int_equal(tenon_connect(both->tenon.db, &both->conn), TENON_OK);
}

static void finish(pair *both)
{
    bool failed = both->tenon.failed;

    trial_close(&both->tenon);
    assert_false(failed);
}

static outcome run(pair *both, const char *sql)
{
    outcome done = trial_run(&both->tenon, both->tenon.memory, both->conn, sql);

    if (*done.sqlstate) trial_fail(&both->tenon, "%.200s: %s", sql, done.message);
    return done;
}

/* ---- Answers ---- */

static void expect_same(pair *both, const char *sql, const char *peer_sql)
{
    PGresult *result = PQexec(both->peer, peer_sql);

    trial_expect(&both->tenon, sql, run(both, sql), peer_outcome(both->tenon.memory, result),
                 false);
    PQclear(result);
}

static void on_both(pair *both, const char *sql)
{
    expect_same(both, sql, sql);
}

static const char *any_value(generator *self, size_t type)
{
    /* NOLINTNEXTLINE(clang-diagnostic-format-nonliteral) */
    return TEXT(types[type].format, random_below(self, DOMAIN));
}

static const char *items_of(generator *self, size_t type, size_t count, const char *before,
                            const char *after)
{
    string_list items = {0};

    while (count--)
        LIST_PUSH(self->memory, items, TEXT("%s%s%s", before, any_value(self, type), after));
    return joined(self, &items);
}

static void compare_list(pair *both, const char *list)
{
    generator *self = both->tenon.random;

    on_both(both, TEXT("select id, v in (%s), v not in (%s) from t", list, list));
}

static void compare_type(PGconn *peer, size_t type, tenon_jit_mode mode)
{
    generator *self = blank_schema(type);
    const char *list = TEXT("%s, %s", items_of(self, type, 70, "", ""), types[type].odd);
    const char *stored =
        TEXT("select id, v in (%s) as a, v not in (null, %s) as b from t", list, list);
    const char *cast = TEXT("::%s)", types[type].sql);
    pair both = {.peer = peer};

    buffer_printf(&self->lua,
                  "table 't' { integer 'id' :primary_key(), %s 'v' }\nview 'w' [[%s]]\n"
                  "procedure 'p' { result [[%s]] }\n",
                  types[type].lua, stored, stored);
    PQclear(PQexec(peer, TEXT("set client_min_messages = error; drop table if exists t;"
                              "create table t (id int, v %s)",
                              types[type].sql)));
    open_tenon(&both, self, mode);
    string_list rows = {0};
    for (int id = 0; id < ROWS; id++)
        LIST_PUSH(self->memory, rows,
                  TEXT("(%d, %s)", id, id % 40 ? any_value(self, type) : "null"));
    on_both(&both, TEXT("insert into t values %s", joined(self, &rows)));

    expect_same(&both, "select * from w", stored);
    expect_same(&both, "call p()", stored);
    compare_list(&both, list);
    compare_list(&both, TEXT("%s, null", list));
    compare_list(&both, items_of(self, type, 12, "", ""));
    const char *computed = items_of(self, type, 30, "coalesce(", cast);
    compare_list(&both, computed);
    compare_list(&both,
                 TEXT("%s, nullif(v, v), %s", computed, items_of(self, type, 30, "(", cast)));
    compare_list(&both, TEXT("%s, coalesce(null::%s)", computed, types[type].sql));
    on_both(&both, TEXT("select id from t where v = any (array[%s])",
                        items_of(self, type, 40, "(", cast)));
    on_both(&both, TEXT("select id from t where (v, id %% 1) in (%s)",
                        items_of(self, type, 80, "(", ", 0)")));
    finish(&both);
}

static void lists_of_every_type_give_the_answers_of_postgresql(void **state)
{
    for (size_t type = 0; type < COUNT_OF(types); type++) compare_type(*state, type, TENON_JIT_TCC);
}

/* ---- Work ---- */

static const char *long_list(generator *self, const char *before, const char *after)
{
    string_list items = {0};

    for (size_t i = 0; i < LONG_LIST; i++)
        LIST_PUSH(self->memory, items, TEXT("%s'%zu'%s", before, i * 7 % LONG_LIST, after));
    return joined(self, &items);
}

/* A sort at run time, and the searches in line before it, are allowed for. */
static void expect_few_comparisons(pair *both, const char *sql, uint64_t rows)
{
    comparisons = 0;
    assert_int_equal(run(both, sql).row_count, rows);
    assert_in_range(comparisons, 0, (size_t)LONG_LIST * 100);
}

static void long_lists_are_not_searched_in_line(void **state)
{
    generator *self = blank_schema(1);
    const char *list = long_list(self, "", "");
    pair both = {.peer = *state};

    buffer_printf(&self->lua,
                  "table 't' { integer 'id' :primary_key(), text 'v', check [[v in (%s)]] }\n"
                  "view 'w' [[select id from t where v not in (%s)]]\n"
                  "procedure 'p' { result [[select id from t where v in (%s)]] }\n",
                  list, list, list);
    open_tenon(&both, self, TENON_JIT_TCC);
    expect_few_comparisons(
        &both,
        TEXT("insert into t select i, i::text from generate_series(0, %d) g(i)", LONG_LIST - 1),
        LONG_LIST);
    assert_true(comparisons > LONG_LIST);
    expect_few_comparisons(&both, "call p()", LONG_LIST);
    expect_few_comparisons(&both, TEXT("select from t where v in (%s)", list), LONG_LIST);
    expect_few_comparisons(&both, TEXT("select from t where v not in (%s)", list), 0);
    expect_few_comparisons(&both, TEXT("select from t where v = any (array[%s, v || 'x'])", list),
                           LONG_LIST);
    expect_few_comparisons(
        &both, TEXT("select from t where v in (%s)", long_list(self, "lower(", ")")), LONG_LIST);
    expect_few_comparisons(
        &both, TEXT("select from t where (v, v) in (%s)", long_list(self, "('5', ", ")")), 1);
    finish(&both);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_of_every_type_give_the_answers_of_postgresql),
        cmocka_unit_test(long_lists_are_not_searched_in_line),
    };

    return cmocka_run_group_tests(tests, peer_start, peer_stop);
}
