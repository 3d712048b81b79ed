/*
 * What the files of the window operator share. Its rows lie in a spool, in order, and the names
 * here are C expressions for positions in that. A stretch of rows includes its start, but not its
 * end.
 */
#ifndef COMPILER_EMIT_OPERATOR_WINDOW_H
#define COMPILER_EMIT_OPERATOR_WINDOW_H

#include "compiler/emit/operator/operator.h"
#include "compiler/tree/window.h"

typedef struct stretch {
    const char *start, *end;
} stretch;

/* The rows that are equal to the current one on the first `keys` of the order. */
typedef struct window_run {
    size_t keys;
    stretch rows;
    const char *number;   /* counts such runs, through all partitions */
    const char *find_end; /* the C function that finds the end of the run at a position */
} window_run;

enum { MOST_FRAME_PARTS = 3 };

/* The current row's frame. No end of a part ever moves back. */
typedef struct frame_parts {
    size_t count;
    stretch parts[MOST_FRAME_PARTS];
    bool is_running;       /* the first part starts with the partition */
    const char *has_moved; /* since the previous row; NULL if it nearly always has */
    const char *is_first;  /* the current row starts its partition */
} frame_parts;

typedef struct window_writer {
    emitter *e;
    const sql_window *window;
    const c_record *record;
    c_spool spool;
    const char *at;     /* the current row's position */
    const c_value *row; /* its columns */
    size_t gap;         /* before the loop over the rows */
    LIST(window_run) runs;
    c_value *offsets;    /* for each frame, those of its start and its end */
    frame_parts *frames; /* for each frame, once a call has needed it */
} window_writer;

/* ---- window_frame.c: but for the first, these write inside the loop, outside any condition ----
 */

void window_emit_offsets(window_writer *self);

/* Declares a variable that lasts from row to row. */
const char *window_state(window_writer *self, const char *type, const char *stem,
                         const char *initial);
window_run window_run_of(window_writer *self, size_t keys);
const frame_parts *window_frame(window_writer *self, size_t number);

/* Makes the row at `position` the one that the calls' arguments read, and returns its columns. */
const c_value *window_visit(window_writer *self, const char *position);

/* ---- window_aggregate.c ---- */

c_value window_aggregate(window_writer *self, const sql_window_call *call, sql_column result);

#endif
