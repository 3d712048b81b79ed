#include "bench/harness/host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

host *host_open(const tenon_program *program, unsigned threads)
{
    return host_open_with(program, NULL, threads);
}

host *host_open_with(const tenon_program *program, const tenon_options *options, unsigned threads)
{
    host *self = bench_alloc(1, sizeof *self + threads * sizeof(tenon_connection *));
    tenon_error error;
    if (tenon_open(program, options, &self->db, &error) != TENON_OK)
        bench_fail("Tenon: %s", error.message);
    self->threads = threads;
    for (unsigned i = 0; i < threads; i++) {
        tenon_status status = tenon_connect(self->db, &self->connections[i]);
        if (status != TENON_OK) bench_fail("Tenon: cannot connect: %s", tenon_status_name(status));
    }
    return self;
}

static const tenon_status abort_causes[] = {TENON_SNAPSHOT_CONFLICT, TENON_WRITE_CONFLICT,
                                            TENON_SERIALIZATION_FAILURE, TENON_DEADLOCK_DETECTED};

uint64_t host_aborts_by(const host *self, tenon_status cause)
{
    uint64_t count = 0;
    for (unsigned i = 0; i < self->threads; i++)
        count += tenon_abort_count(self->connections[i], cause);
    return count;
}

uint64_t host_aborts(const host *self)
{
    uint64_t count = 0;
    for (size_t i = 0; i < COUNT_OF(abort_causes); i++)
        count += host_aborts_by(self, abort_causes[i]);
    return count;
}

static void report_aborts(const host *self, tenon_status cause)
{
    uint64_t count = host_aborts_by(self, cause);
    if (count) printf("tenon: %" PRIu64 " retries after %s\n", count, tenon_status_name(cause));
}

void host_close(host *self)
{
    for (size_t i = 0; i < COUNT_OF(abort_causes); i++) report_aborts(self, abort_causes[i]);
    host_close_quietly(self);
}

void host_close_quietly(host *self)
{
    host_check(self->connections[0], tenon_verify(self->connections[0]));
    tenon_close(self->db);
    free(self);
}

void host_check(const tenon_connection *conn, tenon_status status)
{
    if (status != TENON_OK)
        bench_fail("Tenon: %s: %s", tenon_status_name(status), tenon_last_error(conn)->message);
}
