/* Finding a place in the tree without writing to it. */
#ifndef RUNTIME_STORAGE_TREE_TREE_SEARCH_H
#define RUNTIME_STORAGE_TREE_TREE_SEARCH_H

#include "runtime/storage/tree/tree_node.h"

__extension__ typedef unsigned __int128 tree_pair;

/* A place in the order of entries. */
typedef struct tree_probe {
    uint64_t head[TREE_MAX_WIDTH];
    tree_key tail;
    uint64_t padding; /* stands for every word after the tail */
    uint64_t record;
} tree_probe;

TREE_INLINE void probe_set(tree_layout layout, tree_probe *probe, tree_key key, uint64_t padding,
                           uint64_t record)
{
    TREE_UNROLL
    for (size_t i = 0; i < layout.width; i++)
        probe->head[i] = i < key.count ? key.words[i] : padding;
    probe->tail = (tree_key){NULL, 0};
    if (layout.variable && key.count > layout.width)
        probe->tail = (tree_key){key.words + layout.width, key.count - layout.width};
    probe->padding = padding;
    probe->record = record;
}

/* Before every entry that starts with the bound, but after a fence that is before them too. */
TREE_INLINE void probe_set_low(tree_layout layout, tree_probe *probe, tree_key bound)
{
    probe_set(layout, probe, bound, 0, 1);
}

/* After every entry that starts with the bound. */
TREE_INLINE void probe_set_high(tree_layout layout, tree_probe *probe, tree_key bound)
{
    probe_set(layout, probe, bound, UINT64_MAX, TREE_TOP);
}

/* At a private copy of a slot. */
TREE_INLINE void probe_set_at(tree_layout layout, tree_probe *probe, const uint64_t *copy)
{
    probe_set(layout, probe, (tree_key){copy, layout.width}, 0, copy[key_words(layout)]);
    const tree_tail *tail = layout.variable ? word_address(copy[layout.width]) : NULL;
    if (tail) probe->tail = (tree_key){tail->words, tail->count};
}

/* Where the cursor's next batch starts. */
TREE_INLINE void probe_set_next(tree_layout layout, tree_probe *probe, const tenon_cursor *cursor)
{
    probe_set_at(layout, probe, cursor->passed);
    probe->record += !cursor->backward;
}

/* Where the cursor's scan ends. */
TREE_INLINE void probe_set_end(tree_layout layout, tree_probe *probe, const tenon_cursor *cursor,
                               bool backward)
{
    tree_key bound = {cursor->end, cursor->end_count};
    if (backward)
        probe_set_low(layout, probe, bound);
    else
        probe_set_high(layout, probe, bound);
}

/* Comparisons. Through a view that no longer holds they are safe, and mean nothing. */

TREE_INLINE bool layout_is_unrolled(tree_layout layout)
{
    return __builtin_constant_p(layout.width) && !layout.variable &&
           layout.width <= TREE_MAX_UNROLLED_WIDTH;
}

/* Compiles to a subtraction with borrow. */
TREE_INLINE bool pair_before(uint64_t high, uint64_t low, uint64_t other_high, uint64_t other_low)
{
    return ((tree_pair)high << 64 | low) < ((tree_pair)other_high << 64 | other_low);
}

/* Without a branch. The slot's `record` and the probe's settle it if the heads are equal. */
TREE_INLINE bool words_before(tree_layout layout, const tree_word *slot, uint64_t record,
                              const tree_probe *probe, uint64_t probe_record)
{
    size_t last = layout.width - 1;
    bool before = pair_before(word_load(slot + last), record, probe->head[last], probe_record);
    TREE_UNROLL
    for (size_t i = last; i-- > 0;)
        before = pair_before(word_load(slot + i), 0, probe->head[i], before);
    return before;
}

TREE_INLINE bool head_before(tree_layout layout, const tree_word *slot, const tree_probe *probe)
{
    if (layout.width == 1) return word_load(slot) < probe->head[0];
    if (layout.width == 2)
        return pair_before(word_load(slot), word_load(slot + 1), probe->head[0], probe->head[1]);
    return words_before(layout, slot, 0, probe, 0);
}

TREE_INLINE bool head_equals(tree_layout layout, const tree_word *slot, const tree_probe *probe)
{
    uint64_t difference = 0;
    TREE_UNROLL
    for (size_t i = 0; i < layout.width; i++) difference |= word_load(slot + i) ^ probe->head[i];
    return difference == 0;
}

/* Below, at or above 0 as the slot's key is to the probe's. */
TREE_INLINE int slot_compare_key(tree_layout layout, tree_view view, const tree_word *slot,
                                 const tree_probe *probe)
{
    for (size_t i = 0; i < layout.width; i++) {
        uint64_t word = word_load(slot + i);
        if (word != probe->head[i]) return word < probe->head[i] ? -1 : 1;
    }
    if (!layout.variable) return 0;
    const tree_tail *tail = slot_tail(layout, slot);
    if (slot_record(layout, slot) == TREE_TOP || !view_holds(view)) return 1;
    return tree_tail_compare(tail, probe->tail, probe->padding);
}

TREE_INLINE bool slot_has_key(tree_layout layout, tree_view view, const tree_word *slot,
                              const tree_probe *probe)
{
    if (layout_is_unrolled(layout)) return head_equals(layout, slot, probe);
    return slot_compare_key(layout, view, slot, probe) == 0;
}

TREE_INLINE bool slot_before(tree_layout layout, tree_view view, const tree_word *slot,
                             const tree_probe *probe)
{
    uint64_t record = slot_record(layout, slot);
    if (layout_is_unrolled(layout)) return words_before(layout, slot, record, probe, probe->record);
    int order = slot_compare_key(layout, view, slot, probe);
    return order ? order < 0 : record < probe->record;
}

/* Searches in a node. Each gives the position of the first slot that is not before the probe. */

TREE_INLINE size_t slots_bisect(tree_layout layout, tree_view view, const tree_word *slots,
                                size_t stride, size_t from, size_t to, const tree_probe *probe)
{
    while (from < to) {
        size_t middle = (from + to) / 2;
        if (slot_before(layout, view, slots + middle * stride, probe))
            from = middle + 1;
        else
            to = middle;
    }
    return from;
}

/* Picks among four runs of `step` slots, by three comparisons that do not wait for each other. */
TREE_INLINE size_t slots_quarter(tree_layout layout, const tree_word *slots, size_t stride,
                                 size_t from, size_t step, const tree_probe *probe)
{
    const tree_word *last = slots + (from + step - 1) * stride;
    size_t passed = head_before(layout, last, probe);
    passed += head_before(layout, last + step * stride, probe);
    passed += head_before(layout, last + 2 * step * stride, probe);
    return from + passed * step;
}

TREE_INLINE size_t inner_search(tree_layout layout, tree_view view, const tree_probe *probe)
{
    const tree_word *slots = inner_slot(layout, view.node, 0);
    size_t stride = inner_stride(layout), at = 0;
    if (layout_is_unrolled(layout)) {
        at = slots_quarter(layout, slots, stride, at, 16, probe);
        at = slots_quarter(layout, slots, stride, at, 4, probe);
        at = slots_quarter(layout, slots, stride, at, 1, probe);
        /* Only slots with the probe's own head can still be before it. */
        if (TENON_LIKELY(!slot_before(layout, view, slots + at * stride, probe))) return at;
    }
    return slots_bisect(layout, view, slots, stride, at, TREE_INNER_SLOTS - 1, probe);
}

/* Among the first `count` slots of a wide leaf. The high fence stands in for all that follow. */
TREE_INLINE size_t wide_search(tree_layout layout, tree_view view, size_t count,
                               const tree_probe *probe)
{
    enum { FIRST_STEP = 64, SECOND_STEP = FIRST_STEP / 4 };
    const tree_word *slots = leaf_slot(layout, view.node, 0), *high = leaf_high(layout, view.node);
    size_t stride = leaf_stride(layout), at = 0;

    /* The first two steps wait for memory together. */
    for (size_t i = SECOND_STEP - 1; i < count; i += SECOND_STEP)
        __builtin_prefetch((const void *)(slots + i * stride));
    if (!layout_is_unrolled(layout))
        return slots_bisect(layout, view, slots, stride, 0, count, probe);
    TREE_UNROLL
    for (size_t step = FIRST_STEP; step > 0; step /= 4) {
        size_t passed = 0;
        TREE_UNROLL
        for (size_t quarter = 1; quarter < 4; quarter++) {
            size_t i = at + quarter * step - 1;
            passed += slot_before(layout, view, i < count ? slots + i * stride : high, probe);
        }
        at += passed * step;
    }
    return at < count ? at : count;
}

/* In a leaf that is tidy. */
TREE_INLINE size_t leaf_search(tree_layout layout, tree_view view, const tree_probe *probe)
{
    if (layout.wide) return wide_search(layout, view, node_count(view.node), probe);
    const tree_word *slots = leaf_slot(layout, view.node, 0);
    size_t stride = leaf_stride(layout), at = 0;
    if (layout_is_unrolled(layout)) {
        at = slots_quarter(layout, slots, stride, at, 8, probe);
        at = slots_quarter(layout, slots, stride, at, 2, probe);
        at += (size_t)head_before(layout, slots + at * stride, probe) +
              head_before(layout, slots + (at + 1) * stride, probe);
        if (at == TREE_LEAF_SLOTS) return at;
        if (TENON_LIKELY(!slot_before(layout, view, slots + at * stride, probe))) return at;
    }
    return slots_bisect(layout, view, slots, stride, at, TREE_LEAF_SLOTS, probe);
}

/* Searches in the tree */

enum { NO_GUESS = TREE_LEAF_SLOTS, LEAF_POSITION_BITS = 5 };

_Static_assert(TREE_LEAF_SLOTS == 1 << LEAF_POSITION_BITS, "a fraction's top bits are a position");

/* The child that holds the probe. `*guess` gets the probe's likely position, if that is a leaf. */
TREE_INLINE tree_word *inner_follow(tree_layout layout, tree_view view, const tree_probe *probe,
                                    size_t *guess)
{
    tree_node *inner = view.node;
    uint64_t scale = layout_is_unrolled(layout) ? word_load(inner->words + RULER_SCALE) : 0;
    if (scale) {
        uint64_t word = probe->head[0];
        TREE_UNROLL
        for (size_t i = 1; i < layout.width; i++)
            if (word_load(inner->words + RULER_AXIS) == i) word = probe->head[i];
        tree_pair along = (tree_pair)(word - word_load(inner->words + RULER_ORIGIN)) * scale;
        size_t position = (size_t)(along >> 64);
        *guess = (uint64_t)along >> (64 - LEAF_POSITION_BITS);
        if (TENON_LIKELY(position < TREE_INNER_SLOTS)) {
            const tree_word *slot = inner_slot(layout, inner, position);
            bool past_left =
                position == 0 || slot_before(layout, view, slot - inner_stride(layout), probe);
            if (TENON_LIKELY(past_left && !slot_before(layout, view, slot, probe)))
                return inner_child(layout, inner, position);
        }
    }
    *guess = NO_GUESS;
    return inner_child(layout, inner, inner_search(layout, view, probe));
}

TREE_INLINE bool leaf_covers(tree_layout layout, tree_view view, const tree_probe *probe)
{
    bool above_low = slot_before(layout, view, leaf_low(view.node), probe);
    bool above_high = slot_before(layout, view, leaf_high(layout, view.node), probe);
    return above_low - above_high > (int)view_is_latched(view);
}

/* Of a wide leaf, only as far as its fences. */
TREE_INLINE void leaf_prefetch(tree_layout layout, const tree_node *leaf)
{
    size_t bytes = layout.wide ? sizeof *leaf + 2 * leaf_stride(layout) * sizeof(tree_word)
                               : leaf_bytes(layout);
#pragma GCC unroll 18
    for (size_t offset = 0; offset < bytes; offset += CACHE_LINE)
        __builtin_prefetch((const char *)leaf + offset);
}

/* The leaf to which the inner nodes lead, or NULL if a writer got in the way. */
TREE_INLINE tree_node *tree_descend(tree_layout layout, const tree *index, const tree_probe *probe,
                                    size_t *guess)
{
    /* Both loads pair with the release in child_store, and with the fence in view_latch. */
    uint64_t child = atomic_load_explicit(&index->root, memory_order_acquire);
    *guess = NO_GUESS;
    for (size_t depth = 0; !(child & TREE_LEAF_TAG); depth++) {
        if (TENON_UNLIKELY(!child || depth == TREE_MAX_HEIGHT)) return NULL;
        tree_view view = {word_address(child), 0};
        if (layout.variable) view = node_view(view.node);
        if (view_is_latched(view)) return NULL;
        child =
            atomic_load_explicit(inner_follow(layout, view, probe, guess), memory_order_acquire);
    }
    return child_node(child);
}

/* A view of the leaf where the probe belongs. */
TREE_INLINE tree_view tree_find_leaf(tree_layout layout, const tree *index, tree_finger *finger,
                                     const tree_probe *probe)
{
    if (finger_leaf(index, finger)) {
        tree_view view = node_view(finger->leaf);
        if (leaf_covers(layout, view, probe)) return view;
    }
    for (unsigned turns = 0;; platform_spin(&turns)) {
        size_t guess;
        tree_node *leaf = tree_descend(layout, index, probe, &guess);
        if (TENON_UNLIKELY(!leaf)) continue;
        leaf_prefetch(layout, leaf);
        tree_view view = node_view(leaf);
        finger->leaf = leaf;
        if (TENON_LIKELY(leaf_covers(layout, view, probe))) return view;
    }
}

#endif
