/* Tidying a wide leaf: its unsorted entries are copied out, sorted, and merged with the others. */
#include "runtime/storage/tree/tree_wide.h"

#include <string.h>

enum { LEAF_WORDS = TREE_WIDE_LEAF_BYTES / sizeof(uint64_t), FEW_CHANGES = 8 };

/* ---- Private copies of slots, which keep their counts of additions ---- */

TREE_INLINE void copy_out(tree_layout layout, const tree_word *slot, uint64_t *copy)
{
    TREE_UNROLL
    for (size_t i = 0; i < leaf_stride(layout); i++) copy[i] = word_load(slot + i);
}

/* The analyser cannot tell that only the copies which were made are compared. */
/* NOLINTBEGIN(clang-analyzer-core.*) */
TREE_INLINE bool copy_before(tree_layout layout, const uint64_t *a, const uint64_t *b)
{
    uint64_t record = a[key_words(layout)] & TREE_TOP, other = b[key_words(layout)] & TREE_TOP;

    if (layout_is_unrolled(layout)) {
        size_t i = layout.width - 1;
        bool before = pair_before(a[i], record, b[i], other);

        while (i-- > 0) before = pair_before(a[i], 0, b[i], before);
        return before;
    }
    for (size_t i = 0; i < layout.width; i++)
        if (a[i] != b[i]) return a[i] < b[i];
    if (!layout.variable) return record < other;

    const tree_tail *tail = word_address(b[layout.width]);
    int order = tree_tail_compare(word_address(a[layout.width]),
                                  tail ? (tree_key){tail->words, tail->count} : (tree_key){0}, 0);
    return order ? order < 0 : record < other;
}
/* NOLINTEND(clang-analyzer-core.*) */

/* Merges two adjacent runs. It picks without a branch, since their order is random. */
TREE_INLINE void merge_runs(tree_layout layout, uint64_t *to, const uint64_t *left,
                            const uint64_t *middle, const uint64_t *end)
{
    size_t stride = leaf_stride(layout);
    const uint64_t *right = middle;

    for (; left < middle && right < end; to += stride) {
        size_t takes_right = -(size_t)copy_before(layout, right, left);

        memcpy(to, left + ((size_t)(right - left) & takes_right), stride * sizeof *to);
        right += stride & takes_right;
        left += stride & ~takes_right;
    }
    if (left == middle) {
        left = right;
        middle = end;
    }
    for (; left < middle; left += stride, to += stride) memcpy(to, left, stride * sizeof *to);
}

/* Sorts the copies in the first `words` of `from`, and returns the buffer that they end up in. */
TREE_INLINE const uint64_t *sort_copies(tree_layout layout, uint64_t *from, uint64_t *to,
                                        size_t words)
{
    for (size_t run = leaf_stride(layout); run < words; run *= 2) {
        for (size_t at = 0; at < words; at += 2 * run)
            merge_runs(layout, to + at, from + at, from + (at + run < words ? at + run : words),
                       from + (at + 2 * run < words ? at + 2 * run : words));
        uint64_t *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

/* ---- The leaf ---- */

TREE_INLINE bool is_hole(tree_layout layout, const tree_word *slot)
{
    return word_load(slot + key_words(layout)) & TREE_HOLE;
}

/* Closes the holes among the first `count` slots, and returns how many entries those had. */
TREE_INLINE size_t close_holes(tree_layout layout, tree_node *leaf, size_t count)
{
    size_t kept = 0;

    for (size_t at = 0; at < count; at++) {
        const tree_word *slot = leaf_slot(layout, leaf, at);

        if (is_hole(layout, slot)) continue;
        if (kept != at) slots_copy(leaf_slot(layout, leaf, kept), slot, 1, leaf_stride(layout));
        kept++;
    }
    return kept;
}

/* Merges `count` sorted copies with the leaf's first `kept` entries, from the greatest down. */
TREE_INLINE void merge_into_leaf(tree_layout layout, tree_node *leaf, size_t kept,
                                 const uint64_t *copies, size_t count)
{
    size_t run = 0, run_start = 0;

    while (count-- > 0) {
        const uint64_t *copy = copies + count * leaf_stride(layout);
        uint64_t last[TREE_MAX_SLOT_WORDS];

        for (; kept > 0; kept--) {
            copy_out(layout, leaf_slot(layout, leaf, kept - 1), last);
            if (copy_before(layout, last, copy)) break;
            slot_write(layout, leaf_slot(layout, leaf, kept + count), last);
        }
        slot_write(layout, leaf_slot(layout, leaf, kept + count), copy);
        run = run_start == kept + count + 1 ? run + 1 : 1;
        run_start = kept + count;
    }
    if (run) wide_note_run(leaf, run_start, run);
}

TREE_INLINE void tidy(tree_layout layout, tree_node *leaf)
{
    uint64_t copies[LEAF_WORDS], spare[LEAF_WORDS];
    size_t count = node_count(leaf), sorted = count - leaf_unsorted(leaf), copied = 0;

    if (!layout.wide) return;
    /* Many changes mean that the leaf has not been read for long, and that most of it will move. */
    if (count - sorted > FEW_CHANGES)
        for (size_t at = 0; at < TREE_WIDE_LEAF_BYTES; at += CACHE_LINE)
            __builtin_prefetch((const char *)leaf + TREE_WIDE_LEAF_BYTES - 1 - at);
    for (size_t at = sorted; at < count; at++) {
        const tree_word *slot = leaf_slot(layout, leaf, at);

        copy_out(layout, slot, copies + copied * leaf_stride(layout));
        copied += !is_hole(layout, slot);
    }
    size_t entries = count - leaf_holes(leaf);
    size_t kept = sorted + copied > entries ? close_holes(layout, leaf, sorted) : sorted;

    assert(kept + copied == entries);
    merge_into_leaf(layout, leaf, kept,
                    sort_copies(layout, copies, spare, copied * leaf_stride(layout)), copied);
    node_set_count(leaf, entries);
    leaf_set_untidy(leaf, 0, 0);
}

void tree_tidy(const tree *index, tree_node *leaf)
{
    assert(index->layout.wide && view_is_latched(node_view(leaf)));
    TREE_SPECIALISE(index, tidy, leaf);
}

/* The most entries in a wide leaf, 4 or more. The simulator lowers it, so that such leaves split.
 */
#ifndef TREE_WIDE_SLOTS
#define TREE_WIDE_SLOTS ((size_t)UINT8_MAX)
#endif

size_t tree_wide_slots(tree_layout layout)
{
    size_t fit =
        (LEAF_WORDS - sizeof(tree_node) / sizeof(uint64_t) - NOTE_WORDS) / leaf_stride(layout) - 2;

    return fit < TREE_WIDE_SLOTS ? fit : TREE_WIDE_SLOTS;
}
