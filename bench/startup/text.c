#include "bench/startup/text.h"

#include "bench/harness/jit.h"
#include "bench/harness/sqlite.h"

#include <stdio.h>
#include <stdlib.h>

enum { TEXT_BYTES = 112 };

typedef char statement_text[TEXT_BYTES];

typedef struct engines {
    tenon_jit *jit;
    host *tenon;
    sqlite3 *sqlite;
    int32_t rows;
    uint64_t seed;
} engines;

static void write_insert(engines *both, char *text)
{
    int32_t id = ++both->rows;

    snprintf(text, TEXT_BYTES,
             "insert into account values (%d, 'customer %d', %d.%02d, '2024-%02d-%02d')", id, id,
             bench_random(&both->seed, -999, 99999), id % 100, id % 12 + 1, id % 28 + 1);
}

static void write_select(engines *both, char *text)
{
    snprintf(text, TEXT_BYTES, "select name, balance from account where id = %d",
             bench_random(&both->seed, 1, both->rows));
}

static void write_update(engines *both, char *text)
{
    int32_t cents = bench_random(&both->seed, 1, 99999);

    snprintf(text, TEXT_BYTES, "update account set balance = balance + %d.%02d where id = %d",
             cents / 100, cents % 100, bench_random(&both->seed, 1, both->rows));
}

/* Each returns a digest of the rows that the statement changed, or of the name that it read. */
static uint64_t run_on_tenon(const engines *both, const char *sql)
{
    tenon_connection *conn = both->tenon->connections[0];
    tenon_jit_result *result;

    host_check(conn, tenon_jit_query(both->jit, conn, sql, NULL, 0, &result));
    uint64_t digest = tenon_jit_result_row_count(result);
    if (tenon_jit_result_has_rows(result)) {
        tenon_text name = tenon_jit_result_value(result, 0, 0).as.text;

        digest = bench_digest_text(0, name.data, name.size);
    }
    tenon_jit_result_free(result);
    return digest;
}

static uint64_t run_on_sqlite(const engines *both, const char *sql)
{
    sqlite3_stmt *statement;

    if (sqlite3_prepare_v2(both->sqlite, sql, -1, &statement, NULL) != SQLITE_OK)
        bench_fail("SQLite: %s", sqlite3_errmsg(both->sqlite));
    int outcome = sqlite3_step(statement);
    uint64_t digest = outcome == SQLITE_DONE ? (uint64_t)sqlite3_changes(both->sqlite) : 0;
    if (outcome == SQLITE_ROW) {
        const char *name = (const char *)sqlite3_column_text(statement, 0);

        digest = bench_digest_text(0, name, (size_t)sqlite3_column_bytes(statement, 0));
    }
    sqlite3_finalize(statement);
    return digest;
}

static double rate_of(uint64_t (*run)(const engines *both, const char *sql), const engines *both,
                      statement_text *texts, unsigned count, uint64_t *digest)
{
    double start_s = bench_now_s();

    for (unsigned i = 0; i < count; i++)
        *digest = bench_digest(*digest, (int64_t)run(both, texts[i]));
    return count / (bench_now_s() - start_s);
}

static void measure(engines *both, const char *name, void (*write)(engines *both, char *text),
                    bench_target target)
{
    unsigned rounds = bench_size(5, 2), count = bench_size(20000, 200);
    statement_text *texts = bench_alloc(count, sizeof *texts);
    double tenon[BENCH_MAX_ROUNDS], sqlite[BENCH_MAX_ROUNDS];
    uint64_t ours = 0, theirs = 0;

    for (unsigned round = 0; round < rounds; round++) {
        for (unsigned i = 0; i < count; i++) write(both, texts[i]);
        tenon[round] = rate_of(run_on_tenon, both, texts, count, &ours);
        sqlite[round] = rate_of(run_on_sqlite, both, texts, count, &theirs);
    }
    free(texts);
    if (ours != theirs) bench_fail("the engines disagree on %s", name);
    printf("%s: %.0f a second, and on SQLite %.0f\n", name, bench_spread_of(tenon, rounds).median,
           bench_spread_of(sqlite, rounds).median);
    bench_record_ratio(tenon, sqlite, rounds, target, "As text: %s, over SQLite", name);
}

void measure_texts(void)
{
    lite *peer = lite_open("create table account (id integer primary key, name text not null,"
                           " balance numeric not null, opened text not null)");
    engines both = {.jit = host_compile("bench/startup/text.lua", (tenon_jit_options){0}),
                    .sqlite = sqlite3_db_handle(lite_bind(peer, "select 1", NULL, 0))};

    both.tenon = host_open(tenon_jit_program(both.jit), 1);
    measure(&both, "an insert", write_insert, BENCH_NO_TARGET);
    measure(&both, "a point query", write_select, BENCH_AT_LEAST(3));
    measure(&both, "an update", write_update, BENCH_NO_TARGET);
    lite_close(peer);
    host_close(both.tenon);
    tenon_jit_close(both.jit);
}
