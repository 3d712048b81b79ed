/*
 * Where a number is a decimal, whose scale is its type's, and where it is a numeric.
 *
 * Under PostgreSQL's rules, a number is a decimal only where that gives PostgreSQL's digits.
 * Without them, two things have a fixed scale that would not have it in PostgreSQL:
 *
 * 1. A quotient of decimals is held as a numeric, but is shown as a decimal.
 * 2. `x::numeric` is a decimal, which for a float or a text has ten digits after its point.
 *
 * Either of these that meets a numeric proper is computed as PostgreSQL would.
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
    return !untyped->constant.null &&
           !constant_of_string(&untyped->constant, PLAIN_TYPE(TYPE_DECIMAL), NULL, &value);
}

/* ---- Casts to numeric ---- */

static bool is_from_json(const sql_expr *expr)
{
    const char *name = type_describe(type_element(expr->type).kind)->name;

    if (strncmp(name, "json", strlen("json")) == 0) return true;
    return (expr->kind == SQL_FUNCTION || expr->kind == SQL_CAST || expr->kind == SQL_COALESCE) &&
           expr->args.count && is_from_json(expr->args.items[0]);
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
    if (type_equal(type, PLAIN_TYPE(TYPE_NUMERIC)) && !typing->postgresql_rules &&
        !type_is_numeric(expr->type) && !is_from_json(expr) && !is_huge_float(expr))
        type = PLAIN_TYPE(TYPE_DECIMAL);
    return sql_cast(typing, expr, type, CAST_EXPLICIT, NULL);
}

sql_expr *typing_unrounded(const sql_typing *typing, sql_expr *expr)
{
    data_type numeric = PLAIN_TYPE(TYPE_NUMERIC);
    bool is_quotient = type_is_quotient(expr->type);

    if (expr->kind == SQL_CAST && type_has_scale(expr->type) &&
        (is_quotient || expr->explicit_cast))
        return sql_cast(typing, expr->args.items[0], numeric, CAST_EXPLICIT, NULL);
    if (!is_quotient || expr->kind != SQL_FUNCTION || !expr->function->parameters) return expr;

    sql_expr *copy = typing_node(typing->memory, SQL_FUNCTION, numeric, expr->at, NULL, 0);
    copy->function = expr->function;
    copy->nullable = expr->nullable;
    LIST_EACH (arg, expr->args)
        LIST_PUSH(typing->memory, copy->args,
                  type_is_quotient(arg->type) ? sql_cast(typing, arg, numeric, CAST_IMPLICIT, NULL)
                                              : arg);
    return copy;
}

/* ---- Arithmetic ---- */

static bool is_wide_constant(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && type_is_wide(expr->type);
}

/*
 * Most results that could have over 38 digits never do, and are left to the decimals. These are the
 * ones that have little room before their point, or that come from a long literal.
 */
bool typing_outgrows_decimal(const sql_typing *typing, data_type result, sql_expr *const *operands)
{
    if (result.scale > CATALOG_MAX_DIGITS) return true;
    return typing->postgresql_rules && result.precision == CATALOG_MAX_DIGITS &&
           (result.scale > CATALOG_NARROW_DIGITS || is_wide_constant(operands[0]) ||
            is_wide_constant(operands[1]));
}
