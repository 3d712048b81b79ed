/*
 * No thread tidies up in the background, and the application may never call again. So the
 * transaction that makes memory free also returns it, as it ends.
 *
 * A connection usually leaves some garbage for later, and keeps some free blocks and room for
 * records. Each of those few can hold a whole span back. So it *shrinks*, which is to give up all
 * of them, after a transaction that:
 *
 * 1. has written or freed a great deal; or
 * 2. has deleted from a relation that is *draining*: it has few rows left, and had many more when
 *    it last took a span. Its last deletion may come at any time.
 *
 * Steady work does neither, or does so much that shrinking adds little to it.
 */
#include "runtime/mvcc/version/shrink.h"

#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"

/* An estimate counts leaves, so it may be this high with a row in each of a few thousand. */
enum { FEW_ROWS = 65536, LEAST_ROWS_DRAINED = 16384, DRAINED_FRACTION = 4 };

tenon_record *tenon_record_alloc_slow(tenon_connection *conn, uint32_t relation, size_t size)
{
    connection *self = connection_of(conn);
    stored_relation *stored = stored_in(self, relation);
    tenon_room *room = &conn->rooms[relation];
    const struct record_span *former = room->span;
    tenon_record *record = records_alloc(&stored->records, conn->heap, room, size);

    if (room->span != former)
        atomic_store_explicit(&stored->rows_when_grown, index_estimate_rows(self, relation),
                              memory_order_relaxed);
    return record;
}

void shrink_note_deletion(connection *self, uint32_t relation)
{
    size_t former =
        atomic_load_explicit(&stored_in(self, relation)->rows_when_grown, memory_order_relaxed);

    if (former < LEAST_ROWS_DRAINED) return;
    size_t rows = index_estimate_rows(self, relation);
    if (rows < FEW_ROWS && rows < former / DRAINED_FRACTION) self->garbage.shrink_is_due = true;
}

void shrink_leave_rooms(connection *self, connection *owner, bool only_dropped)
{
    for (uint32_t id = 0; id < schema_limit(owner, TENON_ID_RELATION); id++) {
        if (!owner->hot.rooms[id].span) continue;
        stored_relation *stored = stored_of(self->db, id);

        if (!only_dropped || atomic_load_explicit(&stored->is_dropped, memory_order_relaxed))
            records_leave_room(&stored->records, self->hot.heap, &owner->hot.rooms[id]);
    }
}

/* Hash tables that have become too large are garbage in their turn. */
static void free_all_garbage(connection *self)
{
    size_t allowance = heap_allow(self->hot.heap, SIZE_MAX);
    bool retired = false;

    garbage_sweep(self);
    for (uint32_t i = 0; i < schema_limit(self, TENON_ID_INDEX); i++)
        retired |= index_of(self, i) && directory_shrink(self, i);
    if (retired) garbage_sweep(self);
    heap_allow(self->hot.heap, allowance);
}

void shrink_now(connection *self)
{
    if (self->garbage.shrink_is_due) {
        free_all_garbage(self);
        shrink_leave_rooms(self, self, false);
        heap_cache_flush(self->hot.heap);
    }
    self->garbage.shrink_is_due = false;
    if (self->hot.heap->saw_surplus) heap_trim(self->hot.heap);
}
