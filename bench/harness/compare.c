/*
 * Comparisons: between engines, between one thread and two, and between two sizes. Entrants take
 * turns, a round at a time, so that a slow moment of the machine falls on all of them.
 */
#include "bench/harness/host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { TITLE_SIZE = 80 };

typedef struct entrant {
    const bench_engine *engine;
    bench_options options;
    void *database;
    struct lane *lanes; /* one for each thread */
    uint64_t answers, contents;
    double rates[BENCH_MAX_ROUNDS];
} entrant;

typedef struct lane {
    const entrant *owner;
    bench_stream stream;
    char *inputs;
    size_t input_size;
    uint64_t answers;
} lane;

static void enter(const bench_workload *workload, entrant *self)
{
    self->database = bench_load(self->engine, &self->options);
    self->lanes = bench_alloc(self->options.threads, sizeof *self->lanes);
    for (unsigned i = 0; i < self->options.threads; i++)
        self->lanes[i] =
            (lane){.owner = self,
                   .stream = bench_stream_of(&self->options, i),
                   .inputs = bench_alloc(self->options.transactions, workload->input_size),
                   .input_size = workload->input_size};
}

static void leave(entrant *self)
{
    self->contents = self->engine->finish(self->database);
    self->answers = self->lanes[0].answers;
    for (unsigned i = 0; i < self->options.threads; i++) free(self->lanes[i].inputs);
    free(self->lanes);
}

static void run_lane(void *lanes, unsigned thread)
{
    lane *self = (lane *)lanes + thread;
    const entrant *owner = self->owner;
    uint64_t answers = self->answers; /* off the lines that other threads use */
    for (size_t i = 0; i < owner->options.transactions; i++) {
        const void *input = self->inputs + i * self->input_size;
        answers =
            bench_digest(answers, (int64_t)owner->engine->run(owner->database, thread, input));
    }
    self->answers = answers;
}

/* The inputs are made before the clock starts, and it stops when the last thread is done. */
static double run_round(const bench_workload *workload, entrant *self)
{
    const bench_options *options = &self->options;
    for (lane *each = self->lanes; each < self->lanes + options->threads; each++)
        for (size_t i = 0; i < options->transactions; i++, each->stream.position++)
            workload->generate(&each->stream, each->inputs + i * each->input_size);
    double start_s = bench_now_s();
    bench_in_parallel(options->threads, run_lane, self->lanes);
    return (double)options->transactions * options->threads / (bench_now_s() - start_s);
}

/* An extra round comes first, and is not counted. Each round starts with another entrant. */
static void race(const bench_workload *workload, entrant *field, size_t count)
{
    for (size_t i = 0; i < count; i++) enter(workload, &field[i]);
    for (unsigned round = 0; round <= field->options.rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            entrant *next = &field[(round + turn) % count];
            double rate = run_round(workload, next);
            if (round > 0) next->rates[round - 1] = rate;
        }
    }
}

static double median_rate(const entrant *self)
{
    return bench_spread_of(self->rates, self->options.rounds).median;
}

static const entrant *find(const entrant *field, size_t count, const bench_engine *engine)
{
    for (size_t i = 0; i < count; i++)
        if (field[i].engine == engine) return &field[i];
    return NULL;
}

static void check_agreement(const entrant *field, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        printf("%s: answers %08" PRIx64 ", contents %08" PRIx64 "\n", field[i].engine->name,
               field[i].answers >> 32, field[i].contents >> 32);
        if (field[i].answers != field->answers || field[i].contents != field->contents)
            bench_fail("%s and %s disagree", field->engine->name, field[i].engine->name);
    }
}

double bench_compare(const bench_workload *workload, const bench_engine *const *engines,
                     const bench_options *options)
{
    entrant field[BENCH_MAX_ENGINES];
    size_t count = 0;
    if (!engines[0]) bench_fail("no engine to compare");
    for (; engines[count]; count++)
        field[count] = (entrant){.engine = engines[count], .options = *options};
    race(workload, field, count);
    for (size_t i = 0; i < count; i++) leave(&field[i]);
    if (options->threads == 1)
        check_agreement(field, count); /* racing threads have no one answer */

    char title[TITLE_SIZE];
    snprintf(title, sizeof title, options->threads == 1 ? "%s" : "%s on %u threads",
             workload->title, options->threads);
    for (size_t i = 0; i < count; i++)
        bench_record(field[i].rates, options->rounds, "txn/s", BENCH_NO_TARGET, "%s: %s", title,
                     engines[i]->name);
    for (const bench_ratio *ratio = workload->ratios; ratio->over; ratio++) {
        const entrant *over = find(field, count, ratio->over);
        const entrant *under = find(field, count, ratio->under);
        if (over && under)
            bench_record_ratio(over->rates, under->rates, options->rounds, ratio->target,
                               "%s: %s over %s", title, over->engine->name, under->engine->name);
    }
    return median_rate(field);
}

double bench_compare_threads(const bench_workload *workload, const bench_options *options)
{
    entrant field[2] = {{.engine = workload->engines[0], .options = *options},
                        {.engine = workload->engines[0], .options = *options}};
    entrant *one = &field[0], *two = &field[1];
    const char *variant = options->hot ? ", contended" : "";
    two->options.threads = 2;
    if (workload->scales_with_threads && !options->hot) two->options.scale *= 2;
    race(workload, field, COUNT_OF(field));
    double aborts = (double)host_aborts(two->database);
    leave(one);
    leave(two);

    bench_record(two->rates, options->rounds, "txn/s", BENCH_NO_TARGET, "%s%s: two threads",
                 workload->title, variant);
    /* Threads that write the same rows have no target. */
    bench_target target = !options->hot            ? BENCH_AT_LEAST(1.8)
                          : workload->never_aborts ? BENCH_AT_LEAST(1.3)
                                                   : BENCH_NO_TARGET;
    bench_record_ratio(two->rates, one->rates, options->rounds, target,
                       "%s%s: two threads over one", workload->title, variant);
    bench_record(&aborts, 1, "aborts", workload->never_aborts ? BENCH_AT_MOST(0) : BENCH_NO_TARGET,
                 "%s%s: aborts on two threads", workload->title, variant);
    return median_rate(two);
}

/* The larger database also runs ten times the transactions, so its growing tables keep in step. */
double bench_compare_sizes(const bench_workload *workload, const bench_options *options)
{
    entrant field[2] = {{.engine = workload->engines[0], .options = *options},
                        {.engine = workload->engines[0], .options = *options}};
    entrant *small = &field[0], *large = &field[1];
    unsigned growth = bench_size(10, 2);
    large->options.scale *= growth;
    large->options.transactions *= growth;
    race(workload, field, COUNT_OF(field));
    leave(small);
    leave(large);

    bench_record_ratio(small->rates, large->rates, options->rounds, BENCH_AT_MOST(1.5),
                       "%s: a transaction's cost at %u times the rows", workload->title, growth);
    return median_rate(large);
}
