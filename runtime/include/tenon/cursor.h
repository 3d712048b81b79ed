/* A position in an ordered index, which generated code keeps on its stack. */
#ifndef TENON_CURSOR_H
#define TENON_CURSOR_H

#include "program.h"

typedef struct tenon_record tenon_record;

enum { TENON_CURSOR_BATCH = 32 };

/* It holds no latch and owns no memory, so it can be left at any time. */
typedef struct tenon_cursor {
    uint32_t at, count; /* records[at .. count) are still to come; records[at - 1] is current */
    bool exhausted;     /* no batch follows this one */
    uint32_t index;     /* the index's number in the program; the tree leaves it alone */
    tenon_record *records[TENON_CURSOR_BATCH];
    /* The rest is the tree's own. */
} tenon_cursor;

#endif
