/*
 * A PostgreSQL cluster of a test's or a benchmark's own, which listens on a Unix socket. Any
 * failure ends the program.
 */
#ifndef TESTS_SUPPORT_CLUSTER_H
#define TESTS_SUPPORT_CLUSTER_H

#include <libpq-fe.h>

/*
 * There is one at a time. It is also stopped, and its files removed, when the program exits.
 * `settings` is NULL, or the server's further options with a NULL after them.
 */
void cluster_start(const char *const *settings);
PGconn *cluster_connect(void);
void cluster_stop(void);

/* Ends the program as a skipped suite, unless the server that it would start is PostgreSQL 15. */
void cluster_require_version_15(void);

/* It also listens on the port that this returns, for roles that have been given a password. */
int cluster_start_on_loopback(const char *const *settings);

/* Ends all of the server's processes as a crash does; and starts it again, with the same options.
 */
void cluster_crash(void);
void cluster_restart(void);

#endif
