/* The rows are computed in SQL that all three engines read alike. */
#include "bench/joins/joins.h"

#include <stdio.h>

static const char peer_tables[] =
    "create table country (id integer primary key, name text not null);"
    "create table customer (id integer primary key, name text not null, email text not null,"
    "  country_id integer not null);"
    "create table product (id integer primary key, name text not null, category integer not null);"
    "create table orders (id integer primary key, customer_id integer not null,"
    "  placed integer not null, status text not null);"
    "create table line (id integer primary key, order_id integer not null,"
    "  product_id integer not null, amount integer not null);"
    "create table event (id integer primary key, k integer, ts integer, u integer);";

/* These include the indexes that Tenon's foreign keys bring. Its view is a table here. */
static const char peer_indexes[] =
    "create index customer_name on customer (name);"
    "create index customer_country on customer (country_id);"
    "create index orders_customer on orders (customer_id);"
    "create index orders_placed on orders (placed);"
    "create index orders_status on orders (status);"
    "create index line_order on line (order_id);"
    "create index line_product on line (product_id);"
    "create index event_k_ts on event (k, ts);"
    "create index event_ts on event (ts);"
    "create index event_u on event (u);"
    "create table per_moment as select ts, count(*) as n from event group by ts;"
    "create index per_moment_ts on per_moment (ts);";

static void fill(unsigned rows, const char *const series[2], void (*execute)(const char *sql))
{
    enum { COUNTRIES = 50 };
    unsigned customers = rows / 10, products = rows / 100, orders = rows / 4;
    const struct {
        const char *table, *values; /* `parent` is the id of a row of the table that it refers to */
        unsigned count, parents;
    } tables[] = {
        {"country", "'country ' || i", COUNTRIES, 1},
        {"customer", "'customer ' || i, 'c' || i || '@example.com', parent", customers, COUNTRIES},
        {"product", "'product ' || i, i % 200", products, 1},
        {"orders",
         "parent, i / 3, case when i % 5000 = 0 then 'held' when i % 10 = 3 then 'open'"
         " else 'done' end",
         orders, customers},
        {"line", "(i + 3) / 4, parent, i % 997", rows, products},
        {"event", "1, i / 4, i", rows, 1},
    };

    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        char sql[QUERY_SQL_SIZE];

        snprintf(sql, sizeof sql,
                 "insert into %s select i, %s from (select i,"
                 " 1 + i * 2654435761 %% 4294967291 %% %u as parent from %s%u%s) numbers",
                 tables[i].table, tables[i].values, tables[i].parents, series[0], tables[i].count,
                 series[1]);
        execute(sql);
    }
}

const query_data joins_data = {"bench/joins/schema.lua", peer_tables, peer_indexes, fill};
