/* Selective joins and top-n queries over a million rows, on Tenon, SQLite and PostgreSQL. */
#ifndef BENCH_JOINS_JOINS_H
#define BENCH_JOINS_JOINS_H

#include "bench/harness/queries.h"

enum { JOINS_MOST_SOURCES = 5 };

/* `select outputs from sources rest`. Every output is an integer, and the order is total. */
typedef struct joins_query {
    const char *title, *outputs;
    const char *sources[JOINS_MOST_SOURCES + 1]; /* in any order, up to a NULL */
    const char *rest;
} joins_query;

extern const joins_query joins_queries[]; /* up to one without a title */

extern const query_data joins_data;

#endif
