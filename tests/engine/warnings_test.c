/* What `tenon compile` writes for random schemas and procedures is clean under gcc and clang. */
#include "tests/runtime/seeded.h"
#include "tests/support/trial.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PROCEDURES = 2 };

static bool succeeds(const char *const *command)
{
    pid_t child;
    int status;

    return posix_spawnp(&child, command[0], NULL, NULL, (char *const *)command, environ) == 0 &&
           waitpid(child, &status, 0) == child && status == 0;
}

static void add_procedures(generator *self)
{
    for (int i = 0; i < PROCEDURES; i++) {
        const char *first = generate_write(self).sql, *second = generate_write(self).sql;

        buffer_printf(
            &self->lua,
            "procedure \"p%d\" { [[%s ]], when \":row_count > 0\" { [[%s ]] }, result [[%s ]] }\n",
            i, first, second, generate_read(self).sql);
    }
}

static void compile_in(trial *self, const char *folder)
{
    static const char *const compilers[] = {"gcc", "clang"}, *const endings[] = {"lua", "c", "h",
                                                                                 "o"};
    const char *build = getenv("BUILD"), *lua = TEXT("%s/random.lua", folder);
    FILE *file = fopen(lua, "w");

    assert_non_null(file);
    assert_true(fputs(buffer_string(&self->random->lua), file) >= 0 && fclose(file) == 0);
    if (!succeeds((const char *[]){TEXT("%s/tenon", build ? build : "build"), "compile", lua, "-o",
                                   folder, NULL}))
        trial_fail(self, "tenon compile refuses it");
    for (size_t i = 0; i < 2 && !self->failed; i++)
        if (!succeeds((const char *[]){compilers[i], "-std=c11", "-O2", "-Wall", "-Wextra",
                                       "-Wconversion", "-Wpedantic", "-Werror", "-Iruntime/include",
                                       "-c", TEXT("%s/random.c", folder), "-o",
                                       TEXT("%s/random.o", folder), NULL}))
            trial_fail(self, "%s complains", compilers[i]);
    for (size_t i = 0; i < 4; i++) unlink(TEXT("%s/random.%s", folder, endings[i]));
}

static void generated_c_has_no_warnings(void **state)
{
    char folder[] = "/tmp/tenon-warnings-XXXXXX";
    uint64_t count = trial_seed_count(1), failures = 0, compiled = 0;

    (void)state;
    assert_non_null(mkdtemp(folder));
    for (uint64_t seed = trial_first_seed(); compiled < count && !failures; seed++) {
        trial one;

        if (trial_open(&one, seed, &(tenon_jit_options){.mode = TENON_JIT_TCC})) {
            add_procedures(one.random);
            compile_in(&one, folder);
            compiled++;
        }
        failures += one.failed;
        trial_close(&one);
    }
    rmdir(folder);
    assert_int_equal(failures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(generated_c_has_no_warnings)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
