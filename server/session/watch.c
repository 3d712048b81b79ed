/*
 * A session that waits for its client is woken by shutting down its socket for reading. A busy one
 * is cancelled, but tenon_cancel reaches only a statement that is running, and not one that is
 * still being compiled. So the supervisor repeats it until the session has noticed.
 */
#include "server/session/watch.h"

#include "catalog/base/source.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>

enum { NS_PER_MS = 1000000, REPEAT_NS = 10 * NS_PER_MS, EVENT_SIZE = 320 };

uint64_t watch_now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 * NS_PER_MS + (uint64_t)now.tv_nsec;
}

int64_t watch_wall_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

void watch_wake_supervisor(const tenon_server *server)
{
    eventfd_write(server->bell, 1);
}

static void set_interrupt(session *self, session_interrupt interrupt)
{
    atomic_store_explicit(&self->watch.interrupt, interrupt, memory_order_relaxed);
}

static void show_phase(session *self, session_phase phase)
{
    session_shown *shown = &self->watch.shown;

    if (phase != PHASE_IDLE && phase != PHASE_IN_TRANSACTION) return;
    shown->state_us = watch_wall_us();
    shown->has_failed = tenon_transaction_failed(self->conn);
    if (phase == PHASE_IDLE) shown->transaction_us = 0;
}

static void show_query(session *self, const char *text)
{
    char *shown = self->watch.shown.query;
    size_t size = strnlen(text, sizeof self->watch.shown.query - 1);

    memcpy(shown, text, size);
    shown[size] = '\0';
}

void watch_begin_statement(session *self, const char *text)
{
    session_shown *shown = &self->watch.shown;

    pthread_mutex_lock(&self->watch.mutex);
    shown->query_us = shown->state_us = watch_wall_us();
    if (!tenon_in_transaction(self->conn)) shown->transaction_us = shown->query_us;
    show_query(self, text);
    pthread_mutex_unlock(&self->watch.mutex);
    self->is_timed = self->served->statement_timeout_ms != 0;
    if (self->is_timed) watch_enter(self, PHASE_BUSY, self->served->statement_timeout_ms);
}

/* Ends the text at the keyword, if it may be that of a statement about a role. */
static void hide_password(char *query)
{
    const char *create = strcasestr(query, "create"), *alter = strcasestr(query, "alter");
    const char *verb = create && (!alter || create < alter) ? create : alter;
    char *keyword = verb ? strcasestr(verb, "password") : NULL;

    if (keyword) keyword[strlen("password")] = '\0';
}

void watch_make_presentable(char *query)
{
    hide_password(query);
    query[source_valid_prefix(query, strlen(query))] = '\0';
}

static void log_statement(session *self, const char *event)
{
    const tenon_server_options *options = &self->server->options;
    session_shown *shown = &self->watch.shown;
    char line[sizeof shown->query + EVENT_SIZE + 2 * SESSION_NAME_SIZE];

    pthread_mutex_lock(&self->watch.mutex);
    watch_make_presentable(shown->query);
    snprintf(line, sizeof line, "%s, process %d, role %s: %s", event, self->process_id, self->user,
             shown->query);
    pthread_mutex_unlock(&self->watch.mutex);
    /* A client's text must not pass for another line. */
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ') *at = ' ';
    options->log(options->log_context, line);
}

static void log_if_slow(session *self)
{
    int64_t took_ms = (watch_wall_us() - self->watch.shown.query_us) / 1000;
    char event[EVENT_SIZE];

    if (took_ms < self->server->options.slow_statement_ms) return;
    snprintf(event, sizeof event, "slow statement: %" PRId64 " ms", took_ms);
    log_statement(self, event);
}

void watch_log_fault(session *self, const tenon_error *error, const char *text)
{
    char event[EVENT_SIZE];

    if (!self->server->options.log) return;
    snprintf(event, sizeof event, "%s (%s): %.200s", error->name, error->sqlstate, error->message);
    pthread_mutex_lock(&self->watch.mutex);
    if (text) show_query(self, text);
    pthread_mutex_unlock(&self->watch.mutex);
    log_statement(self, event);
}

tenon_status watch_end_statement(session *self, tenon_status status)
{
    if (self->server->options.log && self->server->options.slow_statement_ms > 0) log_if_slow(self);
    if (status == TENON_QUERY_CANCELED) watch_explain_cancel(self);
    if (self->is_timed) watch_enter(self, PHASE_BUSY, 0);
    return status;
}

void watch_follow_live(session *self, bool follows)
{
    pthread_mutex_lock(&self->watch.mutex);
    self->watch.follows_live = follows;
    pthread_mutex_unlock(&self->watch.mutex);
}

void watch_show_application(session *self, const char *name)
{
    char *shown = self->watch.shown.application;
    size_t size = source_valid_prefix(name, strnlen(name, SESSION_NAME_SIZE - 1));

    pthread_mutex_lock(&self->watch.mutex);
    memcpy(shown, name, size);
    shown[size] = '\0';
    pthread_mutex_unlock(&self->watch.mutex);
}

void watch_enter(session *self, session_phase phase, int64_t timeout_ms)
{
    session_watch *watch = &self->watch;
    uint64_t deadline_ns = timeout_ms ? watch_now_ns() + (uint64_t)timeout_ms * NS_PER_MS : 0;

    pthread_mutex_lock(&watch->mutex);
    if (phase != watch->phase || watch_interrupt(self) == INTERRUPT_TIMEOUT)
        set_interrupt(self, INTERRUPT_NONE);
    watch->phase_serial += phase != watch->phase;
    watch->phase = phase;
    show_phase(self, phase);
    watch->deadline_ns = deadline_ns;
    pthread_mutex_unlock(&watch->mutex);
    if (phase == PHASE_IDLE && atomic_load_explicit(&self->server->stops_ns, memory_order_relaxed))
        watch_end(self, TENON_ADMIN_SHUTDOWN);
    /* Pairs with the supervisor, which sets this to UINT64_MAX before it looks at the sessions. */
    if (deadline_ns && deadline_ns < atomic_load(&self->server->wakes_ns))
        watch_wake_supervisor(self->server);
}

tenon_status watch_check(session *self)
{
    if (TENON_LIKELY(!watch_interrupt(self) && !watch_ending(self))) return TENON_OK;
    return tenon_raise(self->conn, TENON_QUERY_CANCELED, "the statement was cancelled");
}

void watch_explain_cancel(session *self)
{
    pthread_mutex_lock(&self->watch.mutex);
    session_interrupt cause = watch_interrupt(self);

    set_interrupt(self, INTERRUPT_NONE);
    pthread_mutex_unlock(&self->watch.mutex);
    if (cause)
        tenon_raise(self->conn, TENON_QUERY_CANCELED, "canceling statement due to %s",
                    cause == INTERRUPT_TIMEOUT ? "statement timeout" : "user request");
}

void watch_signal(session *self, bool terminates)
{
    if (terminates) watch_end(self, TENON_ADMIN_SHUTDOWN);
    if (self->watch.phase != PHASE_BUSY) return;
    set_interrupt(self, INTERRUPT_CANCEL);
    if (!self->watch.follows_live) tenon_cancel(self->conn);
    watch_wake_supervisor(self->server);
}

void watch_cancel(tenon_server *server, int32_t process_id, int32_t cancel_key)
{
    session *target;

    pthread_mutex_lock(&server->mutex);
    TAILQ_FOREACH (target, &server->sessions, link) {
        if (target->process_id != process_id || target->cancel_key != cancel_key) continue;
        pthread_mutex_lock(&target->watch.mutex);
        watch_signal(target, false);
        pthread_mutex_unlock(&target->watch.mutex);
    }
    pthread_mutex_unlock(&server->mutex);
}

session_phase watch_phase(session *self)
{
    pthread_mutex_lock(&self->watch.mutex);
    session_phase phase = self->watch.phase;

    pthread_mutex_unlock(&self->watch.mutex);
    return phase;
}

void watch_end(session *self, tenon_status reason)
{
    if (watch_ending(self)) return;
    /* The system call releases it to the thread that it wakes. */
    atomic_store_explicit(&self->watch.ending, reason, memory_order_relaxed);
    shutdown(self->transport.socket, SHUT_RD);
}

static void expire(session *self)
{
    self->watch.deadline_ns = 0;
    switch (self->watch.phase) {
    case PHASE_BUSY: set_interrupt(self, INTERRUPT_TIMEOUT); break;
    case PHASE_IDLE: watch_end(self, TENON_IDLE_SESSION_TIMEOUT); break;
    case PHASE_IN_TRANSACTION: watch_end(self, TENON_IDLE_IN_TRANSACTION_SESSION_TIMEOUT); break;
    default: watch_end(self, TENON_QUERY_CANCELED); break;
    }
}

/* A busy session does not read, so it would work on, and keep its locks, for nobody. */
static void check_client(session *self)
{
    session_watch *watch = &self->watch;

    if (watch->inspected_serial == watch->phase_serial &&
        transport_peer_has_left(self->transport.socket))
        watch_end(self, TENON_IO_ERROR);
    watch->inspected_serial = watch->phase_serial;
}

uint64_t watch_inspect(session *self, uint64_t now_ns)
{
    session_watch *watch = &self->watch;
    uint64_t stops_ns = atomic_load_explicit(&self->server->stops_ns, memory_order_relaxed);

    pthread_mutex_lock(&watch->mutex);
    bool has_work = watch->phase == PHASE_BUSY || watch->phase == PHASE_IN_TRANSACTION;

    if (watch->deadline_ns && watch->deadline_ns <= now_ns) expire(self);
    if (stops_ns && (!has_work || stops_ns <= now_ns)) watch_end(self, TENON_ADMIN_SHUTDOWN);
    uint64_t next_ns = watch->deadline_ns ? watch->deadline_ns : UINT64_MAX;

    if (watch->phase == PHASE_BUSY || watch->follows_live) {
        check_client(self);
        if (watch_interrupt(self) || watch_ending(self)) {
            if (watch_ending(self) || !watch->follows_live) tenon_cancel(self->conn);
            next_ns = now_ns + REPEAT_NS;
        }
    }
    pthread_mutex_unlock(&watch->mutex);
    return stops_ns ? now_ns + REPEAT_NS : next_ns;
}
