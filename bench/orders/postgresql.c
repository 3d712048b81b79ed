/* The order workload on PostgreSQL, whose PL/pgSQL procedures keep the two summaries. */
#include "bench/harness/served.h"
#include "bench/orders/client.h"
#include "tests/support/cluster.h"

#include <stdio.h>
#include <stdlib.h>

/* Free room in the summaries' pages lets their updates leave the indexes alone. */
#define TABLES(table)                                                                              \
    "create " table " region (id int primary key, name text not null);"                            \
    "create " table " customer (id int primary key, region_id int not null references region,"     \
    "  name text not null);"                                                                       \
    "create " table " product (id int primary key, category int not null, name text not null);"    \
    "create " table " orders (id bigint primary key,"                                              \
    "  customer_id int not null references customer);"                                             \
    "create " table " line (order_id bigint not null references orders on delete cascade,"         \
    "  position int not null, product_id int not null references product, quantity int not null,"  \
    "  amount bigint not null, primary key (order_id, position));"                                 \
    "create " table " product_sales (product_id int primary key, lines bigint,"                    \
    "  quantity bigint, amount bigint) with (fillfactor = 70);"                                    \
    "create " table " revenue (region_id int, category int, lines bigint, amount bigint,"          \
    "  primary key (region_id, category)) with (fillfactor = 10);" SHOP_INDEXES_SQL

/*
 * Each adds `sign` times some lines to a summary, in order of key so that writers do not deadlock.
 * The few rows of revenue are locked last, and so for the shortest time.
 */
#define ADD_SALES(sign, lines)                                                                     \
    "insert into product_sales as s select product_id, " sign "count(*), " sign "sum(quantity),"   \
    "  " sign "sum(amount) from " lines " group by 1 order by 1 on conflict (product_id)"          \
    "  do update set lines = s.lines + excluded.lines, quantity = s.quantity + excluded.quantity," \
    "  amount = s.amount + excluded.amount;"
#define ADD_REVENUE(sign, lines)                                                                   \
    "insert into revenue as r select (select region_id from customer where id = buyer), category," \
    "  " sign "count(*), " sign "sum(amount) from " lines " join product on id = product_id"       \
    "  group by 2 order by 2 on conflict (region_id, category)"                                    \
    "  do update set lines = r.lines + excluded.lines, amount = r.amount + excluded.amount;"

#define LINES                                                                                      \
    "unnest(products, quantities, amounts) with ordinality l(product_id, quantity, amount, n)"

/* clang-format off */
static const char procedures[] =
    "create procedure place_order(number bigint, buyer int, products int[], quantities int[],"
    "  amounts bigint[]) language plpgsql as $$ begin"
    "  insert into orders values (number, buyer);"
    "  insert into line select number, n, product_id, quantity, amount from " LINES ";"
    ADD_SALES("+", LINES)
    ADD_REVENUE("+", LINES)
    "  end $$;"
    "create procedure cancel_order(number bigint) language plpgsql as $$"
    "  declare buyer int; products int[]; quantities int[]; amounts bigint[]; begin"
    "  select array_agg(product_id), array_agg(quantity), array_agg(amount)"
    "    into products, quantities, amounts from line where order_id = number;"
    "  delete from orders where id = number returning customer_id into buyer;"
    ADD_SALES("-", LINES)
    "  delete from product_sales where lines = 0 and product_id = any (products);"
    ADD_REVENUE("-", LINES)
    "  end $$;";
/* clang-format on */

/* Plans that are made while the tables are empty must still use their indexes. */
const orders_dialect orders_postgresql_dialect = {
    "set enable_seqscan = off; set enable_hashjoin = off; set enable_mergejoin = off;"
    "set plan_cache_mode = force_generic_plan",
    "call place_order($1, $2, array[$3, $6, $9, $12, $15]::int[],"
    " array[$4, $7, $10, $13, $16]::int[], array[$5, $8, $11, $14, $17]::bigint[])",
    true};

void orders_postgresql_load(PGconn *connection, const bench_options *options, bool is_logged)
{
    char rows[512];
    snprintf(
        rows, sizeof rows,
        "insert into region select n, 'region ' || n from generate_series(0, %d - 1) n;"
        "insert into customer select n, n %% %d, 'customer ' || n from generate_series(1, %d) n;"
        "insert into product select n, n %% %d, 'product ' || n from generate_series(1, %d) n",
        REGIONS, REGIONS, shop_size(options), shop_categories(options), shop_size(options));
    const char *steps[] = {is_logged ? TABLES("table") : TABLES("unlogged table"), procedures, rows,
                           "vacuum analyze region, customer, product"};
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        PQclear(served_checked(PQexec(connection, steps[i])));
}

/* ---- As an engine beside the embedded ones, with nothing logged ---- */

typedef struct server {
    unsigned threads;
    PGconn *connections[BENCH_MAX_THREADS];
} server;

static void *open_shop(const bench_options *options)
{
    cluster_start((const char *const[]){"--shared_buffers=1GB", "--max_connections=300", NULL});
    server *self = bench_alloc(1, sizeof *self);
    self->threads = options->threads;
    for (unsigned i = 0; i < self->threads; i++) {
        PGconn *connection = self->connections[i] = cluster_connect();
        if (i == 0) orders_postgresql_load(connection, options, false);
        orders_client_prepare(connection, &orders_postgresql_dialect);
    }
    return self;
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    PGconn *connection = ((server *)database)->connections[thread];
    orders_client_send(connection, &orders_postgresql_dialect, input);
    orders_client_await(connection);
    return 0;
}

static uint64_t finish(void *database)
{
    server *self = database;
    uint64_t digest = orders_client_digest(self->connections[0], SHOP_CONTENTS_SQL);
    for (unsigned i = 0; i < self->threads; i++) PQfinish(self->connections[i]);
    free(self);
    cluster_stop();
    return digest;
}

const bench_engine orders_on_postgresql = {"postgresql", true, open_shop, run, finish};
