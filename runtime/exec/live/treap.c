#include "runtime/exec/live/treap.h"

#include <assert.h>

static size_t count_of(const live_node *node)
{
    return node ? node->count : 0;
}

static live_node **link_to(const live_node *node)
{
    live_node *parent = node->parent;

    return parent ? &parent->children[parent->children[1] == node] : node->root;
}

static void rotate_up(live_node *node)
{
    live_node *parent = node->parent;
    int side = parent->children[1] == node;
    live_node *moved = node->children[!side];

    *link_to(parent) = node;
    node->parent = parent->parent;
    node->children[!side] = parent;
    parent->parent = node;
    parent->children[side] = moved;
    if (moved) moved->parent = parent;
    node->count = parent->count;
    parent->count = parent->is_current + count_of(moved) + count_of(parent->children[!side]);
}

void treap_insert(live_node *node)
{
    live_node **link = node->root;

    node->parent = node->children[0] = node->children[1] = NULL;
    node->count = node->is_current = 1;
    while (*link) {
        node->parent = *link;
        node->parent->count++;
        link = &node->parent->children[treap_compare(node->parent, treap_key(node)) <= 0];
    }
    *link = node;
    while (node->parent && node->parent->priority < node->priority) rotate_up(node);
}

void treap_retire(live_node *node)
{
    assert(node->is_current);
    node->is_current = false;
    for (; node; node = node->parent) node->count--;
}

void treap_remove(live_node *node)
{
    live_node **children = node->children;

    assert(!node->is_current);
    while (children[0] && children[1])
        rotate_up(children[children[1]->priority > children[0]->priority]);
    live_node *child = children[!children[0]];

    *link_to(node) = child;
    if (child) child->parent = node->parent;
}

live_node *treap_seek(live_node *root, tree_key key, bool backward)
{
    live_node *found = NULL;

    for (live_node *node = root; node;) {
        int order = treap_compare(node, key);
        bool is_inside = backward ? order <= 0 : order >= 0;

        if (is_inside) found = node;
        node = node->children[is_inside == backward];
    }
    return found;
}

live_node *treap_step(const live_node *node, bool backward)
{
    live_node *next = node->children[!backward];

    if (next) {
        while (next->children[backward]) next = next->children[backward];
        return next;
    }
    while (node->parent && node->parent->children[!backward] == node) node = node->parent;
    return node->parent;
}

size_t treap_count_below(const live_node *root, tree_key key)
{
    size_t count = 0;

    for (const live_node *node = root; node;) {
        bool is_below = treap_compare(node, key) < 0;

        if (is_below) count += node->count - count_of(node->children[1]);
        node = node->children[is_below];
    }
    return count;
}

live_node *treap_select(live_node *root, size_t rank)
{
    for (live_node *node = root; node;) {
        size_t before = count_of(node->children[0]);

        if (rank == before && node->is_current) return node;
        bool is_after = rank >= before;

        if (is_after) rank -= before + node->is_current;
        node = node->children[is_after];
    }
    return NULL;
}

live_node *treap_dismantle(live_node **root)
{
    live_node *node = *root;

    if (!node) return NULL;
    for (live_node *left; (left = node->children[0]); node = left) {
        node->children[0] = left->children[1];
        left->children[1] = node;
    }
    *root = node->children[1];
    return node;
}
