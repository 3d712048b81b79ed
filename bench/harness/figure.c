#include "bench/harness/bench.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { NAME_SIZE = 160 };

static int compare_doubles(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void bench_sort(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
}

bench_spread bench_spread_of(const double *values, size_t count)
{
    double *sorted = memcpy(bench_alloc(count, sizeof *values), values, count * sizeof *values);
    bench_sort(sorted, count);
    bench_spread spread = {sorted[0], (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
                           sorted[count - 1]};
    free(sorted);
    return spread;
}

static const char *verdict(double value, bench_target target)
{
    bool met =
        strcmp(target.sense, "at least") == 0 ? value >= target.bound : value <= target.bound;
    return met ? "met" : "missed";
}

static void print(const char *name, const char *unit, bench_spread spread, bench_target target)
{
    int decimals = spread.median >= 100 ? 0 : 2;
    printf("%-64s %9.*f %s (%.*f to %.*f)", name, decimals, spread.median, unit, decimals,
           spread.least, decimals, spread.most);
    if (target.sense)
        printf("; %s %g: %s", target.sense, target.bound, verdict(spread.median, target));
    putchar('\n');
    fflush(stdout);
}

static void append(const char *name, const char *unit, bench_spread spread, bench_target target)
{
    const char *path = getenv("BENCH_RESULTS"), *benchmark = getenv("BENCH_NAME");
    if (!path) return;
    FILE *file = fopen(path, "a");
    if (!file) bench_fail("cannot open %s: %s", path, strerror(errno));
    fprintf(file, "%s\t%s\t%s\t%.9g\t%.9g\t%.9g\t", benchmark ? benchmark : "", name, unit,
            spread.median, spread.least, spread.most);
    if (target.sense)
        fprintf(file, "%s\t%g\t%s\n", target.sense, target.bound, verdict(spread.median, target));
    else
        fputs("\t\t\n", file);
    if (fclose(file) != 0) bench_fail("cannot write %s: %s", path, strerror(errno));
}

static __attribute__((format(printf, 4, 0))) void record(bench_spread spread, const char *unit,
                                                         bench_target target, const char *format,
                                                         va_list parts)
{
    char name[NAME_SIZE];
    vsnprintf(name, sizeof name, format, parts);
    print(name, unit, spread, target);
    append(name, unit, spread, target);
}

void bench_record(const double *values, size_t count, const char *unit, bench_target target,
                  const char *name, ...)
{
    va_list parts;
    va_start(parts, name);
    record(bench_spread_of(values, count), unit, target, name, parts);
    va_end(parts);
}

void bench_record_ratio(const double *over, const double *under, size_t count, bench_target target,
                        const char *name, ...)
{
    double *ratios = bench_alloc(count, sizeof *ratios);
    for (size_t i = 0; i < count; i++) ratios[i] = over[i] / under[i];
    va_list parts;
    va_start(parts, name);
    record(bench_spread_of(ratios, count), "times", target, name, parts);
    va_end(parts);
    free(ratios);
}

unsigned bench_size(unsigned full, unsigned tiny)
{
    const char *quick = getenv("BENCH_QUICK");
    return quick && *quick ? tiny : full;
}

double bench_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double bench_resident_mib(void)
{
    return bench_resident_mib_of(getpid());
}

/* `field` starts a line of the process's status, whose number is in KiB. */
static double status_mib(pid_t process, const char *field)
{
    char path[32], line[128];
    double kib = 0;

    snprintf(path, sizeof path, "/proc/%d/status", (int)process);
    FILE *file = fopen(path, "r");

    if (!file) return 0;
    while (fgets(line, sizeof line, file))
        if (strncmp(line, field, strlen(field)) == 0) kib = strtod(line + strlen(field), NULL);
    fclose(file);
    return kib / 1024;
}

double bench_resident_mib_of(pid_t process)
{
    return status_mib(process, "VmRSS:");
}

double bench_peak_mib_of(pid_t process)
{
    return status_mib(process, "VmHWM:");
}
