/* A portal's select that runs only as far as its rows are wanted. */
#ifndef SERVER_STATEMENT_PRODUCER_H
#define SERVER_STATEMENT_PRODUCER_H

#include "server/statement/portal.h"

/* Runs the portal's select into its store. In a transaction, that may pause after some rows. */
tenon_status producer_start(session *self, portal *owner);

/* Goes on until the store has `count` rows, or the select ends. */
tenon_status producer_reach(session *self, portal *owner, uint64_t count);

/* Moves to the next row and gives that to `sink`, which may be NULL, unless there is none. */
tenon_status producer_step(session *self, portal *owner, row_sink *sink, bool *has_row);

/* Ends a paused select as far as a statement of that kind needs. It comes before every one. */
tenon_status producer_make_way(session *self, sql_command_kind kind);

/* Runs it to its end between statements, under a `statement_timeout` of its own. */
tenon_status producer_finish(session *self);

/* Gives up on the paused select. It leaves the connection's error and transaction as they are. */
void producer_abandon(session *self);

#endif
