/* What idle connections cost Tenon: its memory, and the rate of the clients that are busy. */
#include "bench/served/cases.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/resource.h>

enum { CONNECTING_THREADS = 4 };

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

typedef struct twins {
    served plain, crowded;
} twins;

/* Rounds are many and short, since the machine's own swings are larger than the target's margin. */
static void compare_rates(const twins *servers, const case_options *options, const char *option,
                          const char *title)
{
    double plain[BENCH_MAX_ROUNDS + 1], crowded[BENCH_MAX_ROUNDS + 1];
    unsigned rounds = MIN(options->rounds * options->seconds, (unsigned)BENCH_MAX_ROUNDS);

    for (unsigned round = 0; round <= rounds; round++) {
        plain[round] = served_pgbench(&servers->plain, 1, option, NULL);
        crowded[round] = served_pgbench(&servers->crowded, 1, option, NULL);
    }
    bench_record_ratio(crowded + 1, plain + 1, rounds, BENCH_AT_LEAST(0.95),
                       "Served, 1,000 idle connections: the others' rate of %s", title);
}

static void record_memory(const served *server, bench_target target, const char *title)
{
    double resident_mib = bench_resident_mib_of(server->process);

    bench_record(&resident_mib, 1, "MiB", target, "Served, %s idle connections: memory", title);
}

void case_idle(const case_options *options)
{
    twins servers = {served_start_tenon(options->command, NULL),
                     served_start_tenon(options->command, NULL)};
    crowd idle = {&servers.crowded, .count = bench_size(1000, 20)};

    allow_many_files();
    idle.connections = bench_alloc(idle.count, sizeof(PGconn *));
    served_initialize(&servers.plain, 1);
    served_initialize(&servers.crowded, 1);
    bench_in_parallel(CONNECTING_THREADS, connect_share, &idle);
    compare_rates(&servers, options, "-SMsimple", "selects");
    record_memory(&servers.plain, BENCH_NO_TARGET, "no");
    record_memory(&servers.crowded, BENCH_AT_MOST(200), "1,000");
    compare_rates(&servers, options, "-NMprepared", "updates");
    for (size_t i = 0; i < idle.count; i++) PQfinish(idle.connections[i]);
    free(idle.connections);
    served_stop(&servers.plain);
    served_stop(&servers.crowded);
}
