/*
 * A *roster* files entries under *headings*, and keeps each heading's entries in order of key. A
 * copy shares all of it, and a change then copies only one path of its tree. So each version of a
 * schema has its own roster, at a cost that follows what has changed.
 */
#ifndef JIT_SCHEMA_ROSTER_H
#define JIT_SCHEMA_ROSTER_H

#include "jit/schema/part.h"

typedef enum roster_list {
    ROSTER_ALL,
    ROSTER_KINDS,     /* by catalog_kind */
    ROSTER_NAMES,     /* by each word of its names */
    ROSTER_MENTIONS,  /* by each word that it mentions */
    ROSTER_PREFIXES,  /* by its prefix, if it has one */
    ROSTER_RELATIONS, /* by the id of each of its relations */
    ROSTER_TIMINGS,   /* by catalog_timing_limit, unless that is 0 */
    ROSTER_TEMPORARY,
} roster_list;

typedef struct roster_heading {
    roster_list list;
    uint64_t number;
} roster_heading;

typedef struct roster_item {
    roster_heading heading;
    const schema_entry *entry; /* whose part the roster holds */
    uint64_t serial;
} roster_item;

/* All zero is empty. Threads may read, copy and release rosters that share their nodes. */
typedef struct roster {
    struct roster_node *root;
} roster;

typedef LIST(const schema_entry *) schema_entries;

roster roster_copy(roster original);
void roster_release(roster self);

/* Both give false without memory, and leave the items as they were. */
bool roster_put(roster *self, roster_item item); /* it replaces one of the same heading and key */
bool roster_remove(roster *self, roster_heading heading, const char *key); /* which it must have */

/* NULL if there is none. */
const roster_item *roster_find(roster self, roster_heading heading, const char *key);
const roster_item *roster_first(roster self, roster_heading heading);
const roster_item *roster_next(roster self, const roster_item *item); /* under the same heading */
const roster_item *roster_last(roster self, roster_list list);        /* of its greatest number */

#define ROSTER_EACH(item, self, ...)                                                               \
    for (const roster_item *item = roster_first(self, (roster_heading){__VA_ARGS__}); item;        \
         item = roster_next(self, item))

#endif
