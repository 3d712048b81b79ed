/*
 * The sum of numerics in a query, which grows to any size.
 *
 * It has a 64-bit column for each limb, and carries only when it is read. So a term costs one
 * addition for each of its limbs, and a column holds 90 billion of them.
 */
#include "runtime/base/value/numeric.h"

#include "runtime/base/memory/region.h"

#include <string.h>
#include <sys/param.h>

typedef struct running_total {
    int weight, count; /* of the columns, as for the limbs of a numeric */
    int scale;
    int64_t nans, infinities[2]; /* by sign */
    size_t *scales;              /* only if terms may leave: how many it has of each scale */
    int scale_room;
    int64_t columns[];
} running_total;

static bool has_room(const running_total *total, numeric term)
{
    return total && (!term.count || (term.weight <= total->weight &&
                                     numeric_last_exponent(term) > total->weight - total->count));
}

/* A side that grows at least doubles the total, so the old copies take less room than the new. */
static tenon_status grow(tenon_connection *conn, tenon_region *region, tenon_text *held,
                         numeric term)
{
    const running_total *old = held->size ? (const void *)held->data : NULL;
    int first = term.weight, last = MIN(numeric_last_exponent(term), first);

    if (old) {
        int old_last = old->weight - old->count + 1;

        first = first > old->weight ? first + old->count - 1 : old->weight;
        last = last < old_last ? last - old->count + 1 : old_last;
    }
    size_t size = sizeof(running_total) + (size_t)(first - last + 1) * sizeof(int64_t);
    running_total *total = tenon_region_alloc(conn, region, size);

    if (!total) return TENON_OUT_OF_MEMORY;
    memset(total, 0, size);
    if (old) {
        *total = *old;
        memcpy(total->columns + first - old->weight, old->columns,
               (size_t)old->count * sizeof(int64_t));
    }
    total->weight = first;
    total->count = first - last + 1;
    *held = (tenon_text){(const char *)total, size};
    return TENON_OK;
}

/* `times` is 1, or -1 to take the term away. */
static inline tenon_status add_term(tenon_connection *conn, tenon_region *region, tenon_text *held,
                                    numeric term, int64_t times)
{
    if (!held->size || !has_room((const void *)held->data, term))
        TENON_TRY(grow(conn, region, held, term));
    running_total *total = (void *)held->data;
    int64_t sign = term.negative ? -times : times;

    for (int at = 0; at < term.count; at++)
        total->columns[total->weight - term.weight + at] += sign * term.limbs[at];
    total->scale = MAX(total->scale, term.scale);
    if (term.form == NUMERIC_NAN) total->nans += times;
    if (term.form == NUMERIC_INFINITE) total->infinities[term.negative] += times;
    return TENON_OK;
}

tenon_status tenon_total_add(tenon_connection *conn, tenon_region *region, tenon_text *held,
                             tenon_text value)
{
    return add_term(conn, region, held, numeric_of(value), 1);
}

static bool widen_scales(tenon_connection *conn, tenon_region *region, running_total *total)
{
    int room = 2 * (total->scale + 1);
    size_t *scales = tenon_region_alloc(conn, region, (size_t)room * sizeof *scales);

    if (!scales) return false;
    for (int scale = 0; scale < room; scale++)
        scales[scale] = scale < total->scale_room ? total->scales[scale] : 0;
    total->scales = scales;
    total->scale_room = room;
    return true;
}

tenon_status tenon_total_slide(tenon_connection *conn, tenon_region *region, tenon_text *held,
                               tenon_text value, bool subtract)
{
    numeric term = numeric_of(value);

    TENON_TRY(add_term(conn, region, held, term, subtract ? -1 : 1));
    running_total *total = (void *)held->data;

    if (total->scale >= total->scale_room && !widen_scales(conn, region, total))
        return TENON_OUT_OF_MEMORY;
    total->scales[term.scale] += subtract ? SIZE_MAX : 1;
    while (total->scale > 0 && !total->scales[total->scale]) total->scale--;
    return TENON_OK;
}

tenon_status tenon_total_read(tenon_connection *conn, tenon_text held, int64_t count, bool averages,
                              tenon_text *result)
{
    const running_total *total = (const void *)held.data;
    numeric_columns sum = {total->columns,  total->count,
                           total->weight,   total->scale,
                           total->nans > 0, {total->infinities[0] > 0, total->infinities[1] > 0}};

    return numeric_read_columns(conn, sum, count, averages, result);
}
