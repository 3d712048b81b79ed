/* A queue whose two ends every thread wants, on more and more threads. */
#include "bench/harness/host.h"

#include "jobs.h"

#include <stdio.h>
#include <stdlib.h>

enum { QUEUE_LENGTH = 1000 };

static const unsigned thread_counts[] = {1, 2, 8, 64};

static void generate_nothing(bench_stream *stream, void *input)
{
    (void)stream, (void)input;
}

static void *open_queue(const bench_options *options)
{
    host *self = host_open(&jobs_program, options->threads);

    host_check(self->connections[0],
               jobs_fill(self->connections[0], &(jobs_fill_args){QUEUE_LENGTH}));
    return self;
}

static uint64_t take(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];

    (void)input;
    host_check(conn, jobs_take(conn));
    return 0;
}

static uint64_t finish(void *database)
{
    tenon_connection *conn = ((host *)database)->connections[0];
    jobs_length_result length;

    host_check(conn, jobs_length(conn, &length));
    if (length.rows->jobs != QUEUE_LENGTH) bench_fail("a call did not take exactly one job");
    host_close(database);
    return 0;
}

int main(void)
{
    const bench_workload workload = {.input_size = 1, .generate = generate_nothing};
    const bench_engine engine = {"tenon", true, open_queue, take, finish};
    double rates[COUNT_OF(thread_counts)][BENCH_MAX_ROUNDS];
    unsigned rounds = bench_size(3, 1);
    bench_options options = {.seconds = bench_size(2000, 20) / 1e3};

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < COUNT_OF(thread_counts); i++) {
            options.threads = thread_counts[i];
            rates[i][round] = bench_time(&workload, &engine, &options);
        }
    }
    bench_record(rates[0], rounds, "txn/s", BENCH_NO_TARGET, "Queue: one thread");
    for (size_t i = 1; i < COUNT_OF(thread_counts); i++)
        bench_record_ratio(rates[i], rates[0], rounds, BENCH_AT_LEAST(0.7),
                           "Queue: %u threads over one", thread_counts[i]);
    return EXIT_SUCCESS;
}
