/* `tenon serve` beside PostgreSQL, as their clients see them. */
#include "bench/served/cases.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(const case_options *options);
} cases[] = {{"select", case_select},     {"tpcb", case_tpcb}, {"pipeline", case_pipeline},
             {"orders", case_orders},     {"tpcc", case_tpcc}, {"copy", case_copy},
             {"triggers", case_triggers}, {"idle", case_idle}, {"churn", case_churn}};

static _Noreturn void refuse(void)
{
    fputs("usage: served [--rounds N] [--seconds N] [--alone] TENON [CASE...]\n"
          "--alone leaves out PostgreSQL. The cases are:",
          stderr);
    for (size_t i = 0; i < COUNT_OF(cases); i++) fprintf(stderr, " %s", cases[i].name);
    fputc('\n', stderr);
    exit(2);
}

static unsigned small_number(const char *text)
{
    char *end;
    unsigned long number = strtoul(text, &end, 10);

    if (*end || !number || number > BENCH_MAX_ROUNDS) refuse();
    return (unsigned)number;
}

static size_t find_case(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (strcmp(cases[i].name, name) == 0) return i;
    refuse();
}

int main(int argc, char **argv)
{
    static const struct option known[] = {{"rounds", required_argument, NULL, 'r'},
                                          {"seconds", required_argument, NULL, 's'},
                                          {"alone", no_argument, NULL, 'a'},
                                          {NULL, 0, NULL, 0}};
    case_options options = {
        .rounds = bench_size(5, 1), .seconds = bench_size(2, 1), .has_peer = true};

    for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        switch (option) {
        case 'r': options.rounds = small_number(optarg); break;
        case 's': options.seconds = small_number(optarg); break;
        case 'a': options.has_peer = false; break;
        default: refuse();
        }
    }
    if (optind == argc) refuse();
    options.command = argv[optind++];
    for (int i = optind; i < argc; i++) cases[find_case(argv[i])].run(&options);
    for (size_t i = 0; optind == argc && i < COUNT_OF(cases); i++) cases[i].run(&options);
    return EXIT_SUCCESS;
}
