/* The order workload. As in pgbench, two threads share the clients. Both servers get the same
 * inputs. */
#include "bench/orders/client.h"
#include "bench/served/cases.h"

#include <poll.h>
#include <stdio.h>

enum { THREADS = 2, CLIENTS_PER_THREAD = SERVED_CLIENTS / THREADS };

static const orders_dialect tenon_dialect = {
    .place = "call place_order($1, $2, array[row($3, $4, $5), row($6, $7, $8), row($9, $10, $11),"
             " row($12, $13, $14), row($15, $16, $17)])"};

typedef struct shop {
    const orders_dialect *dialect;
    PGconn *connections[SERVED_CLIENTS];
    bench_stream streams[SERVED_CLIENTS];
    unsigned transactions; /* of each client, in a round */
} shop;

static void load_tenon(PGconn *connection, const bench_options *sizes)
{
    char sql[64];

    snprintf(sql, sizeof sql, "call populate(%d, %d, %d)", shop_size(sizes), REGIONS,
             shop_categories(sizes));
    PQclear(served_checked(PQexec(connection, sql)));
}

static void open_shop(shop *self, const served *server, const bench_options *sizes)
{
    self->dialect = server->is_tenon ? &tenon_dialect : &orders_postgresql_dialect;
    self->transactions = sizes->transactions;
    for (unsigned i = 0; i < SERVED_CLIENTS; i++) {
        PGconn *connection = self->connections[i] = served_connect(server);

        if (i == 0 && server->is_tenon) load_tenon(connection, sizes);
        if (i == 0 && !server->is_tenon) orders_postgresql_load(connection, sizes, true);
        orders_client_prepare(connection, self->dialect);
        self->streams[i] = bench_stream_of(sizes, i);
    }
}

/* Returns a digest of what it holds. */
static uint64_t close_shop(shop *self, const served *server)
{
    uint64_t digest = orders_client_digest(
        self->connections[0], server->is_tenon ? "select * from contents()" : SHOP_CONTENTS_SQL);

    for (size_t i = 0; i < SERVED_CLIENTS; i++) PQfinish(self->connections[i]);
    return digest;
}

static void send_next(shop *self, size_t client)
{
    order_input order;

    orders_generate(&self->streams[client], &order);
    self->streams[client].position++;
    orders_client_send(self->connections[client], self->dialect, &order);
}

static void run_clients(void *context, unsigned thread)
{
    shop *self = context;
    size_t first = (size_t)thread * CLIENTS_PER_THREAD, running = CLIENTS_PER_THREAD;
    uint64_t end = self->streams[first].position + self->transactions;
    struct pollfd sockets[CLIENTS_PER_THREAD];

    for (size_t i = 0; i < CLIENTS_PER_THREAD; i++) {
        sockets[i] = (struct pollfd){PQsocket(self->connections[first + i]), POLLIN, 0};
        send_next(self, first + i);
    }
    while (running) {
        if (poll(sockets, CLIENTS_PER_THREAD, -1) < 0) bench_fail("cannot wait for the server");
        for (size_t i = 0; i < CLIENTS_PER_THREAD; i++) {
            if (!sockets[i].revents) continue;
            PQconsumeInput(self->connections[first + i]);
            orders_client_await(self->connections[first + i]);
            if (self->streams[first + i].position < end) {
                send_next(self, first + i);
            } else {
                sockets[i].fd = -1;
                running--;
            }
        }
    }
}

static double run_round(const served *server, void *shops)
{
    shop *self = (shop *)shops + !server->is_tenon;
    double start_s = bench_now_s();

    bench_in_parallel(THREADS, run_clients, self);
    return SERVED_CLIENTS * self->transactions / (bench_now_s() - start_s);
}

void case_orders(const case_options *options)
{
    bench_options sizes = {.scale = 1, .transactions = options->seconds * bench_size(600, 20)};
    case_servers servers = case_start(options, "bench/orders/retail.lua");
    shop shops[COUNT_OF(servers.each)];
    uint64_t digests[COUNT_OF(servers.each)] = {0};

    for (size_t i = 0; i < servers.count; i++) open_shop(&shops[i], &servers.each[i], &sizes);
    case_compare(&servers, options,
                 (served_contest){"Served orders", "txn/s", BENCH_AT_LEAST(8), run_round, shops});
    for (size_t i = 0; i < servers.count; i++) digests[i] = close_shop(&shops[i], &servers.each[i]);
    if (options->has_peer && digests[0] != digests[1])
        bench_fail("the servers end with different orders or summaries");
    case_stop(&servers);
}
