/* A PostgreSQL cluster of the benchmark's own, which listens on a Unix socket alone. */
#ifndef BENCH_ORDERS_CLUSTER_H
#define BENCH_ORDERS_CLUSTER_H

#include <libpq-fe.h>

/* There is one at a time. It is also stopped, and its files removed, when the program exits. */
void cluster_start(void);
PGconn *cluster_connect(void);
void cluster_stop(void);

#endif
