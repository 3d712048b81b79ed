/* Object code to running code, by the plug-in that holds LLVM's ORC. Any thread. */
#ifndef JIT_LLVM_LINKER_H
#define JIT_LLVM_LINKER_H

#include "jit/base/code.h"
#include "jit/llvm/disk.h"

/* Call it before linking. `*machine` stands for LLVM's version, the processor and its features. */
tenon_status jit_linker_load(const char *plugin_path, jit_key *machine, tenon_error *error);

/* `functions` are the schema's own C, or NULL. */
tenon_status jit_linker_link(const jit_object *object, const jit_symbol *functions, jit_code *code,
                             tenon_error *error);

#endif
