/* The one seam to the system: memory, clocks and waits. Tests replace it through platform_hooks. */
#ifndef RUNTIME_PLATFORM_PLATFORM_H
#define RUNTIME_PLATFORM_PLATFORM_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHE_LINE = 64 };

void *platform_alloc(size_t size); /* zeroed, aligned to a cache line; NULL without memory */
void platform_free(void *block);
void *platform_map(size_t size); /* zeroed pages, huge where the size allows; or NULL */
void platform_unmap(void *pages, size_t size);

int64_t platform_monotonic_ns(void);
int64_t platform_wall_us(void); /* from 1970 */
void platform_sleep_ns(int64_t duration_ns);

/* One turn of a spin loop: a pause at first, then the processor is given up. Start `turns` at 0. */
void platform_spin(unsigned *turns);

typedef pthread_mutex_t platform_mutex;
typedef pthread_cond_t platform_condition;

void platform_mutex_init(platform_mutex *mutex);
void platform_mutex_destroy(platform_mutex *mutex);
void platform_lock(platform_mutex *mutex);
void platform_unlock(platform_mutex *mutex);

void platform_condition_init(platform_condition *condition);
void platform_condition_destroy(platform_condition *condition);
void platform_broadcast(platform_condition *condition);
/* False once the monotonic clock has passed `deadline_ns`; 0 is no deadline. */
bool platform_wait(platform_condition *condition, platform_mutex *mutex, int64_t deadline_ns);

#endif
