/* A unit's machine code, from either tier. */
#ifndef JIT_BASE_CODE_H
#define JIT_BASE_CODE_H

#include <stdbool.h>
#include <stddef.h>

enum { JIT_COMPLAINT_BYTES = 400 };

/* What it is linked against. A table of these ends with a NULL name. */
typedef struct jit_symbol {
    const char *name;
    const void *address;
} jit_symbol;

typedef struct jit_code {
    const void *unit; /* the address of `tenon_unit` */
    void (*unload)(const struct jit_code *code);
    void *owner; /* for `unload`: TinyCC's pages, or the instance of LLVM that holds the code */
    size_t size; /* of those pages */
} jit_code;

/* A zeroed one is ignored. */
static inline void jit_code_unload(jit_code *code)
{
    if (code->unload) code->unload(code);
    *code = (jit_code){0};
}

#endif
