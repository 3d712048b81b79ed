/* Taking a transaction's writes back. */
#ifndef RUNTIME_MVCC_VERSION_UNDO_H
#define RUNTIME_MVCC_VERSION_UNDO_H

#include "runtime/mvcc/state/database.h"

static inline transaction_mark transaction_mark_now(const connection *self)
{
    return (transaction_mark){self->hot.write_count, self->hot.step_serial + 1, self->reads.latest};
}

/*
 * Retires the version of a write that is no longer in its chain. `unlinked` is false if one of its
 * index entries has had to stay. The row `successor`, which may be NULL, keeps any texts they
 * share.
 */
void transaction_discard(connection *self, const tenon_write *write, bool unlinked,
                         const void *successor);

/* Neither wakes anyone. */
void transaction_undo(connection *self, transaction_mark mark);
void transaction_undo_step(connection *self);

#endif
