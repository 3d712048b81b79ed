/* The loops of generated code over the elements of an array, and array_agg. */
#ifndef TENON_ARRAY_H
#define TENON_ARRAY_H

#include "spool.h"

/* An array that has been opened. It points into the array's bytes. */
typedef struct tenon_array {
    tenon_type element;
    int32_t lower; /* the first subscript */
    size_t count;
    const char *nulls, *slots, *bytes;
} tenon_array;

TENON_API void tenon_array_open(tenon_array *array, tenon_text bytes);

/* `index` counts from 0. Past the end, the element is null. */
TENON_API void tenon_array_get(const tenon_array *array, size_t index, tenon_value *element);

/* An array with the subscripts of `like`, and these elements of another type. */
TENON_API tenon_status tenon_array_remake(tenon_connection *conn, const tenon_array *like,
                                          tenon_kind kind, int precision, int scale,
                                          const tenon_value *elements, tenon_text *result);

/* array_agg: `element` is for the empty `*array`, at the place that its key gives it. */
TENON_API tenon_status tenon_element_add(tenon_connection *conn, tenon_spool *elements,
                                         const uint64_t *key, size_t words, tenon_text *array,
                                         const tenon_value *element);
TENON_API tenon_status tenon_elements_join(tenon_connection *conn, tenon_spool *elements,
                                           tenon_kind kind, int precision, int scale);

#endif
