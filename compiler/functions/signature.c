/* Matching a call to a row of tenon/functions/all.h, whose types may stand for several. */
#include "compiler/functions/typing.h"

static bool is_polymorphic(type_kind kind)
{
    return kind == TYPE_ANY_ARRAY || kind == TYPE_ANY_ELEMENT;
}

static bool accepts(type_kind kind, const sql_expr *arg)
{
    if (kind == TYPE_ANY) return true;
    if (!is_polymorphic(kind)) return sql_can_cast(arg, PLAIN_TYPE(kind), CAST_IMPLICIT);
    return arg->untyped || type_is_array(arg->type) == (kind == TYPE_ANY_ARRAY);
}

/* The type of element that all the polymorphic arguments convert to. */
static bool find_element(const sql_typing *typing, const type_kind *kinds, sql_expr *const *args,
                         size_t count, data_type *element)
{
    sql_exprs elements = {0};

    for (size_t at = 0; at < count && kinds[at] != TYPE_REST; at++) {
        if (!is_polymorphic(kinds[at]) || args[at]->untyped) continue;
        data_type type = type_element(args[at]->type);

        LIST_PUSH(typing->memory, elements,
                  typing_node(typing->memory, SQL_COLUMN, type, args[at]->at, NULL, 0));
    }
    return elements.count && sql_common_type(typing, &elements, "argument", element);
}

bool typing_signature_takes(const sql_typing *typing, const type_kind *kinds, sql_expr *const *args,
                            size_t count)
{
    sql_typing quiet = *typing;
    bool has_element = false;
    data_type element;
    size_t at = 0;

    for (; at < count && kinds[at] != TYPE_REST; at++) {
        if (!kinds[at] || !accepts(kinds[at], args[at])) return false;
        has_element |= is_polymorphic(kinds[at]);
    }
    if (kinds[at] && kinds[at] != TYPE_REST) return false;
    quiet.found = &(diagnostics){.memory = typing->memory};
    return !has_element || find_element(&quiet, kinds, args, count, &element);
}

static data_type resolved(type_kind kind, data_type element)
{
    if (!is_polymorphic(kind)) return PLAIN_TYPE(kind);
    return kind == TYPE_ANY_ARRAY ? type_array_of(element) : element;
}

sql_expr *typing_signature_call(const sql_typing *typing, sql_place at,
                                const sql_function *function, sql_expr *const *args, size_t count)
{
    const type_kind *kinds = function->kinds;
    data_type element = PLAIN_TYPE(TYPE_TEXT);
    sql_exprs passed = {0};

    find_element(typing, kinds, args, count, &element);
    for (size_t i = 0; kinds[i]; i++) {
        size_t size = kinds[i] == TYPE_REST ? count - i : 1;
        sql_exprs packed = {(sql_expr **)args + i, size, size};
        sql_expr *arg =
            kinds[i] == TYPE_ANY || kinds[i] == TYPE_REST
                ? sql_make_record(typing, at, &packed, NULL)
                : sql_cast(typing, args[i], resolved(kinds[i], element), CAST_IMPLICIT, NULL);

        if (!typing_append(typing, &passed, arg)) return NULL;
    }
    sql_expr *node =
        typing_node(typing->memory, SQL_FUNCTION, resolved((type_kind)function->result, element),
                    at, passed.items, passed.count);

    node->function = function;
    node->nullable = function->gives_null || (node->nullable && !function->takes_nulls);
    return node;
}
