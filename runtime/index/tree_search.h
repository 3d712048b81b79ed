/* Finding a place in the tree without writing to it. */
#ifndef RUNTIME_INDEX_TREE_SEARCH_H
#define RUNTIME_INDEX_TREE_SEARCH_H

#include "runtime/index/tree_node.h"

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

/* Comparisons. Through a view that no longer holds they are safe, and mean nothing. */

TREE_INLINE bool layout_is_unrolled(tree_layout layout)
{
    return __builtin_constant_p(layout.width) && !layout.variable &&
           layout.width <= TREE_MAX_UNROLLED_WIDTH;
}

/* Compiles to a subtraction with borrow. */
TREE_INLINE bool pair_before(uint64_t high, uint64_t low, uint64_t other_high, uint64_t other_low)
{
    __extension__ typedef unsigned __int128 pair;
    return ((pair)high << 64 | low) < ((pair)other_high << 64 | other_low);
}

/* Without a branch. `tie` is the answer if the heads are equal. */
TREE_INLINE bool head_before(tree_layout layout, const tree_word *slot, const tree_probe *probe,
                             bool tie)
{
    bool before = tie;
#pragma GCC unroll 4
    for (size_t i = layout.width; i-- > 0;)
        before = pair_before(word_load(slot + i), 0, probe->head[i], before);
    return before;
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

TREE_INLINE bool slot_before(tree_layout layout, tree_view view, const tree_word *slot,
                             const tree_probe *probe)
{
    bool tie = slot_record(layout, slot) < probe->record;
    if (layout_is_unrolled(layout)) return head_before(layout, slot, probe, tie);
    int order = slot_compare_key(layout, view, slot, probe);
    return order ? order < 0 : tie;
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
    size_t passed = head_before(layout, last, probe, false);
    passed += head_before(layout, last + step * stride, probe, false);
    passed += head_before(layout, last + 2 * step * stride, probe, false);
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

TREE_INLINE size_t leaf_search(tree_layout layout, tree_view view, const tree_probe *probe)
{
    const tree_word *slots = leaf_slot(layout, view.node, 0);
    size_t stride = leaf_stride(layout), at = 0;
    if (layout_is_unrolled(layout)) {
        at = slots_quarter(layout, slots, stride, at, 8, probe);
        at = slots_quarter(layout, slots, stride, at, 2, probe);
        at += (size_t)head_before(layout, slots + at * stride, probe, false) +
              head_before(layout, slots + (at + 1) * stride, probe, false);
        if (at == TREE_LEAF_SLOTS) return at;
        if (TENON_LIKELY(!slot_before(layout, view, slots + at * stride, probe))) return at;
    }
    return slots_bisect(layout, view, slots, stride, at, TREE_LEAF_SLOTS, probe);
}

/* Searches in the tree */

TREE_INLINE bool leaf_covers(tree_layout layout, tree_view view, const tree_probe *probe)
{
    bool above_low = slot_before(layout, view, leaf_low(view.node), probe);
    bool above_high = slot_before(layout, view, leaf_high(layout, view.node), probe);
    return (above_low > above_high) & !view_is_latched(view);
}

TREE_INLINE void leaf_prefetch(tree_layout layout, const tree_node *leaf)
{
#pragma GCC unroll 18
    for (size_t offset = 0; offset < leaf_bytes(layout); offset += CACHE_LINE)
        __builtin_prefetch((const char *)leaf + offset);
}

/* The leaf to which the inner nodes lead, or NULL if a writer got in the way. */
TREE_INLINE tree_node *tree_descend(tree_layout layout, const tree *index, const tree_probe *probe)
{
    /* Both loads pair with the release in child_store, and with the fence in view_latch. */
    uint64_t child = atomic_load_explicit(&index->root, memory_order_acquire);
    for (size_t depth = 0; !(child & TREE_LEAF_TAG); depth++) {
        if (TENON_UNLIKELY(!child || depth == TREE_MAX_HEIGHT)) return NULL;
        tree_view view = {word_address(child), 0};
        if (layout.variable) view = node_view(view.node);
        if (view_is_latched(view)) return NULL;
        size_t position = inner_search(layout, view, probe);
        child =
            atomic_load_explicit(inner_child(layout, view.node, position), memory_order_acquire);
    }
    leaf_prefetch(layout, child_node(child));
    return child_node(child);
}

/* A view of the leaf where the probe belongs. */
TREE_INLINE tree_view tree_find_leaf(tree_layout layout, const tree *index, tree_finger *finger,
                                     const tree_probe *probe)
{
    if (finger->leaf) {
        tree_view view = node_view(finger->leaf);
        if (leaf_covers(layout, view, probe)) return view;
    }
    for (unsigned turns = 0;; platform_spin(&turns)) {
        tree_node *leaf = tree_descend(layout, index, probe);
        if (TENON_UNLIKELY(!leaf)) continue;
        tree_view view = node_view(leaf);
        finger->leaf = leaf;
        if (TENON_LIKELY(leaf_covers(layout, view, probe))) return view;
    }
}

#endif
