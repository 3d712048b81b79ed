/* What a database and its connections keep to count statements. See transaction/meter.c. */
#ifndef RUNTIME_MVCC_STATE_METER_H
#define RUNTIME_MVCC_STATE_METER_H

#include <stdalign.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

enum { METER_BUCKETS = 512, METER_TALLIES = 64 };

typedef struct meter meter;

typedef struct meter_table {
    _Atomic(meter *) buckets[METER_BUCKETS];
    _Atomic size_t count;
} meter_table;

/* A connection's calls of one statement that its meter has not been told of: `armed - left`. */
typedef struct meter_tally {
    alignas(32) uint64_t key; /* that size is quick to index */
    _Atomic(meter *) owner;   /* NULL if the statement is not counted */
    _Atomic uint32_t left, armed;
} meter_tally;

typedef struct meter_user {
    const meter_tally *running; /* NULL before the first statement */
    const char *tier;           /* of the call that is being timed */
    meter_tally tallies[METER_TALLIES];
} meter_user;

#endif
