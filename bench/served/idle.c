/* What idle connections cost Tenon: its memory, and the rate of the clients that are busy. */
#include "bench/served/cases.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum { CONNECTING_THREADS = 4, RESTING_US = 1200000 };

typedef struct crowd {
    const served *server;
    PGconn **connections;
    unsigned count;
} crowd;

/* Each has been used, as those of a pool have. */
static void connect_share(void *context, unsigned thread)
{
    const crowd *self = context;

    for (unsigned i = thread; i < self->count; i += CONNECTING_THREADS) {
        char sql[160];

        snprintf(sql, sizeof sql,
                 "update pgbench_accounts set abalance = abalance + 1 where aid = %u;"
                 "select abalance from pgbench_accounts where aid = %u",
                 i + 1, i + 1);
        self->connections[i] = served_connect(self->server);
        PQclear(served_checked(PQexec(self->connections[i], sql)));
    }
}

static void allow_many_files(void)
{
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
}

void case_idle(const case_options *options)
{
    double alone[BENCH_MAX_ROUNDS], crowded[BENCH_MAX_ROUNDS];
    double base_mib[BENCH_MAX_ROUNDS], crowded_mib[BENCH_MAX_ROUNDS];
    served tenon = served_start_tenon(options->command, NULL);
    crowd idle = {&tenon, .count = bench_size(1000, 20)};

    allow_many_files();
    idle.connections = bench_alloc(idle.count, sizeof(PGconn *));
    served_initialize(&tenon, 1);
    served_pgbench(&tenon, 1, "-SMsimple", NULL); /* which also loads LLVM */
    for (unsigned round = 0; round < options->rounds; round++) {
        alone[round] = served_pgbench(&tenon, options->seconds, "-SMsimple", NULL);
        base_mib[round] = bench_resident_mib_of(tenon.process);
        bench_in_parallel(CONNECTING_THREADS, connect_share, &idle);
        usleep(RESTING_US);
        crowded[round] = served_pgbench(&tenon, options->seconds, "-SMsimple", NULL);
        crowded_mib[round] = bench_resident_mib_of(tenon.process);
        for (size_t i = 0; i < idle.count; i++) PQfinish(idle.connections[i]);
    }
    bench_record(base_mib, 1, "MiB", BENCH_NO_TARGET, "Served, with no idle connections: memory");
    bench_record(crowded_mib, options->rounds, "MiB", BENCH_AT_MOST(200),
                 "Served, with 1,000 idle connections: memory");
    bench_record_ratio(crowded, alone, options->rounds, BENCH_AT_LEAST(0.95),
                       "Served, with 1,000 idle connections: the others' rate");
    free(idle.connections);
    served_stop(&tenon);
}
