/*
 * The walk over an expression, and the kinds that decide what is evaluated: three-valued logic,
 * `case` and `coalesce`. However many operands they have, their C does not nest deeper.
 */
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/moment.h"

static const char *emit_test(evaluator *eval, const sql_expr *expr, bool wanted);

/* A test whose statements are set aside, for a block that may turn out not to be needed. */
typedef struct deferred_test {
    const char *condition;
    const char *statements; /* NULL for none */
} deferred_test;

static deferred_test defer_test(evaluator *eval, const sql_expr *expr, bool wanted)
{
    buffer *code = &eval->out->text;
    size_t start = code->size;

    eval->out->depth++;
    deferred_test test = {.condition = emit_test(eval, expr, wanted)};
    eval->out->depth--;
    if (code->size == start) return test;

    test.statements = arena_string(eval->memory, buffer_string(code) + start, code->size - start);
    code->size = start;
    code->data[start] = '\0';
    return test;
}

static const char *joined(evaluator *eval, const string_list *terms, bool all)
{
    if (terms->count == 1) return terms->items[0];
    buffer text = {.memory = eval->memory};
    LIST_EACH (term, *terms)
        buffer_printf(&text, "%s%s",
                      text.size == 0 ? "("
                      : all          ? " && "
                                     : " || ",
                      expression_operand(eval, term));
    return text(eval, "%s)", buffer_string(&text));
}

/* Whether `all` of `args`, or else any, are `wanted`; it stops at the first that settles that. */
static const char *test_several(evaluator *eval, const sql_exprs *args, bool wanted, bool all)
{
    if (args->count == 0) return c_boolean(all);
    string_list terms = {0};
    LIST_PUSH(eval->memory, terms, emit_test(eval, args->items[0], wanted));

    for (size_t at = 1; at < args->count; at++) {
        deferred_test next = defer_test(eval, args->items[at], wanted);
        if (!next.statements) {
            LIST_PUSH(eval->memory, terms, next.condition);
            continue;
        }
        const char *holds = fresh_name(eval->names, "holds");
        line(eval->out, "TENON_LOCAL bool %s = %s;", holds, joined(eval, &terms, all));
        open_block(eval->out, "if (%s%s)", all ? "" : "!", holds);
        buffer_printf(&eval->out->text, "%s", next.statements);
        line(eval->out, "%s = %s;", holds, next.condition);
        close_block(eval->out);
        terms.items[0] = holds;
        terms.count = 1;
    }
    return joined(eval, &terms, all);
}

/* The comparison, which must not be evaluated while its `null` holds. */
static c_value unguarded_comparison(evaluator *eval, const sql_expr *expr)
{
    c_value a = expression_comparand(eval, expr, 0), b = expression_comparand(eval, expr, 1);
    const char *null =
        expr->comparison == SQL_NOT_DISTINCT ? NULL : expression_either_null(eval, a.null, b.null);
    return expression_truth(eval, c_compare(eval, a, expr->comparison, b), null);
}

/* A C condition that holds when `expr` is `wanted`, and so not null. */
static const char *emit_test(evaluator *eval, const sql_expr *expr, bool wanted)
{
    if (expr->kind == SQL_NOT) return emit_test(eval, expr->args.items[0], !wanted);
    if (expr->kind == SQL_AND || expr->kind == SQL_OR)
        return test_several(eval, &expr->args, wanted, (expr->kind == SQL_AND) == wanted);

    c_value value =
        expr->kind == SQL_COMPARE ? unguarded_comparison(eval, expr) : emit_value(eval, expr);
    return expression_unless_null(eval, value.null,
                                  wanted ? value.value : expression_not(eval, value.value));
}

const char *emit_condition(evaluator *eval, const sql_expr *expr)
{
    return emit_test(eval, expr, true);
}

/* One false settles an `and`, and one true an `or`; failing that, one null makes it null. */
static c_value emit_logic(evaluator *eval, const sql_expr *expr)
{
    if (!expr->nullable)
        return expression_keep(eval, "holds",
                               expression_truth(eval, emit_condition(eval, expr), NULL));

    bool is_or = expr->kind == SQL_OR;
    const char *settled = emit_declare(eval, "settled", expr->type, false).value;
    const char *unknown = emit_declare(eval, "unknown", expr->type, false).value;
    LIST_EACH (arg, expr->args) {
        open_block(eval->out, "if (!%s)", settled);
        c_value value = emit_value(eval, arg);
        const char *settles = is_or ? value.value : expression_not(eval, value.value);
        line(eval->out, "%s = %s;", settled, expression_unless_null(eval, value.null, settles));
        if (value.null) line(eval->out, "if (%s) %s = true;", value.null, unknown);
        close_block(eval->out);
    }
    return expression_truth(eval, is_or ? settled : expression_not(eval, settled),
                            expression_unless_null(eval, settled, unknown));
}

/* The last two branches are an `if` and its `else`; earlier ones jump past the rest. */
static c_value emit_choice(evaluator *eval, const sql_expr *expr)
{
    sql_expr *const *args = expr->args.items;
    size_t last = expr->args.count - 1, step = expr->kind == SQL_CASE ? 2 : 1;
    if (last == 0) return emit_value(eval, args[0]);

    c_value chosen = emit_declare(eval, "chosen", expr->type, expr->nullable);
    const char *end = last > step ? fresh_name(eval->names, "%s_end", chosen.value) : NULL;
    if (end) open_scope(eval->out);
    for (size_t at = 0; at < last; at += step) {
        if (expr->kind == SQL_CASE) {
            open_block(eval->out, "if (%s)", emit_condition(eval, args[at]));
            emit_assign(eval, chosen, emit_value(eval, args[at + 1]));
        } else {
            c_value value = emit_value(eval, args[at]);
            open_block(eval->out, "if (%s)",
                       value.null ? expression_not(eval, value.null) : C_TRUE);
            emit_assign(eval, chosen, (c_value){.value = value.value});
        }
        if (at + step == last) break;
        line(eval->out, "goto %s;", end);
        close_block(eval->out);
    }
    else_block(eval->out);
    emit_assign(eval, chosen, emit_value(eval, args[last]));
    close_block(eval->out);
    if (!end) return chosen;
    close_block(eval->out);
    line(eval->out, "%s:;", end);
    return chosen;
}

static c_value emit_comparison(evaluator *eval, const sql_expr *expr)
{
    c_value value = unguarded_comparison(eval, expr);
    value.value = expression_unless_null(eval, value.null, value.value);
    return expression_keep(eval, "holds", value);
}

static bool is_call(const sql_expr *expr)
{
    return expr->kind == SQL_FUNCTION || expr->kind == SQL_EACH_ELEMENT ||
           (expr->kind == SQL_CAST && type_is_array(expr->type));
}

static c_value emit_by_kind(evaluator *eval, const sql_expr *expr)
{
    c_value operand;
    if (sql_is_literal(expr)) return expression_constant(eval, expr);
    if ((is_call(expr) || expr->in_session_zone) && eval->hoist &&
        eval->hoist(eval, expr, &operand))
        return operand;
    switch (expr->kind) {
    case SQL_CAST: return expression_cast(eval, expr);
    case SQL_AND:
    case SQL_OR: return emit_logic(eval, expr);
    case SQL_NOT:
        operand = emit_value(eval, expr->args.items[0]);
        return expression_truth(eval, expression_not(eval, operand.value), operand.null);
    case SQL_IS_NULL:
        operand = emit_value(eval, expr->args.items[0]);
        return expression_truth(eval, operand.null ? operand.null : C_FALSE, NULL);
    case SQL_COMPARE: return emit_comparison(eval, expr);
    case SQL_IN_LIST: return expression_in_list(eval, expr);
    case SQL_CASE:
    case SQL_COALESCE: return emit_choice(eval, expr);
    case SQL_FUNCTION: return expression_function(eval, moment_shortcut(eval->memory, expr));
    case SQL_ANY_ELEMENT: return expression_any_element(eval, expr);
    case SQL_EACH_ELEMENT: return expression_each_element(eval, expr);
    case SQL_COLUMN:
        return eval->loop_columns ? eval->loop_columns[expr->column] : eval->leaf(eval, expr);
    default: return eval->leaf(eval, expr);
    }
}

c_value emit_value(evaluator *eval, const sql_expr *expr)
{
    const sql_expr *outer = eval->computing;

    eval->computing = expr;
    c_value value = emit_by_kind(eval, expr);
    eval->computing = outer;
    return value;
}
