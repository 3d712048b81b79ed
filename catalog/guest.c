#include "catalog/guest.h"

#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct guest_block {
    guest_block *next, **link; /* what points at this one */
    max_align_t bytes[];
};

typedef struct visit {
    guest_heap *heap;
    jmp_buf way_out;
    volatile guest_end end;
} visit;

static _Thread_local visit *current;

guest_end guest_run(guest_heap *heap, void (*work)(void *context), void *context)
{
    visit run = {.heap = heap, .end = GUEST_RETURNED};

    current = &run;
    if (setjmp(run.way_out) == 0) work(context);
    current = NULL;
    return run.end;
}

void guest_empty(guest_heap *heap)
{
    for (guest_block *block = heap->blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    heap->blocks = NULL;
}

static _Noreturn void leave(guest_end end)
{
    current->end = end;
    longjmp(current->way_out, 1);
}

void guest_exit(int status)
{
    (void)status;
    leave(GUEST_EXITED);
}

void guest_abort(void)
{
    leave(GUEST_EXITED);
}

/* Takes the block of `memory`, which may be NULL, out of its heap. */
static guest_block *detach(void *memory)
{
    if (!memory) return NULL;
    guest_block *block = (guest_block *)((char *)memory - offsetof(guest_block, bytes));

    *block->link = block->next;
    if (block->next) block->next->link = block->link;
    return block;
}

void *guest_realloc(void *memory, size_t size)
{
    guest_block *old = detach(memory);
    guest_block *made = size < SIZE_MAX - sizeof *made ? realloc(old, sizeof *made + size) : NULL;

    if (!made) {
        free(old);
        leave(GUEST_OUT_OF_MEMORY);
    }
    made->link = &current->heap->blocks;
    made->next = *made->link;
    if (made->next) made->next->link = &made->next;
    *made->link = made;
    return made->bytes;
}

void *guest_malloc(size_t size)
{
    return guest_realloc(NULL, size);
}

void *guest_calloc(size_t count, size_t size)
{
    if (__builtin_mul_overflow(count, size, &size)) leave(GUEST_OUT_OF_MEMORY);
    return memset(guest_malloc(size), 0, size);
}

char *guest_strdup(const char *text)
{
    size_t size = strlen(text) + 1;

    return memcpy(guest_malloc(size), text, size);
}

void guest_free(void *memory)
{
    free(detach(memory));
}
