/*
 * Wide leaves, for an index that is written at random and read less often, as a foreign key's is.
 *
 * An insert into an ordinary leaf waits for several levels of inner nodes, and then for the whole
 * leaf, to come from memory. Wide leaves are so few that the nodes above them stay in the cache,
 * and each is its own buffer of changes:
 *
 *     | sorted entries, with holes | unsorted entries, with holes | unused slots |
 *
 * 1. An insert appends its entry, and so touches only the leaf's first cache line and one more.
 *    The entry is in the tree at once, where any later scan finds it.
 * 2. A removal leaves a *hole*: it makes the slot's record odd, which keeps its place in the order.
 * 3. A leaf with no unsorted entry and no hole is *tidy*. Whoever needs its entries in order, as a
 *    scan or a split does, first tidies it under its latch (tree_wide.c). That is one sorted batch
 *    of all the changes since the last time, and takes no more than the size of a leaf.
 *
 * Holes never fill a leaf, so a leaf without entries has a count of 0. No hole has a
 * tail. Unused slots hold anything.
 */
#ifndef RUNTIME_STORAGE_TREE_TREE_WIDE_H
#define RUNTIME_STORAGE_TREE_TREE_WIDE_H

#include "runtime/storage/tree/tree_search.h"

enum { TREE_HOLE = 1 }; /* in a record word */

size_t tree_wide_slots(tree_layout layout);
void tree_tidy(const tree *index, tree_node *leaf); /* which is latched */

/* Notes that `count` entries have gone in at `position`, for a split to tell an ascending run. */
TREE_INLINE void wide_note_run(tree_node *leaf, size_t position, size_t count)
{
    size_t length = (position == leaf->run_position ? leaf->run_length : 0U) + count;

    leaf->run_length = (uint8_t)(length < UINT8_MAX ? length : UINT8_MAX);
    leaf->run_position = (uint8_t)(position + count);
}

TREE_INLINE bool slot_is(tree_layout layout, tree_view view, const tree_word *slot,
                         const tree_probe *probe)
{
    return slot_record(layout, slot) == probe->record && slot_has_key(layout, view, slot, probe);
}

/* The position of the probe's entry among the leaf's `count` slots, or `count`. */
TREE_INLINE size_t wide_locate(tree_layout layout, tree_view view, size_t count,
                               const tree_probe *probe)
{
    size_t unsorted = leaf_unsorted(view.node), sorted = unsorted < count ? count - unsorted : 0;

    for (size_t at = count; at-- > sorted;)
        if (slot_is(layout, view, leaf_slot(layout, view.node, at), probe)) return at;
    size_t at = wide_search(layout, view, sorted, probe);
    return at < sorted && slot_is(layout, view, leaf_slot(layout, view.node, at), probe) ? at
                                                                                         : count;
}

/* Adds the probe's `entry` to a latched leaf that has room. */
TREE_INLINE void wide_append(tree_layout layout, tree_view view, const tree_probe *probe,
                             const uint64_t *entry)
{
    tree_node *leaf = view.node;
    size_t count = node_count(leaf), unsorted = leaf_unsorted(leaf);
    tree_word *slot = leaf_slot(layout, leaf, count);

    if (!unsorted && (!count || slot_before(layout, view, slot - leaf_stride(layout), probe)))
        wide_note_run(leaf, count, 1);
    else
        leaf_set_untidy(leaf, unsorted + 1, leaf_holes(leaf));
    slot_write(layout, slot, entry);
    node_set_count(leaf, count + 1);
}

/* Takes the entry out of a slot of a latched leaf. */
TREE_INLINE void wide_take(tree_layout layout, const tree *index, tree_node *leaf, tree_word *slot)
{
    size_t holes = leaf_holes(leaf) + 1;

    word_store(slot + key_words(layout), slot_record(layout, slot) | TREE_HOLE);
    leaf_set_untidy(leaf, leaf_unsorted(leaf), holes);
    if (2 * holes > node_count(leaf) || slot_tail(layout, slot)) tree_tidy(index, leaf);
}

/* tree_find_leaf, for those who read in order. If the view still holds, the leaf is tidy. */
TREE_INLINE tree_view tree_find_tidy_leaf(tree_layout layout, const tree *index,
                                          tree_finger *finger, const tree_probe *probe)
{
    tree_view view = tree_find_leaf(layout, index, finger, probe);

    if (!layout.wide || leaf_is_tidy(view.node) || !view_latch(view)) return view;
    tree_tidy(index, view.node);
    node_unlatch(view.node);
    return (tree_view){view.node, view.version + 2};
}

#endif
