/* The order workload on the code that `tenon compile` makes of shop.lua. */
#include "bench/harness/host.h"
#include "bench/orders/workload.h"

#include "shop.h"

static void *open_shop(const bench_options *options)
{
    host *self = host_open(&shop_program, options->threads);
    tenon_connection *conn = self->connections[0];
    shop_populate_args args = {
        .size = shop_size(options), .regions = REGIONS, .categories = shop_categories(options)};
    host_check(conn, shop_populate(conn, &args));
    return self;
}

static tenon_status place(tenon_connection *conn, const order_input *order)
{
    shop_place_order_items items[ORDER_LINES];
    for (size_t i = 0; i < ORDER_LINES; i++)
        items[i] = (shop_place_order_items){.product = order->lines[i].product,
                                            .quantity = order->lines[i].quantity,
                                            .amount = order->lines[i].amount_cents};
    shop_place_order_args args = {
        .id = order->id, .customer = order->customer, .items = items, .items_count = ORDER_LINES};
    return shop_place_order(conn, &args);
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];
    const order_input *order = input;
    if (order->cancels)
        host_check(conn, shop_cancel_order(conn, &(shop_cancel_order_args){.id = order->id}));
    else
        host_check(conn, place(conn, order));
    return 0;
}

static uint64_t finish(void *database)
{
    tenon_connection *conn = ((host *)database)->connections[0];
    shop_contents_result contents;
    host_check(conn, shop_contents(conn, &contents));
    uint64_t digest = 0;
    for (size_t i = 0; i < contents.count; i++)
        digest = bench_digest(digest, contents.rows[i].figure);
    host_close(database);
    return digest;
}

const bench_engine orders_on_tenon = {"tenon", true, open_shop, run, finish};
