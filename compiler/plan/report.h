/* What an `explain` statement returns: pieces of text, with places for what a run has counted. */
#ifndef COMPILER_PLAN_REPORT_H
#define COMPILER_PLAN_REPORT_H

#include "catalog/base/map.h"
#include "compiler/plan/operator.h"

typedef enum report_number {
    REPORT_NOTHING,
    REPORT_LOOPS, /* how often `node` ran */
    REPORT_ROWS,  /* the rows that `node` yielded, for each run of `per` */
    REPORT_PLANNING_MS,
    REPORT_EXECUTION_MS,
} report_number;

typedef struct report_piece {
    const char *text;
    report_number number; /* follows the text */
    const plan_node *node, *per;
    bool ends_row;
} report_piece;

typedef LIST(report_piece) report_pieces;

/* The operators that count their runs and rows: from the address of each to its number, from 0. */
typedef hash_map report_counters;

#endif
