/* Rows that another thread makes a little before they are wanted. */
#ifndef CLI_READ_AHEAD_H
#define CLI_READ_AHEAD_H

#include <tenon.h>

typedef struct read_ahead read_ahead;

typedef struct ahead_row {
    size_t target;
    size_t count;
    const tenon_value *values;
    const tenon_type *types; /* they say which values have bytes to copy */
} ahead_row;

/* Gives a row that lasts until its next call; or false, and is not called again. */
typedef bool ahead_maker(void *context, ahead_row *row);

/* NULL without a thread to be had. `context` is the thread's until the rows end or it stops. */
read_ahead *read_ahead_start(ahead_maker *make, void *context);

/* As the maker, in the same order. */
bool read_ahead_next(read_ahead *self, ahead_row *row);

void read_ahead_stop(read_ahead *self); /* NULL is ignored */

#endif
