/*
 * Changes to the tree's shape, made one at a time under its `reshaping` lock.
 *
 * Each step leaves a whole tree, so memory may run out between any two: full ancestors are split
 * from the top down before their leaf is. A node leaves the tree when it is empty, not when it is
 * sparse, and waits on the tree's own list to be used again. A waiting leaf does not count towards
 * the memory limit, or one index that was once large would starve all others.
 */
#include "runtime/storage/tree/tree_path.h"

#include <string.h>

/* The children of a full inner node, 4 or more. The simulator lowers it, for taller trees. */
#ifndef TREE_FANOUT
#define TREE_FANOUT ((size_t)TREE_INNER_SLOTS)
#endif

enum {
    MIN_RUN_LENGTH = 12, /* insertions in a row that suggest more to come */
    FENCE_HOLDERS = 3,   /* the leaves on both sides, and one inner node */
};

/* Nodes */

static void child_store(tree_word *word, uint64_t child)
{
    /* Pairs with the acquires in tree_descend, which then sees the child's first contents. */
    atomic_store_explicit(word, child, memory_order_release);
}

static uint64_t leaf_as_child(const tree_node *leaf)
{
    return (uintptr_t)leaf | TREE_LEAF_TAG;
}

static void count_leaves(tree *index, int change)
{
    size_t count = atomic_load_explicit(&index->leaf_count, memory_order_relaxed);
    atomic_store_explicit(&index->leaf_count, count + (size_t)change, memory_order_relaxed);
}

/* A free node links to the next in a word that no search follows: its first slot's first. */
static void node_shelve(tree_node **list, tree_word *link, tree_node *node)
{
    word_store(link, (uintptr_t)*list);
    *list = node;
    node_unlatch(node);
}

static tree_node *node_create(heap_cache *memory, size_t size)
{
    tree_node *node = heap_alloc(memory, (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE);
    if (node) atomic_init(&node->version, 1);
    return node;
}

TREE_INLINE void leaf_truncate(tree_layout layout, tree_node *leaf, size_t count)
{
    for (size_t i = count; i < TREE_LEAF_SLOTS; i++)
        slot_set_top(layout, leaf_slot(layout, leaf, i));
    node_set_count(leaf, count);
}

/* Sets the ruler by the first and last fence, if those at a few places between agree with it. */
static void inner_measure(tree_layout layout, tree_node *inner)
{
    word_store(inner->words + RULER_SCALE, 0);
    if (node_count(inner) < 3) return;
    size_t steps = node_count(inner) - 2, axis = 0;
    const tree_word *first = inner_slot(layout, inner, 0), *last = inner_slot(layout, inner, steps);
    while (axis + 1 < layout.width && word_load(first + axis) == word_load(last + axis)) axis++;
    uint64_t start = word_load(first + axis), step = (word_load(last + axis) - start) / steps;
    if (step < 2) return;
    for (size_t at = steps; at > 0; at /= 2)
        if (word_load(inner_slot(layout, inner, at) + axis) != start + at * step) return;
    word_store(inner->words + RULER_AXIS, axis);
    word_store(inner->words + RULER_ORIGIN, start - step);
    word_store(inner->words + RULER_SCALE, UINT64_MAX / step + 1);
}

/* Ends a change to a latched inner node. */
static void inner_finish(tree_layout layout, tree_node *inner, size_t count)
{
    node_set_count(inner, count);
    inner_measure(layout, inner);
    node_unlatch(inner);
}

static void inner_clear_from(tree_layout layout, tree_node *inner, size_t count)
{
    for (size_t i = count; i < TREE_INNER_SLOTS; i++) {
        slot_set_top(layout, inner_slot(layout, inner, i));
        word_store(inner_child(layout, inner, i), 0);
        inner_marks(layout, inner)[i] = 0;
    }
}

/* A latched leaf whose contents are the caller's to set; or NULL. */
static tree_node *leaf_obtain(tree *index, heap_cache *memory)
{
    tree_node *leaf = index->free_leaves;
    if (leaf) {
        heap_recount(memory, (int64_t)leaf_bytes(index->layout));
        latch(leaf);
        index->free_leaves = word_address(word_load(leaf_slot(index->layout, leaf, 0)));
    } else {
        leaf = node_create(memory, leaf_bytes(index->layout));
        if (!leaf) return NULL;
    }
    leaf->run_position = leaf->run_length = 0;
    leaf_set_marked(leaf, false);
    count_leaves(index, 1);
    return leaf;
}

/* Takes a latched leaf. Its fences then cover nothing, which turns fingers away. */
static void leaf_discard(tree *index, tree_node *leaf)
{
    assert(node_count(leaf) == 0);
    slot_set_top(index->layout, leaf_low(leaf));
    slot_set_top(index->layout, leaf_high(index->layout, leaf));
    count_leaves(index, -1);
    node_shelve(&index->free_leaves, leaf_slot(index->layout, leaf, 0), leaf);
}

/* A latched inner node without children; or NULL. */
static tree_node *inner_obtain(tree *index, heap_cache *memory)
{
    tree_node *inner = index->free_inners;
    if (inner) {
        latch(inner);
        index->free_inners = word_address(word_load(inner_slot(index->layout, inner, 0)));
    } else {
        inner = node_create(memory, inner_bytes(index->layout));
        if (!inner) return NULL;
        for (size_t i = 0; i < RULER_WORDS; i++) atomic_init(&inner->words[i], 0);
    }
    inner_clear_from(index->layout, inner, 0);
    return inner;
}

/* Takes an inner node with one child, and so with no tail. */
static void inner_discard(tree *index, tree_node *inner)
{
    latch(inner);
    word_store(inner_child(index->layout, inner, 0), 0);
    node_shelve(&index->free_inners, inner_slot(index->layout, inner, 0), inner);
}

bool tree_plant(tree *index, heap_cache *memory)
{
    static const uint64_t bottom[TREE_MAX_SLOT_WORDS];
    tree_node *leaf = leaf_obtain(index, memory);
    if (!leaf) return false;
    slot_write(index->layout, leaf_low(leaf), bottom);
    slot_set_top(index->layout, leaf_high(index->layout, leaf));
    leaf_truncate(index->layout, leaf, 0);
    node_unlatch(leaf);
    child_store(&index->root, leaf_as_child(leaf));
    return true;
}

/* Splitting */

/* Puts a root with one child above the old one, which is about to be split. */
static bool raise_root(tree *index, heap_cache *memory)
{
    tree_node *root = inner_obtain(index, memory);
    if (!root) return false;
    child_store(inner_child(index->layout, root, 0), word_load(&index->root));
    inner_finish(index->layout, root, 1);
    child_store(&index->root, (uintptr_t)root);
    return true;
}

/* The child at `parent` now ends at `fence`, and `right` has the rest of its range. */
TREE_INLINE void adopt(tree_layout layout, struct step parent, const uint64_t *fence,
                       uint64_t right)
{
    size_t count = node_count(parent.node);
    tree_word *slot = inner_slot(layout, parent.node, parent.position);
    uint64_t *mark = inner_marks(layout, parent.node) + parent.position;
    assert(parent.position < count && count < TREE_FANOUT);
    latch(parent.node);
    slots_open(slot, count - parent.position, inner_stride(layout));
    memmove(mark + 1, mark, (count - parent.position) * sizeof *mark);
    child_store(inner_child(layout, parent.node, parent.position + 1), right);
    slot_write(layout, slot, fence);
    inner_finish(layout, parent.node, count + 1);
}

static bool split_inner(tree *index, heap_cache *memory, struct step parent, struct step full)
{
    tree_layout layout = index->layout;
    tree_node *left = full.node, *right = inner_obtain(index, memory);
    if (!right) return false;
    bool appending = full.position == TREE_FANOUT - 1;
    size_t kept = appending ? TREE_FANOUT * 15 / 16 : TREE_FANOUT / 2;
    size_t moved = TREE_FANOUT - kept;
    slots_copy(inner_slot(layout, right, 0), inner_slot(layout, left, kept), moved,
               inner_stride(layout));
    memcpy(inner_marks(layout, right), inner_marks(layout, left) + kept, moved * sizeof(uint64_t));
    inner_finish(layout, right, moved);

    uint64_t fence[TREE_MAX_SLOT_WORDS];
    slot_read(layout, inner_slot(layout, left, kept - 1), fence);
    adopt(layout, parent, fence, (uintptr_t)right);

    latch(left);
    slot_set_top(layout, inner_slot(layout, left, kept - 1));
    inner_clear_from(layout, left, kept);
    inner_finish(layout, left, kept);
    return true;
}

/*
 * The fence after the leaf's first `kept` entries; `entry` follows them if no other does. It lies
 * as far right as it can, so that a run that ends in the left leaf goes on there.
 */
TREE_INLINE void choose_fence(tree_layout layout, tree_view leaf, size_t kept,
                              const uint64_t *entry, uint64_t *fence)
{
    if (kept < TREE_LEAF_SLOTS)
        slot_read(layout, leaf_slot(layout, leaf.node, kept), fence);
    else
        for (size_t i = 0; i < leaf_stride(layout); i++) fence[i] = entry[i];
    tree_probe next;
    probe_set_at(layout, &next, fence);
    const tree_word *last = leaf_slot(layout, leaf.node, kept - 1);
    bool parts_a_key = slot_compare_key(layout, leaf, last, &next) == 0;
    fence[key_words(layout)] = parts_a_key ? slot_record(layout, last) + 1 : 0;
}

/* An ascending run splits a leaf where it is inserting, and so leaves full leaves behind it. */
TREE_INLINE bool split_leaf(tree_layout layout, tree *index, heap_cache *memory, const path *route,
                            const uint64_t *entry, const tree_probe *probe)
{
    tree_node *left = route->leaf, *right = leaf_obtain(index, memory);
    if (!right) return false;
    tree_view view = node_view(left);
    size_t position = leaf_search(layout, view, probe);
    bool in_run = left->run_length >= MIN_RUN_LENGTH && position > 0 &&
                  (position == left->run_position || position == TREE_LEAF_SLOTS);
    size_t kept = in_run ? position : TREE_LEAF_SLOTS / 2;
    size_t moved = TREE_LEAF_SLOTS - kept, stride = leaf_stride(layout);

    uint64_t fence[TREE_MAX_SLOT_WORDS];
    choose_fence(layout, view, kept, entry, fence);
    slot_write(layout, leaf_low(right), fence);
    slots_copy(leaf_high(layout, right), leaf_high(layout, left), 1, stride);
    slots_copy(leaf_slot(layout, right, 0), leaf_slot(layout, left, kept), moved, stride);
    leaf_truncate(layout, right, moved);
    leaf_set_marked(right, leaf_is_marked(left));

    slot_write(layout, leaf_high(layout, left), fence);
    leaf_truncate(layout, left, kept);
    left->run_length = 0;

    for (int i = 0; i < FENCE_HOLDERS && layout.variable; i++)
        tree_tail_share(slot_tail(layout, leaf_low(right)));
    adopt(layout, route->steps[route->depth - 1], fence, leaf_as_child(right));
    node_unlatch(right);
    return true;
}

/* One step towards a parent with a free slot for the route's leaf, which lacks one. */
static bool widen_ancestors(tree *index, heap_cache *memory, const path *route)
{
    size_t top = route->depth;
    while (top > 0 && node_count(route->steps[top - 1].node) == TREE_FANOUT) top--;
    if (top > 0) return split_inner(index, memory, route->steps[top - 1], route->steps[top]);
    return route->depth < TREE_MAX_HEIGHT && raise_root(index, memory);
}

TREE_INLINE bool make_room(tree_layout layout, tree *index, heap_cache *memory,
                           const uint64_t *entry)
{
    tree_probe probe;
    probe_set_at(layout, &probe, entry);
    path route;
    for (;;) {
        trace(layout, index, &probe, &route);
        if (route.depth > 0 && node_count(route.steps[route.depth - 1].node) < TREE_FANOUT) break;
        if (!widen_ancestors(index, memory, &route)) return false;
    }
    latch(route.leaf);
    bool made = node_count(route.leaf) < TREE_LEAF_SLOTS ||
                split_leaf(layout, index, memory, &route, entry, &probe);
    node_unlatch(route.leaf);
    return made;
}

/* Drops each root that has only one child. */
static void lower_root(tree *index)
{
    uint64_t root = word_load(&index->root);
    while (!(root & TREE_LEAF_TAG) && node_count(child_node(root)) == 1) {
        tree_node *old = child_node(root);
        root = word_load(inner_child(index->layout, old, 0));
        child_store(&index->root, root);
        inner_discard(index, old);
    }
}

bool tree_make_room(tree *index, heap_cache *memory, const uint64_t *entry)
{
    tree_lock_take(&index->reshaping);
    bool made = TREE_SPECIALISE(index, make_room, index, memory, entry);
    lower_root(index); /* it may have been raised for a split that did not happen */
    tree_lock_drop(&index->reshaping);
    return made;
}

/* Unlinking */

/* Takes out the fence at `position`; `successor` has the range on both sides of it. */
static void drop_fence(tree_layout layout, tree_node *inner, size_t position, uint64_t successor)
{
    size_t count = node_count(inner) - 1, stride = inner_stride(layout);
    tree_word *slot = inner_slot(layout, inner, position);
    latch(inner);
    slots_copy(slot, slot + stride, count - position, stride);
    child_store(inner_child(layout, inner, position), successor);
    word_store(inner_child(layout, inner, count), 0);
    inner_finish(layout, inner, count);
}

/* Closes the gap that the child at `gone` has left among the marks. */
static void drop_mark(tree_layout layout, struct step gone)
{
    uint64_t *mark = inner_marks(layout, gone.node) + gone.position;
    memmove(mark, mark + 1, (node_count(gone.node) - gone.position) * sizeof *mark);
}

/*
 * Gives the range of an empty, latched leaf to a neighbour under their lowest common ancestor, and
 * returns the tail of the fence that lay between them.
 */
static tree_tail *unlink_leaf(tree *index, const path *route)
{
    tree_layout layout = index->layout;
    size_t depth = route->depth - 1;
    while (node_count(route->steps[depth].node) == 1) depth--;
    struct step fork = route->steps[depth];
    bool leftward = fork.position > 0;
    size_t fence_position = leftward ? fork.position - 1 : 0;
    tree_tail *tail = slot_tail(layout, inner_slot(layout, fork.node, fence_position));

    uint64_t successor = word_load(inner_child(layout, fork.node, leftward ? fence_position : 1));
    tree_node *neighbour = edge_leaf(layout, successor, leftward);
    latch(neighbour);
    if (leftward)
        slots_copy(leaf_high(layout, neighbour), leaf_high(layout, route->leaf), 1,
                   leaf_stride(layout));
    else
        slots_copy(leaf_low(neighbour), leaf_low(route->leaf), 1, leaf_stride(layout));
    drop_fence(layout, fork.node, fence_position, successor);
    drop_mark(layout, fork);
    leaf_discard(index, route->leaf);
    node_unlatch(neighbour);

    while (++depth < route->depth) inner_discard(index, route->steps[depth].node);
    lower_root(index);
    return tail;
}

void tree_prune(tree *index, tree_user *user, const uint64_t *entry)
{
    tree_probe probe;
    probe_set_at(index->layout, &probe, entry);
    tree_tail *tail = NULL;
    path route;

    tree_lock_take(&index->reshaping);
    TREE_SPECIALISE(index, trace, index, &probe, &route);
    latch(route.leaf);
    if (route.depth > 0 && node_count(route.leaf) == 0) {
        tail = unlink_leaf(index, &route);
        heap_recount(user->memory, -(int64_t)leaf_bytes(index->layout));
    } else {
        node_unlatch(route.leaf);
    }
    tree_lock_drop(&index->reshaping);

    for (int i = 0; i < FENCE_HOLDERS; i++) tree_tail_release(tail, user);
}
