/* A database of 50 million rows behind `tenon serve`: its memory, a checkpoint, and a restart. */
#include "bench/harness/served.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { ACCOUNTS = 100000, MESSAGE_BYTES = 64 << 10, LINE_SIZE = 80 };

#define MIB (1 << 20)

typedef struct payments {
    served server;
    unsigned rows;
    int64_t cents; /* of all that the server has acknowledged */
} payments;

static void record(const payments *self, const char *what, double value, const char *unit)
{
    bench_record(&value, 1, unit, BENCH_NO_TARGET, "%g million rows: %s", self->rows / 1e6, what);
}

static void create_tables(const served *server)
{
    served_execute(server,
                   "create table account (id integer primary key);"
                   "create table payment (id bigint primary key,"
                   "    account integer not null references account,"
                   "    amount numeric(12, 2) not null, paid timestamp not null, note text);"
                   "create materialized view balance as"
                   "    select account, sum(amount) as amount from payment group by account;"
                   "insert into account select generate_series(1, 100000)");
}

static size_t write_line(payments *self, char *line, unsigned id, uint64_t *seed)
{
    int32_t account = bench_random(seed, 1, ACCOUNTS), cents = bench_random(seed, 1, 9999999);

    self->cents += cents;
    return (size_t)snprintf(line, LINE_SIZE, "%u\t%d\t%d.%02d\t2024-03-%02u 12:00\torder %u\n", id,
                            account, cents / 100, cents % 100, id % 28 + 1, id);
}

/* One statement, as when a dump is restored. */
static void load(payments *self)
{
    static char message[MESSAGE_BYTES + LINE_SIZE];
    PGconn *connection = served_connect(&self->server);
    uint64_t seed = 1;
    size_t size = 0;

    PQclear(served_checked(PQexec(connection, "copy payment from stdin")));
    for (unsigned id = 1; id <= self->rows; id++) {
        size += write_line(self, message + size, id, &seed);
        if (size < MESSAGE_BYTES && id < self->rows) continue;
        if (PQputCopyData(connection, message, (int)size) != 1)
            bench_fail("%s", PQerrorMessage(connection));
        size = 0;
    }
    PQputCopyEnd(connection, NULL);
    served_finish(connection);
    PQfinish(connection);
}

/* Returns the time that it took. */
static double pay_a_cent(payments *self, PGconn *connection, uint64_t *seed)
{
    char sql[LINE_SIZE];
    double start_s = bench_now_s();

    snprintf(sql, sizeof sql, "update payment set amount = amount + 0.01 where id = %d",
             bench_random(seed, 1, (int32_t)self->rows));
    PQclear(served_checked(PQexec(connection, sql)));
    self->cents++;
    return bench_now_s() - start_s;
}

static void checkpoint_beside_writer(payments *self)
{
    PGconn *saver = served_connect(&self->server), *writer = served_connect(&self->server);
    uint64_t seed = 2;
    double slowest_s = 0;

    /* The load has started a checkpoint, which must not be counted. */
    served_execute(&self->server, "checkpoint");
    pay_a_cent(self, writer, &seed);
    double start_s = bench_now_s();

    if (!PQsendQuery(saver, "checkpoint")) bench_fail("%s", PQerrorMessage(saver));
    while (PQconsumeInput(saver) && PQisBusy(saver)) {
        double took_s = pay_a_cent(self, writer, &seed);

        if (took_s > slowest_s) slowest_s = took_s;
    }
    served_finish(saver);
    record(self, "a checkpoint", bench_now_s() - start_s, "s");
    record(self, "the slowest write beside that checkpoint", 1e3 * slowest_s, "ms");
    record(self, "the checkpoint's file",
           (double)served_number(&self->server, "select checkpoint_bytes from pg_stat_log") / MIB,
           "MiB");
    PQfinish(saver);
    PQfinish(writer);
}

static void check_total(const payments *self, const char *relation)
{
    char sql[LINE_SIZE];

    snprintf(sql, sizeof sql, "select (100 * sum(amount))::bigint from %s", relation);
    int64_t cents = served_number(&self->server, sql);

    if (cents != self->cents)
        bench_fail("%s has %" PRId64 " cents, not %" PRId64, relation, cents, self->cents);
}

int main(int argc, char **argv)
{
    if (argc != 2 || argv[1][0] == '-') {
        fprintf(stderr, "usage: %s TENON_COMMAND\n", argv[0]);
        return 2;
    }
    payments self = {served_start_tenon(argv[1], NULL), .rows = bench_size(50000000, 20000)};

    create_tables(&self.server);
    double start_s = bench_now_s();

    load(&self);
    record(&self, "loading", bench_now_s() - start_s, "s");
    checkpoint_beside_writer(&self);
    record(&self, "memory", bench_resident_mib_of(self.server.process), "MiB");
    record(&self, "peak memory while loading", bench_peak_mib_of(self.server.process), "MiB");

    record(&self, "restarting after a kill", served_kill_and_restart(&self.server), "s");
    record(&self, "peak memory while restarting", bench_peak_mib_of(self.server.process), "MiB");
    check_total(&self, "payment");
    check_total(&self, "balance");
    start_s = bench_now_s();
    served_stop(&self.server);
    record(&self, "`tenon verify`", bench_now_s() - start_s, "s");
    return EXIT_SUCCESS;
}
