/* TPC-C's engines, with their data on a disk. */
#ifndef BENCH_DURABILITY_ENGINES_H
#define BENCH_DURABILITY_ENGINES_H

#include "bench/harness/host.h"

enum { COMMITS_IN_FLIGHT = 1024 };

extern const bench_engine durable_sync, durable_in_flight, durable_async, durable_sqlite,
    durable_sqlite_batches;

/* Makes a folder in `parent` for the databases, which is removed when the program ends. */
void durable_use_folder(const char *parent);
const char *durable_path(void);       /* of Tenon's database */
const char *durable_fresh_path(void); /* the same, having removed that */

/* A new, loaded database with one connection. */
host *durable_load(tenon_options options, unsigned warehouses);

#endif
