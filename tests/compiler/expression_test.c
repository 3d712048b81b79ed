/* Binds expressions, writes them as one C program, builds that with $CC, and checks what it prints.
 */
#include "compiler/bind/bind.h"
#include "compiler/emit/expression/expression.h"
#include "compiler/functions/function.h"

#include <glob.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

typedef struct program {
    arena *memory;
    const sql_schema *schema;
    writer out;
    evaluator eval;
    string_list titles, expected;
    const char *words; /* the accumulator that a column stands for */
    char folder[32];
} program;

static program made;

static c_value leaf(evaluator *eval, const sql_expr *expr)
{
    if (expr->kind == SQL_COLUMN) return c_variable(made.words, NULL, expr->type);
    c_value local = emit_declare(eval, "column", expr->type, true);
    emit_assign(eval, local, emit_value(eval, expr->query->outputs.items[0]));
    return local;
}

static int start(void **state)
{
    (void)state;
    arena *memory = arena_create();
    catalog *model = ARENA_NEW(memory, catalog);
    model->memory = memory;
    made =
        (program){.memory = memory, .out.text.memory = memory, .folder = "/tmp/tenon-test-XXXXXX"};
    made.schema = sql_bind_schema(model, &(diagnostics){.memory = memory});
    line(&made.out, "#include \"tests/compiler/expression_host.h\"");
    return mkdtemp(made.folder) ? 0 : -1;
}

/* Under gcov, the compiler and the program leave files of their own. */
static int finish(void **state)
{
    glob_t files = {0};

    (void)state;
    glob(arena_format(made.memory, "%s/*", made.folder), 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) unlink(files.gl_pathv[i]);
    globfree(&files);
    arena_destroy(made.memory);
    return rmdir(made.folder);
}

static sql_expr *try_to_bind(const char *expression, diagnostics *found)
{
    sql_text *text = ARENA_NEW(made.memory, sql_text);
    text->text = arena_format(made.memory, "select %s", expression);
    text->size = strlen(text->text);
    sql_statement *statement =
        sql_bind_statement(made.memory, made.schema, text, &(sql_variables){0}, found);
    return statement ? statement->query->outputs.items[0] : NULL;
}

static sql_expr *bound(const char *expression)
{
    sql_expr *expr = try_to_bind(expression, &(diagnostics){.memory = made.memory});
    assert_non_null(expr);
    return expr;
}

static data_type type_called(const char *name)
{
    return bound(arena_format(made.memory, "null::%s", name))->type;
}

static evaluator *open_case(const char *title, const char *expected)
{
    open_block(&made.out, "static tenon_status case_%zu(TENON_LOCAL tenon_connection *conn)",
               made.titles.count);
    LIST_PUSH(made.memory, made.titles, title);
    LIST_PUSH(made.memory, made.expected, expected);
    made.eval = (evaluator){.memory = made.memory,
                            .out = &made.out,
                            .names = name_scope_create(made.memory, NULL),
                            .leaf = leaf};
    return &made.eval;
}

static void close_case(c_value value)
{
    data_type type = value.type;
    const char *member = type_is_bytes(type)         ? "text"
                         : type_is_float(type)       ? "real"
                         : type.kind == TYPE_DECIMAL ? "decimal"
                         : type.kind == TYPE_UUID    ? "uuid"
                                                     : "integer";
    bool widens = type.kind == TYPE_DECIMAL && !type_is_wide(type);
    line(&made.out,
         "print_value((tenon_type){%d, 0, %d}, (tenon_value){.null = %s, .as.%s = "
         "%s(%s)});",
         (int)type.kind, type.scale, value.null ? value.null : "false", member,
         widens ? "tenon_wide_of" : "", value.value);
    line(&made.out, "return TENON_OK;");
    close_block(&made.out);
}

static void check_program(const char *flags)
{
    open_block(&made.out, "int main(void)");
    for (size_t at = 0; at < made.titles.count; at++) line(&made.out, "run(case_%zu);", at);
    close_block(&made.out);
    FILE *source = fopen(arena_format(made.memory, "%s/cases.c", made.folder), "w");
    assert_non_null(source);
    fputs(buffer_string(&made.out.text), source);
    assert_int_equal(fclose(source), 0);

    FILE *output = popen(
        arena_format(made.memory,
                     "${CC:-cc} -std=c11 -D_GNU_SOURCE -I. -Iruntime/include -Wall -Wextra "
                     "-Wconversion -Werror ${SANITIZE_FLAGS:-${SANITIZE:+-fsanitize=$SANITIZE}} "
                     "%s %s/cases.c "
                     "${BUILD:-build}/internal/extra.a ${BUILD:-build}/internal/runtime.a "
                     "-lmd -lpcre2-8 -lutf8proc -lm -pthread -o %s/cases && %s/cases",
                     flags, made.folder, made.folder, made.folder),
        "r");
    size_t count = 0, wrong = 0;
    for (char found[300]; count < made.titles.count && fgets(found, sizeof found, output);
         count++) {
        found[strcspn(found, "\n")] = '\0';
        if (strcmp(found, made.expected.items[count]) == 0) continue;
        print_error("%s gives %s, not %s\n", made.titles.items[count], found,
                    made.expected.items[count]);
        wrong++;
    }
    assert_int_equal(pclose(output), 0);
    assert_int_equal(count, made.titles.count);
    assert_int_equal(wrong, 0);
}

static void add_cases_from_file(void)
{
    FILE *cases = fopen("tests/compiler/expression_cases.txt", "r");
    assert_non_null(cases);
    for (char text[300]; fgets(text, sizeof text, cases);) {
        if (strncmp(text, "--", 2) == 0) continue;
        char *expression = arena_string(made.memory, text, strcspn(text, "\n"));
        char *arrow = strstr(expression, " => ");
        *arrow = '\0';

        diagnostics found = {.memory = made.memory};
        const sql_expr *expr = try_to_bind(expression, &found);
        evaluator *eval = open_case(expression, arrow + 4);
        if (expr) {
            close_case(emit_output(eval, emit_value(eval, expr)));
            continue;
        }
        line(&made.out, "return puts(\"error %s\") < 0 ? TENON_IO_ERROR : TENON_OK;",
             found.all.items[0]->sqlstate);
        close_block(&made.out);
    }
    fclose(cases);
}

static void expressions_give_their_results_inline(void **state)
{
    (void)state;
    add_cases_from_file();
    check_program("-O1");
}

static void expressions_give_their_results_out_of_line(void **state)
{
    (void)state;
    add_cases_from_file();
    check_program("-DTENON_OUT_OF_LINE");
}

static void probe_keys_are_exact_or_next_to_the_value(void **state)
{
    static const char *const cases[][3] = {
        {"5000000000", "integer", "[2147483647]"},
        {"-40000", "smallint", "[-32768]"},
        {"7.00", "integer", "[7]"},
        {"-1e30", "bigint", "[-9223372036854775808]"},
        {"12", "decimal(12, 2)", "[12.00]"},
        {"1.004", "decimal(5, 2)", "[1.00]"},
        {"1000", "decimal(5, 2)", "[999.99]"},
        {"1e37", "decimal(20, 19)", "[9.9999999999999999999]"},
        {"'1e300'::float8", "real", "[Infinity]"},
        {"'abc'", "varchar(2)", "[abc]"},
    };
    (void)state;
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        evaluator *eval = open_case(cases[at][0], cases[at][2]);
        close_case(
            emit_nearest(eval, emit_value(eval, bound(cases[at][0])), type_called(cases[at][1])));
    }
    check_program("");
}

static void arguments_are_checked_and_normalised(void **state)
{
    static const char *const cases[][3] = {
        {"TENON_STRING(\"ab   \")", "char(3)", "[ab]"},
        {"TENON_STRING(\"ab   \")", "varchar(3)", "[ab ]"},
        {"TENON_STRING(\"abcd\")", "varchar(3)", "error 22001"},
        {"TENON_STRING(\"1234567\\0\")", "text", "error 22021"},
        {"TENON_STRING(\"\\303\")", "text", "error 22021"},
        {"((tenon_text){NULL, 0})", "text", "[]"},
        {"((tenon_text){NULL, 1})", "bytea", "error 22023"},
        {"99999", "decimal(5, 2)", "[999.99]"},
        {"100000", "decimal(5, 2)", "error 22003"},
        {"((tenon_decimal128){0, INT64_MIN})", "decimal(38, 0)", "error 22003"},
        {"(INT32_MAX - 1)", "date", "error 22008"},
        {"INT32_MAX", "date", "[infinity]"},
        {"(INT64_MIN + 1)", "timestamp", "error 22008"},
        {"INT64_MIN", "timestamp", "[-infinity]"},
    };
    (void)state;
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        evaluator *eval = open_case(cases[at][0], cases[at][2]);
        close_case(emit_admit(
            eval, (c_value){cases[at][0], NULL, .type = type_called(cases[at][1])}, "x"));
    }
    check_program("");
}

/* Adds `value` twice and `other` once, then takes one `value` away again. */
static void add_sum_case(sql_aggregate_kind kind, const char *value, const char *other,
                         int64_t count, const char *expected)
{
    evaluator *eval = open_case(value, expected);
    c_value first = emit_value(eval, bound(value));
    data_type type = sql_accumulator_type(first.type);
    line(&made.out, "uint64_t %s[%d] = {0};", made.words = "words", type.precision);
    emit_accumulate(eval, "words", first, false);
    emit_accumulate(eval, "words", first, false);
    emit_accumulate(eval, "words", emit_cast(eval, emit_value(eval, bound(other)), first.type),
                    false);
    emit_accumulate(eval, "words", first, true);

    sql_expr accumulator = {.kind = SQL_COLUMN, .type = type};
    sql_aggregate aggregate = {.kind = kind, .argument = &(sql_expr){.type = first.type}};
    sql_aggregate_type(&(sql_typing){.memory = made.memory}, (sql_place){0}, kind, first.type,
                       &aggregate.type);
    const sql_expr *total =
        sql_finish_sum(made.memory, &aggregate, &accumulator, sql_integer(made.memory, count));
    close_case(emit_output(eval, emit_value(eval, total)));
}

static void sums_are_exact_and_checked_when_read(void **state)
{
    const char *largest = "99999999999999999999999999999999999999";
    (void)state;
    add_sum_case(AGGREGATE_SUM, "2147483647", "1", 2, "[2147483648]");
    add_sum_case(AGGREGATE_SUM, "1", "-1", 0, "null");
    add_sum_case(AGGREGATE_AVG, "-1", "-1", 3, "[-0.666667]");
    add_sum_case(AGGREGATE_SUM, "9223372036854775807", "1", 2, "[9223372036854775808]");
    add_sum_case(AGGREGATE_AVG, "1.25", "-0.5", 2, "[0.375000]");
    add_sum_case(AGGREGATE_SUM, largest, "-9", 2, "[99999999999999999999999999999999999990]");
    add_sum_case(AGGREGATE_SUM, largest, "1", 2, "error 22003");
    add_sum_case(AGGREGATE_SUM, "1e308::float8", "1e308", 2, "error 22003");
    add_sum_case(AGGREGATE_AVG, "1e308::float8", "1e308", 2, "[1e+308]");
    add_sum_case(AGGREGATE_SUM, "0.5::real", "-2", 2, "[-1.5]");
    add_sum_case(AGGREGATE_SUM, "'inf'::real", "'-inf'::real", 2, "[NaN]");
    check_program("");
}

static void a_failure_first_runs_its_hook(void **state)
{
    (void)state;
    evaluator *eval = open_case("1 / 0", "error 40001");
    eval->before_failure = "return TENON_WRITE_CONFLICT;";
    close_case(emit_value(eval, bound("(select 1) / 0")));
    eval = open_case("null / 0", "null");
    eval->before_failure = "return TENON_WRITE_CONFLICT;";
    close_case(emit_value(eval, bound("(select null::int) / 0")));
    check_program("");
}

static const char *code_of(const char *expression, sql_literals *literals)
{
    writer out = {.text.memory = made.memory};
    evaluator eval = {.memory = made.memory,
                      .out = &out,
                      .names = name_scope_create(made.memory, NULL),
                      .leaf = leaf,
                      .literals = literals};
    line(&out, "if (%s) return;", emit_condition(&eval, bound(expression)));
    return buffer_string(&out.text);
}

static void plain_comparisons_are_plain_c(void **state)
{
    (void)state;
    assert_string_equal(code_of("1 = 2", NULL), "if (1 == 2) return;\n");
    assert_string_equal(code_of("not 1.50 < 2", NULL), "if (!(150 < 200)) return;\n");
}

static void constants_are_hidden_from_tinycc_in_logic(void **state)
{
    (void)state;
    assert_string_equal(code_of("not (1 < 2 or false)", NULL),
                        "if ((bool){!(1 < 2)} && (bool){true}) return;\n");
    assert_string_equal(code_of("true::integer = 1 or 1e300 is null", NULL),
                        "if ((bool){(((int64_t)true) == 1)} || (bool){false}) return;\n");
    /* One constant operand can settle `&`, but not a comparison. */
    assert_non_null(strstr(code_of("length(random()::text) & 0 = 1 or false", NULL),
                           "if ((bool){((length & 0) == 1)} ||"));
    assert_non_null(
        strstr(code_of("length(random()::text) = 1 or false", NULL), "if ((length == 1) ||"));
}

static void literals_stay_out_of_the_text(void **state)
{
    sql_literals first = {0}, second = {0};
    (void)state;
    assert_string_equal(code_of("1 + 2 = 3 and 'a' like 'b'", &first),
                        code_of("70 + 80 = 900 and '' like 'long'", &second));
    assert_int_equal(second.count, 5);
    assert_int_equal(second.items[2].constant.integer, 900);
}

static const char *parameter_type(const char *expression)
{
    const char *select = arena_format(made.memory, "select %s", expression);
    sql_text text = {.text = select, .size = strlen(select)};
    sql_variables parameters = {0};
    assert_non_null(sql_bind_statement(made.memory, made.schema, &text, &parameters,
                                       &(diagnostics){.memory = made.memory}));
    return type_name(made.memory, parameters.items[0]->type);
}

static void parameters_take_a_type_that_keeps_their_value(void **state)
{
    (void)state;
    assert_string_equal(parameter_type("$1 is null or 5 = $1"), "integer");
    assert_string_equal(parameter_type("1.50 = $1"), "decimal(38, 10)");
    assert_string_equal(parameter_type("'a'::varchar(3) = $1"), "varchar");
    assert_string_equal(parameter_type("$1::decimal(5, 2)"), "decimal(5, 2)");
    assert_string_equal(parameter_type("current_date + $1"), "integer");
}

static void misspelt_functions_get_a_suggestion(void **state)
{
    diagnostics found = {.memory = made.memory};
    (void)state;
    assert_null(try_to_bind("lenght('a')", &found));
    assert_non_null(strstr(found.all.items[0]->hint, "\"length\""));
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)
    const struct CMUnitTest tests[] = {
        TEST(expressions_give_their_results_inline),
        TEST(expressions_give_their_results_out_of_line),
        TEST(probe_keys_are_exact_or_next_to_the_value),
        TEST(arguments_are_checked_and_normalised),
        TEST(sums_are_exact_and_checked_when_read),
        TEST(a_failure_first_runs_its_hook),
        TEST(plain_comparisons_are_plain_c),
        TEST(constants_are_hidden_from_tinycc_in_logic),
        TEST(literals_stay_out_of_the_text),
        TEST(parameters_take_a_type_that_keeps_their_value),
        TEST(misspelt_functions_get_a_suggestion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
