/* A bucket is a value's leading seven bits and their position, as in a floating-point number. */
#include "cli/workload/histogram.h"

enum { STEPS = 1 << HISTOGRAM_STEP_BITS };

void histogram_add(histogram *times, uint64_t value)
{
    unsigned shift = (unsigned)(63 - HISTOGRAM_STEP_BITS - __builtin_clzll(value | STEPS));

    times->buckets[(uint64_t)shift * STEPS + (value >> shift)]++;
    times->count++;
    if (value > times->greatest) times->greatest = value;
}

void histogram_merge(histogram *times, const histogram *other)
{
    for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) times->buckets[i] += other->buckets[i];
    times->count += other->count;
    if (other->greatest > times->greatest) times->greatest = other->greatest;
}

static uint64_t greatest_in(unsigned bucket)
{
    unsigned shift = bucket < STEPS ? 0 : bucket / STEPS - 1;

    return ((uint64_t)(bucket - shift * STEPS + 1) << shift) - 1;
}

uint64_t histogram_percentile(const histogram *times, double part)
{
    uint64_t seen = 0;

    for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) {
        seen += times->buckets[i];
        if (seen > 0 && (double)seen >= part * (double)times->count)
            return greatest_in(i) < times->greatest ? greatest_in(i) : times->greatest;
    }
    return 0;
}
