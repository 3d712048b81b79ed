/* How long one waits for the compiler: in `tenon check`, and for statements sent as text. */
#include "bench/harness/jit.h"
#include "bench/harness/process.h"
#include "bench/orders/workload.h"
#include "bench/startup/text.h"

#include "retail.h"

#include <stdio.h>
#include <stdlib.h>

enum { ORDERS = 500 };

/* Each returns or writes at least one row, and together they leave the tables as they were. */
static const struct {
    const char *name, *sql;
} statements[] = {
    {"a point read", "select name from customer where id = 7"},
    {"a grouped join", "select p.category, sum(l.amount) from orders o"
                       " join line l on l.order_id = o.id join product p on p.id = l.product_id"
                       " where o.id = 7 group by p.category order by 2 desc"},
    {"an insert under two views", "insert into line values (7, 6, 1, 1, 9.90)"},
    {"an update under two views", "update line set amount = 5 where order_id = 7 and position = 6"},
    {"a delete under two views", "delete from line where order_id = 7 and position = 6"},
};

static void measure_check(const char *command, unsigned rounds)
{
    double took_ms[BENCH_MAX_ROUNDS];
    for (unsigned round = 0; round < rounds; round++)
        took_ms[round] =
            1e3 *
            process_run((const char *[]){command, "check", "examples/shop/shop.lua", NULL}).exit_s;
    bench_record(took_ms, rounds, "ms", BENCH_AT_MOST(20), "`tenon check` on the example shop");
}

static host *open_shop(void)
{
    bench_options options = {.threads = 1, .scale = 1};
    host *shop = orders_on_tenon.open(&options);
    order_input order;
    for (bench_stream stream = bench_stream_of(&options, 0); stream.position < ORDERS;
         stream.position++) {
        orders_generate(&stream, &order);
        orders_on_tenon.run(shop, 0, &order);
    }
    return shop;
}

static double time_first_result_ms(tenon_jit *jit, tenon_connection *conn, const char *sql)
{
    uint64_t compiled = tenon_jit_count(jit, TENON_JIT_TCC_COMPILES);
    tenon_jit_result *result;
    double start_s = bench_now_s();
    host_check(conn, tenon_jit_query(jit, conn, sql, NULL, 0, &result));
    double took_ms = 1e3 * (bench_now_s() - start_s);
    if (tenon_jit_count(jit, TENON_JIT_TCC_COMPILES) == compiled) bench_fail("not new: %s", sql);
    if (tenon_jit_result_row_count(result) == 0) bench_fail("no row from: %s", sql);
    tenon_jit_result_free(result);
    return took_ms;
}

/* Each round has a new tenon_jit, and so an empty cache of plans. */
static void measure_statements(unsigned rounds)
{
    double took_ms[COUNT_OF(statements)][BENCH_MAX_ROUNDS];
    host *shop = open_shop();
    for (unsigned round = 0; round < rounds; round++) {
        tenon_jit *jit;
        tenon_error error;
        if (tenon_jit_attach(&retail_program, NULL, &jit, &error) != TENON_OK)
            bench_fail("Tenon: %s", error.message);
        for (size_t i = 0; i < COUNT_OF(statements); i++)
            took_ms[i][round] = time_first_result_ms(jit, shop->connections[0], statements[i].sql);
        tenon_jit_close(jit);
    }
    host_close(shop);
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        bench_record(took_ms[i], rounds, "ms", BENCH_AT_MOST(5), "First result: %s",
                     statements[i].name);
}

int main(int argc, char **argv)
{
    if (argc != 2 || argv[1][0] == '-') {
        fprintf(stderr, "usage: %s TENON_COMMAND\n", argv[0]);
        return 2;
    }
    measure_check(argv[1], bench_size(21, 3));
    measure_statements(bench_size(21, 3));
    measure_texts();
    return EXIT_SUCCESS;
}
