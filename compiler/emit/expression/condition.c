/*
 * Conditions in C. What is known of one is recorded under its address when it is made: that C may
 * reduce it to a constant, or which condition it negates. So nothing has to read its text.
 */
#include "compiler/emit/expression/parts.h"

#include <assert.h>
#include <string.h>

const char *expression_foldable(evaluator *eval, const char *condition)
{
    map_add_by(eval->memory, &eval->foldable, &MAP_ADDRESSES, condition);
    return condition;
}

static bool may_fold(const evaluator *eval, const char *condition)
{
    if (condition == C_TRUE || condition == C_FALSE) return true;
    assert(strcmp(condition, C_TRUE) != 0 && strcmp(condition, C_FALSE) != 0);
    return map_find_by(&eval->foldable, &MAP_ADDRESSES, condition);
}

const char *expression_operand(evaluator *eval, const char *condition)
{
    return may_fold(eval, condition) ? text(eval, "(bool){%s}", condition) : condition;
}

c_value expression_truth(evaluator *eval, const char *condition, const char *null)
{
    c_form form = may_fold(eval, condition) ? FORM_FOLDABLE : FORM_COMPUTED;

    return (c_value){condition, null, PLAIN_TYPE(TYPE_BOOLEAN), form, NULL};
}

const char *expression_negated(const evaluator *eval, const char *condition)
{
    const size_t *at = map_find_by(&eval->negations, &MAP_ADDRESSES, condition);
    return at ? eval->negated.items[*at] : NULL;
}

const char *expression_not(evaluator *eval, const char *condition)
{
    if (condition == C_TRUE || condition == C_FALSE) return c_boolean(condition == C_FALSE);
    if (expression_negated(eval, condition)) return expression_negated(eval, condition);
    const char *negation = text(eval, "!%s", condition);

    *map_add_by(eval->memory, &eval->negations, &MAP_ADDRESSES, negation) = eval->negated.count;
    LIST_PUSH(eval->memory, eval->negated, condition);
    return may_fold(eval, condition) ? expression_foldable(eval, negation) : negation;
}

const char *expression_logic(evaluator *eval, const char *left, const char *and_or,
                             const char *right)
{
    return text(eval, "(%s %s %s)", expression_operand(eval, left), and_or,
                expression_operand(eval, right));
}

const char *expression_either_null(evaluator *eval, const char *null, const char *other)
{
    if (!null || !other || strcmp(null, other) == 0) return null ? null : other;
    const char *either = expression_logic(eval, null, "||", other);
    return expression_keep(eval, "any_null", expression_truth(eval, either, NULL)).value;
}

const char *expression_unless_null(evaluator *eval, const char *null, const char *condition)
{
    if (!null) return condition;
    return expression_logic(eval, expression_not(eval, null), "&&", condition);
}
