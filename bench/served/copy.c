/* `copy` as text on one connection, into a table with a primary key and out of it again. */
#include "bench/served/cases.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { MESSAGE_BYTES = 64 << 10 };

typedef struct copy_text {
    char *bytes;
    size_t size;
    unsigned rows;
    uint64_t digest; /* of its lines, in any order */
} copy_text;

static uint64_t digest_line(const char *line, size_t size)
{
    uint64_t digest = 0;
    int64_t word;

    for (size_t at = 0; at < size; at += sizeof word) {
        memcpy(&word, line + MIN(at, size - sizeof word), sizeof word);
        digest = bench_digest(digest, word);
    }
    return digest;
}

static copy_text generate(unsigned rows)
{
    enum { LINE_SIZE = 80 };
    copy_text text = {bench_alloc(rows, LINE_SIZE), .rows = rows};
    uint64_t seed = 1;

    for (unsigned id = 1; id <= rows; id++) {
        char *line = text.bytes + text.size;
        int32_t account = bench_random(&seed, 1, 100000), cents = bench_random(&seed, 1, 9999999);
        int32_t second = bench_random(&seed, 0, 28 * 86400 - 1);
        size_t size = (size_t)snprintf(
            line, LINE_SIZE, "%u\t%d\t%d.%02d\t2024-03-%02d %02d:%02d:%02d\tpayment for order %u\n",
            id, account, cents / 100, cents % 100, second / 86400 + 1, second / 3600 % 24,
            second / 60 % 60, second % 60, id);

        text.digest += digest_line(line, size);
        text.size += size;
    }
    return text;
}

static double copy_in(const served *server, void *context)
{
    const copy_text *text = context;
    PGconn *connection = served_connect(server);

    PQclear(served_checked(PQexec(connection, "truncate payment")));
    double start_s = bench_now_s();

    PQclear(served_checked(PQexec(connection, "copy payment from stdin")));
    for (size_t at = 0; at < text->size; at += MESSAGE_BYTES)
        if (PQputCopyData(connection, text->bytes + at,
                          (int)MIN(text->size - at, (size_t)MESSAGE_BYTES)) != 1)
            bench_fail("%s: %s", server->name, PQerrorMessage(connection));
    PQputCopyEnd(connection, NULL);
    served_finish(connection);
    double took_s = bench_now_s() - start_s;

    PQfinish(connection);
    return text->rows / took_s;
}

static double copy_out(const served *server, void *context)
{
    const copy_text *text = context;
    PGconn *connection = served_connect(server);
    uint64_t digest = 0;
    double start_s = bench_now_s();
    char *line;

    PQclear(served_checked(PQexec(connection, "copy payment to stdout")));
    for (int size; (size = PQgetCopyData(connection, &line, false)) > 0; PQfreemem(line))
        digest += digest_line(line, (size_t)size);
    served_finish(connection);
    double took_s = bench_now_s() - start_s;

    if (digest != text->digest) bench_fail("%s returns other rows than it was sent", server->name);
    PQfinish(connection);
    return text->rows / took_s;
}

void case_copy(const case_options *options)
{
    copy_text text = generate(bench_size(1000000, 5000));
    case_servers servers = case_start(options, NULL);

    for (size_t i = 0; i < servers.count; i++)
        served_execute(&servers.each[i],
                       "create table payment (id bigint primary key, account integer not null,"
                       " amount numeric(12, 2) not null, paid timestamp not null, note text)");
    case_compare(&servers, options,
                 (served_contest){"Served `copy` in", "rows/s", BENCH_AT_LEAST(2), copy_in, &text});
    case_compare(
        &servers, options,
        (served_contest){"Served `copy` out", "rows/s", BENCH_AT_LEAST(2), copy_out, &text});
    case_stop(&servers);
    free(text.bytes);
}
