/*
 * How long a statement's memory lasts.
 *
 * 1. Computed values, such as the result of lower(), lie in `conn->scratch`. That is a stack: a
 * loop that computes any frees them at the end of each iteration.
 * 2. What gathers values over a loop's iterations, such as a spool or an aggregate, has a region of
 *    its own and copies them there. Outside any loop, that is `conn->held`. Inside one, it is a new
 *    region, which is freed with the iteration that made it.
 * 3. A procedure frees both kinds after each step and each iteration, except for the values of its
 *    variables.
 *
 * All that remains is freed when tenon_run returns, so an early exit needs no clean-up. A function
 * that gives NULL for want of memory has raised its error.
 */
#ifndef TENON_SCRATCH_H
#define TENON_SCRATCH_H

#include "state.h"

/*
 * Runs the block that follows, and then frees the scratch memory that it took. `continue` and
 * `break` both end the block. `goto` and `return` leave it without freeing anything.
 */
#define TENON_THEN_FREE(conn, mark)                                                                \
    for (const char *mark = (conn)->scratch.free, *mark##_due = ""; mark##_due;                    \
         (conn)->scratch.free == mark ? (void)0 : tenon_free_scratch(conn, mark),                  \
                    mark##_due = NULL)

/* `mark` is an earlier value of `conn->scratch.free`. */
TENON_API void tenon_free_scratch(tenon_connection *conn, const char *mark);

/* A region that lasts as long as scratch memory taken now would. */
TENON_API tenon_region *tenon_new_region(tenon_connection *conn);

/* Replaces each value with a copy in `region`. */
TENON_API tenon_status tenon_keep(tenon_connection *conn, tenon_region *region, tenon_text *values,
                                  size_t count);

/* Copies `value` over `*kept`, which starts as zero and is only ever set by this function. */
TENON_API tenon_status tenon_keep_instead(tenon_connection *conn, tenon_region *region,
                                          tenon_text *kept, tenon_text value);

/* Earlier values of `free` in the connection's two regions. */
typedef struct tenon_marks {
    const char *scratch, *held;
} tenon_marks;

/*
 * Frees what was taken since `marks`, and moves the values that `variables` point to out of it. It
 * does nothing while that would copy more than it frees, so a later call must cover the same marks
 * or earlier ones.
 */
TENON_API tenon_status tenon_free_except(tenon_connection *conn, const tenon_marks *marks,
                                         tenon_text *const *variables, size_t count);

#endif
