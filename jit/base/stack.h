/* Compiling, and running a huge plan, take more stack than many threads have. */
#ifndef JIT_BASE_STACK_H
#define JIT_BASE_STACK_H

#include <stdbool.h>
#include <stddef.h>

/* Runs `work` here, on a borrowed stack if this one lacks `bytes`. False without memory. */
bool jit_with_stack(size_t bytes, void (*work)(void *context), void *context);

#endif
