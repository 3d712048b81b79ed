/* What the functions of arrays share. */
#ifndef RUNTIME_FUNCTIONS_ARRAY_ARRAY_H
#define RUNTIME_FUNCTIONS_ARRAY_ARRAY_H

#include "runtime/base/value/composite.h"

#include <tenon/functions/array.h>

TENON_ARRAY_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* An array that is being made. */
typedef struct array_draft {
    value_array shape;
    tenon_value *elements;
} array_draft;

/* Makes room for `count` elements, which the caller sets. It may then lower `shape.count`. */
tenon_status array_start(tenon_connection *conn, tenon_type element, int64_t lower, int64_t count,
                         array_draft *draft);
/* Copies `count` elements of `from`, starting at `first`, to the draft's, starting at `to`. */
void array_copy(array_draft *draft, size_t to, const value_array *from, size_t first, size_t count);
tenon_status array_finish(tenon_connection *conn, const array_draft *draft, tenon_value *result);

/* A null opens as an empty array, whose type means nothing. */
static inline value_array array_of(const tenon_value *argument)
{
    return value_array_open(argument->null ? TENON_STRING("") : argument->as.text);
}

static inline int64_t array_upper(const value_array *array)
{
    return array->lower + (int64_t)array->count - 1;
}

static inline tenon_status array_gives_null(tenon_value *result)
{
    *result = (tenon_value){.null = true};
    return TENON_OK;
}

#endif
