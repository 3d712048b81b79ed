/* Comparisons. */
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/table.h"

/* How far `value` must be shifted up to have the scale of `other`. */
static int shift_for(c_value value, c_value other)
{
    return other.type.scale > value.type.scale ? other.type.scale - value.type.scale : 0;
}

static int digits_for(c_value value, c_value other)
{
    return sql_as_decimal(value.type).precision + shift_for(value, other);
}

static bool stays_narrow(c_value value, c_value other)
{
    if (type_is_wide(value.type)) return false;
    return shift_for(value, other) == 0 || digits_for(value, other) <= CATALOG_NARROW_DIGITS;
}

/* Whether C's own operators compare the two, once they have one scale. */
static bool are_plain(c_value a, c_value b)
{
    return !c_type_of(a.type)->order && !c_type_of(b.type)->order && stays_narrow(a, b) &&
           stays_narrow(b, a);
}

static const char *plain_operand(evaluator *eval, c_value value, c_value other)
{
    const char *code = expression_narrow(eval, value, shift_for(value, other));
    return expression_negated(eval, code) ? text(eval, "(%s)", code) : code;
}

/* An int: below, at or above zero. */
static const char *c_order(evaluator *eval, c_value a, c_value b)
{
    if (type_is_exact(a.type) && b.type.kind == TYPE_NUMERIC)
        return text(eval, "(-%s)", c_order(eval, b, a));
    if (a.type.kind == TYPE_NUMERIC && type_is_exact(b.type))
        return text(eval, "tenon_numeric_order_wide(%s, %s, %d)", a.value,
                    expression_wide(eval, b, 0), b.type.scale);
    if (type_is_coded(a.type))
        return text(eval, "tenon_coded_order(%s, %s, %s)", c_kind(a.type), a.value, b.value);
    if (c_type_of(a.type)->order)
        return text(eval, "tenon_%s_order(%s, %s)", c_type_of(a.type)->order, a.value, b.value);
    if (are_plain(a, b))
        return text(eval, "tenon_integer_order(%s, %s)", plain_operand(eval, a, b),
                    plain_operand(eval, b, a));
    if (digits_for(b, a) > CATALOG_MAX_DIGITS) return text(eval, "(-%s)", c_order(eval, b, a));
    if (digits_for(a, b) > CATALOG_MAX_DIGITS)
        return text(eval, "tenon_wide_order_shifted(%s, %d, %s)", expression_wide(eval, a, 0),
                    shift_for(a, b), expression_wide(eval, b, 0));
    return text(eval, "tenon_wide_order(%s, %s)", expression_wide(eval, a, shift_for(a, b)),
                expression_wide(eval, b, shift_for(b, a)));
}

const char *expression_equal(evaluator *eval, c_value a, c_value b)
{
    const char *equal = c_compare(eval, a, SQL_EQUAL, b);
    return expression_unless_null(eval, a.null, expression_unless_null(eval, b.null, equal));
}

static const char *not_distinct(evaluator *eval, c_value a, c_value b)
{
    const char *equal = expression_equal(eval, a, b);
    if (!a.null || !b.null) return equal;
    return expression_logic(eval, expression_logic(eval, a.null, "&&", b.null), "||", equal);
}

const char *c_compare(evaluator *eval, c_value a, sql_comparison comparison, c_value b)
{
    static const char *const operators[] = {"==", "!=", "<", "<=", ">", ">="};

    if (comparison == SQL_NOT_DISTINCT) return not_distinct(eval, a, b);
    if (are_plain(a, b)) {
        const char *code = text(eval, "(%s %s %s)", plain_operand(eval, a, b),
                                operators[comparison], plain_operand(eval, b, a));
        return a.form < FORM_COMPUTED && b.form < FORM_COMPUTED ? expression_foldable(eval, code)
                                                                : code;
    }
    if (type_representation(a.type) == TENON_AS_BYTES &&
        (comparison == SQL_EQUAL || comparison == SQL_NOT_EQUAL)) {
        const char *equal = text(eval, "tenon_text_equal(%s, %s)", a.value, b.value);
        return comparison == SQL_EQUAL ? equal : expression_not(eval, equal);
    }
    return text(eval, "(%s %s 0)", c_order(eval, a, b), operators[comparison]);
}
