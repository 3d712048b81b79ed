/* A record's word: its holds, and the return of its newest version. */
#ifndef RUNTIME_MVCC_VERSION_RECORD_H
#define RUNTIME_MVCC_VERSION_RECORD_H

#include "runtime/mvcc/state/database.h"

/* Adds a hold, and sets the bits of `marks`. False, having done neither, without memory. */
bool record_hold(connection *self, tenon_record *record, uint64_t marks);

/* Gives up one or two holds, and returns whether those were the last. */
bool record_release(connection *self, tenon_record *record, unsigned count);

/* For a record that goes with its relation. */
void record_forget_holds(connection *self, const tenon_record *record);

/* Whether the row may have had several keys in the index, so that its entries need checking. */
static inline bool record_is_rekeyed(const tenon_record *record, const stored_index *index)
{
    return (atomic_load_explicit(&record->word, memory_order_relaxed) & index->rekeyed) != 0;
}

/* Whether the row will never have another version. */
static inline bool record_is_dead(const tenon_record *record)
{
    return (tenon_stamp(tenon_head(record)) & (TENON_UNCOMMITTED | TENON_DELETED)) == TENON_DELETED;
}

/* For the transaction whose uncommitted version is the head, and which so has the row's lock. */
void record_replace_head(tenon_record *record, const tenon_version *head,
                         const tenon_version *replacement);

/*
 * For the owner of the record's vacancy, while pinned. If `head`, which has that `extension`, is a
 * row that was committed by `horizon`, moves it into the record. Others may still read the
 * original.
 */
static inline bool record_fill_vacancy(tenon_record *record, tenon_version *head, size_t size,
                                       uint64_t extension, uint64_t horizon)
{
    tenon_version *inner = tenon_inner(record);
    uint64_t stamp = tenon_stamp(head);
    uint64_t word = atomic_load_explicit(&record->word, memory_order_relaxed);

    assert(head != inner);
    if (stamp > horizon || (stamp & TENON_DELETED)) return false;
    memcpy(inner + 1, head + 1, size - sizeof *head);
    atomic_store_explicit(&inner->stamp, stamp, memory_order_relaxed);
    if ((word & (TENON_ADDRESS | TENON_LOCKED | TENON_EXTENDED)) != ((uintptr_t)head | extension))
        return false;
    uint64_t moved = word - (uintptr_t)head + (uintptr_t)inner;

    /* Pairs with tenon_head. */
    return atomic_compare_exchange_strong_explicit(&record->word, &word, moved,
                                                   memory_order_release, memory_order_relaxed);
}

/* Whether `version` is the copy that such a move has made of `row`. */
static inline bool record_has_copy(const tenon_record *record, const tenon_version *version,
                                   const void *row)
{
    uint64_t stamp = tenon_stamp(version);

    return version == tenon_inner(record) && !(stamp & TENON_UNCOMMITTED) &&
           stamp == tenon_stamp(row);
}

/* The head, if it is such a copy of `row`; otherwise `row`. */
static inline const void *record_follow_move(const tenon_record *record, const void *row)
{
    const tenon_version *head = tenon_head(record);

    return record_has_copy(record, head, row) ? head : row;
}

#endif
