/* The order workload, while many customers each watch their own orders. */
#include "bench/live/live.h"
#include "bench/orders/workload.h"

#include "retail.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { WATCHED_SHARE = 10, PATIENCE_S = 60, NAP_US = 100 };

static const char own_orders[] = "select o.id, count(*) as lines, sum(l.quantity) as quantity"
                                 " from orders o join line l on l.order_id = o.id"
                                 " where o.customer_id = $1 group by o.id";

static const bench_options options = {.threads = 1, .scale = 1};

/* The orders of one round, and what one subscriber has heard of them. */
typedef struct trial {
    unsigned count;
    order_input *inputs;
    int64_t quantity; /* that the watched customers have in the end */

    host *database;
    double *placed_s;  /* by the order's id */
    double *delays_ms; /* of each order that was heard of */
    size_t heard;
    _Atomic int64_t told; /* quantity, after those */
} trial;

static int64_t watched_quantity(const order_input *order)
{
    int64_t quantity = 0;

    for (size_t i = 0; i < ORDER_LINES; i++) quantity += order->lines[i].quantity;
    return order->customer % WATCHED_SHARE ? 0 : quantity;
}

static void plan_trial(trial *self, unsigned count)
{
    bench_stream stream = bench_stream_of(&options, 0);
    int64_t *quantities = bench_alloc(count + 1, sizeof *quantities);

    *self = (trial){count, bench_alloc(count, sizeof *self->inputs),
                    .placed_s = bench_alloc(count + 1, sizeof(double)),
                    .delays_ms = bench_alloc(count, sizeof(double))};
    for (; stream.position < count; stream.position++) {
        order_input *order = &self->inputs[stream.position];

        orders_generate(&stream, order);
        if (!order->cancels) quantities[order->id] = watched_quantity(order);
        self->quantity += order->cancels ? -quantities[order->id] : quantities[order->id];
    }
    free(quantities);
}

static void hear(void *context, const tenon_notification *news)
{
    trial *self = context;
    int64_t gain = live_gain(news);

    if (news->added_count)
        self->delays_ms[self->heard++] =
            1e3 * (bench_now_s() - self->placed_s[news->added[0].as.integer]);
    atomic_fetch_add(&self->told, gain); /* pairs with await */
}

static void await(trial *self)
{
    double start_s = bench_now_s();

    while (atomic_load(&self->told) != self->quantity) {
        if (bench_now_s() - start_s > PATIENCE_S) bench_fail("the subscriber has the wrong rows");
        usleep(NAP_US);
    }
}

static tenon_subscriber *open_subscriber(const host *database, const tenon_subscriber_options *how)
{
    tenon_subscriber *subscriber;
    tenon_error error;

    if (tenon_subscriber_open(database->db, how, &subscriber, &error))
        bench_fail("Tenon: %s", error.message);
    return subscriber;
}

static void watch_customer(tenon_jit *jit, const host *database, tenon_subscriber *subscriber,
                           int32_t customer)
{
    live_subscribe(jit, database, own_orders, &(tenon_value){.as.integer = customer},
                   &(tenon_subscribe_options){.subscriber = subscriber});
}

/* Returns the rate, up to the last notification. Without `jit`, nobody listens. */
static double run(trial *self, tenon_jit *jit, double most_rate)
{
    self->database = orders_on_tenon.open(&options);
    self->heard = 0;
    self->told = 0;
    if (jit) {
        tenon_subscriber *subscriber = open_subscriber(
            self->database, &(tenon_subscriber_options){.notify = hear, .context = self});

        for (int32_t id = WATCHED_SHARE; id <= shop_size(&options); id += WATCHED_SHARE)
            watch_customer(jit, self->database, subscriber, id);
    }
    double start_s = bench_now_s();

    for (unsigned i = 0; i < self->count; i++) {
        const order_input *order = &self->inputs[i];
        double now_s = bench_now_s(), due_s = most_rate > 0 ? start_s + i / most_rate : now_s;

        while (now_s < due_s) now_s = bench_now_s();
        if (!order->cancels) self->placed_s[order->id] = now_s;
        orders_on_tenon.run(self->database, 0, order);
    }
    if (jit) await(self);
    double rate = self->count / (bench_now_s() - start_s);

    host_close(self->database);
    return rate;
}

void live_measure_orders(void)
{
    tenon_jit *jit = live_attach(&retail_program, TENON_JIT_AUTO);
    double alone[ROUNDS], watched[ROUNDS], tails_ms[ROUNDS];
    trial self;

    plan_trial(&self, bench_size(100000, 2000));
    for (size_t round = 0; round < bench_size(ROUNDS, 1); round++) {
        alone[round] = run(&self, NULL, 0);
        watched[round] = run(&self, jit, 0);
        run(&self, jit, watched[round] / 2);
        bench_sort(self.delays_ms, self.heard);
        tails_ms[round] = self.delays_ms[self.heard * 99 / 100];
    }
    bench_record(watched, bench_size(ROUNDS, 1), "txn/s", BENCH_NO_TARGET,
                 "Orders under 10,000 subscriptions");
    bench_record_ratio(watched, alone, bench_size(ROUNDS, 1), BENCH_AT_LEAST(0.5),
                       "Orders under 10,000 subscriptions, over those under none");
    bench_record(tails_ms, bench_size(ROUNDS, 1), "ms", BENCH_AT_MOST(10),
                 "Their delay at half that load, 99th percentile");
    free(self.inputs);
    free(self.placed_s);
    free(self.delays_ms);
    tenon_jit_close(jit);
}

static double bytes_for_each(tenon_jit *jit, const host *database, tenon_subscriber *subscriber,
                             int32_t first, int32_t count)
{
    double before_mib = bench_resident_mib();

    for (int32_t id = first; id < first + count; id++) {
        watch_customer(jit, database, subscriber, id);
        while (tenon_subscriber_next(subscriber, 0)) continue;
    }
    return (bench_resident_mib() - before_mib) * (1 << 20) / count;
}

/* Loading LLVM meanwhile would count as the subscriptions' memory. */
void live_measure_memory(void)
{
    tenon_jit *jit = live_attach(&retail_program, TENON_JIT_TCC);
    host *database = host_open(&retail_program, 1);
    tenon_subscriber *subscriber = open_subscriber(database, NULL);

    bytes_for_each(jit, database, subscriber, 0, 1);
    double bytes = bytes_for_each(jit, database, subscriber, 1, (int32_t)bench_size(50000, 5000));

    bench_record(&bytes, 1, "bytes", BENCH_AT_MOST(2048),
                 "Memory for one more subscription to a shared plan");
    host_close(database);
    tenon_jit_close(jit);
}
