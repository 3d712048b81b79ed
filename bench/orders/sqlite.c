/* The order workload on SQLite, twice: with the summaries kept by this code, and by triggers. */
#include "bench/harness/sqlite.h"
#include "bench/orders/workload.h"

static const char schema[] =
    "create table region (id integer primary key, name text not null);"
    "create table customer (id integer primary key, region_id int not null references region,"
    "  name text not null);"
    "create table product (id integer primary key, category int not null, name text not null);"
    "create table orders (id integer primary key, customer_id int not null references customer);"
    "create table line (order_id int not null references orders on delete cascade,"
    "  position int not null, product_id int not null references product, quantity int not null,"
    "  amount int not null, primary key (order_id, position)) without rowid;"
    "create table product_sales (product_id integer primary key, lines int, quantity int,"
    "  amount int);"
    "create table revenue (region_id int, category int, lines int, amount int,"
    "  primary key (region_id, category)) without rowid;" SHOP_INDEXES_SQL;

#define ADD_TO_SALES                                                                               \
    " on conflict do update set lines = lines + 1, quantity = quantity + excluded.quantity,"       \
    " amount = amount + excluded.amount"
#define ADD_TO_REVENUE                                                                             \
    " on conflict do update set lines = lines + 1, amount = amount + excluded.amount"

/* A cascade comes after its order is gone, too late to find the region; so lines go first. */
static const char triggers[] =
    "create trigger line_added after insert on line begin"
    "  insert into product_sales values (new.product_id, 1, new.quantity, new.amount)" ADD_TO_SALES
    ";"
    "  insert into revenue values ("
    "    (select region_id from orders o, customer c where o.id = new.order_id and c.id = "
    "customer_id),"
    "    (select category from product where id = new.product_id), 1, new.amount)" ADD_TO_REVENUE
    ";"
    "end;"
    "create trigger order_removed before delete on orders begin"
    "  delete from line where order_id = old.id;"
    "end;"
    "create trigger line_removed after delete on line begin"
    "  update product_sales set lines = lines - 1, quantity = quantity - old.quantity,"
    "    amount = amount - old.amount where product_id = old.product_id;"
    "  update revenue set lines = lines - 1, amount = amount - old.amount where region_id ="
    "    (select region_id from orders o, customer c where o.id = old.order_id and c.id = "
    "customer_id)"
    "    and category = (select category from product where id = old.product_id);"
    "end;"
    "create trigger sales_emptied after update on product_sales when new.lines = 0 begin"
    "  delete from product_sales where product_id = new.product_id;"
    "end;";

static void *open_plain(const bench_options *options)
{
    lite *db = lite_open(schema);
    lite_do(db, "begin");
    for (int64_t id = 0; id < REGIONS; id++)
        lite_run(LITE(db, "insert into region values (?1, 'region ' || ?1)", id));
    for (int64_t id = 1; id <= shop_size(options); id++) {
        lite_run(
            LITE(db, "insert into customer values (?1, ?2, 'customer ' || ?1)", id, id % REGIONS));
        lite_run(LITE(db, "insert into product values (?1, ?2, 'product ' || ?1)", id,
                      id % shop_categories(options)));
    }
    lite_do(db, "commit");
    return db;
}

static void *open_with_triggers(const bench_options *options)
{
    lite *db = open_plain(options);
    lite_script(db, triggers);
    return db;
}

static void insert_order(lite *db, const order_input *order)
{
    lite_run(LITE(db, "insert into orders values (?, ?)", order->id, order->customer));
    for (int i = 0; i < ORDER_LINES; i++) {
        const struct order_line *line = &order->lines[i];
        lite_run(LITE(db, "insert into line values (?, ?, ?, ?, ?)", order->id, i + 1,
                      line->product, line->quantity, line->amount_cents));
    }
}

static void add_to_summaries(lite *db, const order_input *order)
{
    int64_t region =
        lite_scalar(LITE(db, "select region_id from customer where id = ?", order->customer));
    for (const struct order_line *line = order->lines; line < order->lines + ORDER_LINES; line++) {
        lite_run(LITE(db, "insert into product_sales values (?, 1, ?, ?)" ADD_TO_SALES,
                      line->product, line->quantity, line->amount_cents));
        lite_run(LITE(db,
                      "insert into revenue values"
                      " (?, (select category from product where id = ?), 1, ?)" ADD_TO_REVENUE,
                      region, line->product, line->amount_cents));
    }
}

static void take_from_summaries(lite *db, int64_t id)
{
    sqlite3_stmt *lines =
        LITE(db,
             "select product_id, quantity, amount, region_id, category"
             " from orders o cross join customer c cross join line cross join product p"
             " where o.id = ?1 and c.id = customer_id and order_id = ?1 and p.id = product_id",
             id);
    while (lite_step(lines)) {
        int64_t product = sqlite3_column_int64(lines, 0), amount = sqlite3_column_int64(lines, 2);
        lite_run(LITE(db, "delete from product_sales where product_id = ? and lines = 1", product));
        lite_run(LITE(db,
                      "update product_sales set lines = lines - 1, quantity = quantity - ?,"
                      " amount = amount - ? where product_id = ?",
                      sqlite3_column_int64(lines, 1), amount, product));
        lite_run(LITE(db,
                      "update revenue set lines = lines - 1, amount = amount - ?"
                      " where region_id = ? and category = ?",
                      amount, sqlite3_column_int64(lines, 3), sqlite3_column_int64(lines, 4)));
    }
}

static uint64_t run(lite *db, const order_input *order, bool keeps_summaries)
{
    lite_do(db, "begin");
    if (order->cancels) {
        if (keeps_summaries) take_from_summaries(db, order->id);
        lite_run(LITE(db, "delete from orders where id = ?", order->id));
    } else {
        insert_order(db, order);
        if (keeps_summaries) add_to_summaries(db, order);
    }
    lite_do(db, "commit");
    return 0;
}

static uint64_t run_by_code(void *database, unsigned thread, const void *input)
{
    (void)thread;
    return run(database, input, true);
}

static uint64_t run_by_triggers(void *database, unsigned thread, const void *input)
{
    (void)thread;
    return run(database, input, false);
}

static uint64_t finish(void *database)
{
    uint64_t digest = lite_digest_query(database, SHOP_CONTENTS_SQL);
    lite_close(database);
    return digest;
}

const bench_engine orders_on_sqlite_code = {"sqlite-code", false, open_plain, run_by_code, finish};
const bench_engine orders_on_sqlite_triggers = {"sqlite-triggers", false, open_with_triggers,
                                                run_by_triggers, finish};
