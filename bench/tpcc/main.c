#include "bench/tpcc/workload.h"

static bool is_new_order(const void *input)
{
    return ((const transaction_input *)input)->kind == NEW_ORDER;
}

int main(int argc, char **argv)
{
    const bench_workload workload = {
        .title = "TPC-C-like",
        .help = "  --scale N   N warehouses; without it, one for each thread\n"
                "  --hot       every thread works from the first warehouse\n",
        .scales_with_threads = true,
        .round_transactions = 25000,
        .input_size = sizeof(transaction_input),
        .generate = workload_generate,
        .is_new_order = is_new_order,
        .engines = {&tpcc_on_tenon, &tpcc_serializable, &tpcc_in_plpgsql, &tpcc_on_llvm,
                    &tpcc_on_tcc, &tpcc_on_sqlite},
        .ratios = {{&tpcc_on_tenon, &tpcc_on_sqlite, BENCH_AT_LEAST(18)},
                   {&tpcc_serializable, &tpcc_on_tenon, BENCH_AT_LEAST(0.85)},
                   {&tpcc_in_plpgsql, &tpcc_on_llvm, BENCH_AT_LEAST(0.8)},
                   {&tpcc_on_llvm, &tpcc_on_tenon, BENCH_AT_LEAST(0.9)},
                   {&tpcc_on_llvm, &tpcc_on_sqlite, BENCH_NO_TARGET},
                   {&tpcc_on_tcc, &tpcc_on_tenon, BENCH_NO_TARGET},
                   {&tpcc_on_tcc, &tpcc_on_sqlite, BENCH_AT_LEAST(2)}},
    };
    return bench_main(&workload, argc, argv);
}
