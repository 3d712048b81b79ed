/* Timing one query on Tenon, SQLite and PostgreSQL. Every output of a query is an integer. */
#ifndef BENCH_HARNESS_QUERIES_H
#define BENCH_HARNESS_QUERIES_H

#include "bench/harness/bench.h"

enum { QUERY_SQL_SIZE = 1024 };

typedef struct query_data {
    const char *schema; /* the path of Tenon's */
    const char *peer_tables, *peer_indexes;
    /*
     * Has `execute` fill the tables. `series` is the engine's way to write the numbers from 1 to N
     * as `g(i)`, in the two parts that go around N.
     */
    void (*fill)(unsigned rows, const char *const series[2], void (*execute)(const char *sql));
} query_data;

/* Each has one database, and one prepared query at a time. */
typedef struct query_engine {
    const char *name;
    void (*load)(const query_data *data, unsigned rows);
    void (*prepare)(const char *sql);
    uint64_t (*run)(void); /* returns a digest of the result */
    void (*settle)(void);  /* waits for what it does in the background; may be NULL */
    void (*close)(void);
} query_engine;

extern const query_engine query_tenon, query_sqlite, query_postgresql;

/* The median time of a run, in seconds. `answer` gets the digest. */
double query_time(const query_engine *engine, const char *sql, uint64_t *answer);

#endif
