/* Gathering and sorting the values of an `in` list. Generated code searches them. */
#include "runtime/base/value/type.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/pipeline.h>

tenon_value *tenon_set_room(tenon_connection *conn, size_t count)
{
    return tenon_region_alloc(conn, &conn->held, count * sizeof(tenon_value));
}

tenon_status tenon_set_fill(tenon_connection *conn, tenon_set *set, tenon_kind kind,
                            tenon_value *room, size_t count)
{
    size_t kept = 0;

    for (size_t i = 0; i < count; i++) {
        if (room[i].null) continue;
        if (value_types[kind].representation >= TENON_AS_BYTES)
            TENON_TRY(tenon_keep(conn, &conn->held, &room[i].as.text, 1));
        room[kept++] = room[i];
    }
    *set = (tenon_set){.values = room, .count = kept, .has_null = kept < count};
    return TENON_OK;
}

static int compare_values(const void *a, const void *b, void *kind)
{
    return value_order(*(const tenon_kind *)kind, a, b);
}

/* It sorts a copy, since the values may be the statement's arguments. */
tenon_status tenon_set_sort(tenon_connection *conn, tenon_set *set, tenon_kind kind)
{
    set->is_sorted = set->count == 0;
    if (set->is_sorted) return TENON_OK;
    tenon_value *sorted = tenon_set_room(conn, set->count);

    if (!sorted) return TENON_OUT_OF_MEMORY;
    memcpy(sorted, set->values, set->count * sizeof *sorted);
    qsort_r(sorted, set->count, sizeof *sorted, compare_values, &kind);
    set->values = sorted;
    set->is_sorted = true;
    return TENON_OK;
}
