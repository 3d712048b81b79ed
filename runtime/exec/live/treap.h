/*
 * The tree of a private index. One thread uses it at a time, and there may be millions with a row
 * or two each, so an empty one is a null pointer. Each node counts the current rows below it, so a
 * row's rank, and the row with a rank, take logarithmic time.
 *
 * Keys compare on as many words as both have, which makes a prefix a bound. Keys may repeat.
 */
#ifndef RUNTIME_EXEC_LIVE_TREAP_H
#define RUNTIME_EXEC_LIVE_TREAP_H

#include "runtime/storage/tree/tree.h"

typedef struct live_node {
    struct live_node *children[2], *parent;
    struct live_node **root;
    struct live_row *row;
    struct live_node *sibling; /* the row's node in another index */
    size_t count;              /* of the current nodes in its subtree */
    uint32_t priority;
    uint32_t words : 31, is_current : 1;
    uint64_t key[];
} live_node;

static inline tree_key treap_key(const live_node *node)
{
    return (tree_key){node->key, node->words};
}

static inline int treap_compare(const live_node *node, tree_key key)
{
    return tree_key_order((tree_key){node->key, node->words}, key);
}

void treap_insert(live_node *node); /* under its `root`, as a current one */
void treap_retire(live_node *node); /* it stays, but counts no longer */
void treap_remove(live_node *node); /* one that is retired */

/* The first that is not below `key` or, going backward, the last that is not above it. */
live_node *treap_seek(live_node *root, tree_key key, bool backward);
live_node *treap_step(const live_node *node, bool backward);

/* These two know only current nodes. */
size_t treap_count_below(const live_node *root, tree_key key);
live_node *treap_select(live_node *root, size_t rank);

/* Takes any node out of a tree that is to go as a whole; NULL once it is empty. */
live_node *treap_dismantle(live_node **root);

#endif
