/*
 * A QUERY_WINDOW yields each row of `left`, in that query's order, and after its columns the value
 * of each call. All of its frames suit that one order. Windows that need another order are further
 * queries of this kind, one above the other.
 */
#ifndef COMPILER_TREE_WINDOW_H
#define COMPILER_TREE_WINDOW_H

#include "compiler/tree/tree.h"

typedef enum sql_frame_unit { FRAME_RANGE, FRAME_ROWS, FRAME_GROUPS } sql_frame_unit;

typedef enum sql_bound_kind {
    BOUND_UNBOUNDED,
    BOUND_CURRENT,
    BOUND_PRECEDING,
    BOUND_FOLLOWING,
} sql_bound_kind;

/* The columns of `sql_frame_range.row`. The first two are keys, of the current row and another. */
enum { RANGE_CURRENT, RANGE_OTHER, RANGE_OFFSET, RANGE_LIMIT, RANGE_COLUMNS };

/* What an offset means in a `range` frame. These read only `row`, which has no nulls. */
typedef struct sql_frame_range {
    sql_source *row;
    sql_expr *is_invalid; /* the offset is negative, or not a number */
    sql_expr *limit;      /* the current key, moved by the offset */
    sql_expr *is_before;  /* the other row comes before the bound */
} sql_frame_range;

typedef struct sql_frame_bound {
    sql_bound_kind kind;
    sql_expr *offset; /* a bigint unless it has a `range`; it reads no row of the window */
    const sql_frame_range *range;
} sql_frame_bound;

typedef enum sql_exclusion {
    EXCLUDE_NO_OTHERS,
    EXCLUDE_CURRENT_ROW,
    EXCLUDE_GROUP,
    EXCLUDE_TIES,
} sql_exclusion;

typedef struct sql_frame {
    /* The rows of a partition, and peers, are equal on so many of the first keys of the order. */
    size_t partition_keys, peer_keys;
    sql_frame_unit unit;
    sql_frame_bound start, end;
    sql_exclusion exclusion;
    size_t range_column; /* with an offset in a `range`: the key that it applies to */
    bool nulls_first;    /* of that key */
} sql_frame;

typedef enum sql_window_function {
    WINDOW_ROW_NUMBER,
    WINDOW_RANK,
    WINDOW_DENSE_RANK,
    WINDOW_PERCENT_RANK,
    WINDOW_CUME_DIST,
    WINDOW_NTILE,
    WINDOW_LAG, /* these two have all three arguments */
    WINDOW_LEAD,
    WINDOW_FIRST_VALUE, /* only this and the rest depend on the frame's bounds */
    WINDOW_LAST_VALUE,
    WINDOW_NTH_VALUE,
    WINDOW_SLIDING, /* `aggregate`, which follows the frame as it moves */
    /* args[0], a subquery that aggregates the rows of `frame_table`. If there is an args[1], the
     * rows that fail it do not count, and may be left out. */
    WINDOW_GATHERED,
} sql_window_function;

typedef struct sql_window_call {
    sql_window_function function;
    size_t frame;
    sql_exprs args;
    sql_aggregate aggregate; /* its argument is a constant, or a column of `row` */
} sql_window_call;

struct sql_window {
    sql_source *row;         /* a SOURCE_ROW with the columns of `left`, which arguments read */
    sql_source *frame_table; /* a SOURCE_WORKING with the rows of the current frame */
    size_list keys;          /* the column for each key of the order */
    LIST(sql_frame) frames;
    LIST(sql_window_call) calls;
    /* In a stored view: nothing reads the rows of a partition beyond so many. */
    bool is_bounded;
    uint64_t rows_kept;
};

#endif
