/* The bodies of spool.h. */
#ifndef TENON_SPOOL_INLINE_H
#define TENON_SPOOL_INLINE_H

#include "spool.h"

TENON_INLINE void *tenon_list_add(tenon_connection *conn, tenon_list *list, size_t size)
{
    if (list->count == list->capacity && !tenon_list_grow(conn, list, size)) return NULL;
    return (char *)list->rows + list->count++ * size;
}

TENON_INLINE bool tenon_series_next(tenon_connection *conn, tenon_series *series)
{
    if (series->ended || (series->left % 4096 == 4095 && tenon_poll(conn) != TENON_OK))
        return false;
    series->value = series->next;
    series->ended = series->left-- == 0;
    if (!series->ended) series->next += series->step;
    return true;
}

#endif
