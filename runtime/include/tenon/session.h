/* What the JIT and the server need of a connection, beyond tenon.h. Generated code needs none. */
#ifndef TENON_SESSION_H
#define TENON_SESSION_H

#include "program.h"

/* Whether the open transaction accepts only a rollback. */
TENON_API bool tenon_transaction_failed(const tenon_connection *conn);

/* Whether commits wait for the log, unless their connection defers that. */
TENON_API bool tenon_syncs_commits(const tenon_db *db);

#endif
