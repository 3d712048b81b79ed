/*
 * What a database holds, and where its time goes. tenon_get_activity, in tenon.h, has what it is
 * doing just now. docs/monitoring.md explains the figures.
 */
#ifndef TENON_MONITOR_H
#define TENON_MONITOR_H

#include <tenon.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenon_health {
    uint64_t memory_used_bytes; /* those that count towards the limit */
    uint64_t memory_peak_bytes; /* the most of those since it was opened */
    uint64_t memory_held_bytes; /* those in use, and free ones that the system does not have back */
    uint64_t memory_limit_bytes; /* 0 for none */
    /* The rest are 0 without a directory. */
    uint64_t log_position, durable_position, checkpoint_position;
    uint64_t log_bytes;        /* since the latest checkpoint began */
    uint64_t checkpoint_bytes; /* of the latest that was completed… */
    int64_t checkpoint_time;   /* …and when it began, as a timestamptz; 0 if that is not known */
    tenon_status log_failure;  /* why it is refusing writes, or TENON_OK */
    uint64_t reserved[21];
} tenon_health;

/* Any thread may ask. */
TENON_API void tenon_get_health(tenon_db *db, tenon_health *health);

typedef struct tenon_size_info {
    const char *relation; /* a table, a stored view, or one of a view's hidden tables */
    const char *index;    /* NULL for the rows themselves */
    uint64_t rows;        /* of the relation */
    uint64_t bytes;
    uint64_t reserved[4];
} tenon_size_info;

/* It reads every row, as one statement. `visit` must not use `conn`. */
TENON_API tenon_status tenon_list_sizes(tenon_connection *conn,
                                        void (*visit)(void *context, const tenon_size_info *size),
                                        void *context);

typedef struct tenon_statement_info {
    const char *text; /* SQL with `?` for each literal, or "call" and a procedure's name */
    const char *tier; /* that it was last seen to run on: "tcc", "llvm" or "ahead of time" */
    uint64_t calls;
    uint64_t total_ns; /* for a quick statement, estimated from some of its calls */
    uint64_t errors;   /* the calls that failed */
    uint64_t restarts; /* at read committed */
    /* The attempts that ended for each cause, including those that were retried. */
    uint64_t snapshot_conflicts, write_conflicts, serialization_failures, deadlocks;
    uint64_t reserved[6];
} tenon_statement_info;

/* Those since the database was opened. Any thread may ask. It fails only without memory. */
TENON_API tenon_status tenon_list_statements(
    tenon_db *db, void (*visit)(void *context, const tenon_statement_info *one), void *context);

#ifdef __cplusplus
}
#endif

#endif
