/* One CSV file through `tenon sql --load`, and through the sqlite3 shell's .import. */
#include "bench/harness/bench.h"
#include "bench/harness/process.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PRODUCTS = 10000 };

static char csv_path[PATH_MAX];

static void remove_csv(void)
{
    remove(csv_path);
}

/* Returns the figure that each engine must then read from its summary. */
static int64_t write_csv(unsigned rows)
{
    static const char *const channels[] = {"shop", "web", "telephone", "wholesale"};
    FILE *file = fopen(csv_path, "w");
    uint64_t seed = 1;
    int64_t figure = 0;
    if (!file) bench_fail("cannot open %s: %s", csv_path, strerror(errno));
    atexit(remove_csv);
    fputs("id,product,quantity,cents,channel\n", file);
    for (unsigned id = 1; id <= rows; id++) {
        int product = bench_random(&seed, 1, PRODUCTS), quantity = bench_random(&seed, 1, 10);
        int cents = quantity * bench_random(&seed, 100, 10000);
        fprintf(file, "%u,%d,%d,%d,%s\n", id, product, quantity, cents,
                channels[bench_random(&seed, 0, COUNT_OF(channels) - 1)]);
        figure += product + quantity + cents;
    }
    if (ferror(file) || fclose(file) != 0) bench_fail("cannot write %s", csv_path);
    return figure;
}

static process_outcome run_checked(const char *const *arguments, int64_t figure)
{
    process_outcome outcome = process_run(arguments);
    if (strtoll(outcome.last_line, NULL, 10) != figure)
        bench_fail("%s gave %s, not %" PRId64, arguments[0], outcome.last_line, figure);
    return outcome;
}

static process_outcome load_tenon(const char *command, int64_t figure)
{
    return run_checked((const char *[]){command, "sql", "bench/loading/sales.lua", "--load",
                                        csv_path, "--format", "csv", "-c",
                                        "select sum(sales * product + quantity + cents)"
                                        " from product_sales",
                                        NULL},
                       figure);
}

/* At its best: in memory, without a journal, and with ascending keys as its row ids. */
static process_outcome load_sqlite(int64_t figure)
{
    char import[PATH_MAX + 64];
    snprintf(import, sizeof import, ".import --csv --skip 1 '%s' sale", csv_path);
    return run_checked((const char *[]){"sqlite3", "-bail", "-batch", "-init", "/dev/null",
                                        ":memory:", ".read bench/loading/schema.sql", import,
                                        ".read bench/loading/summary.sql", NULL},
                       figure);
}

int main(int argc, char **argv)
{
    if (argc != 3 || argv[1][0] == '-') {
        fprintf(stderr, "usage: %s TENON_COMMAND FOLDER\n\nIt writes FOLDER/sale.csv.\n", argv[0]);
        return 2;
    }
    double tenon_s[BENCH_MAX_ROUNDS], import_s[BENCH_MAX_ROUNDS], summary_s[BENCH_MAX_ROUNDS];
    unsigned rows = bench_size(10000000, 100000), rounds = bench_size(3, 1);
    snprintf(csv_path, sizeof csv_path, "%s/sale.csv", argv[2]);
    int64_t figure = write_csv(rows);
    setenv("XDG_CACHE_HOME", "/dev/null", 1); /* so that every load pays for its compiling */

    for (unsigned round = 0; round < rounds; round++) {
        tenon_s[round] = load_tenon(argv[1], figure).last_line_s;
        process_outcome sqlite = load_sqlite(figure);
        import_s[round] = sqlite.first_line_s;
        summary_s[round] = sqlite.last_line_s;
    }
    bench_record(tenon_s, rounds, "s", BENCH_NO_TARGET, "Loading %g million rows: tenon",
                 rows / 1e6);
    bench_record(import_s, rounds, "s", BENCH_NO_TARGET, "Loading %g million rows: `.import`",
                 rows / 1e6);
    bench_record_ratio(import_s, tenon_s, rounds, BENCH_AT_LEAST(3),
                       "Loading: tenon over `.import` alone");
    bench_record_ratio(summary_s, tenon_s, rounds, BENCH_NO_TARGET,
                       "Loading: tenon over `.import` and one summary");
    return EXIT_SUCCESS;
}
