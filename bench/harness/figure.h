/*
 * Figures. Each is printed, and appended to the file that $BENCH_RESULTS names, if it names one.
 * A line there has these fields, parted by tabs:
 *
 *     benchmark, name, unit, median, least, most, sense, bound, verdict
 *
 * The benchmark is $BENCH_NAME. The last three are empty for a figure without a target.
 */
#ifndef BENCH_HARNESS_FIGURE_H
#define BENCH_HARNESS_FIGURE_H

#include <stddef.h>
#include <sys/types.h>

typedef struct bench_target {
    const char *sense; /* "at least", "at most", or NULL for no target */
    double bound;
} bench_target;

#define BENCH_NO_TARGET ((bench_target){NULL, 0})
#define BENCH_AT_LEAST(bound) ((bench_target){"at least", bound})
#define BENCH_AT_MOST(bound) ((bench_target){"at most", bound})

typedef struct bench_spread {
    double least, median, most;
} bench_spread;

bench_spread bench_spread_of(const double *values, size_t count);
void bench_sort(double *values, size_t count);

/* There is a value for each round. Their median decides whether the target is met. */
void bench_record(const double *values, size_t count, const char *unit, bench_target target,
                  const char *name, ...) __attribute__((format(printf, 5, 6)));

/* The same for the quotient of two values of each round. */
void bench_record_ratio(const double *over, const double *under, size_t count, bench_target target,
                        const char *name, ...) __attribute__((format(printf, 5, 6)));

/* `tiny` if $BENCH_QUICK is set, which only shows that a benchmark works. */
unsigned bench_size(unsigned full, unsigned tiny);

double bench_now_s(void);
double bench_resident_mib(void); /* of this process; 0 where the system does not say */
double bench_resident_mib_of(pid_t process);
double bench_peak_mib_of(pid_t process); /* the most that has been resident */

#endif
