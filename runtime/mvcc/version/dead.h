/* Letting scans pass over the index entries of rows that have been deleted or have moved. */
#ifndef RUNTIME_MVCC_VERSION_DEAD_H
#define RUNTIME_MVCC_VERSION_DEAD_H

#include "runtime/mvcc/state/database.h"

#ifndef DEAD_MISSES_WORTH_A_JUMP /* the simulator lowers it */
#define DEAD_MISSES_WORTH_A_JUMP 16U
#endif

void dead_pass(connection *self, tenon_cursor *cursor, size_t as_of);

/*
 * The cursor's entry was of no use. After many such, or where an earlier scan has left marks, the
 * cursor passes over the dead ones ahead.
 */
static inline void dead_note_miss(connection *self, tenon_cursor *cursor, size_t as_of)
{
    if (cursor->exhausted) return;
    cursor->misses++;
    if (cursor->at == cursor->count &&
        (cursor->misses >= DEAD_MISSES_WORTH_A_JUMP || tree_cursor_is_among_marks(cursor)))
        dead_pass(self, cursor, as_of);
}

/* Gives up the marks that rest on the transaction's writes, whose numbers are about to be reused.
 */
static inline void dead_forget_own_marks(connection *self)
{
    self->storage.marks.base += self->storage.marks.span;
    self->storage.marks.span = 0;
}

/* Call it when undoing a write that some of those marks may rest on. */
void dead_revive(connection *self, const tenon_write *write);

#endif
