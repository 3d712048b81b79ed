/*
 * Changes to the tree's shape. Each latches only what it writes (tree_path.h), so changes under
 * different parents run side by side:
 *
 * 1. A split latches the full node and its parent.
 * 2. Unlinking latches the empty leaf, its ancestors up to the first that has another child, and
 *    the neighbour that takes over its range.
 * 3. Raising or lowering the root latches the old root.
 * 4. Sharing latches a full leaf, its parent, and the sibling that takes some of its entries.
 *
 * A new node is obtained before any of those, so that nobody waits for the allocator.
 *
 * Each step leaves a whole tree, so memory may run out between any two: full ancestors are split
 * from the top down before their leaf is. A node leaves the tree when it is empty, not when it is
 * sparse, and then becomes a spare (tree_spare.c).
 */
#include "runtime/storage/tree/tree_path.h"

/* The children of a full inner node, 4 or more. The simulator lowers it, for taller trees. */
#ifndef TREE_FANOUT
#define TREE_FANOUT ((size_t)TREE_INNER_SLOTS)
#endif

enum {
    MIN_RUN_LENGTH = 12,   /* insertions in a row that suggest more to come */
    LEAST_ROOM_SHARED = 6, /* free slots in a sibling, which then takes half as many entries */
    FENCE_HOLDERS = 3,     /* the leaves on both sides, and one inner node */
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
    atomic_fetch_add_explicit(&index->leaf_count, (size_t)change, memory_order_relaxed);
}

TREE_INLINE void leaf_truncate(tree_layout layout, tree_node *leaf, size_t count)
{
    for (size_t i = count; i < TREE_LEAF_SLOTS && !layout.wide; i++)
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
        word_store(inner_mark(layout, inner, i), 0);
    }
}

/* A latched leaf whose contents are the caller's to set; or NULL. */
static tree_node *leaf_obtain(tree *index, heap_cache *memory)
{
    tree_node *leaf = tree_obtain(index, memory, NODE_LEAF);
    if (!leaf) return NULL;
    node_set_count(leaf, 0);
    leaf_set_untidy(leaf, 0, 0);
    if (index->layout.wide) word_store(leaf_note(leaf) + NOTE_VERSION, 0);
    leaf->run_position = leaf->run_length = 0;
    leaf_set_marked(leaf, false);
    count_leaves(index, 1);
    return leaf;
}

/* Takes a latched leaf. Its fences then cover nothing, which turns fingers away. */
static void leaf_discard(tree *index, heap_cache *memory, tree_node *leaf)
{
    assert(node_count(leaf) == 0);
    slot_set_top(index->layout, leaf_low(leaf));
    slot_set_top(index->layout, leaf_high(index->layout, leaf));
    count_leaves(index, -1);
    tree_shelve(index, memory, NODE_LEAF, leaf);
}

/* A latched inner node without children; or NULL. */
static tree_node *inner_obtain(tree *index, heap_cache *memory)
{
    tree_node *inner = tree_obtain(index, memory, NODE_INNER);
    if (!inner) return NULL;
    for (size_t i = 0; i < RULER_WORDS; i++) word_store(inner->words + i, 0);
    node_set_count(inner, 1);
    inner_clear_from(index->layout, inner, 0);
    return inner;
}

/* Takes a latched inner node with at most one child, and so with no tail. */
static void inner_discard(tree *index, heap_cache *memory, tree_node *inner)
{
    word_store(inner_child(index->layout, inner, 0), 0);
    tree_shelve(index, memory, NODE_INNER, inner);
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

/* Puts the latched node `root` above the old one, which is latched and about to be split. */
static void raise_root(tree *index, tree_node *root, tree_node *old)
{
    child_store(inner_child(index->layout, root, 0), word_load(&index->root));
    inner_finish(index->layout, root, 1);
    child_store(&index->root, (uintptr_t)root);
    node_unlatch(old);
}

/* Drops each root that has only one child. */
static void lower_root(tree *index, heap_cache *memory)
{
    for (unsigned turns = 0;; platform_spin(&turns)) {
        tree_view old;
        uint64_t root = view_root(index, &old);

        if (root & TREE_LEAF_TAG || (root && node_count(old.node) > 1)) return;
        if (!root || !view_latch(old)) continue;
        child_store(&index->root, word_load(inner_child(index->layout, old.node, 0)));
        inner_discard(index, memory, old.node);
    }
}

/* The child at `parent` now ends at `fence`, and `right` has the rest. Unlatches the parent. */
TREE_INLINE void adopt(tree_layout layout, const struct step *parent, const uint64_t *fence,
                       uint64_t right)
{
    tree_node *inner = parent->view.node;
    size_t count = parent->count, position = parent->position;
    tree_word *slot = inner_slot(layout, inner, position);
    assert(position < count && count < TREE_FANOUT && count == node_count(inner));
    slots_open(slot, count - position, inner_stride(layout));
    slots_open(inner_mark(layout, inner, position), count - position, 1);
    child_store(inner_child(layout, inner, position + 1), right);
    slot_write(layout, slot, fence);
    inner_finish(layout, inner, count + 1);
}

/* The full node, the step before it and `right` are latched, and it unlatches them. */
static void split_inner(tree_layout layout, const struct step *full, tree_node *right)
{
    tree_node *left = full->view.node;
    bool appending = full->position == TREE_FANOUT - 1;
    size_t kept = appending ? TREE_FANOUT * 15 / 16 : TREE_FANOUT / 2;
    size_t moved = TREE_FANOUT - kept;
    slots_copy(inner_slot(layout, right, 0), inner_slot(layout, left, kept), moved,
               inner_stride(layout));
    slots_copy(inner_mark(layout, right, 0), inner_mark(layout, left, kept), moved, 1);
    inner_finish(layout, right, moved);

    uint64_t fence[TREE_MAX_SLOT_WORDS];
    slot_read(layout, inner_slot(layout, left, kept - 1), fence);
    adopt(layout, full - 1, fence, (uintptr_t)right);

    slot_set_top(layout, inner_slot(layout, left, kept - 1));
    inner_clear_from(layout, left, kept);
    inner_finish(layout, left, kept);
}

/*
 * The fence after the leaf's first `kept` entries; `entry` follows them if no other does. It lies
 * as far right as it can, so that a run that ends in the left leaf goes on there.
 */
TREE_INLINE void choose_fence(tree_layout layout, tree_view leaf, size_t kept,
                              const uint64_t *entry, uint64_t *fence)
{
    if (kept < node_count(leaf.node))
        slot_read(layout, leaf_slot(layout, leaf.node, kept), fence);
    else
        for (size_t i = 0; i < leaf_stride(layout); i++) fence[i] = entry[i];
    tree_probe next;
    probe_set_at(layout, &next, fence);
    const tree_word *last = leaf_slot(layout, leaf.node, kept - 1);
    bool parts_a_key = slot_compare_key(layout, leaf, last, &next) == 0;
    fence[key_words(layout)] = parts_a_key ? slot_record(layout, last) + 1 : 0;
}

/* The leaf is latched. */
static bool continues_run(const struct step *full, size_t position)
{
    const tree_node *leaf = full->view.node;

    return leaf->run_length >= MIN_RUN_LENGTH && position > 0 &&
           (position == leaf->run_position || position == full->count);
}

/*
 * As split_inner. An ascending run splits a leaf where it is inserting, and so leaves full leaves
 * behind it.
 */
TREE_INLINE void split_leaf(tree_layout layout, const struct step *full, tree_node *right,
                            const uint64_t *entry, const tree_probe *probe)
{
    tree_node *left = full->view.node;
    tree_view view = node_view(left);
    size_t position = leaf_search(layout, view, probe);
    size_t kept = continues_run(full, position) ? position : full->count / 2;
    size_t moved = full->count - kept, stride = leaf_stride(layout);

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
    adopt(layout, full - 1, fence, leaf_as_child(right));
    node_unlatch(right);
    node_unlatch(left);
}

/* Moves the fence between two latched siblings, so that each has half of their entries. */
TREE_INLINE void even_out(tree_layout layout, tree_node *left, tree_node *right, uint64_t *fence)
{
    size_t on_left = node_count(left), on_right = node_count(right), stride = leaf_stride(layout);
    size_t kept = (on_left + on_right) / 2;

    if (kept < on_left) {
        choose_fence(layout, node_view(left), kept, fence, fence);
        for (size_t i = on_right; i-- > 0;)
            slots_copy(leaf_slot(layout, right, i + on_left - kept), leaf_slot(layout, right, i), 1,
                       stride);
        slots_copy(leaf_slot(layout, right, 0), leaf_slot(layout, left, kept), on_left - kept,
                   stride);
    } else {
        size_t moved = kept - on_left;

        choose_fence(layout, node_view(right), moved, fence, fence);
        slots_copy(leaf_slot(layout, left, on_left), leaf_slot(layout, right, 0), moved, stride);
        slots_copy(leaf_slot(layout, right, 0), leaf_slot(layout, right, moved), on_right - moved,
                   stride);
    }
    leaf_truncate(layout, left, kept);
    leaf_truncate(layout, right, on_left + on_right - kept);
    slot_write(layout, leaf_high(layout, left), fence);
    slot_write(layout, leaf_low(right), fence);
}

/* Latches the child of a latched parent, if it is not busy or marked and has room to share. */
TREE_INLINE tree_node *latch_roomy(tree_layout layout, const struct step *parent, size_t position)
{
    if (position >= parent->count) return NULL;
    tree_view view =
        node_view(child_node(word_load(inner_child(layout, parent->view.node, position))));

    return !view_is_latched(view) && node_count(view.node) + LEAST_ROOM_SHARED <= TREE_LEAF_SLOTS &&
                   !leaf_is_marked(view.node) && view_latch(view)
               ? view.node
               : NULL;
}

/*
 * Scattered inserts leave leaves two thirds full if each is split when it fills, and four fifths if
 * it first shares with a sibling. The full leaf and its parent are latched, and stay so if this
 * returns false.
 */
TREE_INLINE bool share_leaf(tree_layout layout, const struct step *full, const tree_probe *probe)
{
    const struct step *parent = full - 1;
    tree_node *leaf = full->view.node, *inner = parent->view.node;
    uint64_t fence[TREE_MAX_SLOT_WORDS] = {0};

    if (layout.wide || layout.variable || leaf_is_marked(leaf) ||
        continues_run(full, leaf_search(layout, node_view(leaf), probe)))
        return false;
    tree_node *left = latch_roomy(layout, parent, parent->position - 1);
    tree_node *right = left ? leaf : latch_roomy(layout, parent, parent->position + 1);
    if (!right) return false;
    tree_word *slot = inner_slot(layout, inner, parent->position - (left != NULL));
    if (!left) left = leaf;

    size_t run_end = leaf->run_position + (leaf == right ? node_count(left) : 0);
    even_out(layout, left, right, fence);
    /* What may be the start of a run goes on in one of the two. */
    left->run_length = right->run_length = leaf->run_length;
    left->run_position = (uint8_t)run_end;
    right->run_position = (uint8_t)(run_end - node_count(left));
    slot_write(layout, slot, fence);
    inner_finish(layout, inner, parent->count);
    node_unlatch(right);
    node_unlatch(left);
    return true;
}

/* Tries one step towards a parent with a free slot for the route's leaf. False without memory. */
static bool widen_ancestors(tree *index, heap_cache *memory, const path *route)
{
    size_t full = route->depth;
    while (full > 0 && route->steps[full - 1].count == TREE_FANOUT) full--;
    if (full == 0 && route->depth == TREE_MAX_HEIGHT) return false;
    tree_node *fresh = inner_obtain(index, memory);
    if (!fresh) return false;

    if (!path_latch(route, full ? full - 1 : 0, full + 1))
        inner_discard(index, memory, fresh);
    else if (full)
        split_inner(index->layout, &route->steps[full], fresh);
    else
        raise_root(index, fresh, route->steps[0].view.node);
    return true;
}

TREE_INLINE bool make_room(tree_layout layout, tree *index, heap_cache *memory,
                           const uint64_t *entry)
{
    tree_probe probe;
    probe_set_at(layout, &probe, entry);
    for (path route;;) {
        trace(layout, index, &probe, &route);
        const struct step *leaf = &route.steps[route.depth];
        if (leaf->count < leaf_slots(layout, index) || !leaf_is_tidy(leaf->view.node)) return true;
        if (route.depth == 0 || leaf[-1].count == TREE_FANOUT) {
            if (!widen_ancestors(index, memory, &route)) return false;
            continue;
        }
        tree_node *right = leaf_obtain(index, memory);
        if (!right) return false;
        if (path_latch(&route, route.depth - 1, route.depth + 1)) {
            if (share_leaf(layout, leaf, &probe))
                leaf_discard(index, memory, right);
            else
                split_leaf(layout, leaf, right, entry, &probe);
            return true;
        }
        leaf_discard(index, memory, right);
    }
}

bool tree_make_room(tree *index, heap_cache *memory, const uint64_t *entry)
{
    bool made = TREE_SPECIALISE(index, make_room, index, memory, entry);
    lower_root(index, memory); /* it may have been raised for a split that did not happen */
    return made;
}

/* Unlinking */

/* Takes out the child at `gone` and the fence at `position`, and unlatches the node. */
static void drop_child(tree_layout layout, const struct step *gone, size_t position)
{
    tree_node *inner = gone->view.node;
    size_t count = gone->count - 1, stride = inner_stride(layout);
    tree_word *slot = inner_slot(layout, inner, position);
    tree_word *mark = inner_mark(layout, inner, gone->position);
    uint64_t successor = word_load(inner_child(layout, inner, gone->position ? position : 1));

    slots_copy(slot, slot + stride, count - position, stride);
    slots_copy(mark, mark + 1, count - gone->position, 1);
    child_store(inner_child(layout, inner, position), successor);
    word_store(inner_child(layout, inner, count), 0);
    inner_finish(layout, inner, count);
}

/* Latches the first or last leaf under a child of a latched node. */
static tree_node *latch_edge(tree_layout layout, tree_node *inner, size_t position, bool last)
{
    for (unsigned turns = 0;; platform_spin(&turns)) {
        tree_view view = node_view(inner);
        if (view_edge(layout, &view, position, last) && view_latch(view)) return view.node;
    }
}

/*
 * Gives the range of the route's empty leaf to a neighbour under step `top`, and returns the tail
 * of the fence that lay between them. The route is latched from there down.
 */
static tree_tail *unlink_leaf(tree *index, heap_cache *memory, const path *route, size_t top)
{
    tree_layout layout = index->layout;
    const struct step *fork = &route->steps[top];
    tree_node *leaf = path_leaf(route), *inner = fork->view.node;
    bool leftward = fork->position > 0;
    size_t fence_position = leftward ? fork->position - 1 : 0;
    tree_tail *tail = slot_tail(layout, inner_slot(layout, inner, fence_position));

    tree_node *neighbour = latch_edge(layout, inner, leftward ? fence_position : 1, leftward);
    if (leftward)
        slots_copy(leaf_high(layout, neighbour), leaf_high(layout, leaf), 1, leaf_stride(layout));
    else
        slots_copy(leaf_low(neighbour), leaf_low(leaf), 1, leaf_stride(layout));
    drop_child(layout, fork, fence_position);
    node_unlatch(neighbour);

    leaf_discard(index, memory, leaf);
    while (++top < route->depth) inner_discard(index, memory, route->steps[top].view.node);
    return tail;
}

void tree_prune(tree *index, tree_user *user, const uint64_t *entry)
{
    tree_probe probe;
    path route;
    size_t top;

    probe_set_at(index->layout, &probe, entry);
    do {
        TREE_SPECIALISE(index, trace, index, &probe, &route);
        top = route.depth;
        while (top > 0 && route.steps[top - 1].count == 1) top--;
        if (top == 0 || route.steps[route.depth].count > 0) return;
    } while (!path_latch(&route, top - 1, route.depth + 1));

    tree_tail *tail = unlink_leaf(index, user->memory, &route, top - 1);
    lower_root(index, user->memory);
    for (int i = 0; i < FENCE_HOLDERS; i++) tree_tail_release(tail, user);
    if (tree_has_many_spares(index)) tree_retire_spares(index, user);
}
