/* Freeing a whole tree that nobody can reach any more. */
#include "runtime/storage/tree/tree_wide.h"

static void free_at_once(tree_user *user, void *block, size_t size)
{
    heap_free(user->memory, block, size);
}

static void release_tail(const tree *index, tree_user *user, const tree_word *slot)
{
    tree_tail_release(slot_tail(index->layout, slot), user);
}

static void free_leaf(tree *index, tree_user *user, tree_node *leaf)
{
    tree_layout layout = index->layout;

    release_tail(index, user, leaf_low(leaf));
    release_tail(index, user, leaf_high(layout, leaf));
    for (size_t i = 0; layout.variable && i < node_count(leaf); i++)
        release_tail(index, user, leaf_slot(layout, leaf, i));
    heap_free(user->memory, leaf, tree_block_bytes(index, NODE_LEAF));
}

static void free_subtree(tree *index, tree_user *user, uint64_t child)
{
    tree_node *node = child_node(child);

    if (child & TREE_LEAF_TAG) {
        free_leaf(index, user, node);
        return;
    }
    for (size_t i = 0, count = node_count(node); i < count; i++) {
        free_subtree(index, user, word_load(inner_child(index->layout, node, i)));
        if (i + 1 < count) release_tail(index, user, inner_slot(index->layout, node, i));
    }
    heap_free(user->memory, node, tree_block_bytes(index, NODE_INNER));
}

void tree_destroy(tree *index, heap_cache *memory)
{
    tree_user user = {memory, free_at_once};

    free_subtree(index, &user, word_load(&index->root));
    tree_retire_spares(index, &user);
    tree_surplus_free_all(index, memory);
    heap_free(memory, index, sizeof *index);
}
