/*
 * Prints how many cache lines a transaction would share on 32 cores. One thread plays them in turn,
 * each with a connection. A core commits, and begins its next transaction at once, so every
 * transaction overlaps 31 commits. Counts include beginning, and reclaiming old versions.
 */
#include "ledger_plans.h"
#include "runtime/base/platform/platform.h"
#include "tests/sharing/caches.h"
#include "tests/support/disk.h"

#include <stdio.h>
#include <stdlib.h>

enum { CORES = 32, LOG_CORE = CORES, ROWS_OF_A_CORE = 64 };
enum { WARM_ROUNDS = 1500, COUNTED_ROUNDS = 1000, ROUNDS_PER_FLUSH = 32, NEVER_MS = 1000000 };

typedef struct scenario {
    const char *name;
    tenon_status (*work)(tenon_connection *conn, int core, int round);
    int level;
    bool is_durable, has_one_shop;
} scenario;

static int current_core;

static int processor(void)
{
    return current_core;
}

static void play(int core)
{
    caches_play(current_core = core);
}

static void check(tenon_status status)
{
    if (status == TENON_OK) return;
    fprintf(stderr, "error: %s\n", tenon_status_name(status));
    exit(EXIT_FAILURE);
}

static int32_t own_row(int core, int round)
{
    return core * ROWS_OF_A_CORE + round % ROWS_OF_A_CORE;
}

static tenon_status pay(tenon_connection *conn, int core, int round)
{
    return ledger_plans_pay(conn, &(ledger_plans_pay_args){own_row(core, round)});
}

static tenon_status lock_and_pay(tenon_connection *conn, int core, int round)
{
    check(ledger_plans_lock(conn, &(ledger_plans_lock_args){own_row(core, round)}));
    return pay(conn, core, round);
}

static tenon_status restock(tenon_connection *conn, int core, int round)
{
    return ledger_plans_restock(conn, &(ledger_plans_restock_args){own_row(core, round)});
}

static tenon_status enter(tenon_connection *conn, int core, int round)
{
    return ledger_plans_enter(conn, &(ledger_plans_enter_args){core, round});
}

static tenon_status issue(tenon_connection *conn, int core, int round)
{
    (void)core, (void)round;
    return ledger_plans_issue(conn);
}

static const scenario scenarios[] = {
    {"memory", .work = pay},
    {"durable", pay, .is_durable = true},
    {"serializable", pay, .level = TENON_SERIALIZABLE},
    {"durable-serializable", pay, TENON_SERIALIZABLE, .is_durable = true},
    {"row-lock", .work = lock_and_pay},
    {"view-own-group", .work = restock},
    {"view-one-group", restock, .has_one_shop = true},
    {"insert-own-range", .work = enter},
    {"insert-identity", .work = issue},
};

static tenon_db *load(const scenario *self, tenon_connection **connections)
{
    tenon_options stored = {.path = "db",
                            .durability = TENON_DURABILITY_ASYNC,
                            .async_window_ms = NEVER_MS,
                            .checkpoint_bytes = -1};
    tenon_db *db;

    check(tenon_open(&ledger_plans_program, self->is_durable ? &stored : NULL, &db, NULL));
    for (int core = 0; core < CORES; core++) {
        check(tenon_connect(db, &connections[core]));
        for (int row = 0; row < ROWS_OF_A_CORE; row++)
            check(ledger_plans_open(
                connections[core],
                &(ledger_plans_open_args){own_row(core, row), self->has_one_shop ? 0 : core}));
    }
    return db;
}

/* The log is written by a core of its own. */
static void run_rounds(const scenario *self, tenon_db *db, tenon_connection **connections,
                       int first, int count)
{
    for (int round = first; round < first + count; round++) {
        for (int core = 0; core < CORES; core++) {
            play(core);
            check(tenon_commit(connections[core]));
            check(tenon_begin(connections[core], self->level));
            check(self->work(connections[core], core, round));
        }
        play(LOG_CORE);
        if (round % ROUNDS_PER_FLUSH == 0) check(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    }
    play(CACHES_NO_CORE);
}

static void measure(const scenario *self)
{
    const uint64_t commits = (uint64_t)COUNTED_ROUNDS * CORES;
    tenon_connection *connections[CORES];

    disk_install(1);
    caches_empty();
    tenon_db *db = load(self, connections);
    run_rounds(self, db, connections, 0, WARM_ROUNDS);
    caches_take_counts(1);
    run_rounds(self, db, connections, WARM_ROUNDS, COUNTED_ROUNDS);
    cache_counts counts = caches_take_counts(commits / 10);

    printf("%-22s %7.2f %7.2f %4d\n", self->name, (double)counts.written / (double)commits,
           (double)counts.read / (double)commits, (int)counts.hot);
    tenon_close(db);
    disk_remove();
}

int main(void)
{
    platform_hooks.processor = processor;
    printf("%-22s %7s %7s %4s\n", "transaction", "written", "read", "hot");
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++) measure(&scenarios[i]);
    return EXIT_SUCCESS;
}
