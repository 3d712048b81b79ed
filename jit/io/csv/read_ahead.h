/* Rows that another thread makes a little before they are wanted. */
#ifndef JIT_IO_CSV_READ_AHEAD_H
#define JIT_IO_CSV_READ_AHEAD_H

#include "jit/io/base/task.h"

typedef struct read_ahead read_ahead;

typedef struct read_ahead_row {
    size_t target;
    size_t count;
    const tenon_value *values;
    const bool *has_bytes; /* for each value, whether it points to bytes, which must be copied */
} read_ahead_row;

/* Gives a row that lasts until its next call; or false, and is not called again. */
typedef bool read_ahead_source(void *context, read_ahead_row *row);

/*
 * NULL without a thread to be had. The thread has the caller's locale. `context` and `error` are
 * the thread's until the rows end or it stops. If it runs out of memory, it sets `error` and ends
 * the rows early.
 */
read_ahead *read_ahead_start(read_ahead_source *make, void *context, tenon_error *error);

/* Gives what the source gave, in the same order. */
bool read_ahead_next(read_ahead *self, read_ahead_row *row);

void read_ahead_stop(read_ahead *self); /* NULL is ignored */

#endif
