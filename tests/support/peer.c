#include "tests/support/peer.h"

#include <stdlib.h>
#include <string.h>

enum { NUMERIC_OID = 1700 };

static Oid citext_oid;

int peer_start(void **state)
{
    cluster_start(NULL);
    *state = cluster_connect();
    PGresult *made =
        PQexec(*state, "create extension citext schema pg_catalog; select 'citext'::regtype::oid");

    citext_oid = PQntuples(made) ? (Oid)strtoul(PQgetvalue(made, 0, 0), NULL, 10) : 0;
    PQclear(made);
    return citext_oid ? 0 : -1;
}

int peer_stop(void **state)
{
    PQfinish(*state);
    cluster_stop();
    return 0;
}

outcome peer_outcome(arena *memory, PGresult *result)
{
    const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    outcome done = {arena_format(memory, "%s", sqlstate ? sqlstate : ""),
                    arena_format(memory, "%s", PQresultErrorMessage(result)),
                    strtoull(PQcmdTuples(result), NULL, 10),
                    {0}};

    for (int at = 0; at < PQntuples(result); at++) {
        buffer row = {.memory = memory};

        for (int i = 0; i < PQnfields(result); i++)
            outcome_add_field(&row, PQgetisnull(result, at, i) ? NULL : PQgetvalue(result, at, i),
                              PQftype(result, i) == NUMERIC_OID  ? TENON_NUMERIC
                              : PQftype(result, i) == citext_oid ? TENON_CITEXT
                                                                 : TENON_TEXT);
        LIST_PUSH(memory, done.rows, buffer_string(&row));
    }
    return done;
}

outcome peer_run(arena *memory, PGconn *peer, const char *sql)
{
    const char *word = strstr(sql, "materialized ");

    if (word) sql = arena_format(memory, "%.*s%s", (int)(word - sql), sql, strchr(word, ' ') + 1);
    PGresult *result = PQexec(peer, sql);
    outcome done = peer_outcome(memory, result);

    PQclear(result);
    return done;
}
