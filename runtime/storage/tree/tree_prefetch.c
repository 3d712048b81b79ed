/* Fetching leaves into the cache before they are needed. */
#include "runtime/storage/tree/tree_search.h"

TREE_INLINE tree_node *guess_leaf(tree_layout layout, const tree *index, const tree_finger *finger,
                                  tree_key key, uint64_t record)
{
    tree_probe probe;
    size_t position;

    probe_set(layout, &probe, key, 0, record);
    if (finger->leaf && leaf_covers(layout, node_view(finger->leaf), &probe)) return NULL;
    return tree_descend(layout, index, &probe, &position);
}

static tree_node *guess(const tree *index, const tree_finger *finger, tree_key key, uint64_t record)
{
    return TREE_SPECIALISE(index, guess_leaf, index, finger, key, record);
}

/* A new record is likely to have a higher address than the others of its key. */
void *tree_guess_leaf(const tree *index, const tree_finger *finger, tree_key key)
{
    return guess(index, finger, key, TREE_TOP);
}

void tree_prefetch_leaf(const tree *index, const void *leaf)
{
    TREE_SPECIALISE(index, leaf_prefetch, leaf);
}

void tree_prefetch_end(const tree *index, void *leaf)
{
    if (index->layout.wide)
        platform_prefetch_for_write(leaf_slot(index->layout, leaf, node_count(leaf)));
}

void tree_prefetch(const tree *index, const tree_finger *finger, tree_key key,
                   const tenon_record *record)
{
    const tree_node *leaf = guess(index, finger, key, (uintptr_t)record | 1);

    if (leaf) tree_prefetch_leaf(index, leaf);
}
