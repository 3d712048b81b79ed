/* The order workload. Both servers get the same inputs. */
#include "bench/orders/client.h"
#include "bench/served/cases.h"

#include <stdio.h>

static const orders_dialect tenon_dialect = {
    .place = "call place_order($1, $2, array[row($3, $4, $5), row($6, $7, $8), row($9, $10, $11),"
             " row($12, $13, $14), row($15, $16, $17)])"};

static void load_tenon(PGconn *connection, const bench_options *sizes)
{
    char sql[64];

    snprintf(sql, sizeof sql, "call populate(%d, %d, %d)", shop_size(sizes), REGIONS,
             shop_categories(sizes));
    PQclear(served_checked(PQexec(connection, sql)));
}

static void send_order(PGconn *connection, bench_stream *stream, const void *dialect)
{
    order_input order;

    orders_generate(stream, &order);
    orders_client_send(connection, dialect, &order);
}

static void open_shop(served_clients *self, const served *server, const bench_options *sizes)
{
    *self =
        (served_clients){.send = send_order,
                         .await = orders_client_await,
                         .context = server->is_tenon ? &tenon_dialect : &orders_postgresql_dialect};
    served_clients_open(self, server, sizes);
    if (server->is_tenon)
        load_tenon(self->connections[0], sizes);
    else
        orders_postgresql_load(self->connections[0], sizes, true);
    for (size_t i = 0; i < SERVED_CLIENTS; i++)
        orders_client_prepare(self->connections[i], self->context);
}

/* Returns a digest of what it holds. */
static uint64_t close_shop(served_clients *self, const served *server)
{
    uint64_t digest = orders_client_digest(
        self->connections[0], server->is_tenon ? "select * from contents()" : SHOP_CONTENTS_SQL);

    served_clients_close(self);
    return digest;
}

void case_orders(const case_options *options)
{
    bench_options sizes = {.scale = 1, .transactions = options->seconds * bench_size(600, 20)};
    case_servers servers = case_start(options, "bench/orders/retail.lua");
    served_clients shops[COUNT_OF(servers.each)];
    uint64_t digests[COUNT_OF(servers.each)] = {0};

    for (size_t i = 0; i < servers.count; i++) open_shop(&shops[i], &servers.each[i], &sizes);
    case_compare(
        &servers, options,
        (served_contest){"Served orders", "txn/s", BENCH_AT_LEAST(8), served_clients_round, shops});
    for (size_t i = 0; i < servers.count; i++) digests[i] = close_shop(&shops[i], &servers.each[i]);
    if (options->has_peer && digests[0] != digests[1])
        bench_fail("the servers end with different orders or summaries");
    case_stop(&servers);
}
