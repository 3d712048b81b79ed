/* Procedures that libtenon-jit compiles. */
#ifndef BENCH_HARNESS_JIT_H
#define BENCH_HARNESS_JIT_H

#include "bench/harness/host.h"

#include <tenon_jit.h>

/* `path` is from the project's root, where the benchmarks run. */
tenon_jit *host_compile(const char *path, tenon_jit_options options);
tenon_jit_statement *host_prepare_call(tenon_jit *jit, const char *name);

static inline tenon_value host_integer(int64_t integer)
{
    return (tenon_value){.as.integer = integer};
}

#endif
