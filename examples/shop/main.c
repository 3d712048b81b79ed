/*
 * An application of the shop, which needs neither Lua, SQL nor a compiler when it runs:
 *
 *     tenon compile shop.lua -o .
 *     cc -O2 main.c shop.c $(pkg-config --cflags --libs tenon) -o shop
 */
#include "shop.h"

#include <inttypes.h>
#include <stdio.h>

enum { CENTS_SCALE = 2 };

static void print_amount(tenon_decimal128 amount)
{
    char text[TENON_FORMAT_SIZE];

    tenon_decimal_format(amount, CENTS_SCALE, text, sizeof text);
    puts(text);
}

/* Outside a transaction, a call is one of its own, and is retried if it loses a race. */
static tenon_status order(tenon_connection *conn, int64_t id, int32_t customer, int32_t product)
{
    shop_place_order_items items[] = {{.product = product, .qty = 2}};
    shop_place_order_args args = {.id = id, .customer = customer, .items = items, .items_count = 1};
    shop_place_order_result out;
    tenon_status status = shop_place_order(conn, &args, &out);

    if (status != TENON_OK) return status;
    printf("order %" PRId64 " costs ", id);
    print_amount(out.rows[0].total);
    return TENON_OK;
}

/* A transaction of several calls is the application's to retry. */
static tenon_status replace_order(tenon_connection *conn, int64_t old_id, int64_t new_id)
{
    tenon_status status;

    do {
        status = tenon_begin(conn, TENON_SNAPSHOT);
        if (status == TENON_OK)
            status = shop_cancel_order(conn, &(shop_cancel_order_args){.id = old_id});
        if (status == TENON_OK) status = order(conn, new_id, 4, 9);
        if (status == TENON_OK) status = tenon_commit(conn);
        if (status != TENON_OK) tenon_rollback(conn);
    } while (tenon_retryable(status));
    return status;
}

static tenon_status report(tenon_connection *conn)
{
    shop_report_result out;
    tenon_status status = shop_report(conn, &out);

    for (size_t i = 0; status == TENON_OK && i < out.count; i++) {
        printf("%.*s took ", (int)out.rows[i].region.size, out.rows[i].region.data);
        print_amount(out.rows[i].amount);
    }
    return status;
}

static tenon_status trade(tenon_connection *conn)
{
    tenon_status status =
        shop_open_shop(conn, &(shop_open_shop_args){.customers = 10, .products = 10});

    if (status == TENON_OK) status = order(conn, 1, 3, 7);
    if (status == TENON_OK) status = order(conn, 2, 4, 8);
    if (status == TENON_OK) status = replace_order(conn, 2, 3);
    if (status != TENON_OK) return status;

    /* A call that fails leaves nothing behind. */
    if (order(conn, 4, 3, 404) != TENON_OK)
        printf("order 4 is refused: %s\n", tenon_last_error(conn)->message);
    return report(conn);
}

int main(void)
{
    tenon_db *db;
    tenon_connection *conn;
    tenon_error error;

    if (tenon_open(&shop_program, NULL, &db, &error) != TENON_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    tenon_status status = tenon_connect(db, &conn);
    if (status == TENON_OK) status = trade(conn);
    if (status != TENON_OK)
        fprintf(stderr, "%s\n", conn ? tenon_last_error(conn)->message : tenon_status_name(status));
    tenon_disconnect(conn);
    tenon_close(db);
    return status != TENON_OK;
}
