/*
 * Preloaded, it refuses allocations number $STARVE_FIRST to $STARVE_LAST of the process, whoever
 * makes them. Without those, it tells at exit how many there were.
 */
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *system_malloc(size_t size) __asm__("__libc_malloc");
void *system_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *system_realloc(void *block, size_t size) __asm__("__libc_realloc");
void *system_aligned_alloc(size_t alignment, size_t size) __asm__("__libc_memalign");

void *starved_malloc(size_t size) __asm__("malloc");
void *starved_calloc(size_t count, size_t size) __asm__("calloc");
void *starved_realloc(void *block, size_t size) __asm__("realloc");
void *starved_aligned_alloc(size_t alignment, size_t size) __asm__("aligned_alloc");
void *starved_mmap(void *near, size_t size, int protection, int flags, int file,
                   off_t offset) __asm__("mmap");

static atomic_long made;
static long first, last;

static long setting(const char *name)
{
    const char *text = getenv(name);

    return text ? strtol(text, NULL, 10) : 0;
}

__attribute__((constructor)) static void start(void)
{
    made = 0;
    first = setting("STARVE_FIRST");
    last = setting("STARVE_LAST");
    unsetenv("LD_PRELOAD");
}

__attribute__((destructor)) static void finish(void)
{
    if (!first) dprintf(STDERR_FILENO, "%ld\n", (long)made);
}

static bool granted(void)
{
    long number = ++made;

    if (number < first || number > last) return true;
    errno = ENOMEM;
    return false;
}

void *starved_malloc(size_t size)
{
    return granted() ? system_malloc(size) : NULL;
}

void *starved_calloc(size_t count, size_t size)
{
    return granted() ? system_calloc(count, size) : NULL;
}

void *starved_realloc(void *block, size_t size)
{
    return granted() ? system_realloc(block, size) : NULL;
}

void *starved_aligned_alloc(size_t alignment, size_t size)
{
    return granted() ? system_aligned_alloc(alignment, size) : NULL;
}

void *starved_mmap(void *near, size_t size, int protection, int flags, int file, off_t offset)
{
    if (!granted()) return MAP_FAILED;
    return (void *)(intptr_t)syscall(SYS_mmap, near, size, protection, flags, file, offset);
}
