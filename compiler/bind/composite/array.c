/*
 * `array[…]` and `array(select …)`. After `any` or `all`, an array whose elements are written out
 * becomes a list of parse nodes instead, which is planned as `in (…)` is.
 */
#include "compiler/bind/composite.h"
#include "compiler/bind/declared.h"

#include <string.h>
#include <strings.h>

static const char spaces[] = " \t\n\r\v\f";

/* `text` is NULL for a null. */
static parse_node *string_node(arena *memory, const char *text, int location)
{
    PgQuery__AConst *constant =
        ARENA_MAKE(memory, PgQuery__AConst, .location = location, .isnull = !text,
                   .val_case = PG_QUERY__A__CONST__VAL_SVAL,
                   .sval = ARENA_MAKE(memory, PgQuery__String, .sval = (char *)text));

    return ARENA_MAKE(memory, parse_node, .node_case = PG_QUERY__NODE__NODE_A_CONST,
                      .a_const = constant);
}

/* Gives what follows the element at `at` and its spaces, or NULL if there is no element. */
static const char *read_element(arena *memory, const char *at, const char **element)
{
    bool quoted = *at == '"';
    const char *start = at, *ends = quoted ? "\"" : "\",{}";
    buffer text = {.memory = memory};
    size_t kept = 0;

    for (at += quoted; !strchr(ends, *at); at++) {
        bool escaped = *at == '\\';

        if (escaped && !*++at) return NULL;
        buffer_append(&text, at, 1);
        if (quoted || escaped || !strchr(spaces, *at)) kept = text.size;
    }
    if (quoted ? *at++ != '"' : kept == 0) return NULL;
    bool is_null = kept == strlen("null") && strncasecmp(start, "null", kept) == 0;
    *element = is_null ? NULL : arena_string(memory, buffer_string(&text), kept);
    return at + strspn(at, spaces);
}

static bool read_literal(arena *memory, const PgQuery__AConst *literal, parse_nodes *elements)
{
    const char *at = literal->sval->sval, *element;

    at += strspn(at, spaces);
    if (*at != '{') return false;
    const char *first = at + 1 + strspn(at + 1, spaces);
    if (*first == '}') at = first;
    while (*at == (elements->count ? ',' : '{')) {
        if (!(at = read_element(memory, at + 1 + strspn(at + 1, spaces), &element))) return false;
        LIST_PUSH(memory, *elements, string_node(memory, element, literal->location));
    }
    return *at == '}' && !at[1 + strspn(at + 1, spaces)];
}

static void cast_each(arena *memory, const parse_node *array_cast, parse_nodes *elements)
{
    PgQuery__TypeName *type = arena_copy(memory, array_cast->type_cast->type_name, sizeof *type);

    type->n_array_bounds = 0;
    LIST_EACH (element, *elements) {
        parse_node *cast = arena_copy(memory, array_cast, sizeof *cast);

        cast->type_cast = arena_copy(memory, cast->type_cast, sizeof *cast->type_cast);
        cast->type_cast->arg = element;
        cast->type_cast->type_name = type;
        elements->items[element_at] = cast;
    }
}

static bool has_array_cast(const parse_node *node)
{
    return NODE_IS(node, TYPE_CAST) && node->type_cast->type_name->n_array_bounds;
}

bool array_is_constructor(const parse_node *node)
{
    return NODE_IS(has_array_cast(node) ? node->type_cast->arg : node, A_ARRAY_EXPR);
}

static bool list_elements(binder *bind, const parse_node *node, parse_nodes *elements)
{
    const parse_node *array = has_array_cast(node) ? node->type_cast->arg : node;

    if (!NODE_IS(array, A_ARRAY_EXPR))
        return CONSTANT_IS(array, SVAL) && read_literal(bind->memory, array->a_const, elements);
    for (size_t i = 0; i < array->a_array_expr->n_elements; i++) {
        if (array_is_constructor(array->a_array_expr->elements[i])) return false;
        LIST_PUSH(bind->memory, *elements, array->a_array_expr->elements[i]);
    }
    return true;
}

bool array_elements(binder *bind, const parse_node *node, parse_nodes *elements)
{
    if (!list_elements(bind, node, elements)) return false;
    if (has_array_cast(node)) cast_each(bind->memory, node, elements);
    return true;
}

/* A cast applies to each element, so they need have no type in common. */
static sql_expr *cast_array(binder *bind, sql_place at, const PgQuery__TypeName *type,
                            sql_exprs *elements)
{
    const sql_expr *null = bind_null_of_type(bind, type);

    if (!null) return NULL;
    const char *name = binder_type_name(bind, at, type);
    const catalog_table *table = row_type_table(bind, type, name);

    LIST_EACH (element, *elements) {
        if (type_is_array(element->type)) return sql_refuse_dimensions(&bind->typing, at);
        if (table) element = row_cast(bind, at, element, table, false);
        element = sql_cast(&bind->typing, element, type_element(null->type), CAST_EXPLICIT, NULL);
        if (!(elements->items[element_at] = element)) return NULL;
    }
    sql_expr *array = sql_make_array(&bind->typing, at, type_element(null->type), elements);

    return declared_has_type(bind, name) ? declared_cast(bind, array, name, type) : array;
}

sql_expr *bind_array(binder *bind, scope *in, const parse_node *constructor)
{
    bool has_cast = has_array_cast(constructor);
    const PgQuery__AArrayExpr *array =
        (has_cast ? constructor->type_cast->arg : constructor)->a_array_expr;
    sql_place at = binder_place(bind, array->location);
    sql_exprs elements = {0};

    if (array->n_elements && NODE_IS(array->elements[0], A_ARRAY_EXPR))
        return sql_refuse_dimensions(&bind->typing, at);
    if (!bind_expressions(bind, in, array->elements, array->n_elements, &elements)) return NULL;
    if (has_cast) return cast_array(bind, at, constructor->type_cast->type_name, &elements);
    if (elements.count) return sql_array_of(&bind->typing, at, &elements);
    binder_error(bind, at, "42P18", "cannot determine type of empty array");
    return binder_hint(bind, "cast it, as in array[]::integer[]");
}

/* Stored rows have no order, so in a view the subquery yields its keys for the aggregate to use. */
static sql_orders lift_order(binder *bind, sql_source *rows)
{
    sql_query *query = rows->query;
    sql_orders lifted = {0};

    LIST_EACH (order, query->order) {
        tree_output(bind->memory, query, "key", order.key);
        LIST_PUSH(bind->memory, rows->columns, query->columns.items[query->columns.count - 1]);
        order.key = binder_column(bind, rows, rows->columns.count - 1, order.key->at);
        LIST_PUSH(bind->memory, lifted, order);
    }
    if (!sql_takes_first_rows(query)) query->order.count = 0;
    return lifted;
}

/* An aggregate meets the rows of a subquery in their order. */
sql_expr *array_of_query(binder *bind, sql_query *query, sql_place at)
{
    sql_source *rows = source_of_query(bind, query, "elements");
    sql_expr *element = sql_as_member(&bind->typing, binder_column(bind, rows, 0, at));

    if (type_is_array(element->type)) return sql_refuse_dimensions(&bind->typing, at);
    sql_column column = {"array", type_array_of(element->type), true};
    sql_source *group = source_of_columns(bind, &(sql_columns){&column, 1, 1}, "group", at);
    sql_exprs either =
        binder_list(bind, binder_column(bind, group, 0, at),
                    sql_make_array(&bind->typing, at, element->type, &(sql_exprs){0}));
    sql_expr *array = tree_scalar(bind->memory, tree_from(bind->memory, rows), NULL,
                                  sql_call(&bind->typing, at, "coalesce", &either));

    array->at = array->query->at = at;
    array->nullable = false;
    array->query->group = group;
    LIST_PUSH(bind->memory, array->query->aggregates,
              (sql_aggregate){AGGREGATE_ARRAY, element, .type = column.type});
    if (binder_is_for_view(bind)) array->query->aggregates.items[0].order = lift_order(bind, rows);
    return array;
}
