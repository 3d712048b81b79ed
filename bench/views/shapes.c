/*
 * What a one-row change costs under each shape of view, and at ten times the rows. Changes among
 * equally many rows show the work done. Changes anywhere add the misses of a table that outgrows
 * the processor's caches.
 */
#include "bench/harness/host.h"

#include "shapes.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { GROWTH = 10, ROUNDS = 9, CHANGES = 5000, VALUES = 1000 };

/* Hash tables fill once, as keys are probed. That is over after a change for every few rows. */
enum { ROWS_PER_WARMING_CHANGE = 8 };

/* Which rows change: a thousand, spread evenly over the table, or all. */
enum { AMONG_FEW, ANYWHERE, REACHES, FEW_CHANGED = 1000 };

typedef struct subject {
    host *database;
    shapes_change_args change;
    uint64_t seed;
    double costs_ns[REACHES][ROUNDS];
} subject;

static subject load(int32_t shape, int32_t size)
{
    subject self = {host_open(&shapes_program, 1), {.shape = shape, .size = size}, 1, {{0}}};
    tenon_connection *conn = self.database->connections[0];

    host_check(conn, shapes_fill(conn, &(shapes_fill_args){.shape = shape, .size = size}));
    return self;
}

static double cpu_time_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int32_t pick(subject *self, int32_t rows, int reach)
{
    if (reach == ANYWHERE) return bench_random(&self->seed, 1, rows);
    return bench_random(&self->seed, 1, FEW_CHANGED) * (rows / FEW_CHANGED);
}

/* Each change is a transaction. */
static double time_round(subject *self, int reach)
{
    tenon_connection *conn = self->database->connections[0];
    double start_ns = cpu_time_ns();

    for (int i = 0; i < CHANGES; i++) {
        self->change.id = pick(self, self->change.size, reach);
        self->change.parent = pick(self, self->change.size / 10, reach);
        self->change.value = bench_random(&self->seed, 0, VALUES - 1);
        host_check(conn, shapes_change(conn, &self->change));
    }
    return (cpu_time_ns() - start_ns) / CHANGES;
}

static void warm(subject *self)
{
    for (int32_t rows = 0; rows < self->change.size; rows += CHANGES * ROWS_PER_WARMING_CHANGE)
        time_round(self, ANYWHERE);
}

/* The shape whose cost grows most, for one reach. */
typedef struct steepest {
    tenon_text name;
    double growth[ROUNDS];
} steepest;

static double median(const double values[ROUNDS])
{
    return bench_spread_of(values, ROUNDS).median;
}

static void measure(const shapes_list_row *shape, int32_t rows, steepest worst[REACHES])
{
    subject few = load(shape->number, rows), many = load(shape->number, rows * GROWTH);

    warm(&few);
    warm(&many);
    printf("%-20.*s", (int)shape->name.size, shape->name.data);
    for (int reach = 0; reach < REACHES; reach++) {
        steepest found = {.name = shape->name};

        for (int round = 0; round < ROUNDS; round++) {
            few.costs_ns[reach][round] = time_round(&few, reach);
            many.costs_ns[reach][round] = time_round(&many, reach);
            found.growth[round] = many.costs_ns[reach][round] / few.costs_ns[reach][round];
        }
        printf(" %8.0f %8.0f %6.2f", median(few.costs_ns[reach]), median(many.costs_ns[reach]),
               median(found.growth));
        if (median(found.growth) > median(worst[reach].growth)) worst[reach] = found;
    }
    putchar('\n');
    host_close(few.database);
    host_close(many.database);
}

static void record(const steepest *shape, int32_t rows, int reach, bench_target target)
{
    bench_record(shape->growth, ROUNDS, "times", target, "Views at 10 times %d rows, %s: %.*s",
                 rows, reach == ANYWHERE ? "any row" : "1,000 rows", (int)shape->name.size,
                 shape->name.data);
}

/* `anywhere` is the target for changes to any row. */
static void measure_all(shapes_list_result shapes, int32_t rows, bench_target anywhere)
{
    steepest bare[REACHES] = {0}, worst[REACHES] = {0};

    printf("Nanoseconds of CPU for a change: medians of %d rounds of %d.\n", ROUNDS, CHANGES);
    printf("%-20s %24s %24s\n%-20s", "", "among 1,000 rows", "anywhere", "rows");
    for (int reach = 0; reach < REACHES; reach++)
        printf(" %8d %8d %6s", rows, rows * GROWTH, "ratio");
    putchar('\n');
    for (size_t i = 0; i < shapes.count; i++) measure(&shapes.rows[i], rows, i ? worst : bare);
    record(&worst[AMONG_FEW], rows, AMONG_FEW, BENCH_AT_MOST(2));
    record(&worst[ANYWHERE], rows, ANYWHERE, anywhere);
    record(&bare[ANYWHERE], rows, ANYWHERE, BENCH_NO_TARGET);
}

int main(void)
{
    host *index = host_open(&shapes_program, 1);
    shapes_list_result shapes;

    setvbuf(stdout, NULL, _IOLBF, 0);
    host_check(index->connections[0], shapes_list(index->connections[0], &shapes));
    /* The first size fits in the caches and ten times it does not, which slows even no view. */
    measure_all(shapes, (int32_t)bench_size(20000, 10000), BENCH_NO_TARGET);
    measure_all(shapes, (int32_t)bench_size(100000, 12000), BENCH_AT_MOST(2));
    host_close(index);
    return EXIT_SUCCESS;
}
