/* 22 queries like TPC-H's, sent as text to Tenon's JIT and to DuckDB, each on one thread. */
#include "bench/analytics/analytics.h"
#include "bench/harness/jit.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum { EXIT_USAGE = 2, MOST_WARM_UP_RUNS = 20 };

static const char USAGE[] =
    "usage: %s [OPTION...] FOLDER\n\n"
    "It writes the tables into FOLDER as CSV, loads them, removes them, and runs the queries.\n\n"
    "  --scale S        from 0.001 to 10, where 1 has six million lines; the default is 0.1\n"
    "  --queries N,...  only these, from 1 to 22\n"
    "  --rounds R       how often each is timed; the default is 5\n"
    "  --alone          without DuckDB, and so without checking the answers\n"
    "  --write          only writes the tables, and each query as qN.sql, for\n"
    "                   tenon sql bench/analytics/schema.lua --load FOLDER <FOLDER/q1.sql\n";

typedef struct benchmark {
    const char *folder;
    double scale;
    unsigned rounds;
    bool alone, writes_only;
    bool skipped[ANALYTICS_QUERIES];
    char *queries[ANALYTICS_QUERIES];
    tenon_jit *jit;
    tenon_connection *conn;
    duckdb *peer;
} benchmark;

/* ---- The command line and the queries' text ---- */

static double read_number(const char *text, double least, double most)
{
    char *end;
    double value = strtod(text, &end);

    if (*end || !(value >= least && value <= most))
        bench_fail("\"%s\" is not a number from %g to %g", text, least, most);
    return value;
}

static void choose_queries(benchmark *self, char *numbers)
{
    memset(self->skipped, true, sizeof self->skipped);
    for (const char *number; (number = strsep(&numbers, ","));)
        self->skipped[(size_t)read_number(number, 1, ANALYTICS_QUERIES) - 1] = false;
}

static void read_options(benchmark *self, int argc, char **argv)
{
    static const struct option known[] = {{"scale", required_argument, NULL, 's'},
                                          {"queries", required_argument, NULL, 'q'},
                                          {"rounds", required_argument, NULL, 'r'},
                                          {"alone", no_argument, NULL, 'a'},
                                          {"write", no_argument, NULL, 'w'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};

    for (int letter; (letter = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        switch (letter) {
        case 's': self->scale = read_number(optarg, 0.001, 10); break;
        case 'q': choose_queries(self, optarg); break;
        case 'r': self->rounds = (unsigned)read_number(optarg, 1, BENCH_MAX_ROUNDS); break;
        case 'a': self->alone = true; break;
        case 'w': self->writes_only = true; break;
        case 'h': printf(USAGE, argv[0]); exit(EXIT_SUCCESS);
        default: exit(EXIT_USAGE);
        }
    }
    if (optind != argc - 1) {
        fprintf(stderr, USAGE, argv[0]);
        exit(EXIT_USAGE);
    }
    self->folder = argv[optind];
}

static void read_queries(benchmark *self)
{
    static const char path[] = "bench/analytics/queries.sql";
    FILE *file = fopen(path, "r");

    if (!file) bench_fail("cannot open %s: %s", path, strerror(errno));
    for (size_t i = 0; i < ANALYTICS_QUERIES; i++)
        if (getdelim(&self->queries[i], &(size_t){0}, ';', file) < 0)
            bench_fail("%s has too few queries", path);
    fclose(file);
}

static void write_query(const benchmark *self, size_t query)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/q%zu.sql", self->folder, query + 1);
    FILE *file = fopen(path, "w");
    if (!file || fprintf(file, "%s\n", self->queries[query]) < 0 || fclose(file) != 0)
        bench_fail("cannot write %s: %s", path, strerror(errno));
}

/* ---- Answers ---- */

/* DuckDB pads no `char`, and computes quotients as floats where Tenon rounds them. */
static bool values_agree(char *ours, const char *theirs)
{
    char *our_end, *their_end;
    double our_number = strtod(ours, &our_end), their_number = strtod(theirs, &their_end);

    if (*ours && *theirs && !*our_end && !*their_end)
        return fabs(our_number - their_number) <= 1e-6 + 1e-15 * fabs(their_number);
    for (size_t size = strlen(ours); size && ours[size - 1] == ' ';) ours[--size] = '\0';
    return strcmp(ours, theirs) == 0;
}

static void check_answer(size_t query, const tenon_jit_result *result, char *rows)
{
    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++) {
        for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
            tenon_value value = tenon_jit_result_value(result, row, column);
            const char *theirs = strsep(&rows, "\t\n");
            char ours[256];

            if (!rows) bench_fail("query %zu: Tenon has more rows than DuckDB", query + 1);
            tenon_value_format(tenon_jit_result_column(result, column)->type, &value, ours,
                               sizeof ours);
            if (!values_agree(ours, theirs))
                bench_fail("query %zu, row %zu: Tenon has \"%s\" and DuckDB \"%s\"", query + 1,
                           row + 1, ours, theirs);
        }
    }
    if (*rows) bench_fail("query %zu: Tenon has fewer rows than DuckDB", query + 1);
}

/* ---- Timing ---- */

static tenon_jit_result *run_tenon(const benchmark *self, size_t query, double *seconds)
{
    tenon_jit_result *result;
    double start_s = bench_now_s();

    host_check(self->conn,
               tenon_jit_query(self->jit, self->conn, self->queries[query], NULL, 0, &result));
    *seconds = bench_now_s() - start_s;
    return result;
}

static void run_both(const benchmark *self, size_t query, double *tenon_s, double *peer_s)
{
    tenon_jit_result *result = run_tenon(self, query, tenon_s);

    if (self->peer) {
        char *rows = duckdb_query(self->peer, self->queries[query], peer_s);

        check_answer(query, result, rows);
        free(rows);
    }
    tenon_jit_result_free(result);
}

/* Repeats the query until the JIT has chosen to optimise it. Returns the time of its first run. */
static double warm_up(const benchmark *self, size_t query)
{
    uint64_t optimised = tenon_jit_count(self->jit, TENON_JIT_LLVM_COMPILES);
    double first_s, unused_s;

    run_both(self, query, &first_s, &unused_s);
    for (int run = 0; run < MOST_WARM_UP_RUNS; run++) {
        tenon_jit_wait(self->jit);
        if (tenon_jit_count(self->jit, TENON_JIT_LLVM_COMPILES) > optimised) break;
        tenon_jit_result_free(run_tenon(self, query, &unused_s));
    }
    return first_s;
}

/* For each round, Tenon's speeds over DuckDB's. */
typedef struct speeds {
    double product[BENCH_MAX_ROUNDS], least[BENCH_MAX_ROUNDS];
    double first_product; /* of Tenon's first runs */
    unsigned count;
} speeds;

static void measure(const benchmark *self, size_t query, speeds *all)
{
    double tenon_s[BENCH_MAX_ROUNDS], peer_s[BENCH_MAX_ROUNDS] = {0};
    double first_s = warm_up(self, query);

    for (unsigned round = 0; round < self->rounds; round++) {
        run_both(self, query, &tenon_s[round], &peer_s[round]);
        double speed = peer_s[round] / tenon_s[round];

        all->product[round] = all->count ? all->product[round] * speed : speed;
        all->least[round] = all->count ? fmin(all->least[round], speed) : speed;
    }
    double ours_s = bench_spread_of(tenon_s, self->rounds).median;
    double theirs_s = bench_spread_of(peer_s, self->rounds).median;

    all->first_product *= theirs_s / first_s;
    all->count++;
    printf("%5zu %10.2f %10.2f", query + 1, 1e3 * first_s, 1e3 * ours_s);
    if (self->peer) printf(" %10.2f %7.2f", 1e3 * theirs_s, theirs_s / ours_s);
    putchar('\n');
}

static void record(const benchmark *self, speeds *all)
{
    double first = pow(all->first_product, 1.0 / all->count);

    for (unsigned round = 0; round < self->rounds; round++)
        all->product[round] = pow(all->product[round], 1.0 / all->count);
    bench_record(all->product, self->rounds, "times", BENCH_AT_LEAST(self->scale < 1 ? 0.8 : 0.5),
                 "Queries at scale %g: tenon over duckdb, geometric mean", self->scale);
    bench_record(all->least, self->rounds, "times", BENCH_AT_LEAST(0.1),
                 "Queries at scale %g: tenon over duckdb, the worst", self->scale);
    bench_record(&first, 1, "times", BENCH_NO_TARGET,
                 "Queries at scale %g: tenon's first run over duckdb, geometric mean", self->scale);
}

static void compare(benchmark *self)
{
    speeds all = {.first_product = 1};

    setenv("XDG_CACHE_HOME", "/dev/null", 1); /* so that no first run finds its code on disk */
    self->jit = host_compile("bench/analytics/schema.lua", (tenon_jit_options){0});
    host *database = host_open(tenon_jit_program(self->jit), 1);

    self->conn = database->connections[0];
    self->peer = self->alone ? NULL : duckdb_open(self->folder);
    host_check(self->conn, tenon_jit_load_csv(self->jit, self->conn, &self->folder, 1, NULL, NULL));
    data_remove(self->folder);
    tenon_jit_wait(self->jit);

    printf("query   first ms   tenon ms%s\n", self->peer ? "  duckdb ms   speed" : "");
    for (size_t query = 0; query < ANALYTICS_QUERIES; query++)
        if (!self->skipped[query]) measure(self, query, &all);
    if (self->peer) {
        record(self, &all);
        duckdb_close(self->peer);
    }
    tenon_close(database->db);
    free(database);
    tenon_jit_close(self->jit);
}

int main(int argc, char **argv)
{
    benchmark self = {.scale = 1.0 / bench_size(10, 200), .rounds = bench_size(5, 1)};

    setvbuf(stdout, NULL, _IOLBF, 0);
    read_options(&self, argc, argv);
    read_queries(&self);
    data_write(self.folder, self.scale);
    if (!self.writes_only) compare(&self);
    for (size_t query = 0; query < ANALYTICS_QUERIES; query++) {
        if (self.writes_only && !self.skipped[query]) write_query(&self, query);
        free(self.queries[query]);
    }
    return EXIT_SUCCESS;
}
