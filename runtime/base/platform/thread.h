/* The library's own threads. */
#ifndef RUNTIME_BASE_PLATFORM_THREAD_H
#define RUNTIME_BASE_PLATFORM_THREAD_H

#include <pthread.h>
#include <stdbool.h>

typedef struct platform_thread {
    pthread_t handle;
    bool started;
} platform_thread;

/* The thread takes none of the host's signals. False if the system has no more. */
bool platform_thread_start(platform_thread *thread, void *(*work)(void *context), void *context);
void platform_thread_join(platform_thread *thread); /* if it was started */
bool platform_thread_is_current(const platform_thread *thread);

/* The bytes of this thread's stack below `frame`; 0 if that is on another, such as a coroutine's.
 */
size_t platform_stack_left(const void *frame);

#endif
