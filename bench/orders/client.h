/* The order workload through libpq: one round trip to a prepared call for each transaction. */
#ifndef BENCH_ORDERS_CLIENT_H
#define BENCH_ORDERS_CLIENT_H

#include "bench/orders/workload.h"

#include <libpq-fe.h>

/* How a server is spoken to. */
typedef struct orders_dialect {
    const char *settings; /* of each session, or NULL */
    const char *place;    /* takes the id, the customer, and three values for each line */
    bool counts_cents;    /* an amount is an integer, and not a decimal */
} orders_dialect;

extern const orders_dialect orders_postgresql_dialect;

void orders_client_prepare(PGconn *connection, const orders_dialect *dialect);
void orders_client_send(PGconn *connection, const orders_dialect *dialect,
                        const order_input *order);
void orders_client_await(PGconn *connection); /* the answer to what was sent */

/* A digest of all the integers that `sql` returns. */
uint64_t orders_client_digest(PGconn *connection, const char *sql);

/* Creates and fills PostgreSQL's tables, and creates its procedures. */
void orders_postgresql_load(PGconn *connection, const bench_options *options, bool is_logged);

#endif
