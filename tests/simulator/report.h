/* What runs tell the process that forked them: counts, a hash of all that happened, a failure. */
#ifndef TESTS_SIMULATOR_REPORT_H
#define TESTS_SIMULATOR_REPORT_H

#include "catalog/base/arena.h"

#include <stdint.h>

#define REPORT_COUNTS(X)                                                                           \
    X(SEEDS, "seeds")                                                                              \
    X(SCHEMAS, "schemas")                                                                          \
    X(LEFT_OUT, "inserts left out for the bound on rows")                                          \
    X(POINTS, "switch points")                                                                     \
    X(SWITCHES, "switches")                                                                        \
    X(STALE_LOADS, "loads that missed a buffered store")                                           \
    X(STATEMENTS, "statements compared")                                                           \
    X(CASCADES, "rows written by cascades")                                                        \
    X(COMMITS, "commits")                                                                          \
    X(SERIAL_COMMITS, "commits replayed serially")                                                 \
    X(ROLLBACKS_TO, "rollbacks to a savepoint")                                                    \
    X(LOCKS, "explicit locks")                                                                     \
    X(SCHEMA_CHANGES, "statements of DDL")                                                         \
    X(WAITS, "waits")                                                                              \
    X(PREPARED, "prepared transactions")                                                           \
    X(NOTIFICATIONS, "notifications")                                                              \
    X(RESTARTS, "restarts of subscribers")                                                         \
    X(SPLITS, "inserts into full leaves")                                                          \
    X(DEEP_SPLITS, "of those, under split inner nodes")                                            \
    X(STORAGE_SCANS, "scans in storage order")                                                     \
    X(JUMPS, "jumps over dead entries")                                                            \
    X(COMPACTIONS, "compactions of a transaction's writes")                                        \
    X(THINNED, "old versions looked at for idle transactions")                                     \
    X(FREED, "blocks reclaimed")                                                                   \
    X(CHECKPOINTS, "checkpoints asked for")                                                        \
    X(COPIES, "backups and promoted replicas opened")                                              \
    X(MESSAGES, "messages to replicas")                                                            \
    X(SIGHTINGS, "snapshots of replicas")                                                          \
    X(LEAK_CHECKS, "heaps searched for leaks")                                                     \
    X(REFUSALS, "refused allocations")                                                             \
    X(FILE_FAULTS, "file faults")                                                                  \
    X(CRASHES, "crashes")                                                                          \
    X(RECOVERIES, "recoveries")                                                                    \
    X(LOST_COMMITS, "unacknowledged commits lost")                                                 \
    X(IN_DOUBT, "transactions recovered in doubt")

#define REPORT_COUNT_NAME(name, text) COUNT_##name,
enum { REPORT_COUNTS(REPORT_COUNT_NAME) COUNT_KINDS, REPORT_STATUSES = 128 };

typedef struct run_report {
    uint64_t counts[COUNT_KINDS];
    uint64_t errors[REPORT_STATUSES]; /* by tenon_status */
    uint64_t seed;                    /* the latest to start */
    uint64_t hash;                    /* of that seed's switches and answers */
    char kind[128];                   /* the same for failures of one check; empty without one */
    char message[4096];
} run_report;

extern run_report *report; /* shared with child processes */
extern bool report_is_tracing;

void report_open(void);
void report_print_counts(void);
void report_hash(uint64_t word);
void report_trace(const char *format, ...) PRINTF_LIKE(1, 2);

/* Ends the process. `format` is the failure's kind. */
_Noreturn void report_failure(const char *format, ...) PRINTF_LIKE(1, 2);

#define REQUIRE(condition, ...) ((condition) ? (void)0 : report_failure(__VA_ARGS__))

/* Promises that the simulated machine breaks on request, to show that the checks can fail. */
typedef enum sabotage { SABOTAGE_NONE, SABOTAGE_SYNCS, SABOTAGE_FENCES, SABOTAGE_WAKEUPS } sabotage;
extern sabotage report_sabotage;

#endif
