#include "bench/harness/jit.h"

tenon_jit *host_compile(const char *path, tenon_jit_options options)
{
    tenon_jit *jit;
    tenon_error error;
    if (tenon_jit_open(&path, 1, &options, &jit, &error, NULL) != TENON_OK)
        bench_fail("Tenon: %s: %s", path, error.message);
    return jit;
}

tenon_jit_statement *host_prepare_call(tenon_jit *jit, const char *name)
{
    tenon_jit_statement *statement;
    tenon_error error;
    if (tenon_jit_prepare_call(jit, name, &statement, &error) != TENON_OK)
        bench_fail("Tenon: %s: %s", name, error.message);
    return statement;
}
