/* Loading CSV from an application. The rules for reading files are tested through the command. */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include <dirent.h>
#include <errno.h>
#include <stdatomic.h>
#include <string.h>

static const char schema[] = "table 'item' { integer 'id', text 'Größe', date 'day', "
                             "primary_key { 'id' } }";

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;
static char *report;

/* ---- The linker sends Tenon's allocations here ---- */

static atomic_long allocations, refused; /* the one with that number fails; 0 is none */

static bool grants(void)
{
    if (++allocations != refused) return true;
    errno = ENOMEM;
    return false;
}

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_reallocarray(void *items, size_t count, size_t size) __asm__("__real_reallocarray");
void *counted_malloc(size_t size) __asm__("__wrap_malloc");
void *counted_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *counted_reallocarray(void *items, size_t count, size_t size) __asm__("__wrap_reallocarray");

void *counted_malloc(size_t size)
{
    return grants() ? real_malloc(size) : NULL;
}

void *counted_calloc(size_t count, size_t size)
{
    return grants() ? real_calloc(count, size) : NULL;
}

void *counted_reallocarray(void *items, size_t count, size_t size)
{
    return grants() ? real_reallocarray(items, count, size) : NULL;
}

/* ---- A database ---- */

static int open_database(void **state)
{
    return make_scratch(state) ||
           jit_open_text("t.lua", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit,
                         NULL) ||
           tenon_open(tenon_jit_program(jit), NULL, &db, NULL) || tenon_connect(db, &conn);
}

static int close_database(void **state)
{
    free(report);
    report = NULL;
    tenon_close(db);
    tenon_jit_close(jit);
    return remove_scratch(state);
}

static tenon_status load(const char *path, const tenon_jit_csv_options *options)
{
    free(report);
    return tenon_jit_load_csv(jit, conn, &path, 1, options, &report);
}

static uint64_t rows_of(const char *sql)
{
    tenon_jit_result *result;

    assert_int_equal(tenon_jit_query(jit, conn, sql, NULL, 0, &result), TENON_OK);
    uint64_t count = tenon_jit_result_row_count(result);
    tenon_jit_result_free(result);
    return count;
}

/* Large enough for a second thread to read it. Only its last date shows the order of the others. */
enum { MANY_ROWS = 10000 };

static const char *write_many_rows(void)
{
    FILE *file = fopen(in_scratch("", "item.csv"), "w");

    assert_non_null(file);
    fputs("id,Größe,day\n", file);
    for (int id = 1; id < MANY_ROWS; id++) fprintf(file, "%d,\"%0100d\",03/04/2025\n", id, id);
    fputs("0,,23/04/2025\n", file);
    assert_int_equal(fclose(file), 0);
    return in_scratch("", "item.csv");
}

/* ---- Tests ---- */

static void options_settle_what_is_ambiguous(void **state)
{
    const char *path = write_scratch("item.csv", "id:Größe:day:note\n1:?:03/04/2025:x\n");
    tenon_jit_csv_options options = {.delimiter = ':',
                                     .null_text = "?",
                                     .skipped_columns = (const char *[]){"note"},
                                     .skipped_column_count = 1};

    (void)state;
    assert_int_equal(load(path, &options), TENON_INVALID_DATETIME_FORMAT);
    options.date_order = TENON_JIT_DATES_MDY;
    assert_int_equal(load(path, &options), TENON_OK);
    assert_null(report);
    assert_int_equal(rows_of("select id from item where day = '2025-03-04' and \"Größe\" is null"),
                     1);
}

static void a_bad_row_has_its_place_and_leaves_the_transaction_as_it_was(void **state)
{
    (void)state;
    rows_of("begin");
    assert_int_equal(load(write_scratch("item.csv", "id\n1\n"), NULL), TENON_OK);
    assert_int_equal(load(write_scratch("item.csv", "day,id\n,2\n,1\n"), NULL),
                     TENON_UNIQUE_VIOLATION);
    assert_string_equal(tenon_last_error(conn)->table, "item");
    assert_non_null(strstr(report, "item.csv:3:2: error: column \"id\""));
    assert_int_equal(rows_of("table item"), 1);
    rows_of("rollback");
    assert_int_equal(rows_of("table item"), 0);
}

static void the_error_is_the_first_mistake_and_the_report_has_all(void **state)
{
    (void)state;
    write_scratch("item.csv", "id,dya\n");
    write_scratch("other.csv", "id\n");
    assert_int_equal(load(scratch, NULL), TENON_UNDEFINED_COLUMN);
    assert_non_null(strstr(tenon_last_error(conn)->message, "no column \"dya\""));
    assert_non_null(strstr(report, "item.csv:1:4: error:"));
    assert_non_null(strstr(report, "no table \"other\""));

    const char *missing = in_scratch("", "missing");
    assert_int_equal(tenon_jit_load_csv(jit, conn, &missing, 1, NULL, NULL), TENON_UNDEFINED_FILE);
}

static void unknown_options_and_other_programs_are_refused(void **state)
{
    const char *path = write_scratch("item.csv", "id\n1\n");
    const tenon_jit_csv_options wrong[] = {{.delimiter = '"'},
                                           {.encoding = "none"},
                                           {.date_order = TENON_JIT_DATES_YMD + 1},
                                           {.reserved[22] = 1}};
    tenon_jit *other;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_int_equal(load(path, &wrong[i]), TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(jit_open_text("t.lua", schema, &jit->options, &other, NULL), TENON_OK);
    assert_int_equal(tenon_jit_load_csv(other, conn, &path, 1, NULL, NULL),
                     TENON_INVALID_PARAMETER_VALUE);
    tenon_jit_close(other);
    assert_int_equal(tenon_jit_load_csv(jit, conn, NULL, 0, NULL, NULL), TENON_OK);
    assert_int_equal(rows_of("table item"), 0);
}

typedef struct heard {
    char notice[256];
    uint64_t rows;
} heard;

static void hear_notice(void *context, const char *message)
{
    heard *all = context;

    snprintf(all->notice, sizeof all->notice, "%s", message);
}

static void hear_progress(void *context, uint64_t done_bytes, uint64_t total_bytes, uint64_t rows)
{
    if (done_bytes > 0 && done_bytes <= total_bytes) ((heard *)context)->rows = rows;
}

/* This program stays in the C locale, in which Ö has no lower case. */
static void callbacks_hear_of_assumptions_and_progress_in_any_locale(void **state)
{
    heard all = {0};
    tenon_jit_csv_options options = {
        .notice = hear_notice, .progress = hear_progress, .context = &all};

    (void)state;
    assert_int_equal(load(write_scratch("item.csv", "id,GR\xd6\xdf"
                                                    "E\n-1,x\n"),
                          &options),
                     TENON_OK);
    assert_non_null(strstr(all.notice, "item.csv\" is not UTF-8"));
    assert_int_equal(load(write_many_rows(), &options), TENON_OK);
    assert_in_range(all.rows, MANY_ROWS / 2, MANY_ROWS);
}

static size_t count_open_files(void)
{
    DIR *folder = opendir("/proc/self/fd");
    size_t count = 0;

    assert_non_null(folder);
    while (readdir(folder)) count++;
    closedir(folder);
    return count;
}

static void a_failed_allocation_loads_all_or_nothing_and_closes_the_files(void **state)
{
    size_t open_files = count_open_files(), failures = 0;

    (void)state;
    write_many_rows();
    write_scratch("identities.txt", "7 item/id\n");
    assert_int_equal(load(scratch, NULL), TENON_OK); /* which compiles the statement */
    rows_of("delete from item");
    for (long number = 1, made = 1; number <= made + 1; number++) {
        allocations = 0;
        refused = number;
        tenon_status status = load(scratch, NULL);
        refused = 0;
        made = allocations;

        if (status != TENON_OK) assert_int_equal(status, TENON_OUT_OF_MEMORY);
        failures += status != TENON_OK;
        assert_int_equal(rows_of("delete from item where day = '2025-04-03' or id = 0"),
                         status == TENON_OK ? MANY_ROWS : 0);
        assert_int_equal(count_open_files(), open_files);
    }
    assert_true(failures >= 20);
}

#define LOAD_TEST(test) cmocka_unit_test_setup_teardown(test, open_database, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LOAD_TEST(options_settle_what_is_ambiguous),
        LOAD_TEST(a_bad_row_has_its_place_and_leaves_the_transaction_as_it_was),
        LOAD_TEST(the_error_is_the_first_mistake_and_the_report_has_all),
        LOAD_TEST(unknown_options_and_other_programs_are_refused),
        LOAD_TEST(callbacks_hear_of_assumptions_and_progress_in_any_locale),
        LOAD_TEST(a_failed_allocation_loads_all_or_nothing_and_closes_the_files),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
