#ifndef JIT_BASE_MEMORY_H
#define JIT_BASE_MEMORY_H

#include <tenon/program.h>

static inline tenon_status jit_out_of_memory(tenon_error *error)
{
    tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

#endif
