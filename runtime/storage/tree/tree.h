/*
 * A concurrent B+tree: a multiset of (key, record), ordered by key and then by address.
 *
 * A key is a string of 64-bit words, compared word by word as unsigned numbers. No key of a tree is
 * a proper prefix of another. The tree never reads a record, whose address is even and below 2^48.
 *
 * Nodes that the tree has no more use for go to `retire`, as do the blocks that hold the ends of
 * long keys. So make each call and use each cursor inside a transaction that holds those back.
 */
#ifndef RUNTIME_STORAGE_TREE_TREE_H
#define RUNTIME_STORAGE_TREE_TREE_H

#include "runtime/base/memory/heap.h"

#include <tenon/cursor.h>

typedef struct tree tree;

typedef struct tree_key {
    const uint64_t *words;
    size_t count;
} tree_key;

/* Below, at or above zero. It is zero if one is a prefix of the other. */
static inline int tree_key_order(tree_key a, tree_key b)
{
    for (size_t i = 0; i < a.count && i < b.count; i++)
        if (a.words[i] != b.words[i]) return a.words[i] < b.words[i] ? -1 : 1;
    return 0;
}

/* What one thread brings to its calls. */
typedef struct tree_user {
    heap_cache *memory;
    /* Takes a block that others may still read, and frees it when their transactions have ended. */
    void (*retire)(struct tree_user *user, void *block, size_t size);
} tree_user;

/*
 * One thread's memory of the leaf that it last used in one tree, which spares nearby keys the
 * descent. All zero at first; it stays safe to use for as long as the tree lives.
 */
typedef struct tree_finger {
    void *leaf;
    size_t generation; /* the tree's, when it found that leaf */
    size_t position;   /* of the last key that was looked up */
    size_t next;       /* just after the last key that was inserted */
} tree_finger;

/*
 * Every key has `width` words or, if `variable`, any number above 0, of which the nodes hold the
 * first `width`. The tree's memory goes with its heap. NULL without memory.
 */
tree *tree_create(heap_cache *memory, size_t width, bool variable);

/*
 * The same with wide leaves, which make scattered inserts several times cheaper and lookups a
 * little dearer. It cannot tell whether a key is shared, and always says that it may be.
 */
tree *tree_create_wide(heap_cache *memory, size_t width, bool variable);

void tree_destroy(tree *index, heap_cache *memory); /* nobody else can reach it */

typedef enum tree_outcome {
    TREE_ALONE,  /* when it went in, no other record had this key */
    TREE_SHARED, /* another may have had it; never said of a key that no entry has ever had */
    TREE_NO_MEMORY,
} tree_outcome;

/* An entry that is added n times stays until it is removed n times, and is met once by a scan. */
tree_outcome tree_insert(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                         tenon_record *record);
/* tree_insert, for an entry that is not in the tree. A wide leaf takes it without a search. */
tree_outcome tree_insert_new(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                             tenon_record *record);
void tree_remove(tree *index, tree_user *user, tree_finger *finger, tree_key key,
                 tenon_record *record); /* cannot fail */

/*
 * Starts on the entries from `low` to `high`, both included, and fetches the first batch. A bound
 * speaks only of as many words as it has: with none, it bounds nothing. The words of both must
 * outlive the cursor. A scan meets, once and in order, every entry that is there throughout; the
 * caller may change the tree meanwhile. `wanted` guesses how many entries will be read, or is 0.
 */
void tree_seek(tree *index, tree_finger *finger, tenon_cursor *cursor, tree_key low, tree_key high,
               bool backward, size_t wanted);

/* tree_seek, forward, from a whole key to itself; which is quicker. */
void tree_find(tree *index, tree_finger *finger, tenon_cursor *cursor, tree_key key);

/* Fetches the next batch, which is not empty; or returns false. */
bool tree_refill(tenon_cursor *cursor);

/* Whether the entry of records[at - 1] has this key. */
bool tree_cursor_has_key(const tenon_cursor *cursor, tree_key key);

/* ---- Prefetching ---- */

enum { TREE_GUESS_WORDS = 3 };

/* The search for the leaf of an entry that is about to be added or removed. */
typedef struct tree_guess {
    const tree *tree;
    void *leaf; /* the likely one, which a finger may take; NULL if the finger has it already */
    size_t generation; /* which the finger must take with it */
    bool is_pending;
    uint64_t head[TREE_GUESS_WORDS], record;
} tree_guess;

/* `record` is NULL for one that has yet to be made. */
void tree_start_guess(tree_guess *guess, const tree *index, tree_finger *finger, tree_key key,
                      const tenon_record *record);

/* Finds the leaves of guesses in any trees, side by side, and starts fetching them. */
void tree_prefetch_leaves(tree_guess *guesses, size_t count);

/* Waits for those leaves that are wide, and starts fetching their last slots. */
void tree_prefetch_ends(const tree_guess *guesses, size_t count);

/* Starts fetching the leaf of the cursor's next batch, if the scan looks like a long one. */
void tree_prefetch_next(tenon_cursor *cursor);

/* ---- Dead entries ---- */

/* A copy of an entry, whose key only the tree can read. */
typedef struct tree_entry {
    const tree *tree;
    const uint64_t *words;
    const tenon_record *record;
} tree_entry;

bool tree_entry_has_key(const tree_entry *entry, tree_key key);

/*
 * Tells the tree which entries a scan has no use for. A *mark* is a number that says since when.
 * The greater of two marks that one judge trusts must hold for the entries of both.
 */
typedef struct tree_judge {
    uint64_t (*mark_of)(struct tree_judge *judge, const tree_entry *entry); /* 0 unless dead */
    /* It trusts the marks from 1 to `shared_last`, and `private_count` from `private_first` on. */
    uint64_t shared_last, private_first, private_count;
} tree_judge;

/* Whether the leaf of the cursor's batch seems to have been marked. */
bool tree_cursor_is_among_marks(const tenon_cursor *cursor);

/* Moves a cursor that has used up its batch past the long runs of dead entries ahead. */
void tree_pass_dead(tenon_cursor *cursor, tree_judge *judge);

/* Takes away the marks that speak of an entry. Inserting it does the same. */
void tree_revive(tree *index, tree_finger *finger, tree_key key, const tenon_record *record);

/* Roughly how many entries there are. Keeping it up writes no shared line for each entry. */
size_t tree_estimate(const tree *index);

/* The same, but no finer than a leaf. It reads no node, and so needs no transaction. */
size_t tree_estimate_by_leaves(const tree *index);

/*
 * One attempt to draw an entry of a unique index by a random number. It gives NULL, or a record
 * whose chance was one in `*odds`.
 */
tenon_record *tree_draw(const tree *index, uint64_t random, double *odds);

size_t tree_bytes(const tree *index); /* of its leaves, which are nearly all of it */

/* ---- Packing ---- */

/* Whether its `entries` would take clearly less memory if they were added anew, in order. */
bool tree_is_sparse(const tree *index, size_t entries);

/* Retires the nodes that wait to be used again, however few they are. */
void tree_retire_spares(tree *index, tree_user *user);

#endif
