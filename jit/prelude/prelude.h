/* What a unit is compiled against: the text of the runtime's headers, and their symbols. */
#ifndef JIT_PRELUDE_PRELUDE_H
#define JIT_PRELUDE_PRELUDE_H

#include "jit/base/code.h"

/* The build makes these from the headers. */
extern const char jit_tcc_prelude[];
extern const char jit_clang_prelude[]; /* with the bodies of the inline functions */
extern const jit_symbol jit_runtime_symbols[];

/* What compilers call of their own accord. */
extern const jit_symbol jit_support_symbols[];

#endif
