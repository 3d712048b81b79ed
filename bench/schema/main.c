/* What a change of schema costs: the writers beside it, and a small table's whole life. */
#include "bench/harness/bench.h"
#include "bench/harness/process.h"

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon_jit.h>
#include <unistd.h>

enum { ROUNDS = 3, SETTLING_US = 100000, BRANCHES = 100, MOST_STALL_MS = 100, MOST_CYCLE_MS = 10 };

typedef struct session {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} session;

/* In memory if `path` is NULL. */
static session open_session(const char *path)
{
    session self;
    tenon_error error;

    if (tenon_jit_open_stored(NULL, NULL, &self.jit, &error) ||
        tenon_open(tenon_jit_program(self.jit), &(tenon_options){.path = path}, &self.db, &error))
        bench_fail("Tenon: %s", error.message);
    if (tenon_connect(self.db, &self.conn)) bench_fail("Tenon: cannot connect");
    return self;
}

static void close_session(session self)
{
    tenon_close(self.db);
    tenon_jit_close(self.jit);
}

/* `sql` may have one %u. */
static void run(session self, const char *sql, unsigned number)
{
    char text[200];
    const char *mark = strstr(sql, "%u");

    if (mark) snprintf(text, sizeof text, "%.*s%u%s", (int)(mark - sql), sql, number, mark + 2);
    if (tenon_jit_query(self.jit, self.conn, mark ? text : sql, NULL, 0, NULL))
        bench_fail("%s: %s", sql, tenon_last_error(self.conn)->message);
}

/* ---- Beside a writer ---- */

static const struct {
    const char *title, *sql;
} changes[] = {
    {"a column", "alter table account add note text default 'none'"},
    {"an index", "create index on account (balance)"},
    {"a foreign key", "alter table account add foreign key (branch) references branch"},
    {"a join view", "create materialized view named as select a.id, a.balance, b.name "
                    "from account a join branch b on b.id = a.branch"},
    {"a partial unique index on an expression",
     "create unique index on account ((-id)) where balance >= 0"},
};

typedef struct writer {
    session on;
    int32_t rows;
    atomic_bool is_over;
    _Atomic double longest_s;
} writer;

static void *keep_writing(void *context)
{
    writer *self = context;

    for (uint64_t seed = 1; !atomic_load(&self->is_over);) {
        double began_s = bench_now_s();

        run(self->on, "update account set balance = balance + 1 where id = %u",
            (unsigned)bench_random(&seed, 1, self->rows));
        double took_s = bench_now_s() - began_s;

        if (took_s > atomic_load(&self->longest_s)) atomic_store(&self->longest_s, took_s);
    }
    return NULL;
}

static void change_beside_writer(const char *path, double stalls_ms[][ROUNDS],
                                 double times_ms[][ROUNDS], int round)
{
    session self = open_session(path);
    writer steady = {self, .rows = (int32_t)bench_size(1000000, 2000)};
    pthread_t thread;

    run(self, "create table branch (id integer primary key, name text)", 0);
    run(self, "create table account (id integer primary key, branch integer, balance integer)", 0);
    run(self, "insert into branch select i, 'b' || i from generate_series(0, %u) i", BRANCHES);
    run(self, "insert into account select i, mod(i, 100), 0 from generate_series(1, %u) i",
        (unsigned)steady.rows);
    if (tenon_connect(self.db, &steady.on.conn) ||
        pthread_create(&thread, NULL, keep_writing, &steady))
        bench_fail("cannot start the writer");
    usleep(SETTLING_US);
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        double began_s = bench_now_s();

        atomic_store(&steady.longest_s, 0);
        run(self, changes[i].sql, 0);
        times_ms[i][round] = 1e3 * (bench_now_s() - began_s);
        usleep(SETTLING_US);
        stalls_ms[i][round] = 1e3 * atomic_load(&steady.longest_s);
    }
    atomic_store(&steady.is_over, true);
    pthread_join(thread, NULL);
    if (tenon_verify(self.conn)) bench_fail("Tenon: %s", tenon_last_error(self.conn)->message);
    close_session(self);
    if (path) process_run((const char *const[]){"rm", "-rf", path, NULL});
}

static void measure_stalls(const char *path)
{
    const char *where = path ? "stored" : "in memory";
    double stalls_ms[COUNT_OF(changes)][ROUNDS], times_ms[COUNT_OF(changes)][ROUNDS];

    for (int round = 0; round < ROUNDS; round++)
        change_beside_writer(path, stalls_ms, times_ms, round);
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        bench_record(stalls_ms[i], ROUNDS, "ms", BENCH_AT_MOST(MOST_STALL_MS),
                     "Slowest write while adding %s, %s", changes[i].title, where);
        bench_record(times_ms[i], ROUNDS, "ms", BENCH_NO_TARGET, "Adding %s beside a writer, %s",
                     changes[i].title, where);
    }
}

/* ---- A small table ---- */

static void measure_cycle(unsigned tables)
{
    session self = open_session(NULL);
    unsigned cycles = bench_size(100, 2);
    double means_ms[ROUNDS];

    for (unsigned i = 0; i < tables; i++)
        run(self, "create table other_%u (id integer primary key, name text)", i);
    for (unsigned round = 0; round < ROUNDS; round++) {
        double began_s = bench_now_s();

        for (unsigned i = round * cycles; i < (round + 1) * cycles; i++) {
            run(self, "create table small_%u (id integer primary key, name text)", i);
            run(self, "insert into small_%u values (1, 'a')", i);
            run(self, "drop table small_%u", i);
        }
        means_ms[round] = 1e3 * (bench_now_s() - began_s) / cycles;
    }
    bench_record(means_ms, ROUNDS, "ms", BENCH_AT_MOST(MOST_CYCLE_MS),
                 "Create, insert and drop, among %u tables", tables);
    close_session(self);
}

int main(int argc, char **argv)
{
    char path[PATH_MAX];

    if (argc != 2) bench_fail("usage: %s FOLDER", argv[0]);
    snprintf(path, sizeof path, "%s/schema-%d", argv[1], (int)getpid());
    measure_stalls(NULL);
    measure_stalls(path);
    measure_cycle(10);
    measure_cycle(bench_size(5000, 20));
    return EXIT_SUCCESS;
}
