#include "postgresql.h"

#include <stdio.h>
#include <string.h>

static tenon_status failure(const PGconn *conn, const PGresult *result, tenon_error *error)
{
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    bool unknown_id = state && strcmp(state, tenon_status_sqlstate(TENON_UNDEFINED_OBJECT)) == 0;

    if (!message) message = PQerrorMessage(conn);
    snprintf(error->message, sizeof error->message, "%.*s", (int)strcspn(message, "\n"), message);
    return unknown_id ? TENON_UNDEFINED_OBJECT : TENON_IO_ERROR;
}

tenon_status postgresql_run(PGconn *conn, const char *sql, const char *value, PGresult **result,
                            tenon_error *error)
{
    PGresult *made = PQexecParams(conn, sql, value != NULL, NULL, &value, NULL, NULL, 0);
    bool done = PQresultStatus(made) == PGRES_COMMAND_OK || PQresultStatus(made) == PGRES_TUPLES_OK;
    tenon_status status = done ? TENON_OK : failure(conn, made, error);

    if (done && result)
        *result = made;
    else
        PQclear(made);
    return status;
}

/* These commands take no parameters. */
static tenon_status run_with_id(PGconn *conn, const char *command, const char *id,
                                tenon_error *error)
{
    char *literal = PQescapeLiteral(conn, id, strlen(id));
    char sql[512];

    if (!literal) return failure(conn, NULL, error);
    snprintf(sql, sizeof sql, "%s %s", command, literal);
    PQfreemem(literal);
    return postgresql_run(conn, sql, NULL, NULL, error);
}

static void abandon(void *conn)
{
    PQclear(PQexec(conn, "rollback"));
}

/*
 * It never votes read-only: a write through postgres_fdw or a `notify` takes no transaction id, so
 * nothing shows that a transaction has had no effect. PostgreSQL refuses to prepare those two.
 * Outside a transaction or in a failed one, it would answer `prepare transaction` without an error.
 */
static tenon_status prepare(void *conn, const char *id, bool *read_only, tenon_error *error)
{
    *read_only = false;
    if (PQtransactionStatus(conn) == PQTRANS_INTRANS)
        return run_with_id(conn, "prepare transaction", id, error);
    if (PQtransactionStatus(conn) == PQTRANS_INERROR) abandon(conn);
    snprintf(error->message, sizeof error->message, "its transaction has failed, or has ended");
    return TENON_IN_FAILED_SQL_TRANSACTION;
}

static tenon_status commit(void *conn, const char *id, tenon_error *error)
{
    return run_with_id(conn, "commit prepared", id, error);
}

static tenon_status roll_back(void *conn, const char *id, tenon_error *error)
{
    return run_with_id(conn, "rollback prepared", id, error);
}

static tenon_status list(void *conn, void (*found)(void *finder, const char *id), void *finder,
                         tenon_error *error)
{
    PGresult *result = NULL;
    tenon_status status = postgresql_run(
        conn, "select gid from pg_prepared_xacts where database = current_database()", NULL,
        &result, error);

    if (status != TENON_OK) return status;
    for (int row = 0; row < PQntuples(result); row++) found(finder, PQgetvalue(result, row, 0));
    PQclear(result);
    return TENON_OK;
}

tenon_participant postgresql_participant(PGconn *conn, const char *name)
{
    return (tenon_participant){name, conn, prepare, commit, roll_back, list, abandon, {0}};
}
