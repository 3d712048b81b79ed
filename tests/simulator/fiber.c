/* A context only starts a fiber. Switches are jumps, which spare its system call. */
#undef _FORTIFY_SOURCE /* it refuses a jump to another stack */

#include "tests/simulator/fiber.h"

#include "runtime/base/platform/platform.h"

#include <setjmp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#ifdef PLATFORM_ADDRESS_SANITIZER
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...) ((void)0)
#define __sanitizer_finish_switch_fiber(...) ((void)0)
#endif

enum { STACK_BYTES = 2 << 20, GUARD_BYTES = 64 << 10 };

struct fiber {
    jmp_buf resume;
    void (*unstarted)(void);
    const void *stack;
    size_t stack_size;
    void *sanitizer_state;
};

static fiber *leaving, *entering;

fiber *fiber_of_thread(void)
{
    static fiber thread;

    return &thread;
}

fiber *fiber_create(void (*body)(void))
{
    fiber *self = malloc(sizeof *self);
    char *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);

    if (!self || stack == MAP_FAILED || mprotect(stack, GUARD_BYTES, PROT_NONE) != 0) abort();
    *self = (fiber){.unstarted = body, .stack = stack, .stack_size = STACK_BYTES};
    return self;
}

static void arrive(void)
{
    __sanitizer_finish_switch_fiber(entering->sanitizer_state, &leaving->stack,
                                    &leaving->stack_size);
}

static void start(void)
{
    void (*body)(void) = entering->unstarted;

    entering->unstarted = NULL;
    arrive();
    body();
}

static void leave(void)
{
    static ucontext_t context;

    __sanitizer_start_switch_fiber(&leaving->sanitizer_state, entering->stack,
                                   entering->stack_size);
    if (!entering->unstarted) _longjmp(entering->resume, 1);
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = (void *)entering->stack, .ss_size = STACK_BYTES};
    makecontext(&context, start, 0);
    setcontext(&context);
}

void fiber_switch(fiber *from, fiber *to)
{
    leaving = from;
    entering = to;
    if (_setjmp(from->resume) == 0) leave();
    arrive();
}
