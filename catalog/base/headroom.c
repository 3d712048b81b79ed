#include "catalog/base/headroom.h"

#include <sys/mman.h>

/* When it cannot extend its heap, malloc asks the system for this much at least. */
enum { MALLOC_STEP_BYTES = 1 << 20 };

/*
 * A private, writable mapping counts against all that can make malloc fail: the limits on address
 * space and on data, and strict overcommit accounting, which disregards MAP_NORESERVE.
 */
bool headroom_available(size_t bytes)
{
    size_t size = bytes + MALLOC_STEP_BYTES;
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (pages == MAP_FAILED) return false;
    munmap(pages, size);
    return true;
}
