/*
 * Operations that one constant operand settles. PostgreSQL drops their other operands before it
 * reads a row, so `1 / k < null` never divides by zero.
 */
#include "compiler/functions/typing.h"

/* Whether a null operand makes the result null. */
static bool is_strict(const sql_expr *expr)
{
    if (expr->kind == SQL_COMPARE) return expr->comparison != SQL_NOT_DISTINCT;
    if (expr->kind == SQL_FUNCTION)
        return expr->function->emission <= EMIT_NATIVE && !expr->function->takes_nulls;
    return expr->kind == SQL_NOT || expr->kind == SQL_CAST;
}

static bool is_null(const sql_expr *expr)
{
    if (expr->kind == SQL_CAST) return is_null(expr->args.items[0]);
    return expr->kind == SQL_CONSTANT && expr->constant.null;
}

static bool is_logic(const sql_expr *expr)
{
    return expr->kind == SQL_AND || expr->kind == SQL_OR;
}

/* A null settles an `and` only where nothing but truth matters, as in a `where`. */
static bool settles(const sql_expr *expr, const sql_expr *arg)
{
    if (is_null(arg)) return expr->kind == SQL_AND || is_strict(expr);
    return is_logic(expr) && typing_is_value(arg) &&
           sql_value_of(arg)->integer == (expr->kind == SQL_OR);
}

/* PostgreSQL evaluates such an operand while it plans, so a failure there is still reported. */
static bool computes_from_constants(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (arg->kind != SQL_CONSTANT && !computes_from_constants(arg)) return false;
    return expr->args.count > 0;
}

sql_expr *typing_fold(arena *memory, sql_expr *expr)
{
    size_t at = 0;

    if (!expr) return NULL;
    while (at < expr->args.count && !settles(expr, expr->args.items[at])) at++;
    if (at == expr->args.count) return expr;
    LIST_EACH (arg, expr->args)
        if (arg_at != at && computes_from_constants(arg)) return expr;
    if (!is_logic(expr))
        return typing_constant(memory, expr->type, expr->at, (sql_constant){.null = true});

    /* Logic stops at the first operand that settles it, so that one goes first. */
    sql_expr *copy =
        typing_node(memory, expr->kind, expr->type, expr->at, expr->args.items + at, 1);
    LIST_EACH (arg, expr->args)
        if (arg_at != at) LIST_PUSH(memory, copy->args, arg);
    copy->nullable = expr->nullable;
    return copy;
}
