#include "cli/workload/histogram.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void percentiles_of_merged_halves_are_within_two_percent(void **state)
{
    static histogram halves[2];

    (void)state;
    for (uint64_t value = 1; value <= 100000; value++) histogram_add(&halves[value % 2], value);
    histogram_merge(&halves[1], &halves[0]);
    assert_int_equal(histogram_percentile(&halves[1], 0), 1);
    assert_in_range(histogram_percentile(&halves[1], 0.5), 50000, 51000);
    assert_in_range(histogram_percentile(&halves[1], 0.9), 90000, 91800);
    assert_int_equal(histogram_percentile(&halves[1], 1), 100000);
}

static void the_extremes_have_buckets(void **state)
{
    static histogram times;

    (void)state;
    assert_int_equal(histogram_percentile(&times, 0.5), 0);
    histogram_add(&times, 0);
    histogram_add(&times, UINT64_MAX);
    assert_int_equal(histogram_percentile(&times, 0.5), 0);
    assert_true(histogram_percentile(&times, 1) == UINT64_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(percentiles_of_merged_halves_are_within_two_percent),
        cmocka_unit_test(the_extremes_have_buckets),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
