/* The table of operators. */
#include "compiler/emit/operator/operator.h"

#include <assert.h>

c_value *open_operator(nest *loops, const plan_node *node)
{
    static operator_writer *const writers[] = {[PLAN_PROBE] = open_leaf,
                                               [PLAN_SCAN] = open_leaf,
                                               [PLAN_SPOOL] = open_leaf,
                                               [PLAN_STREAM] = open_stream,
                                               [PLAN_FILTER] = open_filter,
                                               [PLAN_JOIN] = open_join,
                                               [PLAN_LEFT_JOIN] = open_left_join,
                                               [PLAN_CHECK_BITS] = open_bit_check,
                                               [PLAN_AGGREGATE] = open_aggregate,
                                               [PLAN_PROJECT] = open_project,
                                               [PLAN_SORT] = open_sort,
                                               [PLAN_DISTINCT] = open_distinct,
                                               [PLAN_LIMIT] = open_limit,
                                               [PLAN_UNION] = open_union,
                                               [PLAN_RECURSION] = open_recursion,
                                               [PLAN_WINDOW] = open_window,
                                               [PLAN_GROUPING_SETS] = open_grouping_sets,
                                               [PLAN_LOCK_TABLES] = open_table_locks,
                                               [PLAN_LOCK_ROWS] = open_row_locks};

    if (!node) return NULL;
    assert(node->kind < COUNT_OF(writers)); /* writes and calls are only ever the root */
    count_run(loops->e, node);
    c_value *values = writers[node->kind](loops, node);

    count_rows(loops->e, node, "1");
    return values;
}
