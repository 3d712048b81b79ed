/* Shortcuts for times, which the tree cannot take since a group's key may be any part of it. */
#include "compiler/functions/moment.h"
#include "compiler/emit/expression/parts.h"

#include <string.h>

static bool is_span(const sql_expr *expr)
{
    return expr->kind == SQL_FUNCTION && expr->function == &moment_interval_of;
}

static c_value span_of(evaluator *eval, const sql_expr *expr)
{
    data_type bigint = PLAIN_TYPE(TYPE_BIGINT);

    if (is_span(expr)) return c_retyped(emit_value(eval, expr->args.items[0]), bigint);
    c_value interval = emit_value(eval, expr);
    return expression_local(eval, "span", bigint, interval.null,
                            text(eval, "tenon_interval_span(%s)", interval.value));
}

/* An infinite year is no decimal, but the one that stands for it compares as it should. */
static c_value emit_unchecked(evaluator *eval, const sql_expr *expr)
{
    if (expr->kind != SQL_FUNCTION || expr->args.count != 2 || !expr->function->unit ||
        expr->args.items[1]->function != &moment_finite || !strcmp(expr->function->unit, "epoch"))
        return emit_value(eval, expr);
    sql_expr copy = *expr;

    copy.args.items = (sql_expr *[]){expr->args.items[0], expr->args.items[1]->args.items[0]};
    return emit_value(eval, &copy);
}

c_value expression_comparand(evaluator *eval, const sql_expr *comparison, size_t side)
{
    sql_expr *const *args = comparison->args.items;

    if (is_span(args[0]) || is_span(args[1])) return span_of(eval, args[side]);
    return emit_unchecked(eval, args[side]);
}

c_value emit_instant(evaluator *eval, c_value local)
{
    return expression_checked(eval, "instant", PLAIN_TYPE(TYPE_TIMESTAMPTZ), local.null,
                              "tenon_from_local", "conn, %s", local.value);
}
