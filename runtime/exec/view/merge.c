/*
 * Merging a transaction's deltas, so that one that changes a group many times stays small.
 *
 * Two deltas of one group can be added together unless an undo point lies between them. The log is
 * merged each time that it has doubled. Its cache finds the pairs; two groups that share a slot may
 * stay unmerged, but then the log grows, and a larger cache parts them.
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/version/index.h"

#include <string.h>

static bool same_group(const connection *self, const tenon_delta *a, const tenon_delta *b)
{
    const stored_index *key = index_of(self, relation_of(self, a->relation)->first_index);

    return b->row && a->hash == b->hash && a->relation == b->relation &&
           index_agree(key, a->row, b->row);
}

static void add_into(const tenon_relation *relation, tenon_delta *later, tenon_delta *earlier)
{
    if (view_cancels(relation, later->row, earlier->row))
        later->row = NULL;
    else
        view_add_delta(relation, later->row, earlier->row);
    earlier->row = NULL;
}

/* Adds each delta to the last of its group in its segment, and takes its row away. */
static void add_up(connection *self)
{
    const tenon_deltas *log = &self->hot.deltas;
    const undo_point *point = self->compaction.latest;

    for (size_t at = log->count, end = at; at-- > 0;) {
        tenon_delta *delta = &log->items[at];
        size_t *later = tenon_delta_slot(log, delta->relation, delta->hash);

        for (; point && delta->step_serial < point->mark.step_serial; point = point->earlier)
            end = at + 1;
        if (*later > at && *later < end && same_group(self, delta, &log->items[*later]))
            add_into(relation_of(self, delta->relation), &log->items[*later], delta);
        else
            *later = at;
    }
}

static void close_up(tenon_deltas *log)
{
    size_t kept = 0;

    for (const tenon_delta *delta = log->items; delta < log->items + log->count; delta++) {
        if (!delta->row) continue;
        assert(!kept || log->items[kept - 1].step_serial <= delta->step_serial);
        *tenon_delta_slot(log, delta->relation, delta->hash) = kept;
        log->items[kept++] = *delta;
    }
    log->count = kept;
}

/* In whole words, so that the next row is aligned. */
static size_t texts_size(const tenon_relation *relation, const void *row)
{
    return relation->text_count ? (row_texts_size(relation, row) + 7) & ~(size_t)7 : 0;
}

/* Copies the rows to `room`, and returns their size. It only measures if `room` is NULL. */
static size_t move_rows(const connection *self, char *room)
{
    const tenon_deltas *log = &self->hot.deltas;
    size_t used = 0;

    for (tenon_delta *delta = log->items; delta < log->items + log->count; delta++) {
        const tenon_relation *relation = relation_of(self, delta->relation);
        size_t at = used, texts = texts_size(relation, delta->row);

        used += relation->row.size + texts;
        if (!room) continue;
        delta->row = memcpy(room + at, delta->row, relation->row.size);
        if (!texts) continue;
        const void *block = row_block(relation, delta->row);
        row_point_to_block(row_texts(relation, delta->row),
                           memcpy(room + at + relation->row.size, block, row_block_size(block)));
    }
    return used;
}

/* Moves the rows to a new region and frees the old one. Without memory, they stay. */
static void renew_memory(connection *self)
{
    tenon_connection *conn = &self->hot;
    tenon_region spare = {0};

    self->keeps_error = true;
    char *room = tenon_grow_region(conn, &spare, move_rows(self, NULL));
    self->keeps_error = false;
    conn->failure = TENON_OK;
    if (room) {
        tenon_region old = conn->deltas.memory;

        move_rows(self, room);
        conn->deltas.memory = spare;
        spare = old;
    }
    region_release(&spare, conn->heap);
}

void view_merge_deltas(connection *self)
{
    tenon_deltas *log = &self->hot.deltas;
    size_t count = log->count;

    if (count < 2 * self->compaction.deltas + TENON_COMPACTED_TOGETHER) return;
    add_up(self);
    close_up(log);
    self->compaction.deltas = log->count;
    if (log->count == count) return;
    view_forget_folding(self);
    renew_memory(self);
}
