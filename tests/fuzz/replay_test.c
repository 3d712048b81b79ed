/*
 * Runs each target on its files in seeds/. A seed must be accepted, or the fuzzer would start from
 * nothing but error messages; a file named refused-* must be refused.
 */
#include "tests/fuzz/fuzz.h"

#include <setjmp.h>

#include <cmocka.h>
#include <glob.h>
#include <stdio.h>
#include <string.h>

static bool replay(const fuzz_target *target, const char *path)
{
    static char bytes[1 << 16];
    FILE *file = fopen(path, "r");

    assert_non_null(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    assert_true(feof(file));
    fclose(file);
    print_message("%s\n", path);
    return fuzz_run(target, bytes, size);
}

static void seeds_keep_every_promise(void **state)
{
    (void)state;
    for (const fuzz_target *target = fuzz_targets; target->name; target++) {
        char pattern[64];
        glob_t found;

        snprintf(pattern, sizeof pattern, "tests/fuzz/seeds/%s/*", target->name);
        assert_int_equal(glob(pattern, 0, NULL, &found), 0);
        for (char **path = found.gl_pathv; *path; path++)
            assert_int_equal(replay(target, *path), !strstr(*path, "/refused-"));
        globfree(&found);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(seeds_keep_every_promise)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
