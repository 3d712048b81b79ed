/* Selective joins and top-n queries over a million rows, on Tenon, SQLite and PostgreSQL. */
#ifndef BENCH_JOINS_JOINS_H
#define BENCH_JOINS_JOINS_H

#include "bench/harness/bench.h"

enum { JOINS_MOST_SOURCES = 5, JOINS_SQL_SIZE = 1024 };

/* `select outputs from sources rest`. Every output is an integer, and the order is total. */
typedef struct joins_query {
    const char *title, *outputs;
    const char *sources[JOINS_MOST_SOURCES + 1]; /* in any order, up to a NULL */
    const char *rest;
} joins_query;

extern const joins_query joins_queries[]; /* up to one without a title */

/* Each has one database, and one prepared query at a time. */
typedef struct joins_engine {
    const char *name;
    void (*load)(unsigned rows);
    void (*prepare)(const char *sql);
    uint64_t (*run)(void); /* returns a digest of the result */
    void (*settle)(void);  /* waits for what it does in the background; may be NULL */
    void (*close)(void);
} joins_engine;

extern const joins_engine joins_tenon, joins_sqlite, joins_postgresql;

/* ---- data.c ---- */

extern const char joins_peer_tables[], joins_peer_indexes[];

/*
 * Has `execute` fill the tables. `series` is the engine's way to write the numbers from 1 to N as
 * `g(i)`, in the two parts that go around N.
 */
void joins_fill(unsigned rows, const char *const series[2], void (*execute)(const char *sql));

#endif
