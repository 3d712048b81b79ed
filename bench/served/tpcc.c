/* The TPC-C-like mix in PL/pgSQL. Both servers get the same tables, functions and inputs. */
#include "bench/served/cases.h"
#include "bench/tpcc/workload.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 7 };

/* In the order of transaction_kind. */
static const struct {
    const char *name, *sql;
} statements[] = {{"n", "select * from enter_order($1, $2, $3, $4, $5, $6)"},
                  {"p", "select * from pay($1, $2, $3, $4, $5, $6, $7)"},
                  {"o", "select * from order_status($1, $2, $3, $4)"},
                  {"d", "select deliver($1, $2)"},
                  {"s", "select stock_level($1, $2, $3)"}};

typedef struct arguments {
    const char *values[MAX_ARGUMENTS];
    char numbers[MAX_ARGUMENTS][NUMBER_ROOM];
    spelt_lines lines;
    int count;
} arguments;

static void add_text(arguments *self, const char *text)
{
    self->values[self->count++] = text;
}

static void add_number(arguments *self, int32_t number, int decimals)
{
    workload_spell(self->numbers[self->count], number, decimals);
    add_text(self, self->numbers[self->count]);
}

static void add_customer(arguments *self, const customer_choice *customer)
{
    if (customer->id)
        add_number(self, customer->id, 0);
    else
        add_text(self, NULL);
    add_text(self, customer->last_name);
}

static int by_item(const void *a, const void *b)
{
    return ((const struct line_input *)a)->item - ((const struct line_input *)b)->item;
}

/* Stock is locked in the order of its items, or PostgreSQL would spend its time on deadlocks. */
static void add_lines(arguments *self, transaction_input *order)
{
    qsort(order->lines, (size_t)order->line_count, sizeof *order->lines, by_item);
    workload_spell_lines(order, &self->lines);
    add_text(self, self->lines.items);
    add_text(self, self->lines.suppliers);
    add_text(self, self->lines.quantities);
}

static void send_transaction(PGconn *connection, bench_stream *stream, const void *context)
{
    transaction_input in = {0};
    arguments given = {.count = 0};

    (void)context;
    workload_generate(stream, &in);
    add_number(&given, in.warehouse, 0);
    add_number(&given, in.kind == DELIVERY ? in.carrier : in.district, 0);
    switch (in.kind) {
    case NEW_ORDER:
        add_number(&given, in.customer.id, 0);
        add_lines(&given, &in);
        break;
    case PAYMENT:
        add_number(&given, in.customer.warehouse, 0);
        add_number(&given, in.customer.district, 0);
        add_customer(&given, &in.customer);
        add_number(&given, in.amount_cents, 2);
        break;
    case ORDER_STATUS: add_customer(&given, &in.customer); break;
    case DELIVERY: break;
    case STOCK_LEVEL: add_number(&given, in.threshold, 0); break;
    }
    if (!PQsendQueryPrepared(connection, statements[in.kind].name, given.count, given.values, NULL,
                             NULL, 0))
        bench_fail("%s", PQerrorMessage(connection));
}

static void await_transaction(PGconn *connection)
{
    for (PGresult *result; (result = PQgetResult(connection));) {
        const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

        PQclear(message && !strcmp(message, "no such item") ? result : served_checked(result));
    }
}

/* The tables are those of the DSL, as Tenon prints them. */
static char *read_schema(const char *command)
{
    char line[1024], *text = NULL;
    size_t room = 0;

    snprintf(line, sizeof line,
             "'%s' schema bench/tpcc/tables.lua --format sql && "
             "cat bench/tpcc/transactions.sql bench/served/tpcc.sql",
             command);
    FILE *printed = popen(line, "r"); // NOLINT(cert-env33-c): the command is the caller's own

    if (!printed || getdelim(&text, &room, '\0', printed) < 0 || pclose(printed) != 0)
        bench_fail("cannot read the schema");
    return text;
}

static void open_clients(served_clients *self, const served *server, const char *schema,
                         const bench_options *sizes)
{
    char load[96];

    /* PostgreSQL loads without checking foreign keys, which would take it minutes. */
    snprintf(load, sizeof load, "%scall populate(%u)",
             server->is_tenon ? "" : "set session_replication_role = replica; ", sizes->scale);
    served_execute(server, schema);
    served_execute(server, load);
    if (!server->is_tenon) served_execute(server, "vacuum analyze");
    *self = (served_clients){.send = send_transaction, .await = await_transaction};
    served_clients_open(self, server, sizes);
    for (size_t i = 0; i < SERVED_CLIENTS; i++)
        for (size_t kind = 0; kind < COUNT_OF(statements); kind++)
            PQclear(served_checked(PQprepare(self->connections[i], statements[kind].name,
                                             statements[kind].sql, 0, NULL)));
}

void case_tpcc(const case_options *options)
{
    bench_options sizes = {.threads = SERVED_CLIENTS,
                           .scale = bench_size(4, 1),
                           .transactions = options->seconds * bench_size(400, 20)};
    case_servers servers = case_start(options, NULL);
    served_clients clients[COUNT_OF(servers.each)];
    char *schema = read_schema(options->command);

    for (size_t i = 0; i < servers.count; i++)
        open_clients(&clients[i], &servers.each[i], schema, &sizes);
    free(schema);
    case_compare(&servers, options,
                 (served_contest){"Served TPC-C-like in PL/pgSQL", "txn/s", BENCH_AT_LEAST(8),
                                  served_clients_round, clients});
    for (size_t i = 0; i < servers.count; i++) {
        served_clients_close(&clients[i]);
        served_execute(&servers.each[i], "call check_consistency()");
    }
    case_stop(&servers);
}
