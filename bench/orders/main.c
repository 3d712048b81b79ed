#include "bench/orders/workload.h"

static bool is_new_order(const void *input)
{
    return !((const order_input *)input)->cancels;
}

int main(int argc, char **argv)
{
    const bench_workload workload = {
        .title = "Orders",
        .help = "  --scale N   N times 100,000 customers and products\n"
                "  --hot       one category, so that all orders write the same 10 revenue groups\n",
        .never_aborts = true,
        .round_transactions = 50000,
        .input_size = sizeof(order_input),
        .generate = orders_generate,
        .is_new_order = is_new_order,
        .engines = {&orders_on_tenon, &orders_on_sqlite_code, &orders_on_sqlite_triggers,
                    &orders_on_plain_c, &orders_on_postgresql},
        .ratios = {{&orders_on_tenon, &orders_on_sqlite_code, BENCH_AT_LEAST(18)},
                   {&orders_on_tenon, &orders_on_sqlite_triggers, BENCH_AT_LEAST(18)},
                   {&orders_on_tenon, &orders_on_plain_c, BENCH_AT_LEAST(0.33)},
                   {&orders_on_tenon, &orders_on_postgresql, BENCH_NO_TARGET}},
    };
    return bench_main(&workload, argc, argv);
}
