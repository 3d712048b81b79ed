/* The benchmarks of the server. Each starts its own, and records its figures. */
#ifndef BENCH_SERVED_CASES_H
#define BENCH_SERVED_CASES_H

#include "bench/served/clients.h"

typedef struct case_options {
    const char *command; /* the path of `tenon` */
    unsigned rounds, seconds;
    bool has_peer;
} case_options;

/* Tenon, and then PostgreSQL unless Tenon runs alone. */
typedef struct case_servers {
    served each[2];
    size_t count;
} case_servers;

static inline case_servers case_start(const case_options *options, const char *schema)
{
    case_servers servers = {{served_start_tenon(options->command, schema)}, 1};

    if (options->has_peer) servers.each[servers.count++] = served_start_postgresql();
    return servers;
}

static inline void case_compare(const case_servers *servers, const case_options *options,
                                served_contest contest)
{
    served_compare(&contest, &servers->each[0], options->has_peer ? &servers->each[1] : NULL,
                   options->rounds);
}

static inline void case_stop(case_servers *servers)
{
    while (servers->count) served_stop(&servers->each[--servers->count]);
}

void case_select(const case_options *options);
void case_tpcb(const case_options *options);
void case_pipeline(const case_options *options);
void case_orders(const case_options *options);
void case_tpcc(const case_options *options);
void case_copy(const case_options *options);
void case_triggers(const case_options *options);
void case_idle(const case_options *options);
void case_churn(const case_options *options);

#endif
