/* Object code from clang, and what must be known of it before LLVM links it. */
#ifndef JIT_LLVM_OBJECT_H
#define JIT_LLVM_OBJECT_H

#include <stddef.h>
#include <tenon.h>

typedef struct jit_object {
    char *bytes; /* from malloc */
    size_t size;
} jit_object;

/*
 * Refuses an object that LLVM's linker would answer by ending the process. Otherwise it gives the
 * bytes that the object's sections take once they are loaded.
 */
tenon_status jit_object_check(const jit_object *object, size_t *loaded_bytes, tenon_error *error);

#endif
