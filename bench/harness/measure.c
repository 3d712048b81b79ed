/* One engine against the clock: its rate, and how long single calls take. */
#include "bench/harness/bench.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRANSACTIONS_PER_CLOCK_READING = 64 };

void *bench_load(const bench_engine *engine, const bench_options *options)
{
    double start_s = bench_now_s(), before_mib = bench_resident_mib();
    void *database = engine->open(options);
    printf("%s: loaded in %.2f s; this process grew by %.1f MiB\n", engine->name,
           bench_now_s() - start_s, bench_resident_mib() - before_mib);
    return database;
}

typedef struct worker {
    void (*work)(void *context, unsigned thread);
    void *context;
    unsigned number;
    pthread_t thread;
} worker;

static void *start_worker(void *argument)
{
    const worker *self = argument;
    self->work(self->context, self->number);
    return NULL;
}

void bench_in_parallel(unsigned threads, void (*work)(void *context, unsigned thread),
                       void *context)
{
    worker workers[BENCH_MAX_THREADS];
    for (unsigned i = 1; i < threads; i++) {
        workers[i] = (worker){.work = work, .context = context, .number = i};
        int failure = pthread_create(&workers[i].thread, NULL, start_worker, &workers[i]);
        if (failure) bench_fail("cannot start a thread: %s", strerror(failure));
    }
    work(context, 0);
    for (unsigned i = 1; i < threads; i++) pthread_join(workers[i].thread, NULL);
}

/* ---- The rate. Making the inputs counts as part of the time. ---- */

typedef struct timed_run {
    const bench_workload *workload;
    const bench_engine *engine;
    const bench_options *options;
    void *database;
    double deadline_s;
    _Atomic uint64_t transactions;
} timed_run;

static void work_until_deadline(void *context, unsigned thread)
{
    timed_run *run = context;
    bench_stream stream = bench_stream_of(run->options, thread);
    void *input = bench_alloc(1, run->workload->input_size);
    do {
        for (int i = 0; i < TRANSACTIONS_PER_CLOCK_READING; i++, stream.position++) {
            run->workload->generate(&stream, input);
            run->engine->run(run->database, thread, input);
        }
    } while (bench_now_s() < run->deadline_s);
    free(input);
    run->transactions += stream.position;
}

double bench_time(const bench_workload *workload, const bench_engine *engine,
                  const bench_options *options)
{
    void *database = bench_load(engine, options);
    double start_s = bench_now_s();
    timed_run run = {workload, engine, options, database, start_s + options->seconds, 0};
    bench_in_parallel(options->threads, work_until_deadline, &run);
    double elapsed_s = bench_now_s() - start_s;
    uint64_t total = run.transactions;
    printf("%s: %" PRIu64 " transactions in %.2f s on %u thread%s; %.1f MiB resident\n",
           engine->name, total, elapsed_s, options->threads, options->threads == 1 ? "" : "s",
           bench_resident_mib());
    engine->finish(database);
    printf("%s: consistent\n", engine->name);
    return (double)total / elapsed_s;
}

/* ---- Latency ---- */

/* Runs the whole mix on a new database until `took_us` is full. Returns the rate. */
static double time_calls(const bench_workload *workload, const bench_engine *engine,
                         const bench_options *options, double *took_us)
{
    void *database = engine->open(options), *input = bench_alloc(1, workload->input_size);
    bench_stream stream = bench_stream_of(options, 0);
    double first_s = bench_now_s();
    for (size_t count = 0; count < options->transactions; stream.position++) {
        workload->generate(&stream, input);
        double start_s = bench_now_s();
        engine->run(database, 0, input);
        double end_s = bench_now_s();
        if (workload->is_new_order(input)) took_us[count++] = (end_s - start_s) * 1e6;
    }
    double rate = (double)stream.position / (bench_now_s() - first_s);
    engine->finish(database);
    free(input);
    return rate;
}

double bench_latency(const bench_workload *workload, const bench_engine *engine,
                     const bench_options *options)
{
    double median[BENCH_MAX_ROUNDS], tail[BENCH_MAX_ROUNDS], slowest[BENCH_MAX_ROUNDS];
    double rates[BENCH_MAX_ROUNDS], *took_us = bench_alloc(options->transactions, sizeof *took_us);
    size_t count = options->transactions, rounds = options->rounds;
    for (size_t round = 0; round < rounds; round++) {
        rates[round] = time_calls(workload, engine, options, took_us);
        bench_sort(took_us, count);
        median[round] = took_us[count / 2];
        tail[round] = took_us[count * 999 / 1000];
        slowest[round] = took_us[count - 1];
    }
    free(took_us);
    bench_record(median, rounds, "µs", BENCH_NO_TARGET, "%s: the median new order",
                 workload->title);
    bench_record(slowest, rounds, "µs", BENCH_NO_TARGET, "%s: the slowest new order",
                 workload->title);
    bench_record_ratio(tail, median, rounds, BENCH_AT_MOST(20),
                       "%s: a new order's 99.9th percentile over its median", workload->title);
    return bench_spread_of(rates, rounds).median;
}
