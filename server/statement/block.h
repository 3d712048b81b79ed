/*
 * Transaction blocks. The statements of one Query, or those before one Sync, are an *implicit*
 * transaction unless they say otherwise. A statement that is known to be alone needs none, and so
 * gets the engine's own, which is retried.
 */
#ifndef SERVER_STATEMENT_BLOCK_H
#define SERVER_STATEMENT_BLOCK_H

#include "jit/api/host.h"
#include "server/session/session.h"

/* A failed transaction admits only the commands that end it or rewind it. `command` may be NULL. */
tenon_status block_admit(session *self, const sql_command *command);

/*
 * Comes before each statement, and starts an implicit transaction if need be. It sets `*is_done` if
 * it has itself done all that the command asks.
 */
tenon_status block_before(session *self, const sql_command *command, bool is_alone, bool *is_done);

void block_ended(session *self, bool has_committed);

/* Comes after each statement, and calls that unless a transaction is still open. */
void block_after(session *self, bool has_committed);

tenon_status block_commit_implicit(session *self);

/* Fails the open transaction with the connection's error, or ends it if it is implicit. */
void block_fail(session *self, tenon_status status);

static inline bool block_is_explicit(const session *self)
{
    return tenon_in_transaction(self->conn) && !self->is_implicit;
}

#endif
