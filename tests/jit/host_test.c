/* The libraries inside the JIT neither end the process that they are guests of, nor use it up. */
#include "jit/jit.h"
#include "jit/optimizer.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>

/* The linker sends malloc and realloc here, which are all that the libraries get to use. */
void *__real_malloc(size_t size);
void *__real_realloc(void *block, size_t size);

static size_t allowed = SIZE_MAX; /* calls */
static tenon_jit *jit;

static bool granted(void)
{
    if (allowed == 0) return false;
    allowed -= allowed != SIZE_MAX;
    return true;
}

void *__wrap_malloc(size_t size)
{
    return granted() ? __real_malloc(size) : NULL;
}

void *__wrap_realloc(void *block, size_t size)
{
    return granted() ? __real_realloc(block, size) : NULL;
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

/* Allows ever more calls, up to the first outcome that is not for want of them. */
static tenon_status starve(tenon_status (*attempt)(void *context), void *context,
                           size_t least_calls)
{
    tenon_status status = TENON_OUT_OF_MEMORY;
    size_t calls = 0;

    for (; status == TENON_OUT_OF_MEMORY; calls += 1 + calls / 64) {
        allowed = calls;
        status = attempt(context);
        allowed = SIZE_MAX;
    }
    assert_true(calls > least_calls);
    return status;
}

static tenon_status compile_with_tinycc(void *code)
{
    return jit_tcc_compile("const int tenon_unit = 7;", NULL, code, NULL);
}

static void tinycc_may_run_out_of_memory_anywhere(void **state)
{
    jit_code code;

    (void)state;
    assert_int_equal(starve(compile_with_tinycc, &code, 50), TENON_OK);
    assert_int_equal(*(const int *)code.unit, 7);
    jit_code_unload(&code);
}

static tenon_status parse(void *sql)
{
    return prepare(sql);
}

static void the_parser_may_run_out_of_memory_anywhere(void **state)
{
    static char sql[4000] = "select 1 where 1 in (";
    char *end = strchr(sql, '\0');

    (void)state;
    while (end < sql + sizeof sql - 8) end = stpcpy(end, "1,");
    stpcpy(end, "x)");
    assert_int_equal(starve(parse, sql, 20), TENON_UNDEFINED_COLUMN);
    assert_int_equal(starve(parse, "select from where", 3), TENON_SYNTAX_ERROR);
    assert_int_equal(starve(parse, "select 'unfinished", 3), TENON_SYNTAX_ERROR);
}

typedef struct optimizing {
    jit_optimizer *optimizer;
    const char *source;
    jit_code code;
} optimizing;

static tenon_status compile_with_llvm(void *context)
{
    optimizing *job = context;
    bool from_disk;

    return jit_optimizer_compile(job->optimizer, job->source, NULL, &job->code, &from_disk, NULL);
}

/* Each unit has its own variables, and outlives whatever happens to later ones. */
static void llvm_may_run_out_of_memory_anywhere(void **state)
{
    optimizing job = {.source = "static int calls; int tenon_unit(void) { return ++calls; }"};

    (void)state;
    assert_int_equal(jit_optimizer_create(&job.optimizer, NULL), TENON_OK);
    allowed = 0;
    assert_int_equal(compile_with_llvm(&job), TENON_OUT_OF_MEMORY);
    allowed = SIZE_MAX;
    assert_int_equal(compile_with_llvm(&job), TENON_OK);

    jit_code first = job.code;
    assert_int_equal(((int (*)(void))first.unit)(), 1);
    assert_int_equal(starve(compile_with_llvm, &job, 1000), TENON_OK);
    assert_int_equal(((int (*)(void))first.unit)(), 2);
    assert_int_equal(((int (*)(void))job.code.unit)(), 1);
    jit_code_unload(&first);
    jit_code_unload(&job.code);
    jit_optimizer_destroy(job.optimizer);
}

static void sections_of_any_size_share_one_mapping(void **state)
{
    optimizing job = {.source =
                          "static char large[40 << 20]; char *tenon_unit(void) { return large; }"};

    (void)state;
    assert_int_equal(jit_optimizer_create(&job.optimizer, NULL), TENON_OK);
    assert_int_equal(compile_with_llvm(&job), TENON_OK);

    char *large = ((char *(*)(void))job.code.unit)();
    assert_in_range(job.code.unit, job.code.pages, job.code.pages + job.code.size);
    assert_in_range(large, job.code.pages, job.code.pages + job.code.size - (40 << 20));
    assert_int_equal(large[(40 << 20) - 1]++, 0);
    jit_code_unload(&job.code);
    jit_optimizer_destroy(job.optimizer);
}

#ifdef __x86_64__
#define RELOCATION "R_X86_64_SIZE32"
#else
#define RELOCATION "R_AARCH64_TLSDESC"
#endif

/* Its linker knows no such relocation, and calls that a fatal error. */
static void llvm_giving_up_is_an_error(void **state)
{
    optimizing job = {.source = "__asm__(\".data\\n.globl tenon_unit\\ntenon_unit: .byte 0\\n\""
                                "\".reloc tenon_unit, " RELOCATION ", tenon_unit\");"};
    tenon_error error;
    bool from_disk;

    (void)state;
    assert_int_equal(jit_optimizer_create(&job.optimizer, NULL), TENON_OK);
    assert_int_equal(
        jit_optimizer_compile(job.optimizer, job.source, NULL, &job.code, &from_disk, &error),
        TENON_INTERNAL_ERROR);
    assert_non_null(strstr(error.message, "not implemented"));
    jit_optimizer_destroy(job.optimizer);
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
        cmocka_unit_test(the_parser_may_run_out_of_memory_anywhere),
        SCRATCH_TEST(llvm_may_run_out_of_memory_anywhere),
        SCRATCH_TEST(sections_of_any_size_share_one_mapping),
        SCRATCH_TEST(llvm_giving_up_is_an_error),
        cmocka_unit_test(threads_that_come_and_go_use_up_no_keys),
    };

    return cmocka_run_group_tests(tests, open_schema, close_schema);
}
