/* The bodies of read.h. */
#ifndef TENON_READ_INLINE_H
#define TENON_READ_INLINE_H

#include "read.h"

#include <stdatomic.h>

/* A hash table's slot is 16 bits of the hash over a record's address. A key has four to choose. */
enum { TENON_SLOT_CHOICES = 4, TENON_SHIFT_MASK = 63 };
#define TENON_SLOT_TAG(hash) (((hash) << 32 | (uint64_t)1 << 48) & (uint64_t)0xffff << 48)
#define TENON_SLOT_RECORD(slot) ((tenon_record *)(uintptr_t)((slot) << 16 >> 16))

TENON_HELPER tenon_version *tenon_address_in(uint64_t word)
{
    return (tenon_version *)(uintptr_t)(word & TENON_ADDRESS);
}

TENON_HELPER tenon_version *tenon_head(const tenon_record *record)
{
    /* Pairs with the release that published the version. */
    return tenon_address_in(
        atomic_load_explicit(&((tenon_record *)record)->word, memory_order_acquire));
}

TENON_HELPER tenon_version *tenon_inner(const tenon_record *record)
{
    return (tenon_version *)(record + 1);
}

/* Also the start of the version's block. For an inner version, this is the record's word. */
TENON_HELPER tenon_link *tenon_link_of(const tenon_version *version)
{
    return (tenon_link *)version - 1;
}

/* TENON_EXTENDED or 0, for the version's whole life. */
TENON_HELPER uint64_t tenon_extension(const void *version)
{
    return atomic_load_explicit(tenon_link_of((const tenon_version *)version),
                                memory_order_relaxed) &
           TENON_EXTENDED;
}

TENON_HELPER tenon_version *tenon_older(const tenon_version *version)
{
    uint64_t link = atomic_load_explicit(tenon_link_of(version), memory_order_relaxed);

    return link & TENON_IS_RECORD ? NULL : tenon_address_in(link);
}

TENON_HELPER uint64_t tenon_stamp(const tenon_version *version)
{
    /* Pairs with the release that stamps a commit or an undo. */
    return atomic_load_explicit(&((tenon_version *)version)->stamp, memory_order_acquire);
}

/* Whether `stamp` is one of the transaction's own writes before number `as_of`. */
TENON_HELPER bool tenon_is_own(const tenon_connection *conn, uint64_t stamp, size_t as_of)
{
    return stamp - conn->own < (uint64_t)as_of * 2;
}

/* Whether the record's head is a row that this transaction sees, and so is S and F. */
TENON_HELPER bool tenon_read_stable(const tenon_connection *conn, tenon_record *record,
                                    size_t as_of, tenon_image *image)
{
    const tenon_version *head = tenon_head(record);
    uint64_t stamp = tenon_stamp(head);

    image->row = head;
    image->record = record;
    image->bits = TENON_STABLE;
    image->next = NULL;
    return (stamp <= conn->snapshot || tenon_is_own(conn, stamp, as_of)) &&
           !(stamp & TENON_DELETED);
}

TENON_HELPER void tenon_remember(tenon_connection *conn, uint32_t relation, tenon_record *record)
{
    conn->recent[relation].record = record;
    conn->recent[relation].serial = conn->serial;
}

TENON_INLINE bool tenon_recent_row(tenon_connection *conn, uint32_t relation, size_t as_of,
                                   tenon_image *image)
{
    const tenon_recent *recent = &conn->recent[relation];

    return recent->serial == conn->serial && tenon_read_stable(conn, recent->record, as_of, image);
}

TENON_HELPER _Atomic uint64_t *tenon_slots_in(_Atomic uintptr_t *place, uint64_t hash)
{
    /* Pairs with the release that installs a larger table. */
    uintptr_t directory = atomic_load_explicit(place, memory_order_acquire);

    return (_Atomic uint64_t *)(directory & ~(uintptr_t)TENON_SHIFT_MASK) +
           (hash >> (directory & TENON_SHIFT_MASK));
}

TENON_HELPER _Atomic uint64_t *tenon_slots(tenon_connection *conn, uint32_t index, uint64_t hash)
{
    return tenon_slots_in(conn->directories[index], hash);
}

TENON_HELPER tenon_record *tenon_slots_record(_Atomic uint64_t *slots, uint64_t hash)
{
    for (size_t i = 0; i < TENON_SLOT_CHOICES; i++) {
        /* Pairs with the release that fills the slot. */
        uint64_t slot = atomic_load_explicit(&slots[i], memory_order_acquire);
        if (TENON_LIKELY((slot ^ TENON_SLOT_TAG(hash)) >> 48 == 0)) return TENON_SLOT_RECORD(slot);
    }
    return NULL;
}

TENON_INLINE bool tenon_hashed_row(tenon_connection *conn, uint32_t relation, uint32_t index,
                                   uint64_t hash, size_t as_of, tenon_image *image)
{
    tenon_record *record = tenon_slots_record(tenon_slots(conn, index, hash), hash);

    if (TENON_UNLIKELY(!record)) return false;
    /* The version inside the record may start on the next cache line. */
    __builtin_prefetch((const char *)tenon_inner(record) + 4 * sizeof(uint64_t) - 1);
    tenon_remember(conn, relation, record);
    return tenon_read_stable(conn, record, as_of, image);
}

TENON_INLINE bool tenon_next_image(tenon_image *image)
{
    if (TENON_LIKELY(!image->next)) return false;
    *image = *image->next;
    return true;
}

TENON_HELPER bool tenon_next_entry(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                   tenon_columns reads, tenon_image *image)
{
    while (cursor->at < cursor->count || (!cursor->exhausted && tenon_refill(conn, cursor))) {
        tenon_record *record = cursor->records[cursor->at++];
        bool stable = tenon_read_stable(conn, record, as_of, image);
        /* A writer marks the record before it adds a second entry, and so before it commits. */
        uint64_t word = atomic_load_explicit(&record->word, memory_order_relaxed);

        if (TENON_LIKELY(stable && !(word & cursor->rekeyed))) return true;
        if (tenon_read_entry(conn, cursor, as_of, reads, image)) return true;
    }
    return false;
}

TENON_INLINE bool tenon_next_row(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                 tenon_image *image)
{
    return tenon_next_entry(conn, cursor, as_of, NULL, image);
}

TENON_INLINE bool tenon_next_flagged(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                                     tenon_columns reads, tenon_image *image)
{
    return tenon_next_image(image) || tenon_next_entry(conn, cursor, as_of, reads, image);
}

TENON_INLINE unsigned tenon_join_bits(unsigned left, unsigned right)
{
    return (left & right & TENON_STABLE) | ((left | right) & TENON_D);
}

#endif
