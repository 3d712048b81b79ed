/* The seam to the one shared object that links LLVM, which is too costly to load at every start. */
#ifndef JIT_LLVM_PLUGIN_H
#define JIT_LLVM_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>

#define JIT_PLUGIN_FILE "tenon-llvm.so"
#define JIT_PLUGIN_SYMBOL "tenon_llvm_plugin_1" /* the number changes with this header */

enum { JIT_COMPLAINT_BYTES = 400 };

/* A table of these ends with a NULL name. */
typedef struct jit_symbol {
    const char *name;
    const void *address;
} jit_symbol;

typedef struct jit_llvm_module jit_llvm_module;

/* One thread at a time may call these. A failure is explained in `complaint`. */
typedef struct jit_plugin {
    bool (*start)(char *complaint);
    bool (*define)(const jit_symbol *symbols, char *complaint);
    const char *(*describe_host)(void); /* LLVM's version, the processor and its features */
    /* Links object code that defines `symbol`. Loading that symbol again shares the module. */
    jit_llvm_module *(*load)(const char *object, size_t size, const char *symbol,
                             const void **address, char *complaint);
    void (*unload)(jit_llvm_module *module);
} jit_plugin;

#endif
