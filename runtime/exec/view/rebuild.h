/* Building what the files do not hold, in a database that nobody else uses yet. */
#ifndef RUNTIME_EXEC_VIEW_REBUILD_H
#define RUNTIME_EXEC_VIEW_REBUILD_H

#include "runtime/mvcc/state/database.h"

/*
 * Gives the transaction's only write, an insert, its entry in the store's first index, and makes it
 * a row that has always been there.
 */
tenon_status rebuild_settle_insert(connection *self);

/* Frees what the indexes have let go of. No cursor may be open. */
void rebuild_free_garbage(connection *self);

/*
 * Given the tables' settled rows, builds their other indexes and all views, and ends the running
 * transaction. After a failure the database can only be closed.
 */
tenon_status rebuild_database(connection *self);

#endif
