/*
 * Scans. A batch is a copy of part of one leaf, as of one version. The cursor remembers the last
 * entry or fence that it passed, not a node, so the tree may change freely between batches.
 */
#include "runtime/storage/tree/tree_wide.h"

_Static_assert((int)TENON_CURSOR_SLOT_WORDS >= (int)TREE_MAX_SLOT_WORDS, "a cursor holds a slot");

enum { BATCH_GROWTH = 4 };

TREE_INLINE uint32_t batch_limit(tree_layout layout, size_t wanted)
{
    size_t most = TENON_CURSOR_BATCH;
    if (most * key_words(layout) > TENON_CURSOR_KEY_WORDS)
        most = TENON_CURSOR_KEY_WORDS / key_words(layout);
    return (uint32_t)(wanted > 0 && wanted < most ? wanted : most);
}

TREE_INLINE void keep(tree_layout layout, tenon_cursor *cursor, size_t at, const tree_word *slot)
{
    uint64_t *key = cursor->keys + at * key_words(layout);
    TREE_UNROLL
    for (size_t i = 0; i < key_words(layout); i++) key[i] = word_load(slot + i);
    cursor->records[at] = word_address(slot_record(layout, slot));
}

/* Copies a batch, which may be empty, from `start` towards `end`. */
TREE_INLINE void copy_batch(tree_layout layout, tenon_cursor *cursor, tree_view leaf,
                            const tree_probe *start, const tree_probe *end, bool backward)
{
    size_t position = leaf_search(layout, leaf, start), count = node_count(leaf.node);
    size_t available = backward ? position : position < count ? count - position : 0;
    size_t limit = cursor->limit, taken = 0;
    const tree_word *passed = backward ? leaf_low(leaf.node) : leaf_high(layout, leaf.node);
    bool exhausted;
    for (;; taken++) {
        if (taken == available) {
            exhausted = slot_before(layout, leaf, passed, end) == backward;
            break;
        }
        const tree_word *slot =
            leaf_slot(layout, leaf.node, backward ? position - taken - 1 : position + taken);
        exhausted = slot_before(layout, leaf, slot, end) == backward;
        if (exhausted) break;
        if (taken == limit) {
            passed = backward ? slot + leaf_stride(layout) : slot - leaf_stride(layout);
            break;
        }
        keep(layout, cursor, taken, slot);
    }
    if (!exhausted) slot_read(layout, passed, cursor->passed);
    cursor->at = 0;
    cursor->count = (uint32_t)taken;
    cursor->exhausted = exhausted;
}

TREE_INLINE void fetch(tree_layout layout, tenon_cursor *cursor, const tree_probe *start,
                       bool backward)
{
    tree_probe end;
    probe_set_end(layout, &end, cursor, backward);
    tree_view leaf;
    do {
        leaf = tree_find_tidy_leaf(layout, cursor->tree, cursor->finger, start);
        copy_batch(layout, cursor, leaf, start, &end, backward);
    } while (TENON_UNLIKELY(!view_holds(leaf)));
}

TREE_INLINE bool refill(tree_layout layout, tenon_cursor *cursor)
{
    if (cursor->count == cursor->limit)
        cursor->limit = batch_limit(layout, (size_t)cursor->limit * BATCH_GROWTH);
    do {
        tree_probe start;
        probe_set_next(layout, &start, cursor);
        fetch(layout, cursor, &start, cursor->backward);
    } while (cursor->count == 0 && !cursor->exhausted);
    return cursor->count > 0;
}

bool tree_refill(tenon_cursor *cursor)
{
    return !cursor->exhausted && TREE_SPECIALISE(cursor->tree, refill, cursor);
}

TREE_INLINE void seek(tree_layout layout, tenon_cursor *cursor, tree_key from, bool backward,
                      size_t wanted)
{
    tree_probe start;
    cursor->limit = batch_limit(layout, wanted);
    if (backward) {
        probe_set_high(layout, &start, from);
        fetch(layout, cursor, &start, true);
    } else {
        probe_set_low(layout, &start, from);
        fetch(layout, cursor, &start, false);
    }
}

/*
 * Fills the cursor if the key has at most one entry and no writer gets in the way. It is the
 * commonest call of all, and with a good guess it reads two cache lines of the leaf.
 */
TREE_INLINE bool look_up(tree_layout layout, tree *index, tree_finger *finger, tenon_cursor *cursor,
                         tree_key key)
{
    if (!layout_is_unrolled(layout) || layout.wide) return false;
    tree_probe probe;
    probe_set_low(layout, &probe, (tree_key){key.words, layout.width});
    tree_view leaf = {finger_leaf(index, finger), 0};
    size_t position = finger->position;
    if (leaf.node) leaf = node_view(leaf.node);
    if (!leaf.node || !leaf_covers(layout, leaf, &probe)) {
        tree_node *node = tree_descend(layout, index, &probe, &position);
        if (TENON_UNLIKELY(!node)) return false;
        if (position == NO_GUESS) leaf_prefetch(layout, node);
        leaf = node_view(node);
        if (TENON_UNLIKELY(!leaf_covers(layout, leaf, &probe))) return false;
        finger->leaf = node;
    }

    size_t stride = leaf_stride(layout);
    const tree_word *slot = leaf_slot(layout, leaf.node, position);
    bool found = position != NO_GUESS && head_equals(layout, slot, &probe) &&
                 !head_equals(layout, slot - stride, &probe);
    if (!found) {
        position = leaf_search(layout, leaf, &probe);
        slot = leaf_slot(layout, leaf.node, position);
        found = position < TREE_LEAF_SLOTS && head_equals(layout, slot, &probe);
    }
    /* More may follow in the next leaf; or this is the greatest key, which unused slots have. */
    if (head_equals(layout, leaf_high(layout, leaf.node), &probe)) return false;
    if (found) {
        if (position + 1 < TREE_LEAF_SLOTS && head_equals(layout, slot + stride, &probe))
            return false;
        keep(layout, cursor, 0, slot);
    }
    finger->position = position;
    cursor->at = 0;
    cursor->count = found;
    cursor->exhausted = true;
    return view_holds(leaf);
}

__attribute__((noinline)) static void seek_range(tree_finger *finger, tenon_cursor *cursor,
                                                 tree_key from, tree_key to, bool backward,
                                                 size_t wanted)
{
    cursor->finger = finger;
    cursor->end = to.words;
    cursor->end_count = to.count;
    cursor->backward = backward;
    cursor->misses = 0;
    TREE_SPECIALISE(cursor->tree, seek, cursor, from, backward, wanted);
    if (cursor->count == 0) tree_refill(cursor);
}

void tree_find(tree *index, tree_finger *finger, tenon_cursor *cursor, tree_key key)
{
    cursor->tree = index;
    if (TENON_UNLIKELY(!TREE_SPECIALISE(index, look_up, index, finger, cursor, key)))
        seek_range(finger, cursor, key, key, false, 0);
}

void tree_seek(tree *index, tree_finger *finger, tenon_cursor *cursor, tree_key low, tree_key high,
               bool backward, size_t wanted)
{
    bool one_key = low.words == high.words && low.count == high.count && !backward;
    if (one_key && low.count == index->unrolled_width) {
        tree_find(index, finger, cursor, low);
        return;
    }
    cursor->tree = index;
    seek_range(finger, cursor, backward ? high : low, backward ? low : high, backward, wanted);
}

bool tree_entry_has_key(const tree_entry *entry, tree_key key)
{
    tree_layout layout = entry->tree->layout;
    const uint64_t *kept = entry->words;
    tree_probe probe;
    probe_set(layout, &probe, key, 0, 0);
    for (size_t i = 0; i < layout.width; i++)
        if (kept[i] != probe.head[i]) return false;
    return !layout.variable ||
           tree_tail_compare(word_address(kept[layout.width]), probe.tail, 0) == 0;
}

bool tree_cursor_has_key(const tenon_cursor *cursor, tree_key key)
{
    size_t at = cursor->at - 1;
    const uint64_t *kept = cursor->keys + at * key_words(cursor->tree->layout);

    return tree_entry_has_key(&(tree_entry){cursor->tree, kept, cursor->records[at]}, key);
}
