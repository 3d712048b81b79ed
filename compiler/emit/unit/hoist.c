/*
 * A call in a loop that reads only constants and variables, such as `$1 + interval '1 month'`, is
 * computed once. That happens where the loop first needs it, and not before the loop, so that it
 * fails only if it would have failed in place.
 */
#include "compiler/emit/unit/lifetime.h"

#include "compiler/functions/table.h"

static bool is_invariant(const sql_expr *expr)
{
    if (expr->kind == SQL_COLUMN || expr->kind == SQL_LET || expr->query) return false;
    if (expr->kind == SQL_FUNCTION && (expr->function->is_random || expr->function->native))
        return false;
    LIST_EACH (arg, expr->args)
        if (!is_invariant(arg)) return false;
    return true;
}

/* The outermost loop in which no step of a procedure can set a variable, or NULL. */
static const open_loop *outermost_loop(const emitter *e)
{
    size_t at = e->loops.count;

    while (at && !e->loops.items[at - 1].is_span) at--;
    return at < e->loops.count ? &e->loops.items[at] : NULL;
}

static c_value declare_before(emitter *e, const open_loop *loop, const char *stem, data_type type)
{
    const char *name = local(e, "%s", stem);

    fill_gap(
        e->out, loop->before,
        text(e, "TENON_LOCAL %s %s = %s;", c_type_of(type)->local, name, c_type_of(type)->zero));
    return c_variable(name, NULL, type);
}

/*
 * Bytes would be freed with the iteration. An array is worth a copy, since a loop may read just one
 * of many elements. That copy lasts as long as the statement, so only a statement's own code, which
 * runs once, may make it.
 */
static bool can_outlive_loop(const evaluator *eval, data_type type)
{
    return !type_is_bytes(type) || (type_is_array(type) && eval->declare_set);
}

bool hoist_call(evaluator *eval, const sql_expr *call, c_value *result)
{
    emitter *e = (emitter *)eval;
    const open_loop *loop = outermost_loop(e);

    if (!loop || !can_outlive_loop(eval, call->type) || !is_invariant(call)) return false;
    const char *known = declare_before(e, loop, "known", PLAIN_TYPE(TYPE_BOOLEAN)).value;

    *result = declare_before(e, loop, "invariant", call->type);
    open_block(e->out, "if (TENON_UNLIKELY(!%s))", known);
    eval->hoist = NULL;
    c_value value = emit_value(eval, call);
    eval->hoist = hoist_call;
    value = *holder_keep(e, holder_of_function(e), &value, 1);
    if (value.null)
        result->null = declare_before(e, loop, "is_null", PLAIN_TYPE(TYPE_BOOLEAN)).value;
    emit_assign(eval, *result, value);
    line(e->out, "%s = true;", known);
    close_block(e->out);
    return true;
}
