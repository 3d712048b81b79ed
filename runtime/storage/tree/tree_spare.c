/*
 * The nodes that a tree holds and does not use. One that leaves the tree waits on a shelf to be
 * used again, and a stale pointer to it stays safe to read. A waiting leaf does not count towards
 * the memory limit.
 *
 * When many wait, they are all retired, which frees them once the running transactions have ended.
 * Only a finger keeps a node's address for longer than that. So the tree first advances its
 * *generation*, and a finger from an earlier one forgets its leaf before anything reads it.
 */
#include "runtime/storage/tree/tree_node.h"

enum { LEAVES_PER_SPARE = 16 };

#ifndef LEAST_SPARES_RETIRED /* the simulator lowers it */
#define LEAST_SPARES_RETIRED ((size_t)8)
#endif

/* A free node links to the next in a word that no search follows: its first slot's first. */
static tree_word *shelf_link(const tree *index, node_kind kind, tree_node *node)
{
    return kind == NODE_LEAF ? leaf_slot(index->layout, node, 0)
                             : inner_slot(index->layout, node, 0);
}

size_t tree_block_bytes(const tree *index, node_kind kind)
{
    size_t size = kind == NODE_LEAF ? leaf_bytes(index->layout) : inner_bytes(index->layout);

    return (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

size_t tree_bytes(const tree *index)
{
    return atomic_load_explicit(&index->leaf_count, memory_order_relaxed) *
           tree_block_bytes(index, NODE_LEAF);
}

static int64_t uncounted_bytes(const tree *index, node_kind kind)
{
    return kind == NODE_LEAF ? (int64_t)tree_block_bytes(index, kind) : 0;
}

static size_t spare_count(const tree *index)
{
    return atomic_load_explicit(&index->spare_count, memory_order_relaxed);
}

/* The caller holds the lock. */
static void set_shelf(tree *index, node_kind kind, tree_node *first, size_t count)
{
    atomic_store_explicit(&index->shelves[kind], first, memory_order_relaxed);
    atomic_store_explicit(&index->spare_count, count, memory_order_relaxed);
}

static tree_node *first_on_shelf(const tree *index, node_kind kind)
{
    return atomic_load_explicit(&index->shelves[kind], memory_order_relaxed);
}

static tree_node *next_on_shelf(const tree *index, node_kind kind, tree_node *node)
{
    return word_address(word_load(shelf_link(index, kind, node)));
}

void tree_shelve(tree *index, heap_cache *memory, node_kind kind, tree_node *node)
{
    heap_recount(memory, -uncounted_bytes(index, kind));
    latch_take(&index->shelving);
    word_store(shelf_link(index, kind, node), (uintptr_t)first_on_shelf(index, kind));
    set_shelf(index, kind, node, spare_count(index) + 1);
    node_unlatch(node);
    latch_drop(&index->shelving);
}

static tree_node *unshelve(tree *index, node_kind kind)
{
    if (!first_on_shelf(index, kind)) return NULL;
    latch_take(&index->shelving);
    tree_node *node = first_on_shelf(index, kind);
    if (node) set_shelf(index, kind, next_on_shelf(index, kind, node), spare_count(index) - 1);
    latch_drop(&index->shelving);
    return node;
}

tree_node *tree_obtain(tree *index, heap_cache *memory, node_kind kind)
{
    tree_node *node = unshelve(index, kind);

    if (node) {
        heap_recount(memory, uncounted_bytes(index, kind));
        /* No path leads to it, and no finger trusts it, so nobody else can latch it. */
        view_latch(node_view(node));
        return node;
    }
    node = heap_alloc(memory, tree_block_bytes(index, kind));
    if (node) atomic_init(&node->version, 1);
    return node;
}

void tree_retire_spares(tree *index, tree_user *user)
{
    tree_node *firsts[NODE_KINDS];

    latch_take(&index->shelving);
    for (node_kind kind = 0; kind < NODE_KINDS; kind++) {
        firsts[kind] = first_on_shelf(index, kind);
        set_shelf(index, kind, NULL, 0);
    }
    /* Pairs with finger_leaf: whoever sees this can no longer descend to those nodes. */
    atomic_fetch_add_explicit(&index->generation, 1, memory_order_release);
    latch_drop(&index->shelving);

    for (node_kind kind = 0; kind < NODE_KINDS; kind++) {
        for (tree_node *node = firsts[kind], *next; node; node = next) {
            next = next_on_shelf(index, kind, node);
            heap_recount(user->memory, uncounted_bytes(index, kind));
            user->retire(user, node, tree_block_bytes(index, kind));
        }
    }
}

bool tree_has_many_spares(const tree *index)
{
    size_t leaves = atomic_load_explicit(&index->leaf_count, memory_order_relaxed);

    return spare_count(index) >= LEAST_SPARES_RETIRED + leaves / LEAVES_PER_SPARE;
}

bool tree_is_sparse(const tree *index, size_t entries)
{
    size_t leaves = atomic_load_explicit(&index->leaf_count, memory_order_relaxed);

    return first_on_shelf(index, NODE_LEAF) ||
           (leaves - 1) * index->leaf_slots > entries + entries / 16;
}
