/* Giving memory back after many rows or versions have gone. */
#ifndef RUNTIME_MVCC_VERSION_SHRINK_H
#define RUNTIME_MVCC_VERSION_SHRINK_H

#include "runtime/mvcc/state/database.h"

enum { SHRINK_AFTER_ITEMS = 2048 }; /* that one transaction has written or freed */

void shrink_note_deletion(connection *self, uint32_t relation);

/* Hands the connection's free blocks and its room for records to the others. */
void shrink_connection(connection *self);

void shrink_now(connection *self); /* the slow path of the next */

/* At the end of a transaction that is still pinned, and has collected its share of garbage. */
static inline void shrink_if_due(connection *self, size_t writes)
{
    if (TENON_UNLIKELY(writes >= SHRINK_AFTER_ITEMS)) self->garbage.shrink_is_due = true;
    if (TENON_UNLIKELY(self->garbage.shrink_is_due || self->hot.heap->saw_surplus))
        shrink_now(self);
}

#endif
