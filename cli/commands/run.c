#include "cli/commands/commands.h"
#include "cli/shell/script.h"
#include "cli/workload/workload.h"

#include <inttypes.h>
#include <string.h>

enum { DEFAULT_SECONDS = 5, MAX_THREADS = 1024 };

static cli_exit choose_workload(const cli_arguments *given, workload_plan *plan)
{
    const dsl_workloads *declared = &plan->jit->schema.workloads;
    const char *name = given->values[OPTION_WORKLOAD];
    buffer names = {.memory = given->memory};

    LIST_EACH (workload, *declared) {
        if (name ? strcmp(workload->name.text, name) == 0 : declared->count == 1) {
            plan->workload = workload;
            return CLI_DONE;
        }
        buffer_printf(&names, "%s\"%s\"", workload_at ? ", " : "", workload->name.text);
    }
    if (declared->count == 0)
        cli_complain("the files declare no workload");
    else if (name)
        cli_complain("there is no workload \"%s\"; the files declare %s", name, names.data);
    else
        return cli_bad_usage(given->command, "choose one of %s with --workload", names.data);
    return CLI_FAILED;
}

static bool run_setup_statement(tenon_jit *jit, tenon_connection *conn, const sql_text *sql)
{
    tenon_jit_statement *statement;
    tenon_error error;
    char *report;
    tenon_status status = jit_prepare(jit, NULL, NULL, sql, &statement, &error, &report);

    if (!cli_succeeded(status, &error, report)) return false;
    status = tenon_jit_execute(statement, conn, NULL, 0, NULL);
    tenon_jit_statement_free(statement);
    if (cli_succeeded(status, tenon_last_error(conn), NULL)) return true;
    if (sql->start.file)
        fprintf(stderr, "statement: %s:%zu\n", sql->start.file->path, script_line(sql->start));
    return false;
}

static bool run_setup(const workload_plan *plan)
{
    tenon_connection *conn = engine_connect(plan->db);
    bool done = conn;

    for (size_t i = 0; done && i < plan->workload->setup.count; i++)
        done = run_setup_statement(plan->jit, conn, &plan->workload->setup.items[i]);
    if (done && tenon_in_transaction(conn))
        done = cli_complain("the workload's setup leaves a transaction open");
    tenon_disconnect(conn);
    return done;
}

static void print_latency(int name_width, const char *name, const histogram *times)
{
    static const double parts[] = {0.5, 0.9, 0.99, 0.999, 1};

    printf("  %-*s %10" PRIu64, name_width, name, times->count);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        printf(" %9.1f", (double)histogram_percentile(times, parts[i]) / 1e3);
    putchar('\n');
}

static void print_latencies(const dsl_workload *workload, const workload_figures *figures,
                            const histogram *all)
{
    static const char heading[] = "latency in us";
    int width = sizeof heading - 3;

    LIST_EACH (entry, workload->mix)
        if ((int)strlen(entry.call.text) > width) width = (int)strlen(entry.call.text);
    printf("%-*s %10s %9s %9s %9s %9s %9s\n", width + 2, heading, "calls", "p50", "p90", "p99",
           "p99.9", "max");
    LIST_EACH (entry, workload->mix)
        print_latency(width, entry.call.text, &figures->latencies[entry_at]);
    if (workload->mix.count > 1) print_latency(width, "(all)", all);
}

static void print_counts(const char *heading, const uint64_t *counts)
{
    bool any = false;

    printf("%s:", heading);
    for (tenon_status status = TENON_OK + 1; status < WORKLOAD_STATUSES; status++) {
        if (counts[status] == 0) continue;
        printf("%s %s %" PRIu64, any ? "," : "", tenon_status_name(status), counts[status]);
        any = true;
    }
    puts(any ? "" : " none");
}

static void print_figures(arena *memory, const workload_plan *plan, const workload_figures *figures)
{
    histogram *all = ARENA_NEW(memory, histogram);
    double seconds = (double)figures->elapsed_ns / 1e9;
    uint64_t committed = figures->outcomes[TENON_OK];

    for (size_t i = 0; i < plan->workload->mix.count; i++)
        histogram_merge(all, &figures->latencies[i]);
    printf("workload \"%s\": %zu thread%s, %.2f s, %" PRIu64 " calls, %" PRIu64 " committed\n",
           plan->workload->name.text, plan->threads, cli_plural(plan->threads), seconds, all->count,
           committed);
    printf("rate: %.0f transactions a second\n", (double)committed / seconds);
    print_latencies(plan->workload, figures, all);
    print_counts("aborts", figures->aborts);
    print_counts("errors", figures->outcomes);
    fflush(stdout);
}

static bool measure(arena *memory, const workload_plan *plan)
{
    workload_figures figures = {.latencies =
                                    ARENA_ARRAY(memory, histogram, plan->workload->mix.count)};
    tenon_error error;

    if (!run_setup(plan)) return false;
    if (plan->workload->mix.count == 0) return cli_complain("the workload has no mix to run");
    if (!workload_run(plan, &figures)) return false;
    print_figures(memory, plan, &figures);
    if (!cli_succeeded(engine_verify(plan->db, NULL, &error), &error, NULL)) return false;
    puts("verify: ok");
    return true;
}

static cli_exit run(const cli_arguments *given)
{
    workload_plan plan = {.seconds = DEFAULT_SECONDS, .seed = 1};
    uint64_t threads = 1;

    if (!cli_whole_number(given, OPTION_THREADS, 1, MAX_THREADS, &threads) ||
        !cli_whole_number(given, OPTION_SEED, 0, UINT64_MAX, &plan.seed) ||
        !cli_duration(given, OPTION_SECONDS, &plan.seconds))
        return CLI_BAD_USAGE;
    plan.threads = threads;
    plan.jit = engine_compile(given, &given->files);

    cli_exit status = plan.jit ? choose_workload(given, &plan) : CLI_FAILED;
    if (status == CLI_DONE) {
        plan.db = engine_open(given, plan.jit);
        if (!plan.db || !measure(given->memory, &plan)) status = CLI_FAILED;
    }
    if (!engine_close(plan.db)) status = CLI_FAILED;
    tenon_jit_close(plan.jit);
    return status;
}

const cli_command cli_run = {
    .name = "run",
    .synopsis = "FILES [--workload W] [--threads N] [--seconds S]",
    .summary = "Runs a workload, reports its rate, latency and aborts, and verifies",
    .example = "tenon run shop.lua --threads 4 --seconds 10",
    .options = OPTION_BIT(OPTION_WORKLOAD) | OPTION_BIT(OPTION_THREADS) |
               OPTION_BIT(OPTION_SECONDS) | OPTION_BIT(OPTION_SEED) | DB_OPTIONS |
               EXECUTING_OPTIONS,
    .run = run,
};
