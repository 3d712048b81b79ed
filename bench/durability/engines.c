#include "bench/durability/engines.h"

#include "bench/harness/sqlite.h"
#include "bench/tpcc/workload.h"

#include "tpcc.h"

#include <ftw.h>
#include <limits.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[PATH_MAX], tenon_path[PATH_MAX + 16], sqlite_path[PATH_MAX + 16];

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void remove_folder(void)
{
    remove_tree(folder);
}

void durable_use_folder(const char *parent)
{
    snprintf(folder, sizeof folder, "%s/durability-XXXXXX", parent);
    if (!mkdtemp(folder)) bench_fail("cannot make a folder in %s", parent);
    snprintf(tenon_path, sizeof tenon_path, "%s/tenon", folder);
    snprintf(sqlite_path, sizeof sqlite_path, "%s/sqlite", folder);
    atexit(remove_folder);
}

const char *durable_path(void)
{
    return tenon_path;
}

const char *durable_fresh_path(void)
{
    remove_tree(tenon_path);
    return tenon_path;
}

host *durable_load(tenon_options options, unsigned warehouses)
{
    options.path = durable_fresh_path();
    host *self = host_open_with(&tpcc_program, &options, 1);
    tenon_connection *conn = self->connections[0];

    tenon_defer_durability(conn, true);
    workload_populate(warehouses, store_in_tenon, conn);
    tenon_defer_durability(conn, false);

    tenon_error error;
    if (tenon_checkpoint(self->db, &error) != TENON_OK) bench_fail("Tenon: %s", error.message);
    return self;
}

static void *open_sync(const bench_options *options)
{
    return durable_load((tenon_options){0}, options->scale);
}

static void *open_async(const bench_options *options)
{
    return durable_load((tenon_options){.durability = TENON_DURABILITY_ASYNC}, options->scale);
}

static uint64_t run_on_tenon(void *database, unsigned thread, const void *input)
{
    return tpcc_on_tenon.run(database, thread, input);
}

static uint64_t finish_on_tenon(void *database)
{
    return tpcc_on_tenon.finish(database);
}

/* ---- Many commits in flight, each of which is told that it is durable ---- */

static sem_t free_places;

static void *open_in_flight(const bench_options *options)
{
    host *self = open_sync(options);

    sem_init(&free_places, 0, COMMITS_IN_FLIGHT);
    tenon_defer_durability(self->connections[0], true);
    return self;
}

static void acknowledge(void *context, tenon_status outcome)
{
    if (outcome != TENON_OK) bench_fail("Tenon: %s", tenon_status_name(outcome));
    sem_post(context);
}

static uint64_t run_in_flight(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];

    while (sem_wait(&free_places) != 0) continue;
    uint64_t answer = run_on_tenon(database, thread, input);
    host_check(conn, tenon_when_durable(conn, acknowledge, &free_places));
    return answer;
}

/* ---- SQLite ---- */

static void *open_sqlite(const bench_options *options)
{
    remove(sqlite_path);
    return lite_move_to_file(tpcc_on_sqlite.open(options), sqlite_path);
}

static void *open_sqlite_batches(const bench_options *options)
{
    lite *db = open_sqlite(options);

    lite_batch(db, COMMITS_IN_FLIGHT);
    /* Its default would copy the log into the database after almost every batch. */
    lite_script(db, "pragma wal_autocheckpoint = 16384");
    return db;
}

static uint64_t run_on_sqlite(void *database, unsigned thread, const void *input)
{
    return tpcc_on_sqlite.run(database, thread, input);
}

static uint64_t finish_on_sqlite(void *database)
{
    lite_batch(database, 0);
    return tpcc_on_sqlite.finish(database);
}

const bench_engine durable_sync = {"tenon-sync", false, open_sync, run_on_tenon, finish_on_tenon},
                   durable_in_flight = {"tenon-in-flight", false, open_in_flight, run_in_flight,
                                        finish_on_tenon},
                   durable_async = {"tenon-async", false, open_async, run_on_tenon,
                                    finish_on_tenon},
                   durable_sqlite = {"sqlite-wal-full", false, open_sqlite, run_on_sqlite,
                                     finish_on_sqlite},
                   durable_sqlite_batches = {"sqlite-batches", false, open_sqlite_batches,
                                             run_on_sqlite, finish_on_sqlite};
