/* Running a workload's mix on threads, and what that measures. */
#ifndef CLI_WORKLOAD_WORKLOAD_H
#define CLI_WORKLOAD_WORKLOAD_H

#include "cli/workload/histogram.h"
#include "jit/api/jit.h"

#define WORKLOAD_STATUSES 256 /* more than there are */

typedef struct workload_plan {
    const dsl_workload *workload;
    tenon_jit *jit;
    tenon_db *db;
    size_t threads;
    double seconds;
    uint64_t seed;
} workload_plan;

typedef struct workload_figures {
    uint64_t elapsed_ns;
    uint64_t outcomes[WORKLOAD_STATUSES]; /* calls, by the status that they returned */
    uint64_t aborts[WORKLOAD_STATUSES];   /* transactions, with those that were retried */
    histogram *latencies;                 /* in nanoseconds; one for each entry of the mix */
} workload_figures;

/* Adds to `figures`, which starts as zero but for `latencies`. It prints why it fails. */
bool workload_run(const workload_plan *plan, workload_figures *figures);

#endif
