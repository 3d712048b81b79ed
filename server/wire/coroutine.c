#include "server/wire/coroutine.h"

#include <stddef.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { GUARD_BYTES = 64 << 10 };

/* It is one mapping, whose pages are touched only as the stack grows down towards the guard. */
struct coroutine {
    char guard[GUARD_BYTES], stack[COROUTINE_STACK_BYTES];
    ucontext_t inside, outside;
    void (*function)(void *context);
    void *context;
};

static _Thread_local coroutine *starting; /* makecontext passes no pointer */

/* Nothing returns to this context, which only gives makecontext something to start from. */
static __attribute__((noinline)) bool capture(ucontext_t *context)
{
    return getcontext(context) == 0;
}

coroutine *coroutine_create(void)
{
    coroutine *self = mmap(NULL, sizeof *self, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);

    if (self == MAP_FAILED) return NULL;
    madvise(self, sizeof *self, MADV_NOHUGEPAGE);
    if (mprotect(self, GUARD_BYTES, PROT_NONE) == 0 && capture(&self->inside)) return self;
    coroutine_free(self);
    return NULL;
}

void coroutine_free(coroutine *self)
{
    if (self) munmap(self, sizeof *self);
}

const char *coroutine_stack(const coroutine *self)
{
    return self->stack;
}

static void enter(void)
{
    starting->function(starting->context);
}

void coroutine_start(coroutine *self, void (*function)(void *context), void *context)
{
    self->function = function;
    self->context = context;
    self->inside.uc_stack = (stack_t){.ss_sp = self->stack, .ss_size = sizeof self->stack};
    self->inside.uc_link = &self->outside;
    makecontext(&self->inside, enter, 0);
    starting = self;
    coroutine_resume(self);
}

void coroutine_resume(coroutine *self)
{
    swapcontext(&self->outside, &self->inside);
}

void coroutine_pause(coroutine *self)
{
    swapcontext(&self->inside, &self->outside);
}
