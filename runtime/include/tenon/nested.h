/*
 * Statements that run while another is *interrupted*, as those of a trigger or a volatile function
 * do. mvcc/transaction/nested.c has the rules.
 */
#ifndef TENON_NESTED_H
#define TENON_NESTED_H

#include "spool.h"

/* Has the views follow the running step's writes from number `start` on. */
typedef tenon_status (*tenon_settler)(tenon_connection *conn, size_t start);

/* What a step that writes, and may be interrupted, still owes. */
typedef struct tenon_unsettled {
    bool is_open;
    tenon_settler keep_views; /* NULL if no view can change */
    size_t start;             /* the first write that unique keys and views have not seen */
} tenon_unsettled;

/* An interrupted step. Its members are the runtime's. */
typedef struct tenon_nesting {
    struct tenon_nesting *outer;
    unsigned depth; /* 1 for the outermost */
    size_t step_start, first_write;
    uint64_t origin, first_origin, snapshot;
    tenon_unsettled unsettled;
    tenon_rows result;
    uint64_t row_count;
    tenon_drain *drain;
} tenon_nesting;

/*
 * These two go round the steps of a function. The second is called whatever the first or those
 * steps return, with that status, and returns it.
 */
TENON_API tenon_status tenon_nest(tenon_connection *conn, tenon_nesting *interrupted);
TENON_API tenon_status tenon_unnest(tenon_connection *conn, tenon_nesting *interrupted,
                                    tenon_status status);

/* ---- For a step that writes, and may be interrupted ---- */

/* Before its first write. `keep_views` may be NULL. */
TENON_API void tenon_expect_nesting(tenon_connection *conn, tenon_settler keep_views);

/* Once it has read its last row: takes any new snapshot, and checks the unique keys so far. */
TENON_API tenon_status tenon_end_reading(tenon_connection *conn);

/* After its last write: checks the unique keys, and maintains the views. */
TENON_API tenon_status tenon_settle(tenon_connection *conn);

/* The record has been written from number `start` on. Fails if a nested step was the first to. */
TENON_API tenon_status tenon_check_rewrite(tenon_connection *conn, uint32_t relation,
                                           const tenon_record *record, size_t start);

/* ---- What is to happen after a statement's rows are written ---- */

/* The rows that one statement writes to one table in one way, with those of its cascades. */
typedef struct tenon_batch {
    tenon_list old_rows, new_rows; /* its transition tables */
    size_t endings;                /* one more than the place of its first statement event, or 0 */
    bool has_begun;                /* its `before` statement triggers have fired */
    bool is_closed;                /* a trigger has read it, so later rows start another */
} tenon_batch;

enum { TENON_CANCELLED_EVENT };

/* A trigger to fire, or a key to check or act on. */
typedef struct tenon_event {
    uint32_t action;    /* numbered by the statement, from 1 */
    size_t at;          /* the write that caused it, or TENON_NOW for a statement trigger */
    tenon_batch *batch; /* or NULL */
} tenon_event;

TENON_API tenon_status tenon_queue(tenon_connection *conn, tenon_list *events, uint32_t action,
                                   size_t at, tenon_batch *batch);

/* Makes `*batch`, which starts as NULL, one that still takes rows. */
TENON_API tenon_status tenon_open_batch(tenon_connection *conn, tenon_batch **batch);

/* Cancels the batch's statement events. The caller queues them again, after its latest rows. */
TENON_API void tenon_end_batch(tenon_list *events, tenon_batch *batch);

/* The rows that write number `at` replaced and made, and the one that is there now; or NULL. */
TENON_API const void *tenon_row_before(const tenon_connection *conn, size_t at);
TENON_API const void *tenon_row_after(const tenon_connection *conn, size_t at);
TENON_API const void *tenon_row_now(const tenon_connection *conn, size_t at);

/* ---- Deferred triggers ---- */

/* The arguments of tenon_program.fire_deferred. */
typedef struct tenon_deferred_event {
    uint32_t number; /* the trigger's; see tenon_is_deferred */
    size_t at;
} tenon_deferred_event;

/* Leaves the event until the commit, or until `set constraints` makes its trigger immediate. */
TENON_API tenon_status tenon_defer(tenon_connection *conn, uint32_t number, size_t at);

#endif
