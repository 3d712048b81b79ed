/* A position in an ordered index, which generated code keeps on its stack. */
#ifndef TENON_CURSOR_H
#define TENON_CURSOR_H

#include "program.h"

typedef struct tenon_record tenon_record;

enum { TENON_CURSOR_BATCH = 32, TENON_CURSOR_KEY_WORDS = 96, TENON_CURSOR_SLOT_WORDS = 10 };

/* It holds no latch and owns no memory, so it can be left at any time. */
typedef struct tenon_cursor {
    uint32_t at, count; /* records[at .. count) are still to come; records[at - 1] is current */
    bool exhausted;     /* no batch follows this one */
    uint32_t index;     /* the index's number in the program; the tree leaves it alone */
    uint64_t rekeyed;   /* and the bit by which a record says that it has had other keys there */
    tenon_record *records[TENON_CURSOR_BATCH];
    /* The rest is the tree's own. */
    struct tree *tree;
    struct tree_finger *finger;
    const uint64_t *end; /* the bound that the scan runs towards */
    size_t end_count;
    uint32_t limit;  /* of the next batch */
    uint32_t misses; /* entries of no use, since it last tried to pass over such */
    bool backward;
    uint64_t passed[TENON_CURSOR_SLOT_WORDS]; /* the next batch starts beyond this entry or fence */
    uint64_t keys[TENON_CURSOR_KEY_WORDS];    /* of the records */
} tenon_cursor;

#endif
