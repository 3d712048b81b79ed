/* Giving memory back after many rows or versions have gone. */
#ifndef RUNTIME_MVCC_VERSION_SHRINK_H
#define RUNTIME_MVCC_VERSION_SHRINK_H

#include "runtime/mvcc/state/database.h"

enum { SHRINK_AFTER_ITEMS = 2048 }; /* that one transaction has written or freed */

void shrink_note_deletion(connection *self, uint32_t relation);

/* Hands the room for records that `owner` has, perhaps only that in dropped relations, to others.
 */
void shrink_leave_rooms(connection *self, connection *owner, bool only_dropped);

/* These two are for the end of a transaction that is still pinned, and has collected its share. */
static inline bool shrink_is_due(connection *self, size_t writes)
{
    if (TENON_UNLIKELY(writes >= SHRINK_AFTER_ITEMS)) self->garbage.shrink_is_due = true;
    return TENON_UNLIKELY(self->garbage.shrink_is_due || self->hot.heap->saw_surplus);
}

void shrink_now(connection *self);

#endif
