/*
 * Fetching leaves into the cache before they are needed.
 *
 * A descent is a chain of loads, three for each inner node, and is too long for the processor to
 * overlap with the next. So several descents of one tree take each step together. Nothing is
 * validated on the way, since whoever uses the leaf checks its fences.
 */
#include "runtime/storage/tree/tree_search.h"

_Static_assert((int)TREE_GUESS_WORDS == (int)TREE_MAX_UNROLLED_WIDTH, "a guess holds a key");

enum { DESCENTS_TOGETHER = 8, LEAST_BATCH_OF_LONG_SCAN = 16 };

TREE_INLINE bool finger_covers(tree_layout layout, const tree *index, tree_finger *finger,
                               const tree_probe *probe)
{
    return finger_leaf(index, finger) && leaf_covers(layout, node_view(finger->leaf), probe);
}

TREE_INLINE void start_guess(tree_layout layout, tree_guess *guess, tree_finger *finger,
                             tree_key key)
{
    tree_probe probe;
    size_t position;

    probe_set(layout, &probe, key, 0, guess->record);
    if (finger_covers(layout, guess->tree, finger, &probe)) return;
    guess->generation = finger->generation;
    if (!layout_is_unrolled(layout)) {
        guess->leaf = tree_descend(layout, guess->tree, &probe, &position);
        return;
    }
    for (size_t i = 0; i < layout.width; i++) guess->head[i] = probe.head[i];
    guess->is_pending = true;
}

void tree_start_guess(tree_guess *guess, const tree *index, tree_finger *finger, tree_key key,
                      const tenon_record *record)
{
    guess->tree = index;
    guess->leaf = NULL;
    guess->is_pending = false;
    /* A new record is likely to have a higher address than the others of its key. */
    guess->record = record ? (uintptr_t)record : TREE_TOP;
    TREE_SPECIALISE(index, start_guess, guess, finger, key);
}

/* As slots_quarter, but by records too, from the slot that has been reached. */
TREE_INLINE const tree_word *pick_quarter(tree_layout layout, const tree_word *from, size_t step,
                                          const tree_guess *guess)
{
    size_t stride = inner_stride(layout), passed = 0;
    tree_probe probe = {0};

    probe_set(layout, &probe, (tree_key){guess->head, layout.width}, 0, guess->record);
    TREE_UNROLL
    for (size_t quarter = 1; quarter < 4; quarter++) {
        const tree_word *slot = from + (quarter * step - 1) * stride;
        passed += words_before(layout, slot, word_load(slot + layout.width), &probe, probe.record);
    }
    return from + passed * step * stride;
}

/* Takes each guess from its inner node to a child, and returns how many are not yet at a leaf. */
TREE_INLINE size_t descend_level(tree_layout layout, tree_guess **guesses, const tree_word **slots,
                                 size_t count)
{
    size_t left = 0;

    TREE_UNROLL
    for (size_t step = TREE_INNER_SLOTS / 4; step > 0; step /= 4)
        for (size_t i = 0; i < count; i++)
            slots[i] = pick_quarter(layout, slots[i], step, guesses[i]);
    for (size_t i = 0; i < count; i++) {
        /* Pairs with the release in child_store. */
        uint64_t child = atomic_load_explicit(slots[i] + leaf_stride(layout), memory_order_acquire);

        if (child & TREE_LEAF_TAG) {
            guesses[i]->leaf = child_node(child);
        } else if (child) {
            guesses[left] = guesses[i];
            slots[left++] = inner_slot(layout, child_node(child), 0);
        }
    }
    return left;
}

/* Finishes the first guess, and some of the later ones in the same tree. */
TREE_INLINE void descend_together(tree_layout layout, tree_guess *first, const tree_guess *end)
{
    if (!layout_is_unrolled(layout)) return;
    /* Pairs with the release in child_store. */
    uint64_t root = atomic_load_explicit(&first->tree->root, memory_order_acquire);
    tree_guess *guesses[DESCENTS_TOGETHER];
    const tree_word *slots[DESCENTS_TOGETHER];
    size_t count = 0;

    for (tree_guess *guess = first; guess < end && count < DESCENTS_TOGETHER; guess++) {
        if (!guess->is_pending || guess->tree != first->tree) continue;
        guess->is_pending = false;
        guesses[count] = guess;
        slots[count++] = inner_slot(layout, child_node(root), 0);
    }
    for (size_t depth = 0; count && !(root & TREE_LEAF_TAG) && depth < TREE_MAX_HEIGHT; depth++)
        count = descend_level(layout, guesses, slots, count);
}

void tree_prefetch_leaves(tree_guess *guesses, size_t count)
{
    const tree_guess *end = guesses + count;

    for (tree_guess *guess = guesses; guess < end; guess++)
        if (guess->is_pending) TREE_SPECIALISE(guess->tree, descend_together, guess, end);
    /* A prefetch that misses the TLB holds up what follows it, so these come last. */
    for (const tree_guess *guess = guesses; guess < end; guess++)
        if (guess->leaf) TREE_SPECIALISE(guess->tree, leaf_prefetch, guess->leaf);
}

void tree_prefetch_ends(const tree_guess *guesses, size_t count)
{
    for (const tree_guess *guess = guesses; guess < guesses + count; guess++)
        if (guess->leaf && guess->tree->layout.wide)
            platform_prefetch_for_write(
                leaf_slot(guess->tree->layout, guess->leaf, node_count(guess->leaf)));
}

TREE_INLINE void prefetch_next(tree_layout layout, tenon_cursor *cursor)
{
    tree_probe probe;
    size_t position;

    probe_set_next(layout, &probe, cursor);
    if (finger_covers(layout, cursor->tree, cursor->finger, &probe)) return;
    tree_node *leaf = tree_descend(layout, cursor->tree, &probe, &position);
    if (!leaf) return;
    leaf_prefetch(layout, leaf);
    cursor->finger->leaf = leaf;
}

void tree_prefetch_next(tenon_cursor *cursor)
{
    if (!cursor->exhausted && cursor->limit >= LEAST_BATCH_OF_LONG_SCAN)
        TREE_SPECIALISE(cursor->tree, prefetch_next, cursor);
}
