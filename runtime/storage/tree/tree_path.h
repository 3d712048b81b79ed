/* Walking a tree under its `reshaping` lock, while the inner nodes hold still. */
#ifndef RUNTIME_STORAGE_TREE_TREE_PATH_H
#define RUNTIME_STORAGE_TREE_TREE_PATH_H

#include "runtime/storage/tree/tree_search.h"

/* The inner nodes from the root down to a leaf, and the slot taken in each. */
typedef struct path {
    struct step {
        tree_node *node;
        size_t position;
    } steps[TREE_MAX_HEIGHT];
    size_t depth;
    tree_node *leaf;
} path;

static inline void latch(tree_node *node)
{
    for (unsigned turns = 0;; platform_spin(&turns)) {
        tree_view view = node_view(node);
        if (!view_is_latched(view) && view_latch(view)) return;
    }
}

TREE_INLINE void trace(tree_layout layout, const tree *index, const tree_probe *probe, path *route)
{
    uint64_t child = word_load(&index->root);
    for (route->depth = 0; !(child & TREE_LEAF_TAG); route->depth++) {
        tree_node *inner = child_node(child);
        size_t position = inner_search(layout, node_view(inner), probe);
        route->steps[route->depth] = (struct step){inner, position};
        child = word_load(inner_child(layout, inner, position));
    }
    route->leaf = child_node(child);
}

/* The first or last leaf under a child. */
static inline tree_node *edge_leaf(tree_layout layout, uint64_t child, bool last)
{
    while (!(child & TREE_LEAF_TAG)) {
        tree_node *inner = child_node(child);
        child = word_load(inner_child(layout, inner, last ? node_count(inner) - 1 : 0));
    }
    return child_node(child);
}

#endif
