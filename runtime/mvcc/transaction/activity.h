/* Counting aborts for tenon_get_activity. */
#ifndef RUNTIME_MVCC_TRANSACTION_ACTIVITY_H
#define RUNTIME_MVCC_TRANSACTION_ACTIVITY_H

#include "runtime/mvcc/state/database.h"

/* Counts the connection's error, which is `cause`, as what ended its transaction. */
void activity_count_abort(connection *self, tenon_status cause);

void activity_free_tallies(connection *self);

#endif
