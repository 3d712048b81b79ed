/*
 * Runs a few pipelines for callgrind to count. bench/instructions/check starts it with counting
 * off, and reads one dump for each pipeline, which is labelled with its name and its number of
 * calls.
 */
#include "bench/harness/jit.h"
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

static void dump(const char *name, int calls)
{
    char label[64];

    snprintf(label, sizeof label, "%s %d", name, calls);
    CALLGRIND_DUMP_STATS_AT(label);
}

static void count_report(tenon_connection *conn)
{
    retail_best_regions_result result;

    CALLGRIND_TOGGLE_COLLECT;
    host_check(conn, retail_best_regions(conn, &result));
    CALLGRIND_TOGGLE_COLLECT;
    if (result.count != 3) bench_fail("a region is missing");
    dump("grouped_join", 1);
}

/* A point query with a new literal each time. On TinyCC, so that no count depends on timing. */
static void count_texts(void)
{
    enum { UNCOUNTED = 10 };
    tenon_jit *jit =
        host_compile("bench/orders/retail.lua", (tenon_jit_options){.mode = TENON_JIT_TCC});
    host *shop = host_open(tenon_jit_program(jit), 1);
    tenon_connection *conn = shop->connections[0];
    tenon_jit_result *result;

    host_check(conn, tenon_jit_query(jit, conn, "call populate(2000, 10, 10)", NULL, 0, &result));
    tenon_jit_result_free(result);
    for (int call = 1; call <= UNCOUNTED + CALLS; call++) {
        char sql[64];

        snprintf(sql, sizeof sql, "select region_id, name from customer where id = %d", call);
        if (call > UNCOUNTED) CALLGRIND_TOGGLE_COLLECT;
        host_check(conn, tenon_jit_query(jit, conn, sql, NULL, 0, &result));
        if (tenon_jit_result_row_count(result) != 1) bench_fail("a customer is missing");
        tenon_jit_result_free(result);
        if (call > UNCOUNTED) CALLGRIND_TOGGLE_COLLECT;
    }
    dump("text_query", CALLS);
    tenon_close(shop->db);
    free(shop);
    tenon_jit_close(jit);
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
    dump(name, CALLS);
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
    count_report(((host *)shop.database)->connections[0]);
    count_texts();
    count(&tpcc, "tpcc_new_order", enters_order);
    count(&tpcc, "tpcc_payment", pays);
    CALLGRIND_STOP_INSTRUMENTATION;
    tenon_close(((host *)shop.database)->db);
    tenon_close(((host *)tpcc.database)->db);
    free(shop.database);
    free(tpcc.database);
    return EXIT_SUCCESS;
}
