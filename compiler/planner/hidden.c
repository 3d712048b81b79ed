/*
 * Puts a join in terms of the hidden columns of its tables (bind/table/computed.c), so that the
 * rest of the planner can treat partial and expression indexes as it does any other.
 *
 * 1. Where the join's conditions imply that of an index, they gain `hidden = true`. That column
 *    leads the index's key, so no scan can use the index without it.
 * 2. An indexed expression is replaced by its column, in the conditions and the order. For a
 *    partial index, that needs step 1, since the column is null in the other rows.
 *
 * A padded row has null in every column, which an expression such as `coalesce(a, 0)` is not. So
 * for the right side of a left join, only its `on` is changed.
 */
#include "compiler/planner/join.h"

#include "compiler/functions/implication.h"

typedef struct replacement {
    sql_expr *expression, *column;
} replacement;

typedef LIST(replacement) replacements;

static sql_expr *replace(arena *memory, sql_expr *expr, const replacements *known)
{
    sql_expr *copy = NULL;

    LIST_EACH (each, *known)
        if (type_equal(expr->type, each.expression->type) && tree_same(expr, each.expression))
            return each.column;
    LIST_EACH (arg, expr->args) {
        sql_expr *replaced = replace(memory, arg, known);

        if (replaced != arg && !copy) {
            copy = arena_copy(memory, expr, sizeof *expr);
            copy->args = (sql_exprs){0};
            tree_append(memory, &copy->args, &expr->args);
        }
        if (replaced == arg) continue;
        copy->args.items[arg_at] = replaced;
        copy->nullable |= replaced->nullable;
    }
    return copy ? copy : expr;
}

static sql_expr *is_true(arena *memory, sql_expr *column)
{
    return tree_compare(memory, column, SQL_EQUAL, sql_boolean(memory, true));
}

/* Gives `conditions` a list of their own, and returns the replacements that they allow. */
static replacements match_source(arena *memory, sql_source *source, sql_exprs *conditions)
{
    const sql_table *table = source->relation->table;
    const sql_expr *facts = tree_all(memory, conditions);
    replacements known = {0};
    sql_exprs matched = {0}, added = {0};
    size_list holding = {0};

    LIST_EACH (hidden, table->computed) {
        if (!hidden.written) continue;
        sql_expr *written = tree_moved(memory, hidden.written, table->row, source);
        sql_expr *column = sql_column_of(memory, source, hidden.column);

        if (hidden.condition != hidden.column) {
            if (tree_reads(written, source) &&
                (hidden.condition == SIZE_MAX || LIST_HAS(holding, hidden.condition)))
                LIST_PUSH(memory, known, (replacement){written, column});
            continue;
        }
        sql_expr *holds = is_true(memory, column);
        bool is_stated = tree_implies(memory, facts, holds);

        if (!is_stated && !tree_implies(memory, facts, written)) continue;
        LIST_PUSH(memory, holding, hidden.column);
        if (!is_stated) LIST_PUSH(memory, added, holds);
    }
    LIST_EACH (condition, *conditions) {
        sql_expr *replaced = replace(memory, condition, &known);
        /* One that is indexed as a whole stays too, as it may bound another index. */
        bool is_whole = replaced != condition && replaced->kind == SQL_COLUMN;

        LIST_PUSH(memory, matched, is_whole ? condition : replaced);
        if (is_whole && !tree_implies(memory, facts, replaced))
            LIST_PUSH(memory, added, is_true(memory, replaced));
    }
    tree_append(memory, &matched, &added);
    *conditions = matched;
    return known;
}

static void replace_order(arena *memory, join_request *request, const replacements *known)
{
    sql_order *order = arena_copy(memory, request->order, request->order_count * sizeof *order);

    for (size_t i = 0; i < request->order_count; i++)
        order[i].key = replace(memory, order[i].key, known);
    request->order = order;
}

void hidden_match(arena *memory, join_request *request)
{
    for (size_t i = 0; i < request->items.count; i++) {
        plan_item item = request->items.items[i];
        const sql_table *table = item.source->relation ? item.source->relation->table : NULL;

        if (!table || !table->computed.count ||
            !table->computed.items[table->computed.count - 1].written)
            continue;
        replacements known =
            match_source(memory, item.source, item.outer ? &item.on : &request->conjuncts);

        if (!item.outer && request->order_count) replace_order(memory, request, &known);
        if (!item.outer) continue;
        request->items.items =
            arena_copy(memory, request->items.items, request->items.count * sizeof item);
        request->items.capacity = request->items.count;
        request->items.items[i] = item;
    }
}
