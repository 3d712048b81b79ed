/* The linker sends the plug-in's calls of NAME to __wrap_NAME; jit/jit.mk lists the names. */
#include "jit/llvm/surroundings.h"

#include <stdalign.h>
#include <stdint.h>
#include <string.h>
#include <sys/types.h>
#include <unistd.h>

#define INSTEAD_OF(name) __asm__("__wrap_" #name)

void *lent_malloc(size_t size) INSTEAD_OF(malloc);
void *lent_calloc(size_t count, size_t size) INSTEAD_OF(calloc);
void *lent_realloc(void *memory, size_t size) INSTEAD_OF(realloc);
void *lent_aligned_alloc(size_t alignment, size_t size) INSTEAD_OF(aligned_alloc);
char *lent_strdup(const char *text) INSTEAD_OF(strdup);
void lent_free(void *memory) INSTEAD_OF(free);
void *lent_mmap(void *near, size_t size, int protection, int flags, int file, off_t offset)
    INSTEAD_OF(mmap);
void leave_on_exit(int status) INSTEAD_OF(exit);
void leave_on_abort(void) INSTEAD_OF(abort);

extern void (*const llvm_constructors[])(void), (*const llvm_constructors_end[])(void);

static const jit_plugin_host *host;

/*
 * glibc allocates a library's thread-local variables on their first use, and aborts if it cannot.
 * One variable of this model has it set all of them aside in dlopen.
 */
static _Thread_local jit_link *borrower __attribute__((tls_model("initial-exec")));

void surroundings_start(const jit_plugin_host *lender)
{
    host = lender;
    borrower = NULL;
    for (void (*const *next)(void) = llvm_constructors; next != llvm_constructors_end; next++)
        (*next)();
}

void surroundings_lend_pages(jit_link *link)
{
    borrower = link;
}

/* ---- The heap ---- */

void *lent_malloc(size_t size)
{
    return host->reallocate(NULL, size);
}

void *lent_calloc(size_t count, size_t size)
{
    if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
    return memset(lent_malloc(size), 0, size);
}

void *lent_realloc(void *memory, size_t size)
{
    return host->reallocate(memory, size);
}

void *lent_aligned_alloc(size_t alignment, size_t size)
{
    if (alignment > alignof(max_align_t)) host->leave();
    return lent_malloc(size);
}

char *lent_strdup(const char *text)
{
    size_t size = strlen(text) + 1;

    return memcpy(lent_malloc(size), text, size);
}

void lent_free(void *memory)
{
    host->release(memory);
}

/* ---- Pages ---- */

/* Sections reach each other by 32-bit offsets, so they must come out of one mapping. */
void *lent_mmap(void *near, size_t size, int protection, int flags, int file, off_t offset)
{
    size_t page = (size_t)getpagesize();

    (void)near, (void)protection, (void)flags, (void)offset;
    if (!borrower || file >= 0) return MAP_FAILED;

    size_t start = borrower->used;
    borrower->used += (size + page - 1) / page * page;
    if (borrower->used > borrower->code.size) host->leave();
    return borrower->code.pages + start;
}

/* ---- The end of the process ---- */

void leave_on_exit(int status)
{
    (void)status;
    host->leave();
}

void leave_on_abort(void)
{
    host->leave();
}

/* ---- Calls that are ignored ---- */

int surroundings_ignore(void)
{
    return 0;
}
