/*
 * Runs a few pipelines for callgrind to count. bench/instructions/check starts it with counting
 * off, and reads one dump for each pipeline, which is labelled with its name and its number of
 * calls.
 */
#include "bench/harness/host.h"
#include "bench/orders/workload.h"
#include "bench/tpcc/workload.h"

#include "retail.h"

#include <stdio.h>
#include <stdlib.h>
#include <valgrind/callgrind.h>

/* The warm-up fills the caches that indexes build as they are read. */
enum { WARM_UP = 40000, CALLS = 1000 };

typedef union any_input {
    order_input order;
    transaction_input transaction;
} any_input;

typedef struct subject {
    void (*generate)(bench_stream *stream, void *input);
    uint64_t (*run)(void *database, unsigned thread, const void *input);
    void *database;
    bench_stream stream;
} subject;

static const bench_options options = {.threads = 1, .scale = 1};

static bool places(const any_input *input)
{
    return !input->order.cancels;
}

static bool cancels(const any_input *input)
{
    return input->order.cancels;
}

static bool enters_order(const any_input *input)
{
    return input->transaction.kind == NEW_ORDER;
}

static bool pays(const any_input *input)
{
    return input->transaction.kind == PAYMENT;
}

static uint64_t find_customer(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];
    retail_find_customer_args args = {.id = ((const order_input *)input)->customer};
    retail_find_customer_result result;
    host_check(conn, retail_find_customer(conn, &args, &result));
    if (result.count != 1) bench_fail("a customer is missing");
    return 0;
}

static subject open_subject(const bench_engine *engine, void (*generate)(bench_stream *, void *))
{
    subject self = {generate, engine->run, engine->open(&options), bench_stream_of(&options, 0)};
    for (any_input input; self.stream.position < WARM_UP; self.stream.position++) {
        generate(&self.stream, &input);
        self.run(self.database, 0, &input);
    }
    return self;
}

/* Runs the whole mix, and counts the calls that `chosen` picks. */
static void count(subject *self, const char *name, bool (*chosen)(const any_input *input))
{
    any_input input = {.order.customer = 1};
    for (int calls = 0; calls < CALLS; self->stream.position++) {
        self->generate(&self->stream, &input);
        bool counted = chosen(&input);
        if (counted) CALLGRIND_TOGGLE_COLLECT;
        self->run(self->database, 0, &input);
        if (counted) CALLGRIND_TOGGLE_COLLECT;
        calls += counted;
    }
    char label[64];
    snprintf(label, sizeof label, "%s %d", name, CALLS);
    CALLGRIND_DUMP_STATS_AT(label);
}

int main(void)
{
    subject shop = open_subject(&orders_on_tenon, orders_generate);
    subject tpcc = open_subject(&tpcc_on_tenon, workload_generate);
    CALLGRIND_START_INSTRUMENTATION;
    count(&shop, "place_order", places);
    count(&shop, "cancel_order", cancels);
    shop.run = find_customer;
    count(&shop, "point_read", places);
    count(&tpcc, "tpcc_new_order", enters_order);
    count(&tpcc, "tpcc_payment", pays);
    CALLGRIND_STOP_INSTRUMENTATION;
    tenon_close(((host *)shop.database)->db);
    tenon_close(((host *)tpcc.database)->db);
    free(shop.database);
    free(tpcc.database);
    return EXIT_SUCCESS;
}
