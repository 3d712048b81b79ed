/* Taking and freeing a statement's memory, and keeping values that must outlive their iteration. */
#include "runtime/base/memory/region.h"

#include <string.h>
#include <tenon/scratch.h>

void *tenon_scratch(tenon_connection *conn, size_t size)
{
    return tenon_region_alloc(conn, &conn->scratch, size);
}

void tenon_free_scratch(tenon_connection *conn, const char *mark)
{
    region_rewind(&conn->scratch, conn->heap, mark);
}

tenon_region *tenon_new_region(tenon_connection *conn)
{
    return region_create_inner(conn, &conn->scratch);
}

tenon_status tenon_keep(tenon_connection *conn, tenon_region *region, tenon_text *values,
                        size_t count)
{
    for (tenon_text *value = values; value < values + count; value++) {
        char *copy = value->size ? tenon_region_alloc(conn, region, value->size) : NULL;

        if (value->size && !copy) return TENON_OUT_OF_MEMORY;
        value->data = copy ? memcpy(copy, value->data, value->size) : "";
    }
    return TENON_OK;
}

/* The word before the bytes says how many there is room for. That at least doubles as it grows. */
tenon_status tenon_keep_instead(tenon_connection *conn, tenon_region *region, tenon_text *kept,
                                tenon_text value)
{
    size_t *room = kept->data ? (size_t *)kept->data - 1 : NULL;

    if (!room || *room < value.size) {
        size_t larger = room && 2 * *room > value.size ? 2 * *room : value.size;

        room = tenon_region_alloc(conn, region, sizeof *room + larger);
        if (!room) return TENON_OUT_OF_MEMORY;
        *room = larger;
    }
    if (value.size) memcpy(room + 1, value.data, value.size);
    *kept = (tenon_text){(const char *)(room + 1), value.size};
    return TENON_OK;
}

static tenon_status move_variables(tenon_connection *conn, tenon_region *to,
                                   tenon_text *const *variables, size_t count)
{
    for (size_t i = 0; i < count; i++) TENON_TRY(tenon_keep(conn, to, variables[i], 1));
    return TENON_OK;
}

static bool is_worth_freeing(const tenon_connection *conn, const tenon_marks *marks,
                             tenon_text *const *variables, size_t count)
{
    size_t live = 0;

    for (size_t i = 0; i < count; i++) live += variables[i]->size;
    return !live || region_bytes_since(&conn->scratch, marks->scratch) +
                            region_bytes_since(&conn->held, marks->held) >
                        2 * live;
}

/* The values wait in `held` while `scratch` is freed, and then move back. */
tenon_status tenon_free_except(tenon_connection *conn, const tenon_marks *marks,
                               tenon_text *const *variables, size_t count)
{
    if (!is_worth_freeing(conn, marks, variables, count)) return TENON_OK;
    TENON_TRY(move_variables(conn, &conn->held, variables, count));
    if (conn->scratch.free != marks->scratch) tenon_free_scratch(conn, marks->scratch);
    TENON_TRY(move_variables(conn, &conn->scratch, variables, count));
    if (conn->held.free != marks->held) region_rewind(&conn->held, conn->heap, marks->held);
    return TENON_OK;
}
