/*
 * Usage: load DIRECTORY SECONDS [MIB]
 *
 * 64 threads fight over a few rows of a stored database, beside checkpoints, the verifier and a
 * reader that keeps one snapshot throughout. It fails unless:
 *
 * 1. every thread commits in every interval, though it never gives a transaction up;
 * 2. the process stays within MIB of memory, 256 by default;
 * 3. the long reader always sees the same rows, and every snapshot adds up;
 * 4. the database holds exactly the commits that were acknowledged, and opens again the same.
 *
 * Its last line is a digest of the contents. With 0 seconds it changes nothing.
 */
#include "load_plans.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <tenon/program.h>
#include <time.h>

enum { WORKERS = 64, ACCOUNTS = 8, BRANCHES = 3, CHECKPOINT_BYTES = 1 << 20, DEFAULT_MIB = 256 };
enum { TICK_MS = 50, INTERVAL_MS = 10000 };

/* A run shorter than an interval goes on until all have committed, however busy the machine. */
enum { PATIENCE_MS = 120000 };

typedef load_plans_transfer_args work_args; /* all the writers take the same */

typedef struct worker {
    tenon_connection *conn;
    pthread_t thread;
    int32_t number;
    unsigned seed;
    _Atomic int64_t commits;
    _Atomic int64_t longest_ms; /* of a transaction with its retries, in this interval */
    _Atomic int64_t retries;
    int64_t commits_reported;
} worker;

static worker workers[WORKERS];
static atomic_bool stopping;

__attribute__((format(printf, 1, 2))) _Noreturn static void fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _Exit(1);
}

static void check(tenon_connection *conn, tenon_status status)
{
    if (status != TENON_OK)
        fail("%s: %s", tenon_status_name(status), tenon_last_error(conn)->message);
}

static int64_t now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void tick(void)
{
    nanosleep(&(struct timespec){.tv_nsec = TICK_MS * 1000000L}, NULL);
}

static tenon_connection *connect_to(tenon_db *db)
{
    tenon_connection *conn;

    if (tenon_connect(db, &conn) != TENON_OK) fail("cannot connect");
    return conn;
}

static void start_thread(pthread_t *thread, void *(*work)(void *), void *argument)
{
    if (pthread_create(thread, NULL, work, argument) != 0) fail("cannot start a thread");
}

/* ---- Reading ---- */

static uint64_t add_to_digest(uint64_t hash, const tenon_shape *shape, const void *row)
{
    for (uint32_t i = 0; i < shape->count; i++) {
        tenon_value value = tenon_field_get(&shape->fields[i], row);
        char text[160];
        size_t size = tenon_value_format(shape->fields[i].type, &value, text, sizeof text);

        for (size_t at = 0; at <= size && at < sizeof text; at++)
            hash = (hash + (unsigned char)text[at] + 1) * 0x100000001b3U;
    }
    return hash;
}

/* Of every table and view. */
static uint64_t digest(tenon_connection *conn)
{
    uint64_t hash = 0;

    for (uint32_t i = 0; i < load_plans_program.procedure_count; i++) {
        const tenon_routine *routine = &load_plans_program.procedures[i];
        tenon_rows found;

        if (strncmp(routine->name, "all_", 4) != 0) continue;
        check(conn, tenon_run(conn, routine, routine->body, NULL, &found));
        for (size_t row = 0; row < found.count; row++)
            hash = add_to_digest(hash, routine->result,
                                 (const char *)found.rows + row * routine->result->size);
    }
    return hash;
}

static tenon_status read_totals(tenon_connection *conn, load_plans_totals_result *totals)
{
    TENON_TRY(load_plans_totals(conn, totals));
    if (totals->rows->in_accounts || totals->rows->in_holdings) fail("a snapshot does not add up");
    return TENON_OK;
}

/* The connection's transaction is open already. */
static void *read_for_long(void *conn)
{
    uint64_t first = digest(conn);

    for (bool last = false; !last;) {
        last = stopping;
        tick();
        check(conn, tenon_verify(conn));
        if (digest(conn) != first) fail("the long reader's snapshot has changed");
    }
    check(conn, tenon_commit(conn));
    return NULL;
}

static void *maintain(void *db)
{
    tenon_connection *conn = connect_to(db);
    tenon_error error;

    do {
        check(conn, tenon_verify(conn));
        if (tenon_checkpoint(db, &error) != TENON_OK) fail("%s", error.message);
        for (int i = 0; i < 10 && !stopping; i++) tick();
    } while (!stopping);
    return NULL;
}

/* ---- Writing ---- */

typedef struct job {
    const tenon_routine *write;
    work_args args;
    int level;
    bool alone; /* one call, which the library retries */
    bool reads_first;
    int table_lock;
} job;

static int32_t below(worker *self, int bound)
{
    return (rand_r(&self->seed) >> 8) % bound;
}

static job choose_job(worker *self)
{
    static const int levels[] = {TENON_READ_COMMITTED, TENON_REPEATABLE_READ, TENON_SNAPSHOT,
                                 TENON_SERIALIZABLE};
    const tenon_program *program = &load_plans_program;
    job next = {.args.worker = self->number};

    do next.write = &program->procedures[below(self, (int)program->procedure_count)];
    while (!next.write->writes || strcmp(next.write->name, "populate") == 0);
    next.args.a = below(self, ACCOUNTS);
    next.args.b = below(self, ACCOUNTS);
    next.args.n = below(self, 1000);
    next.level = levels[below(self, 4)];
    next.alone = below(self, 2);
    next.reads_first = below(self, 4) == 0;
    if (below(self, 100) == 0) next.table_lock = 1 + below(self, TENON_LOCK_EXCLUSIVE);
    return next;
}

static tenon_status attempt(tenon_connection *conn, const job *work)
{
    load_plans_totals_result totals;

    TENON_TRY(tenon_set_default_mode(conn, work->level));
    if (!work->alone) {
        TENON_TRY(tenon_begin(conn, TENON_DEFAULT_ISOLATION));
        if (work->table_lock) TENON_TRY(tenon_lock_table(conn, "account", work->table_lock));
        if (work->reads_first) TENON_TRY(read_totals(conn, &totals));
    }
    TENON_TRY(tenon_run(conn, work->write, work->write->body, &work->args, NULL));
    return tenon_commit(conn);
}

/* It retries at once, as a plain application does. */
static void *work(void *argument)
{
    worker *self = argument;

    while (!stopping) {
        job next = choose_job(self);
        int64_t began_ms = now_ms();
        tenon_status status;

        while (tenon_retryable(status = attempt(self->conn, &next))) {
            tenon_rollback(self->conn);
            self->retries++;
        }
        check(self->conn, status);
        self->commits++;
        int64_t took_ms = now_ms() - began_ms;
        if (took_ms > self->longest_ms) self->longest_ms = took_ms;
    }
    return NULL;
}

/* ---- Watching ---- */

static const worker *slowest_worker(void)
{
    const worker *slowest = workers;

    for (const worker *one = workers; one < workers + WORKERS; one++)
        if (one->commits - one->commits_reported < slowest->commits - slowest->commits_reported)
            slowest = one;
    return slowest;
}

static void end_interval(int64_t elapsed_ms, long most_mib)
{
    const worker *slowest = slowest_worker();
    int64_t fewest = slowest->commits - slowest->commits_reported;
    int64_t commits = 0, retries = 0, longest_ms = 0;
    struct rusage usage;

    for (worker *one = workers; one < workers + WORKERS; one++) {
        int64_t total = one->commits, took_ms = atomic_exchange(&one->longest_ms, 0);

        commits += total - one->commits_reported;
        one->commits_reported = total;
        retries += atomic_exchange(&one->retries, 0);
        if (took_ms > longest_ms) longest_ms = took_ms;
    }
    getrusage(RUSAGE_SELF, &usage);
    printf("%7" PRId64 " %9" PRId64 " %9" PRId64 " %9" PRId64 " %10" PRId64 " %8ld\n",
           elapsed_ms / 1000, commits, fewest, retries, longest_ms, usage.ru_maxrss / 1024);
    fflush(stdout);
    if (!fewest) fail("worker %d has made no progress", slowest->number);
    if (usage.ru_maxrss / 1024 > most_mib) fail("memory has passed %ld MiB", most_mib);
}

static bool someone_lags(void)
{
    const worker *slowest = slowest_worker();

    return slowest->commits == slowest->commits_reported;
}

static void watch(int64_t duration_ms, long most_mib)
{
    int64_t began_ms = now_ms(), intervals = duration_ms / INTERVAL_MS;

    puts("seconds   commits    fewest   retries longest ms peak MiB");
    for (int64_t i = 1; i <= intervals; i++) {
        while (now_ms() - began_ms < duration_ms * i / intervals) tick();
        end_interval(now_ms() - began_ms, most_mib);
    }
    if (intervals) return;
    while (now_ms() - began_ms < (someone_lags() ? PATIENCE_MS : duration_ms)) tick();
    end_interval(now_ms() - began_ms, most_mib);
}

/* Returns how many commits were acknowledged. */
static int64_t run(tenon_db *db, int64_t duration_ms, long most_mib)
{
    tenon_connection *reader = connect_to(db);
    pthread_t reading, maintaining;
    int64_t commits = 0;

    check(reader, tenon_begin(reader, TENON_SNAPSHOT));
    start_thread(&reading, read_for_long, reader);
    start_thread(&maintaining, maintain, db);
    for (int32_t i = 0; i < WORKERS; i++) {
        workers[i] = (worker){.conn = connect_to(db), .number = i, .seed = (unsigned)i};
        /* Were all to wait for the disk, few would be left to fight. */
        tenon_defer_durability(workers[i].conn, i % 8 != 0);
        start_thread(&workers[i].thread, work, &workers[i]);
    }
    watch(duration_ms, most_mib);
    stopping = true;
    for (worker *one = workers; one < workers + WORKERS; one++) {
        pthread_join(one->thread, NULL);
        commits += one->commits;
    }
    pthread_join(maintaining, NULL);
    pthread_join(reading, NULL);
    return commits;
}

/* ---- The database ---- */

static tenon_db *open_database(const char *path)
{
    tenon_options options = {.path = path, .checkpoint_bytes = CHECKPOINT_BYTES};
    tenon_error error;
    tenon_db *db;

    if (tenon_open(&load_plans_program, &options, &db, &error) != TENON_OK)
        fail("%s", error.message);
    return db;
}

/* Fills a new database. */
static int64_t recorded_commits(tenon_connection *conn)
{
    load_plans_populate_args sizes = {BRANCHES, ACCOUNTS, WORKERS};
    load_plans_totals_result totals;

    check(conn, read_totals(conn, &totals));
    if (totals.rows->workers) return totals.rows->commits;
    check(conn, load_plans_populate(conn, &sizes));
    return 0;
}

static uint64_t verify_and_close(tenon_db *db, int64_t commits)
{
    tenon_connection *conn = connect_to(db);
    uint64_t contents = digest(conn);

    if (recorded_commits(conn) != commits) fail("the tally is not the number of commits");
    check(conn, tenon_verify(conn));
    tenon_close(db);
    return contents;
}

int main(int count, char **arguments)
{
    if (count < 3 || count > 4) fail("usage: load DIRECTORY SECONDS [MIB]");
    int64_t duration_ms = (int64_t)(strtod(arguments[2], NULL) * 1000);
    long most_mib = count > 3 ? strtol(arguments[3], NULL, 10) : DEFAULT_MIB;
    tenon_db *db = open_database(arguments[1]);
    int64_t commits = recorded_commits(connect_to(db));

    if (duration_ms > 0) commits += run(db, duration_ms, most_mib);
    uint64_t contents = verify_and_close(db, commits);
    if (verify_and_close(open_database(arguments[1]), commits) != contents)
        fail("the database has opened with other contents");
    printf("%" PRId64 " commits, contents %016" PRIx64 "\n", commits, contents);
    return 0;
}
