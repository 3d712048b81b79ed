/* C to object code, by clang in a process of its own. */
#ifndef JIT_LLVM_CLANG_H
#define JIT_LLVM_CLANG_H

#include "jit/base/child.h"
#include "jit/llvm/object.h"

#include <limits.h>

typedef struct jit_clang {
    char path[PATH_MAX];
    char identity[PATH_MAX + 512]; /* changes with the executable and with the flags that it gets */
    jit_children children;
} jit_clang;

/* Looks at $TENON_CLANG, or else along $PATH. */
tenon_status jit_clang_find(jit_clang *clang, tenon_error *error);

/* Compiles the prelude and then `source`. Any thread. */
tenon_status jit_clang_compile(jit_clang *clang, const char *source, jit_object *object,
                               tenon_error *error);

#endif
