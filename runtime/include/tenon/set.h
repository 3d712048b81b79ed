/* The values of a long `in` list that are known only when its statement runs. */
#ifndef TENON_SET_H
#define TENON_SET_H

#include "state.h"

/* Sorting costs as much as this many searches in line, so it waits for them. */
enum { TENON_SEARCHES_BEFORE_SORTING = 32 };

/* It starts as zero, and takes its memory from `conn->held`. */
typedef struct tenon_set {
    const tenon_value *values; /* none is null */
    size_t count;
    size_t searches;
    bool has_null, is_sorted;
} tenon_set;

/* Room for so many values, or NULL after raising an error. */
TENON_API tenon_value *tenon_set_room(tenon_connection *conn, size_t count);

/* Makes the values in `room`, which may be null, those of the set. It copies their texts. */
TENON_API tenon_status tenon_set_fill(tenon_connection *conn, tenon_set *set, tenon_kind kind,
                                      tenon_value *room, size_t count);

TENON_API tenon_status tenon_set_sort(tenon_connection *conn, tenon_set *set, tenon_kind kind);

#endif
