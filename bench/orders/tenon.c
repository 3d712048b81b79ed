/* The order workload on the code that `tenon compile` makes of retail.lua. */
#include "bench/harness/host.h"
#include "bench/orders/workload.h"

#include "retail.h"

static void *open_shop(const bench_options *options)
{
    host *self = host_open(&retail_program, options->threads);
    tenon_connection *conn = self->connections[0];
    retail_populate_args args = {
        .size = shop_size(options), .regions = REGIONS, .categories = shop_categories(options)};
    host_check(conn, retail_populate(conn, &args));
    return self;
}

static tenon_status place(tenon_connection *conn, const order_input *order)
{
    retail_place_order_items items[ORDER_LINES];
    for (size_t i = 0; i < ORDER_LINES; i++)
        items[i] = (retail_place_order_items){.product = order->lines[i].product,
                                              .quantity = order->lines[i].quantity,
                                              .amount = order->lines[i].amount_cents};
    retail_place_order_args args = {
        .id = order->id, .customer = order->customer, .items = items, .items_count = ORDER_LINES};
    return retail_place_order(conn, &args);
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];
    const order_input *order = input;
    if (order->cancels)
        host_check(conn, retail_cancel_order(conn, &(retail_cancel_order_args){.id = order->id}));
    else
        host_check(conn, place(conn, order));
    return 0;
}

static uint64_t finish(void *database)
{
    tenon_connection *conn = ((host *)database)->connections[0];
    retail_contents_result contents;
    host_check(conn, retail_contents(conn, &contents));
    uint64_t digest = 0;
    for (size_t i = 0; i < contents.count; i++)
        digest = bench_digest(digest, contents.rows[i].figure);
    host_close(database);
    return digest;
}

const bench_engine orders_on_tenon = {"tenon", true, open_shop, run, finish};
