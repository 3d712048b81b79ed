/* Making arrays: by joining, filling and counting. */
#include "runtime/functions/array/array.h"

#include <tenon/scratch.h>

/* As many as fit in 1 GiB, at eight bytes each. */
enum { MAX_ELEMENTS = (1 << 27) - 1 };

static const tenon_type integer_type = {.kind = TENON_INTEGER};

tenon_status array_start(tenon_connection *conn, tenon_type element, int64_t lower, int64_t count,
                         array_draft *draft)
{
    *draft = (array_draft){.shape = {.element = element, .lower = (int32_t)lower}};
    if (count > MAX_ELEMENTS)
        return tenon_raise(conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "array size exceeds the maximum allowed (%d)", MAX_ELEMENTS);
    draft->shape.count = (size_t)count;
    draft->elements = tenon_scratch(conn, (draft->shape.count + 1) * sizeof(tenon_value));
    return draft->elements ? TENON_OK : TENON_OUT_OF_MEMORY;
}

void array_copy(array_draft *draft, size_t to, const value_array *from, size_t first, size_t count)
{
    for (size_t i = 0; i < count; i++) draft->elements[to + i] = value_array_at(from, first + i);
}

tenon_status array_finish(tenon_connection *conn, const array_draft *draft, tenon_value *result)
{
    value_context context = value_context_of(conn);

    return value_new_array(&context, &draft->shape, draft->elements, &result->as.text);
}

/* ---- Joining: a null counts as empty. An element comes as an array of one. ---- */

static tenon_status join(tenon_connection *conn, const tenon_value *pair, size_t gives_bound,
                         tenon_value *result)
{
    value_array sides[] = {array_of(&pair[0]), array_of(&pair[1])};
    array_draft draft;

    if (!sides[0].count || !sides[1].count) {
        *result = pair[pair[0].null || sides[1].count];
        return TENON_OK;
    }
    TENON_TRY(array_start(conn, sides[0].element, sides[gives_bound].lower,
                          (int64_t)(sides[0].count + sides[1].count), &draft));
    array_copy(&draft, 0, &sides[0], 0, sides[0].count);
    array_copy(&draft, sides[0].count, &sides[1], 0, sides[1].count);
    return array_finish(conn, &draft, result);
}

tenon_status tenon_array_concatenate(tenon_connection *conn, const tenon_value *args,
                                     tenon_value *result)
{
    return join(conn, args, 0, result);
}

/* It differs only in that its result is never null. */
tenon_status tenon_array_append(tenon_connection *conn, const tenon_value *args,
                                tenon_value *result)
{
    return join(conn, args, 0, result);
}

tenon_status tenon_array_prepend(tenon_connection *conn, const tenon_value *args,
                                 tenon_value *result)
{
    return join(conn, args, 1, result);
}

/* ---- array_fill ---- */

/* The one number in a list that has one for each dimension. An empty list leaves it as it is. */
static tenon_status only_number(tenon_connection *conn, const tenon_value *list, int64_t *number)
{
    value_array numbers = array_of(list);

    if (list->null || numbers.nulls)
        return tenon_raise(conn, TENON_NULL_VALUE_NOT_ALLOWED,
                           "the dimensions and bounds of array_fill cannot be null");
    if (numbers.count > 1)
        return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                           "arrays of more than one dimension are not supported");
    if (numbers.count) *number = value_array_at(&numbers, 0).as.integer;
    return TENON_OK;
}

static tenon_status fill(tenon_connection *conn, const tenon_value *args, int64_t lower,
                         tenon_value *result)
{
    value_array filler = array_of(&args[0]);
    int64_t count = 0;
    array_draft draft;

    TENON_TRY(only_number(conn, &args[1], &count));
    TENON_TRY(array_start(conn, filler.element, lower, count < 0 ? INT64_MAX : count, &draft));
    for (size_t i = 0; i < draft.shape.count; i++) array_copy(&draft, i, &filler, 0, 1);
    return array_finish(conn, &draft, result);
}

tenon_status tenon_array_fill(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    return fill(conn, args, 1, result);
}

tenon_status tenon_array_fill_from(tenon_connection *conn, const tenon_value *args,
                                   tenon_value *result)
{
    int64_t lower = 1;

    if (!args[1].null && !args[2].null && array_of(&args[1]).count != array_of(&args[2]).count)
        return tenon_raise(conn, TENON_ARRAY_SUBSCRIPT_ERROR,
                           "array_fill needs as many lower bounds as dimensions");
    TENON_TRY(only_number(conn, &args[2], &lower));
    return fill(conn, args, lower, result);
}

/* ---- Counting ---- */

static tenon_status series_of(tenon_connection *conn, tenon_type type, int64_t start, int64_t stop,
                              int64_t step, tenon_value *result)
{
    tenon_series series;
    array_draft draft;

    TENON_TRY(tenon_series_start(conn, &series, start, stop, step));
    int64_t count = series.left < MAX_ELEMENTS ? (int64_t)series.left + 1 : INT64_MAX;

    TENON_TRY(array_start(conn, type, 1, series.ended ? 0 : count, &draft));
    for (size_t i = 0; i < draft.shape.count; i++)
        draft.elements[i] =
            (tenon_value){.as.integer = (int64_t)((uint64_t)start + i * (uint64_t)step)};
    return array_finish(conn, &draft, result);
}

/* The start, the stop, the step and the kind of the elements. */
tenon_status tenon_array_of_series(tenon_connection *conn, const tenon_value *args,
                                   tenon_value *result)
{
    return series_of(conn, (tenon_type){.kind = (tenon_kind)args[3].as.integer}, args[0].as.integer,
                     args[1].as.integer, args[2].as.integer, result);
}

static tenon_status subscripts(tenon_connection *conn, const tenon_value *args, bool reversed,
                               tenon_value *result)
{
    value_array array = array_of(&args[0]);

    if (args[1].as.integer != 1) array.count = 0;
    if (reversed)
        return series_of(conn, integer_type, array_upper(&array), array.lower, -1, result);
    return series_of(conn, integer_type, array.lower, array_upper(&array), 1, result);
}

tenon_status tenon_array_subscripts(tenon_connection *conn, const tenon_value *args,
                                    tenon_value *result)
{
    return subscripts(conn, args, false, result);
}

tenon_status tenon_array_subscripts_in_order(tenon_connection *conn, const tenon_value *args,
                                             tenon_value *result)
{
    return subscripts(conn, args, args[2].as.integer, result);
}
