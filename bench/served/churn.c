/*
 * Tenon's memory under clients that do a bit of everything, and often leave it unfinished. The rows
 * stay few and the statements are ever new, so once the caches are full, nothing should grow.
 */
#include "bench/served/cases.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum { ACCOUNTS = 1000, PHASES = 2, SQL_SIZE = 512 };

typedef struct churn {
    const served *server;
    unsigned requests; /* of each client, in a phase */
    atomic_uint serial;
} churn;

typedef struct client {
    churn *all;
    PGconn *connection;
    unsigned serial; /* of the present request, among all the clients' */
} client;

/* `sqlstate` is that of the error which it may have, or NULL. */
static void await_results(const client *self, const char *sqlstate)
{
    for (PGresult *result; (result = PQgetResult(self->connection)); PQclear(result)) {
        const char *found = PQresultErrorField(result, PG_DIAG_SQLSTATE);

        if (!sqlstate || !found || strcmp(found, sqlstate) != 0) served_checked(result);
    }
}

static __attribute__((format(printf, 3, 4))) void run(const client *self, const char *sqlstate,
                                                      const char *format, ...)
{
    char sql[SQL_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    if (!PQsendQuery(self->connection, sql)) bench_fail("%s", PQerrorMessage(self->connection));
    await_results(self, sqlstate);
}

/* ---- The requests ---- */

static void transact(client *self)
{
    run(self, NULL,
        "begin; update account set balance = balance + 1, note = repeat('x', %u) where id = %u;"
        "savepoint s; delete from account where id = %u; rollback to s; commit",
        self->serial % 300, self->serial % ACCOUNTS, self->serial % ACCOUNTS);
}

/* Its second run makes a template. */
static void ask_something_new(client *self)
{
    for (unsigned i = 0; i < 2; i++)
        run(self, NULL, "select sum(balance) as total_%u from account where id < %u", self->serial,
            i);
}

static void prepare_something_new(client *self)
{
    run(self, NULL,
        "prepare p(int) as select note as note_%u from account where id = $1; execute p(1);"
        "deallocate p",
        self->serial);
}

static void make_mistakes(client *self)
{
    run(self, "42703", "select missing_%u from account", self->serial);
    run(self, "23505", "insert into account values (%u, 0, '')", self->serial % ACCOUNTS);
}

static void use_the_session(client *self)
{
    run(self, NULL,
        "listen news; notify news, '%u'; set application_name = 'client %u';"
        "select pg_advisory_lock(%u); select pg_advisory_unlock_all()",
        self->serial, self->serial, self->serial);
    for (PGnotify *news; (news = PQnotifies(self->connection));) PQfreemem(news);
}

static void use_a_temporary_table(client *self)
{
    run(self, NULL,
        "create temporary table t%u as select * from account where id < 50; drop table t%u",
        self->serial, self->serial);
}

/* A request that comes before the statement is lost, so it has a timeout too. */
static void cancel(client *self)
{
    PGcancel *request = PQgetCancel(self->connection);
    char error[256];

    PQsendQuery(self->connection, "set local statement_timeout = 5;"
                                  "select * from generate_series(1, 100000000) g order by -g");
    if (!PQcancel(request, error, sizeof error)) bench_fail("%s", error);
    PQfreeCancel(request);
    await_results(self, "57014");
}

static void vanish(client *self)
{
    static const char *const unfinished[] = {"copy account from stdin",
                                             "select * from account a, account b", "select 1"};

    run(self, NULL,
        "begin; prepare kept as select %u; declare c cursor for select * from account; fetch 5 c;"
        "insert into account values (-%u, 0, 'never committed')",
        self->serial, self->serial);
    PQsendQuery(self->connection, unfinished[self->serial % COUNT_OF(unfinished)]);
    PQfinish(self->connection);
    self->connection = served_connect(self->all->server);
}

static void run_client(void *context, unsigned number)
{
    static void (*const requests[])(client *
                                    self) = {transact,        prepare_something_new, make_mistakes,
                                             use_the_session, use_a_temporary_table, cancel,
                                             vanish};
    churn *all = context;
    client self = {all, served_connect(all->server), 0};
    uint64_t seed = bench_digest(all->serial, number);

    for (unsigned i = 0; i < all->requests; i++) {
        self.serial = ++all->serial;
        if (bench_random(&seed, 0, 1))
            ask_something_new(&self);
        else
            requests[bench_random(&seed, 0, COUNT_OF(requests) - 1)](&self);
    }
    PQfinish(self.connection);
}

void case_churn(const case_options *options)
{
    served tenon = served_start_tenon(options->command, NULL);
    churn all = {&tenon, options->seconds * bench_size(300, 10), 0};
    double resident_mib[PHASES];
    char sql[SQL_SIZE];

    snprintf(sql, sizeof sql,
             "create table account (id integer primary key, balance bigint, note text);"
             "insert into account select n, 0, '' from generate_series(0, %d) n",
             ACCOUNTS - 1);
    served_execute(&tenon, sql);
    for (size_t phase = 0; phase < PHASES; phase++) {
        bench_in_parallel(SERVED_CLIENTS, run_client, &all);
        resident_mib[phase] = bench_resident_mib_of(tenon.process);
    }
    bench_record(&resident_mib[PHASES - 1], 1, "MiB", BENCH_NO_TARGET,
                 "Served, mixed load: memory with full caches");
    bench_record_ratio(&resident_mib[PHASES - 1], &resident_mib[0], 1, BENCH_AT_MOST(1.1),
                       "Served, mixed load: memory at the end over half way");
    served_stop(&tenon);
}
