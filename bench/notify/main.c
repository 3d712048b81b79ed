/* How long a subscriber waits for a commit, and what it costs the writer. */
#include "bench/harness/figure.h"
#include "bench/harness/host.h"

#include "prices.h"

#include <ftw.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <tenon_jit.h>
#include <unistd.h>

enum { ROUNDS = 3, PAUSE_US = 50 };

/* The last column of each adds up to the number of updates. */
typedef struct subject {
    const char *title, *name, *sql;
    bool durable;
} subject;

static const subject subjects[] = {
    {"a table", .name = "price"},
    {"a grouped view", .name = "totals"},
    {"a filter of a table", .sql = "select id, cents from price where maker = 0"},
    {"a join of 100 rows",
     .sql = "select m.name, p.cents from maker m join price p on p.maker = m.id where m.id = 0"},
    {"a table, synced", .name = "price", .durable = true},
};

typedef struct trial {
    host *database;
    double told_s;
    int64_t sum;
    _Atomic int64_t told; /* `sum`, after `told_s` */
} trial;

static tenon_jit *jit;
static char *directory;

static void listen_to(void *context, const tenon_notification *news)
{
    trial *self = context;
    size_t width = news->column_count;

    if (news->error) bench_fail("Tenon: %s", news->error->message);
    if (news->kind != TENON_NOTIFY_CHANGE) self->sum = 0;
    for (size_t i = 1; i <= news->removed_count; i++)
        self->sum -= news->removed[i * width - 1].as.integer;
    for (size_t i = 1; i <= news->added_count; i++)
        self->sum += news->added[i * width - 1].as.integer;
    self->told_s = bench_now_s();
    atomic_store(&self->told, self->sum); /* pairs with await */
}

static void await(trial *self, int64_t updates)
{
    double start_s = bench_now_s();

    while (atomic_load(&self->told) != updates) {
        if (bench_now_s() - start_s > 60) bench_fail("the subscriber has the wrong rows");
        sched_yield();
    }
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

/* Without a subject, nobody listens. */
static void start(trial *self, const subject *wanted)
{
    tenon_subscribe_options options = {.notify = listen_to, .context = self};
    tenon_subscription *subscription;
    tenon_error error;

    *self = (trial){.told = -1};
    nftw(directory, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    self->database = host_open_with(
        &prices_program, &(tenon_options){.path = wanted && wanted->durable ? directory : NULL}, 1);
    tenon_db *db = self->database->db;
    host_check(self->database->connections[0], prices_fill(self->database->connections[0]));
    if (!wanted) return;
    if (wanted->name
            ? tenon_subscribe(db, wanted->name, &options, &subscription, &error)
            : tenon_jit_subscribe(jit, db, wanted->sql, NULL, 0, &options, &subscription, &error))
        bench_fail("Tenon: %s", error.message);
    await(self, 0);
}

static void update(const trial *self, unsigned turn)
{
    tenon_connection *conn = self->database->connections[0];

    host_check(conn, prices_raise(conn, &(prices_raise_args){.turn = (int32_t)turn}));
}

static void measure_delay(const subject *wanted)
{
    unsigned count = bench_size(wanted->durable ? 500 : 5000, 20);
    double *delays_us = bench_alloc(count, sizeof *delays_us), medians[ROUNDS], tails[ROUNDS];

    for (size_t round = 0; round < ROUNDS; round++) {
        trial self;

        start(&self, wanted);
        for (unsigned i = 0; i < count; i++) {
            usleep(PAUSE_US);
            double start_s = bench_now_s();

            update(&self, i);
            await(&self, i + 1);
            delays_us[i] = 1e6 * (self.told_s - start_s);
        }
        host_close(self.database);
        bench_sort(delays_us, count);
        medians[round] = delays_us[count / 2];
        tails[round] = delays_us[count * 99 / 100];
    }
    bench_record(medians, ROUNDS, "µs", BENCH_NO_TARGET, "Notification delay, median: %s",
                 wanted->title);
    bench_record(tails, ROUNDS, "µs", BENCH_NO_TARGET, "Notification delay, 99th percentile: %s",
                 wanted->title);
    free(delays_us);
}

static void measure_rate(const subject *wanted)
{
    unsigned count = bench_size(300000, 1000);
    double rates[ROUNDS];

    for (size_t round = 0; round < ROUNDS; round++) {
        trial self;

        start(&self, wanted);
        double start_s = bench_now_s();
        for (unsigned i = 0; i < count; i++) update(&self, i);
        rates[round] = count / (bench_now_s() - start_s);
        if (wanted) await(&self, count);
        host_close(self.database);
    }
    bench_record(rates, ROUNDS, "txn/s", BENCH_NO_TARGET, "Updates with %s subscriber",
                 wanted ? "a" : "no");
}

int main(int argc, char **argv)
{
    tenon_error error;

    if (argc != 2 || argv[1][0] == '-') {
        fprintf(stderr, "usage: %s FOLDER\n\nFOLDER lies on the disk to measure.\n", argv[0]);
        return 2;
    }
    if (asprintf(&directory, "%s/notify-database", argv[1]) < 0) bench_fail("out of memory");
    if (tenon_jit_attach(&prices_program, NULL, &jit, &error))
        bench_fail("Tenon: %s", error.message);
    for (size_t i = 0; i < COUNT_OF(subjects); i++) measure_delay(&subjects[i]);
    measure_rate(NULL);
    measure_rate(&subjects[0]);
    tenon_jit_close(jit);
    free(directory);
    return EXIT_SUCCESS;
}
