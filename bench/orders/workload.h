/*
 * The order workload. A transaction places an order of five lines or, after every tenth of those,
 * cancels an earlier order, whose lines go by a cascade. Four foreign keys hold, and two summaries
 * stay current: sales by product, and revenue by the customer's region and the product's category.
 */
#ifndef BENCH_ORDERS_WORKLOAD_H
#define BENCH_ORDERS_WORKLOAD_H

#include "bench/harness/bench.h"

enum { ORDER_LINES = 5, REGIONS = 10, CATEGORIES = 10, ROWS_PER_SCALE = 100000 };

typedef struct order_input {
    int64_t id;
    bool cancels; /* then the rest is unset */
    int32_t customer;
    struct order_line {
        int32_t product, quantity;
        int64_t amount_cents;
    } lines[ORDER_LINES];
} order_input;

void orders_generate(bench_stream *stream, void *into);

/* Of customers, and of products. They count from 1, and regions and categories from 0. */
static inline int32_t shop_size(const bench_options *options)
{
    return (int32_t)options->scale * ROWS_PER_SCALE;
}

/* A customer's region is its id modulo REGIONS, and a product's category its id modulo this. */
static inline int32_t shop_categories(const bench_options *options)
{
    return options->hot ? 1 : CATEGORIES;
}

/* The indexes that Tenon gives the foreign keys by default. The lines' primary key is the fourth.
 */
#define SHOP_INDEXES_SQL                                                                           \
    "create index customer_region on customer (region_id);"                                        \
    "create index orders_customer on orders (customer_id);"                                        \
    "create index line_product on line (product_id);"

/* What every engine digests at the end, in this order. */
#define SHOP_CONTENTS_SQL                                                                          \
    "select * from (select count(*), sum(customer_id) from orders) o,"                             \
    " (select count(*), sum(amount * position) from line) l,"                                      \
    " (select count(*), sum(lines * product_id + quantity), sum(amount) from product_sales) p,"    \
    " (select sum(lines * (region_id * 10 + category)), sum(amount * category) from revenue) r"

extern const bench_engine orders_on_tenon, orders_on_sqlite_code, orders_on_sqlite_triggers,
    orders_on_plain_c, orders_on_postgresql;

#endif
