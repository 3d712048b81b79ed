/* The parts of the benchmark of analytic queries. Any failure ends the program. */
#ifndef BENCH_ANALYTICS_ANALYTICS_H
#define BENCH_ANALYTICS_ANALYTICS_H

#include "bench/harness/bench.h"

#include <stdio.h>

enum { ANALYTICS_TABLES = 8, ANALYTICS_QUERIES = 22 };

/* ---- data.c ---- */

extern const char *const data_tables[ANALYTICS_TABLES];

/* Writes TABLE.csv for each table into `folder`, which it makes. The rows depend only on `scale`.
 */
void data_write(const char *folder, double scale);
void data_remove(const char *folder);

/* ---- duckdb.c ---- */

typedef struct duckdb duckdb;

/* Starts the `duckdb` command in memory on one thread, and loads the files in `folder`. */
duckdb *duckdb_open(const char *folder);

/* The rows as lines with tabs between their values, for the caller to free(). `*seconds` leaves out
 * the time that an empty exchange with the command takes. */
char *duckdb_query(duckdb *self, const char *sql, double *seconds);
void duckdb_close(duckdb *self);

#endif
