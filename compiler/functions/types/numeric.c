/*
 * Where a number is a decimal, whose scale is its type's, and where it is a numeric.
 *
 * Under PostgreSQL's rules, a number is a decimal only where that gives PostgreSQL's digits.
 * Without them, two things have a fixed scale that would not have it in PostgreSQL:
 *
 * 1. A quotient of decimals is held as a numeric, but is shown as a decimal.
 * 2. `x::numeric` is a decimal, which for a float or a text has ten digits after its point.
 *
 * Either of these keeps all its digits if it meets a numeric proper.
 */
#include "compiler/functions/typing.h"

#include <string.h>

/* A decimal divisor has a least value, which bounds the quotient. A numeric one does not. */
bool typing_may_outgrow(const sql_expr *quotient)
{
    if (!type_is_quotient(quotient->type)) return false;
    if (quotient->kind == SQL_FUNCTION && strcmp(quotient->function->name, "/") == 0 &&
        !sql_exact_behind(quotient->args.items[1]))
        return true;
    LIST_EACH (arg, quotient->args)
        if (typing_may_outgrow(arg)) return true;
    return false;
}

data_type sql_result_type(const sql_expr *expr)
{
    data_type type = type_shown(expr->type);

    /* It gets all the digits that its C type can hold. */
    if (typing_may_outgrow(expr))
        type.precision = type_is_wide(type) ? CATALOG_MAX_DIGITS : CATALOG_NARROW_DIGITS;
    return type;
}

bool sql_size_numeric(int precision, int scale, data_type *type)
{
    *type = SIZED_TYPE(TENON_IS_DECIMAL_SIZE(precision, scale) ? TYPE_DECIMAL : TYPE_NUMERIC,
                       precision, scale);
    return type_is_numeric_size(precision, scale);
}

bool typing_needs_numeric(const sql_typing *typing, const sql_expr *untyped)
{
    sql_value value;

    if (untyped->kind == SQL_VARIABLE) return typing->postgresql_rules;
    if (untyped->constant.null ||
        constant_of_string(&untyped->constant, PLAIN_TYPE(TYPE_DECIMAL), NULL, &value))
        return false;
    sql_value_of(untyped); /* another literal in its place might be a decimal */
    return true;
}

/* ---- Casts to numeric ---- */

/* Whether it has a part that the first release lacked, so that no program relies on its scale. */
static bool is_free_of_scale(const sql_expr *expr)
{
    const sql_function *function = expr->kind == SQL_FUNCTION ? expr->function : NULL;

    if (type_is_numeric(expr->type) || type_is_json(expr->type)) return true;
    if (function && function->emission == EMIT_CALL &&
        (has_prefix(function->code, "tenon_extra_") || has_prefix(function->name, "aggregate ") ||
         is_word_in(function->name, " pi degrees radians ")))
        return true;
    LIST_EACH (arg, expr->args)
        if (is_free_of_scale(arg)) return true;
    return false;
}

static bool is_huge_float(const sql_expr *expr)
{
    if (!typing_is_value(expr) || !type_is_float(expr->type)) return false;
    double value = sql_value_of(expr)->real;

    return !(value > -1e28 && value < 1e28);
}

sql_expr *sql_written_cast(const sql_typing *typing, sql_expr *expr, data_type type)
{
    if (!expr) return NULL;
    if (!type_equal(type, PLAIN_TYPE(TYPE_NUMERIC)) || typing->postgresql_rules ||
        is_free_of_scale(expr) || is_huge_float(expr))
        return sql_cast(typing, expr, type, CAST_EXPLICIT, NULL);

    sql_expr *cast = sql_cast(typing, expr, PLAIN_TYPE(TYPE_DECIMAL), CAST_EXPLICIT, NULL);
    if (cast && cast->kind == SQL_CONSTANT) cast->explicit_cast = true;
    return cast;
}

sql_expr *typing_unrounded(const sql_typing *typing, sql_expr *expr)
{
    if (expr->kind != SQL_CAST || expr->type.kind != TYPE_DECIMAL || !expr->explicit_cast)
        return expr;
    return sql_cast(typing, expr->args.items[0], PLAIN_TYPE(TYPE_NUMERIC), CAST_EXPLICIT, NULL);
}

/* ---- Arithmetic ---- */

static bool is_wide_constant(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && type_is_wide(expr->type);
}

/* Whether it reads only constants. Notes if one of them was written `::numeric`. */
static bool is_constant(const sql_expr *expr, bool *has_unsized)
{
    LIST_EACH (arg, expr->args)
        if (!is_constant(arg, has_unsized)) return false;
    *has_unsized |= expr->kind == SQL_CONSTANT && expr->explicit_cast;
    return expr->kind == SQL_CONSTANT || expr->args.count;
}

/*
 * Most results that could have over 38 digits never do, and are left to the decimals. These are the
 * ones that have little room before their point, or that come from long literals.
 */
bool typing_outgrows_decimal(const sql_typing *typing, data_type result, sql_expr *const *operands)
{
    bool has_unsized = false;

    if (result.scale > CATALOG_MAX_DIGITS) return true;
    if (result.precision < CATALOG_MAX_DIGITS) return false;
    if (!typing->postgresql_rules)
        return is_constant(operands[0], &has_unsized) && is_constant(operands[1], &has_unsized) &&
               has_unsized;
    return result.scale > CATALOG_NARROW_DIGITS || is_wide_constant(operands[0]) ||
           is_wide_constant(operands[1]);
}
