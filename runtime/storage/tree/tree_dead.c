/*
 * Passing over dead entries in logarithmic time. An entry must stay for as long as any snapshot or
 * rollback needs it, so a scan may find long runs that it has no use for. The first scan to wade
 * through such a run leaves marks on it, and later scans jump.
 *
 * 1. An inner node has a mark for each child, or 0. The mark holds for every entry below that
 *    child. A leaf gets the greatest of its entries' marks, and an inner node that of its children.
 * 2. Marks are read and written under the `reshaping` lock. Scans of live entries never take it.
 * 3. Every leaf below a mark has `is_marked` set, and nothing is inserted into such a leaf: the
 *    inserter first clears the marks on the way to it. So a scan that would have met the new entry
 *    does not jump over it.
 * 4. A leaf is marked only if it has not changed since before its entries were judged.
 *
 * Marks are hints. Losing one costs only the time to judge its entries again.
 */
#include "runtime/storage/tree/tree_path.h"

static uint64_t *mark_at(tree_layout layout, struct step at)
{
    return inner_marks(layout, at.node) + at.position;
}

static bool trusts(const tree_judge *judge, uint64_t mark)
{
    return mark - 1 < judge->shared_last || mark - judge->private_first < judge->private_count;
}

static tree_view settled_view(tree_node *node)
{
    for (unsigned turns = 0;; platform_spin(&turns)) {
        tree_view view = node_view(node);
        if (!view_is_latched(view)) return view;
    }
}

/* ---- Marking ---- */

/* The mark of the leaf's entries, or 0 if one is not dead or the leaf is changing. */
static uint64_t judge_leaf(const tree *index, tree_view leaf, tree_judge *judge, bool backward)
{
    tree_layout layout = index->layout;
    uint64_t greatest = 1, copy[TREE_MAX_SLOT_WORDS];

    /* The far end is the likelier to be alive. */
    for (size_t count = node_count(leaf.node), i = 0; i < count; i++) {
        slot_read(layout, leaf_slot(layout, leaf.node, backward ? i : count - 1 - i), copy);
        if (!view_holds(leaf)) return 0;
        tree_entry entry = {index, copy, word_address(copy[key_words(layout)])};
        uint64_t mark = judge->mark_of(judge, &entry);
        if (!mark) return 0;
        if (mark > greatest) greatest = mark;
    }
    return greatest;
}

/* Marks the leaf where the cursor's next batch starts, if all of its entries are dead. */
static bool mark_leaf(tenon_cursor *cursor, const tree_probe *start, tree_judge *judge)
{
    tree *index = cursor->tree;
    tree_view leaf = tree_find_leaf(index->layout, index, cursor->finger, start);
    uint64_t mark = judge_leaf(index, leaf, judge, cursor->backward);
    path route;

    if (!mark) return false;
    tree_lock_take(&index->reshaping);
    trace(index->layout, index, start, &route);
    bool marks = route.depth > 0 && route.leaf == leaf.node && view_latch(leaf);
    if (marks) {
        leaf_set_marked(leaf.node, true);
        node_unlatch(leaf.node);
        *mark_at(index->layout, route.steps[route.depth - 1]) = mark;
    }
    tree_lock_drop(&index->reshaping);
    return marks;
}

/* The mark of all the node's children, or 0 unless the judge trusts each of theirs. */
static uint64_t judge_inner(tree_layout layout, tree_node *inner, const tree_judge *judge)
{
    const uint64_t *marks = inner_marks(layout, inner);
    uint64_t greatest = 0;

    for (size_t i = node_count(inner); i-- > 0;) {
        if (!trusts(judge, marks[i])) return 0;
        if (marks[i] > greatest) greatest = marks[i];
    }
    return greatest;
}

/* Marks the dead ancestors of the route's leaf, which is marked, and returns the highest mark. */
static struct step mark_ancestors(tree_layout layout, const path *route, const tree_judge *judge)
{
    const struct step *at = &route->steps[route->depth - 1];

    for (; at > route->steps; at--) {
        uint64_t *above = mark_at(layout, at[-1]);
        if (trusts(judge, *above)) continue;
        uint64_t mark = judge_inner(layout, at->node, judge);
        if (!mark) break;
        *above = mark;
    }
    return *at;
}

void tree_revive(tree *index, tree_finger *finger, tree_key key, const tenon_record *record)
{
    tree_layout layout = index->layout;
    tree_probe probe;
    path route;

    probe_set(layout, &probe, key, 0, (uintptr_t)record);
    tree_view leaf = tree_find_leaf(layout, index, finger, &probe);
    if (!leaf_is_marked(leaf.node) && view_holds(leaf)) return;

    tree_lock_take(&index->reshaping);
    trace(layout, index, &probe, &route);
    for (size_t i = 0; i < route.depth; i++) *mark_at(layout, route.steps[i]) = 0;
    latch(route.leaf);
    leaf_set_marked(route.leaf, false);
    node_unlatch(route.leaf);
    tree_lock_drop(&index->reshaping);
}

/* ---- Jumping ---- */

/* The last child of the run of marked ones that starts at `at`. */
static uint64_t end_of_run(tree_layout layout, struct step at, const tree_judge *judge,
                           bool backward)
{
    size_t last = backward ? 0 : node_count(at.node) - 1;
    const uint64_t *marks = inner_marks(layout, at.node);

    while (at.position != last) {
        size_t next = backward ? at.position - 1 : at.position + 1;
        if (!trusts(judge, marks[next])) break;
        at.position = next;
    }
    return word_load(inner_child(layout, at.node, at.position));
}

/* Moves the cursor to the leaf's far fence. */
static void pass_leaf(tree_layout layout, tenon_cursor *cursor, tree_node *leaf)
{
    const tree_word *fence = cursor->backward ? leaf_low(leaf) : leaf_high(layout, leaf);
    tree_probe end;
    tree_view view;

    probe_set_end(layout, &end, cursor, cursor->backward);
    slot_read(layout, fence, cursor->passed);
    do {
        view = settled_view(leaf);
        cursor->exhausted = slot_before(layout, view, fence, &end) == cursor->backward;
    } while (!view_holds(view));
}

/* Moves the cursor past a run of marks, if its next batch starts below one. */
static bool jump(tenon_cursor *cursor, const tree_probe *start, const tree_judge *judge)
{
    tree *index = cursor->tree;
    tree_layout layout = index->layout;
    path route;

    tree_lock_take(&index->reshaping);
    trace(layout, index, start, &route);
    bool jumps = route.depth > 0 && trusts(judge, *mark_at(layout, route.steps[route.depth - 1]));
    if (jumps) {
        struct step highest = mark_ancestors(layout, &route, judge);
        uint64_t last = end_of_run(layout, highest, judge, cursor->backward);
        pass_leaf(layout, cursor, edge_leaf(layout, last, !cursor->backward));
    }
    tree_lock_drop(&index->reshaping);
    return jumps;
}

void tree_pass_dead(tenon_cursor *cursor, tree_judge *judge)
{
    const tree *index = cursor->tree;

    while (!cursor->exhausted) {
        tree_probe start = {0};

        probe_set_next(index->layout, &start, cursor);
        bool marked =
            leaf_is_marked(tree_find_leaf(index->layout, index, cursor->finger, &start).node);
        if (marked && jump(cursor, &start, judge)) continue;
        if (!mark_leaf(cursor, &start, judge)) return;
    }
}
