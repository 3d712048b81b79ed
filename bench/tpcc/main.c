#include "bench/tpcc/workload.h"

int main(int argc, char **argv)
{
    static const bench_workload workload = {
        .help = "  --scale N   N warehouses; without it, one for each thread\n"
                "  --hot       every thread works from the first warehouse\n",
        .scales_with_threads = true,
        .round_transactions = 25000,
        .input_size = sizeof(transaction_input),
        .generate = workload_generate,
        .engines = {&tpcc_on_tenon, &tpcc_on_sqlite, &tpcc_serializable},
    };
    return bench_main(&workload, argc, argv);
}
