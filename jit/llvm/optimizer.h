/* The second tier: object code from clang or the cache on disk, linked by LLVM's ORC. */
#ifndef JIT_LLVM_OPTIMIZER_H
#define JIT_LLVM_OPTIMIZER_H

#include "jit/base/code.h"

#include <tenon.h>

typedef struct jit_optimizer jit_optimizer;

/* Finds clang and the plug-in, but starts neither. */
tenon_status jit_optimizer_create(jit_optimizer **optimizer, tenon_error *error);
void jit_optimizer_destroy(jit_optimizer *optimizer); /* NULL is ignored */

/* Any thread. `functions` are the schema's own C, for a source without a copy of it; or NULL. */
tenon_status jit_optimizer_compile(jit_optimizer *optimizer, const char *source,
                                   const jit_symbol *functions, jit_code *code, bool *from_disk,
                                   tenon_error *error);

/* Makes the compiles that are running, and all later ones, fail at once. */
void jit_optimizer_stop(jit_optimizer *optimizer);

#endif
