/*
 * libtcc is written for a process of its own. The build points some of its references at what is
 * declared here, and puts its zeroed globals in a section of their own.
 */
#ifndef JIT_TCC_HOST_H
#define JIT_TCC_HOST_H

#include <stdio.h>
#include <tenon.h>

/*
 * Runs `work`, which is a whole use of libtcc, on one thread at a time. Where libtcc would exit, as
 * it does without memory, `work` is cut short; so it may own nothing but what libtcc allocates.
 */
tenon_status jit_tcc_confine(tenon_status (*work)(void *context), void *context);

#pragma GCC visibility push(hidden)

/* These let code that is not position independent link into a shared library. */
extern FILE *jit_tcc_stdout, *jit_tcc_stderr;
extern char **jit_tcc_environ;

/* It does nothing, or libtcc would make pages both writable and executable. */
int jit_tcc_mprotect(void *address, size_t size, int protection);

void *jit_tcc_malloc(size_t size);
void *jit_tcc_calloc(size_t count, size_t size);
void *jit_tcc_realloc(void *memory, size_t size);
void jit_tcc_free(void *memory);
_Noreturn void jit_tcc_exit(int status);

#pragma GCC visibility pop

#endif
