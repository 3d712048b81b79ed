/*
 * What durability costs on TPC-C with one warehouse and one thread, and how long recovery takes.
 * The engines run one after another, since one's work in the background would slow the next.
 */
#include "bench/durability/engines.h"
#include "bench/tpcc/workload.h"

#include "tpcc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROUNDS = 3, SECONDS = 2, FEW_TRANSACTIONS = 200000 };
enum { MEMORY, ASYNC, IN_FLIGHT, SYNC, SQLITE, ENGINE_COUNT };

static const bench_workload workload = {.input_size = sizeof(transaction_input),
                                        .generate = workload_generate};
static const bench_options options = {.threads = 1, .scale = 1, .seconds = SECONDS};

static int compare_rates(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void measure_modes(void)
{
    const bench_engine *engines[ENGINE_COUNT] = {&tpcc_on_tenon, &durable_async, &durable_in_flight,
                                                 &durable_sync, &durable_sqlite};
    double rates[ENGINE_COUNT][ROUNDS];

    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < ENGINE_COUNT; i++)
            rates[i][round] = bench_time(&workload, engines[i], &options);
    for (size_t i = 0; i < ENGINE_COUNT; i++)
        qsort(rates[i], ROUNDS, sizeof(double), compare_rates);

    printf("\nMedians and ranges of %d runs of %d s. In flight are up to %d commits.\n", ROUNDS,
           SECONDS, COMMITS_IN_FLIGHT);
    printf("%-16s %9s %22s %10s %10s\n", "engine", "txn/s", "", "of memory", "of SQLite");
    for (size_t i = 0; i < ENGINE_COUNT; i++) {
        double median = rates[i][ROUNDS / 2];

        printf("%-16s %9.0f (%8.0f to %8.0f) %10.3f %10.2f\n", engines[i]->name, median,
               rates[i][0], rates[i][ROUNDS - 1], median / rates[MEMORY][ROUNDS / 2],
               median / rates[SQLITE][ROUNDS / 2]);
    }
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Leaves the transactions in the log, behind a checkpoint of the loaded rows. */
static void time_recovery(unsigned transactions, double *work_s, double *open_s)
{
    tenon_options unchecked = {.durability = TENON_DURABILITY_ASYNC, .checkpoint_bytes = -1};
    host *database = durable_load(unchecked, options.scale);
    bench_stream stream = {.options = &options, .seed = 1};
    transaction_input input;
    double start_s = now_s();

    for (; stream.position < transactions; stream.position++) {
        workload_generate(&stream, &input);
        tpcc_on_tenon.run(database, 0, &input);
    }
    *work_s = now_s() - start_s;
    uint64_t contents = tpcc_on_tenon.finish(database);

    unchecked.path = durable_path();
    start_s = now_s();
    database = host_open_with(&tpcc_program, &unchecked, 1);
    *open_s = now_s() - start_s;
    if (tpcc_on_tenon.finish(database) != contents) bench_fail("recovery gave other contents");
}

static void measure_recovery(void)
{
    double work_s, open_s, checkpoint_s;

    time_recovery(0, &work_s, &checkpoint_s);
    printf("\nOpening takes %.3f s for the loaded rows, and the rest is the log's replay.\n",
           checkpoint_s);
    printf("%12s %8s %8s %14s %12s\n", "transactions", "work s", "open s", "replayed txn/s",
           "of the work's");
    for (unsigned count = FEW_TRANSACTIONS; count <= 10 * FEW_TRANSACTIONS; count *= 10) {
        time_recovery(count, &work_s, &open_s);
        printf("%12u %8.3f %8.3f %14.0f %12.2f\n", count, work_s, open_s,
               count / (open_s - checkpoint_s), work_s / (open_s - checkpoint_s));
    }
}

int main(int argc, char **argv)
{
    bool modes = argc == 2 || (argc == 3 && strcmp(argv[2], "modes") == 0);
    bool recovery = argc == 2 || (argc == 3 && strcmp(argv[2], "recovery") == 0);

    if ((!modes && !recovery) || argv[1][0] == '-') {
        printf("usage: %s FOLDER [modes|recovery]\n\nFOLDER lies on the disk to measure.\n",
               argv[0]);
        return argc == 2 && strcmp(argv[1], "--help") == 0 ? EXIT_SUCCESS : 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    durable_use_folder(argv[1]);
    if (modes) measure_modes();
    if (recovery) measure_recovery();
    return EXIT_SUCCESS;
}
