/*
 * Between two steps a transaction has no cursor, and no row in hand. Only its noted reads and its
 * grants may still point to a version that is neither its own nor the latest. Once those are
 * *settled*, so that they do not:
 *
 * 1. it can drop its own superseded versions (compact.c), merge its deltas, and free its discards;
 * 2. others can free their discards, since it is no longer looking at them (version/garbage.c);
 * 3. between statements it is idle, and keeps only the old versions that it sees (version/idle.c).
 */
#include "runtime/mvcc/transaction/pause.h"

#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/compact.h"
#include "runtime/mvcc/transaction/reads.h"

/* False if a grant cannot be settled yet. None points to a version of the transaction's own. */
static bool tidy(connection *self, tenon_segment *segment)
{
    const char *scratch = self->hot.scratch.free;

    if (self->reads.latest != self->reads.settled) reads_settle(self);
    if (tenon_compaction_is_due(&self->hot, segment)) {
        size_t allowance = heap_allow(self->hot.heap, SIZE_MAX);

        compact_writes(self, segment);
        self->db->hooks.views.merge_deltas(self);
        heap_allow(self->hot.heap, allowance);
    }
    if (self->garbage.sealed.count) garbage_free_discards(self);
    if (self->hot.scratch.free != scratch) tenon_free_scratch(&self->hot, scratch);
    return lock_settle(self);
}

tenon_status tenon_compact(tenon_connection *conn, tenon_segment *segment)
{
    /* Tidying would lose a failure that is still to be reported. */
    if (conn->failure != TENON_OK) return conn->failure;
    if (connection_of(conn)->nesting.innermost)
        segment->compacted = conn->write_count - segment->start;
    else if (tidy(connection_of(conn), segment))
        idle_look_afresh(connection_of(conn));
    return TENON_OK;
}

void transaction_pause(connection *self)
{
    if (self->transaction.state != TRANSACTION_OPEN || !self->garbage.may_idle) return;
    bool settled = tidy(self, compact_last_segment(self));

    atomic_store_explicit(&self->shared.rows_written, self->hot.write_count, memory_order_relaxed);
    if (!settled) return;
    idle_begin(self);
    /* Others may seldom find it idle. */
    garbage_thin(self);
}
