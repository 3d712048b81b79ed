/* A cache folder of its own for each test, so that none reads or fills the user's. */
#ifndef TESTS_JIT_SCRATCH_H
#define TESTS_JIT_SCRATCH_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static char scratch[64];

static inline int make_scratch(void **state)
{
    (void)state;
    snprintf(scratch, sizeof scratch, "/tmp/tenon-jit-XXXXXX");
    return mkdtemp(scratch) ? setenv("XDG_CACHE_HOME", scratch, 1) : -1;
}

static inline int remove_entry(const char *path, const struct stat *about, int kind,
                               struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static inline int remove_scratch(void **state)
{
    (void)state;
    unsetenv("TENON_CLANG");
    return nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Valid until the next call. */
static inline const char *in_scratch(const char *folder, const char *name)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%s%s", scratch, folder, name);
    return path;
}

static inline const char *write_scratch(const char *name, const char *text)
{
    const char *path = in_scratch("", name);
    FILE *file = fopen(path, "w");

    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
    return path;
}

static const char *copied_folder; /* nftw passes no context */

static inline int copy_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    const char *copy = in_scratch("", path + strlen(copied_folder));

    (void)about;
    if (kind == FTW_D) return walk->level ? mkdir(copy, 0700) : 0;
    FILE *in = fopen(path, "r"), *out = fopen(copy, "w");
    assert_true(in && out);
    for (int byte; (byte = getc(in)) != EOF;) putc(byte, out);
    assert_true(feof(in));
    return fclose(in) | fclose(out);
}

/* Copies what `folder` holds into the scratch folder. */
static inline int copy_to_scratch(const char *folder)
{
    copied_folder = folder;
    return nftw(folder, copy_entry, 4, 0);
}

#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, make_scratch, remove_scratch)

#endif
