#include "server/api/supervisor.h"

#include "cli/served/reception.h"
#include "server/api/listen.h"
#include "server/api/metrics.h"
#include "server/protocol/protocol.h"
#include "server/session/watch.h"

#include <errno.h>
#include <malloc.h>
#include <openssl/rand.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    NS_PER_MS = 1000000,
    ROUND_MS = 500, /* the longest between two looks at a session */
    ACCEPTS_PER_ROUND = 32,
    SHORTAGE_PAUSE_MS = 20,
    /* A client that has not logged in costs a thread and a few KiB. Past so many, the oldest goes.
     */
    MOST_STRANGERS = 1024,
    STACK_BYTES =
        8 << 20, /* enough for the compiler, which otherwise maps one for each statement */
};

/* ---- Sessions ---- */

static void *run_session(void *context)
{
    session *self = context;

    if (protocol_start(self)) protocol_serve(self);
    protocol_end(self);
    watch_enter(self, PHASE_ENDED, 0);
    watch_wake_supervisor(self->server);
    return NULL;
}

static int start_thread(pthread_t *thread, void *(*run)(void *), void *context)
{
    pthread_attr_t attributes;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int failure = pthread_create(thread, &attributes, run, context);

    pthread_attr_destroy(&attributes);
    return failure;
}

/* Only this thread closes a socket, so nobody shuts down a number that has been given again. */
static void remove_session(tenon_server *self, session *ended)
{
    pthread_mutex_lock(&self->mutex);
    TAILQ_REMOVE(&self->sessions, ended, link);
    pthread_mutex_unlock(&self->mutex);
    close(ended->transport.socket);
    pthread_mutex_destroy(&ended->watch.mutex);
    free(ended);
}

static void add_session(tenon_server *self, int socket)
{
    session *made = malloc(sizeof *made);
    int32_t cancel_key;

    if (!made || RAND_bytes((unsigned char *)&cancel_key, sizeof cancel_key) != 1) {
        free(made);
        close(socket);
        return;
    }
    self->last_process_id = self->last_process_id % INT32_MAX + 1;
    *made = (session){self, .process_id = self->last_process_id, .cancel_key = cancel_key,
                      .transport = transport_plain(socket)};
    made->watch.deadline_ns =
        watch_now_ns() + (uint64_t)self->options.authentication_timeout_ms * NS_PER_MS;
    made->watch.shown.connected_us = watch_wall_us();
    pthread_mutex_init(&made->watch.mutex, NULL);
    pthread_mutex_lock(&self->mutex);
    TAILQ_INSERT_TAIL(&self->sessions, made, link);
    pthread_mutex_unlock(&self->mutex);
    if (start_thread(&made->thread, run_session, made) != 0) remove_session(self, made);
}

static void end_strangers(tenon_server *self, size_t count)
{
    for (session *one = TAILQ_FIRST(&self->sessions); one && count; one = TAILQ_NEXT(one, link)) {
        if (watch_phase(one) != PHASE_STARTING) continue;
        watch_end(one, TENON_TOO_MANY_CONNECTIONS);
        count--;
    }
}

/* Returns when to look again. */
static uint64_t inspect_sessions(tenon_server *self)
{
    uint64_t now_ns = watch_now_ns(), next_ns = now_ns + (uint64_t)ROUND_MS * NS_PER_MS;
    size_t strangers = 0;

    for (session *one = TAILQ_FIRST(&self->sessions), *next; one; one = next) {
        session_phase phase = watch_phase(one);

        next = TAILQ_NEXT(one, link);
        strangers += phase == PHASE_STARTING;
        if (phase == PHASE_ENDED) {
            pthread_join(one->thread, NULL);
            remove_session(self, one);
        } else {
            uint64_t due_ns = watch_inspect(one, now_ns);

            next_ns = MIN(next_ns, due_ns);
        }
    }
    if (strangers > MOST_STRANGERS) end_strangers(self, strangers - MOST_STRANGERS);
    return next_ns;
}

/* ---- The loop ---- */

/* Without a file to spare, the listener stays ready, so the loop would spin. */
static void accept_clients(tenon_server *self, int listener)
{
    for (int i = 0, socket; i < ACCEPTS_PER_ROUND; i++) {
        if ((socket = listen_accept(listener)) >= 0) {
            add_session(self, socket);
            continue;
        }
        if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS)
            poll(NULL, 0, SHORTAGE_PAUSE_MS);
        return;
    }
}

static void await_events(tenon_server *self, uint64_t until_ns)
{
    struct pollfd events[SERVER_MOST_LISTENERS + 1] = {{self->bell, POLLIN, 0}};
    uint64_t now_ns = watch_now_ns();
    eventfd_t rings;

    for (size_t i = 0; i < self->listeners.count; i++)
        events[i + 1] = (struct pollfd){self->listeners.sockets[i], POLLIN, 0};
    poll(events, self->listeners.count + 1,
         until_ns > now_ns ? (int)howmany(until_ns - now_ns, NS_PER_MS) : 0);
    if (events[0].revents) eventfd_read(self->bell, &rings);
    for (size_t i = 0; i < self->listeners.count; i++)
        if (events[i + 1].revents) accept_clients(self, self->listeners.sockets[i]);
}

/*
 * A cache entry comes from the malloc arena of whichever thread made it, and glibc keeps what is
 * freed in the middle of an arena. So each of many arenas would slowly grow to the caches' size.
 */
static void return_free_memory(uint64_t *due_ns)
{
    static const uint64_t interval_ns = UINT64_C(10000000000);
    uint64_t now_ns = watch_now_ns();

    if (now_ns < *due_ns) return;
#ifdef __GLIBC__
    if (*due_ns) malloc_trim(0);
#endif
    *due_ns = now_ns + interval_ns;
}

static void *supervise(void *context)
{
    tenon_server *self = context;
    uint64_t trims_ns = 0;

    for (;;) {
        bool stops = atomic_load_explicit(&self->stops_ns, memory_order_relaxed) != 0;

        if (stops) listen_close(&self->listeners);
        return_free_memory(&trims_ns);
        /* Both pair with watch_enter. */
        atomic_store(&self->wakes_ns, UINT64_MAX);
        uint64_t next_ns = inspect_sessions(self);

        atomic_store(&self->wakes_ns, next_ns);
        if (stops && TAILQ_EMPTY(&self->sessions)) return NULL;
        await_events(self, next_ns);
    }
}

/* Clients can be served even on a file system that has no sockets. */
static void receive_commands(tenon_server *self)
{
    int failure = tenon_host_open_reception(self->jit, self->db, &self->commands);
    char line[160];

    if (!failure || !self->options.log) return;
    snprintf(line, sizeof line,
             "notice: commands cannot use the directory, which can have no socket: %s",
             strerror(failure));
    self->options.log(self->options.log_context, line);
}

/* The sessions inherit the mask, so the application's signals reach only its own threads. */
int supervisor_start(tenon_server *self)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGPROF};
    sigset_t blocked, before;

    sigfillset(&blocked);
    for (size_t i = 0; i < COUNT_OF(faults); i++) sigdelset(&blocked, faults[i]);
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    int failure = start_thread(&self->supervisor, supervise, self);

    if (!failure && self->metrics.count &&
        (failure = start_thread(&self->reporter, metrics_serve, self))) {
        listen_close(&self->metrics);
        supervisor_stop(self);
    }
    if (!failure) receive_commands(self);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return failure;
}

void supervisor_stop(tenon_server *self)
{
    tenon_host_close_reception(self->commands);
    atomic_store_explicit(&self->stops_ns,
                          watch_now_ns() + (uint64_t)self->options.drain_timeout_ms * NS_PER_MS,
                          memory_order_relaxed);
    watch_wake_supervisor(self);
    pthread_join(self->supervisor, NULL);
    if (self->metrics.count) pthread_join(self->reporter, NULL);
}
