#include "jit/tcc_host.h"

#include "catalog/guest.h"

#include <pthread.h>
#include <string.h>
#include <unistd.h>

#pragma GCC visibility push(hidden)
extern char tcc_globals[] __asm__("__start_jit_tcc_globals");
extern char tcc_globals_end[] __asm__("__stop_jit_tcc_globals");
#pragma GCC visibility pop

FILE *jit_tcc_stdout, *jit_tcc_stderr;
char **jit_tcc_environ;

typedef struct use {
    tenon_status (*work)(void *context);
    void *context;
    tenon_status status;
} use;

int jit_tcc_mprotect(void *address, size_t size, int protection)
{
    (void)address, (void)size, (void)protection;
    return 0;
}

static void run(void *context)
{
    use *self = context;

    self->status = self->work(self->context);
}

tenon_status jit_tcc_confine(tenon_status (*work)(void *context), void *context)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards libtcc's globals, and ours */
    static guest_heap heap;
    use self = {work, context, TENON_INTERNAL_ERROR};

    pthread_mutex_lock(&lock);
    jit_tcc_stdout = stdout;
    jit_tcc_stderr = stderr;
    jit_tcc_environ = environ;
    if (guest_run(&heap, run, &self) == GUEST_OUT_OF_MEMORY) self.status = TENON_OUT_OF_MEMORY;
    /* After any failure, its lists of labels and scopes would trip up the next compile. */
    if (self.status != TENON_OK) {
        guest_empty(&heap);
        memset(tcc_globals, 0, (uintptr_t)tcc_globals_end - (uintptr_t)tcc_globals);
    }
    pthread_mutex_unlock(&lock);
    return self.status;
}
