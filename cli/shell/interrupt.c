/* A signal handler may not take the locks that cancelling needs, so it only wakes a thread. */
#include "cli/shell/interrupt.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>

static struct {
    shell *connections; /* NULL while nobody watches */
    bool has_prompt;
    pthread_t thread;
    sem_t signalled;
    struct sigaction before;
    atomic_bool taken, closing;
} watch;

static void on_signal(int signal_number)
{
    int saved = errno;

    (void)signal_number;
    sem_post(&watch.signalled);
    errno = saved;
}

static void *await_signals(void *context)
{
    for (;;) {
        if (sem_wait(&watch.signalled) != 0) continue;
        if (atomic_load_explicit(&watch.closing, memory_order_relaxed)) return context;
        atomic_store_explicit(&watch.taken, true, memory_order_relaxed);
        if (shell_interrupt(watch.connections) || watch.has_prompt) continue;
        sigaction(SIGINT, &watch.before, NULL);
        raise(SIGINT);
    }
}

void interrupt_watch(shell *connections, bool has_prompt)
{
    watch.connections = connections;
    watch.has_prompt = has_prompt;
    atomic_store_explicit(&watch.closing, false, memory_order_relaxed);
    sem_init(&watch.signalled, 0, 0);
    sigaction(SIGINT, NULL, &watch.before);
    if (pthread_create(&watch.thread, NULL, await_signals, NULL) == 0)
        sigaction(SIGINT, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART},
                  NULL);
    else
        watch.connections = NULL;
}

void interrupt_unwatch(void)
{
    if (!watch.connections) return;
    sigaction(SIGINT, &watch.before, NULL);
    atomic_store_explicit(&watch.closing, true, memory_order_relaxed);
    sem_post(&watch.signalled);
    pthread_join(watch.thread, NULL);
    watch.connections = NULL;
}

bool interrupt_taken(void)
{
    return atomic_exchange_explicit(&watch.taken, false, memory_order_relaxed);
}
