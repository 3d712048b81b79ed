/*
 * The heap refuses whatever would pass the limit. That alone would leave a full database unable to
 * read, delete or roll back, all of which take memory first. So:
 *
 * 1. Once the database is *full*, at three quarters of the limit, only a transaction that deletes
 *    rows and inserts none may commit. The last quarter is left for statements to work in.
 * 2. Each row that a transaction deletes lets it pass the limit by a little, which is enough to log
 *    the deletion and to keep a few views.
 * 3. Undoing and freeing are never refused.
 * 4. Where memory is short, a transaction frees all the garbage that it can as it ends.
 */
#include "runtime/mvcc/version/quota.h"

#include "runtime/mvcc/version/garbage.h"

bool quota_has_room(const tenon_db *db, size_t bytes)
{
    return heap_used(db->storage.memory) + bytes <= db->storage.memory_limit / 4 * 3;
}

void quota_note_deletion(connection *self)
{
    heap_allow(self->hot.heap, heap_allow(self->hot.heap, 0) + QUOTA_DELETION_BYTES);
}

/* Updates may come along, as those of `on delete set null` do. */
static bool only_makes_room(const connection *self)
{
    bool deletes = false;

    for (size_t i = 0; i < self->hot.write_count; i++) {
        const tenon_write *write = &self->hot.writes[i];

        if (relation_of(self, write->relation)->kind != TENON_RELATION_TABLE) continue;
        if (!tenon_older(write->version)) return false;
        deletes |= !tenon_row_of(write->version);
    }
    return deletes;
}

tenon_status quota_check_commit(connection *self)
{
    if (!self->hot.write_count || quota_has_room(self->db, 0) || only_makes_room(self))
        return TENON_OK;
    return failure_over_quota(self);
}

void quota_end_transaction(connection *self, size_t writes)
{
    heap_allow(self->hot.heap, SIZE_MAX);
    if (self->garbage.ran_out_of_memory || !quota_has_room(self->db, 0))
        garbage_sweep(self);
    else
        garbage_collect(self, writes);
    heap_allow(self->hot.heap, 0);
    self->garbage.ran_out_of_memory = false;
}
