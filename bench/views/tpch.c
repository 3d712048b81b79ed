/* Inserts under the views of tpch.lua, in Tenon and in SQLite with triggers. */
#include "bench/harness/host.h"
#include "bench/harness/sqlite.h"

#include "tpch.h"

enum { LINES = 100, LINES_PER_ORDER = 4, CUSTOMERS = 15000, ORDERS = 150000 };

/* Days from 1970 to 1992-01-01 and to 1995-06-17, and the days on which orders are placed. */
enum { FIRST_DAY = 8035, TODAY = 9298, DAYS = 2406 };

typedef struct batch {
    tpch_add_lines_lines lines[LINES];
} batch;

/* The values are distributed as TPC-H's. The orders get their lines in turn, again and again. */
static void generate(bench_stream *stream, void *input)
{
    uint64_t *seed = &stream->seed;

    for (uint64_t i = 0; i < LINES; i++) {
        uint64_t visit = (stream->position * LINES + i) / LINES_PER_ORDER;
        int32_t order = (int32_t)(visit % ORDERS), quantity = bench_random(seed, 1, 50);
        tpch_add_lines_lines *line = &((batch *)input)->lines[i];

        line->order_id = order;
        line->position = (int32_t)(visit / ORDERS * LINES_PER_ORDER + i % LINES_PER_ORDER);
        line->quantity = quantity;
        line->price = (int64_t)quantity * bench_random(seed, 90000, 200000);
        line->discount = bench_random(seed, 0, 10);
        line->tax = bench_random(seed, 0, 8);
        line->shipped = FIRST_DAY + order * 61 % DAYS + bench_random(seed, 1, 121);
        line->status = host_text(line->shipped > TODAY ? "O" : "F");
        line->return_flag = host_text(line->shipped + 15 > TODAY ? "N"
                                      : bench_random(seed, 0, 1) ? "R"
                                                                 : "A");
    }
}

/* ---- Tenon ---- */

static void *open_tenon(const bench_options *options)
{
    host *self = host_open(&tpch_program, options->threads);
    tenon_connection *conn = self->connections[0];

    host_check(
        conn, tpch_populate(conn, &(tpch_populate_args){.customers = CUSTOMERS, .orders = ORDERS}));
    return self;
}

static uint64_t run_tenon(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];
    tpch_add_lines_args args = {.lines = ((const batch *)input)->lines, .lines_count = LINES};

    host_check(conn, tpch_add_lines(conn, &args));
    return 0;
}

static uint64_t finish_tenon(void *database)
{
    tenon_connection *conn = ((host *)database)->connections[0];
    tpch_contents_result contents;
    uint64_t digest = 0;

    host_check(conn, tpch_contents(conn, &contents));
    for (size_t i = 0; i < contents.count; i++)
        digest = bench_digest(digest, contents.rows[i].figure);
    host_close(database);
    return digest;
}

/* ---- SQLite: decimals are scaled integers, dates are days, and only inserts have triggers ---- */

static const char schema[] =
    "create table customer (id integer primary key, segment text not null);"
    "create table orders (id integer primary key, customer_id int not null references customer,"
    "  placed int not null, priority int not null);"
    "create table line (order_id int not null references orders, position int not null,"
    "  quantity int not null, price int not null, discount int not null, tax int not null,"
    "  shipped int not null, return_flag text not null, status text not null,"
    "  primary key (order_id, position)) without rowid;"
    "create table q1 (return_flag text, status text, quantity int, price int, discounted int,"
    "  charge int, discount int, lines int, primary key (return_flag, status)) without rowid;"
    "create table q3 (order_id integer primary key, placed int, priority int, revenue int,"
    "  lines int);"
    "create table q6 (revenue int, lines int);"
    "insert into q6 values (0, 0);"
    "create trigger q1_add after insert on line when new.shipped <= 10471 begin"
    "  insert into q1 values (new.return_flag, new.status, new.quantity, new.price,"
    "    new.price * (100 - new.discount), new.price * (100 - new.discount) * (100 + new.tax),"
    "    new.discount, 1)"
    "  on conflict do update set quantity = quantity + excluded.quantity,"
    "    price = price + excluded.price, discounted = discounted + excluded.discounted,"
    "    charge = charge + excluded.charge, discount = discount + excluded.discount,"
    "    lines = lines + 1; end;"
    "create trigger q3_add after insert on line when new.shipped > 9204 begin"
    "  insert into q3 select o.id, o.placed, o.priority, new.price * (100 - new.discount), 1"
    "  from orders o join customer c on c.id = o.customer_id"
    "  where o.id = new.order_id and o.placed < 9204 and c.segment = 'BUILDING'"
    "  on conflict do update set revenue = revenue + excluded.revenue, lines = lines + 1; end;"
    "create trigger q6_add after insert on line when new.shipped >= 8766 and new.shipped < 9131"
    "  and new.discount between 5 and 7 and new.quantity < 24 begin"
    "  update q6 set revenue = revenue + new.price * new.discount, lines = lines + 1; end;";

static void *open_sqlite(const bench_options *options)
{
    lite *db = lite_open(schema);

    (void)options;
    lite_do(db, "begin");
    for (int64_t id = 0; id < CUSTOMERS; id++)
        lite_run(lite_text(LITE(db, "insert into customer values (?, ?)", id), 2,
                           id % 5 ? "MACHINERY" : "BUILDING"));
    for (int64_t id = 0; id < ORDERS; id++)
        lite_run(LITE(db, "insert into orders values (?, ?, ?, 0)", id, id * 101 % CUSTOMERS,
                      FIRST_DAY + id * 61 % DAYS));
    lite_do(db, "commit");
    return db;
}

static uint64_t run_sqlite(void *db, unsigned thread, const void *input)
{
    const tpch_add_lines_lines *lines = ((const batch *)input)->lines;

    (void)thread;
    lite_do(db, "begin");
    for (const tpch_add_lines_lines *line = lines; line < lines + LINES; line++) {
        /* `or fail` spares the journal that would undo one statement. */
        sqlite3_stmt *insert = LITE(
            db, "insert or fail into line values (?, ?, ?, ?, ?, ?, ?, ?, ?)", line->order_id,
            line->position, line->quantity, line->price, line->discount, line->tax, line->shipped);

        lite_run(lite_text(lite_text(insert, 8, line->return_flag.data), 9, line->status.data));
    }
    lite_do(db, "commit");
    return 0;
}

static uint64_t finish_sqlite(void *db)
{
    uint64_t digest = lite_digest_query(
        db,
        "select (select count(*) from line),"
        "  (select sum(instr('ANR', return_flag) * (lines + quantity + price + discount)) from q1),"
        "  (select sum(discounted) from q1), (select sum(charge) from q1 where status = 'F'),"
        "  (select coalesce(sum(revenue + order_id), 0) from q3), (select revenue from q6)");

    lite_close(db);
    return digest;
}

int main(int argc, char **argv)
{
    static const bench_engine tenon = {"tenon", false, open_tenon, run_tenon, finish_tenon};
    static const bench_engine sqlite = {"sqlite-triggers", false, open_sqlite, run_sqlite,
                                        finish_sqlite};
    const bench_workload workload = {
        .title = "TPC-H-like views",
        .help = "A transaction inserts 100 lines.\n",
        .round_transactions = 2000,
        .input_size = sizeof(batch),
        .generate = generate,
        .engines = {&tenon, &sqlite},
        .ratios = {{&tenon, &sqlite, BENCH_AT_LEAST(10)}},
    };
    return bench_main(&workload, argc, argv);
}
