/* SQLite at its quickest with transactions and foreign keys: in memory, on prepared statements. */
#ifndef BENCH_HARNESS_SQLITE_H
#define BENCH_HARNESS_SQLITE_H

#include "bench/harness/bench.h"

#include <sqlite3.h>

typedef struct lite lite;

lite *lite_open(const char *schema);
/* Closes `db`, and returns a copy in a new file: with a write-ahead log, and each commit synced. */
lite *lite_move_to_file(lite *db, const char *path);
void lite_close(lite *db); /* fails if a foreign key does not hold */
void lite_script(lite *db, const char *sql);

/* From now on, `size` transactions share each commit. With 0, it commits those that are waiting. */
void lite_batch(lite *db, unsigned size);

/* One of the workload's transactions. In a batch, only one that may roll back needs a savepoint. */
void lite_begin(lite *db, bool may_roll_back);
void lite_end(lite *db, bool commits);

/* The statement for `sql`, which is known by its address, with its first parameters bound. */
sqlite3_stmt *lite_bind(lite *db, const char *sql, const int64_t *numbers, size_t count);

#define LITE(db, sql, ...)                                                                         \
    lite_bind(db, sql, (const int64_t[]){__VA_ARGS__},                                             \
              sizeof((int64_t[]){__VA_ARGS__}) / sizeof(int64_t))

/* Binds a text that outlives the statement's run, and returns the statement. */
sqlite3_stmt *lite_text(sqlite3_stmt *statement, int parameter, const char *text);

bool lite_step(sqlite3_stmt *statement);         /* resets it after the last row */
sqlite3_stmt *lite_row(sqlite3_stmt *statement); /* steps to a row that must be there */
void lite_run(sqlite3_stmt *statement);          /* for one without rows */
void lite_do(lite *db, const char *sql);         /* the same, without parameters */
int64_t lite_scalar(sqlite3_stmt *statement);    /* 0 without a row */

const char *lite_column_text(sqlite3_stmt *statement, int column);

/* Fetches the current row's first `count` columns. */
uint64_t lite_digest(uint64_t digest, sqlite3_stmt *statement, int count);

/* Of every column of a query's one row. */
uint64_t lite_digest_query(lite *db, const char *sql);

#endif
