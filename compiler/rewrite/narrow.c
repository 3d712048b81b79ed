/*
 * A comparison of a column can act before the join that has it. It refuses nulls, so a left join to
 * that column's source is an inner join, which may go in any order. If its other side is given, it
 * also holds of the rows from which a subquery makes that column, where an index may serve it.
 * So does an equality with a table's column, but the subquery must then run for each of that
 * table's rows, which is only an option.
 */
#include "compiler/rewrite/rewrite.h"

/* Each copies the list of conjuncts. Those that are not pushed still apply after the subquery. */
enum { MOST_PUSHED = 32 };

static bool is_widened_integer(const sql_expr *expr)
{
    return expr->kind == SQL_CAST && type_is_integer(expr->type) &&
           type_is_integer(expr->args.items[0]->type) &&
           expr->args.items[0]->type.kind < expr->type.kind;
}

/*
 * Whether the rows of a query's `left` that fail a comparison of `column` only make rows that fail.
 * A grouping set that lacks that key has a null there.
 */
static bool passes_to_left(const sql_query *query, size_t column)
{
    if (query->kind == QUERY_WINDOW) return window_partitions_by(query, column);
    return query->kind == QUERY_GROUPING_SETS && column < query->left->columns.count;
}

/* Makes `test` filter the rows behind the column that is its operand `side`. */
static void push_into(arena *memory, sql_query *query, size_t column, const sql_expr *test,
                      size_t side)
{
    if (query->sample) return;
    if (query->kind == QUERY_UNION_ALL) {
        push_into(memory, query->left, column, test, side);
        push_into(memory, query->right, column, test, side);
        return;
    }
    if (query->kind != QUERY_SELECT) {
        if (!passes_to_left(query, column)) return;
        query->shared = NULL;
        push_into(memory, query->left, column, test, side);
        return;
    }
    sql_expr *value = query->outputs.items[column], *sides[2];

    if (query->limit || query->offset || query->lock || query->distinct_on) return;
    if (query->group) {
        if (!tree_is_column(value, query->group) || value->column >= query->keys.count) return;
        value = query->keys.items[value->column];
    }
    if (is_widened_integer(value)) value = value->args.items[0];
    if (value->kind != SQL_COLUMN) return;
    sides[side] = value;
    sides[1 - side] = test->args.items[1 - side];
    sql_exprs conjuncts = tree_conjuncts(memory, query->where);
    LIST_PUSH(memory, conjuncts, tree_compare(memory, sides[0], test->comparison, sides[1]));
    query->where = tree_all(memory, &conjuncts);
    query->shared = NULL;
    if (value->source->kind == SOURCE_SUBQUERY && tree_has_source(query->from, value->source))
        push_into(memory, value->source->query, value->column, test, side);
}

/* `expr` if it is given, or else a given value that `where` equates with that column; or NULL. */
static sql_expr *given_value(arena *memory, const sql_exprs *where, sql_expr *expr)
{
    if (tree_is_given(memory, expr)) return expr;
    if (expr->kind != SQL_COLUMN) return NULL;
    return seek_required_value(memory, tree_all(memory, where), expr->source, expr->column);
}

/* Whether `value` is a column of a table that can come before `item`, whatever else does. */
static bool can_lead(const plan_items *items, const plan_item *item, const sql_expr *value)
{
    LIST_EACH (other, *items)
        if (tree_is_column(value, other.source))
            return other.source->relation && (item->outer || !other.outer);
    return false;
}

static void push_comparisons(const rewriter *self, const plan_items *items, const sql_exprs *where,
                             const plan_item *item)
{
    arena *memory = self->memory;
    size_t tried = 0;

    LIST_EACH (conjunct, *(item->outer ? &item->on : where)) {
        if (!tree_is_strict_comparison(conjunct)) continue;
        LIST_EACH (side, conjunct->args) {
            sql_expr *sides[2] = {side, side};

            if (!tree_is_column(side, item->source)) continue;
            if (tried++ == MOST_PUSHED) return;
            sql_expr *other = conjunct->args.items[1 - side_at];

            sides[1 - side_at] = given_value(memory, where, other);
            if (!sides[1 - side_at] && tree_is_equality(conjunct) && can_lead(items, item, other) &&
                rewrite_takes(self, REWRITE_PUSHES_JOINS))
                sides[1 - side_at] = other;
            if (!sides[1 - side_at]) continue;
            push_into(memory, item->source->query, side->column,
                      tree_compare(memory, sides[0], conjunct->comparison, sides[1]), side_at);
        }
    }
}

void narrow_items(const rewriter *self, plan_items *items, sql_exprs *conjuncts)
{
    /* Last first, since a join's condition can refuse the padding of an earlier one. */
    for (size_t i = items->count; i-- > 0;) {
        plan_item *item = &items->items[i];

        if (item->outer && tree_refuses_padding(conjuncts, item->source)) {
            tree_append(self->memory, conjuncts, &item->on);
            *item = (plan_item){.source = item->source};
        }
        if (item->source->kind != SOURCE_SUBQUERY) continue;
        push_comparisons(self, items, conjuncts, item);
        if (item->source->query->kind == QUERY_WINDOW)
            window_narrow(self, item->source, item->outer ? &item->on : conjuncts);
    }
}
