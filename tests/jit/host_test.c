/* The libraries inside the JIT neither end the application's process, nor use it up. */
#include "jit/api/jit.h"
#include "jit/llvm/linker.h"
#include "jit/llvm/optimizer.h"
#include "jit/llvm/plugin/plugin.h"
#include "runtime/package/helper.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static tenon_jit *jit;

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

/* The caller frees it. */
static char *repeated(const char *before, const char *piece, size_t count, const char *after)
{
    char *text = malloc(strlen(before) + count * strlen(piece) + strlen(after) + 1);

    assert_non_null(text);
    char *end = stpcpy(text, before);
    while (count--) end = stpcpy(end, piece);
    stpcpy(end, after);
    return text;
}

/* ---- Running out of memory ---- */

static size_t address_space_bytes(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char pages[32];

    assert_non_null(file);
    assert_non_null(fgets(pages, sizeof pages, file));
    fclose(file);
    return strtoul(pages, NULL, 10) * (size_t)getpagesize();
}

/* A sanitizer maps memory of its own, and ends the process if it cannot. */
static void skip_under_a_sanitizer(void)
{
    const char *sanitizer = getenv("SANITIZE");

    if (sanitizer && *sanitizer) skip();
}

typedef tenon_status (*attempt)(void *context);

static tenon_status with_spare_bytes(size_t spare, attempt work, void *context)
{
    struct rlimit usual;

    assert_int_equal(getrlimit(RLIMIT_AS, &usual), 0);
    assert_int_equal(
        setrlimit(RLIMIT_AS, &(struct rlimit){address_space_bytes() + spare, usual.rlim_max}), 0);
    tenon_status status = work(context);
    assert_int_equal(setrlimit(RLIMIT_AS, &usual), 0);
    return status;
}

/*
 * Allows ever more memory, up to the first outcome that is not for want of it. So the library runs
 * with hardly more than the headroom that was checked, and ends the test if that is too little.
 */
static tenon_status starve(attempt work, void *context)
{
    tenon_status status = TENON_OUT_OF_MEMORY;
    size_t attempts = 0;

    for (size_t spare = 256 << 10; status == TENON_OUT_OF_MEMORY; spare += spare / 8, attempts++)
        status = with_spare_bytes(spare, work, context);
    assert_true(attempts > 1);
    return status;
}

typedef struct compiling {
    const char *source;
    jit_optimizer *optimizer;
    jit_code code;
} compiling;

static tenon_status compile_with_tinycc(void *context)
{
    compiling *job = context;

    return jit_tcc_compile(job->source, NULL, &job->code, NULL);
}

static void tinycc_runs_only_with_enough_memory(void **state)
{
    (void)state;
    skip_under_a_sanitizer();
    for (size_t count = 1; count <= 250000; count *= 500) {
        char *source = repeated("void f(void) {", "f();", count, "} const int tenon_unit = 7;");
        compiling job = {.source = source};

        assert_int_equal(starve(compile_with_tinycc, &job), TENON_OK);
        assert_int_equal(*(const int *)job.code.unit, 7);
        jit_code_unload(&job.code);
        free(source);
    }
}

static tenon_status parse(void *sql)
{
    return prepare(sql);
}

static void the_parser_runs_only_with_enough_memory(void **state)
{
    (void)state;
    skip_under_a_sanitizer();
    char *dense = repeated("select ", "a,", 20000, "a from absent");
    char *sparse = repeated("select '", "long", 1 << 20, "' from absent");

    assert_int_equal(starve(parse, "select from where"), TENON_SYNTAX_ERROR);
    assert_int_equal(starve(parse, "select 'unfinished"), TENON_SYNTAX_ERROR);
    assert_int_equal(starve(parse, dense), TENON_UNDEFINED_TABLE);
    assert_int_equal(starve(parse, sparse), TENON_UNDEFINED_TABLE);
    free(dense);
    free(sparse);
}

static void note(void *notices, const char *message)
{
    *(int *)notices += strstr(message, "staying on TinyCC") && strstr(message, "memory");
}

static tenon_status acquire_heavy_plan(void *plans)
{
    jit_plan *plan = NULL;
    tenon_status status =
        jit_plan_acquire(plans, "const int tenon_unit = 7;", JIT_FOR_LONG_RUN, &plan, NULL);

    jit_plan_release(plan);
    return status;
}

/* This test and the next need a process that has not loaded LLVM. */
static void without_memory_for_llvm_a_plan_stays_on_tinycc(void **state)
{
    int notices = 0;
    tenon_jit_options options = {.notice = note, .notice_context = &notices};
    jit_plans *plans;

    (void)state;
    skip_under_a_sanitizer();
    assert_int_equal(jit_plans_create(&options, &plans, NULL), TENON_OK);
    assert_int_equal(with_spare_bytes(64 << 20, acquire_heavy_plan, plans), TENON_OK);
    assert_int_equal(jit_plans_count(plans, TENON_JIT_TCC_COMPILES), 1);
    assert_int_equal(notices, 1);
    jit_plans_destroy(plans);
}

static tenon_status load_llvm(void *path)
{
    jit_key machine;

    return jit_linker_load(path, &machine, NULL);
}

static void llvm_loads_only_with_enough_memory(void **state)
{
    char path[PATH_MAX];

    (void)state;
    skip_under_a_sanitizer();
    assert_true(helper_locate(JIT_PLUGIN_FILE, path));
    assert_int_equal(starve(load_llvm, path), TENON_OK);
}

static tenon_status compile_with_llvm(void *context)
{
    compiling *job = context;
    bool from_disk;

    return jit_optimizer_compile(job->optimizer, job->source, NULL, &job->code, &from_disk, NULL);
}

/* It also leaves the object in the cache on disk, so that later compiles do not run clang. */
static compiling compiled_with_llvm(const char *source)
{
    compiling job = {.source = source};

    assert_int_equal(jit_optimizer_create(&job.optimizer, NULL), TENON_OK);
    assert_int_equal(compile_with_llvm(&job), TENON_OK);
    return job;
}

static int call(const jit_code *code)
{
    return ((int (*)(void))code->unit)();
}

static const char counter[] = "int calls[10 << 20];"
                              "int tenon_unit(void) { return ++calls[(10 << 20) - 1]; }";

static tenon_status unload(void *code)
{
    jit_code_unload(code);
    return TENON_OK;
}

/* Each unit has its own variables, and outlives whatever happens to later ones. */
static void llvm_links_only_with_enough_memory(void **state)
{
    (void)state;
    skip_under_a_sanitizer();
    compiling job = compiled_with_llvm(counter);
    jit_code first = job.code;

    assert_int_equal(call(&first), 1);
    assert_int_equal(starve(compile_with_llvm, &job), TENON_OK);
    assert_int_equal(call(&first), 2);
    assert_int_equal(call(&job.code), 1);
    jit_code_unload(&first);
    with_spare_bytes(0, unload, &job.code);
    jit_optimizer_destroy(job.optimizer);
}

/* ---- LLVM ---- */

static void unloading_gives_the_pages_back(void **state)
{
    compiling job = compiled_with_llvm(counter);
    size_t loaded_bytes = address_space_bytes();

    (void)state;
    assert_int_equal(call(&job.code), 1);
    jit_code_unload(&job.code);
    assert_true(address_space_bytes() < loaded_bytes - (30 << 20));
    jit_optimizer_destroy(job.optimizer);
}

/* Leaves the process no free single pages but 16, which lie 4 GiB apart. */
static void scatter_free_pages(void)
{
    size_t page = (size_t)getpagesize(), gap = (size_t)4 << 30;
    int flags = MAP_PRIVATE | MAP_ANONYMOUS;
    char *wide = mmap(NULL, 16 * gap, PROT_NONE, flags, -1, 0), *filler;

    assert_true(wide != MAP_FAILED);
    do filler = mmap(NULL, page, PROT_NONE, flags, -1, 0);
    while (filler != MAP_FAILED && filler > wide);
    for (size_t i = 0; i < 16; i++) munmap(wide + i * gap + page, page);
}

/* That is how the address space of a large database can look. */
static void code_reaches_its_data_at_any_distance(void **state)
{
    (void)state;
    skip_under_a_sanitizer();
    compiling job =
        compiled_with_llvm("static volatile int set = 6; int tenon_unit(void) { return ++set; }");

    jit_code_unload(&job.code);
    scatter_free_pages();
    assert_int_equal(compile_with_llvm(&job), TENON_OK);
    assert_int_equal(call(&job.code), 7);
    jit_code_unload(&job.code);
    jit_optimizer_destroy(job.optimizer);
}

#ifdef __x86_64__
#define RELOCATION "R_X86_64_SIZE32"
#else
#define RELOCATION "R_AARCH64_TLSDESC"
#endif

/* LLVM's linker knows no such relocation, and would call that a fatal error. */
static void an_unknown_relocation_is_an_error(void **state)
{
    compiling job = {.source = "__asm__(\".data\\n.globl tenon_unit\\ntenon_unit: .byte 0\\n\""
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

/* ---- Threads ---- */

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
        cmocka_unit_test(tinycc_runs_only_with_enough_memory),
        cmocka_unit_test(the_parser_runs_only_with_enough_memory),
        SCRATCH_TEST(without_memory_for_llvm_a_plan_stays_on_tinycc),
        cmocka_unit_test(llvm_loads_only_with_enough_memory),
        SCRATCH_TEST(llvm_links_only_with_enough_memory),
        SCRATCH_TEST(unloading_gives_the_pages_back),
        SCRATCH_TEST(code_reaches_its_data_at_any_distance),
        SCRATCH_TEST(an_unknown_relocation_is_an_error),
        cmocka_unit_test(threads_that_come_and_go_use_up_no_keys),
    };

    return cmocka_run_group_tests(tests, open_schema, close_schema);
}
