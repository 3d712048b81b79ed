/* The cases that pgbench drives, on its own tables with a branch for each client. */
#include "bench/served/cases.h"

#include <stdio.h>
#include <stdlib.h>

enum { PIPELINE_UPDATES = 50 };

typedef struct pgbench_case {
    const char *title;
    double least_ratio;
    const char *option, *script;
    const char *check; /* returns 1 if the tables are as they should be afterwards */
    unsigned seconds;
} pgbench_case;

static double run_round(const served *server, void *context)
{
    const pgbench_case *self = context;

    return served_pgbench(server, self->seconds, self->option, self->script);
}

static void compare(const case_options *options, pgbench_case self)
{
    case_servers servers = case_start(options, NULL);

    self.seconds = options->seconds;
    for (size_t i = 0; i < servers.count; i++)
        served_initialize(&servers.each[i], bench_size(SERVED_CLIENTS, 1));
    case_compare(
        &servers, options,
        (served_contest){self.title, "txn/s", BENCH_AT_LEAST(self.least_ratio), run_round, &self});
    for (size_t i = 0; self.check && i < servers.count; i++)
        if (served_number(&servers.each[i], self.check) != 1)
            bench_fail("%s is inconsistent after: %s", servers.each[i].name, self.title);
    case_stop(&servers);
}

void case_select(const case_options *options)
{
    compare(options, (pgbench_case){"Served, `pgbench -S -M simple`", 2, .option = "-SMsimple"});
}

void case_tpcb(const case_options *options)
{
    compare(options,
            (pgbench_case){"Served TPC-B, prepared", 2, "-Mprepared",
                           .check = "select count(distinct total) from ("
                                    "select sum(abalance) as total from pgbench_accounts union all "
                                    "select sum(tbalance) from pgbench_tellers union all "
                                    "select sum(bbalance) from pgbench_branches union all "
                                    "select sum(delta) from pgbench_history) totals"});
}

/* Each client keeps to its own accounts, since PostgreSQL takes a second to find a deadlock. */
void case_pipeline(const case_options *options)
{
    unsigned accounts = bench_size(100000, 100000 / SERVED_CLIENTS);
    char *script;
    size_t size;
    FILE *out = open_memstream(&script, &size);

    if (!out) bench_fail("out of memory");
    fprintf(out, "\\set first :client_id * %u + 1\n\\set last :first + %u\n\\startpipeline\n",
            accounts, accounts - 1);
    for (int i = 0; i < PIPELINE_UPDATES; i++)
        fprintf(out,
                "\\set aid random(:first, :last)\n"
                "update pgbench_accounts set abalance = abalance %c 1 where aid = :aid;\n",
                i % 2 ? '-' : '+');
    fputs("\\endpipeline\n", out);
    if (fclose(out) != 0) bench_fail("out of memory");
    compare(options, (pgbench_case){"Served pipelines of 50 updates", 5, "-Mprepared", script,
                                    .check = "select (sum(abalance) = 0 and max(abalance) > 0)::int"
                                             " from pgbench_accounts"});
    free(script);
}
