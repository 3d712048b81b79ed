/*
 * libpg_query, libtcc and LLVM are each written for a process of their own: when malloc fails, they
 * exit or crash. The build points their calls for memory, and of exit, at the functions here.
 */
#ifndef CATALOG_GUEST_H
#define CATALOG_GUEST_H

#include <stddef.h>

typedef struct guest_block guest_block;

/* What a library has allocated and not freed. All zero is nothing. It must not move. */
typedef struct guest_heap {
    guest_block *blocks;
} guest_heap;

typedef enum guest_end { GUEST_RETURNED, GUEST_OUT_OF_MEMORY, GUEST_EXITED } guest_end;

/*
 * Runs `work`, but cuts it short where the library runs out of memory or would end the process; so
 * it may own nothing but what is in `heap`. The library's globals are then in any state, and must
 * be put back before it runs again. Runs do not nest.
 */
guest_end guest_run(guest_heap *heap, void (*work)(void *context), void *context);

void guest_empty(guest_heap *heap);

#pragma GCC visibility push(hidden) /* libtcc's code is not position independent */

/* Only inside a run. They never return NULL. */
void *guest_malloc(size_t size);
void *guest_calloc(size_t count, size_t size);
void *guest_realloc(void *memory, size_t size);
char *guest_strdup(const char *text);
void guest_free(void *memory);
_Noreturn void guest_exit(int status);
_Noreturn void guest_abort(void);

#pragma GCC visibility pop

#endif
