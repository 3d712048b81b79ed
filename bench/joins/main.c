/*
 * Each query is written with its sources in several orders. Tenon's slowest is set against the
 * quickest order of the quicker peer. All must give the same answer.
 */
#include "bench/joins/joins.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const query_engine *const engines[] = {&query_tenon, &query_sqlite, &query_postgresql};

static size_t source_count(const joins_query *query)
{
    size_t count = 0;

    while (query->sources[count]) count++;
    return count;
}

/* The orders are each rotation of the sources, and then each of those backwards. */
static size_t order_count(const joins_query *query)
{
    size_t count = source_count(query);

    return count > 2 ? 2 * count : count;
}

static void write_query(const joins_query *query, size_t order, char *sql)
{
    size_t count = source_count(query);
    FILE *out = fmemopen(sql, QUERY_SQL_SIZE, "w");

    if (!out) bench_fail("out of memory");
    fprintf(out, "select %s from ", query->outputs);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%s", i ? ", " : "",
                query->sources[(order + (order < count ? i : count - i)) % count]);
    fprintf(out, " %s", query->rest);
    fclose(out);
}

/* Returns Tenon's time over the quicker peer's. */
static double compare(const joins_query *query)
{
    double times_s[COUNT_OF(engines)] = {0, INFINITY, INFINITY};
    uint64_t expected = 0, answer;

    for (size_t order = 0; order < order_count(query); order++) {
        char sql[QUERY_SQL_SIZE];

        write_query(query, order, sql);
        for (size_t i = 0; i < COUNT_OF(engines); i++) {
            double time_s = query_time(engines[i], sql, &answer);

            if (!order && !i) expected = answer;
            if (answer != expected)
                bench_fail("%s differs from Tenon's first answer to: %s", engines[i]->name, sql);
            times_s[i] = (i ? fmin : fmax)(times_s[i], time_s);
        }
    }
    double ratio = times_s[0] / fmin(times_s[1], times_s[2]);

    printf("%-54s %10.1f %10.1f %10.1f %7.2f\n", query->title, times_s[0] * 1e6, times_s[1] * 1e6,
           times_s[2] * 1e6, ratio);
    fflush(stdout);
    return ratio;
}

int main(int argc, char **argv)
{
    double worst = 0, logarithms = 0, count = 0;

    if (argc > 2 || (argc == 2 && argv[1][0] == '-')) {
        fprintf(stderr,
                "usage: %s [WORDS]\nWith words, it runs the queries whose title has them.\n",
                argv[0]);
        return 2;
    }
    for (size_t i = 0; i < COUNT_OF(engines); i++)
        engines[i]->load(&joins_data, bench_size(1000000, 20000));
    printf("%-54s %10s %10s %10s %7s\n", "microseconds", engines[0]->name, engines[1]->name,
           engines[2]->name, "ratio");
    for (const joins_query *query = joins_queries; query->title; query++) {
        if (argc == 2 && !strstr(query->title, argv[1])) continue;
        double ratio = compare(query);

        worst = fmax(worst, ratio);
        logarithms += log(ratio);
        count++;
    }
    for (size_t i = 0; i < COUNT_OF(engines); i++) engines[i]->close();
    if (count == 0) bench_fail("no query's title has those words");
    bench_record(&worst, 1, "times", BENCH_AT_MOST(2),
                 "Joins and top-n: time over the quicker peer's, the worst");
    bench_record(&(double){exp(logarithms / count)}, 1, "times", BENCH_NO_TARGET,
                 "Joins and top-n: time over the quicker peer's, geometric mean");
    return EXIT_SUCCESS;
}
