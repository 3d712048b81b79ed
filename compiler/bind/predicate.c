/* Operators, the predicates that reduce to comparisons, and subqueries in expressions. */
#include "compiler/bind/composite.h"

#include <string.h>

/* An ordering of rows nests two levels for each field. */
enum { MAX_ORDERED_FIELDS = 100 };

#define KIND(name) PG_QUERY__A__EXPR__KIND__AEXPR_##name

static const data_type boolean = {.kind = TYPE_BOOLEAN};

static const sql_comparison opposites[] = {
    [SQL_EQUAL] = SQL_NOT_EQUAL,    [SQL_NOT_EQUAL] = SQL_EQUAL,    [SQL_LESS] = SQL_GREATER_EQUAL,
    [SQL_LESS_EQUAL] = SQL_GREATER, [SQL_GREATER] = SQL_LESS_EQUAL, [SQL_GREATER_EQUAL] = SQL_LESS,
};

static sql_expr *connect_two(binder *bind, sql_place at, sql_expr *left, sql_expr_kind kind,
                             sql_expr *right)
{
    sql_exprs args = binder_list(bind, left, right);

    return binder_connect(bind, at, kind, &args);
}

/* ---- Subqueries as values ---- */

static bool is_positive_literal(const parse_node *node)
{
    return node && CONSTANT_IS(node, IVAL) && node->a_const->ival->ival > 0;
}

/* Duplicates change no `exists` or `in`, and `limit 1` no `exists`. Without them, a view needs no
 * hidden view for the subquery, and a query can seek in it. */
static PgQuery__SelectStmt without_needless_clauses(const PgQuery__SubLink *node)
{
    PgQuery__SelectStmt select = *node->subselect->select_stmt;
    bool is_exists = node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK;

    if (is_exists && !select.limit_offset && !select.n_locking_clause &&
        is_positive_literal(select.limit_count)) {
        select.limit_count = NULL;
        select.limit_option = PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_DEFAULT;
    }
    if ((!is_exists && !node->testexpr) || select_has_tail(&select)) return select;
    if (!select_has_distinct_on(&select)) select.n_distinct_clause = 0;
    select.all |= select.op == PG_QUERY__SET_OPERATION__SETOP_UNION;
    return select;
}

static sql_query *bind_subquery(binder *bind, scope *in, const PgQuery__SubLink *node)
{
    sql_place at = binder_place(bind, node->location);

    if (bind->computes)
        return binder_error(bind, at, "0A000", "cannot use subquery in %s", bind->computes);
    if (bind->purpose == BIND_CHECK) {
        binder_error(bind, at, "0A000", "cannot use subquery in check constraint");
        return binder_hint(bind, "an assertion can span rows and tables");
    }
    if (bind->purpose == BIND_DEFAULT)
        return binder_error(bind, at, "0A000", "cannot use subquery in DEFAULT expression");

    PgQuery__SelectStmt select = without_needless_clauses(node);
    parse_node *const *outer_order = bind->array_order;

    if (node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK)
        bind->array_order = select.sort_clause;
    sql_query *query = query_settle(bind, bind_open_query(bind, in, &select));
    bind->array_order = outer_order;
    return query;
}

static sql_expr *scalar_of(binder *bind, sql_query *query, size_t column, sql_place at)
{
    sql_column shape = query->columns.items[column];
    sql_expr *expr = typing_node(bind->memory, SQL_SCALAR, shape.type, at, NULL, 0);

    expr->nullable = shape.nullable || !query_always_has_a_row(query);
    expr->query = query;
    if (query->columns.count == 1) return expr;
    sql_source *source = source_of_query(bind, query, "subquery");
    expr->query = query_create(bind, at);
    expr->query->from = tree_from(bind->memory, source);
    tree_output(bind->memory, expr->query, shape.name, sql_column_of(bind->memory, source, column));
    return expr;
}

/* `random_calls` is the binder's count before the subquery. */
static sql_expr *note_draws(const binder *bind, size_t random_calls, sql_expr *subquery)
{
    if (bind->random_calls > random_calls) subquery->drawn = subquery;
    return subquery;
}

/* ---- Rows ---- */

static bool is_scalar_subquery(const parse_node *node)
{
    return NODE_IS(node, SUB_LINK) &&
           node->sub_link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXPR_SUBLINK;
}

/* Each field is a scalar subquery with its own copy of the query. */
static bool bind_row_subquery(binder *bind, scope *in, const PgQuery__SubLink *node,
                              sql_exprs *fields)
{
    sql_place at = binder_place(bind, node->location);
    size_t random_calls = bind->random_calls;

    for (size_t i = 0, count = 1; i < count; i++) {
        sql_query *query = bind_subquery(bind, in, node);

        if (!query) return false;
        count = query->columns.count;
        if (count == 0) break;
        if (count > 1) {
            draw_rows_once(bind, in, random_calls, query, node);
            if (!draw_may_repeat(bind, random_calls, at, "in a correlated row subquery"))
                return false;
        }
        sql_expr *field = note_draws(bind, random_calls, scalar_of(bind, query, i, at));
        if (field->drawn) LIST_PUSH(bind->memory, bind->draws, field);
        LIST_PUSH(bind->memory, *fields, field);
    }
    return true;
}

bool bind_row(binder *bind, scope *in, const parse_node *node, sql_exprs *fields)
{
    if (NODE_IS(node, ROW_EXPR)) return bind_row_fields(bind, in, node->row_expr, fields);
    if (is_scalar_subquery(node)) return bind_row_subquery(bind, in, node->sub_link, fields);
    return typing_append(&bind->typing, fields, bind_expression(bind, in, node));
}

/* (a, b) < (x, y) is a <= x and (a < x or b < y), whose first part can bound an index scan. */
static sql_expr *order_rows(binder *bind, sql_place at, const sql_exprs *left,
                            sql_comparison comparison, const sql_exprs *right)
{
    bool less = comparison == SQL_LESS || comparison == SQL_LESS_EQUAL;
    size_t i = left->count - 1;

    if (left->count > MAX_ORDERED_FIELDS)
        return binder_error(bind, at, "54011", "rows of more than %d fields cannot be ordered",
                            MAX_ORDERED_FIELDS);
    sql_expr *rest = sql_compare(&bind->typing, at, left->items[i], comparison, right->items[i]);
    while (rest && i-- > 0) {
        sql_expr *a = left->items[i], *b = right->items[i];
        sql_expr *weak =
            sql_compare(&bind->typing, at, a, less ? SQL_LESS_EQUAL : SQL_GREATER_EQUAL, b);

        if (!weak) return NULL;
        sql_expr *strict = sql_compare(&bind->typing, at, a, less ? SQL_LESS : SQL_GREATER, b);
        rest = connect_two(bind, at, weak, SQL_AND, connect_two(bind, at, strict, SQL_OR, rest));
    }
    return rest;
}

static sql_expr *compare_rows(binder *bind, sql_place at, const sql_exprs *left,
                              sql_comparison comparison, const sql_exprs *right)
{
    sql_exprs tests = {0};

    if (rows_meet_a_record(left, right)) return compare_records(bind, at, left, comparison, right);
    if (left->count != right->count)
        return binder_error(bind, at, "42601", "unequal number of entries in row expressions");
    if (left->count == 0) return binder_unsupported(bind, at, "comparing rows of no fields");
    if (comparison != SQL_EQUAL && comparison != SQL_NOT_EQUAL && comparison != SQL_NOT_DISTINCT)
        return order_rows(bind, at, left, comparison, right);
    for (size_t i = 0; i < left->count; i++) {
        sql_expr *test =
            sql_compare(&bind->typing, at, left->items[i], comparison, right->items[i]);

        if (!typing_append(&bind->typing, &tests, test)) return NULL;
    }
    return binder_connect(bind, at, comparison == SQL_NOT_EQUAL ? SQL_OR : SQL_AND, &tests);
}

/* Any operator on rows of one field, and comparisons on longer ones. */
static sql_expr *apply(binder *bind, sql_place at, const sql_exprs *left, const char *name,
                       const sql_exprs *right)
{
    sql_comparison comparison;

    if (left->count == 1 && right->count == 1 && !rows_meet_a_record(left, right))
        return sql_operator(&bind->typing, at, name, false, left->items[0], right->items[0]);
    if (sql_find_comparison(name, &comparison))
        return compare_rows(bind, at, left, comparison, right);
    return binder_error(bind, at, "42883", "operator %s does not take rows", name);
}

/* A subquery may have several columns only if the other operand is written as a row. */
static bool bind_operands(binder *bind, scope *in, const PgQuery__AExpr *node, sql_exprs *left,
                          sql_exprs *right)
{
    if (NODE_IS(node->lexpr, ROW_EXPR) || NODE_IS(node->rexpr, ROW_EXPR))
        return bind_row(bind, in, node->lexpr, left) && bind_row(bind, in, node->rexpr, right);
    return bind_expressions(bind, in, &node->lexpr, 1, left) &&
           bind_expressions(bind, in, &node->rexpr, 1, right);
}

/* ---- Predicates ---- */

/* `left name item` for any item, or for all. */
static sql_expr *bind_quantified_list(binder *bind, scope *in, const PgQuery__AExpr *node,
                                      const char *name, parse_node *const *items, size_t count)
{
    sql_place at = binder_place(bind, node->location);
    bool is_in = node->kind == KIND(IN);
    bool all = is_in ? strcmp(name, "<>") == 0 : node->kind == KIND(OP_ALL);
    sql_exprs left = {0}, tests = {0};

    if (!bind_row(bind, in, node->lexpr, &left)) return NULL;
    /* The strings in `array[…]` are text, which makes a difference only beside a citext. */
    if (left.count == 1 && left.items[0]->type.kind == TYPE_CITEXT &&
        NODE_IS(node->rexpr, A_ARRAY_EXPR))
        return sql_any_element(&bind->typing, at, left.items[0], name,
                               bind_expression(bind, in, node->rexpr), all);
    if (left.count == 1 && count > 1 && !sql_is_composite(left.items[0]->type) &&
        strcmp(name, all ? "<>" : "=") == 0) {
        if (!bind_expressions(bind, in, items, count, &tests)) return NULL;
        if (is_in && !sql_type_listed_values(&bind->typing, left.items[0], &tests)) return NULL;
        sql_expr *member = sql_in_list(&bind->typing, at, left.items[0], &tests);
        return all ? binder_not(bind, at, member) : member;
    }
    for (size_t i = 0; i < count; i++) {
        sql_exprs right = {0};

        if (!bind_row(bind, in, items[i], &right)) return NULL;
        if (!typing_append(&bind->typing, &tests, apply(bind, at, &left, name, &right)))
            return NULL;
        if (tests.items[i]->type.kind != TYPE_BOOLEAN)
            return sql_refuse_quantifier(&bind->typing, at);
    }
    return binder_connect(bind, at, all ? SQL_AND : SQL_OR, &tests);
}

static sql_expr *bind_quantified_array(binder *bind, scope *in, const PgQuery__AExpr *node,
                                       const char *name)
{
    parse_nodes elements = {0};

    if (array_elements(bind, node->rexpr, &elements))
        return bind_quantified_list(bind, in, node, name, elements.items, elements.count);
    sql_expr *operand = bind_expression(bind, in, node->lexpr);
    sql_expr *array = operand ? bind_expression(bind, in, node->rexpr) : NULL;

    return sql_any_element(&bind->typing, binder_place(bind, node->location), operand, name, array,
                           node->kind == KIND(OP_ALL));
}

static sql_expr *within(binder *bind, sql_place at, const sql_exprs *value, const sql_exprs *low,
                        const sql_exprs *high)
{
    sql_expr *above = compare_rows(bind, at, value, SQL_GREATER_EQUAL, low);

    if (!above) return NULL;
    return connect_two(bind, at, above, SQL_AND,
                       compare_rows(bind, at, value, SQL_LESS_EQUAL, high));
}

static sql_expr *bind_between(binder *bind, scope *in, sql_place at, const PgQuery__AExpr *node)
{
    bool symmetric = node->kind == KIND(BETWEEN_SYM) || node->kind == KIND(NOT_BETWEEN_SYM);
    bool negated = node->kind == KIND(NOT_BETWEEN) || node->kind == KIND(NOT_BETWEEN_SYM);
    parse_node *const *bounds = node->rexpr->list->items;
    sql_exprs value = {0}, low = {0}, high = {0};

    if (!bind_row(bind, in, node->lexpr, &value) || !bind_row(bind, in, bounds[0], &low) ||
        !bind_row(bind, in, bounds[1], &high))
        return NULL;
    sql_expr *test = within(bind, at, &value, &low, &high);
    if (test && symmetric)
        test = connect_two(bind, at, test, SQL_OR, within(bind, at, &value, &high, &low));
    return negated ? binder_not(bind, at, test) : test;
}

static sql_expr *bind_binary(binder *bind, scope *in, sql_place at, const PgQuery__AExpr *node,
                             const char *name)
{
    sql_exprs left = {0}, right = {0};

    if (!sql_find_comparison(name, &(sql_comparison){0})) {
        sql_expr *first = bind_expression(bind, in, node->lexpr);

        return sql_operator(&bind->typing, at, name, false, first,
                            first ? bind_expression(bind, in, node->rexpr) : NULL);
    }
    if (!bind_operands(bind, in, node, &left, &right)) return NULL;
    if (node->kind != KIND(DISTINCT) && node->kind != KIND(NOT_DISTINCT))
        return apply(bind, at, &left, name, &right);
    sql_expr *same = compare_rows(bind, at, &left, SQL_NOT_DISTINCT, &right);
    return node->kind == KIND(DISTINCT) ? binder_not(bind, at, same) : same;
}

static sql_expr *bind_nullif(binder *bind, scope *in, sql_place at, const PgQuery__AExpr *node)
{
    parse_node *const operands[] = {node->lexpr, node->rexpr};
    sql_exprs args = {0};

    if (!bind_expressions(bind, in, operands, COUNT_OF(operands), &args)) return NULL;
    return sql_call(&bind->typing, at, "nullif", &args);
}

sql_expr *bind_operator(binder *bind, scope *in, const PgQuery__AExpr *node)
{
    sql_place at = binder_place(bind, node->location);
    const char *name = binder_plain_name(bind, at, node->name, node->n_name);

    if (!name) return NULL;
    switch (node->kind) {
    case KIND(IN):
        return bind_quantified_list(bind, in, node, name, node->rexpr->list->items,
                                    node->rexpr->list->n_items);
    case KIND(OP_ANY):
    case KIND(OP_ALL): return bind_quantified_array(bind, in, node, name);
    case KIND(BETWEEN):
    case KIND(NOT_BETWEEN):
    case KIND(BETWEEN_SYM):
    case KIND(NOT_BETWEEN_SYM): return bind_between(bind, in, at, node);
    case KIND(NULLIF): return bind_nullif(bind, in, at, node);
    default:
        if (node->lexpr) return bind_binary(bind, in, at, node, name);
        return sql_operator(&bind->typing, at, name, true, NULL,
                            bind_expression(bind, in, node->rexpr));
    }
}

/* A row is null if all its fields are, and not null if none is. */
sql_expr *bind_null_test(binder *bind, scope *in, const PgQuery__NullTest *node)
{
    sql_place at = binder_place(bind, node->location);
    bool negated = node->nulltesttype == PG_QUERY__NULL_TEST_TYPE__IS_NOT_NULL;
    sql_exprs fields = {0}, tests = {0};

    if (NODE_IS(node->arg, ROW_EXPR) ? !bind_row(bind, in, node->arg, &fields)
                                     : !bind_expressions(bind, in, &node->arg, 1, &fields))
        return NULL;
    if (!NODE_IS(node->arg, ROW_EXPR) && fields.items[0]->type.kind == TYPE_RECORD)
        return sql_record_null_test(&bind->typing, at, fields.items[0], negated);
    LIST_EACH (field, fields) {
        sql_expr *test = sql_is_null(&bind->typing, at, field);

        LIST_PUSH(bind->memory, tests, negated ? binder_not(bind, at, test) : test);
    }
    return binder_connect(bind, at, SQL_AND, &tests);
}

sql_expr *bind_boolean_test(binder *bind, scope *in, const PgQuery__BooleanTest *node)
{
    static const struct {
        const char *what;
        bool unknown, value, negated;
    } tests[] = {
        [PG_QUERY__BOOL_TEST_TYPE__IS_TRUE] = {"argument of IS TRUE", false, true, false},
        [PG_QUERY__BOOL_TEST_TYPE__IS_NOT_TRUE] = {"argument of IS NOT TRUE", false, true, true},
        [PG_QUERY__BOOL_TEST_TYPE__IS_FALSE] = {"argument of IS FALSE", false, false, false},
        [PG_QUERY__BOOL_TEST_TYPE__IS_NOT_FALSE] = {"argument of IS NOT FALSE", false, false, true},
        [PG_QUERY__BOOL_TEST_TYPE__IS_UNKNOWN] = {"argument of IS UNKNOWN", true, false, false},
        [PG_QUERY__BOOL_TEST_TYPE__IS_NOT_UNKNOWN] = {"argument of IS NOT UNKNOWN", true, false,
                                                      true},
    };
    const sql_typing *typing = &bind->typing;
    sql_place at = binder_place(bind, node->location);
    size_t kind = node->booltesttype;
    sql_expr *operand = sql_cast(typing, bind_expression(bind, in, node->arg), boolean,
                                 CAST_IMPLICIT, tests[kind].what);
    sql_expr *test = tests[kind].unknown
                         ? sql_is_null(typing, at, operand)
                         : sql_compare(typing, at, operand, SQL_NOT_DISTINCT,
                                       sql_boolean_literal(typing, at, tests[kind].value));

    return tests[kind].negated ? binder_not(bind, at, test) : test;
}

/* ---- Subqueries as conditions ---- */

/* The test for one row of the subquery. `all` looks for a row that fails. */
static sql_expr *quantified_test(binder *bind, sql_place at, const sql_exprs *left,
                                 const char *name, const sql_exprs *right, bool all)
{
    sql_comparison comparison;

    if (left->count != right->count)
        return binder_error(bind, at, "42601", "subquery has too %s columns",
                            left->count < right->count ? "many" : "few");
    if (sql_find_comparison(name, &comparison))
        return compare_rows(bind, at, left, all ? opposites[comparison] : comparison, right);
    sql_expr *test = sql_cast(&bind->typing, apply(bind, at, left, name, right), boolean,
                              CAST_IMPLICIT, "result of the operator before ANY or ALL");
    return all ? binder_not(bind, at, test) : test;
}

static sql_expr *bind_quantified_subquery(binder *bind, scope *in, const PgQuery__SubLink *node)
{
    sql_place at = binder_place(bind, node->location);
    bool all = node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK;
    const char *name =
        node->n_oper_name ? binder_plain_name(bind, at, node->oper_name, node->n_oper_name) : "=";
    sql_exprs left = {0}, right = {0};

    if (!name || !bind_row(bind, in, node->testexpr, &left)) return NULL;
    size_t random_calls = bind->random_calls;
    sql_query *query = bind_subquery(bind, in, node);
    if (!query) return NULL;
    draw_rows_once(bind, in, random_calls, query, node);
    sql_source *rows = source_of_query(bind, query, "subquery");
    for (size_t i = 0; i < query->columns.count; i++)
        LIST_PUSH(bind->memory, right, sql_column_of(bind->memory, rows, i));
    sql_expr *test = quantified_test(bind, at, &left, name, &right, all);
    if (!test) return NULL;
    sql_expr *any = typing_node(bind->memory, SQL_ANY, boolean, at, &test, 1);
    any->source = rows;
    note_draws(bind, random_calls, any);
    return all ? binder_not(bind, at, any) : any;
}

sql_expr *bind_sublink(binder *bind, scope *in, const PgQuery__SubLink *node)
{
    sql_place at = binder_place(bind, node->location);
    size_t random_calls = bind->random_calls;

    if (node->testexpr) return bind_quantified_subquery(bind, in, node);
    sql_query *query = bind_subquery(bind, in, node);
    if (!query) return NULL;
    if (node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK)
        return note_draws(bind, random_calls,
                          ARENA_MAKE(bind->memory, sql_expr, .kind = SQL_EXISTS, .type = boolean,
                                     .at = at, .query = query));
    if (query->columns.count != 1)
        return binder_error(bind, at, "42601", "subquery must return only one column");
    sql_expr *value = node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK
                          ? array_of_query(bind, query, at)
                          : scalar_of(bind, query, 0, at);
    return value ? note_draws(bind, random_calls, value) : NULL;
}
