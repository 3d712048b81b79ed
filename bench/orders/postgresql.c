/*
 * The order workload on PostgreSQL: unlogged tables, summaries kept by triggers, and one round trip
 * to a prepared call for each transaction.
 */
#include "bench/orders/workload.h"
#include "tests/support/cluster.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { NUMBER_SIZE = 24, PLACE_PARAMETERS = 2 + 3 * ORDER_LINES };

typedef struct server {
    unsigned threads;
    PGconn *connections[BENCH_MAX_THREADS];
} server;

/* Free room in the summaries' pages lets their updates leave the indexes alone. */
static const char schema[] =
    "create unlogged table region (id int primary key, name text not null);"
    "create unlogged table customer (id int primary key, region_id int not null references region,"
    "  name text not null);"
    "create unlogged table product (id int primary key, category int not null, name text not null);"
    "create unlogged table orders (id bigint primary key,"
    "  customer_id int not null references customer);"
    "create unlogged table line (order_id bigint not null references orders on delete cascade,"
    "  position int not null, product_id int not null references product, quantity int not null,"
    "  amount bigint not null, primary key (order_id, position));"
    "create unlogged table product_sales (product_id int primary key, lines bigint,"
    "  quantity bigint, amount bigint) with (fillfactor = 70);"
    "create unlogged table revenue (region_id int, category int, lines bigint, amount bigint,"
    "  primary key (region_id, category)) with (fillfactor = 10);" SHOP_INDEXES_SQL;

/* Adds `sign` times some lines to both summaries, in order of key so that writers do not deadlock.
 */
#define SUMMARISE(sign, lines)                                                                     \
    "insert into product_sales as s select product_id, " sign "count(*), " sign "sum(quantity),"   \
    "  " sign "sum(amount) from " lines " l group by 1 order by 1 on conflict (product_id)"        \
    "  do update set lines = s.lines + excluded.lines, quantity = s.quantity + excluded.quantity," \
    "  amount = s.amount + excluded.amount;"                                                       \
    "insert into revenue as r select region_id, category, " sign "count(*), " sign "sum(amount)"   \
    "  from " lines " l join orders o on o.id = order_id join customer c on c.id = customer_id"    \
    "  join product p on p.id = product_id group by 1, 2 order by 1, 2"                            \
    "  on conflict (region_id, category)"                                                          \
    "  do update set lines = r.lines + excluded.lines, amount = r.amount + excluded.amount;"

#define ADD_NEW_LINES SUMMARISE("+", "added")
#define TAKE_OLD_LINES SUMMARISE("-", "(select * from line where order_id = old.id)")

static const char routines[] =
    "create function lines_added() returns trigger language plpgsql as $$ begin " ADD_NEW_LINES
    "  return null; end $$;"
    "create trigger lines_added after insert on line referencing new table as added"
    "  for each statement execute function lines_added();"
    "create function order_removed() returns trigger language plpgsql as $$ begin " TAKE_OLD_LINES
    "  delete from product_sales where lines = 0"
    "    and product_id = any (array(select product_id from line where order_id = old.id));"
    "  return old; end $$;"
    "create trigger order_removed before delete on orders"
    "  for each row execute function order_removed();"
    "create function place_order(id bigint, customer int, products int[], quantities int[],"
    "  amounts bigint[]) returns void language plpgsql as $$ begin"
    "  insert into orders values (id, customer);"
    "  insert into line select id, n, p, q, a"
    "    from unnest(products, quantities, amounts) with ordinality as items(p, q, a, n);"
    "  end $$;";

static const char place_sql[] =
    "select place_order($1, $2, array[$3, $6, $9, $12, $15]::int[],"
    " array[$4, $7, $10, $13, $16]::int[], array[$5, $8, $11, $14, $17]::bigint[])";

static PGresult *checked(PGresult *result)
{
    ExecStatusType status = PQresultStatus(result);
    if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
        bench_fail("PostgreSQL: %s", PQresultErrorMessage(result));
    return result;
}

static void populate(PGconn *connection, const bench_options *options)
{
    char sql[512];
    snprintf(
        sql, sizeof sql,
        "insert into region select n, 'region ' || n from generate_series(0, %d - 1) n;"
        "insert into customer select n, n %% %d, 'customer ' || n from generate_series(1, %d) n;"
        "insert into product select n, n %% %d, 'product ' || n from generate_series(1, %d) n",
        REGIONS, REGIONS, shop_size(options), shop_categories(options), shop_size(options));
    const char *steps[] = {schema, routines, sql, "vacuum analyze region, customer, product"};
    for (size_t i = 0; i < COUNT_OF(steps); i++) PQclear(checked(PQexec(connection, steps[i])));
}

static void *open_shop(const bench_options *options)
{
    cluster_start((const char *const[]){"--shared_buffers=1GB", "--max_connections=300",
                                        "--enable_seqscan=off", "--enable_hashjoin=off",
                                        "--enable_mergejoin=off",
                                        "--plan_cache_mode=force_generic_plan", NULL});
    server *self = bench_alloc(1, sizeof *self);
    self->threads = options->threads;
    for (unsigned i = 0; i < self->threads; i++) {
        PGconn *connection = self->connections[i] = cluster_connect();
        if (i == 0) populate(connection, options);
        PQclear(checked(PQprepare(connection, "place", place_sql, 0, NULL)));
        PQclear(
            checked(PQprepare(connection, "cancel", "delete from orders where id = $1", 0, NULL)));
    }
    return self;
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    const order_input *order = input;
    int64_t numbers[PLACE_PARAMETERS] = {order->id, order->customer};
    int count = order->cancels ? 1 : 2;
    for (int i = 0; i < ORDER_LINES && !order->cancels; i++) {
        numbers[count++] = order->lines[i].product;
        numbers[count++] = order->lines[i].quantity;
        numbers[count++] = order->lines[i].amount_cents;
    }
    char texts[PLACE_PARAMETERS][NUMBER_SIZE];
    const char *values[PLACE_PARAMETERS];
    for (int i = 0; i < count; i++) {
        snprintf(texts[i], NUMBER_SIZE, "%" PRId64, numbers[i]);
        values[i] = texts[i];
    }
    PGconn *connection = ((server *)database)->connections[thread];
    const char *statement = order->cancels ? "cancel" : "place";
    PQclear(checked(PQexecPrepared(connection, statement, count, values, NULL, NULL, 0)));
    return 0;
}

static uint64_t finish(void *database)
{
    server *self = database;
    PGresult *contents = checked(PQexec(self->connections[0], SHOP_CONTENTS_SQL));
    uint64_t digest = 0;
    for (int i = 0; i < PQnfields(contents); i++)
        digest = bench_digest(digest, strtoll(PQgetvalue(contents, 0, i), NULL, 10));
    PQclear(contents);
    for (unsigned i = 0; i < self->threads; i++) PQfinish(self->connections[i]);
    free(self);
    cluster_stop();
    return digest;
}

const bench_engine orders_on_postgresql = {"postgresql", true, open_shop, run, finish};
