/*
 * Prefetching the leaves of index entries that are about to be added or removed. The connection
 * keeps the leaves in the order of their entries, which spares each of those a second descent. Like
 * any finger, such a leaf is only a guess.
 */
#ifndef RUNTIME_MVCC_VERSION_PREFETCH_H
#define RUNTIME_MVCC_VERSION_PREFETCH_H

#include "runtime/mvcc/state/database.h"

/* Adds an entry to a list of `count`, if it fits, and returns the new count. `record` may be NULL.
 */
size_t prefetch_expect_entry(connection *self, size_t count, uint32_t index, tree_key key,
                             const tenon_record *record);

/* The same for the entries of `row` in the indexes `keys`, where those are quick to pack. */
size_t prefetch_expect_row(connection *self, size_t count, const tenon_relation *relation,
                           uint64_t keys, const tenon_record *record, const void *row);

/* Fetches the leaves of that list. */
void prefetch_expected(connection *self, size_t count);

/* The index's finger, moved to the leaf that was prefetched for its next entry, if one was. */
static inline tree_finger *prefetch_finger(connection *self, uint32_t index)
{
    coming_leaves *coming = &self->storage.coming;
    tree_finger *finger = &self->storage.indexes[index].finger;

    if (coming->next == coming->count ||
        coming->items[coming->next].tree != index_of(self, index)->entries)
        return finger;
    const tree_guess *guess = &coming->items[coming->next++];

    if (guess->leaf && coming->serial == self->hot.serial) {
        finger->leaf = guess->leaf;
        finger->generation = guess->generation;
    }
    return finger;
}

#endif
