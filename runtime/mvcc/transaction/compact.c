/*
 * A transaction can be undone only to its *undo points*: its savepoints, and the start of its
 * running statement. A *segment* is the part of its list of writes after the latest of those, or
 * after the start of a procedure's loop, whose rows may point into the versions before it. Of a
 * row's versions in a segment, only the last can ever be seen again. So between steps:
 *
 * 1. A row's versions there give way to a copy of the last, which takes the number of the first. It
 *    is as if all were undone and one write were made instead, except that the row stays locked and
 *    keeps its entries. A row that was both inserted and deleted there leaves nothing.
 * 2. Others may be walking the old versions, so those are not changed but stamped as undone, after
 *    the head has moved. Whoever meets that stamp starts again from the head
 * (version/visibility.c).
 * 3. Their places in the list become *holes*, which have no version. The later writes close up and
 *    are stamped with their new numbers, so the list keeps its order and the undo points stay put.
 * 4. A pass looks only at the writes since the segment's last pass. A hole before those stays until
 *    holes are half of the segment, or until the commit. Only undoing can meet one.
 *
 * An uncommitted version also keeps others from changing what its write relied on: a parent, a free
 * key, the rows that it joined in a view. A transaction whose reads are checked needs that even for
 * a superseded version, so it must note those reads instead. That can make its commit fail, so it
 * starts to do so, and to compact, only once it has rewritten many rows.
 */
#include "runtime/mvcc/transaction/compact.h"

#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/record.h"

#include <string.h>

#define REWRITES_SPARED (2 * TENON_COMPACTED_TOGETHER)

static tenon_write *write_of(const tenon_connection *conn, const tenon_version *version)
{
    return &conn->writes[(tenon_stamp(version) - conn->own) / 2];
}

/* Whether the write has replaced one of the transaction's own, from number `start` on. */
static bool is_rewrite(const tenon_connection *conn, const tenon_write *write, size_t start)
{
    return write->version && tenon_older(write->version) &&
           tenon_is_own_since(conn, tenon_older(write->version), start);
}

static uint64_t stamp_as(const tenon_connection *conn, const tenon_version *version, size_t number)
{
    return conn->own + 2 * (uint64_t)number + (tenon_stamp(version) & TENON_DELETED);
}

/* ---- One row ---- */

/* The one write that does the same as a row's writes from `first` to `last`, without its version.
 */
static tenon_write sum_up(const tenon_connection *conn, const tenon_write *last, size_t start,
                          tenon_write **first)
{
    tenon_write sum = {.record = last->record, .relation = last->relation, .published = true};

    for (*first = write_of(conn, last->version);;
         *first = write_of(conn, tenon_older((*first)->version))) {
        sum.keys |= (*first)->keys;
        sum.contested |= (*first)->contested;
        if (!is_rewrite(conn, *first, start)) break;
    }
    if (!tenon_row_of(last->version)) sum.keys = 0;
    return sum;
}

/* A copy of the version of `last` that can stand in the place of `first`; NULL without memory. */
static tenon_version *copy_version(connection *self, const tenon_write *last,
                                   const tenon_write *first)
{
    const tenon_connection *conn = &self->hot;
    size_t size = tenon_row_of(last->version)
                      ? row_size(relation_of(self, last->relation), last->version)
                      : sizeof(tenon_version);
    tenon_version *copy = tenon_alloc_version(&self->hot, tenon_older(first->version), size);

    if (!copy) return NULL;
    memcpy((void *)(copy + 1), last->version + 1, size - sizeof *copy);
    if (tenon_extension(last->version)) tenon_mark_extended(copy);
    atomic_init(&copy->stamp, stamp_as(conn, last->version, (size_t)(first - conn->writes)));
    return copy;
}

/*
 * Discards a row's writes from `last` back to `first`, and counts them. In each index of
 * `sum->keys`, the latest of their entries stays.
 */
static size_t discard_writes(connection *self, tenon_write *last, const tenon_write *first,
                             const tenon_write *sum)
{
    const tenon_relation *relation = relation_of(self, sum->relation);
    uint64_t unmet = sum->keys;
    size_t count = 0;

    for (tenon_write *write = last, *earlier; write; write = earlier, count++) {
        uint64_t kept = write->keys & unmet;

        earlier = write == first ? NULL : write_of(&self->hot, tenon_older(write->version));
        unmet &= ~kept;
        tenon_write gone = *write;
        gone.keys &= ~kept;
        if (self->hot.tracked) reads_note_keys(self, &gone);
        bool unlinked = index_remove_row(self, relation, gone.keys, gone.record, gone.version);
        transaction_discard(self, write, unlinked, tenon_row_of(sum->version));
        *write = (tenon_write){0};
    }
    return count;
}

/*
 * `last` has its record's head. Returns how many more holes there are. Without memory, the row
 * keeps its versions.
 */
static size_t compact_row(connection *self, tenon_write *last, size_t start)
{
    tenon_write *first, sum = sum_up(&self->hot, last, start, &first);
    bool inserts = !tenon_older(first->version), vanishes = inserts && !tenon_row_of(last->version);

    /* A transaction that has written must not come to look like one that has only read. */
    if (vanishes && first == self->hot.writes) return 0;
    /* The discarded versions take their holds on the record along. */
    if (sum.keys && !record_hold(self, sum.record, 0)) return 0;
    sum.version = vanishes ? (tenon_version *)row_never_was : copy_version(self, last, first);
    if (!sum.version) {
        if (sum.keys) record_release(self, sum.record, 1);
        return 0;
    }
    record_replace_head(sum.record, last->version, sum.version);
    size_t holes = discard_writes(self, last, first, &sum);

    if (vanishes) return holes;
    *first = sum;
    return holes - 1;
}

/* ---- The list ---- */

/* Closes the holes from number `start` on, and returns how many there were. */
static size_t close_holes(connection *self, size_t start)
{
    tenon_connection *conn = &self->hot;
    size_t count = conn->write_count, kept = start;

    for (size_t at = start; at < count; at++) {
        tenon_version *version = conn->writes[at].version;

        if (!version) continue;
        assert(write_of(conn, version) == &conn->writes[at]);
        /* Pairs with tenon_stamp. */
        if (kept < at)
            atomic_store_explicit(&version->stamp, stamp_as(conn, version, kept),
                                  memory_order_release);
        conn->writes[kept++] = conn->writes[at];
    }
    conn->write_count = conn->step_start = kept;
    dead_forget_own_marks(self);
    wait_follow_compaction(self);
    return count - kept;
}

typedef struct census {
    size_t rewrites, holes;
} census;

static census take_census(const tenon_connection *conn, size_t from, size_t start)
{
    census found = {0};

    for (size_t at = from; at < conn->write_count; at++) {
        found.rewrites += is_rewrite(conn, &conn->writes[at], start);
        found.holes += !conn->writes[at].version;
    }
    return found;
}

/* Whether a checked transaction must leave its versions so far alone. */
static bool spares(connection *self, size_t rewrites)
{
    compaction_state *state = &self->compaction;

    if (!self->hot.tracked || self->reads.checks_auxiliary) return false;
    state->spared += rewrites;
    if (state->spared < REWRITES_SPARED) return true;
    state->fixed = self->hot.write_count;
    self->reads.checks_auxiliary = true;
    self->hot.tracked |= TENON_READ_AUXILIARY;
    return true;
}

/* Compacts the rows that the writes from number `from` on have rewritten since `start`. */
static void compact_from(connection *self, tenon_segment *segment, size_t from, size_t start)
{
    tenon_connection *conn = &self->hot;
    census found = take_census(conn, from, start);

    if (!(found.rewrites || found.holes) || spares(self, found.rewrites)) return;
    garbage_expect_discards(self);
    for (size_t at = from; at < conn->write_count; at++) {
        tenon_write *write = &conn->writes[at];

        if (is_rewrite(conn, write, start) && write->version == tenon_head(write->record))
            found.holes += compact_row(self, write, start);
    }
    segment->holes += found.holes - close_holes(self, from);
    if (2 * segment->holes > conn->write_count - start) segment->holes -= close_holes(self, start);
    self->compaction.has_holes |= segment->holes != 0;
}

void compact_writes(connection *self, tenon_segment *segment)
{
    size_t fixed = self->compaction.fixed, start = segment->start;
    size_t from = start + segment->compacted;

    compact_from(self, segment, from > fixed ? from : fixed, start > fixed ? start : fixed);
    segment->compacted = self->hot.write_count - start;
}

void compact_finish(connection *self)
{
    close_holes(self, 0);
    self->compaction.has_holes = false;
}
