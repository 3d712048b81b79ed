/* tenon_jit.h, as an application uses it. */
#include "jit/include/tenon_jit.h"

#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>
#include <tenon/program.h>

enum { THREADS = 3, ROWS_A_THREAD = 400 };

static const char *const files[] = {"tests/cli/bank.lua"};

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

static tenon_value integer(int64_t number)
{
    return (tenon_value){.as.integer = number};
}

static tenon_value cents(int64_t scaled)
{
    return (tenon_value){.as.decimal = tenon_decimal_from_int64(scaled)};
}

static tenon_value text(const char *string)
{
    return (tenon_value){.as.text = {string, strlen(string)}};
}

static tenon_status run(const char *sql)
{
    return tenon_jit_query(jit, conn, sql, NULL, 0, NULL);
}

static int64_t ask(tenon_jit *through, const char *sql)
{
    tenon_jit_result *result;

    if (tenon_jit_query(through, conn, sql, NULL, 0, &result))
        fail_msg("%s", tenon_last_error(conn)->message);
    int64_t number = tenon_jit_result_value(result, 0, 0).as.integer;
    tenon_jit_result_free(result);
    return number;
}

static int open_bank(void **state)
{
    return make_scratch(state) || tenon_jit_open(files, 1, NULL, &jit, NULL, NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn) ||
           run("insert into owner values (1, 'Ann')");
}

static int close_bank(void **state)
{
    tenon_close(db);
    tenon_jit_close(jit);
    return remove_scratch(state);
}

static void a_procedure_is_called_by_name_with_rows(void **state)
{
    tenon_value entries[] = {integer(7), cents(150), integer(8), cents(25)};
    tenon_value arguments[] = {integer(1), {.as.rows = {entries, 2}}};
    tenon_jit_result *result;

    (void)state;
    assert_int_equal(tenon_jit_call(jit, conn, "deposit", arguments, 2, &result), TENON_OK);
    assert_int_equal(tenon_jit_result_row_count(result), 1);
    assert_string_equal(tenon_jit_result_column(result, 0)->name, "total");
    assert_int_equal(tenon_jit_result_column(result, 0)->type.scale, 2);
    assert_int_equal(tenon_jit_result_value(result, 0, 0).as.decimal.low, 175);
    assert_null(tenon_jit_result_column(result, 1));
    assert_true(tenon_jit_result_value(result, 1, 0).null);
    tenon_jit_result_free(result);
    assert_int_equal(tenon_verify(conn), TENON_OK);

    assert_int_equal(tenon_jit_call(jit, conn, "deposti", arguments, 2, &result),
                     TENON_UNDEFINED_FUNCTION);
    assert_null(result);
    assert_non_null(strstr(tenon_last_error(conn)->hint, "deposit"));
}

static void parameters_have_names_and_types(void **state)
{
    tenon_jit_statement *statement;

    (void)state;
    assert_int_equal(tenon_jit_prepare_call(jit, "deposit", &statement, NULL), TENON_OK);
    assert_int_equal(tenon_jit_parameter_count(statement), 2);
    const tenon_jit_column *entries = tenon_jit_parameter(statement, 1);
    assert_int_equal(entries->type.kind, TENON_ROWS);
    assert_string_equal(tenon_jit_field(entries, 1)->name, "amount");
    assert_null(tenon_jit_field(entries, 2));
    assert_null(tenon_jit_parameter(statement, 2));
    tenon_jit_statement_free(statement);

    assert_int_equal(tenon_jit_prepare(jit, "select $1::date", &statement, NULL, NULL), TENON_OK);
    assert_string_equal(tenon_jit_parameter(statement, 0)->name, "$1");
    assert_int_equal(tenon_jit_parameter(statement, 0)->type.kind, TENON_DATE);
    tenon_jit_statement_free(statement);
}

static void parameters_keep_the_types_of_the_first_release(void **state)
{
    static const struct {
        const char *sql;
        tenon_kind kind;
    } cases[] = {{"select extract(epoch from $1)", TENON_DATE},
                 {"select extract(year from $1)", TENON_TIMESTAMP},
                 {"select extract(year from age($1, now()))", TENON_TIMESTAMP},
                 {"select substring('abc', $1, '2')", TENON_INTEGER},
                 {"select substring('abc' similar $1 escape '#')", TENON_TEXT}};
    tenon_jit_statement *statement;

    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(tenon_jit_prepare(jit, cases[i].sql, &statement, NULL, NULL), TENON_OK);
        assert_int_equal(tenon_jit_parameter(statement, 0)->type.kind, cases[i].kind);
        tenon_jit_statement_free(statement);
    }
}

static tenon_status call(const char *name, tenon_value first, tenon_value second)
{
    return tenon_jit_call(jit, conn, name, (tenon_value[]){first, second}, 2, NULL);
}

static void arguments_that_do_not_fit_are_refused(void **state)
{
    const tenon_value null = {.null = true};
    tenon_value too_rich = {.as.rows = {(tenon_value[]){integer(1), cents(10000000000)}, 1}};

    (void)state;
    assert_int_equal(call("deposit", integer(65537), null), TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    assert_int_equal(call("deposit", integer(1), too_rich), TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    assert_int_equal(call("rename", null, text("x")), TENON_NULL_VALUE_NOT_ALLOWED);
    assert_int_equal(call("rename", integer(1), text("\xff")), TENON_CHARACTER_NOT_IN_REPERTOIRE);
    assert_int_equal(run("select $1::int"), TENON_UNDEFINED_PARAMETER);
    assert_int_equal(ask(jit, "select count(name) from owner"), 1);
    assert_int_equal(call("rename", integer(1), null), TENON_OK);
    assert_int_equal(ask(jit, "select count(name) from owner"), 0);
}

static void dates_and_times_keep_to_their_ranges(void **state)
{
    static const struct {
        const char *sql;
        int64_t first, last;
    } ranges[] = {
        {"select $1::date", -2440588, 2145042905},
        {"select $1::time", 0, 86400000000},
        {"select $1::timestamp", -210866803200000000, 9223371244799999999},
        {"select $1::timestamptz", -210866803200000000, 9223371244799999999},
    };

    (void)state;
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++)
        for (int past = 0; past < 2; past++) {
            tenon_value ends[] = {integer(ranges[i].first - past), integer(ranges[i].last + past)};

            for (int end = 0; end < 2; end++)
                assert_int_equal(tenon_jit_query(jit, conn, ranges[i].sql, &ends[end], 1, NULL),
                                 past ? TENON_DATETIME_FIELD_OVERFLOW : TENON_OK);
        }
}

static void statements_that_differ_in_literals_share_a_plan(void **state)
{
    uint64_t compiles = tenon_jit_count(jit, TENON_JIT_TCC_COMPILES);

    (void)state;
    assert_int_equal(ask(jit, "select id + 10 from owner where name = 'Ann'"), 11);
    assert_int_equal(run("insert into owner values (2, 'Barbara')"), TENON_OK);
    assert_int_equal(ask(jit, "select id + 500 from owner where name = 'Barbara'"), 502);
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_TCC_COMPILES), compiles + 1);
    assert_int_equal(tenon_jit_count(jit, TENON_JIT_PLAN_HITS), 2);
}

static void a_mistake_has_its_status_and_its_place(void **state)
{
    const char *path = write_scratch("bad.lua", "view 'v' 'select * from absent'");
    tenon_jit_statement *statement;
    tenon_jit *other;
    tenon_error error;
    char *report;

    (void)state;
    assert_int_equal(tenon_jit_prepare(jit, "select\n nme from owner", &statement, &error, &report),
                     TENON_UNDEFINED_COLUMN);
    assert_non_null(strstr(error.detail, "<sql>:2:2: error: "));
    assert_non_null(strstr(report, "did you mean \"name\""));
    free(report);
    assert_int_equal(tenon_jit_open(&path, 1, NULL, &other, &error, NULL), TENON_UNDEFINED_TABLE);
    assert_non_null(strstr(error.detail, "bad.lua:1:25: error: "));
    assert_null(other);
}

static void a_failed_transaction_refuses_every_statement(void **state)
{
    static const char *const refused[] = {"select 1", "select nothing", "begin", "checkpoint"};
    tenon_connection *other;

    (void)state;
    assert_int_equal(tenon_connect(db, &other), TENON_OK);
    assert_int_equal(run("begin"), TENON_OK);
    assert_int_equal(run("select nothing"), TENON_UNDEFINED_COLUMN);
    assert_int_equal(tenon_jit_query(jit, other, "update owner set name = 'b'", NULL, 0, NULL), 0);
    assert_int_equal(run("update owner set name = 'a'"), TENON_WRITE_CONFLICT);
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        assert_int_equal(run(refused[i]), TENON_IN_FAILED_SQL_TRANSACTION);
    assert_int_equal(run("rollback"), TENON_OK);
    assert_false(tenon_in_transaction(conn));
}

static void *insert_accounts(void *statement)
{
    static _Atomic int64_t next_id;
    tenon_connection *own;

    if (tenon_connect(db, &own)) return NULL;
    for (int i = 0; i < ROWS_A_THREAD; i++)
        tenon_jit_execute(statement, own, (tenon_value[]){integer(next_id++)}, 1, NULL);
    tenon_disconnect(own);
    return NULL;
}

static void threads_share_a_statement_across_tiers(void **state)
{
    tenon_jit_statement *statement;
    pthread_t threads[THREADS];

    (void)state;
    assert_int_equal(
        tenon_jit_prepare(jit, "insert into account values ($1, 1, 2)", &statement, NULL, NULL), 0);
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < THREADS; i++)
            pthread_create(&threads[i], NULL, insert_accounts, statement);
        for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
        tenon_jit_wait(jit);
        assert_int_equal(tenon_jit_count(jit, TENON_JIT_LLVM_COMPILES), 1);
    }
    tenon_jit_statement_free(statement);
    assert_int_equal(ask(jit, "select total::bigint from wealth"), 2 * 2 * THREADS * ROWS_A_THREAD);
    assert_int_equal(tenon_verify(conn), TENON_OK);
}

static void attaching_needs_only_a_matching_program(void **state)
{
    tenon_program changed = *tenon_jit_program(jit);
    tenon_jit *attached;
    tenon_error error;

    (void)state;
    assert_int_equal(tenon_jit_attach(tenon_jit_program(jit), NULL, &attached, NULL), TENON_OK);
    assert_int_equal(ask(attached, "select id from owner where name = 'Ann'"), 1);
    tenon_jit_close(attached);

    changed.fingerprint++;
    assert_int_not_equal(tenon_jit_attach(&changed, NULL, &attached, &error), TENON_OK);
    assert_non_null(strstr(error.message, "tenon compile"));
}

static void a_connection_of_another_program_is_refused(void **state)
{
    tenon_jit *other;

    (void)state;
    assert_int_equal(tenon_jit_open(files, 1, NULL, &other, NULL, NULL), TENON_OK);
    assert_int_equal(tenon_jit_query(other, conn, "select 1", NULL, 0, NULL),
                     TENON_INVALID_PARAMETER_VALUE);
    tenon_jit_close(other);
}

#define BANK_TEST(test) cmocka_unit_test_setup_teardown(test, open_bank, close_bank)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BANK_TEST(a_procedure_is_called_by_name_with_rows),
        BANK_TEST(parameters_have_names_and_types),
        BANK_TEST(parameters_keep_the_types_of_the_first_release),
        BANK_TEST(arguments_that_do_not_fit_are_refused),
        BANK_TEST(dates_and_times_keep_to_their_ranges),
        BANK_TEST(statements_that_differ_in_literals_share_a_plan),
        BANK_TEST(a_mistake_has_its_status_and_its_place),
        BANK_TEST(a_failed_transaction_refuses_every_statement),
        BANK_TEST(threads_share_a_statement_across_tiers),
        BANK_TEST(attaching_needs_only_a_matching_program),
        BANK_TEST(a_connection_of_another_program_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
