/*
 * The seam to the shared object that holds LLVM, which is too costly to load at every start. That
 * copy of LLVM is private, and a guest: see catalog/guest.h.
 */
#ifndef JIT_LLVM_PLUGIN_H
#define JIT_LLVM_PLUGIN_H

#include "jit/code.h"

#define JIT_PLUGIN_FILE "tenon-llvm.so"
#define JIT_PLUGIN_SYMBOL "tenon_llvm_plugin_2" /* the number changes with this header */

typedef struct jit_plugin_host {
    void *(*reallocate)(void *memory, size_t size); /* returns only if it succeeds */
    void (*release)(void *memory);
    void (*leave)(void); /* does not return */
} jit_plugin_host;

typedef struct jit_link {
    const char *object;
    size_t object_size;
    const jit_symbol *const *tables; /* ends with NULL */
    jit_code code;                   /* brings the pages, and gets the unit unless the link fails */
    size_t used;                     /* of the pages; more than there are, if they were too few */
    char complaint[JIT_COMPLAINT_BYTES];
} jit_link;

/*
 * One thread at a time may use it. A use is `start` and one other call, and frees nothing: the host
 * then frees all that it lent, and puts the globals back as they were when it loaded the plug-in.
 */
typedef struct jit_plugin {
    char *globals, *globals_end;
    void (*start)(const jit_plugin_host *host);
    const char *(*describe)(void); /* LLVM's version, the processor and its features */
    void (*link)(jit_link *link);
} jit_plugin;

#endif
