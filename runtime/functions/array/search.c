/* Finding elements. The compiler has given the arrays and the elements one type. */
#include "runtime/functions/array/array.h"

#include <stdlib.h>

/* If both arrays are longer than this, one is sorted before the other is looked up in it. */
enum { LONGEST_SEARCHED_IN_LINE = 32 };

/* Here a null equals a null. */
static bool has_at(const value_array *array, size_t index, const tenon_value *wanted)
{
    tenon_value element = value_array_at(array, index);

    return value_order_members(array->element, &element, array->element, wanted) == 0;
}

/* The first index from `start` on, or the count. */
static size_t find(const value_array *array, size_t start, const tenon_value *wanted)
{
    while (start < array->count && !has_at(array, start, wanted)) start++;
    return start;
}

static tenon_status position(const tenon_value *args, int64_t from, tenon_value *result)
{
    value_array array = array_of(args);
    size_t index = find(&array, from > array.lower ? (size_t)(from - array.lower) : 0, &args[1]);

    *result =
        (tenon_value){.null = index >= array.count, .as.integer = array.lower + (int64_t)index};
    return TENON_OK;
}

tenon_status tenon_array_position(tenon_connection *conn, const tenon_value *args,
                                  tenon_value *result)
{
    (void)conn;
    return position(args, INT32_MIN, result);
}

tenon_status tenon_array_position_from(tenon_connection *conn, const tenon_value *args,
                                       tenon_value *result)
{
    value_array array = array_of(args);

    if (args[2].null && array.count && (!args[1].null || array.nulls))
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED, "initial position must not be null");
    return position(args, args[2].as.integer, result);
}

tenon_status tenon_array_positions(tenon_connection *conn, const tenon_value *args,
                                   tenon_value *result)
{
    value_array array = array_of(args);
    array_draft draft;

    if (args[0].null) return array_gives_null(result);
    TENON_TRY(
        array_start(conn, (tenon_type){.kind = TENON_INTEGER}, 1, (int64_t)array.count, &draft));
    draft.shape.count = 0;
    for (size_t i = 0; i < array.count; i++)
        if (has_at(&array, i, &args[1]))
            draft.elements[draft.shape.count++] =
                (tenon_value){.as.integer = array.lower + (int64_t)i};
    return array_finish(conn, &draft, result);
}

/* Without a `replacement`, it removes them. */
static tenon_status replace(tenon_connection *conn, const tenon_value *args,
                            const tenon_value *replacement, tenon_value *result)
{
    value_array array = array_of(args);
    array_draft draft;

    *result = args[0];
    if (find(&array, 0, &args[1]) == array.count) return TENON_OK;
    TENON_TRY(array_start(conn, array.element, array.lower, (int64_t)array.count, &draft));
    draft.shape.count = 0;
    for (size_t i = 0; i < array.count; i++)
        if (!has_at(&array, i, &args[1]))
            array_copy(&draft, draft.shape.count++, &array, i, 1);
        else if (replacement)
            draft.elements[draft.shape.count++] = *replacement;
    return array_finish(conn, &draft, result);
}

tenon_status tenon_array_remove(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    return replace(conn, args, NULL, result);
}

tenon_status tenon_array_replace(tenon_connection *conn, const tenon_value *args,
                                 tenon_value *result)
{
    return replace(conn, args, &args[2], result);
}

/* ---- Containment and overlap, in which a null equals nothing ---- */

static int compare(const void *a, const void *b, void *type)
{
    return value_order_members(*(tenon_type *)type, a, *(tenon_type *)type, b);
}

static bool is_among_sorted(array_draft *sorted, const tenon_value *wanted)
{
    for (size_t low = 0, high = sorted->shape.count; low < high;) {
        size_t middle = (low + high) / 2;
        int order = compare(wanted, &sorted->elements[middle], &sorted->shape.element);

        if (order == 0) return true;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return false;
}

/* Whether `all` of the elements of `sought`, or else any, are in `searched`. */
static tenon_status look_up(tenon_connection *conn, const tenon_value *sought,
                            const tenon_value *searched, bool all, tenon_value *result)
{
    value_array wanted = array_of(sought), among = array_of(searched);
    bool sorts = wanted.count > LONGEST_SEARCHED_IN_LINE && among.count > LONGEST_SEARCHED_IN_LINE;
    bool found = all;
    array_draft sorted = {0};

    if (sorts) {
        TENON_TRY(array_start(conn, among.element, 1, (int64_t)among.count, &sorted));
        array_copy(&sorted, 0, &among, 0, among.count);
        qsort_r(sorted.elements, among.count, sizeof(tenon_value), compare, &among.element);
    }
    for (size_t i = 0; i < wanted.count && found == all; i++) {
        tenon_value element = value_array_at(&wanted, i);

        found = !element.null && (sorts ? is_among_sorted(&sorted, &element)
                                        : find(&among, 0, &element) < among.count);
    }
    result->as.integer = found;
    return TENON_OK;
}

tenon_status tenon_array_contains(tenon_connection *conn, const tenon_value *args,
                                  tenon_value *result)
{
    return look_up(conn, &args[1], &args[0], true, result);
}

tenon_status tenon_array_is_within(tenon_connection *conn, const tenon_value *args,
                                   tenon_value *result)
{
    return look_up(conn, &args[0], &args[1], true, result);
}

tenon_status tenon_array_overlaps(tenon_connection *conn, const tenon_value *args,
                                  tenon_value *result)
{
    return look_up(conn, &args[0], &args[1], false, result);
}
