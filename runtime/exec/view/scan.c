/*
 * Scanning commuting groups in the order of an index. A scan merges the stored groups, to which it
 * adds the transaction's deltas, with the groups that only those deltas make.
 *
 * For that, the folded deltas of a relation are put in a search tree for each index that is
 * scanned. A scan first adds those that have been folded since the last one, so its cost does not
 * grow with the number of deltas outside its range. The tree is a treap, ordered by key and then by
 * address, and it goes whenever the folded deltas do.
 */
#include "runtime/exec/view/view.h"

#include "runtime/exec/query/spool.h"

#include <string.h>

typedef struct tenon_delta_node {
    struct tenon_delta_node *children[2]; /* those before it, and those after */
    const void *sum;                      /* an item of the relation's folded deltas */
    uint64_t priority;                    /* no child has a greater one */
    size_t words;
    uint64_t key[];
} delta_node;

typedef struct delta_order {
    struct delta_order *next;
    uint32_t index;
    delta_node *root;
    size_t count; /* it has the first so many of the folded deltas */
} delta_order;

/* Zero if one is a prefix of the other. */
static int compare_key(const delta_node *node, tree_key key)
{
    return tree_key_order((tree_key){node->key, node->words}, key);
}

static int compare_nodes(const delta_node *node, const delta_node *other)
{
    int order = compare_key(node, (tree_key){other->key, other->words});

    if (order || node == other) return order;
    return (uintptr_t)node < (uintptr_t)other ? -1 : 1;
}

/* ---- The trees ---- */

/* Returns the new root. */
static delta_node *insert(delta_node *root, delta_node *node)
{
    if (!root) return node;
    bool side = compare_nodes(node, root) > 0;
    delta_node *child = root->children[side] = insert(root->children[side], node);

    if (child->priority <= root->priority) return root;
    root->children[side] = child->children[!side];
    child->children[!side] = root;
    return child;
}

/* It depends only on the node's number, so no keys can unbalance the tree. */
static uint64_t priority_of(uint64_t number)
{
    for (int round = 0; round < 2; round++) number = (number ^ number >> 31) * 0x9e3779b97f4a7c15U;
    return number ^ number >> 31;
}

static bool add_sum(connection *self, delta_index *folded, delta_order *order, const void *sum)
{
    row_key key;

    if (!row_pack(&self->hot, index_of(self, order->index), sum, &key)) return false;
    size_t bytes = key.packed.count * sizeof(uint64_t);
    delta_node *node = tenon_region_alloc(&self->hot, &folded->memory, sizeof *node + bytes);

    if (!node) return false;
    *node = (delta_node){
        .sum = sum, .priority = priority_of(++order->count), .words = key.packed.count};
    memcpy(node->key, key.packed.words, bytes);
    order->root = insert(order->root, node);
    return true;
}

/* The tree of all of `sums` for this index. NULL without memory. */
static const delta_order *order_for(connection *self, delta_index *folded, uint32_t index,
                                    const tenon_spool *sums)
{
    delta_order *order = folded->orders;

    while (order && order->index != index) order = order->next;
    if (!order) {
        order = tenon_region_alloc(&self->hot, &folded->memory, sizeof *order);
        if (!order) return NULL;
        *order = (delta_order){.next = folded->orders, .index = index};
        folded->orders = order;
    }
    while (order->count < sums->count)
        if (!add_sum(self, folded, order, sums->items[order->count])) return NULL;
    return order;
}

/* The scan's next node after `passed`, or its first one if that is NULL. NULL after the last. */
static const delta_node *next_node(const tenon_group_scan *scan, const delta_node *passed,
                                   bool backward)
{
    tree_key low = {scan->low, scan->low_words}, high = {scan->high, scan->high_words};
    int forward = backward ? -1 : 1;
    const delta_node *found = NULL;

    for (const delta_node *node = scan->deltas; node;) {
        bool is_ahead = passed ? compare_nodes(node, passed) * forward > 0
                               : compare_key(node, backward ? high : low) * forward >= 0;

        if (is_ahead) found = node;
        node = node->children[is_ahead == backward];
    }
    return found && compare_key(found, backward ? low : high) * forward <= 0 ? found : NULL;
}

/* ---- Merging ---- */

static bool start(connection *self, const tenon_cursor *cursor, tenon_group_scan *scan)
{
    uint32_t relation = index_of(self, cursor->index)->relation_number;
    delta_index *folded = view_visible_deltas(self);

    scan->has_started = true;
    if (!folded) return false;
    const tenon_spool *sums = &folded->groups[relation];

    if (!sums->count) return true;
    const delta_order *order = order_for(self, folded, cursor->index, sums);

    if (!order) return false;
    scan->deltas = order->root;
    scan->next_delta = next_node(scan, NULL, scan->backward);
    return true;
}

static bool delta_comes_first(connection *self, const stored_index *index,
                              const tenon_group_scan *scan)
{
    row_key key;

    if (!scan->next_delta || !scan->stored) return scan->next_delta != NULL;
    if (!row_pack(&self->hot, index, scan->stored, &key)) return false;
    int order = compare_key(scan->next_delta, row_tree_key(&key));

    return order == 0 || (order > 0) == scan->backward;
}

bool tenon_next_group(tenon_connection *conn, tenon_cursor *cursor, tenon_group_scan *scan,
                      tenon_image *image)
{
    connection *self = connection_of(conn);
    const stored_index *index = index_of(self, cursor->index);

    if (!scan->has_started && !start(self, cursor, scan)) return false;
    while (conn->failure == TENON_OK) {
        if (!scan->holds_stored)
            scan->stored = tenon_next_row(conn, cursor, TENON_NOW, image) ? image->row : NULL;
        scan->holds_stored = delta_comes_first(self, index, scan);
        if (scan->holds_stored) {
            const void *sum = scan->next_delta->sum;

            scan->next_delta = next_node(scan, scan->next_delta, scan->backward);
            if (view_read_new_group(self, index->relation_number, sum, image)) return true;
        } else if (!scan->stored || !scan->deltas) {
            return scan->stored != NULL;
        } else if (view_read_stored_group(self, index->relation_number, scan->stored, image)) {
            return true;
        }
    }
    return false;
}
