/* Durations, in buckets that are each within 2% of the values that they count. */
#ifndef CLI_WORKLOAD_HISTOGRAM_H
#define CLI_WORKLOAD_HISTOGRAM_H

#include <stdint.h>

enum { HISTOGRAM_STEP_BITS = 6, HISTOGRAM_BUCKETS = 64 << HISTOGRAM_STEP_BITS };

/* All zero is empty. */
typedef struct histogram {
    uint64_t count, greatest;
    uint64_t buckets[HISTOGRAM_BUCKETS];
} histogram;

void histogram_add(histogram *times, uint64_t value);
void histogram_merge(histogram *times, const histogram *other);

/* The least value that `part` of the values, from 0 to 1, do not exceed. 0 if there are none. */
uint64_t histogram_percentile(const histogram *times, double part);

#endif
