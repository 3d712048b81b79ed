/* The memory that a tree holds and does not use. */
#include "runtime/storage/tree/tree_node.h"

bool tree_is_sparse(const tree *index, size_t entries)
{
    size_t leaves = atomic_load_explicit(&index->leaf_count, memory_order_relaxed);

    return index->free_leaves || (leaves - 1) * index->leaf_slots > entries + entries / 16;
}

static void free_node(heap_cache *memory, tree_node *node, size_t size)
{
    heap_free(memory, node, (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE);
}

void tree_free_spare_nodes(tree *index, heap_cache *memory)
{
    for (tree_node *leaf; (leaf = index->free_leaves);) {
        index->free_leaves = word_address(word_load(leaf_slot(index->layout, leaf, 0)));
        heap_recount(memory, (int64_t)leaf_bytes(index->layout));
        free_node(memory, leaf, leaf_bytes(index->layout));
    }
    for (tree_node *inner; (inner = index->free_inners);) {
        index->free_inners = word_address(word_load(inner_slot(index->layout, inner, 0)));
        free_node(memory, inner, inner_bytes(index->layout));
    }
}
