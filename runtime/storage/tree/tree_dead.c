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
 * 5. A wide leaf is too long to wade through. So it also keeps a *note*: a bit for each entry that
 *    was found dead, and one mark for them all. A note holds until the leaf is next latched.
 *
 * Marks are hints. Losing one costs only the time to judge its entries again.
 */
#include "runtime/storage/tree/tree_path.h"
#include "runtime/storage/tree/tree_wide.h"

static void set_mark(tree_layout layout, const struct step *at, uint64_t mark)
{
    word_store(inner_mark(layout, at->view.node, at->position), mark);
}

static bool trusts(const tree_judge *judge, uint64_t mark)
{
    return mark - 1 < judge->shared_last || mark - judge->private_first < judge->private_count;
}

static const tree_word *far_fence(tree_layout layout, tree_node *leaf, bool backward)
{
    return backward ? leaf_low(leaf) : leaf_high(layout, leaf);
}

/* Moves the cursor to an entry or a fence of `leaf`, if that view and `warrant` still hold. */
static bool pass_slot(tree_layout layout, tenon_cursor *cursor, tree_view leaf,
                      const tree_word *slot, tree_view warrant)
{
    uint64_t passed[TREE_MAX_SLOT_WORDS];
    tree_probe end;

    probe_set_end(layout, &end, cursor, cursor->backward);
    slot_read(layout, slot, passed);
    bool exhausted = slot_before(layout, leaf, slot, &end) == cursor->backward;
    if (!view_holds(leaf) || !view_holds(warrant)) return false;

    for (size_t i = 0; i < leaf_stride(layout); i++) cursor->passed[i] = passed[i];
    cursor->exhausted = exhausted;
    return true;
}

/* ---- Marking ---- */

/* The judging of one leaf. */
typedef struct trial {
    const tree *index;
    tree_judge *judge;
    tree_view leaf;
    size_t count;
    size_t from, to;               /* the run of dead entries that has been found */
    uint64_t dead[NOTE_BIT_WORDS]; /* those, and any others that the leaf's note has */
    uint64_t mark;                 /* of them all */
    bool has_news;
} trial;

static void read_note(trial *self)
{
    const tree_word *note = leaf_note(self->leaf.node);
    uint64_t mark = word_load(note + NOTE_MARK);

    if (word_load(note + NOTE_VERSION) != self->leaf.version || !trusts(self->judge, mark)) return;
    self->mark = mark;
    for (size_t i = 0; i < NOTE_BIT_WORDS; i++) self->dead[i] = word_load(note + NOTE_BITS + i);
}

static void write_note(const trial *self)
{
    tree_word *note = leaf_note(self->leaf.node);

    if (!view_latch(self->leaf)) return;
    word_store(note + NOTE_VERSION, self->leaf.version + 2);
    word_store(note + NOTE_MARK, self->mark);
    for (size_t i = 0; i < NOTE_BIT_WORDS; i++) word_store(note + NOTE_BITS + i, self->dead[i]);
    leaf_set_marked(self->leaf.node, true);
    node_unlatch(self->leaf.node);
}

/* False if the entry lives, or the leaf is changing. */
static bool find_dead(trial *self, size_t position)
{
    tree_layout layout = self->index->layout;
    uint64_t copy[TREE_MAX_SLOT_WORDS], bit = (uint64_t)1 << position % 64;

    if (self->dead[position / 64] & bit) return true;
    slot_read(layout, leaf_slot(layout, self->leaf.node, position), copy);
    if (!view_holds(self->leaf)) return false;
    tree_entry entry = {self->index, copy, word_address(copy[key_words(layout)])};
    uint64_t mark = self->judge->mark_of(self->judge, &entry);

    if (!mark) return false;
    if (mark > self->mark) self->mark = mark;
    self->dead[position / 64] |= bit;
    self->has_news = true;
    return true;
}

/* False if the run stops before the leaf's end. */
static bool extend_run(trial *self, bool backward)
{
    while (backward && self->from > 0 && find_dead(self, self->from - 1)) self->from--;
    while (!backward && self->to < self->count && find_dead(self, self->to)) self->to++;
    return backward ? self->from == 0 : self->to == self->count;
}

/* False if the leaf has no parent, or has changed. */
static bool mark_in_parent(const trial *self, const tree_probe *start)
{
    tree_layout layout = self->index->layout;
    path route;

    trace(layout, self->index, start, &route);
    if (route.depth == 0 || path_leaf(&route) != self->leaf.node) return false;
    route.steps[route.depth].view = self->leaf;
    if (!path_latch(&route, route.depth - 1, route.depth + 1)) return false;
    leaf_set_marked(self->leaf.node, true);
    set_mark(layout, &route.steps[route.depth - 1], self->mark);
    path_unlatch(&route, route.depth - 1, route.depth + 1);
    return true;
}

/*
 * Moves the cursor past the run that has been found in a wide leaf, and notes it there. True if
 * that takes it to the next leaf.
 */
static bool pass_within_leaf(const trial *self, tenon_cursor *cursor)
{
    tree_layout layout = self->index->layout;
    tree_node *leaf = self->leaf.node;
    bool backward = cursor->backward, leaves = backward ? self->from == 0 : self->to == self->count;

    if (self->from == self->to) return false;
    const tree_word *slot = leaves ? far_fence(layout, leaf, backward)
                                   : leaf_slot(layout, leaf, backward ? self->from : self->to - 1);
    if (!pass_slot(layout, cursor, self->leaf, slot, self->leaf)) return false;
    if (self->has_news) write_note(self);
    /* The next entry is alive, and may be the only one that is wanted. */
    if (!leaves) cursor->limit = 1;
    return leaves;
}

/*
 * Marks the leaf where the cursor's next batch starts, if all of its entries are dead. If not, the
 * cursor may still move on within it. False once there is no more to pass.
 */
static bool mark_leaf(tenon_cursor *cursor, const tree_probe *start, tree_judge *judge)
{
    tree_layout layout = cursor->tree->layout;
    tree_view leaf = tree_find_tidy_leaf(layout, cursor->tree, cursor->finger, start);
    trial self = {cursor->tree, judge, leaf, .count = node_count(leaf.node), .mark = 1};
    /* The far end is the likelier to be alive, and so the quicker way to give up. */
    size_t first = cursor->backward ? 0 : self.count;

    if (layout.wide) {
        first = wide_search(layout, leaf, self.count, start);
        read_note(&self);
    }
    self.from = self.to = first;
    if (extend_run(&self, cursor->backward) && extend_run(&self, !cursor->backward) &&
        mark_in_parent(&self, start))
        return true;
    return layout.wide && pass_within_leaf(&self, cursor);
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

    return view_edge(layout, &leaf, end_of_run(layout, at, judge, backward), !backward) &&
           pass_slot(layout, cursor, leaf, far_fence(layout, leaf.node, backward), at->view);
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

bool tree_cursor_is_among_marks(const tenon_cursor *cursor)
{
    const tree_node *leaf = finger_leaf(cursor->tree, cursor->finger);

    return leaf && leaf_is_marked(leaf);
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
