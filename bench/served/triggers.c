/* One client updates every row of a table that has an `updated_at` trigger and an audit trigger. */
#include "bench/served/cases.h"

#include <stdio.h>

static const char schema[] =
    "create table account (id bigint primary key, owner text not null,"
    "  balance numeric(12, 2) not null, updated_at timestamptz not null default now());"
    "create table audit (id bigint generated always as identity primary key,"
    "  account bigint not null, operation text not null, old_balance numeric(12, 2),"
    "  new_balance numeric(12, 2), changed_at timestamptz not null default now());"
    "create function touch() returns trigger language plpgsql as $$"
    "  begin new.updated_at := now(); return new; end $$;"
    "create function record_change() returns trigger language plpgsql as $$ begin"
    "  insert into audit (account, operation, old_balance, new_balance)"
    "    values (new.id, tg_op, old.balance, new.balance);"
    "  return null; end $$;"
    "create trigger touch before update on account for each row execute function touch();"
    "create trigger record_change after update on account for each row"
    "  when (old.balance is distinct from new.balance) execute function record_change()";

/* Each round starts from a table without dead rows, which spares PostgreSQL a vacuum. */
static double update_all(const served *server, void *context)
{
    const unsigned *rows = context;
    char fill[128];

    snprintf(fill, sizeof fill,
             "insert into account select i, 'owner ' || i, i %% 1000 from generate_series(1, %u) i",
             *rows);
    served_execute(server, "truncate account, audit");
    served_execute(server, fill);
    PGconn *connection = served_connect(server);
    double start_s = bench_now_s();

    PQclear(served_checked(PQexec(connection, "update account set balance = balance + 1")));
    double took_s = bench_now_s() - start_s;

    PQfinish(connection);
    if (served_number(server, "select count(*) from audit join account on account.id = account"
                              " where new_balance = balance and old_balance = balance - 1"
                              " and operation = 'UPDATE' and changed_at = updated_at") != *rows)
        bench_fail("%s has not stamped and audited every row", server->name);
    return *rows / took_s;
}

void case_triggers(const case_options *options)
{
    unsigned rows = bench_size(500000, 2000);
    case_servers servers = case_start(options, NULL);

    for (size_t i = 0; i < servers.count; i++) served_execute(&servers.each[i], schema);
    case_compare(&servers, options,
                 (served_contest){"Served update under two triggers", "rows/s", BENCH_AT_LEAST(10),
                                  update_all, &rows});
    case_stop(&servers);
}
