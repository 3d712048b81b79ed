/* DuckDB's command, kept running behind two pipes so that its turns can alternate with Tenon's. */
#include "bench/analytics/analytics.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define END_MARK "end-of-rows"

struct duckdb {
    pid_t process;
    FILE *input, *output;
    double exchange_s; /* the least that a command without a query has taken */
};

static void start(duckdb *self)
{
    const char *const arguments[] = {"duckdb", "-batch", "-bail", "-init", "/dev/null", NULL};
    posix_spawn_file_actions_t actions;
    int in[2], out[2];

    if (pipe2(in, O_CLOEXEC) != 0 || pipe2(out, O_CLOEXEC) != 0)
        bench_fail("cannot make a pipe: %s", strerror(errno));
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, in[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
    int failure = posix_spawnp(&self->process, arguments[0], &actions, NULL,
                               (char *const *)arguments, environ);
    if (failure) bench_fail("cannot run duckdb from PATH: %s", strerror(failure));
    posix_spawn_file_actions_destroy(&actions);
    close(in[0]);
    close(out[1]);
    self->input = fdopen(in[1], "w");
    self->output = fdopen(out[0], "r");
    if (!self->input || !self->output) bench_fail("out of memory");
}

char *duckdb_query(duckdb *self, const char *sql, double *seconds)
{
    char line[1024], *rows;
    size_t size;
    FILE *text = open_memstream(&rows, &size);
    double start_s = bench_now_s();

    if (!text) bench_fail("out of memory");
    fprintf(self->input, "%s\n.print " END_MARK "\n", sql);
    fflush(self->input);
    for (;;) {
        if (!fgets(line, sizeof line, self->output)) bench_fail("DuckDB failed at: %s", sql);
        if (strcmp(line, END_MARK "\n") == 0) break;
        fputs(line, text);
    }
    *seconds = bench_now_s() - start_s - self->exchange_s;
    if (fclose(text) != 0) bench_fail("out of memory");
    return rows;
}

static double command(duckdb *self, const char *text)
{
    double seconds;

    free(duckdb_query(self, text, &seconds));
    return seconds;
}

static void load(duckdb *self, const char *folder, const char *table)
{
    fprintf(self->input, "copy %s from '", table);
    for (const char *at = folder; *at; at++) {
        if (*at == '\'') fputc(*at, self->input);
        fputc(*at, self->input);
    }
    fprintf(self->input, "/%s.csv' (header);\n", table);
}

duckdb *duckdb_open(const char *folder)
{
    duckdb *self = bench_alloc(1, sizeof *self);
    double exchanges_s[20];

    start(self);
    command(self, ".mode tabs\n.headers off\n.nullvalue ''\n.read bench/analytics/peer.sql");
    for (size_t i = 0; i < ANALYTICS_TABLES; i++) load(self, folder, data_tables[i]);
    command(self, "set threads = 1;");
    for (size_t i = 0; i < COUNT_OF(exchanges_s); i++) exchanges_s[i] = command(self, "");
    self->exchange_s = bench_spread_of(exchanges_s, COUNT_OF(exchanges_s)).least;
    return self;
}

void duckdb_close(duckdb *self)
{
    int status;

    fclose(self->input);
    if (waitpid(self->process, &status, 0) != self->process || status != 0)
        bench_fail("DuckDB failed");
    fclose(self->output);
    free(self);
}
