/* Clients that each send a transaction and await its answer. As in pgbench, two threads share them.
 */
#ifndef BENCH_SERVED_CLIENTS_H
#define BENCH_SERVED_CLIENTS_H

#include "bench/harness/served.h"

typedef struct served_clients {
    void (*send)(PGconn *connection, bench_stream *stream, const void *context);
    void (*await)(PGconn *connection);
    const void *context;

    PGconn *connections[SERVED_CLIENTS];
    bench_stream streams[SERVED_CLIENTS];
    unsigned transactions; /* of each client, in a round */
} served_clients;

/* The caller has set the first three members. */
void served_clients_open(served_clients *self, const served *server, const bench_options *sizes);
void served_clients_close(served_clients *self);

/* A round of a contest, whose context is Tenon's clients and then PostgreSQL's. */
double served_clients_round(const served *server, void *pair);

#endif
