/* The first tier: TinyCC, in this process. */
#ifndef JIT_TCC_TCC_H
#define JIT_TCC_TCC_H

#include "jit/base/code.h"

#include <tenon.h>

/* Any thread. `functions` are the schema's own C, or NULL. */
tenon_status jit_tcc_compile(const char *source, const jit_symbol *functions, jit_code *code,
                             tenon_error *error);

#endif
