/*
 * An entry is *dead* to a transaction if no version of its row has the entry's key, from the head
 * down to the version that the transaction sees. Such an entry gives neither a plain scan a row nor
 * a flagged scan an image with its key, so passing over it is the same as if it had been freed.
 *
 * Its mark (tree_dead.c) comes from the stamp of the version that the transaction sees:
 *
 * 1. A commit's stamp is a *shared* mark, which holds for every snapshot that has the commit. Only
 *    a later write can give the row that key again, and that write inserts the entry anew.
 * 2. The stamp of an own write gives a *private* mark, which holds for the same transaction when it
 *    reads as of a later write. Undoing a write revives the entries that the write made dead.
 * 3. A private mark adds the connection's `marks.base` to the write's number. The base moves past
 *    all marks so far whenever those numbers start again, so that stale ones are never trusted.
 */
#include "runtime/mvcc/version/dead.h"

#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/visibility.h"

typedef struct scan_judge {
    tree_judge judge; /* first, so that a pointer to it is one to this */
    connection *self;
    uint32_t index;
    size_t as_of;
} scan_judge;

static bool may_have_key(const scan_judge *scan, const tree_entry *entry, const void *row)
{
    connection *self = scan->self;
    const stored_index *index = index_of(self, scan->index);
    bool may = true;
    row_key key;

    /* A stale load only leaves the entry alive. */
    if (!record_is_rekeyed(entry->record, index)) return true;
    TENON_THEN_FREE (&self->hot, mark)
        may = !row_pack(&self->hot, index, row, &key) ||
              tree_entry_has_key(entry, row_tree_key(&key));
    return may;
}

static uint64_t private_mark(connection *self, uint64_t stamp)
{
    uint64_t number = (stamp - self->hot.own) / 2;

    if (number >= self->storage.marks.span) self->storage.marks.span = number + 1;
    return stamp + 2 * self->storage.marks.base;
}

static uint64_t mark_of(tree_judge *judge, const tree_entry *entry)
{
    const scan_judge *scan = (scan_judge *)judge;

    for (const tenon_version *version = tenon_head(entry->record); version;
         version = tenon_older(version)) {
        uint64_t stamp = tenon_stamp(version);

        /* The head has changed meanwhile. */
        if (stamp == STAMP_UNDONE) return 0;
        if (!(stamp & TENON_DELETED) && may_have_key(scan, entry, version)) return 0;
        if (stamp <= judge->shared_last) return stamp | TENON_DELETED;
        if (tenon_is_own(&scan->self->hot, stamp, scan->as_of))
            return private_mark(scan->self, stamp);
    }
    return 0;
}

void dead_pass(connection *self, tenon_cursor *cursor, size_t as_of)
{
    const tenon_connection *conn = &self->hot;
    size_t writes = as_of < conn->write_count ? as_of : conn->write_count;
    /* The snapshot of a sampler takes in uncommitted stamps too. */
    uint64_t committed = conn->snapshot & ~TENON_UNCOMMITTED;
    scan_judge scan = {{mark_of, committed, conn->own + 2 * self->storage.marks.base, 2 * writes},
                       self,
                       cursor->index,
                       writes};

    cursor->misses = 0;
    tree_pass_dead(cursor, &scan.judge);
}

void dead_revive(connection *self, const tenon_write *write)
{
    const tenon_relation *relation = relation_of(self, write->relation);
    const tenon_version *row = tenon_older(write->version);
    uint64_t keys = tenon_row_of(write->version) ? write->keys : index_all(relation);
    tenon_status failure = self->hot.failure;

    self->keeps_error = true;
    for (; row && keys; keys &= keys - 1) {
        uint32_t number = index_by_bit(relation, keys)->declared->id;
        const stored_index *index = index_of(self, number);
        row_key key;

        self->hot.failure = TENON_OK;
        if (index_omits(index, row)) continue;
        if (row_pack(&self->hot, index, row, &key))
            tree_revive(index->entries, &self->storage.indexes[number].finger, row_tree_key(&key),
                        write->record);
        else
            dead_forget_own_marks(self);
    }
    self->keeps_error = false;
    self->hot.failure = failure;
}
