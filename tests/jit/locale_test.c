/*
 * The application's locale changes nothing. A Turkish one has every trap at once: a decimal comma,
 * an order that is not that of bytes, letters beyond ASCII, and an `I` that is not a capital `i`.
 */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include <locale.h>
#include <string.h>

#define TURKISH "tr_TR.ISO-8859-9"

static const char schema[] =
    "local keys = ''\n"
    "for key in pairs { a = 1, B = 1, _c = 1 } do keys = keys .. key end\n"
    "local said = table.concat({ 1.5 .. '', ('%.2f'):format(0.25), tostring(tonumber '1,5'), "
    "keys,\n"
    "  ('i'):upper(), tostring(('\\xe7'):match '%a'), tostring('a' < 'B') }, ' ')\n"
    "table 'item' { text 'said' :default(\"'\" .. said .. \"'\"), double 'x' :default(2.5) }\n"
    "procedure 'scale' { isolation = 'SERIALIZABLE', params { double 'Size' },\n"
    "  result 'select :SIZE * 0.125::float8 + 1.5e0::real' }\n";

static tenon_jit *jit;
static tenon_connection *conn;

static int enter_locale(void **state)
{
    char command[256];

    if (make_scratch(state) != 0) return -1;
    snprintf(command, sizeof command, "localedef -i tr_TR -f ISO-8859-9 %s/" TURKISH, scratch);
    /* NOLINTNEXTLINE(cert-env33-c): the test makes all of its words */
    if (system(command) != 0 || setenv("LOCPATH", scratch, 1) != 0) return -1;
    return setlocale(LC_ALL, TURKISH) ? 0 : -1;
}

static void run(const char *sql, const char *expected)
{
    tenon_jit_result *result;
    char got[128];

    if (tenon_jit_query(jit, conn, sql, NULL, 0, &result) != TENON_OK)
        fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
    if (expected) {
        tenon_value value = tenon_jit_result_value(result, 0, 0);

        tenon_value_format(tenon_jit_result_column(result, 0)->type, &value, got, sizeof got);
        assert_string_equal(got, expected);
    }
    tenon_jit_result_free(result);
}

static void run_all_on(tenon_jit_mode mode)
{
    const char *path = write_scratch("schema.lua", schema);
    tenon_error error;
    tenon_db *db;

    if (tenon_jit_open(&path, 1, &(tenon_jit_options){.mode = mode}, &jit, &error, NULL))
        fail_msg("%s", error.message);
    assert_int_equal(tenon_open(tenon_jit_program(jit), NULL, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    run("INSERT INTO ITEM DEFAULT VALUES RETURNING SAID", "1.5 0.25 nil B_ca I nil false");
    run("select x + '0.25' from item", "2.75");
    run("call scale(3)", "1.875");
    run("select (said || '')::text ilike '%NIL%' and '1.5'::text::float8 = 1.5 from item", "t");
    run("select to_char(timestamp '2030-01-02 03:04:05', 'hh24:mi')", "03:04");
    run("BEGIN ISOLATION LEVEL SERIALIZABLE", NULL);
    run("COMMIT", NULL);
    run("SET \"DEFAULT_TRANSACTION_ISOLATION\" = 'READ COMMITTED'", NULL);
    run("SHOW \"TRANSACTION_ISOLATION\"", "read committed");
    tenon_close(db);
    tenon_jit_close(jit);
}

static void schemas_and_statements_mean_the_same_and_the_locale_stays(void **state)
{
    char text[8];

    (void)state;
    run_all_on(TENON_JIT_TCC);
    run_all_on(TENON_JIT_LLVM);
    snprintf(text, sizeof text, "%.1f", 1.5);
    assert_string_equal(text, "1,5");
    assert_true(uselocale((locale_t)0) == LC_GLOBAL_LOCALE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(schemas_and_statements_mean_the_same_and_the_locale_stays),
    };

    return cmocka_run_group_tests(tests, enter_locale, remove_scratch);
}
