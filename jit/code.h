/* A unit's machine code, from either tier. */
#ifndef JIT_CODE_H
#define JIT_CODE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>

enum { JIT_COMPLAINT_BYTES = 400 };

/* What it is linked against. A table of these ends with a NULL name. */
typedef struct jit_symbol {
    const char *name;
    const void *address;
} jit_symbol;

/* It is one mapping, no page of which is ever writable and executable at once. */
typedef struct jit_code {
    const void *unit; /* the address of `tenon_unit` */
    char *pages;
    size_t size;
} jit_code;

/* Gives it writable pages; false without memory. */
static inline bool jit_code_map(jit_code *code, size_t size)
{
    char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    *code = pages == MAP_FAILED ? (jit_code){0} : (jit_code){NULL, pages, size};
    return code->pages != NULL;
}

/* A zeroed one is ignored. */
static inline void jit_code_unload(jit_code *code)
{
    if (code->pages) munmap(code->pages, code->size);
    *code = (jit_code){0};
}

#endif
