/* The rows of an `explain` statement: fixed text, with numbers that are known once it has run. */
#ifndef TENON_EXPLAIN_H
#define TENON_EXPLAIN_H

#include "state.h"

/* The first of the `conn->counts`. Those of the plan's operators follow. */
enum {
    TENON_COUNT_ONE,
    TENON_COUNT_NS_PER_MS,
    TENON_COUNT_PLANNING_NS,
    TENON_COUNT_EXECUTION_NS,
    TENON_FIXED_COUNTS,
};

/* Text, and then one count divided by another, unless `count` is 0. */
typedef struct tenon_plan_piece {
    const char *text;
    uint32_t count, divisor;
    bool ends_row;
} tenon_plan_piece;

/* Makes `counts`, which are zero, the connection's, and starts the clock. */
TENON_API void tenon_explain_start(tenon_connection *conn, uint64_t *counts, int64_t planning_ns);

/* Stops the clock, and makes the pieces the result, whose rows have one text. */
TENON_API tenon_status tenon_explain_finish(tenon_connection *conn, const tenon_plan_piece *pieces,
                                            size_t count);

#endif
