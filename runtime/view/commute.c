/*
 * Committing deltas. Only committing transactions write a commuting group, each onto its latest
 * version whatever its own snapshot. The uncommitted version that this makes is the group's latch,
 * held until the commit stamps it, so nobody waits for longer than a commit takes.
 *
 * Latches in a fixed order cannot deadlock. Sorting is worth it only under contention, so a first
 * attempt takes them as they come, and gives all of them up rather than wait for long.
 */
#include "runtime/view/view.h"

#include "runtime/index/directory.h"
#include "runtime/index/index.h"
#include "runtime/query/spool.h"
#include "runtime/row/row.h"
#include "runtime/transaction/transaction.h"

#include <string.h>

enum { SPINS_OUT_OF_ORDER = 40 };

static bool is_gone(uint64_t stamp)
{
    return !(stamp & TENON_UNCOMMITTED) && (stamp & TENON_DELETED);
}

/* The record that has, or is about to have, the delta's group. */
static tenon_record *search_group(connection *self, const tenon_store *store, const void *delta)
{
    spool_probe probe = spool_probe_of(delta);
    tenon_cursor cursor;
    tenon_record *record;

    index_seek_key(self, &cursor, store->first_index, probe.key, probe.words);
    while ((record = index_next_record(self, &cursor))) {
        uint64_t stamp = tenon_stamp(tenon_head(record));

        if (is_gone(stamp)) continue;
        if (!(stamp & TENON_UNCOMMITTED))
            directory_fill(self, store->first_index, (tree_key){probe.key, probe.words}, probe.hash,
                           record);
        break;
    }
    return record;
}

/*
 * Whether the two have the same bytes but for their sums, which lie together. Padding is zero in
 * every delta, and so in every group. Equal keys that differ in their bytes are left to the search.
 */
static bool same_key_bytes(const tenon_store *store, const void *group, const void *delta)
{
    const tenon_field *last = &store->row.fields[store->row.count - 1];
    size_t sums = store->row.fields[store->indexes[0].part_count].offset / 8;
    size_t past_sums = last->offset / 8 + view_sum_words(last);
    const uint64_t *a = group, *b = delta;
    uint64_t difference = 0;

    for (size_t i = sizeof(tenon_version) / 8 + (store->text_count > 0); i < sums; i++)
        difference |= a[i] ^ b[i];
    for (size_t i = past_sums; i < store->row.size / 8; i++) {
        uint64_t one, other;

        memcpy(&one, a + i, sizeof one);
        memcpy(&other, b + i, sizeof other);
        difference |= one ^ other;
    }
    if (difference || !store->text_count) return !difference;
    size_t size = row_texts_size(store, *row_texts(delta));
    return size == row_texts_size(store, *row_texts(group)) &&
           memcmp(*row_texts(group), *row_texts(delta), size) == 0;
}

static tenon_record *find_group(connection *self, const tenon_store *store, const void *delta)
{
    uint64_t hash = spool_entry_of(delta)->hash;
    tenon_record *record =
        tenon_slots_record(tenon_slots(&self->hot, store->first_index, hash), hash);
    const void *row = record ? tenon_row_of(tenon_head(record)) : NULL;

    if (row && same_key_bytes(store, row, delta)) return record;
    return search_group(self, store, delta);
}

/* TENON_RESTART if another has made the group meanwhile. */
static tenon_status create_group(connection *self, uint32_t number, const void *delta)
{
    uint64_t hash = spool_entry_of(delta)->hash;
    _Atomic uint64_t *latch = &self->db->group_latches[(hash >> 40) % DATABASE_GROUP_LATCHES].value;

    /* These two pair with each other. */
    for (unsigned turns = 0; atomic_exchange_explicit(latch, 1, memory_order_acquire);)
        platform_spin(&turns);
    tenon_status status = search_group(self, store_of(self, number), delta)
                              ? TENON_RESTART
                              : view_insert(self, number, delta);
    atomic_store_explicit(latch, 0, memory_order_release);
    return status;
}

/* TENON_RESTART if another holds the group, or has just changed it. */
static tenon_status try_group(connection *self, uint32_t number, const void *delta)
{
    tenon_connection *conn = &self->hot;
    const tenon_store *store = store_of(self, number);
    tenon_record *record = find_group(self, store, delta);

    if (conn->failure != TENON_OK) return conn->failure;
    if (!record) return create_group(self, number, delta);
    tenon_image latest = {.row = tenon_head(record), .record = record};
    uint64_t stamp = tenon_stamp(latest.row);
    /* An own version is one that filling the views made. */
    bool is_own = tenon_is_own(conn, stamp, TENON_NOW);
    if (stamp & (is_own ? 0 : TENON_UNCOMMITTED | TENON_DELETED)) return TENON_RESTART;

    transaction_mark mark = transaction_mark_now(self);
    if (store->singleton || view_group_rows(store, latest.row) + view_group_rows(store, delta)) {
        void *group = tenon_draft(conn, number, &latest, store->row.size);
        if (!group) return TENON_OUT_OF_MEMORY;
        view_add_delta(store, group, delta);
    } else {
        TENON_TRY(transaction_draft_deletion(self, number, &latest));
    }
    if (tenon_try_publish(conn)) return TENON_OK;
    transaction_undo(self, mark);
    return TENON_RESTART;
}

static tenon_status latch_group(connection *self, uint32_t number, const void *delta, bool patient)
{
    tenon_status status;
    unsigned turns = 0;

    for (int spins = 0; (status = try_group(self, number, delta)) == TENON_RESTART;
         spins += !patient) {
        if (spins == SPINS_OUT_OF_ORDER) break;
        platform_spin(&turns);
    }
    return status;
}

static tenon_status latch_store(connection *self, uint32_t number, bool in_order)
{
    tenon_spool *deltas = &self->deltas.groups[number];
    const tenon_store *store = store_of(self, number);

    if (in_order) TENON_TRY(tenon_spool_sort(&self->hot, deltas));
    for (size_t i = 0; i < deltas->count; i++)
        if (!view_delta_is_zero(store, deltas->items[i]))
            TENON_TRY(latch_group(self, number, deltas->items[i], in_order));
    return TENON_OK;
}

static void fetch_groups(connection *self)
{
    tenon_ahead batch;

    batch.count = 0;
    for (uint32_t i = 0; i < self->deltas.touched_count; i++) {
        const tenon_store *store = store_of(self, self->deltas.touched[i]);
        const tenon_spool *deltas = &self->deltas.groups[self->deltas.touched[i]];

        for (size_t at = 0; at < deltas->count && batch.count < TENON_AHEAD_PROBES; at++)
            tenon_ahead_add(&self->hot, &batch, store->first_index,
                            spool_entry_of(deltas->items[at])->hash, store->row.size, 0);
    }
    tenon_ahead_fetch(&self->hot, &batch);
}

tenon_status view_latch_groups(connection *self)
{
    const delta_state *deltas = &self->deltas;
    transaction_mark mark = transaction_mark_now(self);
    tenon_status status = TENON_OK;

    fetch_groups(self);
    for (uint32_t i = 0; i < deltas->touched_count && status == TENON_OK; i++)
        status = latch_store(self, deltas->touched[i], false);
    if (status != TENON_RESTART) return status;

    transaction_undo(self, mark);
    for (uint32_t number = 0; number < self->db->program->store_count; number++)
        if (deltas->groups[number].count) TENON_TRY(latch_store(self, number, true));
    return TENON_OK;
}
