/* The first tier: TinyCC, in this process. */
#ifndef JIT_TCC_H
#define JIT_TCC_H

#include "jit/llvm/plugin.h"

#include <tenon.h>

typedef struct jit_tcc_module {
    const void *unit; /* the address of `tenon_unit` */
    void *mapping;
    size_t size;
} jit_tcc_module;

/*
 * Any thread. `functions` are the schema's own C, or NULL. The module's memory is never writable
 * and executable at once.
 */
tenon_status jit_tcc_compile(const char *source, const jit_symbol *functions,
                             jit_tcc_module *module, tenon_error *error);

void jit_tcc_unload(jit_tcc_module *module); /* a zeroed one is ignored */

#endif
