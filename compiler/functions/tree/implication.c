/*
 * A small prover. It takes `and`, `or` and `in` apart, until one test must imply another:
 *
 * 1. A test implies itself.
 * 2. A comparison with a constant implies one of the same operand that allows no fewer values. A
 *    boolean that stands alone is compared with true.
 * 3. A test that is null for a null operand implies that the operand `is not null`.
 */
#include "compiler/functions/implication.h"

#include "compiler/functions/constant.h"
#include "compiler/functions/typing.h"

#include <string.h>

enum { MOST_STEPS = 20000 };

/* The ways in which one value may compare with another. */
enum { BELOW = 1, SAME = 2, ABOVE = 4, ANY_ORDER = BELOW | SAME | ABOVE };

typedef struct prover {
    arena *memory;
    size_t steps;
} prover;

/* A test that holds if `operand` is not null, and compares with `constant` in one of the ways. */
typedef struct bound_test {
    const sql_expr *operand, *constant;
    unsigned ways;
} bound_test;

sql_expr *tree_moved(arena *memory, sql_expr *expr, const sql_source *from, sql_source *to)
{
    sql_expr *copy = arena_copy(memory, expr, sizeof *expr);

    if (tree_is_column(expr, from)) copy->source = to;
    copy->args = (sql_exprs){0};
    LIST_EACH (arg, expr->args) LIST_PUSH(memory, copy->args, tree_moved(memory, arg, from, to));
    return copy;
}

/* ---- Constants ---- */

static bool rescale(const sql_expr *constant, int scale, typing_exact *value)
{
    return !__builtin_mul_overflow(
        constant_exact(&(sql_value){constant->type, *sql_value_of(constant)}),
        typing_power_of_ten(scale - constant->type.scale), value);
}

static bool have_same_bytes(const sql_constant *a, const sql_constant *b)
{
    return a->size == b->size && (!a->size || memcmp(a->bytes, b->bytes, a->size) == 0);
}

/* Makes an integer or a decimal a numeric if `other` is one. Its bytes then lie in `storage`. */
static sql_value value_beside(const sql_expr *constant, const sql_expr *other, char *storage)
{
    sql_value value = {constant->type, *sql_value_of(constant)}, made;
    bool widens = type_is_numeric(other->type) && type_is_exact(constant->type);

    return widens && constant_cast(&value, other->type, storage, &made) ? made : value;
}

static unsigned order_by_codec(const sql_expr *a, const sql_expr *b)
{
    char storage[CONSTANT_NUMERIC_BYTES];
    sql_value left = value_beside(a, b, storage), right = value_beside(b, a, storage);

    if (!type_equal(left.type, right.type) || !type_is_encoded(left.type)) return ANY_ORDER;
    int order = tenon_constant_order(&left.constant, &right.constant, (int)left.type.kind);

    return order < 0 ? BELOW : order > 0 ? ABOVE : SAME;
}

/* Of two constants that are not null. */
static unsigned order_of(const sql_expr *a, const sql_expr *b)
{
    bool is_same_type = type_equal(a->type, b->type);
    bool is_counted = is_same_type && (type_is_moment(a->type) || a->type.kind == TYPE_BOOLEAN);
    int scale = MAX(a->type.scale, b->type.scale);
    typing_exact left, right;

    if (sql_expr_equal(a, b)) return SAME;
    if ((is_counted || (type_is_exact(a->type) && type_is_exact(b->type))) &&
        rescale(a, scale, &left) && rescale(b, scale, &right))
        return left < right ? BELOW : left > right ? ABOVE : SAME;
    if (type_is_plain_text(a->type) && type_is_plain_text(b->type))
        return have_same_bytes(sql_value_of(a), sql_value_of(b)) ? SAME : BELOW | ABOVE;
    return type_is_ordered(a->type) ? order_by_codec(a, b) : ANY_ORDER;
}

/* ---- Expressions ---- */

static bool changes_no_value(data_type from, data_type to)
{
    if (type_is_plain_text(from)) return type_is_plain_text(to) && !to.precision;
    if (type_is_integer(from) && type_is_integer(to))
        return type_integer_max(from) <= type_integer_max(to);
    return type_is_exact(from) && type_is_numeric(to);
}

const sql_expr *tree_uncast(const sql_expr *expr)
{
    while (expr->kind == SQL_CAST && changes_no_value(expr->args.items[0]->type, expr->type))
        expr = expr->args.items[0];
    return expr;
}

/* A query's call is marked if it has an instant, even where it names its zone. */
static bool heeds_session_zone(const sql_expr *expr)
{
    const char *name = expr->kind == SQL_FUNCTION ? expr->function->name : "";
    bool names_zone =
        !strcmp(name, "timezone") || (!strcmp(name, "date_trunc") && expr->args.count == 3);

    return expr->in_session_zone && !names_zone;
}

bool tree_same(const sql_expr *a, const sql_expr *b)
{
    a = tree_uncast(a);
    b = tree_uncast(b);
    /* Values such as 1.0 and 1.00 are equal, but do not give the same results. */
    if (typing_is_value(a) && typing_is_value(b) && !type_is_encoded(a->type) &&
        !type_is_encoded(b->type))
        return a->type.scale == b->type.scale && order_of(a, b) == SAME;
    if (a->kind != b->kind || a->args.count != b->args.count ||
        heeds_session_zone(a) != heeds_session_zone(b))
        return false;
    sql_expr left = *a, right = *b;

    left.args.count = right.args.count = 0;
    left.in_session_zone = right.in_session_zone = false;
    if (type_is_plain_text(a->type) && type_is_plain_text(b->type) && a->kind != SQL_CAST)
        right.type = left.type;
    if (!sql_expr_equal(&left, &right)) return false;
    LIST_EACH (arg, a->args)
        if (!tree_same(arg, b->args.items[arg_at])) return false;
    return true;
}

/* ---- Single tests ---- */

static unsigned mirrored(unsigned ways)
{
    return (ways & SAME) | (ways & BELOW ? ABOVE : 0) | (ways & ABOVE ? BELOW : 0);
}

static bound_test as_bound(arena *memory, const sql_expr *test)
{
    static const unsigned ways[] = {
        [SQL_EQUAL] = SAME,        [SQL_NOT_EQUAL] = BELOW | ABOVE,
        [SQL_LESS] = BELOW,        [SQL_LESS_EQUAL] = BELOW | SAME,
        [SQL_GREATER] = ABOVE,     [SQL_GREATER_EQUAL] = ABOVE | SAME,
        [SQL_NOT_DISTINCT] = SAME,
    };
    sql_expr *const *args = test->args.items;

    if (test->kind == SQL_NOT) return (bound_test){args[0], sql_boolean(memory, false), SAME};
    if (test->kind == SQL_COMPARE && typing_is_value(tree_uncast(args[1])))
        return (bound_test){args[0], tree_uncast(args[1]), ways[test->comparison]};
    if (test->kind == SQL_COMPARE && typing_is_value(tree_uncast(args[0])))
        return (bound_test){args[1], tree_uncast(args[0]), mirrored(ways[test->comparison])};
    return (bound_test){test, sql_boolean(memory, true), SAME};
}

static bool narrows(bound_test fact, bound_test goal)
{
    if (!tree_same(fact.operand, goal.operand)) return false;
    unsigned order = order_of(fact.constant, goal.constant);
    unsigned possible = order == SAME ? fact.ways : order;

    /* Values on the side of the goal's constant may lie before it, at it or beyond it. */
    if (order != SAME && (fact.ways & mirrored(order) & ~(unsigned)SAME)) possible = ANY_ORDER;
    if (order & SAME) possible |= fact.ways;
    return !(possible & ~goal.ways);
}

/* Whether `expr` is null if `operand` is. */
static bool passes_null(const sql_expr *expr, const sql_expr *operand)
{
    bool is_strict = expr->kind == SQL_CAST || expr->kind == SQL_NOT ||
                     tree_is_strict_comparison(expr) ||
                     (expr->kind == SQL_FUNCTION && expr->function->emission <= EMIT_NATIVE &&
                      !expr->function->takes_nulls);

    if (tree_same(expr, operand)) return true;
    if (expr->kind == SQL_IN_LIST) return passes_null(expr->args.items[0], operand);
    LIST_EACH (arg, expr->args)
        if (is_strict && passes_null(arg, operand)) return true;
    return false;
}

static bool test_implies(const prover *self, const sql_expr *fact, const sql_expr *goal)
{
    const sql_expr *denied = goal->kind == SQL_NOT ? goal->args.items[0] : NULL;
    bound_test known = as_bound(self->memory, fact);

    if (denied && denied->kind == SQL_IS_NULL && passes_null(known.operand, denied->args.items[0]))
        return true;
    return narrows(known, as_bound(self->memory, goal));
}

/* ---- Connectives ---- */

/* `in` as an `or`, and `not in` as an `and`; any other test as it is. */
static const sql_expr *spelt_out(prover *self, const sql_expr *test)
{
    const sql_expr *list = test->kind == SQL_NOT ? test->args.items[0] : test;

    if (list->kind != SQL_IN_LIST || self->steps + list->args.count > MOST_STEPS) return test;
    sql_expr *all =
        typing_node(self->memory, list == test ? SQL_OR : SQL_AND, test->type, test->at, NULL, 0);

    self->steps += list->args.count;
    LIST_EACH (item, list->args)
        if (item_at)
            LIST_PUSH(self->memory, all->args,
                      tree_compare(self->memory, list->args.items[0],
                                   list == test ? SQL_EQUAL : SQL_NOT_EQUAL, item));
    return all;
}

static bool implies(prover *self, const sql_expr *fact, const sql_expr *goal)
{
    if (tree_same(fact, goal)) return true;
    if (++self->steps > MOST_STEPS) return false;
    if (test_implies(self, fact, goal)) return true;
    fact = spelt_out(self, fact);
    goal = spelt_out(self, goal);
    if (goal->kind == SQL_AND || fact->kind == SQL_OR) {
        bool splits_goal = goal->kind == SQL_AND;

        LIST_EACH (arg, (splits_goal ? goal : fact)->args)
            if (!implies(self, splits_goal ? fact : arg, splits_goal ? arg : goal)) return false;
        return true;
    }
    for (size_t i = 0; fact->kind == SQL_AND && i < fact->args.count; i++)
        if (implies(self, fact->args.items[i], goal)) return true;
    for (size_t i = 0; goal->kind == SQL_OR && i < goal->args.count; i++)
        if (implies(self, fact, goal->args.items[i])) return true;
    return false;
}

bool tree_implies(arena *memory, const sql_expr *fact, const sql_expr *goal)
{
    return fact && implies(&(prover){.memory = memory}, fact, goal);
}
