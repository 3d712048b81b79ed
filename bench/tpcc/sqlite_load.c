/* SQLite's tables: clustered by their keys, with all ten foreign keys and only two more indexes. */
#include "bench/harness/sqlite.h"
#include "bench/tpcc/workload.h"

const char sqlite_schema[] =
    "create table warehouse (w_id integer primary key, w_ytd int, w_tax int, w_name text,"
    "  w_street_1 text, w_street_2 text, w_city text, w_state text, w_zip text);"
    "create table district (d_w_id int references warehouse, d_id int, d_ytd int, d_tax int,"
    "  d_next_o_id int, d_name text, d_street_1 text, d_street_2 text, d_city text, d_state text,"
    "  d_zip text, primary key (d_w_id, d_id)) without rowid;"
    "create table customer (c_w_id int, c_d_id int, c_id int, c_discount int, c_credit_lim int,"
    "  c_balance int, c_ytd_payment int, c_payment_cnt int, c_delivery_cnt int, c_since int,"
    "  c_credit text, c_last text, c_first text, c_middle text, c_street_1 text, c_street_2 text,"
    "  c_city text, c_state text, c_zip text, c_phone text, c_data text,"
    "  primary key (c_w_id, c_d_id, c_id),"
    "  foreign key (c_w_id, c_d_id) references district) without rowid;"
    "create index customer_name on customer (c_w_id, c_d_id, c_last, c_first, c_id);"
    "create table history (h_c_w_id int, h_c_d_id int, h_c_id int, h_w_id int, h_d_id int,"
    "  h_date int, h_amount int, h_data text,"
    "  foreign key (h_c_w_id, h_c_d_id, h_c_id) references customer,"
    "  foreign key (h_w_id, h_d_id) references district);"
    "create table item (i_id integer primary key, i_im_id int, i_price int, i_name text,"
    "  i_data text);"
    "create table stock (s_w_id int references warehouse, s_i_id int references item,"
    "  s_quantity int, s_ytd int, s_order_cnt int, s_remote_cnt int, s_data text, s_dist_01 text,"
    "  s_dist_02 text, s_dist_03 text, s_dist_04 text, s_dist_05 text, s_dist_06 text,"
    "  s_dist_07 text, s_dist_08 text, s_dist_09 text, s_dist_10 text,"
    "  primary key (s_w_id, s_i_id)) without rowid;"
    "create table orders (o_w_id int, o_d_id int, o_id int, o_c_id int, o_entry_d int,"
    "  o_ol_cnt int, o_all_local int, o_carrier_id int, primary key (o_w_id, o_d_id, o_id),"
    "  foreign key (o_w_id, o_d_id, o_c_id) references customer) without rowid;"
    "create index orders_customer on orders (o_w_id, o_d_id, o_c_id, o_id);"
    "create table new_order (no_w_id int, no_d_id int, no_o_id int,"
    "  primary key (no_w_id, no_d_id, no_o_id),"
    "  foreign key (no_w_id, no_d_id, no_o_id) references orders) without rowid;"
    "create table order_line (ol_w_id int, ol_d_id int, ol_o_id int, ol_number int, ol_i_id int,"
    "  ol_supply_w_id int, ol_quantity int, ol_amount int, ol_delivery_d int, ol_dist_info text,"
    "  primary key (ol_w_id, ol_d_id, ol_o_id, ol_number),"
    "  foreign key (ol_w_id, ol_d_id, ol_o_id) references orders,"
    "  foreign key (ol_supply_w_id, ol_i_id) references stock) without rowid;";

static const char *insertion(row_kind kind)
{
    switch (kind) {
    case ROW_ITEM: return "insert into item values (?, ?, ?, ?, ?)";
    case ROW_WAREHOUSE: return "insert into warehouse values (?, 30000000, ?, ?, ?, ?, ?, ?, ?)";
    case ROW_STOCK:
        return "insert into stock values (?, ?, ?, 0, 0, 0, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    case ROW_DISTRICT:
        return "insert into district values (?, ?, 3000000, ?, 3001, ?, ?, ?, ?, ?, ?)";
    case ROW_CUSTOMER:
        return "insert into customer values (?, ?, ?, ?, 5000000, -1000, 1000, 1, 0, unixepoch(),"
               " ?, ?, ?, 'OE', ?, ?, ?, ?, ?, ?, ?)";
    case ROW_HISTORY:
        return "insert into history values (?1, ?2, ?3, ?1, ?2, unixepoch(), 1000, ?4)";
    case ROW_ORDER:
        return "insert into orders values (?, ?, ?, ?, unixepoch(), ?, 1, nullif(?, 0))";
    case ROW_NEW_ORDER: return "insert into new_order values (?, ?, ?)";
    case ROW_ORDER_LINE:
        return "insert into order_line values (?1, ?2, ?3, ?4, ?5, ?1, 5, ?6,"
               " case ?6 when 0 then unixepoch() end, ?7)";
    }
    bench_fail("no such kind of row");
}

void store_in_sqlite(void *context, const population_row *row)
{
    sqlite3_stmt *insert = lite_bind(context, insertion(row->kind), NULL, 0);
    for (int i = 0; i < row->number_count; i++) sqlite3_bind_int(insert, i + 1, row->numbers[i]);
    for (int i = 0; i < row->text_count; i++)
        lite_text(insert, row->number_count + i + 1, row->texts[i]);
    lite_run(insert);
}
