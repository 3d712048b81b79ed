/*
 * The five transactions on SQLite. An update and a select stand where `returning` could, since
 * SQLite passes the rows of that through a temporary table. Dates are fetched but not digested.
 */
#include "bench/harness/sqlite.h"
#include "bench/tpcc/workload.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum { RATE_ONE = 10000, INFO_LENGTH = 24, NAME_LENGTH = 10 };

#define THE_CUSTOMER " where c_w_id = ?1 and c_d_id = ?2 and c_id = ?3"
#define THE_DISTRICT " where d_w_id = ?1 and d_id = ?2"
#define THE_ORDER " where o_w_id = ?1 and o_d_id = ?2 and o_id = ?3"
#define THE_LINES " where ol_w_id = ?1 and ol_d_id = ?2 and ol_o_id = ?3"

static void *open_tables(const bench_options *options)
{
    lite *db = lite_open(sqlite_schema);
    lite_do(db, "begin");
    workload_populate(options->scale, store_in_sqlite, db);
    lite_script(db, "commit; analyze");
    return db;
}

static int64_t number(sqlite3_stmt *row, int column)
{
    return sqlite3_column_int64(row, column);
}

/* New order */

typedef struct order_totals {
    int64_t cents, branded_lines, name_bytes;
} order_totals;

#define STOCK_FOR(district)                                                                        \
    "select s_quantity, s_data, s_dist_" district " from stock where s_w_id = ? and s_i_id = ?"

/* False if there is no such item. */
static bool add_line(lite *db, const transaction_input *in, int64_t order, int position,
                     order_totals *totals)
{
    static const char *const stock_sql[DISTRICTS] = {
        STOCK_FOR("01"), STOCK_FOR("02"), STOCK_FOR("03"), STOCK_FOR("04"), STOCK_FOR("05"),
        STOCK_FOR("06"), STOCK_FOR("07"), STOCK_FOR("08"), STOCK_FOR("09"), STOCK_FOR("10")};
    const struct line_input *line = &in->lines[position];

    sqlite3_stmt *row =
        LITE(db, "select i_price, i_name, i_data from item where i_id = ?", line->item);
    if (!lite_step(row)) return false;
    int64_t cents = line->quantity * number(row, 0);
    totals->cents += cents;
    totals->name_bytes += sqlite3_column_bytes(row, 1);
    bool original = strstr(lite_column_text(row, 2), "ORIGINAL");
    sqlite3_reset(row);

    row = lite_row(LITE(db, stock_sql[in->district - 1], line->supplier, line->item));
    int64_t left = number(row, 0) - line->quantity;
    totals->branded_lines += original && strstr(lite_column_text(row, 1), "ORIGINAL");
    char info[INFO_LENGTH + 1] = "";
    memcpy(info, sqlite3_column_blob(row, 2), INFO_LENGTH);
    sqlite3_reset(row);

    lite_run(LITE(db,
                  "update stock set s_quantity = ?, s_ytd = s_ytd + ?,"
                  " s_order_cnt = s_order_cnt + 1, s_remote_cnt = s_remote_cnt + ?"
                  " where s_w_id = ? and s_i_id = ?",
                  left < 10 ? left + 91 : left, line->quantity, line->supplier != in->warehouse,
                  line->supplier, line->item));
    row =
        LITE(db, "insert into order_line values (?, ?, ?, ?, ?, ?, ?, ?, null, ?)", in->warehouse,
             in->district, order, position + 1, line->item, line->supplier, line->quantity, cents);
    lite_run(lite_text(row, 9, info));
    return true;
}

static void add_order(lite *db, const transaction_input *in, int64_t order)
{
    bool all_local = true;
    for (int i = 0; i < in->line_count; i++) all_local &= in->lines[i].supplier == in->warehouse;
    lite_run(LITE(db, "update district set d_next_o_id = d_next_o_id + 1" THE_DISTRICT,
                  in->warehouse, in->district));
    lite_run(LITE(db, "insert into orders values (?, ?, ?, ?, ?, ?, ?, null)", in->warehouse,
                  in->district, order, in->customer.id, time(NULL), in->line_count, all_local));
    lite_run(
        LITE(db, "insert into new_order values (?, ?, ?)", in->warehouse, in->district, order));
}

/* False if the transaction must roll back. */
static bool new_order(lite *db, const transaction_input *in, uint64_t *answer)
{
    int64_t tax =
        lite_scalar(LITE(db, "select w_tax from warehouse where w_id = ?", in->warehouse));
    sqlite3_stmt *row = lite_row(LITE(db, "select d_tax, d_next_o_id from district" THE_DISTRICT,
                                      in->warehouse, in->district));
    tax += number(row, 0);
    int64_t order = number(row, 1);
    sqlite3_reset(row);

    row = lite_row(LITE(db, "select c_last, c_credit, c_discount from customer" THE_CUSTOMER,
                        in->warehouse, in->district, in->customer.id));
    uint64_t digest = lite_digest(0, row, 2);
    int64_t discount = number(row, 2);
    sqlite3_reset(row);

    add_order(db, in, order);
    order_totals totals = {0};
    for (int i = 0; i < in->line_count; i++)
        if (!add_line(db, in, order, i, &totals)) return false;

    const int64_t unit = (int64_t)RATE_ONE * RATE_ONE;
    int64_t total = (totals.cents * (RATE_ONE - discount) * (RATE_ONE + tax) + unit / 2) / unit;
    digest = bench_digest(bench_digest(digest, order), total);
    *answer = bench_digest(bench_digest(digest, totals.branded_lines), totals.name_bytes);
    return true;
}

/* Payment and order status */

static int64_t customer_id(lite *db, const customer_choice *choice)
{
    if (choice->id) return choice->id;
    int64_t ids[CUSTOMERS];
    size_t count = 0;
    sqlite3_stmt *rows = LITE(db,
                              "select c_id from customer where c_w_id = ? and c_d_id = ?"
                              " and c_last = ? order by c_first",
                              choice->warehouse, choice->district);
    lite_text(rows, 3, choice->last_name);
    while (lite_step(rows)) ids[count++] = number(rows, 0);
    if (count == 0) bench_fail("SQLite: no customer is called %s", choice->last_name);
    return ids[(count - 1) / 2];
}

/* Fetches a warehouse's or district's name and address. */
static uint64_t read_place(uint64_t digest, sqlite3_stmt *query, char name[NAME_LENGTH + 1])
{
    digest = lite_digest(digest, lite_row(query), 5);
    *stpncpy(name, lite_column_text(query, 5), NAME_LENGTH) = '\0';
    sqlite3_reset(query);
    return digest;
}

#define PAY                                                                                        \
    "update customer set c_balance = c_balance - ?4, c_ytd_payment = c_ytd_payment + ?4,"          \
    " c_payment_cnt = c_payment_cnt + 1"

static void charge(lite *db, const transaction_input *in, int64_t id, bool bad_credit)
{
    int w = in->customer.warehouse, d = in->customer.district, cents = in->amount_cents;
    if (!bad_credit) {
        lite_run(LITE(db, PAY THE_CUSTOMER, w, d, id, cents));
        return;
    }
    char data[2 * CUSTOMER_DATA_LENGTH];
    sqlite3_stmt *row = lite_row(LITE(db, "select c_data from customer" THE_CUSTOMER, w, d, id));
    snprintf(data, sizeof data, "%d %d %d %d %d %d.%02d|%s", (int)id, d, w, in->district,
             in->warehouse, cents / 100, cents % 100, lite_column_text(row, 0));
    data[CUSTOMER_DATA_LENGTH] = '\0';
    sqlite3_reset(row);
    lite_run(lite_text(LITE(db, PAY ", c_data = ?5" THE_CUSTOMER, w, d, id, cents), 5, data));
}

static uint64_t payment(lite *db, const transaction_input *in)
{
    char warehouse[NAME_LENGTH + 1], district[NAME_LENGTH + 1], note[2 * NAME_LENGTH + 5];
    int w = in->warehouse, d = in->district, cents = in->amount_cents;
    lite_run(LITE(db, "update warehouse set w_ytd = w_ytd + ? where w_id = ?", cents, w));
    uint64_t digest = read_place(0,
                                 LITE(db,
                                      "select w_street_1, w_street_2, w_city, w_state, w_zip,"
                                      " w_name from warehouse where w_id = ?",
                                      w),
                                 warehouse);
    lite_run(LITE(db, "update district set d_ytd = d_ytd + ?3" THE_DISTRICT, w, d, cents));
    digest = read_place(digest,
                        LITE(db,
                             "select d_street_1, d_street_2, d_city, d_state, d_zip,"
                             " d_name from district" THE_DISTRICT,
                             w, d),
                        district);

    int64_t id = customer_id(db, &in->customer);
    sqlite3_stmt *row = lite_row(LITE(
        db,
        "select c_first, c_middle, c_last, c_street_1, c_street_2, c_city, c_state, c_zip, c_phone,"
        " c_credit, c_credit_lim, c_discount, c_balance, c_since from customer" THE_CUSTOMER,
        in->customer.warehouse, in->customer.district, id));
    digest = bench_digest(lite_digest(digest, row, 12), number(row, 12) - cents);
    digest = bench_digest(digest, number(row, 13) != 0);
    bool bad_credit = *(const char *)sqlite3_column_blob(row, 9) == 'B';
    sqlite3_reset(row);
    charge(db, in, id, bad_credit);

    stpcpy(stpcpy(stpcpy(note, warehouse), "    "), district);
    row = LITE(db, "insert into history values (?, ?, ?, ?, ?, ?, ?, ?)", in->customer.warehouse,
               in->customer.district, id, w, d, time(NULL), cents);
    lite_run(lite_text(row, 8, note));
    return digest;
}

static uint64_t order_status(lite *db, const transaction_input *in)
{
    int64_t w = in->warehouse, d = in->district, id = customer_id(db, &in->customer);
    sqlite3_stmt *row = lite_row(LITE(
        db, "select c_first, c_middle, c_last, c_balance from customer" THE_CUSTOMER, w, d, id));
    uint64_t digest = lite_digest(0, row, 4);
    sqlite3_reset(row);

    row = lite_row(LITE(db,
                        "select o_id, o_carrier_id, o_entry_d from orders"
                        " indexed by orders_customer where o_w_id = ? and o_d_id = ? and o_c_id = ?"
                        " order by o_id desc limit 1",
                        w, d, id));
    digest = bench_digest(lite_digest(digest, row, 2), number(row, 2) != 0);
    int64_t order = number(row, 0);
    sqlite3_reset(row);

    row = LITE(db,
               "select ol_i_id, ol_supply_w_id, ol_quantity, ol_amount, ol_delivery_d"
               " from order_line" THE_LINES " order by ol_number",
               w, d, order);
    while (lite_step(row)) digest = bench_digest(lite_digest(digest, row, 4), number(row, 4) != 0);
    return digest;
}

/* Delivery and stock level */

/* Returns the order delivered, or 0 if none was waiting. */
static int64_t deliver_district(lite *db, int64_t w, int64_t d, int64_t carrier, int64_t now)
{
    int64_t order = lite_scalar(LITE(db,
                                     "select no_o_id from new_order where no_w_id = ?"
                                     " and no_d_id = ? order by no_o_id limit 1",
                                     w, d));
    if (!order) return 0;
    lite_run(LITE(db, "delete from new_order where no_w_id = ? and no_d_id = ? and no_o_id = ?", w,
                  d, order));
    int64_t customer = lite_scalar(LITE(db, "select o_c_id from orders" THE_ORDER, w, d, order));
    lite_run(LITE(db, "update orders set o_carrier_id = ?4" THE_ORDER, w, d, order, carrier));
    lite_run(LITE(db, "update order_line set ol_delivery_d = ?4" THE_LINES, w, d, order, now));
    int64_t cents =
        lite_scalar(LITE(db, "select sum(ol_amount) from order_line" THE_LINES, w, d, order));
    lite_run(LITE(db,
                  "update customer set c_balance = c_balance + ?4,"
                  " c_delivery_cnt = c_delivery_cnt + 1" THE_CUSTOMER,
                  w, d, customer, cents));
    return order;
}

static uint64_t delivery(lite *db, const transaction_input *in)
{
    int64_t now = time(NULL);
    uint64_t delivered = 0;
    for (int district = 1; district <= DISTRICTS; district++)
        delivered += deliver_district(db, in->warehouse, district, in->carrier, now) != 0;
    return delivered;
}

static uint64_t stock_level(lite *db, const transaction_input *in)
{
    int64_t next = lite_scalar(
        LITE(db, "select d_next_o_id from district" THE_DISTRICT, in->warehouse, in->district));
    return (uint64_t)lite_scalar(
        LITE(db,
             "select count(distinct s_i_id) from order_line cross join stock where ol_w_id = ?1"
             " and ol_d_id = ?2 and ol_o_id >= ?3 - 20 and ol_o_id < ?3"
             " and s_w_id = ?1 and s_i_id = ol_i_id and s_quantity < ?4",
             in->warehouse, in->district, next, in->threshold));
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    (void)thread;
    lite *db = database;
    const transaction_input *in = input;
    uint64_t answer = 0;
    bool commits = true;
    lite_begin(db, in->kind == NEW_ORDER);
    switch (in->kind) {
    case NEW_ORDER: commits = new_order(db, in, &answer); break;
    case PAYMENT: answer = payment(db, in); break;
    case ORDER_STATUS: answer = order_status(db, in); break;
    case DELIVERY: answer = delivery(db, in); break;
    case STOCK_LEVEL: answer = stock_level(db, in); break;
    }
    lite_end(db, commits);
    return answer;
}

/* The end */

static const char violations_sql[] =
    "select (select count(*) from warehouse"
    "  where w_ytd <> (select sum(d_ytd) from district where d_w_id = w_id))"
    " + (select count(*) from district"
    "  where d_next_o_id - 1 <> (select max(o_id) from orders"
    "                            where o_w_id = d_w_id and o_d_id = d_id)"
    "  or (select max(no_o_id) <> d_next_o_id - 1 or max(no_o_id) - min(no_o_id) + 1 <> count(*)"
    "      from new_order where no_w_id = d_w_id and no_d_id = d_id)"
    "  or (select sum(o_ol_cnt) from orders where o_w_id = d_w_id and o_d_id = d_id)"
    "     <> (select count(*) from order_line where ol_w_id = d_w_id and ol_d_id = d_id))";

/* The same figures as the procedure `contents` in checks.lua. */
static const char contents_sql[] =
    "select (select sum(d_ytd * d_id + d_next_o_id * 100) from district),"
    " (select sum(c_balance * c_id + c_ytd_payment) from customer),"
    " (select sum(c_payment_cnt * c_id + c_delivery_cnt + length(c_data)) from customer),"
    " (select sum(h_amount * h_c_id + length(h_data) * 100) from history),"
    " (select sum(s_quantity * s_i_id + s_ytd + s_order_cnt + s_remote_cnt) from stock),"
    " (select sum(o_c_id * coalesce(o_carrier_id, 11) + o_all_local) from orders),"
    " (select sum(no_o_id) from new_order),"
    " (select sum(ol_amount * ol_number) + count(ol_delivery_d) * 100 from order_line)";

static uint64_t finish(void *database)
{
    if (lite_scalar(lite_bind(database, violations_sql, NULL, 0)))
        bench_fail("SQLite: a consistency condition does not hold");
    uint64_t digest = lite_digest_query(database, contents_sql);
    lite_close(database);
    return digest;
}

const bench_engine tpcc_on_sqlite = {"sqlite", false, open_tables, run, finish};
