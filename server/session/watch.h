/* How a session is stopped from outside: by a timeout, a cancel request, or the server's end. */
#ifndef SERVER_SESSION_WATCH_H
#define SERVER_SESSION_WATCH_H

#include "server/session/session.h"

uint64_t watch_now_ns(void);
int64_t watch_wall_us(void);
void watch_make_presentable(char *query); /* it cuts off any password, and any half character */
void watch_wake_supervisor(const tenon_server *server);

/* ---- On the session's own thread ---- */

/* Starts a phase, or within PHASE_BUSY a statement, that may last so long; 0 for ever. */
void watch_enter(session *self, session_phase phase, int64_t timeout_ms);

/* In between, `statement_timeout` applies. The second returns `status`, and explains a cancel. */
void watch_begin_statement(session *self, const char *text);
tenon_status watch_end_statement(session *self, tenon_status status);

/* Meanwhile, only the session's end interrupts it: a cancel is meant for a statement. */
void watch_follow_live(session *self, bool follows);

/* Logs an error that is Tenon's fault, with the statement's text, or for NULL the latest one's. */
void watch_log_fault(session *self, const tenon_error *error, const char *text);

void watch_show_application(session *self, const char *name); /* in pg_stat_activity */

/* Raises query_canceled if the session has been interrupted, or must end. */
tenon_status watch_check(session *self);

/* Says in the connection's query_canceled what caused it, and so settles that interrupt. */
void watch_explain_cancel(session *self);

static inline session_interrupt watch_interrupt(const session *self)
{
    return atomic_load_explicit(&self->watch.interrupt, memory_order_relaxed);
}

static inline tenon_status watch_ending(const session *self)
{
    return atomic_load_explicit(&self->watch.ending, memory_order_relaxed);
}

/* ---- On any thread ---- */

void watch_cancel(tenon_server *server, int32_t process_id, int32_t cancel_key);
void watch_signal(session *self, bool terminates); /* or only cancels; under the watch's mutex */
void watch_end(session *self, tenon_status reason);

/* ---- On the supervisor's ---- */

session_phase watch_phase(session *self);

/* Acts on what is overdue. Returns when to look again at the latest, or UINT64_MAX. */
uint64_t watch_inspect(session *self, uint64_t now_ns);

#endif
