/*
 * `x = any(array)` as `x in (select … from unnest(array))`. In that form an index on `x` can be
 * probed with the elements, or they can be hashed once, instead of being searched for each row.
 */
#include "compiler/functions/composite.h"
#include "compiler/functions/typing.h"
#include "compiler/rewrite/rewrite.h"

/* The test of an SQL_ANY_ELEMENT, reading `columns` in the place of its source's. */
static sql_expr *test_with(arena *memory, sql_expr *test, sql_expr *const *columns)
{
    if (test->kind == SQL_COLUMN) return columns[test->column];
    sql_expr *copy = arena_copy(memory, test, sizeof *test);

    copy->args = (sql_exprs){0};
    LIST_EACH (arg, test->args) LIST_PUSH(memory, copy->args, test_with(memory, arg, columns));
    return copy;
}

/* A null array gives the same answers as an array of one null. */
static sql_expr *or_one_null(arena *memory, sql_expr *array)
{
    sql_expr *null = sql_null(memory, type_element(array->type));
    sql_expr *either[] = {array, sql_make_array(&(sql_typing){.memory = memory}, array->at,
                                                null->type, &(sql_exprs){&null, 1, 1})};
    sql_expr *known = typing_node(memory, SQL_COALESCE, array->type, array->at, either, 2);

    known->nullable = false;
    return array->nullable ? known : array;
}

static bool is_random(arena *memory, sql_expr *expr)
{
    tree_parts parts = tree_parts_in(memory, (sql_exprs){&expr, 1, 1});

    LIST_EACH (part, parts.exprs)
        if (tree_is_random(part)) return true;
    return false;
}

sql_expr *element_as_subquery(arena *memory, const sql_expr *any)
{
    sql_expr *array = any->args.items[0], *operand = any->args.items[1];
    sql_expr *test = any->source->values.items[0];

    if (!tree_is_equality(test) || is_random(memory, array) || is_random(memory, operand))
        return NULL;
    sql_source *unnest = tree_source(memory, SOURCE_UNNEST, "elements", (sql_columns){0});

    unnest->at = any->at;
    LIST_PUSH(memory, unnest->values, or_one_null(memory, array));
    LIST_PUSH(memory, unnest->columns, any->source->columns.items[0]);

    sql_query *wanted = tree_select(memory, tree_from(memory, unnest), NULL);
    sql_expr *columns[] = {sql_column_of(memory, unnest, 0), operand};

    wanted->at = any->at;
    tree_output(memory, wanted, "element", test_with(memory, test->args.items[1], columns));
    sql_source *rows = tree_subquery(memory, "elements", wanted);
    sql_expr *equal = tree_compare(memory, test_with(memory, test->args.items[0], columns),
                                   SQL_EQUAL, sql_column_of(memory, rows, 0));
    sql_expr *in = typing_node(memory, SQL_ANY, any->type, any->at, &equal, 1);

    in->source = rows;
    return in;
}

sql_expr *element_hashed(const rewriter *self, sql_expr *expr)
{
    arena *memory = self->memory;

    if (expr->kind != SQL_ANY_ELEMENT || self->relation || self->keeps_lists || !self->query ||
        tree_is_correlated(memory, &(sql_query){.where = expr->args.items[0]}) ||
        tree_is_given(memory, expr->args.items[1]) || tree_has_subquery(expr->args.items[1]))
        return expr;
    sql_expr *in = element_as_subquery(memory, expr);

    return in ? in : expr;
}
