#include "jit/tcc_host.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

typedef struct block {
    LIST_ENTRY(block) link;
    max_align_t bytes[];
} block;

#pragma GCC visibility push(hidden)
extern char tcc_globals[] __asm__("__start_jit_tcc_globals");
extern char tcc_globals_end[] __asm__("__stop_jit_tcc_globals");
#pragma GCC visibility pop

FILE *jit_tcc_stdout, *jit_tcc_stderr;
char **jit_tcc_environ;

/* It guards libtcc's globals, and these. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, block) blocks;
static jmp_buf way_out;
static tenon_status outcome;

static _Noreturn void leave(tenon_status status)
{
    outcome = status;
    longjmp(way_out, 1);
}

void jit_tcc_exit(int status)
{
    (void)status;
    leave(TENON_INTERNAL_ERROR);
}

int jit_tcc_mprotect(void *address, size_t size, int protection)
{
    (void)address, (void)size, (void)protection;
    return 0;
}

/* Takes the block of `memory`, which may be NULL, off the list. */
static block *detach(void *memory)
{
    if (!memory) return NULL;
    block *found = (block *)((char *)memory - offsetof(block, bytes));

    LIST_REMOVE(found, link);
    return found;
}

void *jit_tcc_realloc(void *memory, size_t size)
{
    block *old = detach(memory), *made = realloc(old, sizeof *made + size);

    if (!made) {
        free(old);
        leave(TENON_OUT_OF_MEMORY);
    }
    LIST_INSERT_HEAD(&blocks, made, link);
    return made->bytes;
}

void *jit_tcc_malloc(size_t size)
{
    return jit_tcc_realloc(NULL, size);
}

void *jit_tcc_calloc(size_t count, size_t size)
{
    return memset(jit_tcc_malloc(count * size), 0, count * size);
}

void jit_tcc_free(void *memory)
{
    free(detach(memory));
}

/* After any failure, its lists of labels and scopes would trip up the next compile. */
static void start_afresh(void)
{
    for (block *left = LIST_FIRST(&blocks), *next; left; left = next) {
        next = LIST_NEXT(left, link);
        free(left);
    }
    LIST_INIT(&blocks);
    memset(tcc_globals, 0, (uintptr_t)tcc_globals_end - (uintptr_t)tcc_globals);
}

tenon_status jit_tcc_confine(tenon_status (*work)(void *context), void *context)
{
    pthread_mutex_lock(&lock);
    jit_tcc_stdout = stdout;
    jit_tcc_stderr = stderr;
    jit_tcc_environ = environ;
    if (setjmp(way_out) == 0) outcome = work(context);

    tenon_status status = outcome;
    if (status != TENON_OK) start_afresh();
    pthread_mutex_unlock(&lock);
    return status;
}
