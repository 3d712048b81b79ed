/* `explain` through the API, with parameters; and the work of a scan beside many private deltas. */
#include "tests/runtime/seeded.h"
#include "tests/support/trial.h"

#include <string.h>
#include <tenon/read.h>

typedef struct fixture {
    trial tenon;
    tenon_connection *conn;
} fixture;

static size_t lookups;

__typeof__(tenon_find) __real_tenon_find, __wrap_tenon_find;

bool __wrap_tenon_find(tenon_connection *conn, uint32_t index, const uint64_t *key, size_t words,
                       uint64_t hash, size_t as_of, tenon_columns reads, tenon_image *image)
{
    lookups++;
    return __real_tenon_find(conn, index, key, words, hash, as_of, reads, image);
}

static outcome run(fixture *self, const char *sql)
{
    outcome done = trial_run(&self->tenon, self->tenon.memory, self->conn, sql);

    assert_string_equal(done.message, "");
    return done;
}

static void start(fixture *self)
{
    generator *schema = generator_create(1);

    schema->lua = (buffer){.memory = schema->memory};
    buffer_printf(&schema->lua,
                  "table 't' { integer 'id' :primary_key(), integer 'k', index { 'k', 'id' } }\n"
                  "view 'v' 'select id, count(*) from t group by id'");
    assert_true(
        trial_open_schema(&self->tenon, 1, schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}));
    assert_int_equal(tenon_connect(self->tenon.db, &self->conn), TENON_OK);
    run(self, "begin");
    run(self, "insert into t select i, i % 2 from generate_series(1, 5000) g(i)");
}

static void expect_first_line(fixture *self, const tenon_jit_statement *statement, int64_t id,
                              const char *expected)
{
    const tenon_value arguments[] = {{.as.integer = 1}, {.as.integer = 1}, {.as.integer = id}};
    tenon_jit_result *result;

    assert_int_equal(tenon_jit_execute(statement, self->conn, arguments, 3, &result), TENON_OK);
    assert_int_equal(tenon_jit_result_column_count(result), 1);
    assert_string_equal(tenon_jit_result_column(result, 0)->name, "QUERY PLAN");
    assert_int_equal(tenon_jit_result_row_count(result), 4);
    tenon_text line = tenon_jit_result_value(result, 0, 0).as.text;
    assert_string_equal(arena_string(self->tenon.memory, line.data, line.size), expected);
    tenon_jit_result_free(result);
}

static void each_run_counts_for_its_own_arguments(void **state)
{
    fixture self;
    tenon_jit_statement *statement;

    (void)state;
    start(&self);
    assert_int_equal(tenon_jit_prepare(self.tenon.jit,
                                       "explain (analyze, costs off) select * from t where k > $1 "
                                       "or k = $2 and id > $3 order by k, id limit 10",
                                       &statement, NULL, NULL),
                     TENON_OK);
    assert_int_equal(tenon_jit_parameter_count(statement), 3);
    expect_first_line(&self, statement, 2500,
                      "scan t by t_k_id_idx (k, id in a range)  (actual rows=10 loops=1 read=10)");
    expect_first_line(&self, statement, 4995,
                      "scan t by t_k_id_idx (k, id in a range)  (actual rows=2 loops=1 read=2)");
    tenon_jit_statement_free(statement);
    trial_close(&self.tenon);
}

static void a_scan_of_a_view_meets_only_the_deltas_in_its_way(void **state)
{
    fixture self;

    (void)state;
    start(&self);
    lookups = 0;
    assert_string_equal(run(&self, "select max(id) from v").rows.items[0], "'5000'");
    assert_int_equal(run(&self, "select * from v where id between 100 and 104").row_count, 5);
    assert_int_equal(lookups, 6);
    trial_close(&self.tenon);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_run_counts_for_its_own_arguments),
        cmocka_unit_test(a_scan_of_a_view_meets_only_the_deltas_in_its_way),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
