/*
 * Draws an entry at random, by a descent that picks one of each node's slots, used or not. An
 * unused slot ends the attempt, so every entry is equally likely however full its nodes are. The
 * share of attempts that succeed then also tells how many entries there are.
 */
#include "runtime/storage/tree/tree_search.h"

#include <assert.h>

/* Takes one of `count` positions from the top of a random fraction, and leaves the rest of it. */
static size_t take_position(uint64_t *fraction, size_t count, double *odds)
{
    tree_pair scaled = (tree_pair)*fraction * count;

    *fraction = (uint64_t)scaled;
    *odds *= (double)count;
    return (size_t)(scaled >> 64);
}

tenon_record *tree_draw(const tree *index, uint64_t random, double *odds)
{
    /* Both loads pair with the release in child_store. */
    uint64_t child = atomic_load_explicit(&index->root, memory_order_acquire);

    assert(!index->layout.wide); /* its leaves have TREE_LEAF_SLOTS, and no holes */
    *odds = 1;
    for (size_t depth = 0; !(child & TREE_LEAF_TAG); depth++) {
        if (!child || depth == TREE_MAX_HEIGHT) return NULL;
        tree_node *inner = word_address(child);
        size_t count = node_count(inner);
        size_t position = take_position(&random, depth ? TREE_INNER_SLOTS : count, odds);

        if (position >= count) return NULL;
        child =
            atomic_load_explicit(inner_child(index->layout, inner, position), memory_order_acquire);
    }
    tree_view leaf = node_view(child_node(child));
    size_t position = take_position(&random, TREE_LEAF_SLOTS, odds);
    uint64_t record = slot_record(index->layout, leaf_slot(index->layout, leaf.node, position));
    bool is_entry = position < node_count(leaf.node) && !view_is_latched(leaf) && view_holds(leaf);

    return is_entry ? word_address(record) : NULL;
}
