/*
 * How often each rule of --detect aborts. Clients take turns on one thread: each runs a procedure
 * in the transaction that it began on its turn before, commits, and begins the next. Every
 * transaction therefore overlaps the commits of all the other clients, and the counts do not depend
 * on timing.
 */
#include "bench/harness/jit.h"

#include <stdlib.h>

enum { CLIENTS = 8, ROWS = 100, ROUNDS = 5 };

static const struct {
    const char *name;
    int32_t percent;
} mix[] = {{"sell", 50}, {"visit", 25}, {"deliver", 20}, {"move", 5}};

static const struct {
    const char *name;
    tenon_jit_detect detect;
} rules[] = {{"scan", TENON_JIT_DETECT_SCAN},
             {"row", TENON_JIT_DETECT_ROW},
             {"column", TENON_JIT_DETECT_COLUMN}};

static const char *choose_procedure(uint64_t *seed)
{
    size_t at = 0;
    for (int32_t left = bench_random(seed, 1, 100); left > mix[at].percent; at++)
        left -= mix[at].percent;
    return mix[at].name;
}

/* What aborts runs again at once, so that every rule ends with the same rows. */
static void take_turn(tenon_jit *jit, tenon_connection *conn, unsigned number, uint64_t *seed)
{
    const char *name = choose_procedure(seed);
    int32_t customer = bench_random(seed, 1, ROWS), product = bench_random(seed, 1, ROWS);
    tenon_value arguments[] = {host_integer(number), host_integer(customer), host_integer(product)};
    tenon_status status = tenon_jit_call(jit, conn, name, arguments, COUNT_OF(arguments), NULL);
    if (status == TENON_OK) status = tenon_commit(conn);
    if (tenon_retryable(status)) {
        host_check(conn, tenon_rollback(conn));
        status = tenon_jit_call(jit, conn, name, arguments, COUNT_OF(arguments), NULL);
    }
    host_check(conn, status);
    host_check(conn, tenon_begin(conn, TENON_SNAPSHOT));
}

typedef struct outcome {
    double snapshot_percent, write_percent;
    int64_t contents;
} outcome;

static outcome play(tenon_jit *jit, uint64_t seed)
{
    host *database = host_open(tenon_jit_program(jit), CLIENTS);
    tenon_connection **clients = database->connections;
    tenon_value size = host_integer(ROWS);
    tenon_jit_result *contents;
    unsigned transactions = bench_size(40000, 2000);

    host_check(clients[0], tenon_jit_call(jit, clients[0], "populate", &size, 1, NULL));
    for (size_t i = 0; i < CLIENTS; i++)
        host_check(clients[i], tenon_begin(clients[i], TENON_SNAPSHOT));
    for (unsigned i = 0; i < transactions; i++) take_turn(jit, clients[i % CLIENTS], i, &seed);
    for (size_t i = 0; i < CLIENTS; i++) host_check(clients[i], tenon_commit(clients[i]));

    host_check(clients[0], tenon_jit_call(jit, clients[0], "contents", NULL, 0, &contents));
    outcome found = {100 * (double)host_aborts_by(database, TENON_SNAPSHOT_CONFLICT) / transactions,
                     100 * (double)host_aborts_by(database, TENON_WRITE_CONFLICT) / transactions,
                     tenon_jit_result_value(contents, 0, 0).as.integer};
    tenon_jit_result_free(contents);
    host_close_quietly(database);
    return found;
}

int main(void)
{
    int64_t contents[ROUNDS];
    for (size_t rule = 0; rule < COUNT_OF(rules); rule++) {
        tenon_jit_options options = {.mode = TENON_JIT_TCC, .detect = rules[rule].detect};
        tenon_jit *jit = host_compile("bench/detect/promotion.lua", options);
        double snapshot_percent[ROUNDS], write_percent[ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            outcome found = play(jit, bench_digest(0, round));
            if (rule > 0 && found.contents != contents[round]) bench_fail("the rules disagree");
            contents[round] = found.contents;
            snapshot_percent[round] = found.snapshot_percent;
            write_percent[round] = found.write_percent;
        }
        tenon_jit_close(jit);
        bench_record(snapshot_percent, ROUNDS, "%", BENCH_NO_TARGET,
                     "`--detect %s`: snapshot conflicts", rules[rule].name);
        bench_record(write_percent, ROUNDS, "%", BENCH_NO_TARGET, "`--detect %s`: write conflicts",
                     rules[rule].name);
    }
    return EXIT_SUCCESS;
}
