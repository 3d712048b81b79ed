/* The command line of a benchmark, and how one gives up. */
#include "bench/harness/bench.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, MAX_SCALE = 1000, MAX_TRANSACTIONS = 100000000, MAX_SECONDS = 86400 };

typedef enum mode { TIME, COMPARE, COMPARE_THREADS, COMPARE_SIZES, LATENCY } mode;

void bench_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

void *bench_alloc(size_t count, size_t size)
{
    void *block = calloc(count, size);
    if (!block) bench_fail("out of memory");
    return block;
}

static void print_help(const bench_workload *workload, const char *program)
{
    printf("usage: %s [--threads N] [--seconds S] [--engines NAME]\n"
           "       %s MODE [--rounds R] [--transactions N]\n\n"
           "The first form times one engine. The second works in rounds:\n\n"
           "  --compare [--engines NAME,...]  the same transactions on each engine, whose answers\n"
           "                                  and contents must agree on one thread\n"
           "  --compare-threads               two threads against one\n"
           "  --compare-sizes                 ten times the rows against the usual number\n"
           "  --latency [--engines NAME]      how long single new orders take\n\n%s\n"
           "engines:",
           program, program, workload->help);
    for (const bench_engine *const *engine = workload->engines; *engine; engine++)
        printf(" %s", (*engine)->name);
    putchar('\n');
}

static _Noreturn void misuse(const char *problem, const char *subject)
{
    fprintf(stderr, "error: %s: %s (see --help)\n", problem, subject);
    exit(EXIT_USAGE);
}

static double read_positive(const char *text, unsigned most)
{
    char *end;
    double value = strtod(text, &end);
    if (*end || !(value > 0 && value <= most)) misuse("not a number in range", text);
    return value;
}

static unsigned read_count(const char *text, unsigned most)
{
    double value = read_positive(text, most);
    if (value != (unsigned)value) misuse("not a whole number", text);
    return (unsigned)value;
}

static void read_engines(const bench_workload *workload, char *names, const bench_engine **chosen)
{
    size_t count = 0;
    for (const char *name; (name = strsep(&names, ","));) {
        const bench_engine *const *engine = workload->engines;
        while (*engine && strcmp((*engine)->name, name) != 0) engine++;
        if (!*engine) misuse("no such engine", name);
        if (count == BENCH_MAX_ENGINES) misuse("too many engines", name);
        chosen[count++] = *engine;
    }
    chosen[count] = NULL;
}

static mode read_options(const bench_workload *workload, int argc, char **argv,
                         bench_options *options, const bench_engine **chosen)
{
    static const struct option known[] = {
        {"threads", required_argument, NULL, 't'},
        {"seconds", required_argument, NULL, 's'},
        {"scale", required_argument, NULL, 'x'},
        {"hot", no_argument, NULL, 'o'},
        {"compare", no_argument, NULL, 'c'},
        {"compare-threads", no_argument, NULL, 'T'},
        {"compare-sizes", no_argument, NULL, 'S'},
        {"latency", no_argument, NULL, 'L'},
        {"rounds", required_argument, NULL, 'r'},
        {"transactions", required_argument, NULL, 'n'},
        {"engines", required_argument, NULL, 'e'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    mode asked = TIME;
    for (int letter; (letter = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        switch (letter) {
        case 't': options->threads = read_count(optarg, BENCH_MAX_THREADS); break;
        case 's': options->seconds = read_positive(optarg, MAX_SECONDS); break;
        case 'x': options->scale = read_count(optarg, MAX_SCALE); break;
        case 'o': options->hot = true; break;
        case 'c': asked = COMPARE; break;
        case 'T': asked = COMPARE_THREADS; break;
        case 'S': asked = COMPARE_SIZES; break;
        case 'L': asked = LATENCY; break;
        case 'r': options->rounds = read_count(optarg, BENCH_MAX_ROUNDS); break;
        case 'n': options->transactions = read_count(optarg, MAX_TRANSACTIONS); break;
        case 'e': read_engines(workload, optarg, chosen); break;
        case 'h': print_help(workload, argv[0]); exit(EXIT_SUCCESS);
        default: exit(EXIT_USAGE);
        }
    }
    if (optind < argc) misuse("unexpected argument", argv[optind]);
    return asked;
}

static double measure(const bench_workload *workload, mode asked,
                      const bench_engine *const *engines, const bench_options *options)
{
    switch (asked) {
    case COMPARE: return bench_compare(workload, engines, options);
    case COMPARE_THREADS: return bench_compare_threads(workload, options);
    case COMPARE_SIZES: return bench_compare_sizes(workload, options);
    case LATENCY: return bench_latency(workload, engines[0], options);
    default: return bench_time(workload, engines[0], options);
    }
}

int bench_main(const bench_workload *workload, int argc, char **argv)
{
    bench_options options = {
        .threads = 1, .seconds = 5, .rounds = 5, .transactions = workload->round_transactions};
    const bench_engine *chosen[BENCH_MAX_ENGINES + 1] = {NULL};
    mode asked = read_options(workload, argc, argv, &options, chosen);
    options.compare = asked == COMPARE;
    options.rounds = bench_size(options.rounds, 2);
    options.transactions = bench_size(options.transactions, options.transactions / 100 + 1);
    if (!options.scale) options.scale = workload->scales_with_threads ? options.threads : 1;

    const bench_engine *const *engines = chosen[0] ? chosen : workload->engines;
    if (!options.compare && chosen[1]) misuse("needs --compare", "several engines");
    if (chosen[0] && (asked == COMPARE_THREADS || asked == COMPARE_SIZES))
        misuse("this mode runs Tenon alone", "--engines");
    if (options.threads > 1 && asked != TIME && asked != COMPARE)
        misuse("this mode sets its own threads", "--threads");
    for (const bench_engine *const *engine = engines; *engine; engine++) {
        if (!(*engine)->threaded && (options.threads > 1 || asked == COMPARE_THREADS))
            misuse("runs on one thread", (*engine)->name);
        if (!options.compare) break;
    }
    if (asked == LATENCY && !workload->is_new_order) misuse("needs new orders", "--latency");

    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("%.0f txn/s\n", measure(workload, asked, engines, &options));
    return EXIT_SUCCESS;
}
