/* Taking a transaction's writes back. */
#ifndef RUNTIME_MVCC_VERSION_UNDO_H
#define RUNTIME_MVCC_VERSION_UNDO_H

#include "runtime/mvcc/version/action.h"

static inline transaction_mark transaction_mark_now(const connection *self)
{
    return (transaction_mark){self->hot.write_count, self->hot.step_serial + 1, self->reads.latest};
}

/* A new one for the running step, which restores the timings. NULL, having failed it, without
 * memory. */
side_effect *transaction_add_side_effect(connection *self);

void counter_raise(_Atomic uint64_t *counter,
                   uint64_t least); /* a sequence's, unless it is higher */

/*
 * Retires the version of a write that is no longer in its chain. `unlinked` is false if one of its
 * index entries has had to stay. The row `successor`, which may be NULL, keeps any texts they
 * share.
 */
void transaction_discard(connection *self, const tenon_write *write, bool unlinked,
                         const void *successor);

/* Those of that step and of later ones; see schema/stage.c. */
void transaction_undo_revisions(connection *self, uint64_t step_serial);

/* Neither wakes anyone. */
void transaction_undo(connection *self, transaction_mark mark);
void transaction_undo_step(connection *self);

#endif
