/* Hands each row of the population to its procedure in load.lua. */
#include "bench/harness/host.h"
#include "bench/tpcc/workload.h"

#include "tpcc.h"

#define NUMBER(at) row->numbers[at]
#define TEXT(at) host_text(row->texts[at])
#define ADDRESS(at)                                                                                \
    .street_1 = TEXT(at), .street_2 = TEXT((at) + 1), .city = TEXT((at) + 2),                      \
    .state = TEXT((at) + 3), .zip = TEXT((at) + 4)
#define LOAD(table, ...) tpcc_load_##table(conn, &(tpcc_load_##table##_args){__VA_ARGS__})

static tenon_status load(tenon_connection *conn, const population_row *row)
{
    switch (row->kind) {
    case ROW_ITEM:
        return LOAD(item, .id = NUMBER(0), .image = NUMBER(1), .price = NUMBER(2), .name = TEXT(0),
                    .data = TEXT(1));
    case ROW_WAREHOUSE:
        return LOAD(warehouse, .w = NUMBER(0), .tax = NUMBER(1), .name = TEXT(0), ADDRESS(1));
    case ROW_STOCK:
        return LOAD(stock, .w = NUMBER(0), .item = NUMBER(1), .quantity = NUMBER(2),
                    .data = TEXT(0), .info_1 = TEXT(1), .info_2 = TEXT(2), .info_3 = TEXT(3),
                    .info_4 = TEXT(4), .info_5 = TEXT(5), .info_6 = TEXT(6), .info_7 = TEXT(7),
                    .info_8 = TEXT(8), .info_9 = TEXT(9), .info_10 = TEXT(10));
    case ROW_DISTRICT:
        return LOAD(district, .w = NUMBER(0), .d = NUMBER(1), .tax = NUMBER(2), .name = TEXT(0),
                    ADDRESS(1));
    case ROW_CUSTOMER:
        return LOAD(customer, .w = NUMBER(0), .d = NUMBER(1), .c = NUMBER(2), .discount = NUMBER(3),
                    .credit = TEXT(0), .last_name = TEXT(1), .first_name = TEXT(2), ADDRESS(3),
                    .phone = TEXT(8), .data = TEXT(9));
    case ROW_HISTORY:
        return LOAD(history, .w = NUMBER(0), .d = NUMBER(1), .c = NUMBER(2), .data = TEXT(0));
    case ROW_ORDER:
        return LOAD(orders, .w = NUMBER(0), .d = NUMBER(1), .o = NUMBER(2), .c = NUMBER(3),
                    .lines = NUMBER(4), .carrier = NUMBER(5));
    case ROW_NEW_ORDER: return LOAD(new_order, .w = NUMBER(0), .d = NUMBER(1), .o = NUMBER(2));
    case ROW_ORDER_LINE:
        return LOAD(order_line, .w = NUMBER(0), .d = NUMBER(1), .o = NUMBER(2), .number = NUMBER(3),
                    .item = NUMBER(4), .amount = NUMBER(5), .info = TEXT(0));
    }
    bench_fail("no such kind of row");
}

void store_in_tenon(void *context, const population_row *row)
{
    host_check(context, load(context, row));
}
