#include "runtime/base/platform/platform.h"

#include <errno.h>
#include <malloc.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

enum { NS_PER_SECOND = 1000000000, NS_PER_US = 1000 };
enum { TURNS_BEFORE_YIELDING = 128, TURNS_BEFORE_SLEEPING = 256, SPIN_SLEEP_NS = 50000 };
enum { LEAST_RETURNED_BYTES = 4 << 20 };

platform_overrides platform_hooks;

static bool refused(size_t size)
{
    if (size > SIZE_MAX / 2) return true;
    return platform_hooks.refuse_memory && platform_hooks.refuse_memory(size);
}

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

void *platform_alloc(size_t size)
{
    if (refused(size)) return NULL;
    size = round_up(size ? size : 1, CACHE_LINE);
    void *block = aligned_alloc(CACHE_LINE, size);
    return block ? memset(block, 0, size) : NULL;
}

/* The C library may keep the pages of tens of megabytes for itself. */
void platform_free(void *block)
{
    size_t size = malloc_usable_size(block);

    if (size >= LEAST_RETURNED_BYTES) platform_return(block, size);
    free(block);
}

static char *map_pages(size_t size)
{
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

void *platform_map(size_t size)
{
    if (refused(size)) return NULL;
    if (size < HUGE_PAGE) return map_pages(size);

    /* Only aligned ranges get huge pages, so map one more and trim both ends. */
    size = round_up(size, (size_t)sysconf(_SC_PAGESIZE));
    char *mapped = map_pages(size + HUGE_PAGE);
    if (!mapped) return NULL;
    size_t before = round_up((uintptr_t)mapped, HUGE_PAGE) - (uintptr_t)mapped;
    char *pages = mapped + before;
    if (before) munmap(mapped, before);
    munmap(pages + size, HUGE_PAGE - before);
    platform_want_huge(pages, size, true);
    return pages;
}

void platform_want_huge(void *pages, size_t size, bool wanted)
{
#ifdef MADV_HUGEPAGE
    madvise(pages, size, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE); /* either kind serves */
#else
    (void)pages, (void)size, (void)wanted;
#endif
}

void platform_return(void *pages, size_t size)
{
    size_t unit = (size_t)sysconf(_SC_PAGESIZE);
    size_t skipped = round_up((uintptr_t)pages, unit) - (uintptr_t)pages;

    if (size >= skipped + unit)
        madvise((char *)pages + skipped, (size - skipped) / unit * unit, MADV_DONTNEED);
}

void platform_back(void *pages, size_t size)
{
#ifdef MADV_POPULATE_WRITE
    /* A page at a time, since the call holds up others that map or unmap. */
    for (size_t at = 0; at < size; at += HUGE_PAGE)
        madvise((char *)pages + at, size - at < HUGE_PAGE ? size - at : HUGE_PAGE,
                MADV_POPULATE_WRITE);
#else
    (void)pages, (void)size;
#endif
}

void platform_unmap(void *pages, size_t size)
{
    if (pages) munmap(pages, size);
}

void *platform_remap(void *pages, size_t size, size_t larger_size)
{
#ifdef PLATFORM_THREAD_SANITIZER /* it does not see mremap, and would report false races */
    void *larger = platform_map(larger_size);
    if (!larger) return NULL;
    memcpy(larger, pages, size);
    platform_unmap(pages, size);
    return larger;
#else
    if (refused(larger_size)) return NULL;
    void *moved = mremap(pages, size, larger_size, MREMAP_MAYMOVE);
    return moved == MAP_FAILED ? NULL : moved;
#endif
}

static int64_t read_clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static struct timespec to_timespec(int64_t time_ns)
{
    return (struct timespec){time_ns / NS_PER_SECOND, time_ns % NS_PER_SECOND};
}

int64_t platform_monotonic_ns(void)
{
    if (platform_hooks.monotonic_ns) return platform_hooks.monotonic_ns();
    return read_clock_ns(CLOCK_MONOTONIC);
}

int64_t platform_deadline_ns(int64_t timeout_ms)
{
    const int64_t ns_per_ms = 1000000;

    if (timeout_ms < 0 || timeout_ms > INT64_MAX / 2 / ns_per_ms) return 0;
    return platform_monotonic_ns() + timeout_ms * ns_per_ms;
}

int64_t platform_wall_us(void)
{
    return read_clock_ns(CLOCK_REALTIME) / NS_PER_US;
}

bool platform_random(void *bytes, size_t size)
{
    return getrandom(bytes, size, 0) == (ssize_t)size;
}

void platform_sleep_ns(int64_t duration_ns)
{
    if (platform_hooks.sleep_ns) {
        platform_hooks.sleep_ns(duration_ns);
        return;
    }
    struct timespec left = to_timespec(duration_ns);
    while (nanosleep(&left, &left) != 0 && errno == EINTR) continue;
}

int platform_processor(void)
{
    return platform_hooks.processor ? platform_hooks.processor() : sched_getcpu();
}

void platform_spin(unsigned *turns)
{
    if (platform_hooks.on_spin) platform_hooks.on_spin(*turns);
    /* The holder may be waiting for the disk, or have a priority to which yielding gives nothing.
     */
    if (++*turns > TURNS_BEFORE_SLEEPING) {
        platform_sleep_ns(SPIN_SLEEP_NS);
        return;
    }
    if (*turns > TURNS_BEFORE_YIELDING) {
        sched_yield();
        return;
    }
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

void platform_mutex_init(platform_mutex *mutex)
{
    pthread_mutexattr_t attributes;

    pthread_mutexattr_init(&attributes);
#ifdef __GLIBC__
    /* Most are held for less time than a sleep takes, so a thread spins briefly first. */
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP);
#endif
    pthread_mutex_init(mutex, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

void platform_mutex_destroy(platform_mutex *mutex)
{
    pthread_mutex_destroy(mutex);
}

void platform_lock(platform_mutex *mutex)
{
    pthread_mutex_lock(mutex);
}

bool platform_try_lock(platform_mutex *mutex)
{
    return pthread_mutex_trylock(mutex) == 0;
}

void platform_unlock(platform_mutex *mutex)
{
    pthread_mutex_unlock(mutex);
}

void platform_condition_init(platform_condition *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void platform_condition_destroy(platform_condition *condition)
{
    pthread_cond_destroy(condition);
}

void platform_broadcast(platform_condition *condition)
{
    pthread_cond_broadcast(condition);
}

bool platform_wait(platform_condition *condition, platform_mutex *mutex, int64_t deadline_ns)
{
    if (deadline_ns == 0) {
        pthread_cond_wait(condition, mutex);
        return true;
    }
    /* The deadline is on a clock that a test may have replaced; the wait is on the real one. */
    int64_t left_ns = deadline_ns - platform_monotonic_ns();
    if (left_ns <= 0) return false;
    int64_t until_ns;
    if (__builtin_add_overflow(read_clock_ns(CLOCK_MONOTONIC), left_ns, &until_ns))
        until_ns = INT64_MAX;
    struct timespec until = to_timespec(until_ns);
    pthread_cond_timedwait(condition, mutex, &until);
    return platform_monotonic_ns() < deadline_ns;
}

int platform_bell_open(void)
{
    return eventfd(1, EFD_CLOEXEC | EFD_NONBLOCK);
}

void platform_bell_close(int bell)
{
    close(bell);
}

void platform_bell_ring(int bell)
{
    eventfd_write(bell, 1);
}

void platform_bell_clear(int bell)
{
    eventfd_read(bell, &(eventfd_t){0});
}
