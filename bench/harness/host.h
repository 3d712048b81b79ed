/* A Tenon database, with a connection for each thread. */
#ifndef BENCH_HARNESS_HOST_H
#define BENCH_HARNESS_HOST_H

#include "bench/harness/bench.h"

#include <string.h>
#include <tenon.h>

typedef struct host {
    tenon_db *db;
    unsigned threads;
    tenon_connection *connections[];
} host;

host *host_open(const tenon_program *program, unsigned threads); /* in memory */
host *host_open_with(const tenon_program *program, const tenon_options *options, unsigned threads);
void host_close(host *self);         /* first verifies it, and reports any aborts */
void host_close_quietly(host *self); /* only verifies it first */

/* Of all connections, so far. The second counts every cause of class 40. */
uint64_t host_aborts_by(const host *self, tenon_status cause);
uint64_t host_aborts(const host *self);

/* Ends the program unless `status` is TENON_OK. */
void host_check(const tenon_connection *conn, tenon_status status);

static inline tenon_text host_text(const char *text)
{
    return (tenon_text){text, strlen(text)};
}

#endif
