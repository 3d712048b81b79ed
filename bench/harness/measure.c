/* The two ways to measure: one engine against the clock, and several against each other. */
#include "bench/harness/bench.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { TRANSACTIONS_PER_CLOCK_READING = 64 };

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Of this process; 0 where the system does not say. */
static double resident_mib(void)
{
    char line[128] = "", *after_size;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file) return 0;
    bool read = fgets(line, sizeof line, file);
    fclose(file);
    if (!read || strtod(line, &after_size) == 0) return 0;
    return strtod(after_size, NULL) * (double)sysconf(_SC_PAGESIZE) / (1 << 20);
}

static void *load(const bench_engine *engine, const bench_options *options)
{
    double start_s = now_s(), before_mib = resident_mib();
    void *database = engine->open(options);
    printf("%s: loaded in %.2f s; this process grew by %.1f MiB\n", engine->name, now_s() - start_s,
           resident_mib() - before_mib);
    return database;
}

static bench_stream stream_of(const bench_options *options, unsigned thread)
{
    return (bench_stream){.options = options, .thread = thread, .seed = bench_digest(0, thread)};
}

/* Against the clock. Making the inputs counts as part of the time. */

typedef struct worker {
    const bench_workload *workload;
    const bench_engine *engine;
    void *database;
    bench_stream stream;
    double deadline_s;
    pthread_t thread;
} worker;

static void *work(void *argument)
{
    worker *self = argument;
    bench_stream stream = self->stream; /* off the lines that other workers use */
    void *input = bench_alloc(1, self->workload->input_size);
    do {
        for (int i = 0; i < TRANSACTIONS_PER_CLOCK_READING; i++, stream.position++) {
            self->workload->generate(&stream, input);
            self->engine->run(self->database, stream.thread, input);
        }
    } while (now_s() < self->deadline_s);
    free(input);
    self->stream = stream;
    return NULL;
}

double bench_time(const bench_workload *workload, const bench_engine *engine,
                  const bench_options *options)
{
    void *database = load(engine, options);
    worker workers[BENCH_MAX_THREADS];
    double start_s = now_s();
    for (unsigned i = 0; i < options->threads; i++) {
        workers[i] = (worker){.workload = workload,
                              .engine = engine,
                              .database = database,
                              .stream = stream_of(options, i),
                              .deadline_s = start_s + options->seconds};
        int failure = pthread_create(&workers[i].thread, NULL, work, &workers[i]);
        if (failure) bench_fail("cannot start a thread: %s", strerror(failure));
    }
    uint64_t total = 0;
    for (unsigned i = 0; i < options->threads; i++) {
        pthread_join(workers[i].thread, NULL);
        total += workers[i].stream.position;
    }
    double elapsed_s = now_s() - start_s;
    printf("%s: %" PRIu64 " transactions in %.2f s on %u thread%s; %.1f MiB resident\n",
           engine->name, total, elapsed_s, options->threads, options->threads == 1 ? "" : "s",
           resident_mib());
    engine->finish(database);
    printf("%s: consistent\n", engine->name);
    return (double)total / elapsed_s;
}

/* Against each other */

typedef struct contender {
    const bench_engine *engine;
    void *database;
    uint64_t answers, contents;
    double rates[BENCH_MAX_ROUNDS];
} contender;

typedef struct spread {
    double least, median, most;
} spread;

static int compare_doubles(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static spread spread_of(const double *values, size_t count)
{
    double sorted[BENCH_MAX_ROUNDS];
    memcpy(sorted, values, count * sizeof *values);
    qsort(sorted, count, sizeof *sorted, compare_doubles);
    return (spread){sorted[0], (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
                    sorted[count - 1]};
}

static double run_round(contender *entrant, const char *inputs, size_t size, size_t count)
{
    double start_s = now_s();
    for (size_t i = 0; i < count; i++) {
        uint64_t answer = entrant->engine->run(entrant->database, 0, inputs + i * size);
        entrant->answers = bench_digest(entrant->answers, (int64_t)answer);
    }
    return (double)count / (now_s() - start_s);
}

/* An extra round comes first, and is not counted. Each round starts with another engine. */
static void run_rounds(const bench_workload *workload, const bench_options *options,
                       contender *field, size_t count)
{
    size_t size = workload->input_size;
    char *inputs = bench_alloc(options->transactions, size);
    bench_stream stream = stream_of(options, 0);
    for (unsigned round = 0; round <= options->rounds; round++) {
        for (size_t i = 0; i < options->transactions; i++, stream.position++)
            workload->generate(&stream, inputs + i * size);
        for (size_t turn = 0; turn < count; turn++) {
            contender *entrant = &field[(round + turn) % count];
            double rate = run_round(entrant, inputs, size, options->transactions);
            if (round > 0) entrant->rates[round - 1] = rate;
        }
    }
    free(inputs);
}

static void print_row(const contender *entrant, const contender *first, size_t rounds)
{
    double ratios[BENCH_MAX_ROUNDS];
    for (size_t i = 0; i < rounds; i++) ratios[i] = first->rates[i] / entrant->rates[i];
    spread rate = spread_of(entrant->rates, rounds), ratio = spread_of(ratios, rounds);
    printf("%-16s %9.0f (%8.0f to %8.0f) %7.2f (%6.2f to %6.2f)  %08" PRIx64 " %08" PRIx64 "\n",
           entrant->engine->name, rate.median, rate.least, rate.most, ratio.median, ratio.least,
           ratio.most, entrant->answers >> 32, entrant->contents >> 32);
}

double bench_compare(const bench_workload *workload, const bench_engine *const *engines,
                     const bench_options *options)
{
    contender field[BENCH_MAX_ENGINES] = {0};
    size_t count = 0;
    if (!engines[0]) bench_fail("no engine to compare");
    for (; engines[count]; count++)
        field[count] =
            (contender){.engine = engines[count], .database = load(engines[count], options)};
    run_rounds(workload, options, field, count);
    for (size_t i = 0; i < count; i++)
        field[i].contents = field[i].engine->finish(field[i].database);

    printf("\nMedians and ranges of %u rounds of %u transactions. A ratio is %s's rate over the "
           "row's.\n",
           options->rounds, options->transactions, engines[0]->name);
    printf("%-16s %9s %30s %19s %s\n", "engine", "txn/s", "ratio", "", "answers  contents");
    for (size_t i = 0; i < count; i++) print_row(&field[i], &field[0], options->rounds);
    for (size_t i = 1; i < count; i++)
        if (field[i].answers != field[0].answers || field[i].contents != field[0].contents)
            bench_fail("%s and %s disagree", engines[0]->name, engines[i]->name);
    return spread_of(field[0].rates, options->rounds).median;
}
