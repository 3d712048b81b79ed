/* What durability costs on TPC-C with one warehouse and one thread, and how long recovery takes. */
#include "bench/durability/engines.h"
#include "bench/tpcc/workload.h"

#include "tpcc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SYNC, SQLITE, IN_FLIGHT, SQLITE_BATCHES, ENGINE_COUNT };

static const bench_workload workload = {.input_size = sizeof(transaction_input),
                                        .generate = workload_generate};
static const bench_options options = {.threads = 1, .scale = 1};

/*
 * Both databases stay open, and take short turns. If one ran after the other had closed, it would
 * grow into the pages just freed, which a virtual machine's host still backs, and so seem faster.
 */
static void measure_async(void)
{
    bench_engine memory = tpcc_on_tenon;
    bench_workload compared = workload;
    bench_options turns = options;

    memory.name = "tenon-memory";
    compared.title = "Durable TPC-C-like";
    compared.ratios[0] = (bench_ratio){&durable_async, &memory, BENCH_AT_LEAST(0.8)};
    turns.rounds = bench_size(11, 2);
    turns.transactions = bench_size(25000, 250);
    bench_compare(&compared, (const bench_engine *[]){&memory, &durable_async, NULL}, &turns);
}

/* These run one after another, since one's work on the disk would slow the next. */
static void measure_synced(void)
{
    const bench_engine *engines[ENGINE_COUNT] = {&durable_sync, &durable_sqlite, &durable_in_flight,
                                                 &durable_sqlite_batches};
    double rates[ENGINE_COUNT][BENCH_MAX_ROUNDS];
    unsigned rounds = bench_size(3, 1);
    bench_options timed = options;

    timed.seconds = bench_size(1000, 50) / 1e3;
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < ENGINE_COUNT; turn++) {
            size_t i = (round + turn) % ENGINE_COUNT;

            rates[i][round] = bench_time(&workload, engines[i], &timed);
        }
    }
    for (size_t i = 0; i < ENGINE_COUNT; i++)
        bench_record(rates[i], rounds, "txn/s", BENCH_NO_TARGET, "Durable TPC-C-like: %s",
                     engines[i]->name);
    bench_record_ratio(rates[SYNC], rates[SQLITE], rounds, BENCH_AT_LEAST(2),
                       "Durability: `sync` over SQLite's");
    bench_record_ratio(rates[IN_FLIGHT], rates[SQLITE_BATCHES], rounds, BENCH_NO_TARGET,
                       "Durability: `sync`, %d in flight, over SQLite in batches of as many",
                       COMMITS_IN_FLIGHT);
}

/* Leaves the transactions in the log, behind a checkpoint of the loaded rows. */
static void time_recovery(unsigned transactions, double *work_s, double *open_s)
{
    tenon_options unchecked = {.durability = TENON_DURABILITY_ASYNC, .checkpoint_bytes = -1};
    host *database = durable_load(unchecked, options.scale);
    bench_stream stream = {.options = &options, .seed = 1};
    transaction_input input;
    double start_s = bench_now_s();

    for (; stream.position < transactions; stream.position++) {
        workload_generate(&stream, &input);
        tpcc_on_tenon.run(database, 0, &input);
    }
    *work_s = bench_now_s() - start_s;
    uint64_t contents = tpcc_on_tenon.finish(database);

    unchecked.path = durable_path();
    start_s = bench_now_s();
    database = host_open_with(&tpcc_program, &unchecked, 1);
    *open_s = bench_now_s() - start_s;
    if (tpcc_on_tenon.finish(database) != contents) bench_fail("recovery gave other contents");
}

static void measure_recovery(void)
{
    double work_s, open_s, checkpoint_s;
    unsigned few = bench_size(100000, 5000);

    time_recovery(0, &work_s, &checkpoint_s);
    bench_record(&checkpoint_s, 1, "s", BENCH_NO_TARGET, "Recovery: opening the loaded rows");
    for (unsigned count = few; count <= 10 * few; count *= 10) {
        time_recovery(count, &work_s, &open_s);
        /* If noise hides the difference, all of the time counts. */
        double replay_s = open_s > checkpoint_s ? open_s - checkpoint_s : open_s;
        double rate = count / replay_s;

        bench_record(&rate, 1, "txn/s", BENCH_NO_TARGET, "Recovery: replaying %u transactions",
                     count);
        bench_record_ratio(&work_s, &replay_s, 1, BENCH_AT_LEAST(1),
                           "Recovery: replaying %u transactions over running them", count);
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
    if (modes) measure_async();
    if (modes) measure_synced();
    if (recovery) measure_recovery();
    return EXIT_SUCCESS;
}
