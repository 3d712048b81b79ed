/*
 * The script's thread compiles and reports; a connection's thread only executes, so that it is
 * free to wait. Between calls the shell is settled: every connection is idle or waiting.
 * Only a lock timeout or an interrupt moves one by itself, and the next call catches up with that.
 *
 * Changing threads costs far more than a small statement does. So the script's thread executes a
 * statement itself if there is no other transaction that it could wait for.
 */
#include "cli/shell/shell.h"

#include "cli/base/engine.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <tenon/program.h>
#include <tenon/schema.h>
#include <unistd.h>

typedef struct session {
    struct session *next;
    shell *owner;
    tenon_connection *conn;
    pthread_t thread;
    pthread_cond_t started;
    /* Set under the owner's lock. While it is true, only `execute` uses `conn` and the outcome. */
    atomic_bool busy;
    bool is_handed_over, closing;    /* for the thread; under the owner's lock */
    bool began_waiting, interrupted; /* in this statement; under the owner's lock */

    size_t step; /* of the statement that has had no last report, or 0 */
    position at;
    bool timed; /* its waits end by themselves */
    bool waited;
    tenon_jit_statement *statement;
    char *mistakes;
    tenon_status status;
    tenon_jit_result *result;
    char name[];
} session;

struct shell {
    tenon_jit *jit;
    tenon_db *db;
    shell_listener listener;
    void *context;
    session *sessions;
    size_t steps;

    pthread_mutex_t lock;
    pthread_cond_t moved;
    uint64_t events; /* how often a statement has finished or started to wait */
    int news;        /* readable once a statement that waited has finished */
};

/* ---- A connection's thread ---- */

static void announce(shell *self)
{
    self->events++;
    pthread_cond_broadcast(&self->moved);
}

static void announce_wait(void *context)
{
    session *one = context;
    shell *self = one->owner;

    pthread_mutex_lock(&self->lock);
    one->began_waiting = true;
    announce(self);
    pthread_mutex_unlock(&self->lock);
}

static bool is_busy(const session *one)
{
    return atomic_load_explicit(&one->busy, memory_order_acquire); /* pairs with set_busy */
}

static void set_busy(session *one, bool busy)
{
    atomic_store_explicit(&one->busy, busy, memory_order_release); /* pairs with is_busy */
}

/* Called with the owner's lock, which it gives up meanwhile. */
static void execute(session *one)
{
    shell *self = one->owner;

    pthread_mutex_unlock(&self->lock);
    one->status = tenon_jit_execute(one->statement, one->conn, NULL, 0, &one->result);
    pthread_mutex_lock(&self->lock);
    set_busy(one, false);
    one->interrupted = false;
    if (one->began_waiting) eventfd_write(self->news, 1);
    announce(self);
}

static void *serve(void *context)
{
    session *one = context;
    shell *self = one->owner;

    pthread_mutex_lock(&self->lock);
    while (!one->closing) {
        if (one->is_handed_over) {
            one->is_handed_over = false;
            execute(one);
        } else {
            pthread_cond_wait(&one->started, &self->lock);
        }
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* ---- Settling ---- */

/*
 * One look at each connection proves nothing: after the first is seen waiting, the second may free
 * it and then wait too. But a connection that starts to wait announces it before it runs again, so
 * while `events` stands still each starts at most once. Of one more pass than there are statements,
 * some pass meets no such start, and all that it sees waiting were waiting together when it began.
 */
static bool looks_settled(const shell *self)
{
    size_t passes = 1;

    for (const session *one = self->sessions; one; one = one->next) passes += one->step != 0;
    while (passes-- > 0)
        for (const session *one = self->sessions; one; one = one->next)
            if (is_busy(one) && !tenon_is_waiting(one->conn)) return false;
    return true;
}

/* The runtime is asked without the lock, which it may want for announce_wait. */
static void settle(shell *self)
{
    pthread_mutex_lock(&self->lock);
    for (;;) {
        uint64_t events = self->events;

        pthread_mutex_unlock(&self->lock);
        bool settled = looks_settled(self);
        pthread_mutex_lock(&self->lock);
        if (settled && self->events == events) break;
        while (self->events == events) pthread_cond_wait(&self->moved, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
}

/* ---- Reporting ---- */

static void report(shell *self, session *one, bool waiting)
{
    shell_report told = {one->name, one->step, one->at, SHELL_WAITING, .waited = one->waited};

    if (waiting) {
        one->waited = true;
        self->listener(self->context, &told);
        return;
    }
    if (one->status == TENON_OK) {
        told.state = SHELL_OK;
        told.result = one->result;
        told.is_command = jit_is_command(one->statement);
    } else {
        told.state = SHELL_ERROR;
        told.error = tenon_last_error(one->conn);
        if (!one->statement && one->status != TENON_IN_FAILED_SQL_TRANSACTION)
            told.mistakes = one->mistakes;
    }
    self->listener(self->context, &told);
    tenon_jit_result_free(one->result);
    tenon_jit_statement_free(one->statement);
    free(one->mistakes);
    one->result = NULL;
    one->step = 0;
}

/* Finds the first or last statement among those that are waiting, or those that have finished. */
static session *find_step(const shell *self, bool waiting, bool last)
{
    session *found = NULL;

    for (session *one = self->sessions; one; one = one->next)
        if (one->step && is_busy(one) == waiting && (!found || (one->step > found->step) == last))
            found = one;
    return found;
}

static void report_finished(shell *self)
{
    for (session *one; (one = find_step(self, false, false));) report(self, one, false);
}

/* ---- Connections ---- */

static session *find_session(const shell *self, const script_statement *statement)
{
    session *one = self->sessions;

    while (one && (strlen(one->name) != statement->label_size ||
                   memcmp(one->name, statement->label, statement->label_size) != 0))
        one = one->next;
    return one;
}

static void free_session(session *one)
{
    tenon_disconnect(one->conn);
    pthread_cond_destroy(&one->started);
    free(one);
}

static session *open_session(shell *self, const script_statement *statement)
{
    session *one = cli_allocate(1, sizeof *one + statement->label_size + 1);
    tenon_connection *conn = engine_connect(self->db);

    if (!conn) {
        free(one);
        return NULL;
    }
    one->owner = self;
    one->conn = conn;
    memcpy(one->name, statement->label, statement->label_size);
    pthread_cond_init(&one->started, NULL);
    tenon_on_wait(conn, announce_wait, one);
    tenon_set_name(conn, one->name);

    int failure = pthread_create(&one->thread, NULL, serve, one);
    if (failure) {
        cli_complain("could not start connection \"%s\": %s", one->name, strerror(failure));
        free_session(one);
        return NULL;
    }
    pthread_mutex_lock(&self->lock);
    one->next = self->sessions;
    self->sessions = one;
    pthread_mutex_unlock(&self->lock);
    return one;
}

shell *shell_create(tenon_jit *jit, tenon_db *db, shell_listener listener, void *context)
{
    shell *self = cli_allocate(1, sizeof *self);

    *self = (shell){.jit = jit, .db = db, .listener = listener, .context = context};
    self->news = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->moved, NULL);
    return self;
}

void shell_destroy(shell *self)
{
    shell_cancel(self);
    for (session *one; (one = self->sessions);) {
        self->sessions = one->next;
        pthread_mutex_lock(&self->lock);
        one->closing = true;
        pthread_cond_signal(&one->started);
        pthread_mutex_unlock(&self->lock);
        pthread_join(one->thread, NULL);
        free_session(one);
    }
    if (self->news >= 0) close(self->news);
    pthread_cond_destroy(&self->moved);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

/* ---- Waits that end by themselves ---- */

static bool has_timed_wait(const shell *self)
{
    for (const session *one = self->sessions; one; one = one->next)
        if (one->timed && is_busy(one)) return true;
    return false;
}

/* Lets timeouts run out while `awaited`, or with NULL anyone, is waiting. One may free another. */
static void outlast_timeouts(shell *self, const session *awaited)
{
    for (bool again = true; again;) {
        pthread_mutex_lock(&self->lock);
        uint64_t events = self->events;
        again = (!awaited || is_busy(awaited)) && has_timed_wait(self);
        while (again && self->events == events) pthread_cond_wait(&self->moved, &self->lock);
        pthread_mutex_unlock(&self->lock);
        shell_catch_up(self);
    }
}

int shell_news(const shell *self)
{
    return self->news;
}

void shell_catch_up(shell *self)
{
    eventfd_t ignored;

    eventfd_read(self->news, &ignored);
    settle(self);
    report_finished(self);
}

size_t shell_blocking_step(shell *self, const script_statement *statement)
{
    const session *one = find_session(self, statement);

    if (one && one->step) outlast_timeouts(self, one);
    return one ? one->step : 0;
}

static tenon_connection *idle_main(const shell *self)
{
    const session *one =
        find_session(self, &(script_statement){"main", .label_size = strlen("main")});

    return one && !one->step ? one->conn : NULL;
}

const char *shell_search_path(const shell *self)
{
    return idle_main(self) ? tenon_search_path(idle_main(self)) : NULL;
}

jit_version *shell_version(const shell *self)
{
    return idle_main(self) ? jit_version_acquire(jit_refresh(self->jit, idle_main(self)))
                           : keeper_latest(&self->jit->keeper);
}

size_t shell_waiting_step(shell *self)
{
    outlast_timeouts(self, NULL);
    const session *one = find_step(self, true, false);

    return one ? one->step : 0;
}

/* ---- Running and cancelling ---- */

/* A wait with a timeout counts even if it is over before anyone looks. */
static bool counts_as_waiting(shell *self, const session *one)
{
    pthread_mutex_lock(&self->lock);
    bool waiting = is_busy(one) || (one->timed && one->began_waiting);
    pthread_mutex_unlock(&self->lock);
    return waiting;
}

static void start(shell *self, session *one)
{
    /* This asks for transactions in doubt without waiting for the log, as listing them would. */
    bool hands_over = self->sessions->next || tenon_check_replaceable(self->db, NULL) != TENON_OK;

    pthread_mutex_lock(&self->lock);
    set_busy(one, true);
    one->is_handed_over = hands_over;
    if (hands_over)
        pthread_cond_signal(&one->started);
    else
        execute(one);
    pthread_mutex_unlock(&self->lock);
}

bool shell_run(shell *self, const script_statement *statement)
{
    session *one = find_session(self, statement);
    sql_text sql = statement->sql;
    tenon_error error;

    if (!one) one = open_session(self, statement);
    if (!one) return false;
    one->step = ++self->steps;
    one->at = statement->sql.start;
    one->waited = one->began_waiting = false;
    one->timed = tenon_lock_timeout(one->conn) > 0;
    tenon_do_chore(one->conn); /* if that fails, it fails again when the statement runs */
    sql.postgresql_rules = tenon_postgresql_rules(one->conn);
    sql.search_path = tenon_search_path(one->conn);
    if (jit_prepare(self->jit, jit_refresh(self->jit, one->conn), one->conn, &sql, &one->statement,
                    &error, &one->mistakes)) {
        one->status = jit_refuse(one->conn, &error);
    } else {
        start(self, one);
    }
    settle(self);
    report(self, one, counts_as_waiting(self, one));
    report_finished(self);
    return true;
}

/* The last goes first, since ending an earlier one might let it run. */
void shell_cancel(shell *self)
{
    for (session *one; (one = find_step(self, true, true));) {
        tenon_cancel(one->conn);
        pthread_mutex_lock(&self->lock);
        while (is_busy(one)) pthread_cond_wait(&self->moved, &self->lock);
        pthread_mutex_unlock(&self->lock);
        settle(self);
    }
    report_finished(self);
}

static bool cancel_interrupted(shell *self)
{
    bool any = false;

    for (session *one = self->sessions; one; one = one->next) {
        if (one->interrupted) tenon_cancel(one->conn);
        any |= one->interrupted;
    }
    return any;
}

bool shell_interrupt(shell *self)
{
    enum { PAUSE_US = 2000 };
    bool any = false;

    pthread_mutex_lock(&self->lock);
    for (session *one = self->sessions; one; one = one->next)
        any |= one->interrupted = is_busy(one);
    /* A statement that its thread has not yet started forgets that it was cancelled. */
    while (cancel_interrupted(self)) {
        pthread_mutex_unlock(&self->lock);
        usleep(PAUSE_US);
        pthread_mutex_lock(&self->lock);
    }
    pthread_mutex_unlock(&self->lock);
    return any;
}
