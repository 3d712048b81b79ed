/* Resident memory: for given rows, over a minute of updates, and after long readers. */
#include "bench/harness/host.h"
#include "bench/memory/child.h"
#include "bench/memory/narrow_rows.h"
#include "bench/tpcc/workload.h"

#include "accounts.h"

#include <stdlib.h>

enum { WRITERS = 2, READER = WRITERS, PERIODS = 12, LATER_READERS = 5, MAX_NOTE = 100 };

static finding load(const void *argument)
{
    const bench_engine *engine = argument;
    double before_mib = bench_resident_mib();
    void *database = engine->open(&(bench_options){.threads = 1, .scale = 1});
    double grown_mib = bench_resident_mib() - before_mib;
    return (finding){grown_mib, engine->finish(database)};
}

static void measure_loading(void)
{
    double tenon_mib[BENCH_MAX_ROUNDS], sqlite_mib[BENCH_MAX_ROUNDS];
    unsigned rounds = bench_size(3, 1);
    for (unsigned round = 0; round < rounds; round++) {
        finding tenon = in_child(load, &tpcc_on_tenon), sqlite = in_child(load, &tpcc_on_sqlite);
        if (tenon.contents != sqlite.contents) bench_fail("tenon and sqlite disagree");
        tenon_mib[round] = tenon.mib;
        sqlite_mib[round] = sqlite.mib;
    }
    bench_record(tenon_mib, rounds, "MiB", BENCH_NO_TARGET, "TPC-C-like, loaded: tenon");
    bench_record(sqlite_mib, rounds, "MiB", BENCH_NO_TARGET, "TPC-C-like, loaded: sqlite");
    bench_record_ratio(tenon_mib, sqlite_mib, rounds, BENCH_AT_MOST(1.2),
                       "Memory: TPC-C-like, loaded, tenon over sqlite");
}

typedef struct bank {
    host *database;
    int32_t accounts;
    uint64_t seeds[WRITERS];
    double deadline_s;
} bank;

static bank open_bank(void)
{
    bank self = {
        host_open(&accounts_program, WRITERS + 1), (int32_t)bench_size(200000, 20000), {1, 2}, 0};
    tenon_connection *conn = self.database->connections[0];
    host_check(conn, accounts_populate(conn, &(accounts_populate_args){.size = self.accounts}));
    return self;
}

static void update(bank *self, unsigned thread, int32_t count)
{
    tenon_connection *conn = self->database->connections[thread];
    uint64_t seed = self->seeds[thread];
    char note[MAX_NOTE];
    memset(note, 'x', sizeof note);
    for (int32_t i = 0; i < count; i++) {
        accounts_change_args args = {.id = bench_random(&seed, 1, self->accounts)};
        args.balance = bench_random(&seed, 0, 999999);
        args.note = (tenon_text){note, (size_t)bench_random(&seed, 0, MAX_NOTE)};
        host_check(conn, accounts_change(conn, &args));
    }
    self->seeds[thread] = seed;
}

static void update_until_deadline(void *context, unsigned thread)
{
    bank *self = context;
    do update(self, thread, 1000);
    while (bench_now_s() < self->deadline_s);
}

static finding measure_updates(const void *unused)
{
    (void)unused;
    bank self = open_bank();
    double resident_mib[PERIODS], period_s = bench_size(5000, 50) / 1e3;
    for (size_t i = 0; i < PERIODS; i++) {
        self.deadline_s = bench_now_s() + period_s;
        bench_in_parallel(WRITERS, update_until_deadline, &self);
        resident_mib[i] = bench_resident_mib();
    }
    host_close(self.database);
    bench_record(resident_mib, PERIODS, "MiB", BENCH_NO_TARGET, "Updates: resident, every %g s",
                 period_s);
    bench_record_ratio(&resident_mib[PERIODS - 1], &resident_mib[0], 1, BENCH_AT_MOST(1.1),
                       "Memory: after %g s of updates over after %g s", PERIODS * period_s,
                       period_s);
    return (finding){0};
}

static int64_t read_total(tenon_connection *conn)
{
    accounts_total_result result;
    host_check(conn, accounts_total(conn, &result));
    return result.rows->total;
}

/* Returns by how much the process grows while a snapshot is held, and for as long afterwards. */
static double outlast_reader(bank *self)
{
    tenon_connection *reader = self->database->connections[READER];
    double before_mib = bench_resident_mib();
    host_check(reader, tenon_begin(reader, TENON_SNAPSHOT | TENON_READ_ONLY));
    int64_t total = read_total(reader);
    update(self, 0, 2 * self->accounts);
    if (read_total(reader) != total) bench_fail("a reader's snapshot changed");
    host_check(reader, tenon_commit(reader));
    update(self, 0, 2 * self->accounts);
    return bench_resident_mib() - before_mib;
}

static finding measure_readers(const void *unused)
{
    (void)unused;
    bank self = open_bank();
    update(&self, 0, 5 * self.accounts); /* until the notes have their usual sizes */
    double first_mib = outlast_reader(&self), later_percent[LATER_READERS];
    if (first_mib <= 0) bench_fail("the first long reader held no memory");
    for (size_t i = 0; i < LATER_READERS; i++)
        later_percent[i] = 100 * outlast_reader(&self) / first_mib;
    host_close(self.database);
    bench_record(&first_mib, 1, "MiB", BENCH_NO_TARGET, "Long readers: growth under the first");
    bench_record(later_percent, LATER_READERS, "%", BENCH_AT_MOST(10),
                 "Memory: growth under a later long reader, of the first's");
    return (finding){0};
}

static bool is_chosen(const char *part, int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], part) == 0) return true;
    return argc == 1;
}

/* Arguments choose among the parts. */
int main(int argc, char **argv)
{
    if (is_chosen("narrow", argc, argv)) measure_narrow_rows();
    if (is_chosen("tpcc", argc, argv)) measure_loading();
    if (is_chosen("updates", argc, argv)) in_child(measure_updates, NULL);
    if (is_chosen("readers", argc, argv)) in_child(measure_readers, NULL);
    return EXIT_SUCCESS;
}
