/*
 * The interface of the plug-in that is linked to libLLVM. Loading that library is too slow for
 * every start, so jit/llvm/linker.c loads the plug-in on first use.
 */
#ifndef JIT_LLVM_PLUGIN_PLUGIN_H
#define JIT_LLVM_PLUGIN_PLUGIN_H

#include "jit/base/code.h"

#define JIT_PLUGIN_FILE "tenon-llvm.so"
#define JIT_PLUGIN_SYMBOL "tenon_llvm_plugin_3" /* the number changes with this header */

typedef struct jit_link {
    const char *object;
    size_t object_size;
    const jit_symbol *const *tables; /* ends with NULL */
    const void *unit;                /* set by a link that succeeds */
    char complaint[JIT_COMPLAINT_BYTES];
} jit_link;

typedef struct jit_plugin {
    /* Call it once, first. It describes LLVM's version, the processor and its features. */
    void (*start)(char *description, size_t capacity);
    /* Returns the owner of the linked code, or NULL with a complaint. */
    void *(*link)(jit_link *link);
    void (*unload)(void *owner);
} jit_plugin;

#endif
