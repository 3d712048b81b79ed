/*
 * Paths, for those who change inner nodes or read their marks.
 *
 * 1. A path is traced without latches. Each node's version is noted while its parent's still
 *    stands, so each node was in the tree, and covered the probe, as of its version.
 * 2. A node's version changes whenever it loses part of its range, leaves the tree, or stops being
 *    the root. So what the path says of a node is true for as long as its view holds.
 * 3. A change latches only the run of the path that it writes, from the top down, by swapping those
 *    versions. If one has moved, it lets go of them all and traces again.
 */
#ifndef RUNTIME_STORAGE_TREE_TREE_PATH_H
#define RUNTIME_STORAGE_TREE_TREE_PATH_H

#include "runtime/storage/tree/tree_search.h"

/* The inner nodes from the root down, and then the leaf, which is step number `depth`. */
typedef struct path {
    struct step {
        tree_view view;
        size_t count;
        size_t position; /* of the slot that was taken, in an inner node… */
        uint64_t mark;   /* …and that slot's mark */
    } steps[TREE_MAX_HEIGHT + 1];
    size_t depth;
} path;

static inline tree_node *path_leaf(const path *route)
{
    return route->steps[route->depth].view.node;
}

/* Moves the view to a child, whose word it returns; or 0 if a writer got in the way. */
TREE_INLINE uint64_t view_descend(tree_layout layout, tree_view *view, size_t position)
{
    tree_view parent = *view;
    /* Pairs with the release in child_store. */
    uint64_t child =
        atomic_load_explicit(inner_child(layout, parent.node, position), memory_order_acquire);

    if (!child) return 0;
    *view = node_view(child_node(child));
    return !view_is_latched(*view) && view_holds(parent) ? child : 0;
}

/* The same for the root. */
static inline uint64_t view_root(const tree *index, tree_view *view)
{
    /* Pairs with the release in child_store. */
    uint64_t root = atomic_load_explicit(&index->root, memory_order_acquire);

    *view = node_view(child_node(root));
    return !view_is_latched(*view) && word_load(&index->root) == root ? root : 0;
}

TREE_INLINE bool try_to_trace(tree_layout layout, const tree *index, const tree_probe *probe,
                              path *route)
{
    tree_view view;
    uint64_t child = view_root(index, &view);

    for (route->depth = 0; child; route->depth++) {
        struct step *step = &route->steps[route->depth];

        *step = (struct step){view, .count = node_count(view.node)};
        if (child & TREE_LEAF_TAG) return view_holds(view);
        step->position = inner_search(layout, view, probe);
        step->mark = word_load(inner_mark(layout, view.node, step->position));
        child = view_descend(layout, &view, step->position);
    }
    return false;
}

TREE_INLINE void trace(tree_layout layout, const tree *index, const tree_probe *probe, path *route)
{
    for (unsigned turns = 0; !try_to_trace(layout, index, probe, route);) platform_spin(&turns);
}

/* Unlatches the steps from `top` up to, but not including, `end`. */
static inline void path_unlatch(const path *route, size_t top, size_t end)
{
    while (end > top) node_unlatch(route->steps[--end].view.node);
}

/* Latches all of those steps, or none. */
static inline bool path_latch(const path *route, size_t top, size_t end)
{
    for (size_t at = top; at < end; at++) {
        if (view_latch(route->steps[at].view)) continue;
        path_unlatch(route, top, at);
        return false;
    }
    return true;
}

/* Moves the view to the first or last leaf under a child. False if a writer got in the way. */
static inline bool view_edge(tree_layout layout, tree_view *view, size_t position, bool last)
{
    for (;;) {
        uint64_t child = view_descend(layout, view, position);

        if (!child || child & TREE_LEAF_TAG) return child != 0;
        position = last ? node_count(view->node) - 1 : 0;
    }
}

#endif
