/* The two back ends and the way between them, on units that say who compiled them. */
#include "jit/cache/plans.h"

#include "jit/tcc/tcc.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BY_TCC = 1, BY_CLANG = 2 };

typedef struct answer {
    int compiler;
    int number;
} answer;

static const char unit_format[] =
    "static tenon_status body(tenon_connection *conn, const void *arguments) {\n"
    "    int *answer = (int *)arguments;\n"
    "    volatile uint64_t large = UINT64_MAX;\n"
    "#ifdef __TINYC__\n"
    "    answer[0] = 1;\n"
    "#else\n"
    "    answer[0] = (((unsigned __int128)large << 1) | 1) / large;\n"
    "#endif\n"
    "    answer[1] = (double)large > 0 && tenon_retryable(TENON_WRITE_CONFLICT) ? %d : -1;\n"
    "    return TENON_OK;\n"
    "}\n"
    "const tenon_routine tenon_unit = {.name = \"unit\", .body = body};\n";

static _Atomic int notice_count;

static void count_notice(void *context, const char *message)
{
    (void)context;
    if (strstr(message, "staying on TinyCC")) notice_count++;
}

static jit_plans *open_plans(tenon_jit_mode mode)
{
    jit_plans *plans = NULL;
    tenon_error error;

    notice_count = 0;
    if (jit_plans_create(&(tenon_jit_options){.mode = mode, .notice = count_notice}, &plans,
                         &error))
        fail_msg("%s", error.message);
    return plans;
}

static jit_plan *acquire(jit_plans *plans, int number, bool heavy)
{
    char source[sizeof unit_format + 16];
    jit_plan *plan = NULL;
    tenon_error error;

    snprintf(source, sizeof source, unit_format, number);
    if (jit_plan_acquire(plans, source, heavy ? JIT_FOR_LONG_RUN : JIT_FOR_RUNS, &plan, &error))
        fail_msg("%s", error.message);
    return plan;
}

static answer run(jit_plan *plan)
{
    answer given = {0};

    jit_plan_run_nested(plan, NULL, &given);
    return given;
}

static void heat(jit_plan *plan)
{
    for (int i = 0; i < JIT_HOT_RUNS; i++) run(plan);
}

static void each_mode_runs_its_own_compiler(void **state)
{
    (void)state;
    for (int mode = TENON_JIT_TCC; mode <= TENON_JIT_LLVM; mode++) {
        jit_plans *plans = open_plans((tenon_jit_mode)mode);
        jit_plan *plan = acquire(plans, 7, true);

        heat(plan);
        jit_plans_wait(plans);
        assert_int_equal(run(plan).compiler, mode == TENON_JIT_TCC ? BY_TCC : BY_CLANG);
        assert_int_equal(run(plan).number, 7);
        jit_plans_destroy(plans);
    }
}

static void only_hot_and_heavy_plans_reach_llvm(void **state)
{
    jit_plans *plans = open_plans(TENON_JIT_AUTO);
    jit_plan *hot = acquire(plans, 1, false), *cold = acquire(plans, 2, false);

    (void)state;
    assert_int_equal(run(cold).compiler, BY_TCC);
    assert_int_equal(run(hot).compiler, BY_TCC);
    heat(hot);
    jit_plans_wait(plans);
    assert_int_equal(run(hot).compiler, BY_CLANG);
    assert_int_equal(run(cold).compiler, BY_TCC);
    assert_int_equal(run(acquire(plans, 3, true)).compiler, BY_CLANG);
    assert_int_equal(notice_count, 0);
    jit_plans_destroy(plans);
}

static void *run_until_swapped(void *plans)
{
    jit_plan *plan = acquire(plans, 5, false);
    answer given;

    do given = run(plan);
    while (given.number == 5 && given.compiler == BY_TCC && notice_count == 0);
    jit_plan_release(plan);
    return given.number == 5 && given.compiler == BY_CLANG ? plans : NULL;
}

static void threads_share_one_compile_and_see_the_swap(void **state)
{
    jit_plans *plans = open_plans(TENON_JIT_AUTO);
    pthread_t threads[3];
    void *outcome;

    (void)state;
    for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, run_until_swapped, plans);
    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], &outcome);
        assert_non_null(outcome);
    }
    assert_int_equal(jit_plans_count(plans, TENON_JIT_TCC_COMPILES), 1);
    assert_int_equal(jit_plans_count(plans, TENON_JIT_LLVM_COMPILES), 1);
    assert_int_equal(jit_plans_count(plans, TENON_JIT_PLAN_HITS), 2);
    jit_plans_destroy(plans);
}

static void eviction_is_bounded_and_spares_what_is_held(void **state)
{
    jit_plans *plans = open_plans(TENON_JIT_TCC);
    jit_plan *held = acquire(plans, 0, false);

    (void)state;
    for (int i = 1; i <= JIT_IDLE_PLANS + 10; i++) jit_plan_release(acquire(plans, i, false));
    assert_int_equal(jit_plans_count(plans, TENON_JIT_PLANS), JIT_IDLE_PLANS + 1);
    assert_int_equal(run(held).compiler, BY_TCC);
    assert_int_equal(run(acquire(plans, 1, false)).number, 1);
    assert_int_equal(jit_plans_count(plans, TENON_JIT_PLAN_HITS), 0);
    assert_int_equal(run(acquire(plans, 11, false)).number, 11);
    assert_int_equal(jit_plans_count(plans, TENON_JIT_PLAN_HITS), 1);
    jit_plans_destroy(plans);
}

static void object_code_comes_back_from_disk_and_outlives_its_first_user(void **state)
{
    jit_plans *first = open_plans(TENON_JIT_LLVM), *second = open_plans(TENON_JIT_LLVM);

    (void)state;
    acquire(first, 9, false);
    jit_plan *plan = acquire(second, 9, false);
    assert_int_equal(jit_plans_count(first, TENON_JIT_LLVM_COMPILES), 1);
    assert_int_equal(jit_plans_count(second, TENON_JIT_LLVM_COMPILES), 0);
    assert_int_equal(jit_plans_count(second, TENON_JIT_DISK_HITS), 1);
    jit_plans_destroy(first);
    assert_int_equal(run(plan).number, 9);
    jit_plans_destroy(second);
}

static void without_a_working_clang_auto_says_so_once(void **state)
{
    const char *const compilers[] = {"/nonexistent/clang", "/bin/false"};

    (void)state;
    for (size_t i = 0; i < 2; i++) {
        setenv("TENON_CLANG", compilers[i], 1);
        jit_plans *plans = open_plans(TENON_JIT_AUTO);
        jit_plan *plan = acquire(plans, 1, false);

        heat(plan);
        heat(acquire(plans, 2, false));
        jit_plans_wait(plans);
        assert_int_equal(run(plan).compiler, BY_TCC);
        assert_int_equal(run(acquire(plans, 3, true)).compiler, BY_TCC);
        assert_int_equal(notice_count, 1);
        jit_plans_destroy(plans);
    }
}

static void without_clang_llvm_mode_is_refused(void **state)
{
    jit_plans *plans;

    (void)state;
    setenv("TENON_CLANG", "/nonexistent/clang", 1);
    assert_int_equal(jit_plans_create(&(tenon_jit_options){.mode = TENON_JIT_LLVM}, &plans, NULL),
                     TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
}

static void closing_ends_a_compile_that_never_would(void **state)
{
    const char *path = write_scratch("clang", "#!/bin/sh\n: >\"$0.started\"\nexec sleep 100000\n");

    (void)state;
    chmod(path, 0700);
    setenv("TENON_CLANG", path, 1);
    jit_plans *plans = open_plans(TENON_JIT_AUTO);
    heat(acquire(plans, 1, false));
    while (access(in_scratch("", "clang.started"), F_OK) != 0 && notice_count == 0) usleep(1000);
    jit_plans_destroy(plans);
    assert_int_equal(notice_count, 0);
}

static void a_slow_compiler_keeps_only_so_many_plans_waiting(void **state)
{
    const char *path = write_scratch("clang", "#!/bin/sh\nexec sleep 100000\n");

    (void)state;
    chmod(path, 0700);
    setenv("TENON_CLANG", path, 1);
    jit_plans *plans = open_plans(TENON_JIT_AUTO);
    for (int i = 0; i < JIT_IDLE_PLANS + JIT_HOT_PLANS + 10; i++) {
        jit_plan *plan = acquire(plans, i, false);

        heat(plan);
        jit_plan_release(plan);
    }
    assert_int_equal(jit_plans_count(plans, TENON_JIT_PLANS), JIT_IDLE_PLANS + JIT_HOT_PLANS);
    jit_plans_destroy(plans);
}

static void a_bad_unit_is_an_error_in_both_back_ends(void **state)
{
    const char *const units[] = {"not C", "int absent(void); void *const tenon_unit = absent;"};
    tenon_error error;
    jit_plan *plan;

    (void)state;
    for (int mode = TENON_JIT_TCC; mode <= TENON_JIT_LLVM; mode++) {
        jit_plans *plans = open_plans((tenon_jit_mode)mode);

        for (size_t i = 0; i < 2; i++)
            assert_int_equal(jit_plan_acquire(plans, units[i], JIT_FOR_RUNS, &plan, &error),
                             TENON_INTERNAL_ERROR);
        assert_non_null(strstr(error.message, "absent"));
        assert_int_equal(run(acquire(plans, 4, false)).number, 4);
        jit_plans_destroy(plans);
    }
}

static void a_refusal_among_labels_leaves_tinycc_sound(void **state)
{
    (void)state;
    static const char *const refused[] = {
        "int f(int x) { for (;;) { switch (x) { case 1: goto a; } goto b; a: absent(x +); } b:; }",
        "int f(void) { goto nowhere; }",
    };
    jit_code module;
    tenon_error error;

    for (size_t i = 0; i < 6; i++) {
        assert_int_equal(jit_tcc_compile(refused[i % 2], NULL, &module, &error),
                         TENON_INTERNAL_ERROR);
        assert_int_equal(jit_tcc_compile("int f(void) { goto a; a: return 1; }"
                                         "const int tenon_unit = 7;",
                                         NULL, &module, &error),
                         TENON_OK);
        assert_int_equal(*(const int *)module.unit, 7);
        jit_code_unload(&module);
    }
}

static void no_page_is_writable_and_executable(void **state)
{
    jit_plans *plans = open_plans(TENON_JIT_AUTO);
    char line[PATH_MAX];

    (void)state;
    acquire(plans, 1, false);
    acquire(plans, 2, true);
    FILE *maps = fopen("/proc/self/maps", "r");
    assert_non_null(maps);
    while (fgets(line, sizeof line, maps)) assert_null(strstr(line, " rwx"));
    fclose(maps);
    jit_plans_destroy(plans);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(each_mode_runs_its_own_compiler),
        SCRATCH_TEST(only_hot_and_heavy_plans_reach_llvm),
        SCRATCH_TEST(threads_share_one_compile_and_see_the_swap),
        SCRATCH_TEST(eviction_is_bounded_and_spares_what_is_held),
        SCRATCH_TEST(object_code_comes_back_from_disk_and_outlives_its_first_user),
        SCRATCH_TEST(without_a_working_clang_auto_says_so_once),
        SCRATCH_TEST(without_clang_llvm_mode_is_refused),
        SCRATCH_TEST(closing_ends_a_compile_that_never_would),
        SCRATCH_TEST(a_slow_compiler_keeps_only_so_many_plans_waiting),
        SCRATCH_TEST(a_bad_unit_is_an_error_in_both_back_ends),
        SCRATCH_TEST(a_refusal_among_labels_leaves_tinycc_sound),
        SCRATCH_TEST(no_page_is_writable_and_executable),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
