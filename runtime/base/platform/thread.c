#include "runtime/base/platform/thread.h"

#include <signal.h>
#include <stdint.h>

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

size_t platform_stack_left(const void *frame)
{
    static _Thread_local void *low;
    static _Thread_local size_t size;
    pthread_attr_t attributes;

    if (!size && pthread_getattr_np(pthread_self(), &attributes) == 0) {
        if (pthread_attr_getstack(&attributes, &low, &size) != 0) size = 0;
        pthread_attr_destroy(&attributes);
    }
    uintptr_t left = (uintptr_t)frame - (uintptr_t)low;

    return left < size ? left : 0;
}
