/*
 * The tree's nodes, and the rules by which threads share them.
 *
 * A node is an array of *slots*, each a row of words:
 *
 *     head[width]   the key's first words, padded with zeros
 *     tail          the address of the rest, or 0         (only in a variable tree)
 *     record        its address; in a leaf, the top 16 bits count the further additions
 *     child         its address, plus 1 for a leaf        (only in an inner node)
 *
 * A *fence* is a slot that lies between entries. Its record is 0, which is before every entry of
 * its key; or odd, when it parts two of them; or TREE_TOP, which is after everything. A leaf starts
 * with its low and high fence. An inner slot holds its child's high fence, but for the last, which
 * holds TREE_TOP, as do all unused slots: so a search needs no count. In a tree with *wide*
 * leaves, those follow other rules, which tree_wide.h gives.
 *
 * An inner node starts with a *ruler*. Where its fences are evenly spaced, as consecutive numbers
 * leave them, the ruler turns a key into the position of its child by one multiplication, and the
 * remainder into a position in that child. Both are guesses, which a search checks. It ends
 * with a *mark* for each child, which lets scans pass over dead entries (tree_dead.c).
 *
 * 1. A node's version is odd while it is latched. Readers write nothing: they note the version,
 *    read, and check that it still stands. A writer does the same, and latches by swapping it.
 * 2. A node keeps its kind, and its version only grows, until it is freed a grace period after it
 *    has left the tree (tree_spare.c). So any node that a call comes upon is safe to read.
 * 3. A leaf's fences alone say whether a key belongs there. Fingers and inner nodes are just ways
 *    to find a likely leaf, and a descent that a writer misleads starts again.
 * 4. Splitting and unlinking latch just the nodes that they change (tree_path.h). The holder of a
 *    latch waits for another only below it, so there is no deadlock.
 * 5. A tail is followed only once the version has shown that its address is current.
 */
#ifndef RUNTIME_STORAGE_TREE_TREE_NODE_H
#define RUNTIME_STORAGE_TREE_TREE_NODE_H

#include "runtime/base/platform/latch.h"
#include "runtime/storage/tree/tree.h"

#include <assert.h>

/* Callers that pass a constant layout get code for just that layout. */
#define TREE_INLINE static inline __attribute__((always_inline, unused))
#define TREE_UNROLL _Pragma("GCC unroll 4")

enum {
    TREE_MAX_WIDTH = 8,
    TREE_MAX_UNROLLED_WIDTH = 3,
    TREE_MAX_UNROLLED_WIDE = 2,
    TREE_MAX_SLOT_WORDS = TREE_MAX_WIDTH + 2, /* without a child */
    TREE_LEAF_SLOTS = 32,
    TREE_WIDE_LEAF_BYTES = 3840, /* not a power of two, or all headers would share cache sets */
    TREE_INNER_SLOTS = 64,
    TREE_MAX_HEIGHT = 24,
    TREE_LEAF_TAG = 1,
};

#define TREE_ONE_MORE (UINT64_C(1) << 48) /* in an entry's record word */
#define TREE_TOP (TREE_ONE_MORE - 1)      /* also the mask of a record's address */

typedef _Atomic uint64_t tree_word;

/* A key lies (head[AXIS] - ORIGIN) * SCALE / 2^64 children along. Without a ruler, SCALE is 0. */
enum { RULER_AXIS, RULER_ORIGIN, RULER_SCALE, RULER_WORDS };

typedef struct tree_layout {
    uint32_t width;
    bool variable;
    bool wide; /* its leaves are */
} tree_layout;

typedef struct tree_node {
    tree_word version;
    _Atomic uint16_t count;
    _Atomic uint8_t unsorted, holes; /* among those slots, in a wide leaf */
    /* Under a leaf's latch: where an ascending run would insert next, and how long it has been. */
    uint8_t run_position, run_length;
    atomic_bool is_marked; /* some mark may speak of this leaf */
    tree_word words[];
} tree_node;

/* Immutable, and shared by an entry and the fences made from it. */
typedef struct tree_tail {
    _Atomic size_t references;
    size_t count;
    uint64_t words[];
} tree_tail;

typedef enum node_kind { NODE_LEAF, NODE_INNER, NODE_KINDS } node_kind;

struct tree {
    tree_word root; /* as a slot holds a child */
    tree_layout layout;
    uint32_t unrolled_width; /* the width, if the layout has code of its own; otherwise 0 */
    uint32_t unrolled_wide;  /* the same, in place of that, if its leaves are wide */
    uint32_t leaf_slots;
    _Atomic size_t generation;

    alignas(CACHE_LINE) spin_latch shelving; /* held to push to these two lists, or pop from them */
    _Atomic(tree_node *) shelves[NODE_KINDS];
    _Atomic size_t leaf_count, spare_count;
    spin_latch counting; /* guards `surpluses` */
    struct tree_surplus *surpluses;
};

/* Evaluates `function(layout, ...)` with the layout as a constant where it is a common one. */
#define TREE_SPECIALISE(index, function, ...)                                                      \
    ((index)->unrolled_width == 1   ? function((tree_layout){1, false, false}, __VA_ARGS__)        \
     : (index)->unrolled_width == 2 ? function((tree_layout){2, false, false}, __VA_ARGS__)        \
     : (index)->unrolled_width == 3 ? function((tree_layout){3, false, false}, __VA_ARGS__)        \
     : (index)->unrolled_wide == 1  ? function((tree_layout){1, false, true}, __VA_ARGS__)         \
     : (index)->unrolled_wide == 2  ? function((tree_layout){2, false, true}, __VA_ARGS__)         \
                                    : function((index)->layout, __VA_ARGS__))

/* Words and latches */

/*
 * A reader that sees any store made under a latch must then see the odd version. The fence after
 * latching pairs with the one before checking to ensure it. ThreadSanitizer cannot follow fences,
 * so there each store pairs with each load instead.
 */
#ifdef PLATFORM_THREAD_SANITIZER
#define TREE_LOAD_ORDER memory_order_acquire
#define TREE_STORE_ORDER memory_order_release
#define TREE_FENCE(order) ((void)0)
#else
#define TREE_LOAD_ORDER memory_order_relaxed
#define TREE_STORE_ORDER memory_order_relaxed
#define TREE_FENCE(order) atomic_thread_fence(order)
#endif

TREE_INLINE uint64_t word_load(const tree_word *word)
{
    return atomic_load_explicit(word, TREE_LOAD_ORDER);
}

TREE_INLINE void word_store(tree_word *word, uint64_t value)
{
    atomic_store_explicit(word, value, TREE_STORE_ORDER);
}

TREE_INLINE void *word_address(uint64_t word)
{
    return (void *)(uintptr_t)word; /* NOLINT(performance-no-int-to-ptr) */
}

TREE_INLINE size_t node_count(const tree_node *node)
{
    return atomic_load_explicit(&node->count, TREE_LOAD_ORDER);
}

TREE_INLINE void node_set_count(tree_node *node, size_t count)
{
    atomic_store_explicit(&node->count, (uint16_t)count, TREE_STORE_ORDER);
}

TREE_INLINE size_t leaf_unsorted(const tree_node *leaf)
{
    return atomic_load_explicit(&leaf->unsorted, TREE_LOAD_ORDER);
}

TREE_INLINE size_t leaf_holes(const tree_node *leaf)
{
    return atomic_load_explicit(&leaf->holes, TREE_LOAD_ORDER);
}

TREE_INLINE void leaf_set_untidy(tree_node *leaf, size_t unsorted, size_t holes)
{
    atomic_store_explicit(&leaf->unsorted, (uint8_t)unsorted, TREE_STORE_ORDER);
    atomic_store_explicit(&leaf->holes, (uint8_t)holes, TREE_STORE_ORDER);
}

/* Whether its slots are all entries, in order. Only a wide leaf can be otherwise. */
TREE_INLINE bool leaf_is_tidy(const tree_node *leaf)
{
    return !(leaf_unsorted(leaf) | leaf_holes(leaf));
}

TREE_INLINE bool leaf_is_marked(const tree_node *leaf)
{
    return atomic_load_explicit(&leaf->is_marked, TREE_LOAD_ORDER);
}

TREE_INLINE void leaf_set_marked(tree_node *leaf, bool marked)
{
    atomic_store_explicit(&leaf->is_marked, marked, TREE_STORE_ORDER);
}

/* A node as of one version. What is read through it counts only if the view then still holds. */
typedef struct tree_view {
    tree_node *node;
    uint64_t version;
} tree_view;

TREE_INLINE tree_view node_view(tree_node *node)
{
    /* Pairs with the release in node_unlatch. */
    return (tree_view){node, atomic_load_explicit(&node->version, memory_order_acquire)};
}

TREE_INLINE bool view_is_latched(tree_view view)
{
    return view.version & 1;
}

TREE_INLINE bool view_holds(tree_view view)
{
    TREE_FENCE(memory_order_acquire);
    return atomic_load_explicit(&view.node->version, memory_order_relaxed) == view.version;
}

/* Latches the node if the view, which is not of a latched node, still holds. */
TREE_INLINE bool view_latch(tree_view view)
{
    assert(!view_is_latched(view));
    /* Pairs with the release in node_unlatch. */
    bool latched = atomic_compare_exchange_strong_explicit(&view.node->version, &view.version,
                                                           view.version + 1, memory_order_acquire,
                                                           memory_order_relaxed);
    TREE_FENCE(memory_order_release);
    return latched;
}

TREE_INLINE void node_unlatch(tree_node *node)
{
    uint64_t version = atomic_load_explicit(&node->version, memory_order_relaxed);
    assert(version & 1);
    /* Pairs with the acquires in node_view and view_latch. */
    atomic_store_explicit(&node->version, version + 1, memory_order_release);
}

/* The leaf that the finger last used, unless that may have been freed. Read it before the root. */
TREE_INLINE tree_node *finger_leaf(const tree *index, tree_finger *finger)
{
    /* Pairs with tree_retire_spares. */
    size_t generation = atomic_load_explicit(&index->generation, memory_order_acquire);

    if (TENON_UNLIKELY(finger->generation != generation))
        *finger = (tree_finger){.generation = generation};
    return finger->leaf;
}

/* Slots */

/* A slot's words before its record. */
TREE_INLINE size_t key_words(tree_layout layout)
{
    return (size_t)layout.width + layout.variable;
}

TREE_INLINE size_t leaf_stride(tree_layout layout)
{
    return key_words(layout) + 1;
}

TREE_INLINE size_t inner_stride(tree_layout layout)
{
    return key_words(layout) + 2;
}

TREE_INLINE size_t leaf_slots(tree_layout layout, const tree *index)
{
    return layout.wide ? index->leaf_slots : TREE_LEAF_SLOTS;
}

TREE_INLINE size_t leaf_bytes(tree_layout layout)
{
    if (layout.wide) return TREE_WIDE_LEAF_BYTES;
    return sizeof(tree_node) + (2 + TREE_LEAF_SLOTS) * leaf_stride(layout) * sizeof(tree_word);
}

TREE_INLINE size_t inner_bytes(tree_layout layout)
{
    return sizeof(tree_node) +
           (RULER_WORDS + TREE_INNER_SLOTS * (inner_stride(layout) + 1)) * sizeof(tree_word);
}

TREE_INLINE tree_word *leaf_low(tree_node *leaf)
{
    return leaf->words;
}

TREE_INLINE tree_word *leaf_high(tree_layout layout, tree_node *leaf)
{
    return leaf->words + leaf_stride(layout);
}

TREE_INLINE tree_word *leaf_slot(tree_layout layout, tree_node *leaf, size_t position)
{
    return leaf->words + (2 + position) * leaf_stride(layout);
}

/* The last words of a wide leaf, which say which of its entries are dead (tree_dead.c). */
enum {
    NOTE_VERSION,
    NOTE_MARK,
    NOTE_BITS,
    NOTE_BIT_WORDS = 4,
    NOTE_WORDS = NOTE_BITS + NOTE_BIT_WORDS
};

TREE_INLINE tree_word *leaf_note(tree_node *leaf)
{
    return leaf->words + (TREE_WIDE_LEAF_BYTES - sizeof *leaf) / sizeof(tree_word) - NOTE_WORDS;
}

TREE_INLINE tree_word *inner_slot(tree_layout layout, tree_node *inner, size_t position)
{
    return inner->words + RULER_WORDS + position * inner_stride(layout);
}

TREE_INLINE tree_word *inner_child(tree_layout layout, tree_node *inner, size_t position)
{
    return inner_slot(layout, inner, position) + leaf_stride(layout);
}

TREE_INLINE tree_word *inner_mark(tree_layout layout, tree_node *inner, size_t position)
{
    return inner_slot(layout, inner, TREE_INNER_SLOTS) + position;
}

TREE_INLINE tree_node *child_node(uint64_t child)
{
    return word_address(child & ~(uint64_t)TREE_LEAF_TAG);
}

TREE_INLINE uint64_t slot_record(tree_layout layout, const tree_word *slot)
{
    return word_load(slot + key_words(layout)) & TREE_TOP;
}

TREE_INLINE tree_tail *slot_tail(tree_layout layout, const tree_word *slot)
{
    return layout.variable ? word_address(word_load(slot + layout.width)) : NULL;
}

TREE_INLINE void slot_read(tree_layout layout, const tree_word *slot, uint64_t *copy)
{
    TREE_UNROLL
    for (size_t i = 0; i < key_words(layout); i++) copy[i] = word_load(slot + i);
    copy[key_words(layout)] = slot_record(layout, slot);
}

TREE_INLINE void slot_write(tree_layout layout, tree_word *slot, const uint64_t *copy)
{
    TREE_UNROLL
    for (size_t i = 0; i < leaf_stride(layout); i++) word_store(slot + i, copy[i]);
}

TREE_INLINE void slot_set_top(tree_layout layout, tree_word *slot)
{
    TREE_UNROLL
    for (size_t i = 0; i < layout.width; i++) word_store(slot + i, UINT64_MAX);
    if (layout.variable) word_store(slot + layout.width, 0);
    word_store(slot + key_words(layout), TREE_TOP);
}

/* Copies slots to another node, or towards the start of their own. */
TREE_INLINE void slots_copy(tree_word *to, const tree_word *from, size_t count, size_t stride)
{
    for (; count > 0; count--, to += stride, from += stride) {
        TREE_UNROLL
        for (size_t i = 0; i < stride; i++) word_store(to + i, word_load(from + i));
    }
}

/* Moves `count` slots up by one, which frees the first. */
TREE_INLINE void slots_open(tree_word *first, size_t count, size_t stride)
{
    for (tree_word *to = first + count * stride; to > first; to -= stride) {
        TREE_UNROLL
        for (size_t i = 0; i < stride; i++) word_store(to + i, word_load(to - stride + i));
    }
}

/* tree_tail.c */

tree_tail *tree_tail_create(heap_cache *memory, tree_key words); /* NULL without memory */
void tree_tail_share(tree_tail *tail);                           /* these two ignore NULL */
void tree_tail_release(tree_tail *tail, tree_user *user);

/* Below, at or above 0 as the tail, padded with zeros, is to `words` padded with `padding`. */
int tree_tail_compare(const tree_tail *tail, tree_key words, uint64_t padding);

/* tree_surplus.c: the additions of an entry beyond what its slot counts. Its leaf is latched. */

bool tree_surplus_add(tree *index, heap_cache *memory, tree_key key, const tenon_record *record);
bool tree_surplus_take(tree *index, heap_cache *memory, tree_key key, const tenon_record *record);
void tree_surplus_free_all(tree *index, heap_cache *memory);

/* tree_spare.c; nodes come and go latched. */

size_t tree_block_bytes(const tree *index, node_kind kind);
tree_node *tree_obtain(tree *index, heap_cache *memory, node_kind kind); /* NULL without memory */
void tree_shelve(tree *index, heap_cache *memory, node_kind kind, tree_node *node);
bool tree_has_many_spares(const tree *index);

/* tree_reshape.c; an `entry` is a private copy of a slot. */

bool tree_plant(tree *index, heap_cache *memory); /* gives a new tree its first leaf */

/* Makes room in the leaf where the entry belongs, if that is full and tidy. False without memory.
 */
bool tree_make_room(tree *index, heap_cache *memory, const uint64_t *entry);

/* Unlinks the leaf where the entry belongs, if that is still empty and not the only one. */
void tree_prune(tree *index, tree_user *user, const uint64_t *entry);

#endif
