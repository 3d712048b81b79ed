/* Conditions that bound a row number, such as `n <= 3`. */
#include "compiler/functions/tree.h"

static bool is_count(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && !expr->constant.null && type_is_integer(expr->type);
}

sql_rank_bound sql_rank_bound_of(const sql_expr *condition)
{
    if (!tree_is_strict_comparison(condition)) return (sql_rank_bound){0};
    bool is_turned = is_count(condition->args.items[0]);
    const sql_expr *column = condition->args.items[is_turned];
    const sql_expr *count = condition->args.items[!is_turned];
    bool is_equality = condition->comparison == SQL_EQUAL;
    bool is_strict = condition->comparison == (is_turned ? SQL_GREATER : SQL_LESS);
    bool is_inclusive = condition->comparison == (is_turned ? SQL_GREATER_EQUAL : SQL_LESS_EQUAL);

    if (column->kind != SQL_COLUMN || !is_count(count) ||
        !(is_equality || is_strict || is_inclusive))
        return (sql_rank_bound){0};
    uint64_t most = count->constant.integer > 0 ? (uint64_t)count->constant.integer - is_strict : 0;

    return (sql_rank_bound){column, most, !is_equality || most <= 1};
}
