/* The array after `any` or `all`. There are no array values, so it becomes a list of parse nodes.
 */
#include "compiler/bind/binder.h"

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

bool array_elements(binder *bind, const parse_node *node, parse_nodes *elements)
{
    sql_place at = binder_place_of(bind, node);
    bool has_cast = NODE_IS(node, TYPE_CAST) && node->type_cast->type_name->n_array_bounds;
    const parse_node *array = has_cast ? node->type_cast->arg : node;

    if (NODE_IS(array, A_ARRAY_EXPR)) {
        for (size_t i = 0; i < array->a_array_expr->n_elements; i++)
            LIST_PUSH(bind->memory, *elements, array->a_array_expr->elements[i]);
    } else if (!CONSTANT_IS(array, SVAL)) {
        return binder_unsupported(bind, at,
                                  "ANY or ALL over anything but a subquery, ARRAY[…] or '{…}'");
    } else if (!read_literal(bind->memory, array->a_const, elements)) {
        binder_error(bind, at, "22P02", "malformed array literal: \"%s\"",
                     array->a_const->sval->sval);
        return binder_hint(bind, "write one level of elements, as in '{1, \"a b\", null}'");
    }
    if (has_cast) cast_each(bind->memory, node, elements);
    return true;
}
