/* Building expressions and queries that need no typing. */
#include "compiler/functions/tree.h"

#include "compiler/functions/typing.h"

void tree_append(arena *memory, sql_exprs *list, const sql_exprs *more)
{
    LIST_EACH (expr, *more) LIST_PUSH(memory, *list, expr);
}

void tree_add_conjuncts(arena *memory, sql_exprs *list, sql_expr *condition)
{
    if (!condition) return;
    if (condition->kind != SQL_AND) {
        LIST_PUSH(memory, *list, condition);
        return;
    }
    LIST_EACH (arg, condition->args) tree_add_conjuncts(memory, list, arg);
}

sql_exprs tree_conjuncts(arena *memory, sql_expr *condition)
{
    sql_exprs conjuncts = {0};

    tree_add_conjuncts(memory, &conjuncts, condition);
    return conjuncts;
}

static sql_expr *node(arena *memory, sql_expr_kind kind, sql_expr *first, sql_expr *second)
{
    return typing_node(memory, kind, PLAIN_TYPE(TYPE_BOOLEAN), first->at,
                       (sql_expr *[]){first, second}, second ? 2 : 1);
}

sql_expr *tree_logic(arena *memory, sql_expr_kind kind, sql_expr *first, sql_expr *second)
{
    sql_expr *expr = node(memory, kind, first, second);

    if (kind == SQL_IS_NULL) expr->nullable = false;
    return expr;
}

sql_expr *tree_all(arena *memory, const sql_exprs *conjuncts)
{
    if (conjuncts->count < 2) return conjuncts->count ? conjuncts->items[0] : NULL;
    return typing_node(memory, SQL_AND, PLAIN_TYPE(TYPE_BOOLEAN), conjuncts->items[0]->at,
                       conjuncts->items, conjuncts->count);
}

sql_expr *tree_is_not_null(arena *memory, sql_expr *operand)
{
    return tree_logic(memory, SQL_NOT, tree_logic(memory, SQL_IS_NULL, operand, NULL), NULL);
}

sql_expr *tree_compare(arena *memory, sql_expr *left, sql_comparison comparison, sql_expr *right)
{
    sql_expr *expr = node(memory, SQL_COMPARE, left, right);

    expr->comparison = comparison;
    return expr;
}

sql_expr *tree_case(arena *memory, sql_expr *condition, sql_expr *then, sql_expr *otherwise)
{
    sql_expr *expr = node(memory, SQL_CASE, condition, then);

    LIST_PUSH(memory, expr->args, otherwise);
    expr->type = then->type;
    expr->nullable = then->nullable || otherwise->nullable;
    return expr;
}

sql_expr *tree_exists(arena *memory, sql_from *from, sql_expr *where)
{
    sql_expr *expr =
        typing_node(memory, SQL_EXISTS, PLAIN_TYPE(TYPE_BOOLEAN), (sql_place){0}, NULL, 0);

    expr->query = tree_select(memory, from, where);
    if (where) expr->at = expr->query->at = where->at;
    return expr;
}

sql_expr *tree_scalar(arena *memory, sql_from *from, sql_expr *where, sql_expr *value)
{
    sql_expr *expr = tree_exists(memory, from, where);

    expr->kind = SQL_SCALAR;
    expr->type = value->type;
    expr->nullable = true;
    tree_output(memory, expr->query, "value", value);
    return expr;
}

static sql_expr *is_not_true(arena *memory, sql_expr *condition)
{
    return tree_case(memory, condition, sql_boolean(memory, false), sql_boolean(memory, true));
}

sql_exprs tree_guards_of(arena *memory, const sql_expr *expr, size_t arg)
{
    sql_exprs guards = {0};

    for (size_t i = 0; i < arg; i += expr->kind == SQL_CASE ? 2 : 1) {
        sql_expr *earlier = expr->args.items[i];

        if (tree_has_subquery(earlier)) continue;
        if (expr->kind == SQL_CASE && i + 1 == arg)
            tree_add_conjuncts(memory, &guards, earlier);
        else if (expr->kind == SQL_CASE || expr->kind == SQL_OR)
            LIST_PUSH(memory, guards, is_not_true(memory, earlier));
        else if (expr->kind == SQL_AND)
            LIST_PUSH(memory, guards,
                      is_not_true(memory, tree_logic(memory, SQL_NOT, earlier, NULL)));
        else if (expr->kind == SQL_COALESCE)
            LIST_PUSH(memory, guards, tree_logic(memory, SQL_IS_NULL, earlier, NULL));
    }
    return guards;
}

sql_from *tree_from(arena *memory, sql_source *source)
{
    return ARENA_MAKE(memory, sql_from, .source = source);
}

sql_from *tree_join(arena *memory, sql_from *left, sql_join_kind kind, sql_from *right,
                    sql_expr *on)
{
    return ARENA_MAKE(memory, sql_from, NULL, kind, left, right, on);
}

sql_source *tree_source(arena *memory, sql_source_kind kind, const char *alias, sql_columns columns)
{
    return ARENA_MAKE(memory, sql_source, .kind = kind, .alias = alias, .columns = columns);
}

sql_source *tree_subquery(arena *memory, const char *alias, sql_query *query)
{
    sql_source *source = tree_source(memory, SOURCE_SUBQUERY, alias, query->columns);

    source->query = query;
    source->at = query->at;
    return source;
}

sql_source *tree_working_table(arena *memory, const char *alias, sql_place at)
{
    sql_source *table = tree_source(memory, SOURCE_WORKING, alias, (sql_columns){0});

    table->at = at;
    LIST_PUSH(memory, table->columns, (sql_column){"rows", PLAIN_TYPE(TYPE_BIGINT), false});
    return table;
}

sql_source *tree_working_rows(arena *memory, sql_source *table, sql_columns columns)
{
    sql_source *rows = tree_source(memory, SOURCE_WORKING, table->alias, (sql_columns){0});

    rows->at = table->at;
    LIST_EACH (column, columns) LIST_PUSH(memory, rows->columns, column);
    LIST_PUSH(memory, rows->values, sql_column_of(memory, table, 0));
    return rows;
}

sql_query *tree_select(arena *memory, sql_from *from, sql_expr *where)
{
    return ARENA_MAKE(memory, sql_query, .from = from, .where = where);
}

sql_query *tree_select_all(arena *memory, sql_source *source)
{
    sql_query *query = tree_select(memory, tree_from(memory, source), NULL);

    query->at = source->at;
    LIST_EACH (column, source->columns)
        tree_output(memory, query, column.name, sql_column_of(memory, source, column_at));
    return query;
}

sql_query *tree_groups(arena *memory, const sql_query *query)
{
    sql_query *groups = tree_select(memory, query->from, query->where);

    groups->at = query->at;
    groups->group = query->group;
    groups->keys = query->keys;
    groups->aggregates = query->aggregates;
    return groups;
}

sql_query *tree_combine(arena *memory, sql_query *left, sql_query_kind kind, sql_query *right)
{
    sql_query *query =
        ARENA_MAKE(memory, sql_query, .kind = kind, .at = left->at, .left = left, .right = right);

    LIST_EACH (column, left->columns) {
        column.nullable |= right->columns.items[column_at].nullable;
        LIST_PUSH(memory, query->columns, column);
    }
    return query;
}

void tree_output(arena *memory, sql_query *query, const char *name, sql_expr *value)
{
    LIST_PUSH(memory, query->outputs, value);
    LIST_PUSH(memory, query->columns, (sql_column){name, value->type, value->nullable});
}

void tree_output_read(arena *memory, sql_query *rows, const sql_from *from, const sql_exprs *exprs)
{
    if (!from) return;
    tree_output_read(memory, rows, from->left, exprs);
    tree_output_read(memory, rows, from->right, exprs);
    if (!from->source) return;
    const bool *read = tree_columns_read(memory, exprs, from->source);

    LIST_EACH (column, from->source->columns)
        if (read[column_at])
            tree_output(memory, rows, column.name, sql_column_of(memory, from->source, column_at));
}
