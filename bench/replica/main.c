/*
 * Replicas of TPC-C with one warehouse, and of the orders, through a nats-server on loopback.
 *
 * For the rates, one thread writes the primary, then the log is published, then the replica applies
 * it, so that none takes a processor from another. Both time their last sync. For the lag, all run
 * at once, and each commit is awaited on the replica before the next.
 */
#include "bench/durability/engines.h"
#include "bench/orders/workload.h"
#include "bench/tpcc/workload.h"
#include "tests/support/nats_server.h"

#include "retail.h"
#include "tpcc.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <tenon_nats.h>

enum { MAX_PAYLOAD = 1 << 20, PATIENCE_MS = 60000 };

static const bench_options one_thread = {.threads = 1, .scale = 1};
static atomic_bool stopping;

typedef struct workload {
    const char *title;
    const tenon_program *program;
    const bench_engine *engine;
    host *(*load)(tenon_options options); /* into durable_path() */
    void (*generate)(bench_stream *stream, void *input);
    size_t input_size;
    unsigned round_transactions;
} workload;

static host *load_tpcc(tenon_options options)
{
    return durable_load(options, one_thread.scale);
}

static host *load_orders(tenon_options options)
{
    options.path = durable_fresh_path();
    host *self = host_open_with(&retail_program, &options, 1);
    retail_populate_args args = {
        .size = shop_size(&one_thread), .regions = REGIONS, .categories = CATEGORIES};

    host_check(self->connections[0], retail_populate(self->connections[0], &args));
    return self;
}

static const workload tpcc = {"TPC-C-like", &tpcc_program,     &tpcc_on_tenon,
                              load_tpcc,    workload_generate, sizeof(transaction_input),
                              100000};
static const workload orders = {"orders",    &retail_program, &orders_on_tenon,
                                load_orders, orders_generate, sizeof(order_input),
                                200000};

typedef struct pair {
    const workload *work;
    host *primary;
    bench_stream inputs;
    tenon_db *replica;
    char folder[PATH_MAX];
    nats_server server;
    tenon_nats_options stream;
} pair;

static void check(tenon_status status, const tenon_error *error)
{
    if (status != TENON_OK) bench_fail("Tenon: %s", error->message);
}

static bool goes_on(void *context, const tenon_nats_progress *progress)
{
    (void)context, (void)progress;
    return !atomic_load_explicit(&stopping, memory_order_relaxed);
}

static void open_pair(pair *self, const workload *work, tenon_durability durability)
{
    static unsigned number;
    tenon_options options = {.durability = durability, .checkpoint_bytes = -1};
    tenon_error error;

    number++;
    *self = (pair){work, work->load(options), .inputs = bench_stream_of(&one_thread, 0)};
    snprintf(self->folder, sizeof self->folder, "%s-broker-%u", durable_path(), number);
    if (mkdir(self->folder, S_IRWXU) != 0) bench_fail("cannot make %s", self->folder);
    nats_server_start(&self->server, self->folder, MAX_PAYLOAD);
    self->stream = (tenon_nats_options){self->server.url, "bench", .until = TENON_ALL_COMMITS,
                                        .patience_ms = PATIENCE_MS, .report = goes_on};

    snprintf(self->folder, sizeof self->folder, "%s-replica-%u", durable_path(), number);
    options.path = self->folder;
    check(tenon_backup(self->primary->db, options.path, &error), &error);
    check(tenon_replica_open(work->program, &options, &self->replica, &error), &error);
}

static void close_pair(pair *self)
{
    host *copy = bench_alloc(1, sizeof *copy + sizeof(tenon_connection *));

    nats_server_stop(&self->server);
    *copy = (host){self->replica, 1};
    if (tenon_connect(copy->db, copy->connections) != TENON_OK) bench_fail("cannot connect");
    if (self->work->engine->finish(copy) != self->work->engine->finish(self->primary))
        bench_fail("the replica has other contents");
}

static void *publish(void *context)
{
    tenon_error error;

    check(tenon_nats_publish(durable_path(), &((pair *)context)->stream, &error), &error);
    return NULL;
}

static void *follow(void *context)
{
    pair *self = context;
    tenon_error error;

    check(tenon_nats_follow(self->replica, &self->stream, &error), &error);
    check(tenon_wait_durable(self->replica, TENON_ALL_COMMITS, &error), &error);
    return NULL;
}

static char *generate(pair *self, unsigned count)
{
    char *inputs = bench_alloc(count, self->work->input_size);

    for (unsigned i = 0; i < count; i++, self->inputs.position++)
        self->work->generate(&self->inputs, inputs + i * self->work->input_size);
    return inputs;
}

static double time_writes(pair *self, unsigned count)
{
    char *inputs = generate(self, count);
    double start_s = bench_now_s();
    tenon_error error;

    for (unsigned i = 0; i < count; i++)
        self->work->engine->run(self->primary, 0, inputs + i * self->work->input_size);
    check(tenon_wait_durable(self->primary->db, TENON_ALL_COMMITS, &error), &error);
    double taken_s = bench_now_s() - start_s;
    free(inputs);
    return taken_s;
}

static double time_stage(pair *self, void *(*stage)(void *context))
{
    double start_s = bench_now_s();

    stage(self);
    return bench_now_s() - start_s;
}

/* When a follower had applied its first message, and how far that took it. */
typedef struct first_message {
    double at_s;
    uint64_t before, position;
} first_message;

static bool note_first_message(void *context, const tenon_nats_progress *progress)
{
    first_message *first = context;

    if (first->position || progress->position <= first->before) return true;
    first->at_s = bench_now_s();
    first->position = progress->position;
    return true;
}

/* The seconds that all of the log takes at the pace after its first message, and those before. */
static double time_applying(pair *self, double *starting_ms)
{
    tenon_replica_state state;

    tenon_replica_get_state(self->replica, &state);
    first_message first = {.before = state.position};
    double start_s = bench_now_s();

    self->stream.report = note_first_message;
    self->stream.context = &first;
    follow(self);
    double end_s = bench_now_s();
    self->stream.report = NULL;
    tenon_replica_get_state(self->replica, &state);
    *starting_ms = (first.at_s - start_s) * 1e3;
    if (state.position == first.position) return end_s - start_s;
    return (end_s - first.at_s) * (double)(state.position - first.before) /
           (double)(state.position - first.position);
}

static void measure_rates(const workload *work)
{
    unsigned rounds = bench_size(5, 1), count = bench_size(work->round_transactions, 2000);
    double written[BENCH_MAX_ROUNDS], published[BENCH_MAX_ROUNDS], applied[BENCH_MAX_ROUNDS];
    double starting_ms[BENCH_MAX_ROUNDS];
    pair self;

    open_pair(&self, work, TENON_DURABILITY_ASYNC);
    publish(&self);
    follow(&self);
    for (unsigned round = 0; round < rounds; round++) {
        written[round] = count / time_writes(&self, count);
        published[round] = count / time_stage(&self, publish);
        applied[round] = count / time_applying(&self, &starting_ms[round]);
    }
    close_pair(&self);
    bench_record(written, rounds, "txn/s", BENCH_NO_TARGET, "Replica, %s: writing the primary",
                 work->title);
    bench_record(published, rounds, "txn/s", BENCH_NO_TARGET, "Replica, %s: publishing",
                 work->title);
    bench_record(starting_ms, rounds, "ms", BENCH_NO_TARGET,
                 "Replica, %s: connecting and finding its place", work->title);
    bench_record(applied, rounds, "txn/s", BENCH_NO_TARGET, "Replica, %s: applying", work->title);
    bench_record_ratio(applied, written, rounds, BENCH_AT_LEAST(1),
                       "Replica, %s: applying over writing the primary", work->title);
}

/* From a commit's return to its being visible; negative if it wrote nothing. */
static double time_lag_ms(pair *self, const void *input)
{
    const tenon_connection *conn = self->primary->connections[0];
    uint64_t before = tenon_commit_position(conn);
    tenon_error error;

    self->work->engine->run(self->primary, 0, input);
    double start_s = bench_now_s();
    check(tenon_replica_wait(self->replica, tenon_commit_position(conn), PATIENCE_MS, &error),
          &error);
    return tenon_commit_position(conn) == before ? -1 : (bench_now_s() - start_s) * 1e3;
}

static void measure_lag(void)
{
    unsigned count = bench_size(3000, 50);
    double *lags_ms = bench_alloc(count, sizeof *lags_ms);
    size_t taken = 0;
    pthread_t publisher, follower;
    pair self;

    open_pair(&self, &tpcc, TENON_DURABILITY_SYNC);
    self.stream.until = 0;
    if (pthread_create(&publisher, NULL, publish, &self) ||
        pthread_create(&follower, NULL, follow, &self))
        bench_fail("cannot start a thread");
    char *inputs = generate(&self, count);
    for (unsigned i = 0; i < count; i++) {
        lags_ms[taken] = time_lag_ms(&self, inputs + i * tpcc.input_size);
        taken += i >= count / 10 && lags_ms[taken] >= 0;
    }
    atomic_store_explicit(&stopping, true, memory_order_relaxed);
    pthread_join(publisher, NULL);
    pthread_join(follower, NULL);
    close_pair(&self);

    bench_sort(lags_ms, taken);
    bench_record(&lags_ms[taken / 2], 1, "ms", BENCH_NO_TARGET, "Replica: lag, median");
    bench_record(&lags_ms[taken * 99 / 100], 1, "ms", BENCH_NO_TARGET,
                 "Replica: lag, 99th percentile");
    free(inputs);
    free(lags_ms);
}

int main(int argc, char **argv)
{
    if (argc != 2 || argv[1][0] == '-') {
        printf("usage: %s FOLDER\n\nFOLDER lies on the disk to measure.\n", argv[0]);
        return argc == 2 && strcmp(argv[1], "--help") == 0 ? EXIT_SUCCESS : 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    durable_use_folder(argv[1]);
    measure_rates(&tpcc);
    measure_rates(&orders);
    measure_lag();
    return EXIT_SUCCESS;
}
