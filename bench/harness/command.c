/* The command line of a benchmark, and how one gives up. */
#include "bench/harness/bench.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, MAX_SCALE = 1000, MAX_TRANSACTIONS = 100000000, MAX_SECONDS = 86400 };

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
           "       %s --compare [--rounds R] [--transactions N] [--engines NAME,...]\n\n"
           "The first form times one engine. The second gives each the same transactions on one\n"
           "thread, a round at a time, and checks that their answers and contents agree.\n\n%s\n"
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

static void read_options(const bench_workload *workload, int argc, char **argv,
                         bench_options *options, const bench_engine **chosen)
{
    static const struct option known[] = {
        {"threads", required_argument, NULL, 't'},
        {"seconds", required_argument, NULL, 's'},
        {"scale", required_argument, NULL, 'x'},
        {"hot", no_argument, NULL, 'o'},
        {"compare", no_argument, NULL, 'c'},
        {"rounds", required_argument, NULL, 'r'},
        {"transactions", required_argument, NULL, 'n'},
        {"engines", required_argument, NULL, 'e'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    for (int letter; (letter = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        switch (letter) {
        case 't': options->threads = read_count(optarg, BENCH_MAX_THREADS); break;
        case 's': options->seconds = read_positive(optarg, MAX_SECONDS); break;
        case 'x': options->scale = read_count(optarg, MAX_SCALE); break;
        case 'o': options->hot = true; break;
        case 'c': options->compare = true; break;
        case 'r': options->rounds = read_count(optarg, BENCH_MAX_ROUNDS); break;
        case 'n': options->transactions = read_count(optarg, MAX_TRANSACTIONS); break;
        case 'e': read_engines(workload, optarg, chosen); break;
        case 'h': print_help(workload, argv[0]); exit(EXIT_SUCCESS);
        default: exit(EXIT_USAGE);
        }
    }
    if (optind < argc) misuse("unexpected argument", argv[optind]);
}

int bench_main(const bench_workload *workload, int argc, char **argv)
{
    bench_options options = {
        .threads = 1, .seconds = 5, .rounds = 5, .transactions = workload->round_transactions};
    const bench_engine *chosen[BENCH_MAX_ENGINES + 1] = {NULL};
    read_options(workload, argc, argv, &options, chosen);
    if (!options.scale) options.scale = workload->scales_with_threads ? options.threads : 1;

    const bench_engine *const *engines = chosen[0] ? chosen : workload->engines;
    if (!options.compare && chosen[0] && chosen[1]) misuse("needs --compare", "several engines");
    if (options.threads > 1 && (options.compare || !engines[0]->threaded))
        misuse("runs on one thread", options.compare ? "--compare" : engines[0]->name);

    setvbuf(stdout, NULL, _IOLBF, 0);
    double rate = options.compare ? bench_compare(workload, engines, &options)
                                  : bench_time(workload, engines[0], &options);
    printf("%.0f txn/s\n", rate);
    return EXIT_SUCCESS;
}
