/*
 * A B+tree with optimistic lock coupling. Entries lie in leaves, in order of key and then of
 * record. Each leaf also holds two *fences*, which bound the entries that belong in it.
 *
 * 1. To find a leaf, a thread tries the one that it used last, and otherwise descends from the
 * root. It takes no latch on the way. It trusts only the leaf's fences, and starts again if they do
 * not cover its key (tree_search.h).
 * 2. A reader copies what it needs, and then checks that the leaf's version has not changed
 *    (tree_scan.c).
 * 3. A writer finds its place in the same way, and latches the leaf by advancing that version. It
 *    then adds or removes its entry within that one leaf. This file does that.
 * 4. A full leaf is split, and an empty one is unlinked, under the latches of the nodes that change
 *    (tree_reshape.c). The writer lets go of its latch first, and an insert then tries again.
 *
 * The invariants are:
 *
 * - The leaves' ranges do not overlap, and together they cover every key.
 * - A leaf's entries are between its fences, and change only under its latch. They are in order,
 *   except that a wide leaf puts off sorting them until they are read (tree_wide.h).
 * - A node outlasts the transactions that could reach it, so a stale pointer is safe to read.
 *
 * tree_node.h has the layout of a node, and the rules for latches in detail.
 */
#include "runtime/storage/tree/tree_wide.h"

static tree *create(heap_cache *memory, size_t width, bool variable, bool wide)
{
    tree *index = heap_alloc_zeroed(memory, sizeof *index);
    if (!index) return NULL;
    index->layout = width > TREE_MAX_WIDTH ? (tree_layout){TREE_MAX_WIDTH, true, wide}
                                           : (tree_layout){(uint32_t)width, variable, wide};
    if (!variable && width <= (wide ? TREE_MAX_UNROLLED_WIDE : TREE_MAX_UNROLLED_WIDTH))
        *(wide ? &index->unrolled_wide : &index->unrolled_width) = (uint32_t)width;
    index->leaf_slots = wide ? (uint32_t)tree_wide_slots(index->layout) : TREE_LEAF_SLOTS;
    if (tree_plant(index, memory)) return index;
    heap_free(memory, index, sizeof *index);
    return NULL;
}

tree *tree_create(heap_cache *memory, size_t width, bool variable)
{
    return create(memory, width, variable, false);
}

tree *tree_create_wide(heap_cache *memory, size_t width, bool variable)
{
    return create(memory, width, variable, true);
}

size_t tree_estimate_by_leaves(const tree *index)
{
    return atomic_load_explicit(&index->leaf_count, memory_order_relaxed) *
           (index->leaf_slots * 4 / 5);
}

size_t tree_estimate(const tree *index)
{
    /* Pairs with the release in child_store. */
    uint64_t root = atomic_load_explicit(&index->root, memory_order_acquire);
    if (root & TREE_LEAF_TAG) return node_count(child_node(root));
    return tree_estimate_by_leaves(index);
}

/* Where an entry is or would go, in a leaf that is latched. */
typedef struct place {
    tree_view leaf;
    tree_word *slot;
    size_t position, count;
    bool found;
} place;

typedef enum purpose { TO_REMOVE, TO_INSERT, TO_INSERT_NEW } purpose;

TREE_INLINE place latch_wide_place(tree_layout layout, tree *index, tree_finger *finger,
                                   const tree_probe *probe, purpose aim)
{
    place at;
    do {
        at.leaf = tree_find_leaf(layout, index, finger, probe);
        at.position = at.count = node_count(at.leaf.node);
        if (aim != TO_INSERT_NEW) at.position = wide_locate(layout, at.leaf, at.count, probe);
    } while (TENON_UNLIKELY(!view_latch(at.leaf)));
    at.leaf.version++;
    assert(at.position == wide_locate(layout, at.leaf, at.count, probe));
    at.slot = leaf_slot(layout, at.leaf.node, at.position);
    at.found = at.position < at.count;
    return at;
}

/* An insert first tries the end of the leaf. */
TREE_INLINE place latch_place(tree_layout layout, tree *index, tree_finger *finger,
                              const tree_probe *probe, purpose aim)
{
    if (layout.wide) return latch_wide_place(layout, index, finger, probe, aim);
    place at;
    do {
        at.leaf = tree_find_leaf(layout, index, finger, probe);
        at.position = at.count = node_count(at.leaf.node);
        /* In an empty leaf this is the high fence, which is not before the probe. */
        const tree_word *last = leaf_slot(layout, at.leaf.node, at.count) - leaf_stride(layout);
        if (aim == TO_REMOVE || !slot_before(layout, at.leaf, last, probe))
            at.position = leaf_search(layout, at.leaf, probe);
    } while (TENON_UNLIKELY(!view_latch(at.leaf)));
    at.leaf.version++;
    at.slot = leaf_slot(layout, at.leaf.node, at.position);
    /* The leaf covers the probe, and the place keeps its slots in order. */
    assert(slot_before(layout, at.leaf, leaf_low(at.leaf.node), probe));
    assert(!slot_before(layout, at.leaf, leaf_high(layout, at.leaf.node), probe));
    assert(!at.position || slot_before(layout, at.leaf, at.slot - leaf_stride(layout), probe));
    assert(at.position == at.count || !slot_before(layout, at.leaf, at.slot, probe));
    at.found = at.position < at.count && slot_is(layout, at.leaf, at.slot, probe);
    return at;
}

/* Whether the slot is an entry of the probe's key, or a fence that once parted two. */
TREE_INLINE bool suggests_key(tree_layout layout, tree_view leaf, const tree_word *slot,
                              const tree_probe *probe)
{
    if (TENON_LIKELY(!slot_has_key(layout, leaf, slot, probe))) return false;
    uint64_t record = slot_record(layout, slot);
    return record != 0 && record != TREE_TOP;
}

/* Entries of one key are adjacent, so the slots on either side settle it. */
TREE_INLINE tree_outcome outcome_at(tree_layout layout, const place *at, const tree_probe *probe)
{
    if (layout.wide) return TREE_SHARED;
    tree_node *leaf = at->leaf.node;
    size_t next = at->position + at->found;
    const tree_word *left = at->position > 0 ? at->slot - leaf_stride(layout) : leaf_low(leaf);
    const tree_word *right =
        next < at->count ? leaf_slot(layout, leaf, next) : leaf_high(layout, leaf);
    bool shared =
        suggests_key(layout, at->leaf, left, probe) || suggests_key(layout, at->leaf, right, probe);
    return shared ? TREE_SHARED : TREE_ALONE;
}

TREE_INLINE void note_run(tree_node *leaf, size_t position, size_t count)
{
    bool ascending = position == leaf->run_position || position == count;
    size_t length = leaf->run_length;
    leaf->run_length = (uint8_t)(ascending ? length + (length < TREE_LEAF_SLOTS) : length / 2);
    leaf->run_position = (uint8_t)(position + 1);
}

TREE_INLINE void put_entry(tree_layout layout, const place *at, const uint64_t *entry)
{
    assert(view_is_latched(node_view(at->leaf.node)) && at->count == node_count(at->leaf.node));
    slots_open(at->slot, at->count - at->position, leaf_stride(layout));
    slot_write(layout, at->slot, entry);
    node_set_count(at->leaf.node, at->count + 1);
    note_run(at->leaf.node, at->position, at->count);
}

static bool is_saturated(uint64_t record_word)
{
    return (record_word | TREE_TOP) == UINT64_MAX;
}

static bool count_addition(tree *index, heap_cache *memory, tree_word *slot, tree_key key,
                           const tenon_record *record)
{
    tree_word *counted = slot + key_words(index->layout);
    if (is_saturated(word_load(counted))) return tree_surplus_add(index, memory, key, record);
    word_store(counted, word_load(counted) + TREE_ONE_MORE);
    return true;
}

/* For an entry that has been added more than once. */
static void count_removal(tree *index, heap_cache *memory, tree_word *slot, tree_key key,
                          const tenon_record *record)
{
    tree_word *counted = slot + key_words(index->layout);
    if (is_saturated(word_load(counted)) && tree_surplus_take(index, memory, key, record)) return;
    word_store(counted, word_load(counted) - TREE_ONE_MORE);
}

/* The commonest insert: a new key, just after the thread's last one, in a leaf that has room. */
TREE_INLINE bool insert_next(tree_layout layout, const tree *index, tree_finger *finger,
                             tree_key key, tenon_record *record)
{
    if (!layout_is_unrolled(layout) || layout.wide || !finger_leaf(index, finger)) return false;
    place at = {node_view(finger->leaf), .position = finger->next,
                .count = node_count(finger->leaf)};
    tree_probe probe;

    if (at.position > at.count || at.count == TREE_LEAF_SLOTS || view_is_latched(at.leaf) ||
        leaf_is_marked(at.leaf.node))
        return false;
    probe_set(layout, &probe, (tree_key){key.words, layout.width}, 0, (uintptr_t)record);
    at.slot = leaf_slot(layout, at.leaf.node, at.position);
    const tree_word *left = at.position ? at.slot - leaf_stride(layout) : leaf_low(at.leaf.node);
    const tree_word *right = at.position < at.count ? at.slot : leaf_high(layout, at.leaf.node);
    if (!head_before(layout, left, &probe) || head_before(layout, right, &probe) ||
        head_equals(layout, right, &probe) || !view_latch(at.leaf))
        return false;

    probe.head[layout.width] = probe.record;
    put_entry(layout, &at, probe.head);
    node_unlatch(at.leaf.node);
    finger->next++;
    return true;
}

/* The same for a new entry and a wide leaf, in which any place will do. */
TREE_INLINE bool append_next(tree_layout layout, const tree *index, tree_finger *finger,
                             tree_key key, tenon_record *record)
{
    if (!layout.wide || !layout_is_unrolled(layout) || !finger_leaf(index, finger)) return false;
    tree_view leaf = node_view(finger->leaf);
    tree_probe probe;

    probe_set(layout, &probe, (tree_key){key.words, layout.width}, 0, (uintptr_t)record);
    if (!leaf_covers(layout, leaf, &probe) || node_count(leaf.node) == index->leaf_slots ||
        leaf_is_marked(leaf.node) || !view_latch(leaf))
        return false;

    probe.head[layout.width] = probe.record;
    wide_append(layout, leaf, &probe, probe.head);
    node_unlatch(leaf.node);
    return true;
}

TREE_INLINE tree_outcome insert(tree_layout layout, tree *index, tree_user *user,
                                tree_finger *finger, tree_key key, tenon_record *record,
                                purpose aim)
{
    tree_probe probe;
    probe_set(layout, &probe, key, 0, (uintptr_t)record);
    tree_tail *tail = NULL;
    if (probe.tail.count > 0) {
        tail = tree_tail_create(user->memory, probe.tail);
        if (!tail) return TREE_NO_MEMORY;
    }
    uint64_t entry[TREE_MAX_SLOT_WORDS];
    TREE_UNROLL
    for (size_t i = 0; i < layout.width; i++) entry[i] = probe.head[i];
    if (layout.variable) entry[layout.width] = (uintptr_t)tail;
    entry[key_words(layout)] = probe.record;

    tree_outcome outcome;
    for (;;) {
        place at = latch_place(layout, index, finger, &probe, aim);
        if (TENON_UNLIKELY(leaf_is_marked(at.leaf.node))) {
            node_unlatch(at.leaf.node);
            tree_revive(index, finger, key, record);
            continue;
        }
        outcome = outcome_at(layout, &at, &probe);
        if (TENON_LIKELY(!at.found && at.count < leaf_slots(layout, index))) {
            if (layout.wide)
                wide_append(layout, at.leaf, &probe, entry);
            else
                put_entry(layout, &at, entry);
            node_unlatch(at.leaf.node);
            finger->next = at.position + 1;
            return outcome;
        }
        if (at.found && !count_addition(index, user->memory, at.slot, key, record))
            outcome = TREE_NO_MEMORY;
        if (!at.found && !leaf_is_tidy(at.leaf.node)) tree_tidy(index, at.leaf.node);
        node_unlatch(at.leaf.node);
        if (at.found) break;
        outcome = TREE_NO_MEMORY;
        if (!tree_make_room(index, user->memory, entry)) break;
    }
    if (tail) tree_tail_release(tail, user);
    return outcome;
}

__attribute__((noinline)) static tree_outcome insert_anywhere(tree *index, tree_user *user,
                                                              tree_finger *finger, tree_key key,
                                                              tenon_record *record, purpose aim)
{
    return TREE_SPECIALISE(index, insert, index, user, finger, key, record, aim);
}

tree_outcome tree_insert(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                         tenon_record *record)
{
    if (TREE_SPECIALISE(index, insert_next, index, finger, key, record)) return TREE_ALONE;
    return insert_anywhere(index, user, finger, key, record, TO_INSERT);
}

tree_outcome tree_insert_new(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                             tenon_record *record)
{
    if (!index->layout.wide) return tree_insert(index, user, finger, key, record);
    if (TREE_SPECIALISE(index, append_next, index, finger, key, record)) return TREE_SHARED;
    return insert_anywhere(index, user, finger, key, record, TO_INSERT_NEW);
}

TREE_INLINE void take_entry(tree_layout layout, const place *at)
{
    tree_node *leaf = at->leaf.node;
    size_t stride = leaf_stride(layout);
    slots_copy(at->slot, at->slot + stride, at->count - at->position - 1, stride);
    slot_set_top(layout, leaf_slot(layout, leaf, at->count - 1));
    node_set_count(leaf, at->count - 1);
    if (at->position < leaf->run_position) leaf->run_position--;
}

TREE_INLINE void remove_entry(tree_layout layout, tree *index, tree_user *user, tree_finger *finger,
                              tree_key key, tenon_record *record)
{
    tree_probe probe;
    probe_set(layout, &probe, key, 0, (uintptr_t)record);
    place at = latch_place(layout, index, finger, &probe, TO_REMOVE);
    if (!at.found || word_load(at.slot + key_words(layout)) >= TREE_ONE_MORE) {
        if (at.found) count_removal(index, user->memory, at.slot, key, record);
        node_unlatch(at.leaf.node);
        return;
    }
    uint64_t entry[TREE_MAX_SLOT_WORDS];
    slot_read(layout, at.slot, entry);
    tree_tail *tail = slot_tail(layout, at.slot);
    if (layout.wide)
        wide_take(layout, index, at.leaf.node, at.slot);
    else
        take_entry(layout, &at);
    bool prunes = node_count(at.leaf.node) == 0 && !(word_load(&index->root) & TREE_LEAF_TAG);
    node_unlatch(at.leaf.node);
    if (prunes) tree_prune(index, user, entry);
    if (tail) tree_tail_release(tail, user);
}

void tree_remove(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                 tenon_record *record)
{
    TREE_SPECIALISE(index, remove_entry, index, user, finger, key, record);
}
