#include "runtime/base/platform/file.h"
#include "runtime/base/platform/platform.h"
#include "tests/runtime/seeded.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

static int64_t fake_now_ns;
static unsigned spins_seen;

static int64_t fake_clock(void)
{
    return fake_now_ns++;
}

static void fake_sleep(int64_t duration_ns)
{
    fake_now_ns += duration_ns;
}

static void see_spin(unsigned turns)
{
    assert_int_equal(turns, spins_seen++);
}

static int restore_hooks(void **state)
{
    (void)state;
    platform_hooks = (platform_overrides){0};
    return 0;
}

static void large_mappings_start_on_a_huge_page(void **state)
{
    (void)state;
    char *pages = platform_map(HUGE_PAGE + 1);
    assert_int_equal((uintptr_t)pages % HUGE_PAGE, 0);
    assert_int_equal(pages[0] | pages[HUGE_PAGE], 0);
    platform_unmap(pages, HUGE_PAGE + 1);
    assert_null(platform_map(SIZE_MAX));
    assert_null(platform_alloc(SIZE_MAX));
}

static void a_wait_ends_by_the_replaced_clock(void **state)
{
    (void)state;
    platform_hooks = (platform_overrides){.monotonic_ns = fake_clock, .sleep_ns = fake_sleep};
    platform_mutex mutex;
    platform_condition condition;
    platform_mutex_init(&mutex);
    platform_condition_init(&condition);
    platform_lock(&mutex);
    assert_true(platform_wait(&condition, &mutex, 1000));
    platform_sleep_ns(1000);
    assert_false(platform_wait(&condition, &mutex, 1000));
    platform_unlock(&mutex);
    platform_condition_destroy(&condition);
    platform_mutex_destroy(&mutex);
}

static void a_test_sees_each_spin(void **state)
{
    (void)state;
    platform_hooks.on_spin = see_spin;
    for (unsigned turns = 0; turns < 200;) platform_spin(&turns);
    assert_int_equal(spins_seen, 200);
}

static const int *sync_errors;

/* These two stand in for the system's, whose parameters have reserved names. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
int fdatasync(int file)
{
    (void)file;
    errno = *sync_errors++;
    return errno ? -1 : 0;
}

int fsync(int file)
{
    return fdatasync(file);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static void a_sync_is_repeated_after_a_signal_and_never_after_a_fault(void **state)
{
    (void)state;
    sync_errors = (const int[]){EINTR, 0, EINTR, 0, EINTR, EIO, 0};
    assert_int_equal(platform_files->sync(0), 0);
    assert_int_equal(platform_files->sync_directory(0), 0);
    assert_int_equal(platform_files->sync(0), -EIO);
}

static void a_long_spin_sleeps(void **state)
{
    unsigned turns = 0;

    (void)state;
    platform_hooks.sleep_ns = fake_sleep;
    fake_now_ns = 0;
    while (turns < 100) platform_spin(&turns);
    assert_int_equal(fake_now_ns, 0);
    while (turns < 300) platform_spin(&turns);
    assert_true(fake_now_ns > 0);
}

/* Once glibc has unmapped one large block, it takes smaller ones from memory that it keeps. */
static void a_large_block_leaves_no_pages_behind(void **state)
{
    enum { BYTES = 8 << 20 };
    unsigned char is_resident = 1;

    (void)state;
    platform_free(platform_alloc(2 * (size_t)BYTES));
    char *block = platform_alloc(BYTES);
    void *middle = block + BYTES / 2 - (uintptr_t)block % HUGE_PAGE;
    platform_free(block);
    assert_true(mincore(middle, 1, &is_resident) != 0 || !(is_resident & 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_large_block_leaves_no_pages_behind),
        cmocka_unit_test(large_mappings_start_on_a_huge_page),
        cmocka_unit_test_teardown(a_wait_ends_by_the_replaced_clock, restore_hooks),
        cmocka_unit_test_teardown(a_test_sees_each_spin, restore_hooks),
        cmocka_unit_test_teardown(a_long_spin_sleeps, restore_hooks),
        cmocka_unit_test(a_sync_is_repeated_after_a_signal_and_never_after_a_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
