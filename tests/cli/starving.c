/*
 * Preloaded, it refuses allocations number $STARVE_FIRST to $STARVE_LAST of the process. Without
 * those, it tells at exit how many there were.
 *
 * It spares the libraries that Tenon calls only after a check for headroom, because a system that
 * passes the check has memory for them. The check itself can be refused. $STARVE_SPARED gives the
 * code of those that are copied into the executable, as pairs of an offset and a size.
 */
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <link.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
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

enum { MOST_FRAMES = 64 };

static atomic_long made;
static long first, last;
static bool started;

static long setting(const char *name)
{
    const char *text = getenv(name);

    return text ? strtol(text, NULL, 10) : 0;
}

__attribute__((constructor)) static void start(void)
{
    backtrace((void *[1]){NULL}, 1); /* the first call loads a library */
    started = true;
    first = setting("STARVE_FIRST");
    last = setting("STARVE_LAST");
    unsetenv("LD_PRELOAD");
}

__attribute__((destructor)) static void finish(void)
{
    if (!first) dprintf(STDERR_FILENO, "%ld\n", (long)made);
}

static bool is_spared(void *code)
{
    char *ranges = getenv("STARVE_SPARED");
    struct dl_find_object found;

    if (_dl_find_object(code, &found) != 0) return false;
    const struct link_map *holder = found.dlfo_link_map;
    if (*holder->l_name)
        return strstr(holder->l_name, "/libLLVM") || strstr(holder->l_name, "/libedit") ||
               strstr(holder->l_name, "/ld-linux"); /* which loads LLVM */
    for (uintptr_t offset = (uintptr_t)code - holder->l_addr; ranges;) {
        uintptr_t from = strtoul(ranges, &ranges, 10), size = strtoul(ranges, &ranges, 10);

        if (size == 0) break;
        if (offset - from < size) return true;
    }
    return false;
}

static bool caller_is_spared(void)
{
    void *frames[MOST_FRAMES];

    for (int count = backtrace(frames, MOST_FRAMES), i = 0; i < count; i++)
        if (is_spared(frames[i])) return true;
    return false;
}

static bool granted(void)
{
    static _Thread_local bool deciding; /* backtrace may allocate */

    if (!started || deciding) return true;
    deciding = true;
    bool spared = caller_is_spared();
    deciding = false;
    if (spared) return true;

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
