/*
 * The tree is a treap: a search tree by heading and key, and a heap by a hash, which keeps
 * it balanced whatever the order of the changes. Each node counts the links to it. One with a
 * single link, below nodes that are a roster's own, is that roster's own too, and changes in place.
 */
#include "jit/schema/roster.h"

#include "catalog/base/map.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct roster_node {
    roster_item item;
    struct roster_node *child[2]; /* before it, and after it */
    uint32_t priority;
    _Atomic uint32_t links;
} node;

/* ---- Sharing ---- */

static node *share(node *self)
{
    if (self) atomic_fetch_add_explicit(&self->links, 1, memory_order_relaxed);
    return self;
}

static void release(node *self)
{
    /* Pairs with itself, and with `own`, so that the last holder sees what the others have done. */
    if (!self || atomic_fetch_sub_explicit(&self->links, 1, memory_order_acq_rel) > 1) return;
    release(self->child[0]);
    release(self->child[1]);
    part_release(self->item.entry->part);
    free(self);
}

static node *create(roster_item item, uint32_t priority)
{
    node *self = malloc(sizeof *self);

    if (!self) return NULL;
    *self = (node){item, .priority = priority, .links = 1};
    part_acquire(item.entry->part);
    return self;
}

/* Replaces a shared node by a copy, and gives the node. NULL without memory. */
static node *own(node **link)
{
    node *shared = *link;

    if (atomic_load_explicit(&shared->links, memory_order_acquire) == 1) return shared;
    node *copy = create(shared->item, shared->priority);

    if (!copy) return NULL;
    copy->child[0] = share(shared->child[0]);
    copy->child[1] = share(shared->child[1]);
    release(shared);
    return *link = copy;
}

roster roster_copy(roster original)
{
    return (roster){share(original.root)};
}

void roster_release(roster self)
{
    release(self.root);
}

/* ---- Finding ---- */

static const char *key_of(const roster_item *item)
{
    return item->entry->stored.name;
}

static int compare_headings(roster_heading a, roster_heading b)
{
    if (a.list != b.list) return a.list < b.list ? -1 : 1;
    return (a.number > b.number) - (a.number < b.number);
}

static int compare(roster_heading heading, const char *key, const node *other)
{
    int order = compare_headings(heading, other->item.heading);

    return order ? order : strcmp(key, key_of(&other->item));
}

const roster_item *roster_find(roster self, roster_heading heading, const char *key)
{
    for (const node *at = self.root; at;) {
        int order = compare(heading, key, at);

        if (!order) return &at->item;
        at = at->child[order > 0];
    }
    return NULL;
}

static const roster_item *find_after(roster self, roster_heading heading, const char *key)
{
    const roster_item *least = NULL;

    for (const node *at = self.root; at;) {
        bool is_after = compare(heading, key, at) < 0;

        if (is_after) least = &at->item;
        at = at->child[!is_after];
    }
    return least && !compare_headings(heading, least->heading) ? least : NULL;
}

const roster_item *roster_first(roster self, roster_heading heading)
{
    return find_after(self, heading, ""); /* no key is empty */
}

const roster_item *roster_next(roster self, const roster_item *item)
{
    return find_after(self, item->heading, key_of(item));
}

const roster_item *roster_last(roster self, roster_list list)
{
    const roster_item *greatest = NULL;

    for (const node *at = self.root; at; at = at->child[at->item.heading.list <= list])
        if (at->item.heading.list == list) greatest = &at->item;
    return greatest;
}

/* ---- Changing ---- */

/* Puts a node's child in its place. Both are the roster's own. */
static void rotate(node **link, bool side)
{
    node *parent = *link, *child = parent->child[side];

    parent->child[side] = child->child[!side];
    child->child[!side] = parent;
    *link = child;
}

static uint32_t priority_of(roster_item item)
{
    uint64_t hash = map_mix(map_mix(item.entry->serial, item.heading.list), item.heading.number);

    return (uint32_t)(map_mix(hash, hash >> 32) >> 32);
}

static bool put(node **link, roster_item item)
{
    if (!*link) return (*link = create(item, priority_of(item))) != NULL;
    node *self = own(link);

    if (!self) return false;
    int order = compare(item.heading, key_of(&item), self);

    if (!order) {
        part_acquire(item.entry->part);
        part_release(self->item.entry->part);
        self->item = item;
        return true;
    }
    if (!put(&self->child[order > 0], item)) return false;
    if (self->child[order > 0]->priority > self->priority) rotate(link, order > 0);
    return true;
}

bool roster_put(roster *self, roster_item item)
{
    return put(&self->root, item);
}

/* The node sinks until it lacks a child, and the other then takes its place. */
bool roster_remove(roster *self, roster_heading heading, const char *key)
{
    node **link = &self->root, *at;

    for (int order = 1; order; link = order ? &at->child[order > 0] : link) {
        assert(*link);
        if (!(at = own(link))) return false;
        order = compare(heading, key, at);
    }
    while (at->child[0] && at->child[1]) {
        bool side = at->child[1]->priority > at->child[0]->priority;

        if (!own(&at->child[side])) return false;
        rotate(link, side);
        link = &(*link)->child[!side];
    }
    *link = share(at->child[!at->child[0]]);
    release(at);
    return true;
}
