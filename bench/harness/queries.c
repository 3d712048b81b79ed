/* Each engine prepares a query once. The peers are analysed, and hold their data in memory. */
#include "bench/harness/queries.h"

#include "bench/harness/jit.h"
#include "bench/harness/sqlite.h"
#include "tests/support/cluster.h"

#include <stdlib.h>

static const char *const SERIES[] = {"generate_series(1, ", ") g(i)"};

/* ---- Tenon, with the JIT's default settings ---- */

static struct {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
    tenon_jit_statement *query;
} ours;

static void execute_ours(const char *sql)
{
    host_check(ours.conn, tenon_jit_query(ours.jit, ours.conn, sql, NULL, 0, NULL));
}

static void load_ours(const query_data *data, unsigned rows)
{
    ours.jit = host_compile(data->schema, (tenon_jit_options){0});
    if (tenon_open(tenon_jit_program(ours.jit), NULL, &ours.db, NULL) != TENON_OK ||
        tenon_connect(ours.db, &ours.conn) != TENON_OK)
        bench_fail("Tenon cannot open a database");
    data->fill(rows, SERIES, execute_ours);
}

static void prepare_ours(const char *sql)
{
    tenon_error error;

    tenon_jit_statement_free(ours.query);
    if (tenon_jit_prepare(ours.jit, sql, &ours.query, &error, NULL) != TENON_OK)
        bench_fail("Tenon: %s: %s", sql, error.message);
}

static uint64_t run_ours(void)
{
    tenon_jit_result *result;
    uint64_t digest = 0;

    host_check(ours.conn, tenon_jit_execute(ours.query, ours.conn, NULL, 0, &result));
    size_t rows = tenon_jit_result_row_count(result),
           columns = tenon_jit_result_column_count(result);

    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++) {
            tenon_value value = tenon_jit_result_value(result, row, column);

            digest = bench_digest(digest, value.null ? 0 : value.as.integer);
        }
    tenon_jit_result_free(result);
    return digest;
}

static void settle_ours(void)
{
    tenon_jit_wait(ours.jit);
}

static void close_ours(void)
{
    tenon_jit_statement_free(ours.query);
    tenon_disconnect(ours.conn);
    tenon_close(ours.db);
    tenon_jit_close(ours.jit);
}

const query_engine query_tenon = {"Tenon",  load_ours,   prepare_ours,
                                  run_ours, settle_ours, close_ours};

/* ---- SQLite ---- */

static struct {
    lite *db;
    sqlite3 *handle;
    sqlite3_stmt *query;
} small;

static void execute_small(const char *sql)
{
    lite_script(small.db, sql);
}

static void load_small(const query_data *data, unsigned rows)
{
    static const char *const series[] = {
        "(with recursive n(i) as (select 1 union all select i + 1 from n where i < ",
        ") select i from n) g"};

    small.db = lite_open(data->peer_tables);
    small.handle = sqlite3_db_handle(lite_bind(small.db, "select 1", NULL, 0));
    data->fill(rows, series, execute_small);
    execute_small(data->peer_indexes);
    execute_small("analyze");
}

static void prepare_small(const char *sql)
{
    sqlite3_finalize(small.query);
    if (sqlite3_prepare_v2(small.handle, sql, -1, &small.query, NULL) != SQLITE_OK)
        bench_fail("SQLite: %s: %s", sql, sqlite3_errmsg(small.handle));
}

static uint64_t run_small(void)
{
    int columns = sqlite3_column_count(small.query);
    uint64_t digest = 0;

    while (lite_step(small.query))
        for (int column = 0; column < columns; column++)
            digest = bench_digest(digest, sqlite3_column_int64(small.query, column));
    return digest;
}

static void close_small(void)
{
    sqlite3_finalize(small.query);
    lite_close(small.db);
}

const query_engine query_sqlite = {"SQLite",  load_small, prepare_small,
                                   run_small, NULL,       close_small};

/* ---- PostgreSQL ---- */

static PGconn *server;

static PGresult *checked(PGresult *result)
{
    ExecStatusType status = PQresultStatus(result);

    if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
        bench_fail("PostgreSQL: %s", PQresultErrorMessage(result));
    return result;
}

static void execute_server(const char *sql)
{
    PQclear(checked(PQexec(server, sql)));
}

static void load_server(const query_data *data, unsigned rows)
{
    cluster_start((const char *const[]){"--shared_buffers=1GB", "--work_mem=256MB",
                                        "--maintenance_work_mem=256MB", "--random_page_cost=1.1",
                                        "--wal_level=minimal", "--max_wal_senders=0", NULL});
    server = cluster_connect();
    execute_server("begin");
    execute_server(data->peer_tables);
    data->fill(rows, SERIES, execute_server);
    execute_server(data->peer_indexes);
    execute_server("commit");
    execute_server("vacuum analyze");
}

static void prepare_server(const char *sql)
{
    execute_server("deallocate all");
    PQclear(checked(PQprepare(server, "query", sql, 0, NULL)));
}

static uint64_t run_server(void)
{
    PGresult *result = checked(PQexecPrepared(server, "query", 0, NULL, NULL, NULL, 0));
    uint64_t digest = 0;

    for (int row = 0; row < PQntuples(result); row++)
        for (int column = 0; column < PQnfields(result); column++)
            digest = bench_digest(digest, strtoll(PQgetvalue(result, row, column), NULL, 10));
    PQclear(result);
    return digest;
}

static void close_server(void)
{
    PQfinish(server);
    cluster_stop();
}

const query_engine query_postgresql = {"PostgreSQL", load_server, prepare_server,
                                       run_server,   NULL,        close_server};

/* ---- Timing ---- */

enum { ROUNDS = 5 };

/* Tenon's JIT optimises what has run for 20 ms. */
static const double WARM_UP_S = 0.025, ROUND_S = 0.002, SLOW_S = 0.1;

/* The mean time of the runs that fit in `seconds`, which are at least one. */
static double run_for(const query_engine *engine, double seconds)
{
    double began_s = bench_now_s(), took_s;
    unsigned runs = 0;

    do {
        for (unsigned batch = runs / 8 + 1; batch > 0; batch--, runs++) engine->run();
        took_s = bench_now_s() - began_s;
    } while (took_s < seconds);
    return took_s / runs;
}

double query_time(const query_engine *engine, const char *sql, uint64_t *answer)
{
    double times_s[ROUNDS], share = bench_size(100, 1) / 100.0;

    engine->prepare(sql);
    *answer = engine->run();
    if (engine->settle) {
        run_for(engine, WARM_UP_S * share);
        engine->settle();
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        times_s[round] = run_for(engine, ROUND_S * share);
        if (!round && times_s[0] > SLOW_S) return times_s[0];
    }
    return bench_spread_of(times_s, ROUNDS).median;
}
