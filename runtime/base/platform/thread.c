#include "runtime/base/platform/thread.h"

#include <signal.h>

bool platform_thread_start(platform_thread *thread, void *(*work)(void *context), void *context)
{
    sigset_t all, before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    thread->started = pthread_create(&thread->handle, NULL, work, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return thread->started;
}

void platform_thread_join(platform_thread *thread)
{
    if (thread->started) pthread_join(thread->handle, NULL);
    thread->started = false;
}

bool platform_thread_is_current(const platform_thread *thread)
{
    return pthread_equal(thread->handle, pthread_self());
}
