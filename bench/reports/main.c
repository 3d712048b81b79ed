/* Windows, JSON and recursion over a million rows, on Tenon and PostgreSQL, which must agree. */
#include "bench/harness/queries.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* ---- The data ---- */

static const char peer_tables[] =
    "create table payment (id integer primary key, account integer not null,"
    "  day integer not null, amount integer not null);"
    "create table event (id integer primary key, body jsonb not null);"
    "create table node (id integer primary key, parent integer);";

static void fill(unsigned rows, const char *const series[2], void (*execute)(const char *sql))
{
    static const char *const tables[] = {
        "payment select i, i * 2654435761 % 4294967291 % 10000, i / 1000, i % 997",
        "event select i, jsonb_build_object('kind', 'kind ' || i % 7, 'amount', i % 997,"
        " 'user', jsonb_build_object('name', 'user ' || i, 'country', 'c' || i % 50),"
        " 'tags', jsonb_build_array('t' || i % 3, 't' || i % 11))",
        "node select i, nullif((i + 2) / 4, 0)",
    };

    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        char sql[QUERY_SQL_SIZE];

        snprintf(sql, sizeof sql, "insert into %s from %s%u%s", tables[i], series[0], rows,
                 series[1]);
        execute(sql);
    }
}

static const query_data data = {"bench/reports/schema.lua", peer_tables,
                                "create index node_parent on node (parent)", fill};

/* ---- The queries. Each sums its rows, so that sending them costs PostgreSQL nothing. ---- */

#define SUMMED(window) "select sum(w)::bigint from (select " window " as w from payment) t"

enum { MOST_QUERIES = 4 };

static const struct {
    const char *name;
    struct {
        const char *title, *sql;
    } queries[MOST_QUERIES];
} groups[] = {
    {"Windows",
     {{"a running balance", SUMMED("sum(amount) over (partition by account order by id)")},
      {"a rank", SUMMED("rank() over (partition by day order by amount desc)")},
      {"the previous row", SUMMED("amount - lag(amount) over (order by id)")},
      {"a moving sum", SUMMED("sum(amount) over (order by id rows 29 preceding)")}}},
    {"JSON extraction",
     {{"a number", "select sum((body->>'amount')::integer) from event"},
      {"a nested filter", "select count(*) from event where body->'user'->>'country' = 'c7'"},
      {"containment", "select count(*) from event where body @> '{\"tags\": [\"t5\"]}'"},
      {"groups", "select count(*) from event group by body->>'kind' order by body->>'kind'"}}},
    {"Recursion",
     {{"a tree", "with recursive below (id, depth) as (select id, 0 from node where parent is null"
                 " union all select n.id, depth + 1 from below b join node n on n.parent = b.id)"
                 " select count(*), sum(depth) from below"},
      {"a tree, without repeats",
       "with recursive below (id) as (select 1 union"
       " select n.id from below b join node n on n.parent = b.id) select count(*) from below"},
      {"a chain", "with recursive chain (id) as (select 1 union all select n.id from chain c"
                  " join node n on n.id = c.id + 1) select count(*) from chain"}}},
};

/* Returns PostgreSQL's time over Tenon's. */
static double compare(const char *title, const char *sql)
{
    uint64_t ours, theirs;
    double our_s = query_time(&query_tenon, sql, &ours);
    double their_s = query_time(&query_postgresql, sql, &theirs);

    if (ours != theirs) bench_fail("the answers differ for: %s", sql);
    printf("%-30s %10.1f %10.1f %7.2f\n", title, our_s * 1e3, their_s * 1e3, their_s / our_s);
    fflush(stdout);
    return their_s / our_s;
}

int main(void)
{
    double worst[COUNT_OF(groups)];

    query_tenon.load(&data, bench_size(1000000, 5000));
    query_postgresql.load(&data, bench_size(1000000, 5000));
    printf("%-30s %10s %10s %7s\n", "milliseconds", query_tenon.name, query_postgresql.name,
           "ratio");
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        worst[i] = INFINITY;
        for (size_t at = 0; at < MOST_QUERIES && groups[i].queries[at].sql; at++)
            worst[i] =
                fmin(worst[i], compare(groups[i].queries[at].title, groups[i].queries[at].sql));
    }
    query_tenon.close();
    query_postgresql.close();
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        bench_record(&worst[i], 1, "times", BENCH_AT_LEAST(2),
                     "%s: tenon over postgresql, the worst", groups[i].name);
    return EXIT_SUCCESS;
}
