#include "jit/base/stack.h"

#include <pthread.h>
#include <stdint.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { GUARD_BYTES = 64 << 10 };

typedef struct stack_bounds {
    uintptr_t low, high;
} stack_bounds;

typedef struct borrowing {
    void (*work)(void *context);
    void *context;
} borrowing;

static _Thread_local stack_bounds own_stack;
static _Thread_local borrowing starting; /* makecontext passes no pointer */

/* The free bytes of this thread's stack; 0 on a coroutine's stack, whose size is unknown. */
static size_t room_left(void)
{
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    pthread_attr_t attributes;
    void *low;
    size_t size;

    if (!own_stack.high && pthread_getattr_np(pthread_self(), &attributes) == 0) {
        if (pthread_attr_getstack(&attributes, &low, &size) == 0)
            own_stack = (stack_bounds){(uintptr_t)low, (uintptr_t)low + size};
        pthread_attr_destroy(&attributes);
    }
    return here > own_stack.low && here < own_stack.high ? here - own_stack.low : 0;
}

static void start(void)
{
    starting.work(starting.context);
}

static bool run_on(char *stack, size_t size)
{
    ucontext_t caller, borrowed;

    if (mprotect(stack, GUARD_BYTES, PROT_NONE) != 0 || getcontext(&borrowed) != 0) return false;
    borrowed.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    borrowed.uc_link = &caller;
    makecontext(&borrowed, start, 0);
    return swapcontext(&caller, &borrowed) == 0;
}

bool jit_with_stack(size_t bytes, void (*work)(void *context), void *context)
{
    if (room_left() >= bytes) {
        work(context);
        return true;
    }
    size_t size = (bytes / GUARD_BYTES + 2) * GUARD_BYTES;
    char *stack = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (stack == MAP_FAILED) return false;
    starting = (borrowing){work, context};
    bool ran = run_on(stack, size);
    munmap(stack, size);
    return ran;
}
