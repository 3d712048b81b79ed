/*
 * How much of a query's order a scan of an index gives.
 *
 * A key of the order that has one value throughout the scan is in order anyway. Each other key must
 * be the index's next column, and all of those must agree on the direction of the scan. An index
 * has nulls after all other values. A scan can move those of its first column to the other end,
 * by reading them apart, but not those of later columns.
 */
#include "compiler/planner/join.h"

static bool is_fixed(const access_request *request, const access_terms *terms, const sql_expr *key)
{
    if (!tree_is_column(key, request->sources.items[request->item]))
        return access_is_known(request, key) && !tree_is_random(key);
    LIST_EACH (term, *terms)
        if (term.comparison == SQL_EQUAL && access_compares(&term, key->column)) return true;
    return false;
}

/* Makes the scan yield the part `at` of its index in `order`, if it can. */
static bool follow(plan_access *level, size_t at, const sql_order *order)
{
    const plan_index *index = level->index;

    if (at == index->parts.count || !tree_is_column(order->key, level->source) ||
        index->parts.items[at].column != order->key->column)
        return false;
    bool backward = order->descending != index->parts.items[at].descending;
    bool moves_nulls = index->relation->columns.items[order->key->column].nullable &&
                       order->nulls_first != order->descending;

    if (at > level->equal.count) return backward == level->backward && !moves_nulls;
    level->backward = backward;
    if (moves_nulls && level->nulls != PLAN_NULLS_SKIPPED)
        level->nulls = order->nulls_first ? PLAN_NULLS_FIRST : PLAN_NULLS_LAST;
    return true;
}

/* Whether no two rows of the join are equal on the columns of `index`. */
static bool leaves_no_ties(const access_request *request, const plan_index *index)
{
    if (!index->unique || !index->relation->table || request->join->items.count > 1) return false;
    LIST_EACH (part, index->parts)
        if (index->relation->columns.items[part.column].nullable) return false;
    return true;
}

size_t order_follow(const access_request *request, const access_terms *terms, plan_access *level)
{
    const join_request *join = request->join;
    size_t next = level->equal.count, given = 0;

    for (; given < join->order_count; given++) {
        if (is_fixed(request, terms, join->order[given].key)) continue;
        if (!follow(level, next, &join->order[given])) break;
        next++;
    }
    if (given == join->order_count) return given;
    if (next == level->equal.count) return 0;
    return next == level->index->parts.count && leaves_no_ties(request, level->index)
               ? join->order_count
               : given;
}

size_t order_mark_scan(arena *memory, access_request request, const size_list *items,
                       plan_node *const *leaves)
{
    request.bound = 0;
    LIST_EACH (item, *items) {
        plan_node *leaf = leaves[item_at];

        request.item = item;
        if (leaf->kind == PLAN_SCAN && !request.join->items.items[item].outer) {
            access_terms terms = access_find_terms(memory, &request);
            size_t given = order_follow(&request, &terms, &leaf->access);

            leaf->access.is_left_by_sort = given > 0;
            if (given) return given;
        }
        request.bound |= (uint64_t)1 << item;
    }
    return 0;
}
