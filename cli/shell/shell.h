/* Several connections driven by one script, each on a thread of its own. */
#ifndef CLI_SHELL_SHELL_H
#define CLI_SHELL_SHELL_H

#include "cli/shell/script.h"
#include "jit/api/jit.h"

typedef struct shell shell;

typedef enum shell_state { SHELL_OK, SHELL_WAITING, SHELL_ERROR } shell_state;

/* It lasts for the listener's call. */
typedef struct shell_report {
    const char *connection;
    size_t step; /* counts statements from 1 */
    position at;
    shell_state state;
    bool waited;     /* it was reported as waiting before */
    bool is_command; /* such as `begin` */
    const tenon_jit_result *result;
    const tenon_error *error;
    const char *mistakes; /* rendered, if the error is the compiler's; else NULL */
} shell_report;

typedef void (*shell_listener)(void *context, const shell_report *report);

shell *shell_create(tenon_jit *jit, tenon_db *db, shell_listener listener, void *context);

/* Cancels what is waiting, as shell_cancel does, and rolls back every connection. */
void shell_destroy(shell *self);

/*
 * The step that the statement's connection is waiting in, with nothing to free it; or 0. It first
 * lets timeouts that could free it run out, and reports what they end.
 */
size_t shell_blocking_step(shell *self, const script_statement *statement);

/*
 * Starts the statement, whose connection must not be blocked, and lets every connection finish or
 * wait. Then it reports this statement, and the earlier ones that have finished. It returns false,
 * having said why, if the connection cannot be opened.
 */
bool shell_run(shell *self, const script_statement *statement);

/* The earliest step that is waiting once every timeout has run out, or 0. */
size_t shell_waiting_step(shell *self);

/* A descriptor that becomes readable when a statement may have finished by itself; or -1. */
int shell_news(const shell *self);

/* Reports such statements. */
void shell_catch_up(shell *self);

/* From any thread: ends the statements that are running or waiting. False if there are none. */
bool shell_interrupt(shell *self);

/* Cancels and reports the statements that are waiting. */
void shell_cancel(shell *self);

/* That of the connection without a label, until its next statement; NULL for the default. */
const char *shell_search_path(const shell *self);
jit_version *shell_version(const shell *self); /* likewise, or else the latest; acquired */

#endif
