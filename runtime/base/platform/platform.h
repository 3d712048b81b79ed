/* The one seam to the system: memory, clocks and waits. Tests replace it through platform_hooks. */
#ifndef RUNTIME_BASE_PLATFORM_PLATFORM_H
#define RUNTIME_BASE_PLATFORM_PLATFORM_H

#include <pthread.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__has_feature)
#define PLATFORM_HAS_FEATURE(feature) __has_feature(feature)
#else
#define PLATFORM_HAS_FEATURE(feature) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || PLATFORM_HAS_FEATURE(address_sanitizer)
#define PLATFORM_ADDRESS_SANITIZER
#endif
#if defined(__SANITIZE_THREAD__) || PLATFORM_HAS_FEATURE(thread_sanitizer)
#define PLATFORM_THREAD_SANITIZER
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* A word that threads write often, alone on its cache line. */
typedef struct shared_word {
    alignas(CACHE_LINE) _Atomic uint64_t value;
} shared_word;

/* A test sets these while no other thread is in the library. NULL leaves the system in charge. */
typedef struct platform_overrides {
    bool (*refuse_memory)(size_t size); /* asked by all that allocate or map */
    int64_t (*monotonic_ns)(void);
    void (*sleep_ns)(int64_t duration_ns);
    void (*on_spin)(unsigned turns);
    int (*processor)(void);
} platform_overrides;

extern platform_overrides platform_hooks;

void *platform_alloc(size_t size); /* zeroed, aligned to a cache line; NULL without memory */
void platform_free(void *block);
/* Zeroed pages, or NULL. From the size of a huge page on, they are huge and aligned to that. */
void *platform_map(size_t size);
void platform_unmap(void *pages, size_t size);
/* Enlarges a mapping, which may move. NULL leaves it as it was. */
void *platform_remap(void *pages, size_t size, size_t larger_size);
void platform_back(void *pages, size_t size);   /* takes their faults now, where the system can */
void platform_return(void *pages, size_t size); /* they stay mapped, and lose their contents */
void platform_want_huge(void *pages, size_t size, bool wanted);

/* Starts taking a cache line from the other processors. Compilers ask only for a shared copy. */
static inline void platform_prefetch_for_write(const void *address)
{
#if defined(__x86_64__)
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

int64_t platform_monotonic_ns(void);
int64_t platform_deadline_ns(int64_t timeout_ms); /* 0, which is never, if that is negative */
int64_t platform_wall_us(void);                   /* from 1970 */
void platform_sleep_ns(int64_t duration_ns);

bool platform_random(void *bytes, size_t size); /* unpredictable; at most 256 */

int platform_processor(void); /* the one that runs this thread just now; negative if unknown */

/* One turn of a spin loop: a pause at first, then the processor is given up. Start `turns` at 0. */
void platform_spin(unsigned *turns);

typedef pthread_mutex_t platform_mutex;
typedef pthread_cond_t platform_condition;

void platform_mutex_init(platform_mutex *mutex);
void platform_mutex_destroy(platform_mutex *mutex);
void platform_lock(platform_mutex *mutex);
bool platform_try_lock(platform_mutex *mutex); /* false if another thread has it */
void platform_unlock(platform_mutex *mutex);

void platform_condition_init(platform_condition *condition);
void platform_condition_destroy(platform_condition *condition);
void platform_broadcast(platform_condition *condition);
/* False once the monotonic clock has passed `deadline_ns`; 0 is no deadline. */
bool platform_wait(platform_condition *condition, platform_mutex *mutex, int64_t deadline_ns);

/* A descriptor that is readable from when it is rung until it is cleared. */
int platform_bell_open(void); /* already rung; negative if the system has no more */
void platform_bell_close(int bell);
void platform_bell_ring(int bell);
void platform_bell_clear(int bell);

#endif
