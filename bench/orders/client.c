#include "bench/orders/client.h"

#include "bench/harness/served.h"

#include <stdlib.h>

enum { NUMBER_SIZE = 24, PLACE_PARAMETERS = 2 + 3 * ORDER_LINES };

void orders_client_prepare(PGconn *connection, const orders_dialect *dialect)
{
    if (dialect->settings) PQclear(served_checked(PQexec(connection, dialect->settings)));
    PQclear(served_checked(PQprepare(connection, "place", dialect->place, 0, NULL)));
    PQclear(served_checked(PQprepare(connection, "cancel", "call cancel_order($1)", 0, NULL)));
}

/* The client shares the server's processors, so it avoids snprintf. */
static const char *spell(char room[NUMBER_SIZE], int64_t number, int decimals)
{
    char *at = room + NUMBER_SIZE - 1;

    *at = '\0';
    for (int place = 0; number || place <= decimals; place++, number /= 10) {
        if (place && place == decimals) *--at = '.';
        *--at = (char)('0' + number % 10);
    }
    return at;
}

void orders_client_send(PGconn *connection, const orders_dialect *dialect, const order_input *order)
{
    char texts[PLACE_PARAMETERS][NUMBER_SIZE];
    const char *values[PLACE_PARAMETERS] = {spell(texts[0], order->id, 0)};
    int count = 1;

    if (!order->cancels) {
        values[count++] = spell(texts[1], order->customer, 0);
        for (const struct order_line *line = order->lines; count < PLACE_PARAMETERS;
             line++, count += 3) {
            values[count] = spell(texts[count], line->product, 0);
            values[count + 1] = spell(texts[count + 1], line->quantity, 0);
            values[count + 2] =
                spell(texts[count + 2], line->amount_cents, dialect->counts_cents ? 0 : 2);
        }
    }
    if (!PQsendQueryPrepared(connection, order->cancels ? "cancel" : "place", count, values, NULL,
                             NULL, 0))
        bench_fail("%s", PQerrorMessage(connection));
}

void orders_client_await(PGconn *connection)
{
    for (PGresult *result; (result = PQgetResult(connection));) PQclear(served_checked(result));
}

uint64_t orders_client_digest(PGconn *connection, const char *sql)
{
    PGresult *result = served_checked(PQexec(connection, sql));
    uint64_t digest = 0;

    for (int row = 0; row < PQntuples(result); row++)
        for (int column = 0; column < PQnfields(result); column++)
            digest = bench_digest(digest, strtoll(PQgetvalue(result, row, column), NULL, 10));
    PQclear(result);
    return digest;
}
