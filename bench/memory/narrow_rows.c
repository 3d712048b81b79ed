#include "bench/memory/narrow_rows.h"

#include "bench/harness/host.h"
#include "bench/harness/sqlite.h"
#include "bench/memory/child.h"

#include "narrow.h"

/* What happens to the rows once they are loaded. */
typedef struct history {
    const char *name;
    tenon_status (*on_tenon)(tenon_connection *conn);
    const char *on_sqlite;
} history;

static int64_t row_count(void)
{
    return (int64_t)bench_size(1000000, 50000);
}

static tenon_status leave_alone(tenon_connection *conn)
{
    (void)conn;
    return TENON_OK;
}

static tenon_status update_one_by_one(tenon_connection *conn)
{
    enum { STRIDE = 7919 }; /* a prime, so that each row has its turn */
    tenon_status status = TENON_OK;
    for (int64_t i = 0, count = row_count(); i < count && status == TENON_OK; i++)
        status = narrow_update_one(conn, &(narrow_update_one_args){i * STRIDE % count + 1});
    return status;
}

static host *load_tenon(void)
{
    host *database = host_open(&narrow_program, 1);
    tenon_connection *conn = database->connections[0];
    host_check(conn, narrow_populate(conn, &(narrow_populate_args){row_count()}));
    return database;
}

static finding on_tenon(const void *argument)
{
    const history *changes = argument;
    double before_mib = bench_resident_mib();
    host *database = load_tenon();
    tenon_connection *conn = database->connections[0];
    host_check(conn, changes->on_tenon(conn));
    finding found = {bench_resident_mib() - before_mib, 0};

    narrow_contents_result result;
    host_check(conn, narrow_contents(conn, &result));
    found.contents = (uint64_t)result.rows->total;
    host_close_quietly(database);
    return found;
}

static finding on_sqlite(const void *argument)
{
    const history *changes = argument;
    lite *db = lite_open("create table item (id integer primary key, rank integer, state char(2), "
                         "name text); create index item_rank on item (rank)");
    lite_run(LITE(db,
                  "with recursive g(n) as (select 1 union all select n + 1 from g where n < ?) "
                  "insert into item select n, n * 7919 % 1000003, 'CA', "
                  "'name-' || n || substr('xxxxxxx', 1, n % 8) from g",
                  row_count()));
    lite_script(db, changes->on_sqlite);
    int64_t bytes = lite_scalar(lite_bind(
        db, "select page_count * page_size from pragma_page_count, pragma_page_size", NULL, 0));
    int64_t total = lite_scalar(
        lite_bind(db, "select sum(id + rank + length(name) + (state = 'NY')) from item", NULL, 0));
    lite_close(db);
    return (finding){(double)bytes / (1 << 20), (uint64_t)total};
}

static void compare(const history *changes)
{
    finding tenon = in_child(on_tenon, changes), sqlite = in_child(on_sqlite, changes);
    if (tenon.contents != sqlite.contents) bench_fail("tenon and sqlite disagree");
    bench_record(&tenon.mib, 1, "MiB", BENCH_NO_TARGET, "Narrow rows, %s: tenon", changes->name);
    bench_record(&sqlite.mib, 1, "MiB", BENCH_NO_TARGET, "Narrow rows, %s: sqlite's pages",
                 changes->name);
    bench_record_ratio(&tenon.mib, &sqlite.mib, 1, BENCH_AT_MOST(2),
                       "Memory: narrow rows, %s, tenon over sqlite", changes->name);
}

static finding measure_deleting(const void *unused)
{
    (void)unused;
    double before_mib = bench_resident_mib();
    host *database = load_tenon();
    tenon_connection *conn = database->connections[0];
    double loaded_mib = bench_resident_mib();
    host_check(conn, narrow_delete_all(conn));
    double percent = 100 * (loaded_mib - bench_resident_mib()) / (loaded_mib - before_mib);
    host_close_quietly(database);
    bench_record(&percent, 1, "%", BENCH_AT_LEAST(75),
                 "Memory: returned to the system after deleting all narrow rows");
    return (finding){0};
}

void measure_narrow_rows(void)
{
    static const history histories[] = {
        {"loaded", leave_alone, ""},
        {"updated in one statement", narrow_update_all, "update item set state = 'NY'"},
        {"updated one by one", update_one_by_one, "update item set state = 'NY'"},
        {"indexed column updated", narrow_move_all, "update item set rank = rank + 1"},
    };
    for (size_t i = 0; i < sizeof histories / sizeof *histories; i++) compare(&histories[i]);
    in_child(measure_deleting, NULL);
}
