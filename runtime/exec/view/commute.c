/*
 * Committing deltas. Only committing transactions write a commuting group, each onto its latest
 * version whatever its own snapshot. The uncommitted version that this makes is the group's latch,
 * held until the commit stamps it, so nobody waits for longer than a commit takes.
 *
 * Latches in a fixed order cannot deadlock. Sorting is worth it only under contention, so a first
 * attempt takes them as they come, and gives all of them up rather than wait for long.
 */
#include "runtime/exec/view/view.h"

#include "runtime/exec/query/spool.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/index.h"

#include <string.h>

enum { SPINS_OUT_OF_ORDER = 40, FETCHED_TOGETHER = 32 };

/* A row as words. Its padding is zero, since every group starts as a copy of a delta. */
typedef uint64_t __attribute__((may_alias)) row_word;

enum { FIRST_WORD = sizeof(tenon_version) / sizeof(row_word) };

group_layout view_group_layout(const tenon_relation *relation)
{
    const tenon_field *first = &relation->row.fields[relation->indexes[0].part_count];
    group_layout layout = {relation, first->offset / 8, first->offset / 8, relation->row.size / 8,
                           0};

    for (const tenon_field *field = first; field < relation->row.fields + relation->row.count;
         field++)
        for (size_t i = 0; i < view_sum_words(field); i++, layout.past_sums++)
            if (i && layout.past_sums < 64) layout.carried_into |= (uint64_t)1 << layout.past_sums;
    return layout;
}

static inline const group_layout *layout_of(const connection *self, const tenon_delta *delta)
{
    return self->schema.arrays.relations[delta->relation]->groups;
}

static inline bool is_zero(const group_layout *layout, const row_word *delta)
{
    for (size_t i = layout->sums; i < layout->past_sums; i++)
        if (delta[i]) return false;
    return true;
}

/*
 * Whether the delta leaves nothing of the group. Its rows alone do not tell: the totals of distinct
 * values may follow in another delta.
 */
static inline bool empties(const group_layout *layout, const row_word *group, const row_word *delta)
{
    if (TENON_LIKELY(group[layout->sums] + delta[layout->sums] != 0)) return false;
    return !layout->relation->singleton && view_cancels(layout->relation, group, delta);
}

/* Equal keys that differ in their bytes, as the two zeros of a float do, are left to the search. */
static inline bool same_key_bytes(const group_layout *layout, const row_word *group,
                                  const row_word *delta)
{
    const tenon_relation *relation = layout->relation;
    uint64_t difference = 0;

    for (size_t i = FIRST_WORD; i < layout->sums; i++) difference |= group[i] ^ delta[i];
    if (relation->text_count)
        return !difference &&
               memcmp(group + layout->past_sums, delta + layout->past_sums,
                      relation->texts_at - layout->past_sums * sizeof *group) == 0 &&
               row_texts_agree(relation, group, delta);
    for (size_t i = layout->past_sums; i < layout->words; i++) difference |= group[i] ^ delta[i];
    return !difference;
}

static inline void write_sum(const group_layout *layout, row_word *sum, const row_word *group,
                             const row_word *delta, size_t words)
{
    /* Copies, since a relation to `sum` could otherwise change them. */
    size_t i = FIRST_WORD, sums = layout->sums, past_sums = layout->past_sums;
    uint64_t carry = 0;

    if (TENON_UNLIKELY(past_sums > 64)) {
        memcpy(sum + FIRST_WORD, group + FIRST_WORD, (words - FIRST_WORD) * sizeof *sum);
        view_add_delta(layout->relation, sum, delta);
        return;
    }
    for (; i < sums; i++) sum[i] = group[i];
    for (uint64_t continued = layout->carried_into >> i; i < past_sums; i++, continued >>= 1) {
        uint64_t word, carried = __builtin_add_overflow(group[i], carry & continued, &word);

        carry = carried + __builtin_add_overflow(word, delta[i], &word);
        sum[i] = word;
    }
    for (; i < words; i++) sum[i] = group[i];
}

/* ---- Finding and making groups ---- */

static bool is_gone(const connection *self, uint64_t stamp)
{
    return (stamp & TENON_DELETED) &&
           (!(stamp & TENON_UNCOMMITTED) || tenon_is_own(&self->hot, stamp, TENON_NOW));
}

/* The record that has, or is about to have, the group. */
static tenon_record *search_group(connection *self, uint32_t index, const row_key *key)
{
    tenon_cursor cursor;
    tenon_record *record;

    index_seek_key(self, &cursor, index, key->packed.words, key->packed.count);
    while ((record = index_next_record(self, &cursor))) {
        uint64_t stamp = tenon_stamp(tenon_head(record));

        if (is_gone(self, stamp)) {
            dead_note_miss(self, &cursor, TENON_NOW);
            continue;
        }
        if (!(stamp & TENON_UNCOMMITTED))
            directory_fill(self, index, row_tree_key(key), tenon_key_hash(&key->packed), record);
        break;
    }
    return record;
}

/* Sets the delta's record, or makes the group from the delta and leaves that NULL. */
static tenon_status find_or_create(connection *self, tenon_delta *delta)
{
    const tenon_relation *relation = relation_of(self, delta->relation);
    _Atomic uint64_t *latch =
        &self->db->views->group_latches[(delta->hash >> 40) % VIEW_GROUP_LATCHES].value;
    row_key key;

    if (!view_pack_key(self, relation, delta->row, &key)) return TENON_OUT_OF_MEMORY;
    delta->record = search_group(self, relation->first_index, &key);
    if (delta->record) return TENON_OK;

    /* These two pair with each other. */
    for (unsigned turns = 0; atomic_exchange_explicit(latch, 1, memory_order_acquire);)
        platform_spin(&turns);
    delta->record = search_group(self, relation->first_index, &key);
    tenon_status status = self->hot.failure;
    if (!delta->record && status == TENON_OK)
        status = view_insert(self, delta->relation, delta->row);
    atomic_store_explicit(latch, 0, memory_order_release);
    return status;
}

/* ---- Latching ---- */

/* TENON_RESTART if another holds the group, or has just changed it. */
static inline tenon_status try_group(connection *self, const group_layout *layout,
                                     tenon_delta *delta)
{
    tenon_connection *conn = &self->hot;
    const void *row = delta->record ? tenon_row_of(tenon_head(delta->record)) : NULL;

    if (TENON_UNLIKELY(!row || !same_key_bytes(layout, row, delta->row))) {
        TENON_TRY(find_or_create(self, delta));
        if (!delta->record) return TENON_OK;
        row = tenon_head(delta->record);
    }
    uint64_t stamp = tenon_stamp(row);
    if ((stamp & (TENON_UNCOMMITTED | TENON_DELETED)) && !tenon_is_own(conn, stamp, TENON_NOW))
        return TENON_RESTART;

    const row_word *group = row, *addend = delta->row;
    if (!empties(layout, group, addend)) {
        size_t words = layout->words + tenon_extra_words(group, layout->relation->texts_at);
        void *sum =
            tenon_new_version(conn, delta->relation, delta->record, row, words * sizeof *group);
        if (!sum) return TENON_OUT_OF_MEMORY;
        write_sum(layout, sum, group, addend, words);
    } else {
        TENON_TRY(transaction_draft_deletion(self, delta->relation,
                                             &(tenon_image){.row = row, .record = delta->record}));
    }
    if (TENON_LIKELY(tenon_try_publish(conn, 0))) return TENON_OK;

    transaction_mark mark = transaction_mark_now(self);
    mark.write_count--;
    transaction_undo(self, mark);
    return TENON_RESTART;
}

static inline tenon_status latch_group(connection *self, tenon_delta *delta, bool patient)
{
    const group_layout *layout = layout_of(self, delta);
    tenon_status status;
    unsigned turns = 0;

    if (is_zero(layout, delta->row)) return TENON_OK;
    for (int spins = 0; (status = try_group(self, layout, delta)) == TENON_RESTART;
         spins += !patient) {
        if (spins == SPINS_OUT_OF_ORDER) break;
        platform_spin(&turns);
    }
    return status;
}

/* Guesses the group's record from the hash table, and starts fetching it. */
static inline void fetch_record(connection *self, tenon_delta *delta)
{
    const group_layout *layout = layout_of(self, delta);

    delta->record = tenon_slots_record(
        tenon_slots(&self->hot, layout->relation->first_index, delta->hash), delta->hash);
    if (!delta->record) return;
    platform_prefetch_for_write(delta->record);
    platform_prefetch_for_write((const row_word *)(delta->record + 1) + layout->words - 1);
}

static inline void fetch_version(const connection *self, const tenon_delta *delta)
{
    if (!delta->record) return;
    const row_word *head = (const row_word *)tenon_head(delta->record);

    __builtin_prefetch(head);
    __builtin_prefetch(head + layout_of(self, delta)->words - 1);
}

/* A run of deltas fetches its records side by side, and then its versions. */
static tenon_status latch_as_logged(connection *self)
{
    tenon_delta *delta = self->hot.deltas.items, *end = delta + self->hot.deltas.count;

    while (delta < end) {
        tenon_delta *past = end - delta < FETCHED_TOGETHER ? end : delta + FETCHED_TOGETHER;

        for (tenon_delta *next = delta; next < past; next++) fetch_record(self, next);
        for (tenon_delta *next = delta; next < past; next++) fetch_version(self, next);
        for (; delta < past; delta++) TENON_TRY(latch_group(self, delta, false));
    }
    return TENON_OK;
}

static tenon_status latch_in_order(connection *self)
{
    if (!view_fold_deltas(self)) return TENON_OUT_OF_MEMORY;
    for (uint32_t relation = 0; relation < self->views->folded.relation_count; relation++) {
        tenon_spool *groups = &self->views->folded.groups[relation];

        if (groups->count) TENON_TRY(tenon_spool_sort(&self->hot, groups));
        for (size_t i = 0; i < groups->count; i++) {
            tenon_delta delta = {.row = groups->items[i],
                                 .hash = spool_entry_of(groups->items[i])->hash,
                                 .relation = relation};
            TENON_TRY(latch_group(self, &delta, true));
        }
    }
    return TENON_OK;
}

tenon_status view_latch_groups(connection *self)
{
    transaction_mark mark = transaction_mark_now(self);
    /* The groups stay latched until the commit has its stamp, so that should not keep it waiting.
     */
    platform_prefetch_for_write(&self->db->clock);
    tenon_status status = latch_as_logged(self);

    if (status != TENON_RESTART) return status;
    transaction_undo(self, mark);
    return latch_in_order(self);
}
