/*
 * Passing over dead entries in logarithmic time. An entry must stay for as long as any snapshot or
 * rollback needs it, so a scan may find long runs that it has no use for. The first scan to wade
 * through such a run leaves marks on it, and later scans jump.
 *
 * 1. An inner node has a mark for each child, or 0. The mark holds for every entry below that
 *    child. A leaf gets the greatest of its entries' marks, and an inner node that of its children.
 * 2. A mark is set under the latches of its node and of the child, and an inner child only while
 *    all of its own children have marks. A jump takes no latch, and writes nothing.
 * 3. Every leaf below a mark has `is_marked` set, and nothing is inserted into such a leaf: the
 *    inserter first clears the marks on the way to it. So a scan that would have met the new entry
 *    does not jump over it.
 * 4. A leaf is marked only if it has not changed since before its entries were judged.
 *
 * Marks are hints. Losing one costs only the time to judge its entries again.
 */
#include "runtime/storage/tree/tree_path.h"

static void set_mark(tree_layout layout, const struct step *at, uint64_t mark)
{
    word_store(inner_mark(layout, at->view.node, at->position), mark);
}

static bool trusts(const tree_judge *judge, uint64_t mark)
{
    return mark - 1 < judge->shared_last || mark - judge->private_first < judge->private_count;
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
    trace(index->layout, index, start, &route);
    if (route.depth == 0 || path_leaf(&route) != leaf.node) return false;
    route.steps[route.depth].view = leaf;
    if (!path_latch(&route, route.depth - 1, route.depth + 1)) return false;
    leaf_set_marked(leaf.node, true);
    set_mark(index->layout, &route.steps[route.depth - 1], mark);
    path_unlatch(&route, route.depth - 1, route.depth + 1);
    return true;
}

/* Marks the inner node of step `at`, if the judge trusts the marks of all its children. */
static bool mark_inner(tree_layout layout, const path *route, size_t at, const tree_judge *judge)
{
    const struct step *inner = &route->steps[at];
    uint64_t greatest = 0;

    for (size_t i = inner->count; i-- > 0;) {
        uint64_t mark = word_load(inner_mark(layout, inner->view.node, i));
        if (!trusts(judge, mark)) return false;
        if (mark > greatest) greatest = mark;
    }
    if (!path_latch(route, at - 1, at + 1)) return false;
    set_mark(layout, inner - 1, greatest);
    path_unlatch(route, at - 1, at + 1);
    return true;
}

void tree_revive(tree *index, tree_finger *finger, tree_key key, const tenon_record *record)
{
    tree_layout layout = index->layout;
    tree_probe probe;
    path route;
    size_t top;

    probe_set(layout, &probe, key, 0, (uintptr_t)record);
    tree_view leaf = tree_find_leaf(layout, index, finger, &probe);
    if (!leaf_is_marked(leaf.node) && view_holds(leaf)) return;

    /* No mark lies above a step without one, and none can be set there while that is latched. */
    do {
        trace(layout, index, &probe, &route);
        for (top = route.depth; top > 0 && route.steps[top - 1].mark;) top--;
    } while (!path_latch(&route, top, route.depth + 1));
    for (size_t i = top; i < route.depth; i++) set_mark(layout, &route.steps[i], 0);
    leaf_set_marked(path_leaf(&route), false);
    path_unlatch(&route, top, route.depth + 1);
}

/* ---- Jumping ---- */

/* The position of the last child in the run of marked ones that starts at `at`. */
static size_t end_of_run(tree_layout layout, const struct step *at, const tree_judge *judge,
                         bool backward)
{
    size_t position = at->position;

    while (backward ? position > 0 : position + 1 < at->count) {
        size_t next = backward ? position - 1 : position + 1;
        if (!trusts(judge, word_load(inner_mark(layout, at->view.node, next)))) break;
        position = next;
    }
    return position;
}

/* Moves the cursor to the far fence of that run. False if a writer got in the way. */
static bool pass_run(tree_layout layout, tenon_cursor *cursor, const struct step *at,
                     const tree_judge *judge)
{
    bool backward = cursor->backward;
    tree_view leaf = at->view;
    uint64_t passed[TREE_MAX_SLOT_WORDS];
    tree_probe end;

    if (!view_edge(layout, &leaf, end_of_run(layout, at, judge, backward), !backward)) return false;
    const tree_word *fence = backward ? leaf_low(leaf.node) : leaf_high(layout, leaf.node);
    probe_set_end(layout, &end, cursor, backward);
    slot_read(layout, fence, passed);
    bool exhausted = slot_before(layout, leaf, fence, &end) == backward;
    if (!view_holds(leaf) || !view_holds(at->view)) return false;

    for (size_t i = 0; i < leaf_stride(layout); i++) cursor->passed[i] = passed[i];
    cursor->exhausted = exhausted;
    return true;
}

/* Moves the cursor past a run of marks, if its next batch starts below one. */
static bool jump(tenon_cursor *cursor, const tree_probe *start, const tree_judge *judge)
{
    const tree *index = cursor->tree;
    tree_layout layout = index->layout;

    for (path route;;) {
        TREE_SPECIALISE(index, trace, index, start, &route);
        size_t top = route.depth;
        while (top > 0 && trusts(judge, route.steps[top - 1].mark)) top--;
        if (top == route.depth) return false;
        if (top > 0 && mark_inner(layout, &route, top, judge)) continue;
        if (pass_run(layout, cursor, &route.steps[top], judge)) return true;
    }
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
