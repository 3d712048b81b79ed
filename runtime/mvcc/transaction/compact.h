/* Dropping a transaction's own versions that no rollback can bring back. */
#ifndef RUNTIME_MVCC_TRANSACTION_COMPACT_H
#define RUNTIME_MVCC_TRANSACTION_COMPACT_H

#include "runtime/mvcc/transaction/transaction.h"

/* The transaction may be undone to where it is now, until `point` is dropped. */
static inline void compact_add_point(connection *self, undo_point *point)
{
    *point = (undo_point){
        self->compaction.latest, transaction_mark_now(self), {.start = self->hot.write_count}};
    self->compaction.latest = point;
}

/* Drops the latest point, whose writes then belong to the segment before it. */
static inline void compact_drop_point(connection *self)
{
    self->compaction.latest = self->compaction.latest->earlier;
}

static inline tenon_segment *compact_last_segment(connection *self)
{
    compaction_state *state = &self->compaction;

    return state->latest ? &state->latest->segment : &state->whole;
}

/* Call it between steps, when only the list of writes points to the segment's versions. */
void compact_writes(connection *self, tenon_segment *segment);

/* Closes every hole in the list. After that, the transaction can only be undone as a whole. */
void compact_finish(connection *self);

#endif
