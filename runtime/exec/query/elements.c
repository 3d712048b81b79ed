/*
 * array_agg. All groups' elements are sorted together, counted, and dealt out to their groups.
 * Until a group's array is built, its tenon_text holds the list of its elements and their count.
 */
#include "runtime/base/value/composite.h"

#include <tenon/scratch.h>

typedef struct element {
    tenon_text *array;
    tenon_value value;
} element;

tenon_status tenon_element_add(tenon_connection *conn, tenon_spool *elements, const uint64_t *key,
                               size_t words, tenon_text *array, const tenon_value *value)
{
    element *added = tenon_spool_add(conn, elements, key, words, sizeof *added);

    if (!added) return TENON_OUT_OF_MEMORY;
    *added = (element){array, *value};
    array->size++;
    return TENON_OK;
}

/* Gives each group its part of `room`. Only the first element of a group still names its array. */
static void deal(const tenon_spool *elements, tenon_value *room)
{
    for (size_t i = 0; i < elements->count; i++) {
        element *next = elements->items[i];
        tenon_text *list = next->array;

        if (list->data) {
            next->array = NULL;
        } else {
            list->data = (const char *)room;
            room += list->size;
            list->size = 0;
        }
        ((tenon_value *)list->data)[list->size++] = next->value;
    }
}

tenon_status tenon_elements_join(tenon_connection *conn, tenon_spool *elements, tenon_kind kind,
                                 int precision, int scale)
{
    if (!elements->count) return TENON_OK;
    TENON_TRY(tenon_spool_sort(conn, elements));
    tenon_value *room = tenon_scratch(conn, elements->count * sizeof *room);

    if (!room) return TENON_OUT_OF_MEMORY;
    deal(elements, room);
    for (size_t i = 0; i < elements->count; i++) {
        tenon_text *array = ((element *)elements->items[i])->array;

        if (array)
            TENON_TRY(tenon_make_array(conn, kind, precision, scale,
                                       (const tenon_value *)array->data, array->size, array));
    }
    return TENON_OK;
}
