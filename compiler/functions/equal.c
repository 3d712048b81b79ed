/* Whether two expressions are the same computation. */
#include "compiler/functions/typing.h"

#include <string.h>

/* While two subqueries are compared, each source of one stands for its twin in the other. */
typedef struct twins {
    const sql_query *a, *b;
    const struct twins *outer;
} twins;

/* Each call of a routine has a sql_function of its own. */
static bool same_function(const sql_function *a, const sql_function *b)
{
    return a == b || (a && b && a->routine && b->routine && !a->is_random &&
                      !strcmp(a->name, b->name) && !strcmp(a->code, b->code));
}

static bool exprs_equal(const twins *in, const sql_expr *a, const sql_expr *b);
static bool queries_equal(const twins *outer, const sql_query *a, const sql_query *b);

/* The members that a type does not use are zero, and the codec gives only one NaN. */
static bool constants_equal(const sql_expr *a, const sql_expr *b)
{
    const sql_constant *left = sql_value_of(a), *right = sql_value_of(b);
    if (left->null || right->null) return left->null == right->null;
    return constant_exact(&(sql_value){a->type, *left}) ==
               constant_exact(&(sql_value){b->type, *right}) &&
           memcmp((const char *)&left->real, (const char *)&right->real, sizeof left->real) == 0 &&
           left->size == right->size &&
           (left->size == 0 || memcmp(left->bytes, right->bytes, left->size) == 0);
}

static bool lists_equal(const twins *in, const sql_exprs *a, const sql_exprs *b)
{
    if (a->count != b->count) return false;
    LIST_EACH (item, *a)
        if (!exprs_equal(in, item, b->items[item_at])) return false;
    return true;
}

/* ---- Subqueries. Only those of tables, views and other such subqueries can be equal. ---- */

static bool lie_alike(const sql_from *x, const sql_from *y, const sql_source *a,
                      const sql_source *b)
{
    if (!x || !y) return false;
    if (x->source) return x->source == a && y->source == b;
    return lie_alike(x->left, y->left, a, b) || lie_alike(x->right, y->right, a, b);
}

static bool are_twins(const twins *in, const sql_source *a, const sql_source *b)
{
    if (a == b || !a || !b) return a == b;
    for (; in; in = in->outer)
        if ((in->a->group == a && in->b->group == b) || lie_alike(in->a->from, in->b->from, a, b))
            return true;
    return a->kind == SOURCE_LET && b->kind == SOURCE_LET;
}

static bool leaves_equal(const twins *in, const sql_source *a, const sql_source *b)
{
    return a->kind == b->kind && a->kind <= SOURCE_SUBQUERY && a->table == b->table &&
           a->view == b->view && a->padded == b->padded && queries_equal(in, a->query, b->query);
}

static bool froms_equal(const twins *in, const sql_from *a, const sql_from *b)
{
    if (!a || !b) return a == b;
    if (a->source || b->source)
        return a->source && b->source && leaves_equal(in, a->source, b->source);
    return a->join == b->join && froms_equal(in, a->left, b->left) &&
           froms_equal(in, a->right, b->right) && exprs_equal(in, a->on, b->on);
}

static bool orders_equal(const twins *in, const sql_orders *a, const sql_orders *b)
{
    if (a->count != b->count) return false;
    LIST_EACH (one, *a) {
        sql_order other = b->items[one_at];

        if (one.descending != other.descending || one.nulls_first != other.nulls_first ||
            !exprs_equal(in, one.key, other.key))
            return false;
    }
    return true;
}

static bool groups_equal(const twins *in)
{
    const sql_query *a = in->a, *b = in->b;

    if (!a->group != !b->group || a->aggregates.count != b->aggregates.count) return false;
    LIST_EACH (one, a->aggregates) {
        sql_aggregate other = b->aggregates.items[one_at];

        if (one.kind != other.kind || one.distinct != other.distinct ||
            !exprs_equal(in, one.argument, other.argument) ||
            !exprs_equal(in, one.separator, other.separator) ||
            !orders_equal(in, &one.order, &other.order))
            return false;
    }
    return lists_equal(in, &a->keys, &b->keys) && exprs_equal(in, a->having, b->having);
}

static bool is_plain_select(const sql_query *query)
{
    return query && query->kind == QUERY_SELECT && !query->sample && !query->lock;
}

static bool queries_equal(const twins *outer, const sql_query *a, const sql_query *b)
{
    const twins *in = &(twins){a, b, outer};

    if (a == b) return true;
    return is_plain_select(a) && is_plain_select(b) && a->distinct_on == b->distinct_on &&
           a->with_ties == b->with_ties && froms_equal(in, a->from, b->from) && groups_equal(in) &&
           lists_equal(in, &a->outputs, &b->outputs) && exprs_equal(in, a->where, b->where) &&
           orders_equal(in, &a->order, &b->order) && exprs_equal(in, a->limit, b->limit) &&
           exprs_equal(in, a->offset, b->offset);
}

/* ---- Expressions ---- */

/* The test of an SQL_ANY reads its source, as a select of that alone would. */
static bool tests_equal(const twins *outer, const sql_expr *a, const sql_expr *b)
{
    const sql_query x = {.from = &(sql_from){.source = a->source}, .outputs = a->args},
                    y = {.from = &(sql_from){.source = b->source}, .outputs = b->args};

    return queries_equal(outer, &x, &y);
}

static bool exprs_equal(const twins *in, const sql_expr *a, const sql_expr *b)
{
    if (a == b || !a || !b) return a == b;
    if (a->kind != b->kind || !type_equal(a->type, b->type)) return false;
    if (a->kind == SQL_CONSTANT) return constants_equal(a, b);
    if (a->drawn || b->drawn) return a->drawn == b->drawn;
    if (a->kind == SQL_ANY && a->source != b->source) return tests_equal(in, a, b);
    if (!are_twins(in, a->source, b->source) || a->column != b->column ||
        a->variable != b->variable || a->comparison != b->comparison ||
        a->explicit_cast != b->explicit_cast || a->in_session_zone != b->in_session_zone ||
        !same_function(a->function, b->function) || !queries_equal(in, a->query, b->query))
        return false;
    if (a->source && a->kind != SQL_COLUMN && a->source->values.count &&
        !exprs_equal(in, a->source->values.items[0], b->source->values.items[0]))
        return false; /* the bodies of two loops over elements */
    return lists_equal(in, &a->args, &b->args);
}

bool sql_expr_equal(const sql_expr *a, const sql_expr *b)
{
    return exprs_equal(NULL, a, b);
}
