#include "tests/support/peer.h"

#include <stdlib.h>

enum { NUMERIC_OID = 1700 };

int peer_start(void **state)
{
    cluster_start(NULL);
    *state = cluster_connect();
    return 0;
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
                              PQftype(result, i) == NUMERIC_OID);
        LIST_PUSH(memory, done.rows, buffer_string(&row));
    }
    return done;
}
