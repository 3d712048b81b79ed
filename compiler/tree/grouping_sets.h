/*
 * A QUERY_GROUPING_SETS yields each row of `left` once for each set, with nulls for the keys that
 * the set lacks, and then the set's marks. The grouped select that reads it has the marks among its
 * keys, so one pass makes the groups of all sets. That select has no other source.
 */
#ifndef COMPILER_TREE_GROUPING_SETS_H
#define COMPILER_TREE_GROUPING_SETS_H

#include "compiler/tree/tree.h"

typedef struct sql_grouping_set {
    const bool *has_key;
    const size_t *marks; /* its own number, and then the value of each call of grouping() */
    bool is_empty;       /* it has no keys, so it makes a group even without rows */
} sql_grouping_set;

struct sql_grouping_sets {
    size_t key_count; /* the keys are the first columns of `left` */
    size_t mark_count;
    LIST(sql_grouping_set) all;
};

#endif
