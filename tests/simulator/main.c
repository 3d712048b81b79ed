/* The simulator's command. docs/testing.md says how to use it. */
#include "tests/simulator/process.h"
#include "tests/simulator/report.h"
#include "tests/simulator/shrink.h"
#include "tests/simulator/world.h"

#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "usage: simulator [--first SEED] [--seeds COUNT] [--seconds COUNT] [--stride STEP]\n"
    "                 [--failures COUNT] [--no-shrink] [--hashes] [--sabotage WHAT]\n"
    "       simulator --replay SEED [--steps LIST] [--sabotage syncs|fences|wakeups]\n";

static const char *const sabotages[] = {"", "syncs", "fences", "wakeups"};

typedef struct request {
    const char *command;
    uint64_t first, seeds, seconds, stride, failures;
    bool replays, shrinks, prints_hashes;
    const char *steps;
    time_t began;
} request;

/* Seeds that share a schema. */
typedef struct batch {
    const request *request;
    uint64_t first, end;
} batch;

static bool is_out_of_time(const request *asked)
{
    return asked->seconds && (uint64_t)(time(NULL) - asked->began) >= asked->seconds;
}

static void run_batch(const void *context)
{
    const batch *self = context;

    report->seed = self->first;
    process_start_watchdog();
    schema *tables = schema_create(self->first / SEEDS_PER_SCHEMA);

    report->counts[COUNT_SCHEMAS]++;
    for (uint64_t seed = self->first; seed < self->end && !is_out_of_time(self->request);
         seed += self->request->stride) {
        arena *memory = arena_create();
        scenario plan = scenario_create(memory, tables, seed);

        process_start_watchdog();
        world_run(&plan, memory);
        if (self->request->prints_hashes) {
            printf("seed %" PRIu64 ": %016" PRIx64 "\n", seed, report->hash);
            fflush(stdout);
        }
        arena_destroy(memory);
    }
    schema_destroy(tables);
}

static void print_replay_command(const request *asked, uint64_t seed, const char *steps)
{
    printf("replay: %s --replay %" PRIu64, asked->command, seed);
    if (steps) printf(" --steps '%s'", steps);
    if (report_sabotage) printf(" --sabotage %s", sabotages[report_sabotage]);
    printf("\n");
}

/* Shrinks the report's seed, and prints what is left as it runs. */
static void explain_failure(const void *context)
{
    arena *memory = arena_create();
    schema *tables = schema_create(report->seed / SEEDS_PER_SCHEMA);
    scenario plan = scenario_create(memory, tables, report->seed);

    if (!process_run_scenario(&plan)) shrink(&plan, memory);
    printf("%s", tables->text);
    report_is_tracing = true;
    process_run_scenario(&plan);
    print_replay_command(context, plan.seed, shrink_selection(&plan, memory));
    schema_destroy(tables);
    arena_destroy(memory);
}

static void report_seed(const request *asked)
{
    run_report failed = *report;

    printf("seed %" PRIu64 " fails: %s\n", failed.seed, failed.message);
    if (!asked->shrinks || !process_run(explain_failure, asked))
        print_replay_command(asked, failed.seed, NULL);
    *report = failed;
}

static int soak(const request *asked)
{
    uint64_t end = asked->first + asked->seeds * asked->stride, failures = 0;

    for (uint64_t seed = asked->first;
         seed < end && failures < asked->failures && !is_out_of_time(asked);
         seed = report->seed + asked->stride) {
        uint64_t next_schema = (seed / SEEDS_PER_SCHEMA + 1) * SEEDS_PER_SCHEMA;

        if (process_run(run_batch, &(batch){asked, seed, next_schema < end ? next_schema : end}))
            continue;
        failures++;
        report_seed(asked);
    }
    report_print_counts();
    printf("%12" PRIu64 " failures, from seed %" PRIu64 " to %" PRIu64 "\n", failures, asked->first,
           report->seed);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* In this process, for a debugger. */
static int replay(const request *asked)
{
    arena *memory = arena_create();

    report_is_tracing = true;
    schema *tables = schema_create(asked->first / SEEDS_PER_SCHEMA);
    scenario plan = scenario_create(memory, tables, asked->first);
    bool valid = !asked->steps || shrink_select(&plan, asked->steps);

    if (valid) {
        printf("%s", tables->text);
        world_run(&plan, memory);
        printf("seed %" PRIu64 ": %016" PRIx64 "\n", plan.seed, report->hash);
    } else {
        fprintf(stderr, "simulator: --steps does not fit this seed\n");
    }
    schema_destroy(tables);
    arena_destroy(memory);
    return valid ? EXIT_SUCCESS : EXIT_USAGE;
}

static bool parse_number(const char *text, uint64_t *number)
{
    char *end;

    *number = strtoull(text, &end, 10);
    return end != text && !*end && *number <= UINT32_MAX;
}

static bool parse_option(request *asked, int letter)
{
    switch (letter) {
    case 'r': asked->replays = true; return parse_number(optarg, &asked->first);
    case 'f': return parse_number(optarg, &asked->first);
    case 'n': return parse_number(optarg, &asked->seeds);
    case 't': return parse_number(optarg, &asked->seconds);
    case 'd': return parse_number(optarg, &asked->stride) && asked->stride;
    case 'x': return parse_number(optarg, &asked->failures);
    case 's': asked->steps = optarg; return true;
    case 'k': asked->shrinks = false; return true;
    case 'h': asked->prints_hashes = true; return true;
    case 'b':
        for (size_t i = 1; i < sizeof sabotages / sizeof *sabotages; i++)
            if (strcmp(optarg, sabotages[i]) == 0) report_sabotage = (sabotage)i;
        return report_sabotage != SABOTAGE_NONE;
    default: return false;
    }
}

int main(int count, char **words)
{
    static const struct option options[] = {{"replay", required_argument, NULL, 'r'},
                                            {"first", required_argument, NULL, 'f'},
                                            {"seeds", required_argument, NULL, 'n'},
                                            {"seconds", required_argument, NULL, 't'},
                                            {"stride", required_argument, NULL, 'd'},
                                            {"failures", required_argument, NULL, 'x'},
                                            {"steps", required_argument, NULL, 's'},
                                            {"no-shrink", no_argument, NULL, 'k'},
                                            {"hashes", no_argument, NULL, 'h'},
                                            {"sabotage", required_argument, NULL, 'b'},
                                            {0}};
    request asked = {words[0],      .seeds = INT32_MAX, .stride = 1,
                     .failures = 1, .shrinks = true,    .began = time(NULL)};
    bool valid = count > 1;

    for (int letter; valid && (letter = getopt_long(count, words, "", options, NULL)) != -1;)
        valid = parse_option(&asked, letter);
    if (!valid || optind < count) {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }
    report_open();
    return asked.replays ? replay(&asked) : soak(&asked);
}
