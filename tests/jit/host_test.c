/* The libraries inside the JIT neither end the process that they are guests of, nor use it up. */
#include "jit/jit.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>

/* The linker sends malloc and realloc here, those of libtcc and libpg_query too. */
void *__real_malloc(size_t size);
void *__real_realloc(void *block, size_t size);

static size_t allowed = SIZE_MAX; /* calls of realloc, which is all that libtcc gets to use */
static size_t largest = SIZE_MAX;
static tenon_jit *jit;

void *__wrap_malloc(size_t size)
{
    return size <= largest ? __real_malloc(size) : NULL;
}

void *__wrap_realloc(void *block, size_t size)
{
    if (allowed == 0 || size > largest) return NULL;
    allowed -= allowed != SIZE_MAX;
    return __real_realloc(block, size);
}

static int open_schema(void **state)
{
    (void)state;
    return (int)jit_open_text("t.lua", "table 't' { integer 'a' }",
                              &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL);
}

static int close_schema(void **state)
{
    (void)state;
    tenon_jit_close(jit);
    return 0;
}

static tenon_status prepare(const char *sql)
{
    tenon_jit_statement *statement;
    tenon_status status = tenon_jit_prepare(jit, sql, &statement, NULL, NULL);

    tenon_jit_statement_free(statement);
    return status;
}

static void tinycc_may_run_out_of_memory_anywhere(void **state)
{
    tenon_status status = TENON_OUT_OF_MEMORY;
    jit_tcc_module module;
    size_t round = 0;

    (void)state;
    for (; status == TENON_OUT_OF_MEMORY; round += 1 + round / 32) {
        allowed = round;
        status = jit_tcc_compile("const int tenon_unit = 7;", NULL, &module, NULL);
        allowed = SIZE_MAX;
    }
    assert_int_equal(status, TENON_OK);
    assert_true(round > 50);
    assert_int_equal(*(const int *)module.unit, 7);
    jit_tcc_unload(&module);
}

static void the_parser_is_not_started_without_memory(void **state)
{
    static char sql[40000] = "select 1 where 1 in (";
    char *end = strchr(sql, '\0');

    (void)state;
    while (end < sql + sizeof sql - 8) end = stpcpy(end, "1,");
    stpcpy(end, "x)");
    for (size_t most = 16 << 10; most <= 1 << 20; most *= 2) {
        largest = most;
        tenon_status status = prepare(sql);
        largest = SIZE_MAX;
        assert_int_equal(status, TENON_OUT_OF_MEMORY);
    }
    assert_int_equal(prepare(sql), TENON_UNDEFINED_COLUMN);
}

static void *prepare_on_a_thread(void *status)
{
    *(tenon_status *)status = prepare("select a from t");
    return NULL;
}

/* The lowest that is free. */
static pthread_key_t next_key(void)
{
    pthread_key_t key;

    assert_int_equal(pthread_key_create(&key, NULL), 0);
    pthread_key_delete(key);
    return key;
}

static void threads_that_come_and_go_use_up_no_keys(void **state)
{
    (void)state;
    assert_int_equal(prepare("select a from t"), TENON_OK);
    pthread_key_t before = next_key();

    for (int i = 0; i < 4; i++) {
        tenon_status status = TENON_INTERNAL_ERROR;
        pthread_t thread;

        assert_int_equal(pthread_create(&thread, NULL, prepare_on_a_thread, &status), 0);
        pthread_join(thread, NULL);
        assert_int_equal(status, TENON_OK);
    }
    assert_int_equal(next_key(), before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tinycc_may_run_out_of_memory_anywhere),
        cmocka_unit_test(the_parser_is_not_started_without_memory),
        cmocka_unit_test(threads_that_come_and_go_use_up_no_keys),
    };

    return cmocka_run_group_tests(tests, open_schema, close_schema);
}
