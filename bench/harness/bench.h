/*
 * What the benchmarks share. A workload makes a seeded stream of inputs, one for each transaction,
 * and engines run it. Any failure ends the program.
 */
#ifndef BENCH_HARNESS_BENCH_H
#define BENCH_HARNESS_BENCH_H

#include "bench/harness/figure.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum { BENCH_MAX_THREADS = 256, BENCH_MAX_ENGINES = 8, BENCH_MAX_ROUNDS = 100 };

typedef struct bench_options {
    unsigned threads;
    unsigned scale; /* multiplies the rows loaded */
    bool hot;       /* the workload's contended variant */
    double seconds;
    bool compare; /* between engines */
    unsigned rounds;
    unsigned transactions; /* of a thread, in a round */
} bench_options;

typedef struct bench_engine {
    const char *name;
    bool threaded;
    void *(*open)(const bench_options *options); /* and loads */
    /* Runs one transaction, and returns a digest of what it was told. */
    uint64_t (*run)(void *database, unsigned thread, const void *input);
    /* Checks the database, closes it, and returns a digest of what it held. */
    uint64_t (*finish)(void *database);
} bench_engine;

/* One thread's inputs. */
typedef struct bench_stream {
    const bench_options *options;
    unsigned thread;
    uint64_t position; /* how many came before */
    uint64_t seed;
} bench_stream;

/* One engine's rate over another's: a figure of any comparison that has both. */
typedef struct bench_ratio {
    const bench_engine *over, *under;
    bench_target target;
} bench_ratio;

typedef struct bench_workload {
    const char *title; /* starts the names of its figures */
    const char *help;  /* what --scale and --hot mean here */
    bool scales_with_threads;
    bool never_aborts; /* its threads have only views in common */
    unsigned round_transactions;
    size_t input_size;
    void (*generate)(bench_stream *stream, void *input);
    bool (*is_new_order)(const void *input); /* the calls that --latency times; may be NULL */
    const bench_engine *engines[BENCH_MAX_ENGINES + 1]; /* Tenon, whose database is a host, first */
    bench_ratio ratios[BENCH_MAX_ENGINES + 1];          /* both lists end in zeros */
} bench_workload;

/* Reads the command line, and calls one of the next five. */
int bench_main(const bench_workload *workload, int argc, char **argv);

/* Each prints its findings, and returns a rate in transactions a second. */
double bench_time(const bench_workload *workload, const bench_engine *engine,
                  const bench_options *options);
double bench_compare(const bench_workload *workload, const bench_engine *const *engines,
                     const bench_options *options);
double bench_compare_threads(const bench_workload *workload, const bench_options *options);
double bench_compare_sizes(const bench_workload *workload, const bench_options *options);
double bench_latency(const bench_workload *workload, const bench_engine *engine,
                     const bench_options *options);

void *bench_load(const bench_engine *engine, const bench_options *options); /* opens, and says so */

/* The caller is thread 0. Returns when all are done. */
void bench_in_parallel(unsigned threads, void (*work)(void *context, unsigned thread),
                       void *context);

_Noreturn void bench_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *bench_alloc(size_t count, size_t size); /* zeroed */

/* From `low` to `high`, both included. */
static inline int32_t bench_random(uint64_t *seed, int32_t low, int32_t high)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return low + (int32_t)((*seed >> 32) * (uint64_t)(high - low + 1) >> 32);
}

static inline uint64_t bench_digest(uint64_t digest, int64_t value)
{
    return ((digest << 23 | digest >> 41) + (uint64_t)value + 1) * UINT64_C(0x9e3779b97f4a7c15);
}

static inline bench_stream bench_stream_of(const bench_options *options, unsigned thread)
{
    return (bench_stream){.options = options, .thread = thread, .seed = bench_digest(0, thread)};
}

/* Takes only the size and the first byte: enough to show that the text was fetched. */
static inline uint64_t bench_digest_text(uint64_t digest, const char *text, size_t size)
{
    return bench_digest(digest, size ? (int64_t)size << 8 | (unsigned char)text[0] : 0);
}

#endif
