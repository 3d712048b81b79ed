/* What stands between LLVM and the process. */
#ifndef JIT_LLVM_SURROUNDINGS_H
#define JIT_LLVM_SURROUNDINGS_H

#include "jit/llvm/plugin.h"

extern char llvm_globals[], llvm_globals_end[]; /* from layout.ld */

/* Runs LLVM's constructors. From now on, its memory comes from `lender`. */
void surroundings_start(const jit_plugin_host *lender);

/* From now on, the pages that LLVM maps are those of `link`. */
void surroundings_lend_pages(jit_link *link);

/*
 * Stands in for munmap, since the pages are the host's; for registering destructors, since nothing
 * is left to destroy; and for locks, which a use that is cut short would leave held.
 */
int surroundings_ignore(void);

#endif
