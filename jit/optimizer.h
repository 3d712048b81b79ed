/* The second tier: object code from clang or the cache on disk, linked by LLVM's ORC. */
#ifndef JIT_OPTIMIZER_H
#define JIT_OPTIMIZER_H

#include "jit/llvm/plugin.h"

#include <tenon.h>

typedef struct jit_optimizer jit_optimizer;

typedef struct jit_optimized {
    const void *unit; /* the address of `tenon_unit` */
    jit_llvm_module *module;
    bool from_disk;
} jit_optimized;

/* Finds clang and the plug-in, but starts neither. */
tenon_status jit_optimizer_create(jit_optimizer **optimizer, tenon_error *error);
void jit_optimizer_destroy(jit_optimizer *optimizer); /* NULL is ignored */

/* Any thread. */
tenon_status jit_optimizer_compile(jit_optimizer *optimizer, const char *source,
                                   jit_optimized *code, tenon_error *error);
void jit_optimizer_unload(jit_optimized *code); /* a zeroed one is ignored */

/* Makes the compiles that are running, and all later ones, fail at once. */
void jit_optimizer_stop(jit_optimizer *optimizer);

#endif
