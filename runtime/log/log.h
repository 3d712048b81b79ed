/* What the rest of the runtime asks of a database's log. Only log_open may meet a NULL `db->log`.
 */
#ifndef RUNTIME_LOG_LOG_H
#define RUNTIME_LOG_LOG_H

#include "runtime/mvcc/state/database.h"

/*
 * Takes the directory, and creates a database there or recovers it into the empty `db`, views
 * included. After a failure, `db` can only be closed.
 */
tenon_status log_open(tenon_db *db, const tenon_options *options, tenon_error *error);
void log_close(tenon_db *db);

/*
 * A commit calls these in turn, the last three only if it has writes. It takes its stamp between
 * entering and appending, so that stamps and positions have one order. Having entered it must
 * leave, but need not append; once it has appended, it cannot fail.
 */
tenon_status log_encode_commit(connection *self);
tenon_status log_enter_commit(connection *self);
tenon_status log_append_commit(connection *self);
void log_leave_commit(connection *self);

/* After any transaction has committed and let go of everything: waits as the mode demands. */
tenon_status log_await_commit(connection *self);

/* Makes sure that no crash brings back values up to `last`. False, having failed the step, if not.
 */
bool log_reserve_ids(connection *self, uint32_t sequence, uint64_t last);

/* Says why the database takes no more writes. */
tenon_status log_refuse(const tenon_db *db, tenon_error *error);

void log_forget_connection(connection *self);

#endif
