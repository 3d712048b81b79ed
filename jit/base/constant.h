#ifndef JIT_BASE_CONSTANT_H
#define JIT_BASE_CONSTANT_H

#include "compiler/tree/tree.h"

#include <tenon.h>

/* A value as the compiler holds it. `held` has the bytes of one that takes 16, and must last. */
sql_constant jit_constant_of(tenon_kind kind, tenon_value value, const void *held);

#endif
