/* Logic, comparisons and `case`. */
#include "compiler/functions/composite.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/typing.h"

#include <string.h>

static const char *const comparison_names[] = {
    [SQL_EQUAL] = "=",        [SQL_NOT_EQUAL] = "<>", [SQL_LESS] = "<",
    [SQL_LESS_EQUAL] = "<=",  [SQL_GREATER] = ">",    [SQL_GREATER_EQUAL] = ">=",
    [SQL_NOT_DISTINCT] = "=",
};

bool sql_find_comparison(const char *name, sql_comparison *comparison)
{
    for (*comparison = SQL_EQUAL; *comparison < SQL_NOT_DISTINCT; ++*comparison)
        if (strcmp(comparison_names[*comparison], name) == 0) return true;
    return false;
}

static sql_expr *condition(const sql_typing *typing, sql_expr *expr, const char *what)
{
    return sql_cast(typing, expr, PLAIN_TYPE(TYPE_BOOLEAN), CAST_IMPLICIT, what);
}

static sql_expr *boolean_node(const sql_typing *typing, sql_expr_kind kind, sql_place at,
                              sql_expr *const *args, size_t count)
{
    return typing_node(typing->memory, kind, PLAIN_TYPE(TYPE_BOOLEAN), at, args, count);
}

sql_expr *sql_logic(const sql_typing *typing, sql_place at, sql_expr_kind kind,
                    const sql_exprs *args)
{
    const char *what = kind == SQL_AND  ? "argument of AND"
                       : kind == SQL_OR ? "argument of OR"
                                        : "argument of NOT";
    sql_exprs conditions = {0};
    LIST_EACH (arg, *args)
        if (!typing_append(typing, &conditions, condition(typing, arg, what))) return NULL;
    return typing_fold(typing->memory,
                       boolean_node(typing, kind, at, conditions.items, conditions.count));
}

sql_expr *sql_is_null(const sql_typing *typing, sql_place at, sql_expr *operand)
{
    /* This says nothing of a parameter's type, so `$1 is null or id = $1` leaves it to `id`. */
    if (operand && operand->kind != SQL_VARIABLE) operand = sql_settle(typing, operand);
    if (!operand) return NULL;
    sql_expr *node = boolean_node(typing, SQL_IS_NULL, at, &operand, 1);
    node->nullable = false;
    return node;
}

sql_expr *sql_ordered(const sql_typing *typing, sql_expr *expr)
{
    if (!expr || type_is_ordered(expr->type)) return expr;
    typing_error(typing, expr->at, "42883", "values of type json cannot be compared or sorted");
    return typing_hint(typing, "cast them to jsonb");
}

static bool are_comparable(data_type a, data_type b)
{
    if (a.kind == TYPE_ENUM) return type_equal(a, b);
    if (!type_is_ordered(a)) return false;
    return a.kind == b.kind || (typing_is_rational(a) && typing_is_rational(b)) ||
           (type_is_float(a) && type_is_float(b)) || (type_is_text(a) && type_is_text(b)) ||
           (type_is_timestamp(a) && type_is_timestamp(b));
}

/* `expr` converted, if it is the one of the two that has to be, for comparing with `other`. */
static sql_expr *meet(const sql_typing *typing, sql_expr *expr, data_type other)
{
    data_type type = expr->type;
    if (typing_is_rational(type) && type_is_float(other)) type = PLAIN_TYPE(TYPE_DOUBLE);
    if (type.kind == TYPE_DATE && type_is_timestamp(other)) type = other;
    if (type.kind == TYPE_TIMESTAMP && other.kind == TYPE_TIMESTAMPTZ && typing->has_session_zone)
        type = other;
    if (type.kind == TYPE_TIME && other.kind == TYPE_INTERVAL) type = other;
    if (type.kind == TYPE_TIME && other.kind == TYPE_TIMETZ) type = other;
    if (type.kind == TYPE_CIDR && other.kind == TYPE_INET) type = other;
    if (type_is_reference(type) && !type_is_text(other)) type = PLAIN_TYPE(TYPE_OID);
    if (type.kind == TYPE_CITEXT && type_is_text(other)) type = PLAIN_TYPE(TYPE_TEXT);
    if (type.kind == TYPE_VARCHAR && other.kind == TYPE_CHAR) type = PLAIN_TYPE(TYPE_CHAR);
    return sql_cast(typing, expr, type, CAST_IMPLICIT, NULL);
}

static bool make_comparable(const sql_typing *typing, sql_place at, const char *name,
                            sql_expr *pair[2])
{
    if (!(pair[0] = typing_operand(typing, pair[0]))) return false;
    if (!(pair[1] = typing_operand(typing, pair[1]))) return false;
    if (sql_is_composite(pair[0]->type) || sql_is_composite(pair[1]->type))
        return typing_match_composites(typing, at, name, pair);
    if (!(pair[0] = typing_adopt(typing, pair[0], pair[1]->type))) return false;
    if (!(pair[1] = typing_adopt(typing, pair[1], pair[0]->type))) return false;

    for (size_t side = 0; side < 2; side++) /* pg_typeof gives text */
        if (pair[side]->type.kind == TYPE_TEXT && pair[1 - side]->type.kind == TYPE_REGTYPE)
            pair[side] = sql_cast(typing, pair[side], pair[1 - side]->type, CAST_EXPLICIT, NULL);
    pair[0] = meet(typing, pair[0], pair[1]->type);
    pair[1] = meet(typing, pair[1], pair[0]->type);
    if (are_comparable(pair[0]->type, pair[1]->type)) return true;
    return typing_no_overload(typing, at, name, pair, 2);
}

sql_expr *sql_compare(const sql_typing *typing, sql_place at, sql_expr *left,
                      sql_comparison comparison, sql_expr *right)
{
    sql_expr *pair[] = {typing_operand(typing, left), typing_operand(typing, right)};
    if (!pair[0] || !pair[1]) return NULL;
    moment_bound_local(typing, pair, comparison);
    if (!make_comparable(typing, at, comparison_names[comparison], pair)) return NULL;

    sql_expr *node = boolean_node(typing, SQL_COMPARE, at, pair, 2);
    node->comparison = comparison;
    node->nullable &= comparison != SQL_NOT_DISTINCT;
    return node;
}

/* Where the common type decides no comparison, an item keeps its own, which an index may have. */
static sql_expr *as_listed(const sql_typing *typing, sql_expr *item, data_type common)
{
    bool differs = (common.kind == TYPE_REAL && typing_is_rational(item->type)) ||
                   (type_is_text(common) && type_is_text(item->type));

    if (item->untyped || !differs) return typing_adopt(typing, item, common);
    return sql_cast(typing, item, PLAIN_TYPE(common.kind), CAST_IMPLICIT, NULL);
}

bool sql_type_listed_values(const sql_typing *typing, sql_expr *operand, sql_exprs *items)
{
    const sql_expr *widest = typing_operand(typing, operand);
    size_t values = 0;

    if (!widest || widest->untyped) return widest != NULL;
    LIST_EACH (item, *items) {
        if (typing_reads_column(item)) continue;
        values++;
        if (!item->untyped && !sql_can_cast(item, widest->type, CAST_IMPLICIT) &&
            sql_can_cast(widest, item->type, CAST_IMPLICIT))
            widest = item;
    }
    LIST_EACH (item, *items)
        if (values > 1 && !typing_reads_column(item) &&
            !(items->items[item_at] = as_listed(typing, item, widest->type)))
            return false;
    return true;
}

sql_expr *sql_in_list(const sql_typing *typing, sql_place at, sql_expr *operand,
                      const sql_exprs *list)
{
    if (list->count == 1) return sql_compare(typing, at, operand, SQL_EQUAL, list->items[0]);

    sql_exprs items;
    data_type type;
    if (!(operand = typing_operand(typing, operand)) || !typing_operands(typing, list, &items))
        return NULL;
    if (operand->untyped && (!sql_common_type(typing, &items, "IN", &type) ||
                             !(operand = typing_adopt(typing, operand, type))))
        return NULL;

    for (size_t item = 0; item < items.count; item++) {
        sql_expr *pair[] = {operand, items.items[item]};
        if (!make_comparable(typing, at, "=", pair)) return NULL;
        items.items[item] = pair[1];
    }
    sql_typing by_value = *typing; /* the items' scales do not show, so decimals will do */
    by_value.postgresql_rules = false;
    if (!typing_unify(&by_value, &items, "IN")) return NULL;

    operand = meet(typing, operand, items.items[0]->type);
    sql_expr *node = boolean_node(typing, SQL_IN_LIST, at, &operand, 1);
    LIST_EACH (item, items) {
        LIST_PUSH(typing->memory, node->args, item);
        node->nullable |= item->nullable;
    }
    return node;
}

sql_expr *sql_case(const sql_typing *typing, sql_place at, const sql_exprs *args)
{
    sql_exprs conditions = {0}, values = {0};
    for (size_t arg = 0; arg + 1 < args->count; arg += 2) {
        sql_expr *when = condition(typing, args->items[arg], "argument of CASE/WHEN");
        if (!typing_append(typing, &conditions, when)) return NULL;
        LIST_PUSH(typing->memory, values, args->items[arg + 1]);
    }
    LIST_PUSH(typing->memory, values,
              args->count % 2 ? args->items[args->count - 1] : sql_null_literal(typing, at));
    if (!typing_unify(typing, &values, "CASE")) return NULL;

    sql_expr *node = typing_node(typing->memory, SQL_CASE, values.items[0]->type, at, NULL, 0);
    for (size_t branch = 0; branch < values.count; branch++) {
        if (branch < conditions.count)
            LIST_PUSH(typing->memory, node->args, conditions.items[branch]);
        LIST_PUSH(typing->memory, node->args, values.items[branch]);
        node->nullable |= values.items[branch]->nullable;
    }
    return node;
}

/* ---- overlaps ---- */

typedef struct period {
    sql_expr *start, *end; /* in order; if only one is known, it is the start */
} period;

static period period_of(const sql_typing *typing, sql_place at, sql_expr **ends)
{
    sql_expr *arms[] = {sql_compare(typing, at, ends[0], SQL_LESS_EQUAL, ends[1]), ends[1],
                        sql_compare(typing, at, ends[0], SQL_GREATER, ends[1]), ends[0]};

    return (period){sql_call(typing, at, "least", &(sql_exprs){ends, 2, 2}),
                    sql_case(typing, at, &(sql_exprs){arms, 4, 4})};
}

/* The test of the later period's end only makes the answer null where that is unknown. */
static sql_expr *starts_within(const sql_typing *typing, sql_place at, period later, period earlier)
{
    sql_expr *tests[] = {sql_compare(typing, at, later.start, SQL_LESS, earlier.end),
                         sql_compare(typing, at, later.end, SQL_LESS, earlier.end)};

    return sql_logic(typing, at, SQL_OR, &(sql_exprs){tests, 2, 2});
}

sql_expr *typing_overlaps(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    for (size_t end = 1; end < args.count; end += 2)
        if (args.items[end]->type.kind == TYPE_INTERVAL)
            args.items[end] =
                sql_operator(typing, at, "+", false, args.items[end - 1], args.items[end]);
    if (!typing_unify(typing, &args, "OVERLAPS")) return NULL;

    if (!type_is_moment(args.items[0]->type))
        return typing_no_overload(typing, at, name, args.items, args.count);
    period a = period_of(typing, at, args.items), b = period_of(typing, at, args.items + 2);
    sql_expr *ends_known[] = {sql_compare(typing, at, a.end, SQL_EQUAL, b.end),
                              sql_compare(typing, at, a.end, SQL_NOT_EQUAL, b.end)};
    sql_expr *arms[] = {sql_compare(typing, at, a.start, SQL_GREATER, b.start),
                        starts_within(typing, at, a, b),
                        sql_compare(typing, at, a.start, SQL_LESS, b.start),
                        starts_within(typing, at, b, a),
                        sql_compare(typing, at, a.start, SQL_EQUAL, b.start),
                        sql_logic(typing, at, SQL_OR, &(sql_exprs){ends_known, 2, 2})};
    return sql_case(typing, at, &(sql_exprs){arms, COUNT_OF(arms), COUNT_OF(arms)});
}
