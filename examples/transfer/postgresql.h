/* A PostgreSQL connection as a coordinator's participant. */
#ifndef TRANSFER_POSTGRESQL_H
#define TRANSFER_POSTGRESQL_H

#include <libpq-fe.h>
#include <tenon_coordinator.h>

/* The server needs max_prepared_transactions above 0. */
tenon_participant postgresql_participant(PGconn *conn, const char *name);

/* Runs `sql` with a value for $1, or NULL. `result` may be NULL; if not, PQclear it on success. */
tenon_status postgresql_run(PGconn *conn, const char *sql, const char *value, PGresult **result,
                            tenon_error *error);

#endif
