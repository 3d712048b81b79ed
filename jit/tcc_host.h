/*
 * libtcc as a guest. The build points some of its references at what is declared here, and puts its
 * zeroed globals in a section of their own.
 */
#ifndef JIT_TCC_HOST_H
#define JIT_TCC_HOST_H

#include <stdio.h>
#include <tenon.h>

/* Runs `work`, which is a whole use of libtcc, as guest_run does, on one thread at a time. */
tenon_status jit_tcc_confine(tenon_status (*work)(void *context), void *context);

#pragma GCC visibility push(hidden)

/* These let code that is not position independent link into a shared library. */
extern FILE *jit_tcc_stdout, *jit_tcc_stderr;
extern char **jit_tcc_environ;

/* It does nothing, or libtcc would make pages both writable and executable. */
int jit_tcc_mprotect(void *address, size_t size, int protection);

#pragma GCC visibility pop

#endif
