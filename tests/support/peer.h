/* PostgreSQL as the peer of a trial. */
#ifndef TESTS_SUPPORT_PEER_H
#define TESTS_SUPPORT_PEER_H

#include "tests/support/cluster.h"
#include "tests/support/trial.h"

/* The setup and teardown of a group of tests, whose state is then a PGconn. */
int peer_start(void **state);
int peer_stop(void **state);

outcome peer_outcome(arena *memory, PGresult *result);

/* PostgreSQL does not maintain a materialized view, so it gets a plain one. */
outcome peer_run(arena *memory, PGconn *peer, const char *sql);

#endif
